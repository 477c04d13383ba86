#include "settings.h"

#include "framework/runtime/base/support.h"

#include <jscsim/plugin.h>

jsc_scenario *scenario_from_settings(const char *settings, jsc_error *error)
{
    jsc_scenario *scenario = jsc_scenario_open(NULL, error);
    char *copy = jsc_copy(settings);
    char *rest = copy;
    for (char *setting = NULL; scenario && (setting = strsep(&rest, ";"));) {
        setting += strspn(setting, " ");
        int size = (int)strcspn(setting, "=");
        char *full = jsc_print("%.*s%s%s", size, setting,
                               memchr(setting, '.', (size_t)size) ? "" : ".plugin", setting + size);
        if (*setting && !jsc_scenario_set(scenario, full, error)) {
            jsc_scenario_close(scenario);
            scenario = NULL;
        }
        free(full);
    }
    free(copy);
    return scenario;
}

/* LeakSanitizer asks a program for these. x265 3.5 loses a copy of its parameters, about 1 kB, with
 * each encoder that it opens. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
JSC_EXPORT const char *__lsan_default_suppressions(void)
{
    return "leak:libx265";
}

JSC_EXPORT const char *__lsan_default_options(void)
{
    return "print_suppressions=0";
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
