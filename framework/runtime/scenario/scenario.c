/* From statements and --set options to a scenario's sections, variants and axes. */
#include "scenario.h"

#include "framework/runtime/base/embedding.h"
#include "ini.h"
#include "numbers.h"
#include "options.h"
#include "plot-section.h"
#include "values.h"

#include <jscsim/text.h>

#include <strings.h>

void jsc_blame(jsc_error *error, const jsc_setting *setting, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *text = jsc_vprint(format, list);
    va_end(list);
    jsc_set_error(error, JSC_BAD_INPUT, "%s: [%s]%s%s: %s", setting->place, setting->section,
                  setting->key ? " " : "", setting->key ? setting->key : "", text);
    free(text);
}

char *jsc_folder_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return jsc_print("%.*s", slash ? (int)(slash - path + 1) : 0, path);
}

bool jsc_section_kind(const char *section, jsc_kind *kind)
{
    if (strchr(section, '_'))
        section = strchr(section, '_') + 1;
    for (unsigned k = 0; k < JSC_KINDS; k++)
        if (!strncmp(section, jsc_kind_names[k], strlen(jsc_kind_names[k]))) {
            *kind = (jsc_kind)k;
            return true;
        }
    return false;
}

/* The stored form of a section's name, or NULL if there is no such section. */
static char *section_name(const char *name, const char *place, bool header, jsc_error *error)
{
    static const char *const known[] = {"source",  "quantizer",       "assignment",      "code",
                                        "mapping", "channel",         "decoder",         "metric",
                                        "run",     "encoder_channel", "decoder_channel", "plot",
                                        "sweep",   "variant"};
    jsc_texts names = {0};
    char *found = NULL;
    for (size_t i = 0; i < sizeof known / sizeof *known - (header ? 0 : 2); i++) {
        jsc_texts_intern(&names, known[i]);
        size_t size = strlen(known[i]);
        if (strncmp(name, known[i], size) != 0 || i >= sizeof known / sizeof *known - 2)
            continue;
        int most = !strcmp(known[i], "code")     ? JSC_MOST_CODES
                   : !strcmp(known[i], "metric") ? JSC_MOST_METRICS
                                                 : 0;
        if (!name[size])
            found = jsc_print("%s%s", name, most ? "1" : "");
        else if (name[size] >= '1' && name[size] <= '0' + most && !name[size + 1])
            found = jsc_copy(name);
    }
    if (!found)
        jsc_set_error(error, JSC_BAD_INPUT, "%s: [%s]: unknown section; %s", place, name,
                      !strncmp(name, "code", 4) && strspn(name + 4, "0123456789")
                          ? "codes are numbered from [code1] to [code8]"
                          : jsc_suggest(name, &names, "the sections are"));
    jsc_texts_free(&names);
    return found;
}

static void free_setting(jsc_setting *setting)
{
    free(setting->section);
    free(setting->key);
    free(setting->column);
    jsc_texts_free(&setting->values);
    free(setting->place);
    free(setting->folder);
}

static jsc_setting *find(const jsc_group *group, const jsc_setting *like)
{
    EACH(setting, group->settings)
        if (setting != like && !strcmp(setting->section, like->section) &&
            !strcmp(setting->key, like->key))
            return setting;
    return NULL;
}

static jsc_setting *find_swept(const jsc_scenario *scenario, const jsc_setting *like,
                               jsc_group **group)
{
    EACH(axis, scenario->axes) {
        jsc_setting *setting = find(axis, like);
        if (setting) {
            *group = axis;
            return setting;
        }
    }
    return NULL;
}

