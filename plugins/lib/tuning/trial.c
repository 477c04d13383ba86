/* A Monte Carlo estimate of an encoder's loss under the MMSE decoder. The BCJR algorithm (Bahl,
 * Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error rate")
 * gives P(I_t = i | y) for a received frame y, and with the centroids c the decoder outputs
 *
 *     g_t = sum over i of P(I_t = i | y) c_i.
 *
 * On training data x the loss is the mean of (x_t - g_t)^2. On drawn indices it is the
 * quantization error plus the mean of |c_I_t - g_t|^2; the two add because c_i is the mean of
 * its cell. For a discrete source it is the share of wrong decisions.
 *
 * Batch b has the same source and noise for every encoder. With such common random numbers, the
 * difference of two losses is much more precise than either loss. */
#include "trial.h"
#include "arena.h"

#include <assert.h>
#include <math.h>

enum { MOST_COLUMNS = 256 }; /* room for whatever the channel tallies during a trial */

/* One encoder with its decoder, and the buffers for a batch. */
typedef struct {
    tuning_trial *trial;
    const tuning_encoder *encoder;
    const jsc_bitstream *bitstream;
    const jsc_codebook *book;
    unsigned word_bits;
    uint32_t *first; /* [states + 1]: where each state's branches begin */
    const jsc_trellis *trellis;
    size_t dimension;
    double *mean;             /* [dimension]: the source's, subtracted to suit single precision */
    float *moments;           /* [index]: its centroid, then the centroid's squared length */
    uint64_t *distributions;  /* [0, or 1 + the previous index][branch] */
    uint32_t *sent;           /* [lane][step]: branches */
    size_t starts[JSC_LANES]; /* in the training data, in vectors */
    uint32_t part, parts;     /* of the training data, in which the frames now start */
    jsc_signal input, output, received;
    jsc_work work;
    jsc_trellis_pass pass;
} simulation;

jsc_codebook tuning_plain_book(jsc_host *host, unsigned indices)
{
    jsc_branch *branches = JSC_NEW(host, jsc_branch, indices);
    for (unsigned i = 0; i < indices; i++)
        branches[i] = (jsc_branch){0, 0, i, i};
    return (jsc_codebook){.indices = indices,
                          .dimension = 1,
                          .states = 1,
                          .branch_count = indices,
                          .branches = branches,
                          .block = 1};
}

/* The distribution of the branch out of each state, at the start of a frame and after each
 * index. */
static void prepare_distributions(jsc_host *host, simulation *sim)
{
    const jsc_codebook *book = sim->book;
    size_t contexts = book->transition ? book->indices + 1 : 1;
    double *shares = JSC_NEW(host, double, book->branch_count);
    sim->distributions = JSC_NEW(host, uint64_t, JSC_TABLE_ROOM(contexts * book->branch_count));
    for (size_t c = 0; c < contexts; c++) {
        const double *distribution =
            c ? book->transition + (c - 1) * book->indices : book->probability;
        for (unsigned state = 0; state < book->states; state++) {
            uint32_t first = sim->first[state];
            uint32_t count = sim->first[state + 1] - first;
            double sum = 0;
            for (uint32_t i = 0; i < count; i++)
                sum += shares[i] = distribution[book->branches[first + i].index];
            for (uint32_t i = 0; i < count; i++)
                shares[i] = sum > 0 ? shares[i] / sum : 1.0 / count;
            jsc_law_prepare(shares, count, sim->distributions + c * book->branch_count + first);
        }
    }
}

static void prepare_moments(jsc_host *host, simulation *sim)
{
    const jsc_codebook *book = &sim->encoder->book;
    size_t size = sim->dimension;
    sim->mean = JSC_NEW(host, double, size);
    sim->moments = JSC_NEW(host, float, JSC_TABLE_ROOM(book->indices * (size + 1)));
    for (size_t i = 0; i < book->indices * size; i++)
        sim->mean[i % size] += book->probability[i / size] * book->centroid[i];
    for (size_t i = 0; i < book->indices * size; i++) {
        float *row = sim->moments + i / size * (size + 1);
        row[i % size] = (float)(book->centroid[i] - sim->mean[i % size]);
        row[size] += row[i % size] * row[i % size];
    }
}

