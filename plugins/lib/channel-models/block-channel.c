/* Tabulates the factors of P(block | word), for every block or for a sample of them. */
#include "block-channel.h"

#include <jscsim/frames.h>
#include <jscsim/toolkit.h>
#include <jscsim/trellis.h>

#include <assert.h>
#include <math.h>

enum {
    LARGEST_TABLE = 1 << 22, /* floats: 16 MB, of which each thread has a copy */
    MOST_WORK = 1 << 23,     /* vector operations of one sum; a design makes thousands of sums */
    MOST_COLUMNS = 1024      /* room for whatever the channel tallies while it is sampled */
};

const char *block_channel_model_of(jsc_host *host, const jsc_channel_model **model)
{
    const char *failure = jsc_channel_model_of(host, false, model);
    if (failure)
        return failure;
    const char *name = jsc_stage_name(host, JSC_CHANNEL, 0);
    if ((*model)->incomplete)
        jsc_note(
            host,
            "it is designed without the memory of %s; to use that, under [encoder_channel], %s",
            name, (*model)->incomplete);
    if (host->codes && !jsc_encoder_channel_given(host))
        jsc_note(host,
                 "it is designed for the bare %s, as if there were no channel code; describe the "
                 "coded channel under [encoder_channel]",
                 name);
    return NULL;
}

static size_t hidden_states(const block_channel *channel)
{
    return jsc_max(1, channel->model.hidden);
}

/* How many earlier uses of the block this one depends on. */
static unsigned remembered_uses(const block_channel *channel, unsigned use)
{
    return (unsigned)jsc_min(use, channel->model.memory);
}

/* Lists the products that make up one step. Rows are [hidden state][remembered inputs], and
 * table entries are [remembered inputs, input][state][next state]. The first use starts only
 * from state 0, whose entries hold the average over the initial distribution of the state. */
static void list_terms(jsc_host *host, block_channel *channel, unsigned use)
{
    block_step *step = &channel->steps[use];
    bool last = use + 1 == channel->uses;
    size_t hidden = hidden_states(channel);
    size_t seen = (size_t)1 << channel->use_bits * (remembered_uses(channel, use) + 1);
    size_t kept = last ? 1 : (size_t)1 << channel->use_bits * remembered_uses(channel, use + 1);
    block_term *terms = JSC_NEW(host, block_term, seen * hidden * hidden);
    *step = (block_step){.run = channel->words >> channel->use_bits * (use + 1),
                         .rows = last ? 1 : kept * hidden,
                         .terms = terms,
                         .entries = seen * hidden * hidden};
    for (size_t entry = 0; entry < step->entries; entry++) {
        size_t inputs = entry / hidden / hidden;
        size_t state = entry / hidden % hidden;
        size_t next = last ? 0 : entry % hidden;
        if (use || !state)
            terms[step->term_count++] =
                (block_term){(uint32_t)(state * seen + inputs),
                             (uint32_t)(next * kept + inputs % kept), (uint32_t)entry};
    }
}

/* Sizes the tables for `lanes` walks, each of which has its own first `fixed` outputs and goes
 * through all values of the later ones. Returns whether the memory and the work are in bounds. */
static bool lay_out(block_channel *channel, unsigned fixed, double lanes)
{
    double size = 0;
    double visits = ceil(lanes / JSC_LANES);
    channel->batches = (size_t)visits;
    channel->work = 0;
    for (unsigned use = 0; use < channel->uses; use++) {
        block_step *step = &channel->steps[use];
        step->branches = use < fixed ? 1 : channel->model.output.alphabet;
        double keys =
            pow((double)step->branches, fmin(remembered_uses(channel, use), use - fixed) + 1);
        step->keys = (size_t)fmin(keys, LARGEST_TABLE);
        step->start = (size_t)size;
        size += (double)step->keys * (double)step->entries * JSC_LANES;
        visits *= (double)step->branches;
        /* Each term and row is touched on the way down and back; 8 stands for the cost of a
         * call. */
        channel->work += visits * (double)(2 * step->run * (step->term_count + step->rows) + 8);
    }
    channel->batch_size = (size_t)size;
    return size * (double)channel->batches <= LARGEST_TABLE && channel->work <= MOST_WORK;
}

