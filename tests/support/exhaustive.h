/* Decoding by trying every sequence: the oracle for the trellis decoders. It shares nothing with
 * them. Each candidate goes through the chain's real assignment and codes, and its likelihood is
 * summed use by use from the channel's model, in double precision. */
#ifndef JSC_TEST_EXHAUSTIVE_H
#define JSC_TEST_EXHAUSTIVE_H

#include "harness.h"

typedef enum {
    AS_ML,        /* the best path, without the prior */
    AS_MAP,       /* the best path, with it */
    AS_UNCOUNTED, /* the best path of any number of indices */
    AS_MMSE       /* the posterior of each index */
} test_criterion;

/* Sends `frames` frames through the chain, which should have a few samples per frame, and checks
 * its decoder's output for each. Fixed-length chains are checked on one lane and on a batch. */
void check_against_exhaustive_search(const jsc_chain *chain, test_criterion criterion,
                                     unsigned frames);

#endif
