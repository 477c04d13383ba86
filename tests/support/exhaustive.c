#include "exhaustive.h"

#include "framework/runtime/chain/frames/reshape.h"

enum { MOST_STEPS = 64, MOST_USES = 512, MOST_INDICES = 512, MOST_HIDDEN = 8 };

typedef struct {
    const jsc_chain *chain;
    test_criterion criterion;
    jsc_codebook book;
    const jsc_word *words;
    const jsc_channel_model *channel;
    const jsc_source_model *source;

    size_t steps, uses;
    uint32_t received[4 * MOST_USES], side[MOST_STEPS], decided[MOST_STEPS];
    size_t decided_count;

    uint32_t path[MOST_STEPS], indices[MOST_STEPS];
    double best, of_decided;
    double reference, total, masses[MOST_STEPS][MOST_INDICES]; /* relative to exp(reference) */
} oracle;

static jsc_branch branch_at(const oracle *o, uint32_t b)
{
    return o->book.branches ? o->book.branches[b] : (jsc_branch){0, 0, b, b};
}

static double use_likelihood(const oracle *o, const uint32_t *sent, size_t t, unsigned state,
                             unsigned next)
{
    const jsc_channel_model *channel = o->channel;
    size_t width = channel->output.width ? channel->output.width : 1;
    uint32_t inputs[17];
    uint32_t outputs[17];
    float values[17 * 4];
    jsc_use use = {
        t < channel->memory ? (unsigned)t : channel->memory, inputs, outputs, values, state, next};
    for (size_t i = 0; i <= use.past; i++) {
        inputs[i] = sent[t - i];
        outputs[i] = o->received[t - i];
        memcpy(values + i * width, o->received + (t - i) * width, width * sizeof(float));
    }
    return channel->likelihood(channel->self, &use);
}

/* Sums over the hidden states for the posterior, and takes the best for a path. */
static double log_likelihood(const oracle *o, const uint32_t *sent)
{
    unsigned hidden = o->channel->hidden ? o->channel->hidden : 1;
    double now[MOST_HIDDEN] = {1};
    double sum = 0;
    if (hidden > 1)
        memcpy(now, o->channel->initial, hidden * sizeof(double));
    for (size_t t = 0; t < o->uses; t++) {
        double next[MOST_HIDDEN] = {0};
        double scale = 0;
        for (unsigned i = 0; i < hidden * hidden; i++) {
            double term = now[i / hidden] * use_likelihood(o, sent, t, i / hidden, i % hidden);
            next[i % hidden] =
                o->criterion == AS_MMSE ? next[i % hidden] + term : fmax(next[i % hidden], term);
        }
        for (unsigned h = 0; h < hidden; h++)
            scale = o->criterion == AS_MMSE ? scale + next[h] : fmax(scale, next[h]);
        if (scale == 0)
            return -INFINITY;
        for (unsigned h = 0; h < hidden; h++)
            now[h] = next[h] / scale;
        sum += log(scale);
    }
    return sum;
}

static const jsc_signal *encode(oracle *o, size_t steps)
{
    static uint32_t buffers[2][64 * MOST_STEPS];
    static jsc_signal signal;
    signal = (jsc_signal){.length = steps, .lanes = 1, .symbols = o->path};
    for (size_t i = o->chain->encoder != NULL; i + 1 < o->chain->links.count; i++) {
        const jsc_link *link = &o->chain->links.items[i];
        jsc_signal out = {
            .length = jsc_link_length(link, signal.length), .lanes = 1, .symbols = buffers[i % 2]};
        jsc_work work = {0};
        if (link->stage)
            link->stage->plugin->process(link->stage->self, &work, &signal, &out);
        else
            jsc_regroup(&signal, link->from_bits, &out, link->to_bits);
        if (work.failure)
            return NULL; /* over the budget */
        signal = out;
    }
    return &signal;
}

static void consider(oracle *o, size_t steps, double log_prior)
{
    const jsc_signal *sent = encode(o, steps);
    if (!sent || sent->length != o->uses)
        return;
    double metric = log_prior + log_likelihood(o, sent->symbols);
    if (steps == o->decided_count && !memcmp(o->indices, o->decided, steps * sizeof(uint32_t)))
        o->of_decided = fmax(o->of_decided, metric);
    o->best = fmax(o->best, metric);
    if (o->criterion != AS_MMSE || metric == -INFINITY)
        return;
    if (metric > o->reference + 300) {
        double shrink = exp(o->reference - metric);
        o->total *= shrink;
        for (size_t i = 0; i < steps * o->book.indices; i++)
            o->masses[i / o->book.indices][i % o->book.indices] *= shrink;
        o->reference = metric;
    }
    o->total += exp(metric - o->reference);
    for (size_t t = 0; t < steps; t++)
        o->masses[t][o->indices[t]] += exp(metric - o->reference);
}

static double index_probability(const oracle *o, size_t t, uint32_t index)
{
    const jsc_codebook *book = &o->book;
    if (!book->transition)
        return book->probability[index];
    if (t)
        return book->transition[(size_t)o->indices[t - 1] * book->indices + index];
    return (book->initial ? book->initial : book->probability)[index];
}

static double log_prior_of(const oracle *o, size_t t, jsc_branch branch)
{
    double leaving = 0;
    if (o->criterion == AS_ML)
        return 0;
    for (uint32_t b = 0; b < o->book.branch_count; b++)
        leaving += branch_at(o, b).from == branch.from
                       ? index_probability(o, t, branch_at(o, b).index)
                       : 0;
    double side =
        o->chain->side ? o->source->side[branch.index * o->source->side_alphabet + o->side[t]] : 1;
    return log(index_probability(o, t, branch.index) / leaving * side);
}

