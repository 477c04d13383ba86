/* The state and the key that the decoders of a whole frame have in common. */
#ifndef BAND_OPTION_H
#define BAND_OPTION_H

#include "smoother.h"

typedef struct {
    jsc_search *search;
    unsigned band;
    linear_smoother smoother;
} frame_decoder;

#define BAND_OPTION                                                                                \
    .name = "band", .type = JSC_COUNT, .offset = offsetof(frame_decoder, band), .min = 16,         \
    .max = 1e8,                                                                                    \
    .help =                                                                                        \
        "Variable-length codes: how many symbol counts to follow at each bit. Unless it is set, "  \
        "each frame gets all that matter, which `band_used` shows; more than the frame's indices " \
        "is exact. `band_misses` is the share of the frames that needed more"

#endif
