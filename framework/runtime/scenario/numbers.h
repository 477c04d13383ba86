/* Numbers as a scenario writes them: plain, or as a fraction such as 2/3. */
#ifndef JSC_NUMBERS_H
#define JSC_NUMBERS_H

#include "framework/runtime/base/support.h"

/* Returns NULL, or why the text is no number, as jsc_text_number() does. */
const char *jsc_scenario_number(const char *text, double *value);

/* The fraction of small whole numbers that `value` is but for rounding; NULL if there is none. */
char *jsc_as_fraction(double value);
/* 1/12 for the text 0.08333333333333333; NULL if the text is short, or is no such fraction. */
char *jsc_short_fraction(const char *text);

#endif
