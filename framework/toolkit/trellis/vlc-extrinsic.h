/* Extrinsic values on the bit-level trellis of vlc-trellis.h, by the BCJR algorithm, over all the
 * paths that fill a frame's length, whatever their number of indices. For a variable-length code it
 * is the soft-in soft-out decoder of Bauer and Hagenauer, "Iterative source/channel-decoding using
 * reversible variable length codes". */
#ifndef JSC_VLC_EXTRINSIC_H
#define JSC_VLC_EXTRINSIC_H

#include "vlc-trellis.h"

typedef struct {
    size_t outputs; /* channel uses, or symbols at the cut */
    size_t steps;   /* bits of the input; if `exact` is false, their bound */
    bool exact;
    const float *likelihoods;    /* [output][entry] */
    const float *priors;         /* [t][index], if the recipe has that tape */
    float *of_output, *of_input; /* the results, shaped like those two; either may be NULL */
} jsc_soft_frame;

/* The outputs of a frame whose input has so many bits. */
size_t jsc_vlc_outputs(const jsc_vlc_trellis *trellis, size_t steps);

size_t jsc_vlc_extrinsic_scratch(const jsc_vlc_trellis *trellis, size_t steps);
/* Returns NULL, or a failure. */
const char *jsc_vlc_extrinsic(const jsc_vlc_trellis *trellis, const jsc_soft_frame *frame,
                              void *scratch);

#endif
