/* Making a jsc_trellis: from the parts of a chain to the composer's recipe. */
#include "trellis.h"

#include "framework/toolkit/inner/llr.h"
#include "framework/toolkit/other-training.h"
#include "vlc-extrinsic.h"

#include <jscsim/side-information.h>

#include <float.h>
#include <stdio.h>

static const char *code_trellis_of(jsc_host *host, unsigned position, const jsc_code_trellis **code)
{
    const char *name = jsc_stage_name(host, JSC_CODE, position);
    if ((*code = jsc_model(host, JSC_CODE, position, JSC_CODE_TRELLIS)))
        return NULL;
    if (jsc_model(host, JSC_CODE, position, JSC_PERMUTATION))
        return jsc_fail(host, NULL,
                        "%s permutes the whole frame, so the chain has no trellis of a "
                        "size that can be searched; use an iterative decoder",
                        name);
    if (jsc_model(host, JSC_CODE, position, JSC_SOFT_CODE))
        return jsc_fail(
            host, NULL,
            "%s has a decoder of its own and no trellis, so the chain must be cut there", name);
    return jsc_fail(host, NULL, "%s publishes no trellis, no permutation and no decoder of its own",
                    name);
}

static const char *parts_fault(const jsc_host *host, const jsc_trellis_parts *parts)
{
    if (!parts->input || parts->first_code + parts->codes > host->codes)
        return "it needs an input, and codes that the chain has";
    if (!parts->channel && (parts->output_bits < 1 || parts->output_bits > 16))
        return "it must end in a channel, or in symbols of 1 to 16 bits";
    if (parts->flags & JSC_EXTRINSIC_INPUT && !(parts->flags & JSC_WITH_PRIORS))
        return "extrinsic values of the input need JSC_WITH_PRIORS";
    if (!(parts->flags & JSC_FOR_PARSING) && (!parts->indices[0] || !parts->indices[1]))
        return "it needs the number of indices of a full frame and of the last";
    bool given = parts->prior == JSC_PRIOR_GIVEN_TRANSITIONS;
    bool priors = parts->flags & JSC_WITH_PRIORS;
    bool extrinsic = parts->flags & JSC_EXTRINSIC_OUTPUT;
    if (parts->flags & JSC_FOR_PARSING && (priors || given || extrinsic || !parts->channel))
        return "parsing takes no priors, extrinsic values or cuts";
    if (jsc_bitstream_variable(parts->input) && (priors || given))
        return "priors need frames of a fixed length in bits";
    if (jsc_bitstream_variable(parts->input) && extrinsic == (parts->channel != NULL))
        return "a variable-length stream gives extrinsic values at a cut, and only there";
    if (parts->flags & JSC_SHORTER_FRAMES &&
        (!priors || given || !jsc_bitstream_plain(parts->input)))
        return "JSC_SHORTER_FRAMES needs JSC_WITH_PRIORS, fixed-length codewords and no given "
               "transitions";
    return NULL;
}

static const char *write_recipe(jsc_host *host, const jsc_trellis *trellis, jsc_recipe *recipe)
{
    const jsc_trellis_parts *parts = &trellis->parts;
    const jsc_channel_model *channel = parts->channel ? &parts->channel->model : NULL;
    *recipe = (jsc_recipe){
        .bitstream = parts->input,
        .prior = parts->prior,
        .input_tape = trellis->side || parts->flags & JSC_WITH_PRIORS,
        .code_count = parts->codes,
        .inputs = channel ? channel->inputs : 1U << parts->output_bits,
        .memory = channel ? channel->memory : 0,
        .hidden = channel ? channel->hidden : 0,
        .posteriors = parts->flags & (JSC_FOR_BCJR | JSC_EXTRINSIC_INPUT | JSC_EXTRINSIC_OUTPUT),
        .extrinsics = {[TAPE_CHANNEL] = parts->flags & JSC_EXTRINSIC_OUTPUT,
                       [TAPE_PRIORS] = parts->flags & JSC_EXTRINSIC_INPUT,
                       [TAPE_TRANSITIONS] = parts->prior == JSC_PRIOR_GIVEN_TRANSITIONS}};
    if (parts->prior == JSC_PRIOR_MARGINAL || parts->prior == JSC_PRIOR_MARKOV)
        recipe->escape = jsc_escape_for(host, parts->input);
    const char *failure = NULL;
    for (unsigned c = 0; c < parts->codes && !failure; c++)
        failure = code_trellis_of(host, parts->first_code + c, &recipe->codes[c]);
    return failure;
}

static double side_likelihood(const void *self, const jsc_use *use)
{
    const jsc_source_model *source = self;
    return source->side[(size_t)use->sent[0] * source->side_alphabet + use->received[0]];
}

static const jsc_likelihoods *side_information_of(jsc_host *host)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (!source || !source->side_alphabet || !source->alphabet)
        return NULL;
    jsc_channel_model model = {.self = source,
                               .inputs = source->alphabet,
                               .output.alphabet = source->side_alphabet,
                               .likelihood = side_likelihood};
    return jsc_likelihoods_new(host, &model, 0);
}

