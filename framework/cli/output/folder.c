#include "folder.h"

#include "checkpoint.h"
#include "draft.h"
#include "earlier.h"
#include "framework/runtime/chain/stage/provenance.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

/* Every training, by the hash of what it depends on: what a resumed run need not do again. */
#define CACHE ".trained"

static bool is_draft(const char *name)
{
    size_t size = strlen(name);
    return size > strlen(JSC_DRAFT_SUFFIX) &&
           !strcmp(name + size - strlen(JSC_DRAFT_SUFFIX), JSC_DRAFT_SUFFIX);
}

/* Without a checkpoint, nothing in the folder may have a name that a run would write. */
static bool check_unclaimed(const jsc_folder *folder, jsc_error *error)
{
    static const char *const taken[] = {"results.", "plot.", "designs", "decoded"};
    DIR *entries = opendir(folder->path);
    bool good = true;
    for (const struct dirent *entry = NULL; good && entries && (entry = readdir(entries));)
        for (size_t i = 0; good && i < sizeof taken / sizeof *taken; i++)
            if (!strncmp(entry->d_name, taken[i], strlen(taken[i])) && !is_draft(entry->d_name))
                good = REFUSE(
                    error,
                    "%s: it holds %s, but no checkpoint of this scenario; use another folder",
                    folder->path, entry->d_name);
    if (entries)
        closedir(entries);
    return good;
}

static bool claim(jsc_folder *folder, jsc_error *error)
{
    jsc_draft draft;
    if (!jsc_make_folders(folder->path, error))
        return false;
    folder->lock = open(folder->path, O_RDONLY | O_CLOEXEC);
    /* Some network file systems have no locks. */
    if (folder->lock >= 0 && flock(folder->lock, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        return REFUSE(error, "%s: another run is writing to this folder", folder->path);
    char *path = jsc_print("%s/checkpoint.json", folder->path);
    bool writable = jsc_draft_open(&draft, path, error);
    free(path);
    if (writable)
        jsc_draft_discard(&draft);
    else
        error->status = JSC_BAD_INPUT;
    return writable;
}

static int is_json(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && !strcmp(dot, ".json");
}

static bool read_cache(jsc_folder *folder, jsc_session *session, jsc_error *error)
{
    struct dirent **entries = NULL;
    char *cache = jsc_print("%s/" CACHE, folder->path);
    int count = scandir(cache, &entries, is_json, alphasort);
    bool good = true;
    for (int i = 0; i < count; i++) {
        char *path = jsc_print("%s/%s", cache, entries[i]->d_name);
        json_t *root =
            good ? jsc_json_load(path, "jscsim-trained", JSC_CHECKPOINT_VERSION, error) : NULL;
        /* Another release may design otherwise, so only a run that it began goes on with its
         * designs. */
        const char *release = json_string_value(json_object_get(root, "jscsim"));
        bool usable = folder->checkpoint || (release && !strcmp(release, jsc_version()));
        good = root && (!usable || jsc_designs_restore(json_object_get(root, "designs"), path,
                                                       session, error));
        json_decref(root);
        free(path);
        free(entries[i]);
    }
    free(entries);
    free(cache);
    folder->stored = session->designs.count;
    return good;
}

static bool check_plugins(const jsc_folder *folder, jsc_session *session, jsc_error *error)
{
    const json_t *plugins = json_object_get(folder->checkpoint, "plugins");
    const char *changed = jsc_provenance_changed(plugins, session);
    session->unfitted_frames = !json_object_get(folder->checkpoint, "fitted_frames");
    if (session->unfitted_frames)
        jsc_session_note(session,
                         "%s: release %s began it, and its designs and finished points are kept "
                         "as they are; for the corrections of later releases%s, use another folder",
                         folder->path, plugins ? "1.1" : "1.0",
                         plugins ? "" : ", or if a plugin has changed since");
    return !changed || REFUSE(error,
                              "%s: the plugin %s has changed since these results were made; use "
                              "another folder, or delete this one's files",
                              folder->path, changed);
}

bool jsc_folder_open(jsc_folder *folder, const char *path, jsc_session *session, bool writes,
                     jsc_error *error)
{
    char date[32];
    struct tm now;
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&(time_t){time(NULL)}, &now));
    *folder = (jsc_folder){path,
                           writes,
                           -1,
                           .plugins = json_object(),
                           .points = json_array(),
                           .unwritten = json_array(),
                           .started = jsc_seconds(),
                           .date = jsc_copy(date)};
    if (!writes)
        return true;
    if (!claim(folder, error))
        return false;
    char *name = jsc_print("%s/checkpoint.json", path);
    bool found = !access(name, F_OK);
    folder->checkpoint =
        found ? jsc_json_load(name, "jscsim-checkpoint", JSC_CHECKPOINT_VERSION, error) : NULL;
    free(name);
    /* Even one that no point uses may have decided what [optimize] chose. */
    EACH(module, session->library->modules)
        if ((*module)->identity)
            jsc_provenance_add(folder->plugins, session, *module);
    if (jsc_made_by_a_program(folder->checkpoint, session)) {
        json_decref(folder->checkpoint);
        folder->checkpoint = NULL;
        found = false;
        if (!jsc_set_run_aside(path, session, error))
            return false;
    }
    name = jsc_print("%s/" JSC_IMAGES_TABLE, path);
    folder->foreign_images = !found && !access(name, F_OK);
    free(name);
    return (found ? folder->checkpoint && check_plugins(folder, session, error)
                  : check_unclaimed(folder, error)) &&
           read_cache(folder, session, error);
}