/* The codes take single bits. */
static unsigned input_bits(const tuning_trial *trial)
{
    return trial->codes ? 1 : jsc_ceil_log2(trial->model->inputs);
}

static void prepare_signals(jsc_host *host, simulation *sim)
{
    const tuning_trial *trial = sim->trial;
    const jsc_channel_model *model = trial->model;
    size_t bits = input_bits(trial);
    size_t inputs = (trial->steps * sim->word_bits + bits - 1) / bits;
    size_t uses = trial->codes ? trial->uses : inputs;
    assert(uses == jsc_trellis_outputs(sim->trellis, trial->steps));
    size_t values = uses * jsc_max(model->output.width, 1);
    size_t items = trial->steps * JSC_LANES;
    sim->sent = JSC_NEW(host, uint32_t, items);
    sim->input = (jsc_signal){inputs, 1, .symbols = JSC_NEW(host, uint32_t, inputs)};
    sim->output = (jsc_signal){uses, 1, .symbols = JSC_NEW(host, uint32_t, values)};
    sim->received =
        (jsc_signal){uses, JSC_LANES, .symbols = JSC_NEW(host, uint32_t, values * JSC_LANES)};
    const jsc_channel_trial *channel = trial->channel;
    sim->work =
        (jsc_work){.scratch = jsc_alloc(
                       host, channel->scratch ? channel->scratch(channel->self, inputs, 1) : 0, 1),
                   .tallies = JSC_NEW(host, double, (size_t)2 * MOST_COLUMNS),
                   .columns = MOST_COLUMNS};
    sim->pass = (jsc_trellis_pass){
        .lanes = JSC_LANES,
        .indices = trial->steps,
        .scratch = jsc_alloc(host, jsc_trellis_scratch(sim->trellis, trial->steps, JSC_LANES), 1),
        .received = &sim->received,
        .decisions = JSC_NEW(host, uint32_t, items),
        .means = JSC_NEW(host, float, (sim->dimension + 1) * items),
        .values = sim->moments,
        .dimension = sim->dimension + 1};
}

/* Builds the decoder. A frame is one unterminated block from state 0, so that any path through
 * the states can be sent. Returns false if this or an earlier trial has failed. */
static bool prepare(jsc_host *host, tuning_trial *trial, const tuning_encoder *encoder,
                    simulation *sim)
{
    assert(trial->steps > 0 && !(encoder->thresholds && encoder->path));
    *sim = (simulation){
        .trial = trial, .encoder = encoder, .dimension = encoder->book.dimension, .parts = 1};
    jsc_codebook book = encoder->book;

    book.initial = book.probability;
    book.block = book.states > 1 ? (unsigned)trial->steps : 1;
    book.termination = JSC_FIXED_START;
    book.budget = book.implied = 0;
    sim->bitstream = jsc_bitstream_new(host, &book, encoder->words);
    sim->book = jsc_bitstream_codebook(sim->bitstream);
    sim->word_bits = jsc_bitstream_word_bits(sim->bitstream);
    sim->first = JSC_NEW(host, uint32_t, book.states + 1);
    for (unsigned state = 0; state <= book.states; state++)
        sim->first[state] = jsc_bitstream_first_branch(sim->bitstream, state);
    jsc_trellis_parts parts = {.input = sim->bitstream,
                               .prior = JSC_PRIOR_MARKOV,
                               .codes = trial->codes,
                               .channel = trial->likelihoods,
                               .indices = {trial->steps, trial->steps},
                               .flags = JSC_FOR_BCJR};
    if (trial->failure || (trial->failure = jsc_trellis_new(host, &sim->trellis, &parts)))
        return false;
    if (!encoder->thresholds && !encoder->path)
        prepare_distributions(host, sim);
    prepare_moments(host, sim);
    prepare_signals(host, sim);
    return true;
}

/* One of so many places in the training data, from the part that is in use. */
static size_t draw_place(const simulation *sim, size_t places, jsc_stream *stream)
{
    places = jsc_min(places, UINT32_MAX);
    return (sim->part * places + jsc_random_below(stream, (uint32_t)places)) / sim->parts;
}

