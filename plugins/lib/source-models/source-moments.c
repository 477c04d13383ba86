/* The source's mean, variance and autoregression. One that it does not publish is fitted by the
 * Levinson-Durbin recursion on training data. Of N samples, the order is that with the least
 * description length, N ln(error) + m ln N. */
#include "source-moments.h"
#include "levinson.h"

#include <float.h>
#include <math.h>

enum {
    MOST_ORDER = 16, /* usual for wide-band speech; with fading, the work grows with its square */
    FIT_TRAINING = 1 << 19,
    MOMENT_TRAINING = 1 << 22 /* an error of the variance is one of the energy that is sent */
};

/* White noise 80 dB down keeps the fit stable on pure tones. */
static const double NOISE_FLOOR = 1e-8;

static source_moments moments_of_density(const jsc_source_model *model)
{
    enum { POINTS = 1 << 15 };
    double middle = (model->low + model->high) / 2;
    double sums[3] = {0};
    for (int i = 0; i < POINTS; i++) {
        double x = (model->high - model->low) * ((i + 0.5) / POINTS - 0.5);
        double weight = model->density(model->self, middle + x);
        sums[0] += weight;
        sums[1] += weight * x;
        sums[2] += weight * x * x;
    }
    double shift = sums[1] / sums[0];
    return (source_moments){middle + shift, sums[2] / sums[0] - shift * shift};
}

static source_moments moments_of_training(jsc_host *host)
{
    jsc_signal training = jsc_training(host, MOMENT_TRAINING);
    source_moments moments = {0};
    for (size_t t = 0; t < training.length; t++)
        moments.mean += training.reals[t];
    moments.mean /= (double)training.length;
    for (size_t t = 0; t < training.length; t++)
        moments.variance += (training.reals[t] - moments.mean) * (training.reals[t] - moments.mean);
    moments.variance /= (double)training.length;
    jsc_free(host, training.reals);
    return moments;
}

source_moments source_moments_of(jsc_host *host)
{
    const jsc_autoregression *published = jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION);
    const jsc_source_model *model = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (published)
        return (source_moments){published->mean, published->variance};
    source_moments moments =
        model && model->density ? moments_of_density(model) : moments_of_training(host);
    /* A constant gets a deviation far below its own rounding, and silence that of the least float.
     */
    if (!(moments.variance > 0))
        moments.variance = pow(fmax(1e-12 * fabs(moments.mean), FLT_MIN), 2);
    return moments;
}

bool source_is_independent(jsc_host *host)
{
    const jsc_autoregression *published = jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION);
    const jsc_source_model *model = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    return published ? !published->order : model && model->independent;
}

/* Returns the order. */
static size_t fit(jsc_host *host, double mean, double *coefficients)
{
    double r[MOST_ORDER + 1] = {0};
    double a[MOST_ORDER] = {0};
    jsc_signal training = jsc_training(host, FIT_TRAINING);
    sum_lagged_products(&training, mean, MOST_ORDER, r);
    jsc_free(host, training.reals);
    double count = (double)training.length;
    double error = r[0] * (1 + NOISE_FLOOR);
    double shortest = 0;
    size_t order = 0;
    for (size_t m = 1; m <= MOST_ORDER && error > 0; m++) {
        error = levinson_step(r, m, error, a);
        double length = count * log(error / r[0]) + (double)m * log(count);
        if (length < shortest) {
            shortest = length;
            order = m;
            memcpy(coefficients, a, m * sizeof *a);
        }
    }
    return order;
}

const char *source_recursion_of(jsc_host *host, source_recursion *recursion)
{
    const jsc_autoregression *published = jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION);
    double fitted[MOST_ORDER] = {0};
    *recursion = (source_recursion){source_moments_of(host),
                                    .fitted = !published && !source_is_independent(host)};
    size_t order = published ? published->order : 0;
    if (recursion->fitted)
        order = fit(host, recursion->moments.mean, fitted);
    if (all_pole_init(host, &recursion->process, published ? published->coefficients : fitted,
                      order))
        return NULL;
    return jsc_fail(host, NULL, "the autoregression of %s is unstable, or too nearly so",
                    jsc_stage_name(host, JSC_SOURCE, 0));
}

bool source_add_white_noise(jsc_host *host, source_recursion *recursion, double variance)
{
    size_t order = recursion->process.order;
    if (order > MOST_ORDER)
        return false;
    double r[MOST_ORDER + 1] = {0};
    double a[MOST_ORDER] = {0};
    source_correlations(recursion, order + 1, r);
    double error = 1 + variance / recursion->moments.variance;
    for (size_t m = 1; m <= order; m++)
        error = levinson_step(r, m, error, a);
    recursion->moments.variance += variance;
    return all_pole_init(host, &recursion->process, a, order);
}

/* The Yule-Walker equations, of the predictor whose order is the lag. */
void source_correlations(const source_recursion *recursion, size_t count, double *correlation)
{
    for (size_t lag = 0; lag < count; lag++) {
        size_t order = jsc_min(lag, recursion->process.order);
        const double *a = all_pole_predictor(&recursion->process, order);
        correlation[lag] = lag == 0;
        for (size_t i = 0; i < order; i++)
            correlation[lag] += a[i] * correlation[lag - 1 - i];
    }
}
