/* The fit follows section II-C of Shahidi, Alajaji and Linder, "MAP detection and robust lossy
 * coding over soft-decision correlated fading channels". The queue has the fading channel's
 * marginal rho, which leaves its memory M, epsilon and alpha to choose.
 *
 * First, Cor, the correlation coefficient of neighbouring noise symbols, is matched. Given the
 * fades the symbols are independent, so with m(a) = E[Z | fade a],
 *
 *     E[Z1 Z2] = E[m(a1) m(a2)]
 *
 * over the bivariate Rayleigh density of parameter r = |J0(2 pi doppler)|. This fixes epsilon:
 *
 *     epsilon / (1 - epsilon) = (M - 1 + alpha) Cor / (1 - Cor)
 *
 * Then M and alpha minimise the cross-entropy, -sum over t of ln P(z[t] | z[t-1] .. z[t-M]), of
 * simulated noise z. That minimises the Kullback-Leibler divergence rate as well. */
#include "queue-fit.h"

#include "lib/modem/clarke.h"
#include "lib/modem/soft-decision.h"
#include "lib/numeric/minimise.h"

#include <jscsim/toolkit.h>

#include <assert.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

enum {
    NODES = 256,        /* of each quadrature; the double integral costs its square */
    TABLE_STEPS = 4096, /* m(a) is interpolated, to keep erfc() out of the double integral */
    FRAMES = 512,       /* many independent frames, so that even slow fading is sampled widely */
    FRAME_USES = 4096,  /* long beside the Doppler filter's start-up; two million uses in all */
    FEW_ERRORS = 1000   /* with fewer noisy symbols, M and alpha would be fitted to chance */
};

/* ---- The correlation of neighbouring noise symbols ---- */

typedef struct {
    double max_fade;                     /* the upper limit of the integrals over a fade */
    double mean[TABLE_STEPS + 2];        /* m(a) from 0 to `max_fade`, and one entry of padding */
    double nodes[NODES], weights[NODES]; /* Gauss-Legendre, on 0 .. 1 */
} quadrature;

/* E[Z | fade], or E[Z^2 | fade]. Z counts the thresholds that the received value falls short of, so
 * these are the sums over z >= 1 of P(Z >= z), and of (2z - 1) P(Z >= z). */
static double noise_moment(const fading_channel *channel, double fade, bool squared)
{
    unsigned levels = 1U << channel->soft_bits;
    double sum = 0;
    for (unsigned z = 1; z < levels; z++)
        sum += (squared ? 2 * z - 1 : 1) *
               erfc((fade - (levels / 2.0 - z) * channel->step) * sqrt(channel->snr)) / 2;
    return sum;
}

static double mean_at(const quadrature *q, double fade)
{
    double position = fade / q->max_fade * TABLE_STEPS;
    const double *pair = q->mean + (size_t)position;
    return pair[0] + (position - floor(position)) * (pair[1] - pair[0]);
}

/* E[m(a2) | a1]. Given a1, the next gain is complex Gaussian, so a2 has a Rice distribution with
 * `centre` = r a1 and `variance` = 1 - r^2. Outside the limits its density is down by e^-36. */
static double mean_of_next_symbol(const quadrature *q, double centre, double variance)
{
    double low = fmax(0, centre - 6 * sqrt(variance));
    double span = fmin(q->max_fade, centre + 6 * sqrt(variance)) - low;
    double sum = 0;
    for (size_t i = 0; span > 0 && i < NODES; i++) {
        double fade = low + span * q->nodes[i];
        sum += span * q->weights[i] * mean_at(q, fade) * 2 * fade / variance *
               exp(-pow(fade - centre, 2) / variance) *
               gsl_sf_bessel_I0_scaled(2 * fade * centre / variance);
    }
    return sum;
}

