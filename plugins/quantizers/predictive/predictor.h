/* A linear predictor, and the filter that undoes it. With z the reconstruction minus the source's
 * mean,
 *
 *     z[t] = sum over k of a[k] z[t - 1 - k] + gain[t] * level
 *
 * A frame starts with no past. So its first samples are predicted from as many as there are, and
 * their larger errors are quantized with a larger `gain`, which then falls to 1. Without that they
 * would overload the quantizer, and frames of 100 samples would lose 2 dB at 4 bits. */
#ifndef PREDICTION_PREDICTOR_H
#define PREDICTION_PREDICTOR_H

#include <jscsim/toolkit.h>

enum { MOST_ORDER = 32, START_UP = 2 * MOST_ORDER /* samples that may have their own gain */ };

typedef struct {
    size_t order;
    float mean;
    float coefficients[MOST_ORDER + 1][MOST_ORDER]; /* [samples in the past][k] */
    float gains[START_UP + 1];                      /* [t]; the last is 1 */
} predictor;

JSC_INLINE size_t predictor_taps(const predictor *p, size_t t)
{
    return t < p->order ? t : p->order;
}

JSC_INLINE float predictor_gain(const predictor *p, size_t t)
{
    return p->gains[t < START_UP ? t : START_UP];
}

/* The source's mean, and then its autocovariance at the lags 0 to `order`. */
void measure_moments(const jsc_signal *training, size_t order, double *moments);

/* Makes the predictor of these moments, for a quantizer of so many bits. It is the best one for the
 * source plus white noise of `damping` times the source's variance; and if that is above 0, its
 * gains fall more slowly. Returns the deviation of its error on that sum; or NAN, if these are not
 * the moments of any source. */
double predictor_design(predictor *p, size_t order, double damping, const double *moments,
                        unsigned bits);

/* The synthesis: from each sample's level to the samples. */
void predictor_synthesize(const predictor *p, unsigned lanes, size_t length, const float *levels,
                          float *samples);

/* What each level stood for: the sample's own prediction error, over its gain. */
void predictor_errors(const predictor *p, unsigned lanes, size_t length, const float *samples,
                      const float *reconstruction, const float *levels, float *errors);

#endif