/* Chooses what one frame sends: a random stretch of the training data, or drawn indices. */
static void draw_branches(simulation *sim, unsigned lane, jsc_stream *stream)
{
    const jsc_codebook *book = sim->book;
    const tuning_trial *trial = sim->trial;
    uint32_t *sent = sim->sent + lane * trial->steps;
    if (sim->encoder->path) {
        size_t frames = trial->training.length / sim->dimension / trial->steps;
        sim->starts[lane] = draw_place(sim, frames, stream) * trial->steps;
        memcpy(sent, sim->encoder->path + sim->starts[lane], trial->steps * sizeof *sent);
        return;
    }
    if (sim->encoder->thresholds) {
        sim->starts[lane] = draw_place(sim, trial->training.length - trial->steps + 1, stream);
        jsc_classify(sim->encoder->thresholds, book->indices - 1, trial->steps,
                     trial->training.reals + sim->starts[lane], sent);
        return;
    }
    jsc_random_words(stream, trial->steps, sent);
    if (book->states == 1 && !book->transition) {
        jsc_law_draw_all(sim->distributions, book->branch_count, trial->steps, sent);
        return;
    }
    for (size_t t = 0, state = 0, context = 0; t < trial->steps; t++) {
        uint32_t first = sim->first[state];
        sent[t] = first + jsc_law_draw(sim->distributions + context * book->branch_count + first,
                                       sim->first[state + 1] - first, sent[t]);
        state = book->branches[sent[t]].to;
        context = book->transition ? book->branches[sent[t]].index + 1 : 0;
    }
}

/* Packs a frame's words into channel inputs, sends them, and stores the outputs in its lane. */
static void transmit(simulation *sim, unsigned lane, jsc_stream *stream)
{
    const tuning_trial *trial = sim->trial;
    unsigned bits = input_bits(trial);
    const uint32_t *sent = sim->sent + lane * trial->steps;
    uint32_t *symbol = sim->input.symbols;
    uint64_t waiting = 0;
    unsigned held = 0;
    for (size_t t = 0; t < trial->steps; t++) {
        jsc_word word = sim->encoder->words[sim->book->branches[sent[t]].word];
        waiting = waiting << word.length | word.bits;
        for (held += word.length; held >= bits; held -= bits)
            *symbol++ = (uint32_t)(waiting >> (held - bits)) & ((1U << bits) - 1);
    }
    if (held)
        *symbol = (uint32_t)(waiting << (bits - held)) & ((1U << bits) - 1);
    sim->work.stream = stream;
    trial->channel->transmit(trial->channel->self, &sim->work, &sim->input, &sim->output);
    sim->work.stream = NULL;
    size_t values = sim->output.length * jsc_max(trial->model->output.width, 1);
    for (size_t i = 0; i < values; i++)
        memcpy(sim->received.symbols + i * JSC_LANES + lane, sim->output.symbols + i,
               sizeof(uint32_t));
}

static void run_batch(simulation *sim, uint32_t batch)
{
    const tuning_trial *trial = sim->trial;
    for (unsigned lane = 0; lane < JSC_LANES; lane++) {
        uint32_t number = 2 * (batch * JSC_LANES + lane);
        jsc_stream source = jsc_substream(&trial->host->stream, number);
        jsc_stream noise = jsc_substream(&trial->host->stream, number + 1);
        draw_branches(sim, lane, &source);
        transmit(sim, lane, &noise);
    }
    const char *failure = jsc_trellis_bcjr(sim->trellis, &sim->pass);
    sim->work.failure = failure ? failure : sim->work.failure;
}

