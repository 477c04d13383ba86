/* Running an inner decoder. Each step turns what is known of its output into an LLR for each bit of
 * its input, which the step before it takes as independent evidence. */
#include "steps.h"

#include "framework/toolkit/trellis/likelihoods.h"

#include <jscsim/losses.h>

typedef struct {
    const jsc_inner_decoder *decoder;
    size_t frame; /* 0, or 1 for the last */
    unsigned lanes;
    uint32_t *failed; /* a bit for each lane; it lies at the start of the scratch */
    float *llrs[2];   /* the steps write these in turn */
    void *memory;     /* of the step in hand */
} batch;

/* ---- A run of trellis codes, and the channel ---- */

typedef struct {
    const jsc_likelihoods *channel;
    const jsc_signal *received;
    const char **failure;
} erased_tail;

/* The trellis of a frame of variable length is that of the longest, and nothing is known of the
 * channel uses past the true end. */
static void fill_or_erase(const void *context, size_t first, size_t count, float *out)
{
    const erased_tail *tail = context;
    size_t row = tail->channel->entries * tail->received->lanes;
    size_t known = jsc_min(count, tail->received->length - jsc_min(first, tail->received->length));
    const char *failure =
        known ? jsc_likelihoods_fill(tail->channel, tail->received, first, known, false, out)
              : NULL;
    *tail->failure = failure ? failure : *tail->failure;
    for (size_t i = known * row; i < count * row; i++)
        out[i] = 1;
}

static size_t carve_run(const inner_step *step, void *memory, jsc_trellis_pass *pass)
{
    jsc_carver carver = {memory, 0};
    pass->decisions = jsc_carve(&carver, pass->indices * pass->lanes, sizeof(uint32_t));
    pass->posteriors = jsc_carve(&carver, 2 * pass->indices * pass->lanes, sizeof(float));
    pass->scratch =
        jsc_carve(&carver, jsc_trellis_scratch(step->trellis, pass->indices, pass->lanes), 1);
    return carver.used;
}

static const char *undo_run(const batch *b, const inner_step *step, const jsc_signal *in,
                            jsc_signal *out)
{
    if (!step->trellis)
        return jsc_demap(step->channel, in, b->memory, out->reals);
    const char *fault = NULL;
    erased_tail tail = {step->channel, in, &fault};
    jsc_trellis_pass pass = {.lanes = b->lanes,
                             .indices = step->bits[b->frame],
                             .received = b->decoder->variable ? NULL : in,
                             .likelihoods = {.fill = fill_or_erase, .context = &tail}};
    carve_run(step, b->memory, &pass);
    const char *failure = jsc_trellis_bcjr(step->trellis, &pass);
    jsc_llrs_of_probabilities(b->lanes, out->length, pass.posteriors, out->reals);
    return failure ? failure : fault;
}

/* ---- A code with its own decoder ---- */

static size_t carve_soft(const jsc_soft_code *code, void *memory, jsc_soft_step *call,
                         float **priors)
{
    jsc_carver carver = {memory, 0};
    *priors = jsc_carve(&carver, code->block ? call->bits * call->lanes : 0, sizeof(float));
    call->memory =
        jsc_carve(&carver, code->memory ? code->memory(code->self, call->bits, call->lanes) : 0, 1);
    return carver.used;
}

/* `out` comes with the length of the message; with its padding, if that varies. */
static const char *undo_soft(const batch *b, const inner_step *step, const jsc_signal *in,
                             jsc_signal *out)
{
    const jsc_soft_code *code = step->soft;
    bool variable = b->decoder->variable;
    float *priors = NULL;
    jsc_soft_step call = {.lanes = b->lanes,
                          .bits = variable ? out->length
                                           : jsc_inner_padded(b->decoder, code, out->length),
                          .steps = code->steps ? code->steps : 1,
                          .first = true,
                          .last = true,
                          .coded = in->reals,
                          .message_extrinsic = out->reals};
    carve_soft(code, b->memory, &call, &priors);
    if (call.bits > out->length) {
        for (size_t i = 0; i < call.bits * b->lanes; i++)
            priors[i] = i < out->length * b->lanes ? 0 : JSC_CERTAIN;
        call.priors = priors;
    }
    code->decode(code->self, &call);
    if (step->judges)
        *b->failed = ~call.converged;
    if (!jsc_limit_llrs(b->lanes, out->length, out->reals))
        return step->complaint;
    if (variable)
        out->length = jsc_min(step->bits[0], jsc_marked_length(out->reals, call.bits, code->block));
    return NULL;
}

static void undo_permutation(const batch *b, const jsc_permutation *permutation,
                             const jsc_signal *in, jsc_signal *out)
{
    size_t size = (size_t)permutation->bits * b->lanes;
    size_t length = (out->length + permutation->bits - 1) / permutation->bits;
    const uint32_t *order = b->decoder->variable ? b->memory : permutation->order[b->frame];
    if (b->decoder->variable)
        jsc_prune_permutation(permutation, length, b->memory);
    for (size_t t = 0; t < length; t++)
        memcpy(out->reals + order[t] * size, in->reals + t * size, size * sizeof(float));
}