/* Fills in everything but the values. The caller frees the setting in any case. */
static bool name_setting(jsc_setting *setting, const char *column, const char *place,
                         const char *folder, jsc_error *error)
{
    *setting = (jsc_setting){.column = jsc_lower(jsc_copy(column)),
                             .place = jsc_copy(place),
                             .folder = jsc_copy(folder)};
    const char *dot = strchr(setting->column, '.');
    if (!dot && jsc_option_find(jsc_run_options, setting->column))
        return REFUSE(error,
                      "%s: '%s' must be section.key; it belongs under [run], or here as run.%s",
                      place, column, setting->column);
    if (!dot || !dot[1])
        return REFUSE(error, "%s: '%s' must be section.key, such as channel.snr_db", place, column);
    char *section = jsc_print("%.*s", (int)(dot - setting->column), setting->column);
    setting->section = section_name(section, place, false, error);
    setting->key = jsc_copy(dot + 1);
    free(section);
    return setting->section;
}

static bool add(jsc_group *group, const char *column, const char *value, const char *place,
                const char *folder, bool swept, jsc_error *error)
{
    jsc_setting setting;
    bool good = name_setting(&setting, column, place, folder, error);
    if (good && !strcmp(setting.section, "plot") && (swept || group->name))
        good = BLAME(error, &setting, "a scenario has one plot, so a %s cannot change it",
                     swept ? "sweep" : "variant");
    const jsc_setting *twin = good ? find(group, &setting) : NULL;
    if (twin)
        good = BLAME(error, &setting, "repeated; it is already set at %s", twin->place);
    if (good && !*value)
        good = BLAME(error, &setting, "the value is missing; give one, or remove the key");
    if (good && swept)
        good = jsc_split_axis(&setting, value, &setting.values, error);
    else if (good)
        *PUSH(setting.values) = jsc_copy(value);
    if (good)
        *PUSH(group->settings) = setting;
    else
        free_setting(&setting);
    return good;
}

static void remove_setting(jsc_group *group, jsc_setting *setting)
{
    free_setting(setting);
    size_t after = --group->settings.count - (size_t)(setting - group->settings.items);
    memmove(setting, setting + 1, after * sizeof *setting);
}

static bool add_to_plot(jsc_scenario *scenario, const char *column, const char *value,
                        const char *place, jsc_error *error)
{
    jsc_group *plot = &scenario->plot;
    if (!add(plot, column, value, place, "", false, error))
        return false;
    jsc_setting *setting = &plot->settings.items[plot->settings.count - 1];
    bool good = jsc_plot_setting_parse(setting, error);
    if (!good || !setting->values.count)
        remove_setting(plot, setting);
    return good;
}

bool jsc_scenario_put(jsc_scenario *scenario, const char *column, const char *value,
                      const char *place, const char *folder, jsc_error *error)
{
    if (!strncasecmp(column, "plot.", 5))
        return add_to_plot(scenario, column, value, place, error);
    return add(&scenario->base, column, value, place, folder, false, error);
}

static bool add_swept(jsc_scenario *scenario, jsc_group *axis, const char *column,
                      const char *value, const char *place, const char *folder, jsc_error *error)
{
    if (!add(axis, column, value, place, folder, true, error))
        return false;
    const jsc_setting *setting = &axis->settings.items[axis->settings.count - 1];
    const jsc_setting *first = axis->settings.items;
    jsc_group *other = NULL;
    const jsc_setting *twin = find_swept(scenario, setting, &other);
    if (twin)
        return BLAME(error, setting, "repeated; it is already swept at %s", twin->place);
    return setting->values.count == first->values.count ||
           BLAME(error, setting, "it has %zu values, but moves together with %s, which has %zu",
                 setting->values.count, first->column, first->values.count);
}

/* Where the keys under the latest header go. */
typedef struct {
    enum { IN_STAGE, IN_SWEEP, IN_NAMED_SWEEP, IN_VARIANT } kind;
    char *section;
    jsc_texts seen;
} position;

