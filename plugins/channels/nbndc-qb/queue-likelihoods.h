/* The likelihoods of a channel with queue-based noise, for many uses at once. */
#ifndef QUEUE_LIKELIHOODS_H
#define QUEUE_LIKELIHOODS_H

#include <jscsim/plugin.h>

/* Publishes JSC_CHANNEL_LOGARITHMS for the model of such a channel: see nbndc-qb.c. */
void publish_queue_likelihoods(jsc_host *host, const jsc_channel_model *model);

#endif