static bool write_cache(jsc_folder *folder, const jsc_session *session, unsigned rank,
                        jsc_error *error)
{
    if (folder->stored == session->designs.count)
        return true;
    char *cache = jsc_print("%s/" CACHE, folder->path);
    char *name =
        jsc_print("%016jx-%u.json", (uintmax_t)session->designs.items[folder->stored]->key, rank);
    bool good =
        jsc_make_folders(cache, error) &&
        jsc_write_json(cache, name,
                       json_pack("{s:s, s:i, s:s, s:o}", "format", "jscsim-trained", "version",
                                 JSC_CHECKPOINT_VERSION, "jscsim", jsc_version(), "designs",
                                 jsc_designs_json(session, folder->stored, session->designs.count)),
                       error);
    folder->stored = session->designs.count;
    folder->saved_at = jsc_seconds();
    free(cache);
    free(name);
    return good;
}

bool jsc_folder_save_designs(jsc_folder *folder, const jsc_runner *runner, bool now,
                             jsc_error *error)
{
    double start = jsc_seconds();
    /* Many quick designs go into one file, so that saving takes at most a tenth of the time. */
    if (!now && start - folder->saved_at < 10 * folder->saving_took)
        return true;
    bool good = true;
    /* The other ranks may not see the folder. The first then saves their designs later. */
    if (folder->writes)
        good = write_cache(folder, runner->session, 0, error);
    else if (!access(folder->path, W_OK))
        write_cache(folder, runner->session, runner->cluster->rank, &(jsc_error){0});
    folder->saving_took = jsc_seconds() - start;
    return good;
}

static json_t *keys_json(const char *plugin, const jsc_parsed *parsed)
{
    json_t *keys = json_object();
    if (plugin)
        json_object_set_new(keys, "plugin", json_string(plugin));
    EACH(value, parsed->values)
        json_object_set_new(keys, value->key, jsc_json_text(value->text));
    return keys;
}

static json_t *design_json(const jsc_stage *stage)
{
    json_t *arrays = json_object();
    EACH(design, stage->trained)
        jsc_design_to_json(*design, arrays);
    return json_pack("{s:s, s:i, s:s, s:s++, s:o, s:o}", "format", "jscsim-design", "version",
                     JSC_DESIGN_VERSION, "jscsim", jsc_version(), "plugin",
                     jsc_kind_names[stage->plugin->kind], "/", stage->plugin->name, "keys",
                     keys_json(NULL, &stage->parsed), "arrays", arrays);
}