static bool may_take(const oracle *o, size_t t, jsc_branch branch)
{
    const jsc_codebook *book = &o->book;
    size_t step = t % book->block;
    bool anywhere = book->termination == JSC_SENT_START || book->termination == JSC_TAIL_BITING;
    if (step ? branch.from != branch_at(o, o->path[t - 1]).to : branch.from && !anywhere)
        return false;
    uint32_t start = step ? branch_at(o, o->path[t - step]).from : branch.from;
    if (step + 1 == book->block && book->termination == JSC_TAIL_BITING)
        return branch.to == (book->end_state ? book->end_state[start] : start);
    return step + 1 < book->block || book->termination != JSC_CLOSED || !branch.to;
}

static void extend(oracle *o, size_t t, size_t bits, double log_prior)
{
    bool uncounted = o->criterion == AS_UNCOUNTED;
    if (uncounted ? t % o->book.block == 0 : t == o->steps)
        consider(o, t, log_prior);
    if (uncounted ? t == MOST_STEPS || bits >= o->uses * o->chain->channel->host.takes_bits
                  : t == o->steps)
        return;
    for (uint32_t b = 0; b < o->book.branch_count; b++) {
        jsc_branch branch = branch_at(o, b);
        double step = may_take(o, t, branch) ? log_prior_of(o, t, branch) : -INFINITY;
        o->path[t] = b;
        o->indices[t] = branch.index;
        if (step > -INFINITY)
            extend(o, t + 1, bits + o->words[branch.word].length, log_prior + step);
    }
}

static void check_posteriors(const oracle *o, const jsc_decoded *decoded, unsigned lane)
{
    const jsc_codebook *book = &o->book;
    const double *centroids = book->centroid ? book->centroid : book->reconstruction;
    for (size_t t = 0; t < o->steps; t++) {
        double largest = 0;
        for (size_t i = 0; i < book->indices; i++)
            largest = fmax(largest, o->masses[t][i]);
        CHECK_NEAR(o->masses[t][o->decided[t]] / o->total, largest / o->total, 1e-4);
        for (size_t d = 0; d < book->dimension; d++) {
            double mean = 0;
            for (size_t i = 0; i < book->indices; i++)
                mean += o->masses[t][i] / o->total *
                        (centroids ? centroids[i * book->dimension + d] : (double)i);
            CHECK_NEAR(
                decoded->samples.reals[(t * book->dimension + d) * decoded->samples.lanes + lane],
                mean, 1e-4 * (1 + fabs(mean)));
        }
    }
}

static void check_lane(oracle *o, const jsc_batch *batch, unsigned lane)
{
    const jsc_signal *received = &batch->signals[o->chain->links.count];
    const jsc_decoded *decoded = &batch->decoded;
    size_t width = o->chain->channel->host.output.width;
    o->steps = decoded->samples.length / o->book.dimension;
    o->uses = received->length;
    o->decided_count = decoded->indices.length;
    if (!CHECK(o->uses <= MOST_USES && o->decided_count <= MOST_STEPS &&
               o->book.indices <= MOST_INDICES))
        return;
    for (size_t i = 0; i < o->uses * width; i++)
        o->received[i] = received->symbols[i * batch->lanes + lane];
    for (size_t t = 0; t < o->decided_count; t++)
        o->decided[t] = decoded->indices.symbols[t * batch->lanes + lane];
    for (size_t t = 0; t < batch->side.length; t++)
        o->side[t] = batch->side.symbols[t * batch->lanes + lane];
    o->best = o->of_decided = o->reference = -INFINITY;
    o->total = 0;
    memset(o->masses, 0, o->steps * sizeof o->masses[0]);
    extend(o, 0, 0, 0);
    CHECK(isfinite(o->best));
    if (o->criterion == AS_MMSE)
        check_posteriors(o, decoded, lane);
    else /* of equal paths any will do */
        CHECK_NEAR(o->of_decided, o->best, 1e-3 + 2e-4 * fabs(o->best) * (o->criterion == AS_ML));
}

void check_against_exhaustive_search(const jsc_chain *chain, test_criterion criterion,
                                     unsigned frames)
{
    oracle *o = jsc_new(1, sizeof *o);
    const jsc_codebook *book = test_model(chain, PLACE_ENCODER, JSC_CODEBOOK);
    const jsc_source_model *source = test_model(chain, PLACE_SOURCE, JSC_SOURCE_MODEL);
    jsc_stage_place assumed = chain->decoder_channel ? PLACE_DECODER_CHANNEL : PLACE_CHANNEL;
    o->chain = chain;
    o->criterion = criterion;
    o->source = source;
    o->channel = test_model(chain, assumed, JSC_CHANNEL_MODEL);
    o->words = ((const jsc_codewords *)test_model(chain, PLACE_ASSIGNMENT, JSC_CODEWORDS))->words;
    o->book = book ? *book
                   : (jsc_codebook){.indices = source->alphabet,
                                    .dimension = 1,
                                    .probability = source->probability,
                                    .initial = source->initial,
                                    .transition = source->transition};
    o->book.branch_count = o->book.branches ? o->book.branch_count : o->book.indices;
    o->book.block += !o->book.block;
    for (unsigned frame = 0; frame < frames;) {
        unsigned lanes = chain->variable || !frame ? 1 : JSC_LANES;
        const jsc_batch *batch = test_batch(chain, frame, lanes);
        for (unsigned lane = 0; lane < lanes && frame < frames; lane++, frame++)
            check_lane(o, batch, lane);
    }
    free(o);
}
