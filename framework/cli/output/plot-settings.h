/* Checking a scenario's [plot] against its results. */
#ifndef JSC_PLOT_SETTINGS_H
#define JSC_PLOT_SETTINGS_H

#include "framework/runtime/run/results.h"

/* The scenario's [plot] as the member `plot` of results.json; NULL if it names a column that the
 * results lack, or a bad overlay. They have all their columns once every point is designed. */
json_t *jsc_plot_settings(const jsc_scenario *scenario, const jsc_results *results,
                          jsc_error *error);

#endif
