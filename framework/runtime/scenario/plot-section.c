#include "plot-section.h"

#include "values.h"

#include <jscsim/text.h>

#include <strings.h>

static bool check_key(const jsc_setting *setting, jsc_error *error)
{
    char *keys[] = {"metric", "x", "panels", "title", "overlay", "x_scale", "y_scale"};
    const jsc_texts known = {.items = keys, .count = sizeof keys / sizeof *keys};
    EACH(key, known)
        if (!strcmp(*key, setting->key))
            return true;
    return BLAME(error, setting, "unknown key; %s",
                 strcmp(setting->key, "y") ? jsc_suggest(setting->key, &known, "the keys are")
                                           : "did you mean 'metric'?");
}

static void split_keys(char *text, jsc_texts *keys)
{
    char *rest = NULL;
    for (char *key = strtok_r(text, ", \t", &rest); key; key = strtok_r(NULL, ", \t", &rest))
        jsc_texts_intern(keys, jsc_lower(key));
}

/* Commas separate the paths, except within double quotes. */
static bool split_paths(char *text, jsc_setting *setting, jsc_error *error)
{
    for (bool more = true; more;) {
        char *end = text;
        for (bool quoted = false; *end && (quoted || *end != ','); end++)
            quoted ^= *end == '"';
        more = *end;
        *end = 0;
        char *name = jsc_text_trim(text);
        if (!*name)
            return BLAME(error, setting, "a file's name is missing beside a comma");
        char *unquoted = jsc_unquote(name);
        char *path = jsc_resolve_path(setting, unquoted ? unquoted : name, error);
        free(unquoted);
        if (!path)
            return false;
        *PUSH(setting->values) = path;
        text = end + more;
    }
    return true;
}

static bool take_scale(char *text, jsc_setting *setting, jsc_error *error)
{
    if (strcasecmp(text, "linear") != 0 && strcasecmp(text, "log") != 0)
        return BLAME(error, setting, "'%.60s' is no scale; use linear or log", text);
    *PUSH(setting->values) = jsc_copy(jsc_lower(text));
    return true;
}

bool jsc_plot_setting_parse(jsc_setting *setting, jsc_error *error)
{
    if (!check_key(setting, error))
        return false;
    char *written = setting->values.items[--setting->values.count];
    char *unquoted = jsc_unquote(written);
    char *text = unquoted ? unquoted : written;
    bool unset = !strcasecmp(written, "none");
    bool good = true;
    if (!unset && !strcmp(setting->key, "panels"))
        split_keys(text, &setting->values);
    else if (!unset && !strcmp(setting->key, "overlay"))
        good = split_paths(written, setting, error);
    else if (!unset && strstr(setting->key, "_scale"))
        good = take_scale(text, setting, error);
    else if (!unset)
        *PUSH(setting->values) = jsc_copy(text);
    free(unquoted);
    free(written);
    return good;
}

const char *jsc_plot_suggest(const char *word, const jsc_texts *choices)
{
    EACH(choice, *choices) {
        const char *dot = strchr(*choice, '.');
        if (dot && !strcasecmp(dot + 1, word))
            return jsc_suggest(*choice, &(jsc_texts){.items = choice, .count = 1}, "");
    }
    return jsc_suggest(word, choices, "there are");
}

static const jsc_setting *plot_setting(const jsc_scenario *scenario, const char *key)
{
    EACH(setting, scenario->plot.settings)
        if (!strcmp(setting->key, key))
            return setting;
    return NULL;
}

bool jsc_plot_check_panels(const jsc_scenario *scenario, jsc_error *error)
{
    const jsc_setting *panels = plot_setting(scenario, "panels");
    const jsc_setting *x = plot_setting(scenario, "x");
    if (!panels)
        return true;
    jsc_texts swept = {0};
    if (scenario->variants.count)
        *PUSH(swept) = jsc_copy("variant");
    EACH(axis, scenario->axes)
        EACH(setting, axis->settings)
            *PUSH(swept) = jsc_copy(setting->column);
    bool good = true;
    EACH(key, panels->values) {
        bool found = false;
        EACH(known, swept)
            found |= !strcmp(*known, *key);
        if (good && !found)
            good = BLAME(error, panels, "'%.60s' is no swept key; %s", *key,
                         jsc_plot_suggest(*key, &swept));
        if (good && x && !strcasecmp(x->values.items[0], *key))
            good =
                BLAME(error, panels, "%s cannot make panels, since it is x at %s", *key, x->place);
    }
    jsc_texts_free(&swept);
    return good;
}
