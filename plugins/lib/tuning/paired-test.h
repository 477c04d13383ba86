/* Decides whether a tuned encoder may replace the plain ones that it started from. */
#ifndef PAIRED_TEST_H
#define PAIRED_TEST_H

#include "trial.h"

/* The last of the `size` encoders is the tuned one. Returns its number if it passes, and otherwise
 * that of the best of the others, which must in turn pass against the first. Each is tried on at
 * least `batches` batches, from `first`; they must be ones that the tuning has not seen. */
unsigned tuning_paired_test(tuning_trial *trial, const tuning_encoder *encoders, unsigned size,
                            uint32_t first, double batches);

#endif
