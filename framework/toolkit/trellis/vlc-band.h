/* Which counts the search of a variable-length frame follows at each bit. */
#ifndef JSC_VLC_BAND_H
#define JSC_VLC_BAND_H

#include "vlc-frame.h"

enum {
    BAND_SPACING = 16, /* steps between the marks at which the band is worked out */
    MOST_ENDINGS = 64  /* lengths in bits that padding can fit into the same channel uses */
};

/* The steps after which a frame may end, in rising order. */
typedef struct {
    size_t steps[MOST_ENDINGS], count;
} jsc_endings;

typedef struct {
    float *values;               /* two steps of [node][tilt] */
    ptrdiff_t *offsets;          /* the room of a jsc_band_step */
    double (*levels)[JSC_LANES]; /* [mark][tilt] */
    double bounds[JSC_LANES];    /* [tilt]: on the whole frame */
    size_t best;                 /* the tilt of the least of them */
    float *centres;              /* [mark]: the middle of the counts that matter */
    uint32_t *needs;             /* [mark]: how many they are */
    int32_t *middle;             /* [step]: it follows the centres, and rises by 0 or 1 per step */
} jsc_vlc_band;

void jsc_vlc_band_carve(jsc_vlc_band *band, const jsc_vlc_trellis *trellis, size_t most_bits,
                        jsc_carver *carver);
/* Passes over a frame of `count` indices. Returns a bound on the logarithm of its probability or,
 * with LOG_MAXIMA, of its best path's. */
double jsc_vlc_band_measure(jsc_vlc_band *band, jsc_vlc_frame *frame, const jsc_endings *endings,
                            size_t count);
/* Then fills `middle` and `needs` with the counts whose paths may come within `margin` of that
 * bound. Returns the largest need. */
size_t jsc_vlc_band_place(jsc_vlc_band *band, size_t steps, size_t count, double margin);

#endif
