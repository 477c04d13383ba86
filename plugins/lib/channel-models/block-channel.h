/* A channel as one codeword sees it: from a word w to the block y of outputs that carries it.
 * With inputs x, hidden states s and a memory of m uses,
 *
 *     P(y | w) = sum over s of the product over t of
 *                P(y_t, s_t+1 | s_t, x_t-m .. x_t, y_t-m .. y_t-1).
 *
 * Only the factors are stored, never the matrix of words by blocks. Where the blocks are few
 * enough, sums over y visit them all. Otherwise, and for real outputs, they use importance
 * sampling: blocks are drawn by sending all words equally often, and a block counts for word w
 * with the weight P(y | w) / sum over v of P(y | v). */
#ifndef BLOCK_CHANNEL_H
#define BLOCK_CHANNEL_H

#include "block-kernels.h"

#include <jscsim/toolkit.h>

enum { BLOCK_SUBSAMPLING = 4 }; /* a quick sum uses one in so many of the sampled blocks */

typedef struct {
    jsc_channel_model model; /* its memory is cut to what fits in a block */
    unsigned uses, use_bits;
    unsigned fill; /* bits of the last use that belong to the next word, and count as random */
    size_t words;  /* patterns of all the uses' bits */
    bool sampled;  /* the table holds a sample of the blocks, not all */
    block_step steps[BLOCK_MAX_USES];
    size_t batches, batch_size;
    float *table; /* [batch][batch_size]: the factors of P(y | w) */
    double work;  /* vector operations of one sum over the blocks, for each number of a word */
} block_channel;

/* The model of the encoder's channel. It tells the user if that leaves out part of the chain. */
const char *block_channel_model_of(jsc_host *host, const jsc_channel_model **model);

/* For words of 1 to 16 bits. If it must sample, it draws about `samples` blocks. */
const char *block_channel_init(jsc_host *host, block_channel *channel,
                               const jsc_channel_model *model, unsigned bits, size_t samples);

#endif