jsc_counted jsc_trellis_counted(const jsc_trellis *trellis, size_t indices)
{
    enum {
        USUAL = 128
    }; /* enough for frames of 1e4 indices, but for long fades and very noisy channels */
    size_t narrowest = jsc_whole_vectors(jsc_min(trellis->narrowest, indices + 1));
    size_t widest = jsc_whole_vectors(jsc_min(trellis->widest, indices + 1));
    return (jsc_counted){indices, jsc_bitstream_bits(trellis->parts.input, indices), narrowest,
                         jsc_max(narrowest, jsc_min(USUAL, widest)), widest};
}

static const char *choose_band(jsc_host *host, jsc_trellis *trellis, unsigned band)
{
    enum {
        ALWAYS_EXACT = 256, /* indices of a frame so short that all its counts cost little more */
        CHEAP = 1 << 15     /* edges of a bit, over all counts */
    };
    size_t count = trellis->parts.indices[0];
    size_t bits = jsc_bitstream_bits(trellis->parts.input, count);
    if (bits >= UINT32_MAX / 64)
        return jsc_fail(host, NULL, "a frame may have %u bits; shorten [run] frame",
                        UINT32_MAX / 64);
    bool cheap = count < ALWAYS_EXACT || count * trellis->vlc->edges <= CHEAP;
    trellis->narrowest = band ? band : cheap ? count + 1 : JSC_LANES;
    trellis->widest = band ? band : count + 1;
    /* An eighth of the memory leaves room for several threads that each meet such a frame. */
    while (trellis->widest / 2 >= trellis->narrowest &&
           jsc_vlc_band_bytes(trellis->vlc, bits, trellis->widest) > host->memory / 8)
        trellis->widest /= 2;
    jsc_counted frame = jsc_trellis_counted(trellis, count);
    trellis->banded = frame.narrowest <= count;
    jsc_text_fact(host, "search", trellis->banded ? "band" : "exact");
    if (!trellis->banded)
        return NULL;
    jsc_fact(host, "band", (double)frame.widest);
    trellis->misses = jsc_column(host, "band_misses", JSC_MEAN);
    trellis->width = jsc_column(host, "band_used", JSC_MEAN);
    jsc_place_last(host, "band_used");
    trellis->doubt = jsc_doubt(host, "the band of symbol counts was too narrow", 0);
    return NULL;
}

static void take_logarithms(const void *self, const jsc_signal *received, size_t first,
                            size_t count, float *out)
{
    size_t entries = (size_t)1 << ((const jsc_trellis *)self)->parts.output_bits;
    for (size_t i = 0; i < count * entries; i++)
        out[i] = logf(fmaxf(received->reals[first * entries + i], FLT_MIN));
}

/* A bit-level search takes a cut for a channel whose output is the likelihoods themselves. */
static const jsc_likelihoods *channel_of_cut(jsc_host *host, const jsc_trellis *trellis)
{
    unsigned inputs = 1U << trellis->parts.output_bits;
    jsc_channel_model model = {.self = trellis,
                               .inputs = inputs,
                               .output.width = inputs,
                               .log_likelihoods = take_logarithms};
    return jsc_likelihoods_new(host, &model, 0);
}

static const char *compose_bit_by_bit(jsc_host *host, jsc_trellis *trellis,
                                      const jsc_recipe *recipe, unsigned band)
{
    if (trellis->side)
        return jsc_fail(host, NULL,
                        "side information is used only with fixed-length codewords; change %s",
                        jsc_stage_name(host, JSC_ASSIGNMENT, 0));
    trellis->vlc = JSC_NEW(host, jsc_vlc_trellis, 1);
    bool counted = !(trellis->parts.flags & (JSC_FOR_PARSING | JSC_SHORTER_FRAMES));
    const jsc_likelihoods *channel =
        trellis->parts.channel ? trellis->parts.channel : channel_of_cut(host, trellis);
    const char *failure = jsc_vlc_trellis_build(host, recipe, channel, counted, trellis->vlc);
    return failure || !counted ? failure : choose_band(host, trellis, band);
}

static const char *compose(jsc_host *host, const jsc_trellis **out, const jsc_trellis_parts *parts,
                           jsc_trellis_extras extras, const jsc_inner_decoder *inner)
{
    const char *failure = parts_fault(host, parts);
    if (failure)
        return jsc_fail(host, NULL, "its trellis cannot be composed: %s", failure);
    jsc_trellis *trellis = JSC_NEW(host, jsc_trellis, 1);
    jsc_recipe recipe;
    *out = trellis;
    trellis->parts = *parts;
    trellis->inner = inner;
    trellis->side = extras.side ? side_information_of(host) : NULL;
    if ((failure = write_recipe(host, trellis, &recipe)))
        return failure;
    recipe.isolated = extras.isolated;
    if (parts->flags & (JSC_FOR_PARSING | JSC_SHORTER_FRAMES) ||
        jsc_bitstream_variable(parts->input))
        return compose_bit_by_bit(host, trellis, &recipe, extras.band);
    failure = jsc_plan_build(host, &recipe, parts->indices[0], &trellis->plans[0]);
    trellis->plans[1] = trellis->plans[0];
    return failure || parts->indices[1] == parts->indices[0]
               ? failure
               : jsc_plan_build(host, &recipe, parts->indices[1], &trellis->plans[1]);
}

