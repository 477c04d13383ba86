/* Starting points for the Lloyd iteration, and random moves out of its local optima. */
#ifndef LOCAL_SEARCH_H
#define LOCAL_SEARCH_H

#include "covq-lloyd.h"

/* Makes an encoder from nothing, and returns its distortion. `number` chooses among the methods. */
double vq_initial_design(vq_worker *worker, float *encoder, unsigned number);

/* Changes an encoder at random, iterates to a local optimum, and returns the distortion there. */
double vq_perturb(vq_worker *worker, float *encoder);

#endif
