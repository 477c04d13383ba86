/* The gnuplot script of the results of `jscsim exit`, with its data inside. */
#ifndef JSC_PLOT_EXIT_H
#define JSC_PLOT_EXIT_H

#include "framework/runtime/base/support.h"

#include <jansson.h>

bool jsc_is_exit_chart(const json_t *results);
void jsc_exit_plot_script(const json_t *results, FILE *script);

#endif
