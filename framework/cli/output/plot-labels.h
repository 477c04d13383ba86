/* The labels of axes and curves. The caller frees each text. */
#ifndef JSC_PLOT_LABELS_H
#define JSC_PLOT_LABELS_H

#include "plot-types.h"

char *plot_axis_label(const char *column);
char *plot_bound_label(const char *column);
/* Such as "mmse, bits = 3". */
char *plot_keys_label(const plot_figure *f, const json_t *point, plot_keys keys);

#endif
