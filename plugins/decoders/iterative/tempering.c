/* The iterative decoder keeps every likelihood above a floor. Under too high an assumed SNR, all of
 * a use's entries but one lie below it, and so become equal. Without memory that is a hard
 * decision, and costs little. With memory, the best entries of neighbouring uses need not join up,
 * and what should choose between the paths that do is lost.
 *
 * So the Viterbi recursion is run over the channel's own states, on the logarithms L of the
 * likelihoods, of which each use's largest is 0:
 *
 *     metric[t + 1](s') = max over the entries e from any s to s' of (metric[t](s) + L[t](e))
 *
 * Under a true model, the best metric falls by more than x in one use with a chance of about
 * exp(-x). If it ever falls past the floor, the model is wrong, and all L are multiplied by a
 * factor below 1. For Gaussian noise that is the same as assuming a lower SNR, and it keeps the
 * order of the paths. */
#include "tempering.h"

#include <jscsim/helpers.h>

#include <math.h>

const tempering *tempering_design(jsc_host *host, const jsc_channel_model *model,
                                  const jsc_likelihoods *likelihoods)
{
    size_t hidden = jsc_max(1, model->hidden);
    if (model->output.alphabet || (!model->memory && hidden == 1) ||
        !jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_LOGARITHMS))
        return NULL;
    size_t entries = jsc_likelihoods_entries(likelihoods);
    size_t histories = entries / hidden / hidden / model->inputs;
    tempering *channel = JSC_NEW(host, tempering, 1);
    *channel = (tempering){likelihoods, entries, histories * hidden,
                           JSC_NEW(host, uint32_t, entries), JSC_NEW(host, uint32_t, entries)};
    for (size_t e = 0; e < entries; e++) {
        size_t window = e / hidden / hidden;
        channel->from[e] = (uint32_t)(window / model->inputs * hidden + e / hidden % hidden);
        channel->to[e] = (uint32_t)(window % histories * hidden + e % hidden);
    }
    /* A true model is softened in far fewer than one frame in a hundred. */
    channel->doubt = jsc_doubt(host, "it softened likelihoods that assume too high an SNR", 0.01);
    return channel;
}

size_t tempering_scratch(const tempering *channel, unsigned lanes)
{
    return channel ? 2 * channel->states * lanes * sizeof(float) : 0;
}

/* Finds the furthest that each lane's best metric falls in one use. */
JSC_INLINE void find_falls_body(unsigned lanes, const tempering *channel, size_t uses,
                                const float *logarithms, float *metrics, float *falls)
{
    const size_t size = channel->states * lanes;
    float *next = metrics + size;
    memset(metrics, 0, size * sizeof *metrics);
    for (size_t t = 0; t < uses; t++) {
        float best[JSC_LANES];
        for (size_t i = 0; i < size; i++)
            next[i] = -INFINITY;
        memcpy(best, next, lanes * sizeof *best);
        for (size_t e = 0; e < channel->entries; e++, logarithms += lanes) {
            const float *from = metrics + (size_t)channel->from[e] * lanes;
            float *to = next + (size_t)channel->to[e] * lanes;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                float metric = from[lane] + logarithms[lane];
                to[lane] = metric > to[lane] ? metric : to[lane];
                best[lane] = metric > best[lane] ? metric : best[lane];
            }
        }
        for (size_t at = 0; at < size; at += lanes)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                metrics[at + lane] = next[at + lane] - best[lane];
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            falls[lane] = -best[lane] > falls[lane] ? -best[lane] : falls[lane];
    }
}
JSC_VECTORISE(find_falls,
              (unsigned lanes, const tempering *channel, size_t uses, const float *logarithms,
               float *metrics, float *falls),
              channel, uses, logarithms, metrics, falls)

JSC_INLINE void scale_lanes_body(unsigned lanes, size_t rows, const float *factors, float *values)
{
    for (size_t row = 0; row < rows; row++, values += lanes)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            values[lane] *= factors[lane];
}
JSC_VECTORISE(scale_lanes, (unsigned lanes, size_t rows, const float *factors, float *values), rows,
              factors, values)

const char *tempered_likelihoods(const tempering *channel, jsc_work *work,
                                 const jsc_signal *received, float least, void *scratch, float *out)
{
    unsigned lanes = received->lanes;
    size_t rows = received->length * channel->entries;
    const char *failure =
        jsc_likelihoods_fill(channel->likelihoods, received, 0, received->length, true, out);
    if (failure)
        return failure;
    float falls[JSC_LANES] = {0};
    float factors[JSC_LANES] = {0};
    float depth = -logf(least);
    find_falls(lanes, channel, received->length, out, scratch, falls);
    /* The worst fall is brought to half way to the floor, which is near what a true model meets in
     * a frame of some thousands of uses. */
    for (unsigned lane = 0; lane < lanes; lane++) {
        factors[lane] = falls[lane] > depth ? depth / 2 / falls[lane] : 1;
        jsc_tally(work, channel->doubt, lane, falls[lane] > depth, 1);
    }
    scale_lanes(lanes, rows, factors, out);
    jsc_exp_all(rows * lanes, out, out);
    /* The first use's logarithms hold the best hidden state, and BCJR needs the sum over them. */
    return jsc_likelihoods_fill(channel->likelihoods, received, 0, jsc_min(1, received->length),
                                false, out);
}
