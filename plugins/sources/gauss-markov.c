/* The first-order Gauss-Markov source, x[t] = a x[t-1] + u[t]. At variance 1 its spectrum is
 *
 *     S(w) = (1 - a^2) / ((1 - a)^2 + 4 a sin^2(w / 2))
 *
 * Its distortion-rate function comes from reverse water-filling (Berger, "Rate Distortion Theory").
 * For a water level theta, with means over w from 0 to pi,
 *
 *     D = mean of min(theta, S(w)),  R = mean of max(0, log2(S(w) / theta) / 2)
 *
 * From R = log2(1 + |a|) on, theta is below the whole spectrum, and D = (1 - a^2) 2^(-2R). */
#include "lib/source-models/real-source.h"

#include <assert.h>
#include <math.h>

typedef struct {
    double correlation, variance, innovation_variance;
    jsc_source_model model;
    jsc_autoregression recursion;
} gauss_markov;

static const jsc_option options[] = {
    {.name = "correlation",
     .type = JSC_REAL,
     .offset = offsetof(gauss_markov, correlation),
     .required = true,
     .min = -1,
     .max = 1,
     .open_min = true,
     .open_max = true,
     .help = "Correlation of neighbouring samples"},
    {VARIANCE_OPTION(gauss_markov)},
    {INNOVATION_VARIANCE_OPTION(gauss_markov)},
    {0},
};

static double density(const void *self, double x)
{
    return gaussian_density(x, ((const gauss_markov *)self)->variance);
}

/* Returns R and sets D, for the water level `level`, by the midpoint rule. */
static double reverse_water_fill(double a, double level, double *distortion)
{
    assert(a >= 0 && a < 1);
    enum { POINTS = 8192 };
    double bits = 0;
    *distortion = 0;
    for (int i = 0; i < POINTS; i++) {
        /* With w = pi u^3 and dw = 3 pi u^2 du, the points crowd towards the peak at w = 0, whose
         * width is only about 1 - a. */
        double u = (i + 0.5) / POINTS;
        double sine = sin(M_PI / 2 * u * u * u);
        double spectrum = (1 - a * a) / ((1 - a) * (1 - a) + 4 * a * sine * sine);
        *distortion += 3 * u * u * fmin(level, spectrum) / POINTS;
        bits += spectrum > level ? 1.5 * u * u * log2(spectrum / level) / POINTS : 0;
    }
    return bits;
}

/* D(R), relative to the variance. The sign of the correlation only mirrors the spectrum. */
static double distortion_rate(const void *self, double bits)
{
    double a = fabs(((const gauss_markov *)self)->correlation);
    double value = 1;
    if (bits >= log2(1 + a))
        return (1 - a * a) * exp2(-2 * bits);
    /* Bisect the level's logarithm between the least and greatest values of the spectrum. Forty
     * halvings leave a relative error below 1e-10. */
    double low = (1 - a) / (1 + a);
    double high = 1 / low;
    for (int i = 0; i < 40 && bits > 0; i++) {
        double level = sqrt(low * high);
        if (reverse_water_fill(a, level, &value) > bits)
            low = level;
        else
            high = level;
    }
    return value;
}

static const char *design(void *self, jsc_host *host)
{
    gauss_markov *source = self;
    double innovation_ratio = 1 - source->correlation * source->correlation;
    const char *failure =
        settle_variances(host, innovation_ratio, &source->variance, &source->innovation_variance);
    if (failure)
        return failure;
    double limit = GAUSSIAN_TAIL_SIGMAS * sqrt(source->variance);
    source->model = (jsc_source_model){.self = self,
                                       .independent = source->correlation == 0,
                                       .density = density,
                                       .low = -limit,
                                       .high = limit,
                                       .distortion = distortion_rate};
    jsc_publish(host, JSC_SOURCE_MODEL, &source->model);
    source->recursion = (jsc_autoregression){.variance = source->variance,
                                             .order = source->correlation != 0,
                                             .coefficients = &source->correlation};
    return jsc_publish_autoregression(host, &source->recursion);
}

/* Filters white noise in place. The first sample gets the full variance, so a frame starts
 * stationary. The state is kept in double precision, for correlations close to 1. */
JSC_INLINE void filter_body(unsigned lanes, size_t length, const gauss_markov *source,
                            float *values)
{
    double state[JSC_LANES] = {0};
    const double correlation = source->correlation;
    const double innovation = sqrt(source->innovation_variance);
    double gain = sqrt(source->variance);
    for (size_t t = 0; t < length; t++, values += lanes) {
#pragma omp simd
        for (unsigned lane = 0; lane < lanes; lane++) {
            state[lane] = correlation * state[lane] + gain * values[lane];
            values[lane] = (float)state[lane];
        }
        gain = innovation;
    }
}
JSC_VECTORISE(filter, (unsigned lanes, size_t length, const gauss_markov *source, float *values),
              length, source, values)

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    (void)side;
    jsc_random_gaussians(work->stream, samples->length, samples->reals);
    filter(samples->lanes, samples->length, self, samples->reals);
}

JSC_PLUGIN(
        .kind = JSC_SOURCE, .name = "gauss-markov", .summary = "First-order Gauss-Markov samples",
        .details =
            "    x[t] = correlation * x[t-1] + u[t]\n\n"
            "with independent Gaussian `u`. The variance of `x` is 1 unless set, and every "
            "frame starts stationary. `opta_db` comes from reverse water-filling of its spectrum.",
        .example = "correlation=0.9", .flags = JSC_BATCH, .options = options,
        .state_size = sizeof(gauss_markov), .design = design, .generate = generate);