/* Splits the number of a table entry into the inputs, the latest first, and the two states.
 * Returns false if the channel has no such input. */
static bool read_entry(const block_channel *channel, size_t entry, uint32_t *sent, jsc_use *use)
{
    size_t hidden = hidden_states(channel);
    use->next = (unsigned)(entry % hidden);
    use->state = (unsigned)(entry / hidden % hidden);
    entry /= hidden * hidden;
    for (unsigned i = 0; i <= use->past; i++, entry >>= channel->use_bits)
        if ((sent[i] = (uint32_t)entry & ((1U << channel->use_bits) - 1)) >= channel->model.inputs)
            return false;
    return true;
}

static float likelihood_of(const block_channel *channel, unsigned at, size_t entry,
                           const uint32_t *received)
{
    const jsc_channel_model *model = &channel->model;
    uint32_t sent[BLOCK_MAX_USES];
    jsc_use use = {.past = remembered_uses(channel, at), .sent = sent, .received = received};
    if (!read_entry(channel, entry, sent, &use))
        return 0;
    if (at || model->hidden < 2)
        return (float)model->likelihood(model->self, &use);
    double sum = 0;
    for (use.state = 0; use.state < model->hidden; use.state++)
        sum += model->initial[use.state] * model->likelihood(model->self, &use);
    return (float)sum;
}

/* Fills the table of lane `number`. In the base of the output alphabet, the digits of `number`
 * are the lane's fixed outputs, and the digits of a key are the recent outputs after those. */
static void tabulate_lane(block_channel *channel, unsigned fixed, size_t number)
{
    unsigned alphabet = channel->model.output.alphabet;
    float *table = channel->table + number / JSC_LANES * channel->batch_size + number % JSC_LANES;
    uint32_t own[BLOCK_MAX_USES] = {0};
    uint32_t received[BLOCK_MAX_USES];
    for (unsigned use = 0; use < fixed; use++, number /= alphabet)
        own[use] = (uint32_t)(number % alphabet);
    for (unsigned use = 0; use < channel->uses; use++) {
        const block_step *step = &channel->steps[use];
        for (size_t key = 0; key < step->keys; key++) {
            for (size_t i = 0, rest = key; i <= remembered_uses(channel, use);
                 i++, rest /= alphabet)
                received[i] = use - i < fixed ? own[use - i] : (uint32_t)(rest % alphabet);
            for (size_t entry = 0; entry < step->entries; entry++)
                table[step->start + (key * step->entries + entry) * JSC_LANES] =
                    likelihood_of(channel, use, entry, received);
        }
    }
}

/* Sends every word in turn through the channel, in one long frame; or each in a frame of its own,
 * where a long one would meet too few fades. The result has length 0 if the channel fails. */
static jsc_signal send_all_words(jsc_host *host, const block_channel *channel)
{
    const jsc_channel_trial *trial = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_TRIAL);
    size_t length = channel->batches * JSC_LANES * channel->uses;
    size_t width = jsc_max(1, channel->model.output.width);
    jsc_signal sent = {length, 1, .symbols = JSC_NEW(host, uint32_t, length)};
    jsc_signal received = {length, 1, .reals = JSC_NEW(host, float, length *width)};
    for (size_t t = 0, word = 0; t < length; word++)
        for (size_t use = 0, rest = word; use < channel->uses; use++, rest /= channel->model.inputs)
            sent.symbols[t++] = (uint32_t)(rest % channel->model.inputs);
    jsc_stream stream = jsc_substream(&host->stream, UINT32_MAX);
    jsc_work work = {
        .stream = &stream,
        .scratch = jsc_alloc(host, trial->scratch ? trial->scratch(trial->self, length, 1) : 0, 1),
        .tallies = JSC_NEW(host, double, 2 * (size_t)MOST_COLUMNS)};
    const jsc_channel_statistics *statistics =
        jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_STATISTICS);
    size_t frame = statistics && statistics->block > channel->uses ? channel->uses : length;
    for (size_t t = 0; t < length && !work.failure; t += frame, stream.frames[0]++)
        trial->transmit(trial->self, &work, &(jsc_signal){frame, 1, .symbols = sent.symbols + t},
                        &(jsc_signal){frame, 1, .reals = received.reals + t * width});
    received.length = work.failure ? 0 : length;
    jsc_free(host, work.tallies);
    jsc_free(host, work.scratch);
    jsc_free(host, sent.symbols);
    return received;
}

