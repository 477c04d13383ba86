/* The DCT of JSC_LANES lines at once, compiled for each vector width. */
#ifndef DCT_DCT_KERNELS_H
#define DCT_DCT_KERNELS_H

#include <jscsim/vector.h>

/* Transforms in place the lines whose value j is at values[j * stride + lane]. `cosines` holds
 * cos(pi i / (4 size)) for i < 8 size. `scratch` is aligned, and takes 2 size JSC_LANES floats. */
typedef void dct_kernel(const float *cosines, size_t size, float *values, size_t stride,
                        void *scratch);

typedef struct {
    dct_kernel *forward, *inverse;
} dct_kernels;

JSC_DECLARE_KERNELS(dct_kernels);

#endif
