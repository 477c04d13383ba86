/* Tests whether a source's samples follow the first-order Markov chain of its model. */
#ifndef MARKOV_TEST_H
#define MARKOV_TEST_H

#include "lib/source-models/markov-chain.h"

typedef enum { CHAIN_HOLDS, WRONG_PROBABILITIES, LONGER_MEMORY, CHANGES_WITH_TIME } chain_verdict;

/* Draws training samples, so the source must not be a file source. A true model is rejected with a
 * probability below 1e-9. It takes about half a second. */
chain_verdict test_markov_chain(jsc_host *host, const markov_chain *chain);

#endif
