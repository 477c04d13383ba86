/* Other people's points in a figure. */
#ifndef JSC_PLOT_OVERLAYS_H
#define JSC_PLOT_OVERLAYS_H

#include "plot-types.h"

/* What a row of an overlay has for a column of the results, or NULL. `column` may be NULL. */
const json_t *plot_overlay_cell(const json_t *row, const char *column);

/* Puts the `overlay` of results.json's `plot` into the panels, with a note on what is left out. */
void plot_place_overlays(plot_figure *f, const json_t *overlays);

#endif
