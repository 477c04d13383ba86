/* Cutting a chain into the parts of an iterative decoder: at each interleaver, and on both sides of
 * each code that has its own decoder. */
#include "soft-part.h"

#include <jscsim/inner-decoder.h>

#include <stdio.h>

static const uint32_t *inverse_of(jsc_host *host, const uint32_t *order, size_t length)
{
    uint32_t *inverse = JSC_NEW(host, uint32_t, length);
    for (uint32_t t = 0; t < length; t++)
        inverse[order[t]] = t;
    return inverse;
}

/* Opens the trellis that follows the latest part, which emits symbols of `bits` bits. */
static void open_trellis(const iterative *decoder, jsc_host *host, unsigned bits,
                         unsigned first_code, jsc_trellis_parts *parts)
{
    const decoder_part *part = &decoder->parts[decoder->part_count - 1];
    *parts = (jsc_trellis_parts){.input = jsc_bitstream_of_symbols(host, bits),
                                 .first_code = first_code,
                                 .indices = {part->outputs[0], part->outputs[1]},
                                 .flags = JSC_WITH_PRIORS | JSC_EXTRINSIC_INPUT |
                                          (decoder->lengths ? JSC_SHORTER_FRAMES : 0U)};
}

/* Whether the open trellis would only hand single bits on. */
static bool is_empty(const iterative *decoder, const jsc_trellis_parts *parts)
{
    return decoder->part_count && !parts->codes && jsc_bitstream_word_bits(parts->input) == 1;
}

/* Ends the open trellis in symbols of `bits` bits or, with 0, in the channel. */
static const char *end_trellis(iterative *decoder, jsc_host *host, jsc_trellis_parts *parts,
                               unsigned bits)
{
    bool empty = is_empty(decoder, parts);
    decoder_part *part = &decoder->parts[decoder->part_count++];
    const jsc_channel_model *model = NULL;
    const char *failure = bits ? NULL : jsc_channel_model_of(host, true, &model);
    if (model && !failure) {
        parts->channel = decoder->channel = jsc_likelihoods_new(host, model, 0);
        decoder->tempering = tempering_design(host, model, decoder->channel);
    }
    parts->output_bits = bits;
    parts->flags |= bits ? JSC_EXTRINSIC_OUTPUT : JSC_FOR_BCJR;
    if (failure || (failure = jsc_trellis_new(host, &part->trellis, parts)))
        return failure;
    part->input_alphabet = jsc_bitstream_codebook(parts->input)->indices;
    part->output_entries = bits ? (size_t)1 << bits : jsc_likelihoods_entries(decoder->channel);
    for (size_t i = 0; i < 2; i++) {
        part->inputs[i] = parts->indices[i];
        part->outputs[i] = jsc_trellis_outputs(part->trellis, part->inputs[i]);
    }
    /* Priors change nothing of what a memoryless binary channel says. */
    part->constant = !bits && empty && part->output_entries == 2 && part[-1].soft;
    return NULL;
}

static const char *cut_at_interleaver(iterative *decoder, jsc_host *host, jsc_trellis_parts *parts,
                                      const jsc_permutation *permutation)
{
    unsigned next = parts->first_code + parts->codes + 1;
    const decoder_part *before =
        is_empty(decoder, parts) ? &decoder->parts[decoder->part_count - 1] : NULL;
    bool joins = before && before->soft && !before->order[0] && permutation->bits == 1;
    const char *failure = joins ? NULL : end_trellis(decoder, host, parts, permutation->bits);
    if (failure)
        return failure;
    decoder_part *part = &decoder->parts[decoder->part_count - 1];
    for (size_t i = 0; i < 2 && !decoder->lengths; i++) {
        part->order[i] = permutation->order[i];
        part->inverse[i] = inverse_of(host, part->order[i], part->outputs[i]);
    }
    if (!decoder->sides.self) {
        decoder->first_interleaved = decoder->part_count - 1;
        decoder->sides = (jsc_exit_sides){decoder, iterative_transfer};
        jsc_publish(host, JSC_EXIT_SIDES, &decoder->sides);
    }
    open_trellis(decoder, host, permutation->bits, next, parts);
    return NULL;
}

