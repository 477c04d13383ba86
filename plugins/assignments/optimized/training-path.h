/* The training data as a path through a quantizer's trellis. */
#ifndef TRAINING_PATH_H
#define TRAINING_PATH_H

#include "lib/tuning/trial.h"

/* The branches that the training data takes, frame after frame. It is NULL if they cannot be
 * found, or if drawn indices would serve as well. A codebook with a bit budget is still
 * provisional, and is given the statistics of the path. */
const uint32_t *tuning_training_path(const tuning_trial *trial, jsc_codebook *book);

#endif
