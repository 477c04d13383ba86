/* A code with its own decoder, as one part of an iterative decoder: it speaks in log-likelihood
 * ratios, and its neighbours in probabilities. */
#ifndef SOFT_PART_H
#define SOFT_PART_H

#include "iterative.h"

typedef struct {
    const decoder_part *part;
    size_t message_bits, coded_bits; /* the first without the padding */
    float *coded, *priors;
    jsc_soft_step step;
} soft_part;

/* Sets the part up for new frames. `frame` is 0, or 1 for the last. */
void soft_part_carve(soft_part *soft, const decoder_part *part, size_t frame, unsigned lanes,
                     jsc_carver *carver);

/* One iteration. `likelihoods` and `priors` are what the neighbours say, and are read again only if
 * they are not constant. The extrinsic probabilities go to `of_input` and `of_output`, as
 * [bit][value][lane]. Returns NULL, or a failure. */
const char *soft_part_step(soft_part *soft, jsc_soft_values likelihoods, jsc_soft_values priors,
                           float *of_input, float *of_output);

/* The message bits of a part, with the host's padding. */
size_t soft_part_padded(const jsc_soft_code *code, size_t bits);

#endif