static const char *cut_at_soft_code(iterative *decoder, jsc_host *host, jsc_trellis_parts *parts,
                                    const jsc_soft_code *code)
{
    enum { ROOM = 160 };
    unsigned position = parts->first_code + parts->codes;
    const char *failure = is_empty(decoder, parts) ? NULL : end_trellis(decoder, host, parts, 1);
    if (failure)
        return failure;
    char *complaint = JSC_NEW(host, char, ROOM);
    snprintf(complaint, ROOM, "the decoder of %s gave NaN (not a number)",
             jsc_stage_name(host, JSC_CODE, position));
    if (position == jsc_checking_code(host))
        decoder->checking = decoder->part_count;
    decoder->first_soft = decoder->first_soft ? decoder->first_soft : decoder->part_count;
    decoder_part *part = &decoder->parts[decoder->part_count++];
    *part = (decoder_part){
        .soft = code, .complaint = complaint, .input_alphabet = 2, .output_entries = 2};
    for (size_t i = 0; i < 2; i++) {
        part->inputs[i] = part[-1].outputs[i];
        part->outputs[i] = code->length(code->self, soft_part_padded(code, part->inputs[i]));
    }
    if (!jsc_given(host, "iterations") && code->steps > decoder->iterations)
        decoder->iterations = code->steps;
    open_trellis(decoder, host, 1, position + 1, parts);
    return NULL;
}

/* Independent, equally likely bits, such as a codec's, have nothing to tell a code. */
static bool source_says_nothing(const iterative *decoder)
{
    const jsc_codebook *book = jsc_bitstream_codebook(decoder->bitstream);
    return book->indices == 2 && book->states == 1 && !book->budget &&
           jsc_bitstream_word_bits(decoder->bitstream) == 1 && !book->transition &&
           book->probability[0] == 0.5 && book->initial[0] == 0.5 && !decoder->side &&
           decoder->statistics != ESTIMATED;
}

const char *cut_into_parts(iterative *decoder, jsc_host *host)
{
    static const jsc_prior priors[] = {[KNOWN] = JSC_PRIOR_MARKOV,
                                       [ESTIMATED] = JSC_PRIOR_GIVEN_TRANSITIONS,
                                       [SPATIAL] = JSC_PRIOR_NONE,
                                       [IGNORED] = JSC_PRIOR_NONE};
    jsc_trellis_parts parts = {.input = decoder->bitstream,
                               .prior = priors[decoder->statistics],
                               .flags = decoder->side ? JSC_WITH_PRIORS : 0};
    for (size_t i = 0; i < 2; i++)
        parts.indices[i] = jsc_bitstream_indices(decoder->bitstream, host->lengths[i]);
    const char *failure = NULL;
    if (decoder->trellis == SEPARATE && !jsc_model(host, JSC_CODE, 0, JSC_PERMUTATION) &&
        !(failure = end_trellis(decoder, host, &parts, 1)))
        open_trellis(decoder, host, 1, 0, &parts);
    bool has_priors = !source_says_nothing(decoder);
    for (unsigned c = 0; c < host->codes && !failure; c++) {
        const jsc_permutation *permutation = jsc_model(host, JSC_CODE, c, JSC_PERMUTATION);
        const jsc_soft_code *code = jsc_model(host, JSC_CODE, c, JSC_SOFT_CODE);
        if (permutation)
            failure = cut_at_interleaver(decoder, host, &parts, permutation);
        else if (code)
            failure = cut_at_soft_code(decoder, host, &parts, code);
        else
            parts.codes++;
        if (code && !failure && !has_priors)
            jsc_check_decodes_alone(host, c, decoder->parts[decoder->part_count - 1].inputs[0]);
        has_priors |= !permutation;
    }
    decoder->parts[0].constant =
        jsc_model(host, JSC_CODE, 0, JSC_SOFT_CODE) && source_says_nothing(decoder);
    return failure ? failure : end_trellis(decoder, host, &parts, 0);
}
