/* The normal approximation of Polyanskiy, Poor and Verdu, "Channel coding rate in the finite
 * blocklength regime". */
#ifndef NORMAL_APPROXIMATION_H
#define NORMAL_APPROXIMATION_H

#include <math.h>
#include <stdbool.h>

/* The probability that a Gaussian variable of this mean and variance is negative. */
static inline double normal_shortfall(double mean, double variance)
{
    return variance > 0 ? erfc(mean / sqrt(2 * variance)) / 2 : mean < 0;
}

/* Of the best code that sends k bits in n uses of a channel of capacity C and dispersion V:
 *
 *     Q((n C - k + log2(n) / 2) / sqrt(n V))
 *
 * An erasure channel has no `logarithm`. */
static inline double normal_frame_error_rate(double k, double n, double capacity, double dispersion,
                                             bool logarithm)
{
    return normal_shortfall(n * capacity - k + (logarithm ? log2(n) / 2 : 0), n * dispersion);
}

#endif
