/* Clarke's model of Rayleigh fading: a complex Gaussian process of unit power whose autocorrelation
 * at lag k is J0(2 pi doppler k), where `doppler` is the largest Doppler shift times the symbol
 * time. See Clarke, "A statistical theory of mobile-radio reception". A frame is stationary from
 * its first sample, and costs time in proportion to its length. */
#ifndef CLARKE_H
#define CLARKE_H

#include <jscsim/toolkit.h>

/* The option `doppler`, for a state with a member of that name. */
#define DOPPLER_OPTION(state) \
    .name = "doppler", .type = JSC_REAL, .offset = offsetof(state, doppler), .min = 1e-9, .max = 0.5

typedef struct clarke_generator clarke_generator;

/* The two parts of the complex gain, each as [use][lane]. */
typedef struct {
    float *in_phase, *quadrature;
} complex_gains;

/* Designs the filters. The host is used only for memory, which it owns. */
const clarke_generator *clarke_design(jsc_host *host, double doppler);
/* Bytes of scratch memory that the next two need. */
size_t clarke_scratch(const clarke_generator *clarke, size_t length, unsigned lanes);

/* A frame of gains for each of the stream's lanes, or of their magnitudes, inside `scratch`. */
complex_gains clarke_gains(const clarke_generator *clarke, jsc_stream *stream, size_t length,
                           void *scratch);
float *clarke_fades(const clarke_generator *clarke, jsc_stream *stream, size_t length,
                    void *scratch);

#endif