/* ---- All the steps ---- */

/* Returns the bits that come out of step `last`, if `*bits` go into `first`, padded if that is a
 * soft code. It sets *bits to those that go into `last`. */
static size_t follow(const jsc_inner_decoder *decoder, const inner_step *first,
                     const inner_step *last, size_t *bits)
{
    size_t output = first->soft ? first->soft->length(first->soft->self, *bits) : *bits;
    for (const inner_step *step = first + 1; step <= last; step++)
        output = jsc_inner_outputs(decoder, step, *bits = output);
    return output;
}

/* The bits that went into step `s` of a frame of variable length, given the bits that came out.
 * They stem from whole blocks of the nearest soft code, or else from whole symbols of the
 * interleaver that is the first step. */
static size_t variable_input(const jsc_inner_decoder *decoder, unsigned s, size_t output)
{
    const inner_step *step = &decoder->steps[s];
    const inner_step *origin = step;
    while (!origin->soft && origin > decoder->steps)
        origin--;
    size_t unit = origin->soft ? origin->soft->block : origin->permutation->bits;
    size_t low = 1;
    size_t high = origin->soft ? origin->bits[0] / unit + 1 : origin->permutation->lengths[0];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (follow(decoder, origin, step, &(size_t){middle * unit}) < output)
            low = middle + 1;
        else
            high = middle;
    }
    size_t bits = low * unit;
    follow(decoder, origin, step, &bits);
    return bits;
}

static size_t step_memory(const jsc_inner_decoder *decoder, const inner_step *step, size_t bits,
                          unsigned lanes)
{
    float *priors = NULL;
    if (step->soft)
        return carve_soft(step->soft, NULL,
                          &(jsc_soft_step){lanes, jsc_inner_padded(decoder, step->soft, bits)},
                          &priors);
    if (step->permutation && decoder->variable)
        return step->permutation->lengths[0] * sizeof(uint32_t);
    if (step->trellis)
        return carve_run(step, NULL, &(jsc_trellis_pass){lanes, bits});
    return step->channel ? jsc_demap_scratch(step->channel, lanes) : 0;
}

static size_t carve(batch *b, void *memory)
{
    const jsc_inner_decoder *decoder = b->decoder;
    jsc_carver carver = {memory, 0};
    size_t most = 0;
    b->failed = jsc_carve(&carver, 1, sizeof *b->failed);
    for (size_t i = 0; i < 2; i++) {
        b->llrs[i] = jsc_carve(&carver, decoder->most_bits * b->lanes, sizeof(float));
        for (const inner_step *step = decoder->steps; step < decoder->steps + decoder->step_count;
             step++)
            most = jsc_max(most, step_memory(decoder, step, step->bits[i], b->lanes));
    }
    b->memory = jsc_carve(&carver, most, 1);
    return carver.used;
}

size_t jsc_inner_decoder_scratch(const jsc_inner_decoder *decoder, unsigned lanes)
{
    return carve(&(batch){decoder, .lanes = lanes}, NULL);
}

uint32_t jsc_inner_failed_frames(const jsc_inner_decoder *decoder, const void *scratch)
{
    return decoder ? *(const uint32_t *)scratch : 0;
}

const char *jsc_inner_decode(const jsc_inner_decoder *decoder, const jsc_signal *received,
                             size_t bits, void *scratch, jsc_signal *llrs)
{
    batch b = {decoder, !decoder->variable && bits != decoder->stream_bits, received->lanes};
    const char *failure = NULL;
    carve(&b, scratch);
    *b.failed = 0;
    *llrs = *received;
    for (unsigned s = decoder->step_count; s-- && !failure;) {
        const inner_step *step = &decoder->steps[s];
        jsc_signal in = *llrs;
        size_t output =
            in.length * (step->channel ? jsc_ceil_log2(step->channel->model.inputs) : 1);
        *llrs = (jsc_signal){decoder->variable ? variable_input(decoder, s, output)
                                               : step->bits[b.frame],
                             b.lanes, .reals = b.llrs[s % 2]};
        /* If the end of a stream was mistaken, the missing bits are unknown. */
        size_t wanted = !decoder->variable || step->channel ? 0
                        : step->soft ? step->soft->length(step->soft->self, llrs->length)
                                     : jsc_inner_outputs(decoder, step, llrs->length);
        for (size_t t = in.length; t < wanted; t++)
            in.reals[t] = 0;
        if (step->permutation)
            undo_permutation(&b, step->permutation, &in, llrs);
        else
            failure = step->soft ? undo_soft(&b, step, &in, llrs) : undo_run(&b, step, &in, llrs);
    }
    return failure;
}