static double step_loss(const simulation *sim, size_t t, size_t lane)
{
    const tuning_trial *trial = sim->trial;
    const jsc_codebook *book = sim->book;
    const float *estimate = sim->pass.means + t * sim->pass.dimension * JSC_LANES + lane;
    if (sim->encoder->thresholds || sim->encoder->path) {
        const float *vector = trial->training.reals + (sim->starts[lane] + t) * sim->dimension;
        double squares = 0;
        for (size_t d = 0; d < sim->dimension; d++) {
            double error = vector[d] - sim->mean[d] - estimate[d * JSC_LANES];
            squares += error * error;
        }
        return squares;
    }
    size_t index = book->branches[sim->sent[lane * trial->steps + t]].index;
    if (trial->discrete)
        return sim->pass.decisions[t * JSC_LANES + lane] != index;
    /* With one state, the indices are drawn from the very distribution that the decoder assumes.
     * The posterior variance E[|c|^2 | y] - |g|^2 then has the same mean as the squared error,
     * and a smaller variance, so it is used in its place. */
    double loss = book->states > 1 ? 0 : estimate[sim->dimension * JSC_LANES];
    for (size_t d = 0; d < sim->dimension; d++) {
        double mean = estimate[d * JSC_LANES];
        double error = sim->moments[index * sim->pass.dimension + d] - mean;
        loss += book->states > 1 ? error * error : -mean * mean;
    }
    return loss;
}

static double total_loss(simulation *sim, uint32_t first, uint32_t count)
{
    size_t steps = sim->trial->steps;
    double loss = 0;
    for (uint32_t batch = first; batch < first + count; batch++) {
        run_batch(sim, batch);
        for (size_t t = 0; t < steps; t++)
            for (size_t lane = 0; lane < JSC_LANES; lane++)
                loss += step_loss(sim, t, lane);
    }
    return loss / (double)(steps * JSC_LANES) + count * sim->encoder->granular;
}

static void group_losses(simulation *sim, tuning_batches batches, double *losses)
{
    sim->parts = batches.groups;
    for (sim->part = 0; sim->part < sim->parts; sim->part++)
        losses[sim->part] =
            total_loss(sim, batches.first + sim->part * batches.count, batches.count);
}

void tuning_losses(tuning_trial *trial, const tuning_encoder *encoders, unsigned size,
                   tuning_batches batches, double *losses)
{
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, trial->host);
    simulation *simulations = JSC_NEW(host, simulation, size);
    bool ready = true;
    for (unsigned i = 0; i < size; i++)
        ready = ready && prepare(host, trial, &encoders[i], &simulations[i]);
    memset(losses, 0, (size_t)size * batches.groups * sizeof *losses);
#pragma omp parallel for num_threads(trial->host->threads) schedule(dynamic)
    for (unsigned i = 0; i < size; i++)
        if (ready)
            group_losses(&simulations[i], batches, losses + (size_t)i * batches.groups);
    for (unsigned i = 0; i < size && !trial->failure; i++)
        trial->failure = simulations[i].work.failure;
    tuning_arena_close(&arena);
}

float *tuning_word_posteriors(tuning_trial *trial, const jsc_codewords *alphabet, uint32_t batches)
{
    size_t count = alphabet->count;
    size_t size = trial->steps * JSC_LANES * count;
    float *posteriors = JSC_NEW(trial->host, float, size *batches);
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, trial->host);
    tuning_encoder encoder = {tuning_plain_book(host, alphabet->count), alphabet->words};
    double *uniform = JSC_NEW(host, double, count);
    for (size_t i = 0; i < count; i++)
        uniform[i] = 1 / (double)count;
    encoder.book.probability = encoder.book.centroid = uniform;
    simulation sim;
    bool ready = prepare(host, trial, &encoder, &sim);
    sim.pass.posteriors = JSC_NEW(host, float, size);
    for (uint32_t batch = 0; ready && batch < batches; batch++) {
        run_batch(&sim, batch);
        float *out = posteriors + batch * size;
        for (size_t frame_step = 0; frame_step < trial->steps * JSC_LANES; frame_step++) {
            const float *in = sim.pass.posteriors + frame_step / JSC_LANES * count * JSC_LANES;
            for (size_t word = 0; word < count; word++)
                *out++ = fmaxf(in[word * JSC_LANES + frame_step % JSC_LANES], 0);
        }
    }
    trial->failure = trial->failure ? trial->failure : sim.work.failure;
    tuning_arena_close(&arena);
    return posteriors;
}
