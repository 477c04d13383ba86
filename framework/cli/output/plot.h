/* Plots of a results folder, through gnuplot. */
#ifndef JSC_PLOT_H
#define JSC_PLOT_H

#include "framework/runtime/run/results.h"

/* Writes FOLDER/plot.gp and has gnuplot make plot.svg, plot.pdf and plot.png of it; for another
 * `metric`, plot-METRIC.*. If only gnuplot is missing or fails, `*drawn` is false, the error says
 * why, and the result is still true. */
bool jsc_plot(jsc_session *session, const char *folder, const char *metric, bool *drawn,
              jsc_error *error);

#endif