static double noise_correlation(jsc_host *host, const fading_channel *channel)
{
    quadrature *q = JSC_NEW(host, quadrature, 1);
    double highest = ((1U << channel->soft_bits) / 2.0 - 1) * channel->step;
    /* A fade exceeds 6 with probability e^-36. Nor is there noise, to within erfc(6), under a fade
     * that is 6 / sqrt(snr) past the highest threshold. */
    q->max_fade = fmin(6, highest + 6 / sqrt(channel->snr));
    for (size_t i = 0; i <= TABLE_STEPS; i++)
        q->mean[i] = noise_moment(channel, q->max_fade * (double)i / TABLE_STEPS, false);
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(NODES);
    for (size_t i = 0; rule && i < NODES; i++)
        gsl_integration_glfixed_point(0, 1, i, q->nodes + i, q->weights + i, rule);
    if (rule)
        gsl_integration_glfixed_table_free(rule);

    double r = fabs(gsl_sf_bessel_J0(2 * M_PI * channel->doppler));
    double mean = 0;
    double square = 0;
    double product = 0;
    for (size_t i = 0; i < NODES; i++) {
        double fade = q->max_fade * q->nodes[i];
        double weight = q->max_fade * q->weights[i] * 2 * fade * exp(-fade * fade);
        mean += weight * mean_at(q, fade);
        square += weight * noise_moment(channel, fade, true);
        /* For the slowest fading r rounds to 1; the floor keeps the variance positive. */
        product +=
            weight * mean_at(q, fade) * mean_of_next_symbol(q, r * fade, fmax(1 - r * r, 1e-18));
    }
    jsc_free(host, q);
    /* A variance or a correlation within the error of the quadrature counts as 0. The cap keeps
     * epsilon below 1, as a stationary queue needs. */
    double variance = square - mean * mean;
    double correlation = variance > 1e-9 * square ? (product - mean * mean) / variance : 0;
    return correlation > 1e-6 ? fmin(correlation, 0.999) : 0;
}

/* ---- The cross-entropy on simulated noise ---- */

/* The sufficient statistics of the simulated noise. The probability that a queue gives to a symbol
 * depends only on how many of its newer cells hold that symbol, and on whether the oldest does.
 * counts[context_index()] says how often each such context occurred, for every memory. */
typedef struct {
    const fading_channel *channel;
    unsigned max_memory;
    uint32_t *counts;
    size_t errors; /* noise symbols other than 0 */
    double correlation;
    unsigned memory; /* of the queue being tried */
} noise_statistics;

/* A queue of m cells has 2m contexts for each symbol, so the shorter queues take m (m - 1)
 * places. */
static size_t context_index(const noise_statistics *stats, uint32_t noise, size_t memory,
                            size_t newer, bool oldest)
{
    return (size_t)noise * stats->max_memory * (stats->max_memory + 1) + memory * (memory - 1) +
           2 * newer + oldest;
}

static void count_contexts(noise_statistics *stats, const uint32_t *noise)
{
    for (size_t t = stats->max_memory; t < stats->max_memory + FRAME_USES; t++) {
        size_t newer = 0;
        stats->errors += noise[t] > 0;
        for (size_t memory = 1; memory <= stats->max_memory; memory++) {
            bool oldest = noise[t - memory] == noise[t];
            stats->counts[context_index(stats, noise[t], memory, newer, oldest)]++;
            newer += oldest;
        }
    }
}

/* The stream is fixed, so that equal keys give one fit in every section and under every seed. Bit 0
 * is sent, so the level is the noise symbol. */
