/* The gnuplot script of the results of `jscsim run`. */
#ifndef JSC_PLOT_SCRIPT_H
#define JSC_PLOT_SCRIPT_H

#include "framework/runtime/base/support.h"

#include <jansson.h>

/* Writes a gnuplot script with its data inside. `results` is the JSON of results.json, and `metric`
 * a column, or NULL for that of its `plot`, or else the usual one. `notes` gains a line for
 * what is left out of an overlay. */
bool jsc_plot_script(const json_t *results, const char *metric, FILE *script, jsc_texts *notes,
                     jsc_error *error);

#endif
