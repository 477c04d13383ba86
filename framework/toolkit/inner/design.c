/* Making an inner decoder: cutting the chain into steps, and finding the length at each cut. */
#include "steps.h"

#include "framework/toolkit/trellis/likelihoods.h"

#include <jscsim/losses.h>

#include <assert.h>
#include <stdio.h>

static size_t round_up(size_t count, size_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

size_t jsc_code_output_bits(const jsc_code_trellis *code, size_t bits)
{
    size_t steps = round_up(bits, code->input_bits) / code->input_bits;
    size_t kept = 0;
    steps += code->ending == JSC_TERMINATED ? code->tail : 0;
    for (size_t phase = 0; phase < code->period; phase++)
        kept += (steps + code->period - 1 - phase) / code->period *
                (size_t)__builtin_popcount(code->kept[phase]);
    return code->period ? kept : steps * code->output_bits;
}

size_t jsc_inner_padded(const jsc_inner_decoder *decoder, const jsc_soft_code *code, size_t bits)
{
    return code->block ? round_up(bits + decoder->variable, code->block) : bits;
}

size_t jsc_inner_outputs(const jsc_inner_decoder *decoder, const inner_step *step, size_t bits)
{
    if (step->permutation)
        return round_up(bits, step->permutation->bits);
    if (step->soft)
        return step->soft->length(step->soft->self, jsc_inner_padded(decoder, step->soft, bits));
    for (unsigned c = 0; c < step->code_count; c++)
        bits = jsc_code_output_bits(step->codes[c], bits);
    return step->channel ? round_up(bits, jsc_ceil_log2(step->channel->model.inputs)) : bits;
}

/* Gathers the trellis codes from `*position` on, and moves that past them. */
static const char *take_run(jsc_host *host, unsigned *position, inner_step *step)
{
    for (; *position < host->codes; ++*position) {
        if (jsc_model(host, JSC_CODE, *position, JSC_SOFT_CODE) ||
            jsc_model(host, JSC_CODE, *position, JSC_PERMUTATION))
            break;
        if (!(step->codes[step->code_count++] =
                  jsc_model(host, JSC_CODE, *position, JSC_CODE_TRELLIS)))
            return jsc_fail(host, NULL,
                            "%s publishes no trellis, no permutation and no decoder of its own",
                            jsc_stage_name(host, JSC_CODE, *position));
    }
    return NULL;
}

static const char *design_run(jsc_host *host, unsigned *position, const jsc_channel_model *channel,
                              inner_step *step)
{
    unsigned first = *position;
    const char *failure = take_run(host, position, step);
    if (failure)
        return failure;
    const jsc_channel_model *end = *position < host->codes ? &jsc_llr_channel : channel;
    step->channel = jsc_likelihoods_new(host, end, 0);
    if (!step->code_count && !end->memory && end->hidden < 2)
        return NULL;
    return jsc_trellis_new(host, &step->trellis,
                           &(jsc_trellis_parts){.input = jsc_bitstream_of_symbols(host, 1),
                                                .first_code = first,
                                                .codes = step->code_count,
                                                .channel = step->channel,
                                                .indices = {step->bits[0], step->bits[1]},
                                                .flags = JSC_FOR_BCJR});
}

/* Takes the step that starts at `*position`, and moves that past its codes. */
static const char *design_step(jsc_host *host, unsigned *position, const jsc_channel_model *channel,
                               inner_step *step)
{
    enum { ROOM = 160 };
    step->soft = jsc_model(host, JSC_CODE, *position, JSC_SOFT_CODE);
    step->permutation = jsc_model(host, JSC_CODE, *position, JSC_PERMUTATION);
    if (!step->soft && !step->permutation)
        return design_run(host, position, channel, step);
    step->judges = *position == jsc_checking_code(host);
    char *complaint = JSC_NEW(host, char, ROOM);
    snprintf(complaint, ROOM, "the decoder of %s gave NaN (not a number)",
             jsc_stage_name(host, JSC_CODE, (*position)++));
    step->complaint = complaint;
    return NULL;
}

/* The search that follows takes single bits, and could not tell an interleaver's padding from them.
 */
static const char *check_pruning(jsc_host *host, const jsc_inner_decoder *decoder,
                                 const inner_step *outer, unsigned position)
{
    const jsc_permutation *pruned = jsc_model(host, JSC_CODE, position, JSC_PRUNED_PERMUTATION);
    const jsc_code_trellis *before = outer->code_count ? outer->codes[outer->code_count - 1] : NULL;
    unsigned unit = before && !before->period ? before->output_bits : 1;
    const char *name = jsc_stage_name(host, JSC_CODE, position);
    if (!pruned)
        return jsc_fail(host, NULL,
                        "the stream's length varies, and %s does not publish "
                        "JSC_PRUNED_PERMUTATION; use fixed-length codewords",
                        name);
    if (position == decoder->outer_codes && unit % pruned->bits)
        return jsc_fail(host, NULL,
                        "%s pads a variable-length stream to symbols of %u bits; before a code "
                        "with its own decoder, it must move single bits",
                        name, pruned->bits);
    return NULL;
}

static bool has_soft_code(jsc_host *host)
{
    for (unsigned c = 0; c < host->codes; c++)
        if (jsc_model(host, JSC_CODE, c, JSC_SOFT_CODE))
            return true;
    return false;
}

const char *jsc_inner_decoder_new(jsc_host *host, const jsc_inner_decoder **out,
                                  const jsc_channel_model *channel)
{
    const jsc_bitstream *bitstream = NULL;
    inner_step outer = {0};
    *out = NULL;
    if (!has_soft_code(host))
        return NULL;
    assert(host->codes <= MOST_CODES);
    jsc_inner_decoder *decoder = JSC_NEW(host, jsc_inner_decoder, 1);
    const char *failure = jsc_bitstream_of(host, &bitstream);
    if (failure || (failure = take_run(host, &decoder->outer_codes, &outer)) ||
        (!channel && (failure = jsc_channel_model_of(host, true, &channel))))
        return failure;
    decoder->variable = jsc_bitstream_variable(bitstream);
    size_t bits[2];
    for (size_t i = 2; i--;) {
        decoder->stream_bits =
            jsc_bitstream_bits(bitstream, jsc_bitstream_indices(bitstream, host->lengths[i]));
        bits[i] = jsc_inner_outputs(decoder, &outer, decoder->stream_bits);
    }
    for (unsigned position = decoder->outer_codes, ended = false; !ended;) {
        inner_step *step = &decoder->steps[decoder->step_count++];
        memcpy(step->bits, bits, sizeof bits);
        if ((failure = design_step(host, &position, channel, step)) ||
            (step->permutation && decoder->variable &&
             (failure = check_pruning(host, decoder, &outer, position - 1))))
            return failure;
        if (step->soft)
            jsc_check_decodes_alone(host, position - 1, bits[0]);
        if (step->soft && !step->soft->block && bits[1] != bits[0])
            jsc_check_decodes_alone(host, position - 1, bits[1]);
        for (size_t i = 0; i < 2; i++) {
            size_t input = step->soft ? jsc_inner_padded(decoder, step->soft, bits[i]) : bits[i];
            bits[i] = jsc_inner_outputs(decoder, step, bits[i]);
            decoder->most_bits = jsc_max(decoder->most_bits, jsc_max(input, bits[i]));
        }
        ended = step->channel && position == host->codes;
    }
    *out = decoder;
    return NULL;
}

unsigned jsc_inner_decoder_outer_codes(const jsc_inner_decoder *decoder)
{
    return decoder->outer_codes;
}
