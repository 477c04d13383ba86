/* What the sources of real samples share. */
#ifndef REAL_SOURCE_H
#define REAL_SOURCE_H

#include <jscsim/toolkit.h>

/* The option `variance`, for a state with a member of that name. The limits keep the square of a
 * sample well inside the range of a float. */
#define VARIANCE_OPTION(state)                                                               \
    .name = "variance", .type = JSC_REAL, .offset = offsetof(state, variance), .min = 1e-24, \
    .max = 1e24, .help = "Variance of a sample"

/* The option `innovation_variance` of a recursion, likewise. */
#define INNOVATION_VARIANCE_OPTION(state)                                      \
    .name = "innovation_variance", .type = JSC_REAL,                           \
    .offset = offsetof(state, innovation_variance), .min = 1e-24, .max = 1e24, \
    .help = "Variance of the innovation `u`, in place of `variance`"

/* Sets both options from the one that is given, or for a variance of 1. `ratio` is the second over
 * the first. Returns NULL, or a message. */
const char *settle_variances(jsc_host *host, double ratio, double *variance,
                             double *innovation_variance);

/* x = gain * x + shift, for `length` samples of each lane. */
void scale_samples(unsigned lanes, size_t length, float gain, float shift, float *values);

/* The density of a Gaussian of mean 0. */
double gaussian_density(double x, double variance);

/* So many standard deviations from the mean, that density is below 1e-31 of its peak. */
enum { GAUSSIAN_TAIL_SIGMAS = 12 };

#endif
