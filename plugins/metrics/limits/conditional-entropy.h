/* The entropy rate of a Markov chain X given side information Y, which is X seen through a
 * memoryless channel. By the Slepian-Wolf theorem it is the least rate at which X can be sent. */
#ifndef CONDITIONAL_ENTROPY_H
#define CONDITIONAL_ENTROPY_H

#include "lib/source-models/markov-chain.h"

/* In bits per symbol: the best estimate, and the range in which the truth lies. */
typedef struct {
    double value, low, high;
} entropy_range;

static inline entropy_range exact_entropy(double bits)
{
    return (entropy_range){bits, bits, bits};
}

/* A range this narrow, relative to its value, is as good as exact: where capacity is proportional
 * to the SNR, it spans 0.00004 dB. */
static inline bool entropy_is_settled(entropy_range range)
{
    return range.high - range.low <= 1e-5 * range.low;
}

/* `side` is [symbol][side symbol]. The result depends on nothing else, not even on the seed. Two
 * symbols take milliseconds, and more take up to about a second. */
entropy_range conditional_entropy_rate(jsc_host *host, const markov_chain *chain,
                                       size_t side_alphabet, const double *side);

#endif
