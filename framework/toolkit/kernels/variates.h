#ifndef JSC_VARIATES_H
#define JSC_VARIATES_H

#include <jscsim/vector.h>

typedef enum {
    DRAW_WORDS,
    DRAW_UNIFORM,
    DRAW_GAUSSIAN,
    DRAW_LAPLACIAN,
    DRAW_EXPONENTIAL
} jsc_variate;

typedef struct {
    /* Draws groups of 64 values per lane, of 4 bytes each. Value 16 c + b of group g comes from
     * word c of Philox4x32-10 at the counter (16 g + b, frame), so that neither layout needs a
     * shuffle. */
    void (*draw)(jsc_stream *stream, jsc_variate variate, size_t groups, void *out);
} jsc_variate_kernels;

JSC_DECLARE_KERNELS(jsc_variate_kernels);

#endif
