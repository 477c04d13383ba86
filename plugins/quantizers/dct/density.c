#include "density.h"

#include <math.h>

/* Samples are counted at knots that lie STEP apart in asinh(x / CORE): 0.005 apart near 0, where an
 * image's coefficients crowd, and 5% apart in the tails. The counts are interpolated between the
 * knots, in PARTS bins each. */
static const double CORE = 0.1;
static const double STEP = 0.05;
enum { PARTS = 8, MARGIN = 6 /* knots past the outermost samples, for what other data may hold */ };

static double place_of(double x)
{
    return asinh(x / CORE) / STEP;
}

static void integrate(fitted_density *d, const double *counts, double first)
{
    double total = 0;
    for (size_t i = 0; i <= d->bins; i++)
        d->edges[i] = CORE * sinh((first + (double)i / PARTS) * STEP);
    for (size_t i = 0; i < d->bins; i++) {
        double share = ((double)(i % PARTS) + 0.5) / PARTS;
        total += d->heights[i] = counts[i / PARTS] * (1 - share) + counts[i / PARTS + 1] * share;
    }
    for (size_t i = 0; i < d->bins; i++) {
        double low = d->edges[i];
        double high = d->edges[i + 1];
        d->masses[i] = d->heights[i] / total;
        d->heights[i] /= total * (high - low);
        for (int power = 1; power <= 3; power++)
            d->below[i + 1][power - 1] =
                d->below[i][power - 1] +
                d->heights[i] * (pow(high, power) - pow(low, power)) / power;
    }
}

fitted_density density_fit(jsc_host *host, size_t count, const float *samples)
{
    static const double UNSEEN = 0.05; /* of a sample, at every knot: no value is ruled out */
    double low = -1;
    double high = 1;
    for (size_t i = 0; i < count; i++) {
        low = fmin(low, samples[i]);
        high = fmax(high, samples[i]);
    }
    double first = floor(place_of(low)) - MARGIN;
    size_t knots = (size_t)(place_of(high) - first) + MARGIN + 2;
    double *counts = JSC_NEW(host, double, knots);
    for (size_t i = 0; i < count; i++) {
        double place = place_of(samples[i]) - first;
        counts[(size_t)place] += 1 - (place - floor(place));
        counts[(size_t)place + 1] += place - floor(place);
    }
    for (size_t k = 0; k < knots; k++)
        counts[k] += UNSEEN;
    size_t bins = (knots - 1) * PARTS;
    fitted_density density = {bins, JSC_NEW(host, double, bins + 1), JSC_NEW(host, double, bins),
                              JSC_NEW(host, double, bins),
                              jsc_alloc(host, bins + 1, sizeof *density.below)};
    integrate(&density, counts, first);
    jsc_free(host, counts);
    return density;
}

void density_moments(const fitted_density *d, double x, double moments[3])
{
    size_t bin = 0;
    x = fmin(fmax(x, d->edges[0]), d->edges[d->bins]);
    for (size_t span = d->bins; span > 1; span -= span / 2)
        bin += d->edges[bin + span / 2] <= x ? span / 2 : 0;
    double low = d->edges[bin];
    double mass = d->heights[bin] * (x - low);
    moments[0] = d->below[bin][0] + mass;
    moments[1] = d->below[bin][1] + mass * (x + low) / 2;
    moments[2] = d->below[bin][2] + mass * (x * x + x * low + low * low) / 3;
}
