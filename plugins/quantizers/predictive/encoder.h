/* The encoders of DPCM and of predictive trellis-coded quantization.
 * lib/tcq/tcq.h defines the terms of the trellis. */
#ifndef PREDICTION_ENCODER_H
#define PREDICTION_ENCODER_H

#include "lib/tcq/tcq.h"
#include "predictor.h"

enum { MOST_SLOTS = 256 }; /* levels of a subset */

typedef struct {
    predictor predictor;
    const tcq_tables *trellis; /* of one state and one subset for DPCM */
    /* [subset][slot], ascending: slot j of subset s is the level with the index j * subsets + s. A
     * threshold lies midway between its slot's level and the one before. */
    float levels[TCQ_SUBSETS][MOST_SLOTS], thresholds[TCQ_SUBSETS][MOST_SLOTS];
    float scale; /* brings the errors near 1, so that their squares fit a float */
} predictive_encoder;

/* Rows of scratch, of one 32-bit value per lane: for two steps, each survivor's metric and past;
 * and each step's decisions. */
static inline size_t predictive_rows(const predictive_encoder *e)
{
    const tcq_tables *t = e->trellis;
    return t->states * (2 * (e->predictor.order + 1) + (t->memory ? t->block : 0));
}

typedef struct {
    /* From samples to the branches of the codebook. */
    void (*encode)(const predictive_encoder *e, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches);
} predictive_kernels;
JSC_DECLARE_KERNELS(predictive_kernels);

/* `levels` has one for each index, and each subset's must ascend. */
void predictive_set_levels(predictive_encoder *e, const double *levels);

/* The arguments are those of predictor_design(), and so is the result. */
double predictive_set_predictor(predictive_encoder *e, size_t order, double damping,
                                const double *moments, unsigned bits);

#endif
