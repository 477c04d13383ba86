/* The distortion-rate function, in squared error, of independent samples with an even density. */
#ifndef BLAHUT_ARIMOTO_H
#define BLAHUT_ARIMOTO_H

/* A density of mean 0 and variance 1. */
typedef struct {
    double (*density)(double x); /* smooth from 0 to `limit`; any factor may be left out */
    double limit;                /* what lies beyond it is negligible */
    double entropy_power;        /* N: Shannon's lower bound is D = N 2^(-2R) */

    /* At high rates log D exceeds that bound's by a gap in proportion to 2^(-gap_order R). This is
     * relied on from `high_rate` bits, where the standard deviation of the error must still be at
     * least limit / 64. */
    double gap_order, high_rate;
} even_density;

/* D(R), to about 0.002 dB, in a few milliseconds. */
double blahut_arimoto_distortion(const even_density *source, double bits);

#endif