static void simulate(jsc_host *host, noise_statistics *stats)
{
    const fading_channel *channel = stats->channel;
    const clarke_generator *clarke = clarke_design(host, channel->doppler);
    size_t length = stats->max_memory + FRAME_USES;
    void *scratch = jsc_alloc(host, clarke_scratch(clarke, length, 1), 1);
    float *values = JSC_NEW(host, float, length);
    uint32_t *noise = JSC_NEW(host, uint32_t, length);
    float deviation = (float)sqrt(0.5 / channel->snr);
    float thresholds[1U << MOST_SOFT_BITS];
    jsc_stream stream = {.lanes = 1};
    soft_thresholds(channel->soft_bits, channel->step, thresholds);
    for (unsigned frame = 0; frame < FRAMES; frame++) {
        const float *fades = clarke_fades(clarke, &stream, length, scratch);
        jsc_random_gaussians(&stream, length, values);
        for (size_t t = 0; t < length; t++)
            values[t] = deviation * values[t] - fades[t];
        jsc_classify(thresholds, (1U << channel->soft_bits) - 1, length, values, noise);
        count_contexts(stats, noise);
        jsc_progress(host, (double)frame / FRAMES);
    }
    jsc_free(host, scratch);
    jsc_free(host, values);
    jsc_free(host, noise);
}

/* The queue with this alpha and the memory being tried; epsilon follows from the correlation. */
static queue_parameters queue_with(const noise_statistics *stats, double alpha)
{
    assert(stats->memory >= 1 && stats->memory <= stats->max_memory);
    assert(stats->correlation >= 0 && stats->correlation < 1);
    double odds = (stats->memory - 1 + alpha) * stats->correlation / (1 - stats->correlation);
    return (queue_parameters){stats->memory, odds / (1 + odds), alpha};
}

static double cross_entropy(double log_alpha, void *context)
{
    const noise_statistics *stats = context;
    queue_parameters queue = queue_with(stats, exp(log_alpha));
    double cell_probability = queue.epsilon / (stats->memory - 1 + queue.alpha);
    double sum = 0;
    for (uint32_t z = 0; z < 1U << stats->channel->soft_bits; z++)
        for (unsigned newer = 0; newer < stats->memory; newer++)
            for (int oldest = 0; oldest < 2; oldest++) {
                uint32_t count =
                    stats->counts[context_index(stats, z, stats->memory, newer, oldest)];
                double probability = (1 - queue.epsilon) * stats->channel->rho[z] +
                                     cell_probability * (newer + oldest * queue.alpha);
                /* The floor keeps the sum finite if the queue rules out a symbol that occurred. */
                sum -= count ? count * log(fmax(probability, 1e-300)) : 0;
            }
    return sum;
}

queue_parameters fit_queue(jsc_host *host, const fading_channel *channel, unsigned max_memory)
{
    assert(max_memory >= 1);
    assert(channel->soft_bits >= 1 && channel->soft_bits <= MOST_SOFT_BITS);
    noise_statistics stats = {.channel = channel,
                              .max_memory = max_memory,
                              .correlation = noise_correlation(host, channel),
                              .memory = 1};
    queue_parameters best = queue_with(&stats, 1);
    if (max_memory == 1 || stats.correlation == 0)
        return best;
    stats.counts =
        JSC_NEW(host, uint32_t, context_index(&stats, 1U << channel->soft_bits, 1, 0, false));
    simulate(host, &stats);
    if (stats.errors < FEW_ERRORS)
        jsc_note(host, "noise is too rare at this SNR to fit more than its correlation, so the "
                       "queue has one cell");
    double least = cross_entropy(0, &stats);
    for (stats.memory = 2; stats.errors >= FEW_ERRORS && stats.memory <= max_memory;
         stats.memory++) {
        /* Alpha runs from 1/3000, where the oldest cell hardly counts, to 3000, where little else
         * does. The cross-entropy is smooth, so a scan in factors of e is enough. */
        double log_alpha = minimise_by_scan(cross_entropy, &stats, -8, 8, 17);
        double entropy = cross_entropy(log_alpha, &stats);
        if (entropy < least) {
            least = entropy;
            best = queue_with(&stats, exp(log_alpha));
        }
        jsc_progress(host, 1);
    }
    jsc_free(host, stats.counts);
    return best;
}
