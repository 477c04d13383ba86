#include "checkpoint.h"

#include "framework/runtime/chain/stage/provenance.h"

#include <math.h>

static const char *const STOPS[] = {"samples", "precision_db", "frame_errors", "seconds"};

static json_t *hash_json(uint64_t hash)
{
    char text[17];
    snprintf(text, sizeof text, "%016jx", (uintmax_t)hash);
    return json_string(text);
}

static uint64_t hash_of(const json_t *value)
{
    return json_is_string(value) ? strtoull(json_string_value(value), NULL, 16) : 0;
}

/* A plugin's column may have gone past what JSON can hold. */
static json_t *sum_json(double value)
{
    return isfinite(value) ? json_real(value)
                           : json_string(isnan(value) ? "nan"
                                         : value > 0  ? "inf"
                                                      : "-inf");
}

static double sum_of(const json_t *value)
{
    return json_is_string(value) ? jsc_cell_number(json_string_value(value))
                                 : json_number_value(value);
}

json_t *jsc_checkpoint_json(const jsc_runner *runner, double seconds, const char *date)
{
    json_t *points = json_array();
    EACH(point, runner->points) {
        const jsc_progress_of_point *measured = &point->measured;
        json_t *entry = json_pack("{s:o}", "signature", hash_json(point->signature));
        json_array_append_new(points, entry);
        if (runner->scenario->choices.count && !measured->undecided)
            json_object_set_new(entry, "choice",
                                json_integer((json_int_t)(point->number / JSC_MOST_POINTS)));
        if (!measured->frames)
            continue;
        json_t *sums = json_object();
        json_t *extremes = json_object();
        for (size_t i = 0; i < measured->sums.count; i++) {
            const jsc_sums *s = &measured->sums.items[i];
            if (!point->columns.items[i])
                continue;
            json_object_set_new(
                extremes, point->columns.items[i],
                json_pack("[ooo]", sum_json(s->worst), sum_json(s->last_a), sum_json(s->last_b)));
            json_object_set_new(sums, point->columns.items[i],
                                json_pack("[ooooo]", sum_json(s->a), sum_json(s->b),
                                          sum_json(s->aa), sum_json(s->ab), sum_json(s->bb)));
        }
        json_t *rest = json_pack("{s:I, s:f, s:f, s:f, s:s?, s:o, s:o}", "frames",
                                 (json_int_t)measured->frames, "samples", measured->samples, "uses",
                                 measured->uses, "seconds", measured->seconds, "stop",
                                 measured->stop, "sums", sums, "extremes", extremes);
        json_object_update(entry, rest);
        json_decref(rest);
    }
    return json_pack("{s:s, s:i, s:s, s:s, s:f, s:o}", "format", "jscsim-checkpoint", "version",
                     JSC_CHECKPOINT_VERSION, "jscsim", jsc_version(), "started", date, "seconds",
                     seconds, "points", points);
}

bool jsc_checkpoint_matches(const json_t *checkpoint, size_t number, uint64_t signature)
{
    return hash_of(json_object_get(json_array_get(json_object_get(checkpoint, "points"), number),
                                   "signature")) == signature;
}

static bool restore_point(const json_t *entry, jsc_running_point *point)
{
    jsc_progress_of_point *measured = &point->measured;
    const char *stop = json_string_value(json_object_get(entry, "stop"));
    json_int_t frames = json_integer_value(json_object_get(entry, "frames"));
    if (!frames)
        return true;
    measured->frames = (uint64_t)frames;
    measured->samples = json_number_value(json_object_get(entry, "samples"));
    measured->uses = json_number_value(json_object_get(entry, "uses"));
    measured->seconds = json_number_value(json_object_get(entry, "seconds"));
    for (size_t i = 0; stop && i < sizeof STOPS / sizeof *STOPS; i++)
        measured->stop = !strcmp(stop, STOPS[i]) ? STOPS[i] : measured->stop;
    for (size_t i = 0; i < measured->sums.count; i++) {
        const json_t *sums =
            point->columns.items[i]
                ? json_object_get(json_object_get(entry, "sums"), point->columns.items[i])
                : NULL;
        /* Release 1.0 kept none, and 0 then leaves its figures as they were. */
        const json_t *extremes =
            sums ? json_object_get(json_object_get(entry, "extremes"), point->columns.items[i])
                 : NULL;
        double values[5];
        /* A column that the earlier release did not measure stays empty. */
        for (size_t k = 0; k < 5; k++)
            values[k] = json_array_size(sums) == 5 ? sum_of(json_array_get(sums, k)) : NAN;
        measured->sums.items[i] = (jsc_sums){values[0],
                                             values[1],
                                             values[2],
                                             values[3],
                                             values[4],
                                             sum_of(json_array_get(extremes, 0)),
                                             sum_of(json_array_get(extremes, 1)),
                                             sum_of(json_array_get(extremes, 2))};
    }
    return measured->samples > 0 && !stop == !measured->stop &&
           measured->frames + !stop <= point->frames;
}

bool jsc_checkpoint_restore(const json_t *checkpoint, const char *folder, jsc_runner *runner,
                            jsc_error *error)
{
    const json_t *points = json_object_get(checkpoint, "points");
    for (size_t number = 0; number < runner->points.count; number++) {
        const json_t *entry = json_array_get(points, number);
        const json_t *choice = json_object_get(entry, "choice");
        jsc_running_point *point = &runner->points.items[number];
        if (choice && point->measured.undecided &&
            !jsc_runner_decide(runner, number,
                               (size_t)json_integer_value(choice) % JSC_MOST_CHOICES, error))
            return false;
        if (!restore_point(entry, point) || (point->measured.undecided && point->measured.frames))
            return REFUSE(error, "%s/checkpoint.json: point %zu is damaged; use another folder",
                          folder, number + 1);
    }
    return true;
}

json_t *jsc_designs_json(const jsc_session *session, size_t first, size_t end)
{
    json_t *list = json_array();
    for (size_t i = first; i < end; i++) {
        json_t *arrays = json_object();
        jsc_design_to_json(session->designs.items[i], arrays);
        json_array_append_new(
            list, json_pack("{s:o, s:O*, s:o}", "key", hash_json(session->designs.items[i]->key),
                            "plugins", session->designs.items[i]->plugins, "arrays", arrays));
    }
    return list;
}

bool jsc_designs_restore(const json_t *list, const char *path, jsc_session *session,
                         jsc_error *error)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        uint64_t key = hash_of(json_object_get(json_array_get(list, i), "key"));
        json_t *plugins = json_object_get(json_array_get(list, i), "plugins");
        if (jsc_designs_find(&session->designs, key) || jsc_provenance_changed(plugins, session))
            continue;
        jsc_design *design =
            jsc_design_from_json(json_object_get(json_array_get(list, i), "arrays"), path, error);
        if (!design)
            return false;
        design->key = key;
        design->plugins = json_incref(plugins);
        *PUSH(session->designs) = design;
    }
    return true;
}
