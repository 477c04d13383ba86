#include "inverse.h"

#include <jscsim/toolkit.h>
#include <jscsim/trellis.h>

#include <math.h>

typedef struct {
    const jsc_permutation *permutation; /* or else a trellis */
    const jsc_trellis *trellis;
    size_t inputs[2]; /* bits of a full frame, and of the last */
} undone_code;

struct code_inverse {
    unsigned symbol_bits, codes;
    size_t steps; /* of a full frame */
    size_t most_bits, padding;
    undone_code *undone;
    const jsc_trellis *together; /* in their place, for a variable-length stream: all the codes */
};

/* With this likelihood, the likeliest path is the nearest in Hamming distance. */
static double closeness(const void *self, const jsc_use *use)
{
    (void)self;
    return exp(-__builtin_popcount(use->sent[0] ^ use->received[0]));
}

jsc_trellis_parts hamming_parts(jsc_host *host, unsigned bits)
{
    jsc_channel_model model = {
        .inputs = 1U << bits, .output.alphabet = 1U << bits, .likelihood = closeness};
    return (jsc_trellis_parts){.input = jsc_bitstream_of_symbols(host, 1),
                               .channel = jsc_likelihoods_new(host, &model, 0)};
}

static const char *design_variable(jsc_host *host, code_inverse *inverse)
{
    jsc_trellis_parts parts = hamming_parts(host, inverse->symbol_bits);
    parts.codes = inverse->codes;
    parts.flags = JSC_FOR_PARSING;
    const char *failure = jsc_trellis_new(host, &inverse->together, &parts);
    for (unsigned c = 0; c < inverse->codes && !failure; c++) {
        const jsc_code_trellis *code = jsc_model(host, JSC_CODE, c, JSC_CODE_TRELLIS);
        inverse->padding += 2 * (size_t)code->input_bits;
    }
    return failure;
}

static const char *design_fixed(jsc_host *host, code_inverse *inverse,
                                const jsc_bitstream *bitstream)
{
    jsc_trellis_parts parts = hamming_parts(host, 1);
    size_t *bits = parts.indices;
    for (size_t i = 0; i < 2; i++)
        bits[i] = jsc_bitstream_bits(bitstream, jsc_bitstream_indices(bitstream, host->lengths[i]));
    inverse->undone = JSC_NEW(host, undone_code, inverse->codes);
    for (parts.codes = 1; parts.first_code < inverse->codes; parts.first_code++) {
        undone_code *code = &inverse->undone[parts.first_code];
        *code = (undone_code){
            jsc_model(host, JSC_CODE, parts.first_code, JSC_PERMUTATION), NULL, {bits[0], bits[1]}};
        const char *failure =
            code->permutation ? NULL : jsc_trellis_new(host, &code->trellis, &parts);
        if (failure)
            return failure;
        inverse->most_bits = jsc_max(inverse->most_bits, bits[0] + 64);
        for (size_t i = 0; i < 2; i++)
            bits[i] = code->permutation ? code->permutation->lengths[i] * code->permutation->bits
                                        : jsc_trellis_outputs(code->trellis, bits[i]);
        if (code->trellis) {
            size_t states = 0;
            size_t edges = 0;
            jsc_trellis_add_size(code->trellis, &states, &edges);
            jsc_publish_trellis_size(host, states, edges, "per bit");
        }
    }
    return NULL;
}

const char *inverse_design(jsc_host *host, code_inverse **out, const jsc_bitstream *bitstream,
                           unsigned codes, unsigned symbol_bits)
{
    code_inverse *inverse = *out = JSC_NEW(host, code_inverse, 1);
    size_t steps = jsc_bitstream_indices(bitstream, host->lengths[0]);
    size_t most_bits = jsc_max(host->uses * symbol_bits, jsc_bitstream_bits(bitstream, steps));
    *inverse = (code_inverse){symbol_bits, codes, steps, most_bits + 64, symbol_bits - 1};
    if (!codes)
        return NULL;

    return jsc_bitstream_variable(bitstream) ? design_variable(host, inverse)
                                             : design_fixed(host, inverse, bitstream);
}

size_t inverse_padding(const code_inverse *inverse)
{
    return inverse->padding;
}

static size_t carve(const code_inverse *inverse, unsigned lanes, void *memory, uint32_t *bits[2],
                    void **search)
{
    jsc_carver carver = {memory, 0};
    size_t most = inverse->together ? jsc_trellis_scratch(inverse->together, 0, 1) : 0;
    for (size_t i = 0; inverse->undone && i < 2 * (size_t)inverse->codes; i++) {
        const undone_code *code = &inverse->undone[i / 2];
        if (code->trellis)
            most = jsc_max(most, jsc_trellis_scratch(code->trellis, code->inputs[i % 2], lanes));
    }
    bits[0] = jsc_carve(&carver,
                        inverse->codes || inverse->symbol_bits > 1 ? inverse->most_bits * lanes : 0,
                        sizeof(uint32_t));
    bits[1] = jsc_carve(&carver, inverse->codes ? inverse->most_bits * lanes : 0, sizeof(uint32_t));
    *search = jsc_carve(&carver, most, 1);
    return carver.used;
}

size_t inverse_scratch(const code_inverse *inverse, unsigned lanes)
{
    uint32_t *bits[2];
    void *search = NULL;
    return carve(inverse, lanes, NULL, bits, &search);
}

static size_t undo(const undone_code *code, size_t frame, jsc_work *work, void *scratch,
                   const jsc_signal *in, uint32_t *out)
{
    const jsc_permutation *permutation = code->permutation;
    if (permutation) {
        size_t size = (size_t)permutation->bits * in->lanes;
        for (size_t t = 0; t < permutation->lengths[frame]; t++)
            memcpy(out + permutation->order[frame][t] * size, in->symbols + t * size,
                   size * sizeof *out);
        return permutation->lengths[frame] * permutation->bits;
    }
    jsc_trellis_pass pass = {.lanes = in->lanes,
                             .indices = code->inputs[frame],
                             .scratch = scratch,
                             .received = in,
                             .ties = work->stream,
                             .decisions = out};
    const char *failure = jsc_trellis_viterbi(code->trellis, &pass);
    work->failure = failure ? failure : work->failure;
    return pass.indices;
}

jsc_signal invert_codes(const code_inverse *inverse, jsc_work *work, void *scratch,
                        const jsc_signal *symbols, size_t steps)
{
    uint32_t *buffers[2];
    void *search = NULL;
    jsc_signal bits = *symbols;
    carve(inverse, symbols->lanes, scratch, buffers, &search);
    if (inverse->together) {
        jsc_parse found = {
            .interval = 256, .longest = true, .indices = buffers[0], .room = inverse->most_bits};
        work->failure = jsc_trellis_parse(inverse->together, symbols, search, &found);
        return (jsc_signal){.length = found.count, .lanes = 1, .symbols = buffers[0]};
    }
    if (inverse->symbol_bits > 1) {
        jsc_unpack_bits(bits.lanes, bits.length, inverse->symbol_bits, symbols->symbols,
                        bits.symbols = buffers[0]);
        bits.length *= inverse->symbol_bits;
    }
    for (size_t c = inverse->codes; c--;) {
        uint32_t *out = buffers[bits.symbols == buffers[0]];
        bits.length = undo(&inverse->undone[c], steps != inverse->steps, work, search, &bits, out);
        bits.symbols = out;
    }
    return bits;
}
