/* Three ways to find H(X | Y), each for one closed class of the chain.
 *
 * Two of them rest on the chain rule, taken backwards in time. Given X[t+1], the later symbols say
 * nothing more of X[t], so
 *
 *     H(X | Y) = H(X[t] | X[t+1], Y[t], Y[t-1], ...)
 *
 * The past of Y matters only through the belief b(x) = P(X[t] = x | Y[t], Y[t-1], ...), which the
 * forward recursion updates. So the rate is the long-run mean of a function of the belief: the
 * entropy H(X[t] | X[t+1]) when X[t] has the distribution b. */
#ifndef CONDITIONAL_ENTROPY_METHODS_H
#define CONDITIONAL_ENTROPY_METHODS_H

#include "conditional-entropy.h"

#include <math.h>

/* An irreducible chain, and the channel through which it is seen. */
typedef struct {
    markov_chain chain;
    size_t outputs;
    const double *side; /* [symbol][output] */
} observed_chain;

/* Lists every past of Y up to some length. It settles a chain that soon forgets. */
entropy_range entropy_by_listing(jsc_host *host, const observed_chain *source);

/* For two symbols, however slow the chain. */
entropy_range entropy_by_collocation(jsc_host *host, const observed_chain *source);

/* For any alphabet, to about 0.1%. It does at most `share` of a second's work. */
entropy_range entropy_by_simulation(jsc_host *host, const observed_chain *source, double share);

/* What a method returns if it cannot do the work. */
static inline entropy_range unknown_entropy(void)
{
    return (entropy_range){0, 0, INFINITY};
}

/* (a + b) h(a / (a + b)) in bits, which stays accurate if one weight is far below the other. */
static inline double weighted_binary_entropy(double a, double b)
{
    double less = fmin(a, b);
    double more = fmax(a, b);
    return less > 0 ? ((a + b) * log1p(less / more) - less * log(less / more)) / M_LN2 : 0;
}

#endif
