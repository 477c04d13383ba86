/* The ranges and tics of the axes. */
#ifndef JSC_PLOT_AXES_H
#define JSC_PLOT_AXES_H

#include "plot-page.h"
#include "plot-types.h"

typedef struct {
    double low, high;
    bool logarithmic;
} plot_axis;

/* All panels share the x axis. They share the y axis too, unless that would flatten one. */
plot_axis plot_x_axis(const plot_figure *f);
plot_axis plot_y_axis(const plot_figure *f, const plot_panel *panel);
/* `page` says how much room the tics have. */
void plot_write_x_axis(const plot_figure *f, const plot_axis *x, const plot_page *page,
                       FILE *script);
void plot_write_y_axis(const plot_axis *y, const plot_page *page, FILE *script);

#endif
