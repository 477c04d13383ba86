/* A user's code with a check: one parity bit per frame. With DECODER defined, a user's decoder that
 * reports the share of frames which fail. */
#include <jscsim/losses.h>
#include <jscsim/toolkit.h>

#ifndef DECODER
static size_t length(const void *self, size_t bits)
{
    (void)self;
    return bits + 1;
}

static void encode(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    (void)self, (void)work;
    out->symbols[in->length] = 0;
    for (size_t t = 0; t < in->length; t++) {
        out->symbols[t] = in->symbols[t];
        out->symbols[in->length] ^= in->symbols[t];
    }
}

/* Enough for a decoder that calls it once, and gives it no priors. */
static void decode(const void *self, jsc_soft_step *step)
{
    (void)self;
    const size_t message = step->bits * step->lanes;
    step->converged = UINT32_MAX;
    for (size_t i = 0; i < message + step->lanes; i++)
        step->converged ^= (uint32_t)(step->coded[i] < 0) << i % step->lanes;
    for (size_t i = 0; i < message; i++) {
        float certain = step->coded[i] < 0 ? -JSC_CERTAIN : JSC_CERTAIN;
        step->message_extrinsic[i] =
            step->converged >> i % step->lanes & 1 ? certain : step->coded[i];
    }
}

static const char *design(void *self, jsc_host *host)
{
    static const jsc_soft_code code = {.length = length, .decode = decode};
    static const bool checks = true;
    (void)self;
    jsc_publish(host, JSC_CODE_CHECK, &checks);
    return jsc_publish_soft_code(host, &code);
}

JSC_PLUGIN(.kind = JSC_CODE, .name = "parity", .summary = "One parity bit", .design = design,
           .length = length, .process = encode);
#else
typedef struct {
    const jsc_trellis *trellis;
    const jsc_losses *losses;
    unsigned failed;
} reporting;

static const char *design(void *self, jsc_host *host)
{
    reporting *decoder = self;
    const char *failure = jsc_trellis_of_chain(host, &decoder->trellis, 0);
    if (!failure)
        decoder->losses = jsc_losses_new(host, jsc_trellis_input(decoder->trellis));
    decoder->failed = jsc_column(host, "failed", JSC_PROPORTION);
    return failure;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    return jsc_trellis_scratch(((const reporting *)self)->trellis, samples, lanes);
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out)
{
    const reporting *decoder = self;
    jsc_trellis_pass pass = {.lanes = 1,
                             .indices = out->samples.length,
                             .scratch = work->scratch,
                             .received = received,
                             .side = side,
                             .decisions = out->indices.symbols};
    if ((work->failure = jsc_trellis_viterbi(decoder->trellis, &pass)))
        return;
    jsc_bitstream_reconstruct(jsc_trellis_input(decoder->trellis), out);
    uint32_t failed = jsc_trellis_failed_frames(decoder->trellis, pass.scratch);
    jsc_losses_settle(decoder->losses, work, received, failed, out);
    jsc_tally(work, decoder->failed, 0, failed & 1, 1);
}

JSC_PLUGIN(.kind = JSC_DECODER, .name = "reporting", .summary = "MAP, with its failures",
           .state_size = sizeof(reporting), .design = design, .scratch = scratch, .decode = decode);
#endif
