/* Sums over the received blocks of a block channel, for a given set of codewords. */
#ifndef BLOCK_VIEW_H
#define BLOCK_VIEW_H

#include "block-channel.h"

/* One thread's working copy of the channel, for `count` codewords with `width` numbers each. */
typedef struct {
    const block_channel *channel;
    const uint32_t *codewords;
    size_t count, width, batches;
    float *table, *in, *out, *masses, *scratch; /* as in block_walk */
    double
        *scale; /* [word]: makes P(y | word) sum to 1 over the blocks y, shared among the fills */
} block_view;

void block_view_init(jsc_host *host, block_view *view, const block_channel *channel,
                     const uint32_t *codewords, size_t count, size_t width);
void block_view_free(jsc_host *host, block_view *view);

/* Raises the likelihoods to the power `exponent`, and normalizes them: 1 gives the channel
 * itself, less a noisier one, and more a cleaner one. With `subsample`, a sampled channel uses
 * only part of its blocks. Call it before the functions below. */
void block_view_set_noise(block_view *view, double exponent, bool subsample);

/* moments[i] holds p_i, the probability of codeword i, and then s_i, which is p_i times the mean
 * source vector that is sent as it. The MMSE decoder is then
 *
 *     g(y) = sum over i of P(y | i) s_i / sum over i of P(y | i) p_i,
 *
 * and out[i] is set to E[|g(Y)|^2 | i], followed by E[g(Y) | i]. */
void block_mmse_moments(block_view *view, const double *moments, double *out);

/* With the same `moments`, sets out[j] to the sum over i of P(j | i) moments[i]. P(j | i) is the
 * probability that hard decisions, made on each use alone, give codeword j when i is sent. */
void block_hard_moments(jsc_host *host, block_view *view, const double *moments, double *out);

#endif
