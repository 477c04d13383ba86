/* The channel of a trial, of which the channel codes are a part, and the work that it takes. */
#include "trial-channel.h"

#include <math.h>

enum {
    TRAINING = 1000000, /* samples, unless [run] training is set */
    /* Of a step of a coded trellis. With so many, even the shortest search takes a few seconds. */
    MOST_CODED_EDGES = 1 << 15
};

bool tuning_is_coded(jsc_host *host)
{
    return host->codes && !jsc_encoder_channel_given(host);
}

static const char *open_model(tuning_trial *trial)
{
    jsc_host *host = trial->host;
    const char *failure = jsc_channel_model_of(host, true, &trial->model);
    if (failure)
        return failure;
    trial->likelihoods = jsc_likelihoods_new(host, trial->model, 0);
    unsigned inputs = trial->model->inputs;
    if (inputs & (inputs - 1))
        return jsc_fail(host, NULL,
                        "it tries every pattern of bits, but %s has %u inputs; use a channel with "
                        "a power of two of them",
                        jsc_stage_name(host, JSC_CHANNEL, 0), inputs);
    return NULL;
}

/* The edges of a step of the decoder's trellis, or with codes a bound on them. */
static double edges_of(const tuning_trial *trial, tuning_shape shape)
{
    const jsc_channel_model *model = trial->model;
    double channel_states = (double)jsc_likelihoods_entries(trial->likelihoods) / model->inputs;
    double edges = shape.branches * channel_states;
    /* The last index is part of the state, but without codes so is the channel's copy of it. */
    double shared = trial->codes ? 1 : pow(model->inputs, model->memory);
    if (shape.markov)
        edges *= fmax(1, (double)shape.branches / shape.states / shared);
    for (unsigned c = 0; c < trial->codes; c++) {
        const jsc_code_trellis *code = jsc_model(trial->host, JSC_CODE, c, JSC_CODE_TRELLIS);
        /* A tail-biting code must remember where it started. */
        edges *= pow(code->states, code->ending == JSC_CIRCULAR ? 2 : 1);
    }
    return edges;
}

/* Returns NULL, or why the codes cannot be tried. */
static const char *open_coded(tuning_trial *trial, tuning_shape shape)
{
    /* Frames are long, so that a tail costs little of the rate. A tail-biting or punctured code
     * refuses some lengths, so several are tried, from a prime. */
    enum { FIRST_LENGTH = 241, LENGTHS = 16 };
    jsc_host *host = trial->host;
    trial->codes = host->codes;
    for (size_t i = 0; i < LENGTHS && !trial->channel; i++) {
        trial->steps = FIRST_LENGTH + i;
        trial->channel = jsc_coded_trial(host, trial->steps * shape.bits, &trial->uses);
    }
    if (!trial->channel)
        return "the channel codes cannot be tried on short frames";
    for (unsigned c = 0; c < trial->codes; c++)
        if (!jsc_model(host, JSC_CODE, c, JSC_CODE_TRELLIS))
            return "an interleaver, or a code without a trellis, cannot be part of its trials";
    if (open_model(trial))
        return "the channel has no model that its trials can use";
    if (edges_of(trial, shape) > MOST_CODED_EDGES)
        return "the trellis of the coded channel is too large for its trials";
    return NULL;
}

const char *tuning_trial_open(jsc_host *host, tuning_trial *trial, tuning_shape shape)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    *trial = (tuning_trial){.host = host, .discrete = source && source->alphabet};
    if (tuning_is_coded(host)) {
        trial->obstacle = open_coded(trial, shape);
        return NULL;
    }
    const char *failure = open_model(trial);
    trial->channel = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_TRIAL);
    return failure;
}

void tuning_note_obstacle(const tuning_trial *trial, const char *plain)
{
    if (trial->obstacle && !jsc_given(trial->host, "load"))
        jsc_note(trial->host,
                 "%s, so it is %s, as for a clean channel; to tune it, describe the coded channel "
                 "under [encoder_channel]",
                 trial->obstacle, plain);
}

void tuning_trial_start(tuning_trial *trial)
{
    trial->training = jsc_training(trial->host, TRAINING);
    /* Long frames make the ends, where the decoder has less context, count for little; a small
     * budget needs short ones. Both lengths fill whole channel uses of 1, 2, 3, 4, 6 or 8 bits. */
    if (!trial->codes)
        trial->steps = trial->training.length < TRAINING / 16 ? 48 : 240;
}

tuning_shape tuning_shape_of(const jsc_codebook *book, unsigned bits)
{
    return (tuning_shape){bits, book->branch_count, book->states, book->transition};
}

/* The coefficients are approximate nanoseconds for a step, a channel use, a likelihood and an
 * edge of the decoder's trellis. They only divide the budget, so they need not be exact. */
tuning_cost tuning_cost_of(const tuning_trial *trial, const jsc_codebook *book, unsigned bits)
{
    const jsc_channel_model *model = trial->model;
    double entries = (double)jsc_likelihoods_entries(trial->likelihoods);
    double uses = trial->codes ? (double)trial->uses / (double)trial->steps
                               : (double)bits / jsc_ceil_log2(model->inputs);
    double edges = edges_of(trial, tuning_shape_of(book, bits));
    /* Likelihoods come cheaply from a table of up to 2^20 entries, or many at a time. */
    double table = pow(model->output.alphabet, model->memory + 1) * entries;
    const jsc_channel_logarithms *more =
        jsc_model(trial->host, JSC_CHANNEL, 0, JSC_CHANNEL_LOGARITHMS);
    bool fast = (table > 0 && table <= 1 << 20) || model->log_likelihoods ||
                (more && more->log_likelihoods);
    double step = 10 + uses * (5 + entries * (fast ? 0.3 : 20)) + 0.3 * edges;
    /* The codes take the frames one at a time. */
    step += 10.0 * bits * trial->codes;
    return (tuning_cost){5e4 + 1500 * edges, step * (double)trial->steps * JSC_LANES};
}
