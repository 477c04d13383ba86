#include "predictor.h"

#include "lib/source-models/levinson.h"

#include <math.h>

void measure_moments(const jsc_signal *training, size_t order, double *moments)
{
    moments[0] = 0;
    for (size_t t = 0; t < training->length; t++)
        moments[0] += training->reals[t];
    moments[0] /= (double)training->length;
    sum_lagged_products(training, moments[0], order, moments + 1);
    for (size_t lag = 0; lag <= order; lag++)
        moments[1 + lag] /= (double)training->length;
}

/* A sample's prediction error is that on the source, and what the predictor makes of the errors of
 * the quantizer before it. Those are taken as white, and as 2^(-2 bits) of what was quantized. */
static void find_gains(predictor *p, const double *variances, unsigned bits)
{
    double closed_loop[START_UP + 1] = {0};
    for (size_t t = 0; t <= START_UP; t++) {
        size_t taps = predictor_taps(p, t);
        closed_loop[t] = variances[taps];
        for (size_t k = 0; k < taps; k++)
            closed_loop[t] +=
                pow(p->coefficients[taps][k], 2) * ldexp(closed_loop[t - 1 - k], -2 * (int)bits);
        closed_loop[t] = fmin(closed_loop[t], variances[0]);
    }
    for (size_t t = 0; t <= START_UP; t++)
        p->gains[t] = (float)sqrt(fmax(1, closed_loop[t] / closed_loop[START_UP]));
}

/* Those gains fall as fast as the quantizer's mean error allows. If one of the first samples
 * overloads it, the error that is left is then far too large for the next ones. A slower fall costs
 * little, because the first sample has most of the error anyway. */
static void slow_down_gains(predictor *p, unsigned bits)
{
    float fall = (float)exp2(-0.5 * bits);
    for (size_t t = 1; t < START_UP; t++)
        p->gains[t] = fmaxf(p->gains[t], fall * p->gains[t - 1]);
}

double predictor_design(predictor *p, size_t order, double damping, const double *moments,
                        unsigned bits)
{
    /* A trace of white noise keeps the recursion sound on a pure tone, or on a constant. */
    const double *r = moments + 1;
    double variances[MOST_ORDER + 1] = {r[0] > 0 ? r[0] * (1 + 1e-7 + damping) : 1e-30};
    double a[MOST_ORDER] = {0};
    *p = (predictor){order, (float)moments[0]};
    for (size_t m = 1; m <= order; m++) {
        variances[m] = levinson_step(r, m, variances[m - 1], a);
        if (!(fabs(a[m - 1]) < 1) || r[0] < 0)
            return NAN;
        for (size_t k = 0; k < m; k++)
            p->coefficients[m][k] = (float)a[k];
    }
    find_gains(p, variances, bits);
    if (damping > 0)
        slow_down_gains(p, bits);
    return sqrt(variances[order]);
}

/* The sum runs in the encoder's order, so that both arrive at the same bits. */
JSC_INLINE void synthesize_body(unsigned lanes, const predictor *p, size_t length,
                                const float *levels, float *samples)
{
    for (size_t t = 0; t < length; t++) {
        size_t taps = predictor_taps(p, t);
        float gain = predictor_gain(p, t);
        float prediction[JSC_LANES] = {0};
        for (size_t k = taps; k--;)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                prediction[lane] += p->coefficients[taps][k] * samples[(t - 1 - k) * lanes + lane];
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            samples[t * lanes + lane] = prediction[lane] + gain * levels[t * lanes + lane];
    }
    float mean = p->mean;
#pragma omp simd
    for (size_t i = 0; i < length * lanes; i++)
        samples[i] += mean;
}
JSC_VECTORISE(synthesize,
              (unsigned lanes, const predictor *p, size_t length, const float *levels,
               float *samples),
              p, length, levels, samples)

void predictor_synthesize(const predictor *p, unsigned lanes, size_t length, const float *levels,
                          float *samples)
{
    synthesize(lanes, p, length, levels, samples);
}

void predictor_errors(const predictor *p, unsigned lanes, size_t length, const float *samples,
                      const float *reconstruction, const float *levels, float *errors)
{
    for (size_t t = 0; t < length; t++) {
        float gain = predictor_gain(p, t);
#pragma omp simd
        for (size_t i = t * lanes; i < (t + 1) * lanes; i++)
            errors[i] = levels[i] + (samples[i] - reconstruction[i]) / gain;
    }
}
