/* A centred linear filter after a decoder:
 *
 *     estimate[t] = offset + sum over k of weights[k] decoded[t + k - taps / 2]
 *
 * A decoder gives each index its own cell's centroid, wherever in the cell the neighbours would put
 * the sample. The filter recovers most of that. It is fitted by least squares, on training frames
 * that have gone through the whole chain. A frame's first and last samples are repeated outwards.
 */
#ifndef SMOOTHER_H
#define SMOOTHER_H

#include <jscsim/toolkit.h>

enum { SMOOTHER_MOST_TAPS = 255 };

/* Per sample: the variance of the decoder's output, and the mean square of what the filter adds. */
typedef struct {
    double signal, correction;
} frame_powers;

typedef struct {
    unsigned taps; /* 0 for no smoother */
    float *weights, offset;
    bool restrained; /* it was fitted to another file, which had these powers: */
    frame_powers trained;
    bool noise_follows_level; /* because each frame is scaled to the same energy */
    jsc_postfilter model;
} linear_smoother;

/* The key, for a state of this type that has a member `smoother`. */
#define SMOOTHER_OPTION(state)                                                                   \
    .name = "smoother", .type = JSC_COUNT, .offset = offsetof(state, smoother.taps), .min = 1,   \
    .max = SMOOTHER_MOST_TAPS, .unit = "taps",                                                   \
    .help = "Length of a centred filter after the decoder, fitted by least squares on training " \
            "frames; none unless it is set"

/* The last step of a decoder's `design`. It passes an earlier `failure` on. */
const char *smoother_design(jsc_host *host, linear_smoother *smoother, const char *failure);

#endif
