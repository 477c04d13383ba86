/* Bernoulli trials from uniform random words of 32 bits. */
#ifndef BERNOULLI_H
#define BERNOULLI_H

#include <jscsim/toolkit.h>

#include <math.h>

/* A threshold on a word cannot give probability 1. So an event of probability over a half is drawn
 * as the complement of the rarer one, and both 0 and 1 are exact. */
typedef struct {
    uint32_t threshold, inverted;
} bernoulli;

static inline bernoulli bernoulli_of(double probability)
{
    return (bernoulli){jsc_threshold(fmin(probability, 1 - probability)), probability > 0.5};
}

/* 1 with the trial's probability, and otherwise 0. */
JSC_INLINE uint32_t bernoulli_draw(bernoulli trial, uint32_t word)
{
    return (word < trial.threshold) ^ trial.inverted;
}

#endif
