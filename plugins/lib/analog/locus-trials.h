/* Measuring a mapping's distortion by importance sampling. */
#ifndef LOCUS_TRIALS_H
#define LOCUS_TRIALS_H

#include "locus.h"

/* Blocks of samples with their noise and fades, drawn so that strong noise and deep fades are far
 * commoner than they really are (importance sampling). The noise is taken for Gaussian, and the
 * fades for Rayleigh's: equal within a block if the channel has bursts, and else independent. */
typedef struct {
    size_t count;
    double *weights; /* [trial]: they undo that bias, and add up to 1 */
    double *samples; /* [trial][sample] */
    float *noise;    /* [trial][use], of variance 1 */
    float *gains;    /* [trial][use] */
} locus_trials;

locus_trials locus_draw_trials(jsc_host *host, const locus_plan *plan, size_t count);
void locus_free_trials(jsc_host *host, locus_trials *trials);

typedef struct {
    double error;    /* squared, of the conditional mean of the block */
    double variance; /* what the decoder expects that to be: the same on average, but steadier */
} locus_outcome;

locus_outcome locus_try(const locus *cloud, const locus_trials *trials, size_t trial,
                        void *scratch);

#endif
