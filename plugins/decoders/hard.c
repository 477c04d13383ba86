/* Decides each channel symbol alone, and then parses the bits. */
#include "framework/toolkit/inverse.h"
#include "framework/toolkit/parser.h"
#include "framework/toolkit/trellis/chain.h"

#include <math.h>

enum { PIECE_ROWS = 256 };

typedef struct {
    jsc_sender sender;
    jsc_parser parser;
    jsc_observer observer; /* of a single use */
    jsc_inverse *inverse;
    double *prior;       /* [input] */
    uint32_t *decisions; /* [output], if the output is discrete */
    size_t uses;         /* the most in a frame */
} hard;

/* Shahidi, Alajaji and Linder, Lemma 1: where a channel bit is a source symbol, its marginal
 * counts. */
static double *input_prior(const hard *decoder, jsc_host *host, unsigned inputs)
{
    const jsc_sender *sender = &decoder->sender;
    double *prior = JSC_NEW(host, double, inputs);
    for (unsigned x = 0; x < inputs; x++)
        prior[x] = 1;
    if (inputs == 2 && !host->codes && jsc_sender_plain(sender) && sender->longest == 1)
        for (unsigned i = 0; i < sender->book.indices; i++)
            prior[sender->words[i].bits] = sender->book.probability[i];
    return prior;
}

/* A tie goes to the input that lies where the output does in its alphabet. */
static uint32_t decide_symbol(const hard *decoder, uint32_t received)
{
    const jsc_channel_model *model = &decoder->observer.model;
    uint32_t nearest = (uint32_t)((uint64_t)received * model->inputs / model->output.alphabet);
    uint32_t choice = nearest;
    double best = -1;
    for (uint32_t i = 0; i < model->inputs; i++) {
        uint32_t input = (nearest + i) % model->inputs;
        double value =
            decoder->prior[input] *
            model->likelihood(model->self, &(jsc_use){.sent = &input, .received = &received});
        if (value > best * (1 + 1e-12)) {
            best = value;
            choice = input;
        }
    }
    return choice;
}

static const char *design(void *self, jsc_host *host)
{
    hard *decoder = self;
    const jsc_channel_model *model = NULL;
    const char *failure = jsc_sender_of(host, &decoder->sender);
    if (failure || (failure = jsc_channel_of(host, false, &model)))
        return failure;
    jsc_observer_init(host, &decoder->observer, jsc_single_use(host, model), 0);
    jsc_parser_init(host, &decoder->parser, &decoder->sender);

    decoder->prior = input_prior(decoder, host, model->inputs);
    decoder->uses = host->uses;
    if (model->output.alphabet)
        decoder->decisions = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(model->output.alphabet));
    for (uint32_t y = 0; y < model->output.alphabet; y++)
        decoder->decisions[y] = decide_symbol(decoder, y);
    jsc_publish_decisions(host, (jsc_decisions){.parsed = true, .uncounted = true});
    jsc_report_optimality(host, &decoder->sender);
    return jsc_inverse_design(host, &decoder->inverse, &decoder->sender,
                              jsc_bits_to_number(model->inputs));
}

typedef struct {
    float *likelihoods;
    uint32_t *symbols;
    void *inverse;
} workspace;

static size_t carve(const hard *decoder, unsigned lanes, void *memory, workspace *w)
{
    jsc_carver carver = {memory, 0};
    size_t row = lanes * sizeof(uint32_t);
    w->likelihoods = jsc_carve(&carver, PIECE_ROWS + decoder->observer.entries, row);
    w->symbols = jsc_carve(&carver, decoder->uses, row);
    w->inverse = jsc_carve(&carver, jsc_inverse_scratch(decoder->inverse, lanes), 1);
    return carver.used;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    workspace w;
    (void)samples;
    return carve(self, lanes, NULL, &w);
}

static void decide_values(const hard *decoder, const jsc_signal *received, const workspace *w)
{
    size_t inputs = decoder->observer.entries;
    size_t piece = PIECE_ROWS / inputs + 1;
    unsigned lanes = received->lanes;
    float bias = (float)log(decoder->prior[1] / decoder->prior[0]);
    for (size_t t = 0; t < received->length; t += piece) {
        size_t count = jsc_smaller(piece, received->length - t);
        jsc_observe(&decoder->observer, received, t, count, true, w->likelihoods);
        for (size_t i = 0; bias != 0 && i < count; i++)
            for (size_t lane = 0; lane < lanes; lane++)
                w->likelihoods[(2 * i + 1) * lanes + lane] += bias;
        JSC_KERNELS(jsc_element_kernels, lanes)
            ->pick(inputs, lanes, count, w->likelihoods, w->symbols + t * lanes);
    }
}

/* The zeros that fill a variable-length stream's last symbol may parse as more words. */
static void drop_padding(const hard *decoder, size_t steps, jsc_signal *indices)
{
    size_t bits = 0;
    for (size_t t = steps; t < indices->length; t++)
        bits += decoder->sender.words[indices->symbols[t]].length;
    if (bits && bits <= jsc_inverse_padding(decoder->inverse))
        indices->length = steps;
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out)
{
    const hard *decoder = self;
    workspace w;
    (void)side;
    carve(decoder, received->lanes, work->scratch, &w);
    if (decoder->decisions)
        jsc_look_up(decoder->decisions, decoder->observer.model.output.alphabet,
                    received->length * received->lanes, received->symbols, w.symbols);
    else
        decide_values(decoder, received, &w);
    size_t steps = jsc_sender_steps(&decoder->sender, out->samples.length);
    jsc_signal symbols = {
        .length = received->length, .lanes = received->lanes, .symbols = w.symbols};
    jsc_signal bits = jsc_invert(decoder->inverse, work, w.inverse, &symbols, steps);
    jsc_parse(&decoder->parser, &bits, out);
    drop_padding(decoder, steps, &out->indices);
}

JSC_PLUGIN(
        .kind = JSC_DECODER, .name = "hard",
        .summary = "Decides each channel symbol alone, then looks up or parses",
        .details =
            "Each use is decided by its own likelihood; where a channel bit is a source symbol, "
            "the source's marginal counts too. Channel codes are undone by Viterbi on the Hamming "
            "distance. Words are then parsed one after another: a bit that leads to no codeword is "
            "taken as flipped, and the source's mean stands in for samples that the bits do not "
            "reach. For a symmetric binary source it reports `optimality`, the left side of "
            "Theorem 1 of Shahidi, Alajaji and Linder: from 1 up, `map` can do no better.",
        .flags = JSC_BATCH, .state_size = sizeof(hard), .design = design, .scratch = scratch,
        .decode = decode);