/* A design that several points share is written once. It waits until the folder is claimed. */
static const char *note_design(jsc_folder *folder, const jsc_stage *stage)
{
    jsc_design *last = stage->trained.items[stage->trained.count - 1];
    size_t alike = 0;
    for (size_t i = 0; i < folder->saved.count; i++) {
        if (folder->saved.items[i] == last)
            return folder->files.items[i];
        alike += !strncmp(folder->files.items[i] + strlen("designs/"), stage->section,
                          strlen(stage->section));
    }
    *PUSH(folder->saved) = last;
    const char *name = *PUSH(folder->files) =
        jsc_print(alike ? "designs/%s-%zu.json" : "designs/%s.json", stage->section, alike + 1);
    json_array_append_new(folder->unwritten, design_json(stage));
    return name;
}

static bool refuse_other(const jsc_folder *folder, jsc_error *error)
{
    return REFUSE(error,
                  "%s: it holds the results of another scenario, or of other keys or input files; "
                  "use another folder",
                  folder->path);
}

static bool write_designs(jsc_folder *folder, jsc_error *error)
{
    char *designs = jsc_print("%s/designs", folder->path);
    bool good = !folder->files.count || jsc_make_folders(designs, error);
    for (size_t i = 0; good && i < folder->files.count; i++) {
        char *path = jsc_print("%s/%s", folder->path, folder->files.items[i]);
        if (access(path, F_OK))
            good = jsc_write_json(folder->path, folder->files.items[i],
                                  json_incref(json_array_get(folder->unwritten, i)), error);
        free(path);
    }
    json_array_clear(folder->unwritten);
    free(designs);
    return good;
}

bool jsc_folder_add_point(jsc_folder *folder, size_t number, const jsc_running_point *running,
                          jsc_error *error)
{
    const jsc_chain *chain = running->chain;
    if (!folder->writes)
        return true;
    if (folder->checkpoint &&
        !jsc_checkpoint_matches(folder->checkpoint, number, running->signature))
        return refuse_other(folder, error);
    if (chain->set && folder->foreign_images)
        return REFUSE(error,
                      "%s: it holds " JSC_IMAGES_TABLE
                      ", but no checkpoint of this scenario; use another folder",
                      folder->path);
    json_t *point = json_object();
    bool again = number < json_array_size(folder->points); /* now with its choice made */
    if (again)
        json_array_set_new(folder->points, number, point);
    else
        json_array_append_new(folder->points, point);
    if (running->measured.undecided)
        return true;
    EACH(each, chain->all_stages) {
        const jsc_stage *stage = *each;
        jsc_provenance_add(folder->plugins, chain->session, stage->module);
        if (jsc_is_default_metric(stage))
            continue;
        json_t *keys = keys_json(stage->plugin->name, &stage->parsed);
        if (stage->trained.count && !stage->loaded)
            json_object_set_new(keys, "design", json_string(note_design(folder, stage)));
        const char *library = jsc_stage_offer(stage, JSC_LIBRARY_VERSION);
        if (library)
            json_object_set_new(keys, "library", jsc_json_text(library));
        json_object_set_new(point, stage->section, keys);
    }
    json_t *run = keys_json(NULL, &chain->run_parsed);
    json_object_set_new(run, "samples", json_sprintf("%ju", (uintmax_t)jsc_point_samples(chain)));
    json_object_set_new(run, "frame", json_sprintf("%zu", chain->frames[0]));
    json_object_set_new(point, "run", run);
    if (again)
        return write_cache(folder, chain->session, 0, error) && write_designs(folder, error);
    return jsc_seconds() - fmax(folder->saved_at, folder->started) < 2 ||
           write_cache(folder, chain->session, 0, error);
}

bool jsc_folder_resume(jsc_folder *folder, jsc_runner *runner, jsc_error *error)
{
    const json_t *checkpoint = folder->checkpoint;
    if (checkpoint &&
        json_array_size(json_object_get(checkpoint, "points")) != runner->points.count)
        return refuse_other(folder, error);
    if (checkpoint && !jsc_checkpoint_restore(checkpoint, folder->path, runner, error))
        return false;
    if (json_is_string(json_object_get(checkpoint, "started"))) {
        free(folder->date);
        folder->date = jsc_copy(json_string_value(json_object_get(checkpoint, "started")));
    }
    folder->earlier_seconds = json_number_value(json_object_get(checkpoint, "seconds"));
    return !folder->writes ||
           (jsc_folder_checkpoint(folder, runner, true, error) &&
            write_cache(folder, runner->session, 0, error) && write_designs(folder, error));
}

