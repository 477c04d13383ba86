/* The FIR filters that generate Clarke fading, compiled for each vector width. */
#ifndef FILTER_KERNELS_H
#define FILTER_KERNELS_H

#include <jscsim/vector.h>

enum {
    SINC_TAPS = 12, /* for each phase: what a Kaiser window needs for about 90 dB */
    /* A kernel may read or write so many values past the end of an array: four vectors of 16. */
    FILTER_SLACK = 64
};

/* Signals are [time][lane]. With one lane the vectors run along time, so ask for the table of
 * JSC_LANES lanes in either case. */
typedef struct {
    /* out[t] = the sum of taps[|k|] in[t + half_length + k] over |k| <= half_length. */
    void (*symmetric)(const float *taps, size_t half_length, unsigned lanes, size_t length,
                      const float *in, float *out);
    /* out[t * phases + p] = the sum of weights[k][p] in[t + k] over k < SINC_TAPS. */
    void (*interpolate)(const float *weights, size_t phases, unsigned lanes, size_t length,
                        const float *in, float *out);
} filter_kernels;

JSC_DECLARE_KERNELS(filter_kernels);

#endif
