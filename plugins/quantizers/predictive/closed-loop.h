/* The design of a whole predictive quantizer: its predictor and its levels. */
#ifndef PREDICTION_CLOSED_LOOP_H
#define PREDICTION_CLOSED_LOOP_H

#include "training.h"

/* Returns a design of at most this order, and sets q->statistics. */
predictive_design closed_loop_design(jsc_host *host, tcq_quantizer *q, size_t order,
                                     const jsc_signal *training, const double *moments);

#endif
