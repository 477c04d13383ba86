/* The likelihoods of the unquantized output of a modulated channel. */
#ifndef LIKELIHOODS_H
#define LIKELIHOODS_H

#include "modem.h"

/* The two likelihoods of the output that modem_prepare() describes, for a jsc_channel_model. */
double modem_likelihood(const void *self, const jsc_use *use);
void modem_log_likelihoods(const void *self, const jsc_signal *received, size_t first, size_t count,
                           float *out);

#endif
