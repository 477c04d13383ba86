/* The bounds that a panel shows beside its curves. */
#ifndef JSC_PLOT_BOUNDS_H
#define JSC_PLOT_BOUNDS_H

#include "plot-types.h"

void plot_find_bounds(const plot_figure *f, plot_panel *panel);

#endif
