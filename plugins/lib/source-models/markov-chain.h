/* A finite Markov chain in the long run. It may be periodic or reducible. */
#ifndef MARKOV_CHAIN_H
#define MARKOV_CHAIN_H

#include <jscsim/toolkit.h>

typedef struct {
    size_t size;
    const double *transition;  /* [symbol][next]; NULL if the symbols are independent */
    const double *probability; /* [symbol]: its long-run frequency; exactly 0 if it is transient */
    const size_t *class_of;    /* [symbol]: one symbol of its closed class, the same for them all */
} markov_chain;

/* The chain that a discrete source's model describes. The long-run frequencies are worked out from
 * the start and the transitions. The host owns the memory. */
markov_chain markov_chain_of(jsc_host *host, const jsc_source_model *source);

/* The distribution of the symbol that follows `symbol`. */
static inline const double *markov_row(const markov_chain *chain, size_t symbol)
{
    return chain->transition ? chain->transition + symbol * chain->size : chain->probability;
}

/* In bits. */
double entropy_of(const double *distribution, size_t size);
double markov_entropy_rate(const markov_chain *chain);

#endif
