#include "analog-errors.h"

#include "lib/analog/locus-search.h"
#include "lib/analog/locus-trials.h"
#include "lib/analog/locus.h"
#include "lib/source-models/block-density.h"

#include <jscsim/frames.h>

#include <gsl/gsl_cdf.h>
#include <math.h>

enum { ENOUGH = 60 }; /* events of a class, whose sizes differ widely */

/* A value of variance v, sent L times at an SNR of s each, is left with the error variance
 * v / (1 + s G), where G is the sum of the fades' powers: under Rayleigh fading a gamma variate of
 * shape L. In slow fading they are all one fade. The source's memory can only lessen the error. */
static void count_deep_fades(jsc_host *host, const locus_plan *plan, bool slow,
                             analog_errors *errors)
{
    const jsc_mapping_model *mapping = plan->mapping;
    double *repeats = JSC_NEW(host, double, 2 * (size_t)mapping->samples);
    double *precisions = repeats + mapping->samples;
    double largest = mapping->variances ? 0 : errors->variance;
    for (size_t u = 0; u < mapping->uses; u++) {
        repeats[mapping->carries[u]] += mapping->gains[u] != 0;
        precisions[mapping->carries[u]] += pow(mapping->gains[u], 2) / plan->channel->noise;
        largest = fmax(largest, mapping->variances ? mapping->variances[mapping->carries[u]] : 0);
    }
    for (int i = 0; i < ERROR_CLASSES; i++) {
        double error = largest * pow(0.25, i + 1);
        errors->events[i].size = 4 * error; /* the top of the class */
        for (size_t v = 0; v < mapping->samples; v++) {
            double variance = mapping->variances ? mapping->variances[v] : errors->variance;
            double shape = slow ? 1 : repeats[v];
            if (repeats[v] > 0 && variance > error)
                errors->events[i].rate +=
                    gsl_cdf_gamma_P(fmin(1e3, shape * (1 / error - 1 / variance) / precisions[v]),
                                    shape, 1) /
                    mapping->uses;
        }
    }
    jsc_free(host, repeats);
}

/* By trials of the conditional mean, which jumps about as often as any other decoder does. */
static void count_jumps(jsc_host *host, locus_plan plan, analog_errors *errors)
{
    enum { TRIALS = 1 << 14 };
    block_density density = block_density_of(host, plan.mapping->samples);
    jsc_analog_channel gaussian = *plan.channel;
    gaussian.log_likelihood = NULL;
    locus cloud;
    plan.channel = &gaussian;
    plan.density = &density;
    if (locus_build(host, &cloud, &plan))
        return;
    locus_trials trials = locus_draw_trials(host, &plan, TRIALS);
    void *scratch = jsc_alloc(host, locus_scratch(&cloud), 1);
    double largest = 64 * errors->variance; /* from four deviations on one side to the other */
    double sums[ERROR_CLASSES] = {0};
    for (size_t trial = 0; trial < TRIALS; trial++) {
        double error = locus_try(&cloud, &trials, trial, scratch).error;
        size_t i = (size_t)fmax(0, fmin(ERROR_CLASSES, log2(largest / error) / 2));
        if (i < ERROR_CLASSES) {
            errors->events[i].rate += trials.weights[trial] / plan.mapping->uses;
            sums[i] += error * trials.weights[trial] / plan.mapping->uses;
        }
    }
    for (size_t i = 0; i < ERROR_CLASSES; i++)
        errors->events[i].size = sums[i] > 0 ? sums[i] / errors->events[i].rate : 0;
    jsc_free(host, scratch);
    locus_free_trials(host, &trials);
    locus_free(host, &cloud);
}

/* In slow fading the errors come together. The channel gives the length of a fade to a power of
 * twice the noise. A fade's chance is about its power, and its length goes with the square root.
 * In block fading, all fades are as long as a block. */
static void join_into_bursts(jsc_host *host, const locus_plan *plan, double length,
                             analog_errors *errors)
{
    const jsc_channel_statistics *statistics =
        jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_STATISTICS);
    double per_use =
        (double)(plan->mapping->gains ? plan->mapping->samples : 1) / plan->mapping->uses;
    for (size_t i = 0; i < ERROR_CLASSES; i++) {
        jsc_rare_event *event = &errors->events[i];
        double chance = event->rate / per_use;
        double uses = statistics && statistics->block > 1
                          ? statistics->block
                          : length * sqrt(chance / fmin(1, 2 * plan->channel->noise));
        double together = fmax(1, fmin(uses, (double)host->uses) * per_use);
        event->rate /= together;
        event->size *= together;
    }
}

const analog_errors *analog_errors_of(jsc_host *host)
{
    locus_plan plan = {jsc_model(host, JSC_MAPPING, 0, JSC_MAPPING_MODEL), .spacing = 0.5,
                       .draft = true};
    if (!jsc_stage_name(host, JSC_MAPPING, 0))
        return NULL;
    plan.channel = jsc_model(host, JSC_CHANNEL, 0, JSC_ANALOG_CHANNEL);
    const jsc_error_bursts *bursts = jsc_model(host, JSC_CHANNEL, 0, JSC_ERROR_BURSTS);
    source_moments moments = source_moments_of(host);
    analog_errors *errors = JSC_NEW(host, analog_errors, 1);
    *errors = (analog_errors){moments.mean, moments.variance};
    /* A mapping with its own decoder has no model. Fades are taken to hurt it as they hurt samples
     * that are sent uncoded. */
    double gain = 1 / sqrt(moments.variance);
    jsc_mapping_model uncoded = {
        .samples = 1, .uses = 1, .carries = &(uint32_t){0}, .gains = &gain};
    plan.mapping = plan.mapping ? plan.mapping : &uncoded;
    if (plan.mapping->gains && plan.channel->fading)
        count_deep_fades(host, &plan, bursts, errors);
    else if (plan.mapping->map && plan.mapping->samples <= DENSITY_MOST_SAMPLES &&
             plan.mapping->uses <= LOCUS_MOST_USES)
        count_jumps(host, plan, errors);
    if (bursts)
        join_into_bursts(host, &plan, bursts->uses, errors);
    for (size_t i = 0; i < ERROR_CLASSES; i++)
        errors->events[i].enough = ENOUGH;
    return errors;
}
