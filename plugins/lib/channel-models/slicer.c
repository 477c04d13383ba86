#include "slicer.h"

#include "single-use.h"

#include <jscsim/toolkit.h>

#include <math.h>

enum { PIECE_ROWS = 256 }; /* likelihoods worked out at once, so that they stay in the cache */

/* A tie goes to the input that lies where the output does in its alphabet. */
static uint32_t decide_symbol(const symbol_slicer *slicer, uint32_t received)
{
    const jsc_channel_model *model = &slicer->single;
    uint32_t nearest = (uint32_t)((uint64_t)received * model->inputs / model->output.alphabet);
    uint32_t choice = nearest;
    double best = -1;
    for (uint32_t i = 0; i < model->inputs; i++) {
        uint32_t input = (nearest + i) % model->inputs;
        double value =
            slicer->prior[input] *
            model->likelihood(model->self, &(jsc_use){.sent = &input, .received = &received});
        if (value > best * (1 + 1e-12)) {
            best = value;
            choice = input;
        }
    }
    return choice;
}

void slicer_init(jsc_host *host, symbol_slicer *slicer, const jsc_channel_model *model,
                 const double *prior)
{
    *slicer = (symbol_slicer){.single = without_underflow_or_memory(host, model), .prior = prior};
    slicer->likelihoods = jsc_likelihoods_new(host, &slicer->single, 0);
    if (model->output.alphabet)
        slicer->decisions = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(model->output.alphabet));
    for (uint32_t y = 0; y < model->output.alphabet; y++)
        slicer->decisions[y] = decide_symbol(slicer, y);
}

size_t slicer_scratch(const symbol_slicer *slicer, unsigned lanes)
{
    return ((size_t)PIECE_ROWS + slicer->single.inputs) * lanes * sizeof(float);
}

/* The first of each use's largest entries. */
JSC_INLINE void pick_likeliest_body(unsigned lanes, size_t entries, size_t count,
                                    const float *values, uint32_t *out)
{
    for (size_t t = 0; t < count; t++, out += lanes) {
        float best[JSC_LANES];
        uint32_t choice[JSC_LANES] = {0};
        memcpy(best, values, lanes * sizeof *best);
        values += lanes;
        for (uint32_t e = 1; e < entries; e++, values += lanes)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                float value = values[lane];
                float old = best[lane];
                uint32_t chosen = choice[lane];
                choice[lane] = value > old ? e : chosen;
                best[lane] = value > old ? value : old;
            }
        memcpy(out, choice, lanes * sizeof *out);
    }
}
JSC_VECTORISE(pick_likeliest,
              (unsigned lanes, size_t entries, size_t count, const float *values, uint32_t *out),
              entries, count, values, out)

const char *slice(const symbol_slicer *slicer, const jsc_signal *received, void *scratch,
                  uint32_t *symbols)
{
    unsigned lanes = received->lanes;
    if (slicer->decisions) {
        jsc_look_up(slicer->decisions, slicer->single.output.alphabet, received->length * lanes,
                    received->symbols, symbols);
        return NULL;
    }
    float *likelihoods = scratch;
    size_t inputs = slicer->single.inputs;
    size_t piece = PIECE_ROWS / inputs + 1;
    float bias = (float)log(slicer->prior[1] / slicer->prior[0]);
    for (size_t t = 0; t < received->length; t += piece) {
        size_t count = jsc_min(piece, received->length - t);
        const char *failure =
            jsc_likelihoods_fill(slicer->likelihoods, received, t, count, true, likelihoods);
        if (failure)
            return failure;
        for (size_t i = 0; bias != 0 && i < count; i++)
            for (size_t lane = 0; lane < lanes; lane++)
                likelihoods[(2 * i + 1) * lanes + lane] += bias;
        pick_likeliest(lanes, inputs, count, likelihoods, symbols + t * lanes);
    }
    return NULL;
}

/* ---- The channel that the decisions make ---- */

const char *slicer_try(jsc_host *host, const symbol_slicer *slicer, size_t frames, uint32_t *errors)
{
    enum { USES = SLICER_TRIAL_USES, MOST_COLUMNS = 256 };
    const jsc_channel_trial *trial = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_TRIAL);
    jsc_signal sent = {USES, 1, .symbols = JSC_NEW(host, uint32_t, USES)};
    jsc_signal received = {
        USES, 1,
        .symbols = JSC_NEW(host, uint32_t, USES * jsc_max(slicer->single.output.width, 1))};

    jsc_stream stream;
    jsc_work work = {
        .stream = &stream,
        .scratch = jsc_alloc(host,
                             jsc_max(slicer_scratch(slicer, 1),
                                     trial->scratch ? trial->scratch(trial->self, USES, 1) : 0),
                             1),
        .tallies = JSC_NEW(host, double, 2 * (size_t)MOST_COLUMNS)};
    for (uint32_t frame = 0; frame < frames; frame++, errors += USES) {
        stream = jsc_substream(&host->stream, frame);
        for (size_t t = 0; t < USES; t++)
            sent.symbols[t] = jsc_random_below(&stream, slicer->single.inputs);
        trial->transmit(trial->self, &work, &sent, &received);
        if (work.failure || (work.failure = slice(slicer, &received, work.scratch, errors)))
            return jsc_fail(host, NULL, "%s", work.failure);
        for (size_t t = 0; t < USES; t++)
            errors[t] ^= sent.symbols[t];
    }

    return NULL;
}

static double flips_likelihood(const void *self, const jsc_use *use)
{
    const double *odds = self;
    return pow(*odds, __builtin_popcount(use->sent[0] ^ use->received[0]));
}

const char *sliced_channel(jsc_host *host, const symbol_slicer *slicer, jsc_channel_model *model)
{
    /* These find a crossover of 0.01 to 4%, which moves its LLR by 0.04. */
    enum { FRAMES = 64, USES = FRAMES * SLICER_TRIAL_USES };
    uint32_t *errors = JSC_NEW(host, uint32_t, USES);
    const char *failure = slicer_try(host, slicer, FRAMES, errors);
    double wrong = 0.5; /* so that no decision is taken as certain */
    for (size_t t = 0; t < USES; t++)
        wrong += __builtin_popcount(errors[t]);
    jsc_free(host, errors);
    double crossover = fmin(0.499, wrong / USES / jsc_ceil_log2(slicer->single.inputs));
    double *odds = JSC_NEW(host, double, 1);
    *odds = crossover / (1 - crossover);
    *model = (jsc_channel_model){.self = odds,
                                 .inputs = slicer->single.inputs,
                                 .output.alphabet = slicer->single.inputs,
                                 .likelihood = flips_likelihood};
    return failure;
}
