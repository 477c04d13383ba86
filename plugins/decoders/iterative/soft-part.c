#include "soft-part.h"

#include <jscsim/inner-decoder.h>

#include <math.h>

size_t soft_part_padded(const jsc_soft_code *code, size_t bits)
{
    return code->block ? (bits + code->block - 1) / code->block * code->block : bits;
}

void soft_part_carve(soft_part *soft, const decoder_part *part, size_t frame, unsigned lanes,
                     jsc_carver *carver)
{
    const jsc_soft_code *code = part->soft;
    size_t bits = soft_part_padded(code, part->inputs[frame]);
    size_t row = lanes * sizeof(float);
    *soft = (soft_part){part, part->inputs[frame], part->outputs[frame]};
    soft->coded = jsc_carve(carver, soft->coded_bits, row);
    soft->priors = jsc_carve(carver, bits, row);
    soft->step = (jsc_soft_step){.lanes = lanes,
                                 .bits = bits,
                                 .steps = 1,
                                 .first = true,
                                 .coded = soft->coded,
                                 .priors = soft->priors};
    soft->step.memory =
        jsc_carve(carver, code->memory ? code->memory(code->self, bits, lanes) : 0, 1);
    soft->step.message_extrinsic = jsc_carve(carver, bits, row);
    soft->step.coded_extrinsic =
        part[1].constant && !part->order[0] ? NULL : jsc_carve(carver, soft->coded_bits, row);
}

static void take_llrs(jsc_soft_values from, unsigned lanes, size_t bits, float *llrs)
{
    enum { PIECE = 128 };
    _Alignas(64) float probabilities[2 * PIECE * JSC_LANES];
    for (size_t t = 0; t < bits; t += PIECE) {
        size_t count = jsc_min(PIECE, bits - t);
        from.fill(from.context, t, count, probabilities);
        jsc_llrs_of_probabilities(lanes, count, probabilities, llrs + t * lanes);
    }
}

static bool has_nan(size_t count, const float *values)
{
    unsigned found = 0;
#pragma omp simd reduction(| : found)
    for (size_t i = 0; i < count; i++)
        found |= (unsigned)isunordered(values[i], values[i]);
    return found;
}

const char *soft_part_step(soft_part *soft, jsc_soft_values likelihoods, jsc_soft_values priors,
                           float *of_input, float *of_output)
{
    const decoder_part *part = soft->part;
    jsc_soft_step *step = &soft->step;
    unsigned lanes = step->lanes;
    step->same_coded = !step->first && part[1].constant;
    if (!step->same_coded)
        take_llrs(likelihoods, lanes, soft->coded_bits, soft->coded);
    if (step->first || !part[-1].constant)
        take_llrs(priors, lanes, soft->message_bits, soft->priors);
    for (size_t i = soft->message_bits * lanes; step->first && i < step->bits * lanes; i++)
        soft->priors[i] = JSC_CERTAIN;
    step->priors = part[-1].constant && step->bits == soft->message_bits ? NULL : soft->priors;
    part->soft->decode(part->soft->self, step);
    step->first = false;
    if (has_nan(soft->message_bits * lanes, step->message_extrinsic))
        return part->complaint;
    jsc_probabilities_of_llrs(lanes, soft->message_bits, step->message_extrinsic, of_input);
    if (step->coded_extrinsic)
        jsc_probabilities_of_llrs(lanes, soft->coded_bits, step->coded_extrinsic, of_output);
    return NULL;
}
