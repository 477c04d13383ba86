#include "block-density.h"

#include <assert.h>
#include <float.h>
#include <math.h>

/* The probability that is left out on each side: 6 deviations of a Gaussian. */
static const double TAIL = 1e-9;
static const double GAUSSIAN_REACH = 6;

static void trim_tails(block_density *density)
{
    enum { STEPS = 4096 };
    const jsc_source_model *model = density->model;
    double step = (model->high - model->low) / STEPS;
    double below = 0;
    double above = 0;
    density->low = model->low;
    density->high = model->high;
    for (int i = 0; i < STEPS / 2; i++) {
        below += step * model->density(model->self, model->low + (i + 0.5) * step);
        above += step * model->density(model->self, model->high - (i + 0.5) * step);
        density->low += below < TAIL ? step : 0;
        density->high -= above < TAIL ? step : 0;
    }
}

size_t block_density_bin(const block_density *density, size_t side, const double *x)
{
    size_t bin = 0;
    for (size_t i = 0; i < density->samples; i++) {
        double place = (x[i] - density->low) / (density->high - density->low);
        bin = bin * side + jsc_min((size_t)(fmax(0, place) * (double)side), side - 1);
    }
    return bin;
}

/* The bins follow Rice's rule, twice the cube root of the count. For samples that training has not
 * shown, the range is a tenth wider on each side, and a thousandth of the mass is spread evenly. */
static void fill_histogram(jsc_host *host, block_density *density)
{
    jsc_signal training = jsc_training(host, JSC_SCALAR_TRAINING);
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t t = 0; t < training.length; t++) {
        low = fmin(low, training.reals[t]);
        high = fmax(high, training.reals[t]);
    }
    double margin = fmax((high - low) / 10, fmax(1e-9 * fabs(low), FLT_MIN));
    density->low = low - margin;
    density->high = high + margin;
    density->bins = (size_t)(2 * cbrt((double)training.length));
    size_t bins = density->samples == 1 ? density->bins : density->bins * density->bins;
    density->histogram = JSC_NEW(host, double, bins);
    for (size_t bin = 0; bin < bins; bin++)
        density->histogram[bin] = 1e-3 * (double)training.length / (double)bins;
    for (size_t t = 0; t + density->samples <= training.length; t++) {
        double x[] = {training.reals[t], training.reals[t + density->samples - 1]};
        density->histogram[block_density_bin(density, density->bins, x)]++;
    }
    jsc_free(host, training.reals);
}

block_density block_density_of(jsc_host *host, unsigned samples)
{
    assert(samples >= 1 && samples <= DENSITY_MOST_SAMPLES);
    const jsc_source_model *model = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    const jsc_autoregression *gaussian = jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION);
    block_density density = {samples, source_moments_of(host)};
    source_recursion recursion;
    if (gaussian && !source_recursion_of(host, &recursion)) {
        double correlations[2];
        source_correlations(&recursion, 2, correlations);
        density.gaussian = gaussian;
        density.correlation = correlations[1];
        density.low = gaussian->mean - GAUSSIAN_REACH * sqrt(gaussian->variance);
        density.high = gaussian->mean + GAUSSIAN_REACH * sqrt(gaussian->variance);
    } else if (model && model->density && (samples == 1 || model->independent)) {
        density.model = model;
        trim_tails(&density);
    } else {
        fill_histogram(host, &density);
    }
    return density;
}

double block_density_at(const block_density *density, const double *x)
{
    const jsc_source_model *model = density->model;
    if (density->histogram)
        return density->histogram[block_density_bin(density, density->bins, x)];
    if (model)
        return model->density(model->self, x[0]) *
               (density->samples == 2 ? model->density(model->self, x[1]) : 1);
    double rho = density->correlation;
    double first = x[0] - density->gaussian->mean;
    double innovation = density->samples == 2 ? x[1] - density->gaussian->mean - rho * first : 0;
    return exp(-(first * first + innovation * innovation / (1 - rho * rho)) /
               (2 * density->gaussian->variance));
}

void block_density_cell(const block_density *density, size_t side, size_t cell, double *x)
{
    for (size_t i = 0; i < density->samples; i++, cell /= side)
        x[i] = density->low +
               (density->high - density->low) * ((double)(cell % side) + 0.5) / (double)side;
}