static double seconds_so_far(const jsc_folder *folder)
{
    return round(1000 * (folder->earlier_seconds + jsc_seconds() - folder->started)) / 1000;
}

static bool write_results_json(const jsc_folder *folder, const jsc_runner *runner,
                               const jsc_results *results, jsc_error *error)
{
    json_t *root = jsc_results_json(results);
    json_t *work = json_array();
    EACH(point, runner->points)
        json_array_append_new(work, json_real(round(1e4 * point->measured.seconds) / 1e4));
    json_object_set_new(root, "scenario",
                        json_pack("{s:o, s:O}", "file", jsc_json_text(runner->scenario->path),
                                  "points", folder->points));
    if (json_object_size(folder->plot))
        json_object_set(root, "plot", folder->plot);
    json_object_set_new(root, "times",
                        json_pack("{s:s, s:f, s:i, s:i, s:o}", "started", folder->date, "seconds",
                                  seconds_so_far(folder), "threads",
                                  (int)jsc_session_threads(runner->session), "ranks",
                                  runner->cluster ? (int)runner->cluster->ranks : 1, "work_seconds",
                                  work));
    return jsc_write_json(folder->path, "results.json", root, error);
}

/* So that a run that is killed can be plotted. The unfinished points go into a copy of the table,
 * since a caution that they have only for now would leave its column in the final one. */
static bool write_results_so_far(const jsc_folder *folder, const jsc_runner *runner,
                                 jsc_error *error)
{
    const jsc_results *results = runner->results;
    jsc_results *copy = jsc_new(1, sizeof *copy);
    for (size_t row = 0; row < results->rows.count; row++) {
        const jsc_running_point *point = &runner->points.items[row];
        (void)PUSH(copy->rows);
        EACH(i, results->order)
            jsc_results_put(copy, row, &results->headings.items[*i],
                            jsc_results_cell(results, row, *i));
        if (point->chain && point->measured.frames)
            jsc_results_fill(copy, row, point->chain, &point->measured);
    }
    bool good = write_results_json(folder, runner, copy, error);
    jsc_results_close(copy);
    return good;
}

/* Often at first, then every 10 s; and never so often that it takes a fiftieth of the time. */
bool jsc_folder_checkpoint(jsc_folder *folder, const jsc_runner *runner, bool now, jsc_error *error)
{
    double start = jsc_seconds();
    double interval = fmax(50 * folder->saving_took, fmin(10, (start - folder->started) / 10));
    if (!folder->writes || (!now && start - folder->saved_at < interval))
        return true;
    if (!now && !write_results_so_far(folder, runner, error))
        return false;
    json_t *root = jsc_checkpoint_json(runner, seconds_so_far(folder), folder->date);
    json_object_set(root, "plugins", folder->plugins);
    if (!runner->session->unfitted_frames)
        json_object_set_new(root, "fitted_frames", json_true());
    bool good = jsc_write_json(folder->path, "checkpoint.json", root, error);
    folder->saved_at = jsc_seconds();
    folder->saving_took = folder->saved_at - start;
    return good;
}

bool jsc_folder_report(jsc_folder *folder, const jsc_runner *runner, jsc_error *error)
{
    jsc_draft draft;
    char *path = jsc_print("%s/results.csv", folder->path);
    bool good = jsc_draft_open(&draft, path, error);
    free(path);
    if (!good)
        return false;
    jsc_results_print(runner->results, JSC_CSV, draft.file);
    if (!jsc_draft_commit(&draft, error))
        return false;
    return write_results_json(folder, runner, runner->results, error);
}

void jsc_folder_close(jsc_folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    json_decref(folder->checkpoint);
    json_decref(folder->plugins);
    json_decref(folder->points);
    json_decref(folder->unwritten);
    jsc_texts_free(&folder->files);
    free(folder->saved.items);
    free(folder->date);
}
