/* Whether a code's own decoder can start without priors. A code with a parity-check matrix is
 * linear, so the all-zero codeword stands for all: it is decoded once as if received without noise,
 * and a message bit whose LLR is then still 0 cannot be recovered at any SNR. */
#include <jscsim/helpers.h>
#include <jscsim/inner-decoder.h>
#include <jscsim/parity-check.h>

static size_t undecided_bits(jsc_host *host, const jsc_soft_code *code, size_t bits)
{
    const size_t sent = code->length(code->self, bits);
    float *coded = JSC_NEW(host, float, sent);
    for (size_t i = 0; i < sent; i++)
        coded[i] = JSC_CERTAIN;
    jsc_soft_step step = {
        .lanes = 1,
        .bits = bits,
        .steps = code->steps ? code->steps : 1,
        .memory = jsc_alloc(host, code->memory ? code->memory(code->self, bits, 1) : 0, 1),
        .first = true,
        .last = true,
        .coded = coded,
        .message_extrinsic = JSC_NEW(host, float, bits)};
    code->decode(code->self, &step);
    size_t undecided = 0;
    for (size_t i = 0; i < bits; i++)
        undecided += step.message_extrinsic[i] == 0;
    jsc_free(host, step.message_extrinsic);
    jsc_free(host, step.memory);
    jsc_free(host, coded);
    return undecided;
}

void jsc_check_decodes_alone(jsc_host *host, unsigned position, size_t bits)
{
    const jsc_soft_code *code = jsc_model(host, JSC_CODE, position, JSC_SOFT_CODE);
    if (!code || !jsc_model(host, JSC_CODE, position, JSC_PARITY_MATRIX))
        return;
    bits = code->block ? code->block : bits;
    size_t undecided = bits ? undecided_bits(host, code, bits) : 0;
    if (undecided)
        jsc_caution(host,
                    "without priors from the source, %s cannot recover %zu unsent message bits in "
                    "%u iterations, even on a noiseless channel: send more of them, or use the "
                    "decoder `iterative` with a redundant source",
                    jsc_stage_name(host, JSC_CODE, position), undecided, code->steps);
}
