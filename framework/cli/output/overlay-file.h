/* Reading a file of [plot] overlay: other people's points, to be drawn beside the results. */
#ifndef JSC_OVERLAY_FILE_H
#define JSC_OVERLAY_FILE_H

#include "plot-types.h"

/* Returns {"file": name, "points": [...]} for results.json, or NULL. Every row must have a label,
 * and the x and the metric of the figure. Its other cells are kept too, for other metrics. */
json_t *plot_read_overlay(const char *path, const plot_figure *f, jsc_error *error);

#endif