/* Copies one use's likelihoods into the table. The toolkit numbers the inputs in base `inputs`,
 * and the table in base 2^use_bits. */
static void copy_use(const block_channel *channel, unsigned at, const float *rows, float *table)
{
    size_t hidden = hidden_states(channel);
    uint32_t sent[BLOCK_MAX_USES];
    jsc_use use = {.past = remembered_uses(channel, at)};
    for (size_t entry = 0; entry < channel->steps[at].entries; entry++) {
        if (!read_entry(channel, entry, sent, &use))
            continue;
        size_t inputs = 0;
        for (unsigned i = use.past + 1; i--;)
            inputs = inputs * channel->model.inputs + sent[i];
        table[channel->steps[at].start + entry * JSC_LANES] =
            rows[(inputs * hidden + use.state) * hidden + use.next];
    }
}

/* Tabulates about `samples` random blocks, one to a lane, or fewer if that is too much work. */
static const char *tabulate_sample(jsc_host *host, block_channel *channel, size_t samples)
{
    /* Even a subsample must hold every word, and fill whole batches. */
    size_t least = BLOCK_SUBSAMPLING * jsc_max(channel->words, JSC_LANES);
    size_t count = jsc_max(1, samples / least) * least;
    while (!lay_out(channel, channel->uses, (double)count) && count > least)
        count = jsc_max(1, count / least * 3 / 4) * least;
    channel->sampled = true;
    channel->table = JSC_NEW(host, float, channel->batches * channel->batch_size);
    jsc_signal received = send_all_words(host, channel);
    if (!received.length)
        return jsc_fail(host, NULL, "%s failed while the design was sampling its outputs",
                        jsc_stage_name(host, JSC_CHANNEL, 0));
    const jsc_likelihoods *likelihoods = jsc_likelihoods_new(host, &channel->model, channel->uses);
    size_t entries = jsc_likelihoods_entries(likelihoods);
    /* Each call to a channel may be costly, as it is to one in Python. */
    size_t of_block = entries * channel->uses;
    size_t together = jsc_max(1, 4096 / of_block);
    float *rows = JSC_NEW(host, float, together *of_block + 64);
    for (size_t block = 0; block < count; block++) {
        if (block % together == 0)
            jsc_likelihoods_fill(likelihoods, &received, block * channel->uses,
                                 jsc_min(together, count - block) * channel->uses, false, rows);
        for (unsigned use = 0; use < channel->uses; use++)
            copy_use(channel, use, rows + block % together * of_block + use * entries,
                     channel->table + block / JSC_LANES * channel->batch_size + block % JSC_LANES);
    }
    jsc_free(host, rows);
    jsc_free(host, received.reals);
    return NULL;
}

const char *block_channel_init(jsc_host *host, block_channel *channel,
                               const jsc_channel_model *model, unsigned bits, size_t samples)
{
    assert(bits >= 1 && bits <= BLOCK_MAX_USES && model->inputs >= 2);
    unsigned use_bits = jsc_ceil_log2(model->inputs);
    unsigned uses = (bits + use_bits - 1) / use_bits;
    *channel = (block_channel){*model, uses, use_bits, uses * use_bits - bits,
                               (size_t)1 << uses * use_bits};
    channel->model.memory = remembered_uses(channel, uses - 1);
    for (unsigned use = 0; use < uses; use++)
        list_terms(host, channel, use);
    /* Spread the first outputs over the lanes. Real outputs have alphabet 0, and so no lanes. */
    unsigned fixed = 0;
    size_t lanes = 1;
    for (; fixed < uses && lanes < JSC_LANES; fixed++)
        lanes *= model->output.alphabet;
    if (!lanes || !lay_out(channel, fixed, (double)lanes))
        return tabulate_sample(host, channel, samples);
    channel->table = JSC_NEW(host, float, channel->batches * channel->batch_size);
    for (size_t lane = 0; lane < lanes; lane++)
        tabulate_lane(channel, fixed, lane);
    return NULL;
}
