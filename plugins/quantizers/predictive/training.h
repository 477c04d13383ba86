/* Training the levels of a predictive quantizer in closed loop, for a given predictor. */
#ifndef PREDICTION_TRAINING_H
#define PREDICTION_TRAINING_H

#include "encoder.h"

typedef struct {
    size_t order;   /* of the predictor, */
    double damping; /* and see predictor_design() */
    double levels[TCQ_MAX_LEVELS];
    double distortion; /* on the data of the trainer that had it last */
} predictive_design;

typedef struct level_trainer level_trainer;

/* For the trellis and the bits of `q`. It copies the training data, but not `q` or `moments`.
 * The data is cut into stretches of whole blocks. With `wrap`, the last ones run on into its start,
 * and that jump can be the largest error of all. Without, they overlap, and data that is too short
 * is continued by its mirror image. */
level_trainer *level_trainer_new(jsc_host *host, const tcq_quantizer *q, const jsc_signal *training,
                                 const double *moments, bool wrap);
void level_trainer_free(level_trainer *it);

/* Both set the first levels. One searches from the prediction error's deviation in open loop, and
 * the other also tries spreads far from that. */
void levels_start(level_trainer *it, predictive_design *design);
void levels_start_widely(level_trainer *it, predictive_design *design);

/* The distortion then includes that of the frames' starts, and of a limit cycle if an overload can
 * start one. */
void levels_improve(level_trainer *it, predictive_design *design, unsigned most_rounds);
jsc_statistics levels_measure(level_trainer *it, predictive_design *design);

#endif