static bool open_section(jsc_scenario *scenario, position *at, char *header, const char *place,
                         jsc_error *error)
{
    char *label = header + strcspn(header, " \t");
    if (*label)
        *label++ = 0;
    label = jsc_text_trim(label);
    jsc_lower(header);
    free(at->section);
    bool sweep = !strcmp(header, "sweep");
    bool variant = !strcmp(header, "variant");
    at->section = sweep || variant ? jsc_lower(jsc_print("%s %s", header, label))
                                   : section_name(header, place, true, error);
    if (!at->section)
        return false;
    if (variant && !*label)
        return REFUSE(error, "%s: [variant]: it needs a name, such as [variant soft]", place);
    if (!variant && !sweep && *label)
        return REFUSE(error, "%s: [%s %s]: only a sweep or a variant has a name", place, header,
                      label);
    size_t before = at->seen.count;
    if (jsc_texts_intern(&at->seen, at->section) < before)
        return REFUSE(error, "%s: [%s%s%s]: repeated section; put its keys under the first", place,
                      header, *label ? " " : "", label);
    at->kind = variant ? IN_VARIANT : !sweep ? IN_STAGE : *label ? IN_NAMED_SWEEP : IN_SWEEP;
    if (at->kind == IN_VARIANT)
        PUSH(scenario->variants)->name = jsc_copy(label);
    else if (at->kind == IN_NAMED_SWEEP)
        PUSH(scenario->axes)->name = jsc_copy(label);
    else if (at->kind == IN_STAGE)
        *PUSH(scenario->headers) =
            (jsc_setting){.section = jsc_copy(at->section), .place = jsc_copy(place)};
    return true;
}

static bool take_key(jsc_scenario *scenario, const position *at, const jsc_statement *statement,
                     const char *place, const char *folder, jsc_error *error)
{
    if (at->kind == IN_VARIANT)
        return add(&scenario->variants.items[scenario->variants.count - 1], statement->name,
                   statement->value, place, folder, false, error);
    if (at->kind == IN_SWEEP)
        (void)PUSH(scenario->axes);
    if (at->kind != IN_STAGE)
        return add_swept(scenario, &scenario->axes.items[scenario->axes.count - 1], statement->name,
                         statement->value, place, folder, error);
    char *column = jsc_print("%s.%s", at->section, statement->name);
    bool good = jsc_scenario_put(scenario, column, statement->value, place, folder, error);
    free(column);
    return good;
}

static bool check_variants(const jsc_scenario *scenario, jsc_error *error)
{
    EACH(variant, scenario->variants)
        EACH(setting, variant->settings) {
            jsc_group *axis = NULL;
            const jsc_setting *swept = find_swept(scenario, setting, &axis);
            if (swept)
                return BLAME(error, setting, "a variant cannot set it, since it is swept at %s",
                             swept->place);
        }
    EACH(axis, scenario->axes)
        if (!axis->settings.count)
            return REFUSE(error, "%s: [sweep %s]: it has no keys", scenario->path, axis->name);
    return true;
}

jsc_scenario *jsc_scenario_open(const char *path, jsc_error *error)
{
    JSC_USE_C_LOCALE();
    jsc_scenario *scenario = jsc_new(1, sizeof *scenario);
    scenario->path = jsc_copy(path ? path : "scenario");
    if (!path)
        return scenario;
    jsc_statements statements = {0};
    position at = {0};
    char *folder = jsc_folder_of(path);
    bool good = jsc_ini_read(path, &statements, error);
    for (size_t i = 0; good && i < statements.count; i++) {
        jsc_statement *statement = &statements.items[i];
        char *place = jsc_print("%s:%zu", path, statement->line);
        if (statement->guessed && !scenario->guessed_line)
            scenario->guessed_line = statement->line;
        good = statement->value ? take_key(scenario, &at, statement, place, folder, error)
                                : open_section(scenario, &at, statement->name, place, error);
        free(place);
    }
    good = good && check_variants(scenario, error);
    free(folder);
    free(at.section);
    jsc_texts_free(&at.seen);
    jsc_ini_free(&statements);
    if (good)
        return scenario;
    jsc_scenario_close(scenario);
    return NULL;
}

