/* One use of a channel, taken alone. */
#ifndef SINGLE_USE_H
#define SINGLE_USE_H

#include <jscsim/plugin.h>

/* The model of a frame's first use, which is that of any use whose neighbours are not known. It
 * points into `model`. */
jsc_channel_model without_memory(const jsc_channel_model *model);

/* The same for the model of this stage's channel. If that has a real output and gives logarithms,
 * so does this. */
jsc_channel_model without_underflow_or_memory(jsc_host *host, const jsc_channel_model *model);

#endif