const char *jsc_trellis_new_sized(jsc_host *host, const jsc_trellis **trellis,
                                  const jsc_trellis_parts *parts, size_t size)
{
    jsc_trellis_parts whole = {0};
    memcpy(&whole, parts, jsc_min(size, sizeof whole));
    return compose(host, trellis, &whole, (jsc_trellis_extras){0}, NULL);
}

const char *jsc_trellis_to_channel(jsc_host *host, const jsc_trellis **trellis,
                                   jsc_trellis_parts parts, jsc_trellis_extras extras,
                                   const char *step)
{
    const jsc_code_trellis *code = NULL;
    const jsc_channel_model *model = &jsc_llr_channel;
    const jsc_inner_decoder *inner = NULL;
    const char *failure = jsc_inner_decoder_new(host, &inner, NULL);
    unsigned codes = inner ? jsc_inner_decoder_outer_codes(inner) : host->codes;
    /* Of several stages that do not fit, the first in the chain is named. */
    for (parts.codes = 0; parts.codes < codes && !failure; parts.codes++)
        failure = code_trellis_of(host, parts.codes, &code);
    if (failure || (!inner && (failure = jsc_channel_model_of(host, true, &model))))
        return failure;
    if (inner && parts.prior != JSC_PRIOR_NONE && !jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEC))
        jsc_note(host, "a code has its own decoder, which runs first and without the source's "
                       "statistics, so the search that follows is not exact");
    parts.channel = jsc_likelihoods_new(
        host, model, extras.isolated ? parts.input->longest / jsc_ceil_log2(model->inputs) : 0);
    if ((failure = compose(host, trellis, &parts, extras, inner)))
        return failure;
    size_t states = 0;
    size_t edges = 0;
    jsc_trellis_add_size(*trellis, &states, &edges);
    jsc_publish_trellis_size(host, states, edges, (*trellis)->vlc ? "per bit" : step);
    return NULL;
}

const char *jsc_trellis_of_chain(jsc_host *host, const jsc_trellis **trellis, unsigned flags)
{
    jsc_trellis_parts parts = {.prior = JSC_PRIOR_MARKOV, .flags = flags};
    const char *failure = jsc_bitstream_of(host, &parts.input);
    if (failure)
        return failure;
    for (size_t i = 0; i < 2; i++)
        parts.indices[i] = jsc_bitstream_indices(parts.input, host->lengths[i]);
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (flags & JSC_FOR_PARSING)
        jsc_note_unused_side(host, "without the symbol count, its search cannot line that up");
    else if (!(flags & JSC_WITH_PRIORS) && !(source && source->alphabet && source->side_alphabet))
        jsc_note_unused_side(host, "its trellis takes only the side symbols of a discrete source; "
                                   "the searches of map and mmse take other kinds too");
    return jsc_trellis_to_channel(host, trellis, parts,
                                  (jsc_trellis_extras){.side = !(flags & JSC_FOR_PARSING)},
                                  "per index");
}

const jsc_bitstream *jsc_trellis_input(const jsc_trellis *trellis)
{
    return trellis->parts.input;
}

size_t jsc_trellis_outputs(const jsc_trellis *trellis, size_t indices)
{
    if (trellis->vlc)
        return jsc_vlc_outputs(trellis->vlc, jsc_bitstream_bits(trellis->parts.input, indices));
    return trellis->plans[indices != trellis->parts.indices[0]].lengths[TAPE_CHANNEL];
}

void jsc_trellis_add_size(const jsc_trellis *trellis, size_t *states, size_t *edges)
{
    const jsc_vlc_trellis *vlc = trellis->vlc;
    size_t counts =
        trellis->narrowest ? jsc_trellis_counted(trellis, trellis->parts.indices[0]).narrowest : 1;
    *states += vlc ? vlc->phases[0].step.sources * counts : trellis->plans[0].nodes;
    *edges += vlc ? vlc->edges * counts : trellis->plans[0].edges;
}

void jsc_publish_trellis_size(jsc_host *host, size_t states, size_t edges, const char *step)
{
    enum { ROOM = 120 };
    char *text = JSC_NEW(host, char, ROOM);
    snprintf(text, ROOM, "%zu state%s and %zu edges %s", states, states == 1 ? "" : "s", edges,
             step);
    jsc_publish(host, JSC_TRELLIS_SIZE, text);
}
