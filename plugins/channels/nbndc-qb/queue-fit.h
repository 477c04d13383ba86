/* Fits the queue-based noise of `nbndc-qb` to the noise of soft-decision BPSK over Clarke
 * fading. */
#ifndef QUEUE_FIT_H
#define QUEUE_FIT_H

#include <jscsim/toolkit.h>

typedef struct {
    unsigned soft_bits;
    double snr, step, doppler; /* the SNR is linear */
    const double *rho;         /* [noise symbol]: its marginal distribution */
} fading_channel;

typedef struct {
    unsigned memory;
    double epsilon, alpha;
} queue_parameters;

/* Of the queues of up to `max_memory` cells that have the channel's noise correlation, returns the
 * one of least cross-entropy on the channel's noise. */
queue_parameters fit_queue(jsc_host *host, const fading_channel *channel, unsigned max_memory);

#endif
