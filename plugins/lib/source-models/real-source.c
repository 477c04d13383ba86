#include "real-source.h"

#include <math.h>

const char *settle_variances(jsc_host *host, double ratio, double *variance,
                             double *innovation_variance)
{
    if (!isnan(*innovation_variance) && !isnan(*variance))
        return jsc_fail(host, "innovation_variance", "give this or `variance`, not both");
    if (isnan(*variance))
        *variance = isnan(*innovation_variance) ? 1 : *innovation_variance / ratio;
    *innovation_variance = *variance * ratio;
    return NULL;
}

JSC_INLINE void scale_body(unsigned lanes, size_t length, float gain, float shift, float *values)
{
#pragma omp simd
    for (size_t i = 0; i < length * lanes; i++)
        values[i] = gain * values[i] + shift;
}
JSC_VECTORISE(scale, (unsigned lanes, size_t length, float gain, float shift, float *values),
              length, gain, shift, values)

void scale_samples(unsigned lanes, size_t length, float gain, float shift, float *values)
{
    if (gain != 1 || shift != 0)
        scale(lanes, length, gain, shift, values);
}

double gaussian_density(double x, double variance)
{
    return exp(-x * x / (2 * variance)) / sqrt(2 * M_PI * variance);
}