static bool same_value(const char *a, const char *b)
{
    double x = 0;
    double y = 0;
    return !strcasecmp(a, b) ||
           (!jsc_scenario_number(a, &x) && !jsc_scenario_number(b, &y) && x == y);
}

/* Keys that move together keep the steps at which `key` has one of the wanted values. */
static bool narrow_axis(jsc_group *axis, const jsc_setting *key, const jsc_setting *wanted,
                        jsc_error *error)
{
    size_t steps = key->values.count;
    bool *keep = jsc_new(steps, sizeof *keep);
    bool good = true;
    EACH(value, wanted->values) {
        bool found = false;
        for (size_t i = 0; i < steps; i++)
            if (same_value(*value, key->values.items[i]))
                found = keep[i] = true;
        if (!found)
            good = BLAME(error, wanted,
                         "it moves together with other keys in [sweep %s], which "
                         "has no step with %s; choose one of its values",
                         axis->name, *value);
    }
    for (size_t k = 0; good && k < axis->settings.count; k++) {
        jsc_texts *values = &axis->settings.items[k].values;
        values->count = 0;
        for (size_t i = 0; i < steps; i++)
            if (keep[i])
                values->items[values->count++] = values->items[i];
            else
                free(values->items[i]);
    }
    free(keep);
    return good;
}

static bool override(jsc_scenario *scenario, const char *column, const char *value,
                     jsc_error *error)
{
    bool sweep = !strncasecmp(column, "sweep.", 6);
    column += sweep ? 6 : 0;
    jsc_setting wanted;
    bool good = name_setting(&wanted, column, "--set", "", error);
    jsc_group *axis = NULL;
    bool plot = good && !strcmp(wanted.section, "plot");
    jsc_group *home = plot ? &scenario->plot : &scenario->overrides;
    jsc_setting *old = good ? find(home, &wanted) : NULL;
    if (old)
        remove_setting(home, old);
    old = good ? find_swept(scenario, &wanted, &axis) : NULL;
    if (old && axis->settings.count > 1) {
        good = jsc_split_axis(&wanted, value, &wanted.values, error) &&
               narrow_axis(axis, old, &wanted, error);
    } else if (good && (old || sweep)) {
        jsc_group fresh = {0};
        good = add(&fresh, column, value, "--set", "", true, error);
        if (good && old) {
            free_setting(old);
            *old = fresh.settings.items[0];
            free(fresh.settings.items);
        } else if (good) {
            *PUSH(scenario->axes) = fresh;
        }
    } else if (plot) {
        good = add_to_plot(scenario, column, value, "--set", error);
    } else if (good) {
        good = add(&scenario->overrides, column, value, "--set", "", false, error);
    }
    free_setting(&wanted);
    return good;
}

bool jsc_scenario_set(jsc_scenario *scenario, const char *setting, jsc_error *error)
{
    JSC_USE_C_LOCALE();
    char *copy = jsc_copy(setting);
    char *value = strchr(copy, '=');
    if (value)
        *value++ = 0;
    bool good = value ? override(scenario, jsc_text_trim(copy), jsc_text_trim(value), error)
                      : REFUSE(error, "--set: '%s' must be section.key=value", setting);
    free(copy);
    return good;
}

static void free_group(jsc_group *group)
{
    EACH(setting, group->settings)
        free_setting(setting);
    free(group->settings.items);
    free(group->name);
}

void jsc_scenario_close(jsc_scenario *scenario)
{
    if (!scenario)
        return;
    free_group(&scenario->base);
    free_group(&scenario->overrides);
    free_group(&scenario->plot);
    EACH(variant, scenario->variants)
        free_group(variant);
    EACH(axis, scenario->axes)
        free_group(axis);
    EACH(header, scenario->headers)
        free_setting(header);
    free(scenario->variants.items);
    free(scenario->axes.items);
    free(scenario->headers.items);
    free(scenario->path);
    free(scenario);
}
