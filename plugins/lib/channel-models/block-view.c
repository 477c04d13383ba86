/* Sums over the received blocks of a block channel. */
#include "block-view.h"

#include <jscsim/toolkit.h>

#include <assert.h>
#include <math.h>

void block_view_init(jsc_host *host, block_view *view, const block_channel *channel,
                     const uint32_t *codewords, size_t count, size_t width)
{
    assert(width >= 1);
    for (size_t i = 0; i < count; i++)
        assert((size_t)codewords[i] << channel->fill < channel->words);
    size_t rows = channel->words;
    for (unsigned use = 0; use < channel->uses; use++)
        rows += channel->steps[use].rows * channel->steps[use].run;
    *view = (block_view){.channel = channel,
                         .codewords = codewords,
                         .count = count,
                         .width = width,
                         .table = JSC_NEW(host, float, channel->batches * channel->batch_size),
                         .in = JSC_NEW(host, float, channel->words *width),
                         .out = JSC_NEW(host, float, channel->words *width *JSC_LANES),
                         .masses = JSC_NEW(host, float, channel->batches *JSC_LANES),
                         .scratch = JSC_NEW(host, float, 2 * rows * width * JSC_LANES),
                         .scale = JSC_NEW(host, double, channel->words)};
}

void block_view_free(jsc_host *host, block_view *view)
{
    void *blocks[] = {view->table, view->in, view->out, view->masses, view->scratch, view->scale};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        jsc_free(host, blocks[i]);
}

static void walk(block_view *view, size_t width, block_goal goal, const float *backward)
{
    assert(view->batches > 0 && width <= view->width);
    const block_channel *channel = view->channel;
    block_walk task = {channel->steps,      channel->uses, channel->words, width, view->batches,
                       channel->batch_size, view->table,   backward,       goal,  view->in,
                       view->out,           view->masses,  view->scratch};
    uint64_t saved = jsc_flush_subnormals();
    JSC_KERNELS(block_kernels, JSC_LANES)->walk(&task);
    jsc_restore_subnormals(saved);
}

/* Four partial sums, so that the additions do not wait on each other. */
static double sum_of_lanes(const float *lanes)
{
    double sums[4] = {0};
    for (size_t lane = 0; lane < JSC_LANES; lane += 4)
        for (size_t i = 0; i < 4; i++)
            sums[i] += lanes[lane + i];
    return sums[0] + sums[1] + (sums[2] + sums[3]);
}

/* Turns likelihoods into importance weights, by dividing the first factor of each sampled block
 * by the block's likelihood summed over all words. The floor avoids a division by 0. */
static void weigh_sample(block_view *view)
{
    const block_channel *channel = view->channel;
    walk(view, 1, BLOCK_ONE, view->table);
    for (size_t batch = 0; batch < view->batches; batch++)
        for (size_t i = 0; i < channel->steps[0].entries * JSC_LANES; i++)
            view->table[batch * channel->batch_size + i] /=
                fmaxf(view->masses[batch * JSC_LANES + i % JSC_LANES], 1e-30F);
}

void block_view_set_noise(block_view *view, double exponent, bool subsample)
{
    const block_channel *channel = view->channel;
    view->batches =
        channel->sampled && subsample ? channel->batches / BLOCK_SUBSAMPLING : channel->batches;
    size_t size = view->batches * channel->batch_size;
    memcpy(view->table, channel->table, size * sizeof(float));
    if (exponent != 1) {
        /* A power of 0 is 0, so without this floor a noiseless channel would stay noiseless. */
        for (size_t i = 0; i < size; i++)
            view->table[i] += 1e-7F;
        jsc_log_all(size, view->table, view->table);
        for (size_t i = 0; i < size; i++)
            view->table[i] *= (float)exponent;
        jsc_exp_all(size, view->table, view->table);
    }
    for (size_t word = 0; word < channel->words; word++)
        view->in[word] = 1;
    if (channel->sampled)
        weigh_sample(view);
    walk(view, 1, BLOCK_ONE, view->table);
    for (size_t word = 0; word < channel->words; word++) {
        double total = sum_of_lanes(view->out + word * JSC_LANES);
        /* A word with next to no likelihood cannot be sent, and its scale could overflow a
         * float. */
        view->scale[word] = total > 1e-25 ? 1 / total / (1U << channel->fill) : 0;
    }
}

/* Walks the blocks with the codewords' moments, which are spread evenly over the values of the
 * fill bits, and gathers the result for each codeword. */
static void average(block_view *view, block_goal goal, const float *backward, const double *moments,
                    double *out)
{
    size_t width = view->width;
    unsigned fill = view->channel->fill;
    memset(view->in, 0, view->channel->words * width * sizeof(float));
    memset(out, 0, view->count * width * sizeof *out);
    for (size_t i = 0; i < view->count << fill; i++) {
        size_t word = view->codewords[i >> fill] << fill | (i & ((1U << fill) - 1));
        for (size_t p = 0; p < width; p++)
            view->in[word * width + p] =
                (float)(moments[(i >> fill) * width + p] * view->scale[word]);
    }
    walk(view, width, goal, backward);
    for (size_t i = 0; i < view->count << fill; i++) {
        size_t word = view->codewords[i >> fill] << fill | (i & ((1U << fill) - 1));
        for (size_t p = 0; p < width; p++)
            out[(i >> fill) * width + p] +=
                (goal == BLOCK_ESTIMATE ? view->scale[word] : 1) *
                sum_of_lanes(view->out + (word * width + p) * JSC_LANES);
    }
}

void block_mmse_moments(block_view *view, const double *moments, double *out)
{
    average(view, BLOCK_ESTIMATE, view->table, moments, out);
}

/* The hard decision on one output, as a table for the way back: 1 in the entries of the
 * likeliest input, whatever inputs came before it, and with both states 0. */
static void mark_decision(const block_channel *channel, size_t entries, const float *table,
                          double *scores, float *marks)
{
    size_t hidden = jsc_max(1, channel->model.hidden);
    size_t inputs = (size_t)1 << channel->use_bits;
    size_t best = 0;
    memset(scores, 0, inputs * sizeof *scores);
    for (size_t entry = 0; entry < entries; entry++)
        scores[entry / hidden / hidden % inputs] += table[entry * JSC_LANES];
    for (size_t input = 1; input < inputs; input++)
        best = scores[input] > scores[best] ? input : best;
    for (size_t seen = best; seen * hidden * hidden < entries; seen += inputs)
        marks[seen * hidden * hidden * JSC_LANES] = 1;
}

void block_hard_moments(jsc_host *host, block_view *view, const double *moments, double *out)
{
    const block_channel *channel = view->channel;
    float *marks = JSC_NEW(host, float, view->batches * channel->batch_size);
    double *scores = JSC_NEW(host, double, (size_t)1 << channel->use_bits);
    for (size_t lane = 0; lane < view->batches * JSC_LANES; lane++)
        for (const block_step *s = channel->steps; s < channel->steps + channel->uses; s++)
            for (size_t key = 0; key < s->keys; key++) {
                size_t at = lane / JSC_LANES * channel->batch_size + s->start +
                            key * s->entries * JSC_LANES + lane % JSC_LANES;
                mark_decision(channel, s->entries, view->table + at, scores, marks + at);
            }
    average(view, BLOCK_MOMENTS, marks, moments, out);
    jsc_free(host, scores);
    jsc_free(host, marks);
}
