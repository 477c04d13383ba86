/* What analog mappings and their decoders know of a real source: exactly, where it publishes a
 * model, and otherwise from its training data. */
#ifndef SOURCE_MOMENTS_H
#define SOURCE_MOMENTS_H

#include "all-pole.h"

typedef struct {
    double mean, variance; /* the variance is above 0, even for a constant signal */
} source_moments;

source_moments source_moments_of(jsc_host *host);

/* Whether the source says that its samples are independent. */
bool source_is_independent(jsc_host *host);

typedef struct {
    source_moments moments;
    all_pole process; /* of order 0 for independent samples */
    bool fitted;
} source_recursion;

/* Returns NULL, or the message for `design` to return. */
const char *source_recursion_of(jsc_host *host, source_recursion *recursion);

/* Replaces a fitted recursion by that of the same order for the source plus white noise of this
 * variance. Returns false if that is too nearly unstable. */
bool source_add_white_noise(jsc_host *host, source_recursion *recursion, double variance);

/* Fills correlation[0 .. count - 1], from lag 0 on. */
void source_correlations(const source_recursion *recursion, size_t count, double *correlation);

#endif
