/* A smooth density of values of about unit variance, fitted to samples. It has a few hundred
 * parameters, so even a quantizer of 12 bits that is designed on it learns no sample by heart. */
#ifndef TRANSFORM_CODING_DENSITY_H
#define TRANSFORM_CODING_DENSITY_H

#include <jscsim/toolkit.h>

/* It is constant inside each of many narrow bins. */
typedef struct {
    size_t bins;
    double *edges;            /* [bins + 1] */
    double *heights, *masses; /* [bins] */
    double (*below)[3];       /* [edge]: the integrals of 1, x and x^2 up to it */
} fitted_density;

fitted_density density_fit(jsc_host *host, size_t count, const float *samples);

/* The integrals of 1, x and x^2 up to `x`, which may be infinite. */
void density_moments(const fitted_density *density, double x, double moments[3]);

#endif
