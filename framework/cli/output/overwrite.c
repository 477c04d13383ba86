#include "overwrite.h"

#include "draft.h"
#include "framework/runtime/scenario/values.h"

#include <unistd.h>

static bool is_named(const struct stat *file, const char *path)
{
    struct stat other;
    return path && !stat(path, &other) && jsc_same_file(file, &other);
}

/* As an option's value, where - is standard input. */
static bool is_given(const struct stat *file, const char *value)
{
    struct stat other;
    if (!value || strcmp(value, "-") != 0)
        return is_named(file, value);
    return !fstat(STDIN_FILENO, &other) && jsc_same_file(file, &other);
}

/* A section's plugin may differ from point to point, so any of its kind counts. */
static bool takes_path(const jsc_library *library, const jsc_setting *setting)
{
    jsc_kind kind = JSC_SOURCE;
    if (!jsc_section_kind(setting->section, &kind))
        return false;
    EACH(module, library->modules) {
        const jsc_option *option = jsc_option_find((*module)->plugin.options, setting->key);
        if ((*module)->plugin.kind == kind && option && option->type == JSC_PATH)
            return true;
    }
    return !strcmp(setting->key, "load");
}

static bool setting_names(const jsc_library *library, const jsc_setting *setting,
                          const struct stat *file)
{
    bool is_path = takes_path(library, setting);
    bool found = false;
    EACH(value, setting->values) {
        if (found || (!is_path && **value != '@'))
            continue;
        const char *name = is_path ? *value : *value + 1 + strspn(*value + 1, " \t");
        char *unquoted = jsc_unquote(name);
        char *path = jsc_resolve_path(setting, unquoted ? unquoted : name, &(jsc_error){0});
        found = is_named(file, path);
        free(path);
        free(unquoted);
    }
    return found;
}

/* The key that names the file, or NULL. */
static const char *key_in(const jsc_library *library, const jsc_group *group,
                          const struct stat *file)
{
    EACH(setting, group->settings)
        if (setting_names(library, setting, file))
            return setting->column;
    return NULL;
}

/* What the command reads the file as, or NULL. */
static const char *role_of(const cli_request *request, const jsc_scenario *scenario,
                           const struct stat *file)
{
    const jsc_library *library = request->library;
    jsc_library_complete(library);
    const char *role = is_given(file, request->input)   ? "--input"
                       : is_given(file, request->side)  ? "--side"
                       : is_named(file, scenario->path) ? "the scenario"
                                                        : key_in(library, &scenario->base, file);
    role = !role && is_named(file, request->like) ? "--like" : role;
    role = role ? role : key_in(library, &scenario->overrides, file);
    EACH(variant, scenario->variants)
        role = role ? role : key_in(library, variant, file);
    EACH(axis, scenario->axes)
        role = role ? role : key_in(library, axis, file);
    EACH(setting, scenario->plot.settings)
        EACH(path, setting->values)
            if (!role && !strcmp(setting->key, "overlay") && is_named(file, *path))
                role = setting->column;
    EACH(module, library->modules)
        role = !role && is_named(file, (*module)->path) ? "a plugin" : role;
    return role;
}

static bool check_output(const cli_request *request, const jsc_scenario *scenario, const char *path,
                         jsc_error *error)
{
    struct stat file;
    const char *role =
        !stat(path, &file) && S_ISREG(file.st_mode) ? role_of(request, scenario, &file) : NULL;
    return !role || REFUSE(error,
                           "%s: the output would overwrite the input that is read as %s; write "
                           "it elsewhere",
                           path, role);
}

bool cli_check_outputs(const cli_request *request, const jsc_scenario *scenario, jsc_error *error)
{
    /* The files under designs/ and decoded/ are written only where there are none. */
    static const char *const replaced[] = {"results.csv", "results.json", "checkpoint.json",
                                           "plot.gp",     "plot.svg",     "plot.pdf",
                                           "plot.png"};
    bool good = !request->output || !strcmp(request->output, "-") ||
                check_output(request, scenario, request->output, error);
    for (size_t i = 0; good && request->out && i < sizeof replaced / sizeof *replaced; i++) {
        char *path = jsc_print("%s/%s", request->out, replaced[i]);
        good = check_output(request, scenario, path, error);
        free(path);
    }
    return good;
}
