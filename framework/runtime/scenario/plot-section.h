/* The [plot] section. Its keys are kept apart from the stages', so no point depends on them. */
#ifndef JSC_PLOT_SECTION_H
#define JSC_PLOT_SECTION_H

#include "scenario.h"

/* Checks a setting's key, and replaces its text by its values: one; for `panels` a key each; for
 * `overlay` a path each; or none at all if the text is `none`. */
bool jsc_plot_setting_parse(jsc_setting *setting, jsc_error *error);

/* Checks `panels`, once every --set has been applied. Which columns there are for `metric` and `x`
 * is known only when the points have been designed. */
bool jsc_plot_check_panels(const jsc_scenario *scenario, jsc_error *error);

/* jsc_suggest(), which also finds a key that was written without its section. */
const char *jsc_plot_suggest(const char *word, const jsc_texts *choices);

#endif
