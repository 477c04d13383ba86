/* A block channel written out as a matrix, so that a change to one label costs only its row. */
#ifndef LIKELIHOOD_MATRIX_H
#define LIKELIHOOD_MATRIX_H

#include "lib/channel-models/block-channel.h"

typedef struct {
    size_t blocks;
    /* [label][block] = P(block | label), or of a sampled channel the block's importance weight.
     * Each row sums to 1. */
    float *rows;
} likelihood_matrix;

/* Label i is codewords[i]. `rows` is NULL if the matrix would be too large. */
likelihood_matrix likelihood_matrix_of(jsc_host *host, const block_channel *channel,
                                       const uint32_t *codewords, size_t count);

#endif
