/* Each draw comes from a mixture of the true distribution and a harsher one, and is weighted by the
 * true density over the mixture's (Hesterberg, "Weighted average importance sampling and defensive
 * mixture distributions"). */
#include "locus-trials.h"

#include "lib/source-models/block-density.h"
#include "locus-search.h"

#include <math.h>

/* The samples are stratified over a grid, and spread evenly within their cells. */
static void draw_samples(jsc_host *host, const block_density *density, jsc_stream *stream,
                         const locus_trials *trials)
{
    size_t side = density->samples == 1 ? 1 << 14 : 1 << 7;
    size_t cells = 1 << 14;
    double *cumulative = JSC_NEW(host, double, cells);
    double total = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        double x[DENSITY_MOST_SAMPLES];
        block_density_cell(density, side, cell, x);
        cumulative[cell] = total += block_density_at(density, x);
    }
    for (size_t i = 0, cell = 0; i < trials->count; i++) {
        double *x = trials->samples + i * density->samples;
        double level = total * ((double)i + jsc_random_uniform(stream)) / (double)trials->count;
        while (cell + 1 < cells && cumulative[cell] < level)
            cell++;
        block_density_cell(density, side, cell, x);
        for (size_t k = 0; k < density->samples; k++)
            x[k] +=
                (jsc_random_uniform(stream) - 0.5) * (density->high - density->low) / (double)side;
    }
    jsc_free(host, cumulative);
}

/* Every other block gets twice the noise. Returns the weight. */
static double draw_noise(jsc_stream *stream, bool doubled, size_t uses, float *noise)
{
    double squares = 0;
    for (size_t u = 0; u < uses; u++) {
        noise[u] = (float)((doubled ? 2 : 1) * jsc_random_gaussian(stream));
        squares += noise[u] * noise[u];
    }
    return 2 / (1 + exp(3 * squares / 8 - (double)uses * M_LN2));
}

/* Now and then a fade's quantile is the fourth power of a uniform variate. Returns the weight. */
static double draw_fades(jsc_stream *stream, size_t independent, size_t uses, float *gains)
{
    double share = 1 / (1.0 + (double)independent);
    double weight = 1;
    for (size_t u = 0; u < independent; u++) {
        double quantile = jsc_random_uniform(stream);
        if (jsc_random_uniform(stream) < share)
            quantile = pow(quantile, 4);
        gains[u] = (float)sqrt(-log1p(-quantile));
        weight /= 1 - share + share * pow(quantile, -0.75) / 4;
    }
    for (size_t u = independent; u < uses; u++)
        gains[u] = independent ? gains[0] : 1;
    return weight;
}

locus_trials locus_draw_trials(jsc_host *host, const locus_plan *plan, size_t count)
{
    size_t uses = plan->mapping->uses;
    bool bursts = jsc_model(host, JSC_CHANNEL, 0, JSC_ERROR_BURSTS);
    size_t fades = !plan->channel->fading ? 0 : bursts ? 1 : uses;
    locus_trials trials = {count, JSC_NEW(host, double, count),
                           JSC_NEW(host, double, count * plan->mapping->samples),
                           JSC_NEW(host, float, count *uses), JSC_NEW(host, float, count *uses)};
    jsc_stream stream = jsc_substream(&host->stream, 0);
    double total = 0;
    draw_samples(host, plan->density, &stream, &trials);
    for (size_t i = 0; i < count; i++) {
        trials.weights[i] = draw_noise(&stream, i % 2, uses, trials.noise + i * uses);
        trials.weights[i] *= draw_fades(&stream, fades, uses, trials.gains + i * uses);
        total += trials.weights[i];
    }
    for (size_t i = 0; i < count; i++)
        trials.weights[i] /= total;
    return trials;
}

void locus_free_trials(jsc_host *host, locus_trials *trials)
{
    jsc_free(host, trials->weights);
    jsc_free(host, trials->samples);
    jsc_free(host, trials->noise);
    jsc_free(host, trials->gains);
}

locus_outcome locus_try(const locus *cloud, const locus_trials *trials, size_t trial, void *scratch)
{
    const jsc_mapping_model *mapping = cloud->plan.mapping;
    const jsc_analog_channel *channel = cloud->plan.channel;
    const double *samples = trials->samples + trial * mapping->samples;
    double inputs[LOCUS_MOST_USES];
    float received[2 * LOCUS_MOST_USES];
    locus_map(cloud, samples, inputs);
    for (size_t u = 0, at = trial * mapping->uses; u < mapping->uses; u++, at++) {
        float *use = received + u * (1U + channel->fading);
        use[0] = (float)(trials->gains[at] * inputs[u] + sqrt(channel->noise) * trials->noise[at]);
        use[1] = trials->gains[at]; /* without fading, the next use overwrites it */
    }
    double estimate[DENSITY_MOST_SAMPLES];
    locus_outcome outcome = {0};
    locus_mean(cloud, received, scratch, estimate, &outcome.variance);
    for (size_t k = 0; k < mapping->samples; k++)
        outcome.error += pow(samples[k] - estimate[k], 2);
    return outcome;
}
