/* The metric that a figure shows, and the columns that bound it. */
#ifndef JSC_PLOT_METRIC_H
#define JSC_PLOT_METRIC_H

#include "plot-types.h"

/* ms_ssim_db for ms_ssim, and the reverse. Any other metric has only its own form. */
const char *plot_other_form(const char *metric);
/* Gives a point that has one of those two forms the other one, with its interval. */
void plot_add_other_forms(json_t *point);
/* Does so for all the points of results.json, and lists the new column. */
void plot_derive_columns(json_t *results);

/* Sets `metric`, `error_rate` and `y_scale`. `metric` is NULL for that of the settings. */
bool plot_choose_metric(plot_figure *f, const json_t *settings, const char *metric,
                        jsc_error *error);
/* Sets `bounds`, once x is known. */
void plot_choose_bounds(plot_figure *f);

#endif
