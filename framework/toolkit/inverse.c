#include "inverse.h"

#include "bits.h"
#include "trellis/automaton.h"
#include "trellis/chain.h"

#include <math.h>

typedef struct {
    const jsc_permutation *permutation; /* or else a trellis */
    jsc_plan plans[2];
} undone_code;

struct jsc_inverse {
    unsigned symbol_bits, codes;
    size_t steps; /* of a full frame */
    size_t most_bits, padding;
    jsc_sender free_bits;
    jsc_observer hamming;
    undone_code *undone;
    jsc_automaton *automaton; /* of all the codes together, for a variable-length stream */
};

static double closeness(const void *self, const jsc_use *use)
{
    (void)self;
    return exp(-__builtin_popcount(use->sent[0] ^ use->received[0]));
}

static jsc_recipe hamming_recipe(jsc_host *host, jsc_inverse *inverse, unsigned bits)
{
    jsc_channel_model model = {
        .inputs = 1U << bits, .output.alphabet = 1U << bits, .likelihood = closeness};
    jsc_observer_init(host, &inverse->hamming, &model, 0);
    return (jsc_recipe){.sender = &inverse->free_bits, .inputs = model.inputs};
}

static const char *design_variable(jsc_host *host, jsc_inverse *inverse)
{
    jsc_recipe recipe = hamming_recipe(host, inverse, inverse->symbol_bits);
    for (unsigned c = 0; c < inverse->codes; c++) {
        const char *failure = jsc_recipe_add_code(host, &recipe, c);
        if (failure)
            return failure;
        inverse->padding += 2 * (size_t)recipe.codes[c]->input_bits;
    }
    inverse->automaton = JSC_NEW(host, jsc_automaton, 1);
    return jsc_automaton_build(host, &recipe, &inverse->hamming, inverse->automaton);
}

static const char *design_fixed(jsc_host *host, jsc_inverse *inverse, const jsc_sender *sender)
{
    const jsc_recipe plain = hamming_recipe(host, inverse, 1);
    size_t bits[2];
    for (size_t i = 0; i < 2; i++)
        bits[i] = jsc_sender_bits(sender, jsc_sender_steps(sender, host->lengths[i]));
    inverse->undone = JSC_NEW(host, undone_code, inverse->codes);
    for (unsigned c = 0; c < inverse->codes; c++) {
        undone_code *code = &inverse->undone[c];
        jsc_recipe recipe = plain;
        code->permutation = jsc_model(host, JSC_CODE, c, JSC_PERMUTATION);
        const char *failure = code->permutation ? NULL : jsc_recipe_add_code(host, &recipe, c);
        if (failure ||
            (!code->permutation && (failure = jsc_plans_build(host, &recipe, bits, code->plans))))
            return failure;
        for (size_t i = 0; i < 2; i++)
            bits[i] = code->permutation ? code->permutation->lengths[i] * code->permutation->bits
                                        : code->plans[i].lengths[TAPE_OUTPUT];
        if (!code->permutation)
            jsc_publish_size(host, code->plans[0].nodes, code->plans[0].edges, "a bit");
    }
    return NULL;
}

const char *jsc_inverse_design(jsc_host *host, jsc_inverse **out, const jsc_sender *sender,
                               unsigned symbol_bits)
{
    jsc_inverse *inverse = *out = JSC_NEW(host, jsc_inverse, 1);
    *inverse = (jsc_inverse){symbol_bits, host->codes, jsc_sender_steps(sender, host->lengths[0]),
                             host->uses * symbol_bits + 64, symbol_bits - 1};
    if (!host->codes)
        return NULL;
    jsc_sender_free_symbols(host, &inverse->free_bits, 1);
    return jsc_sender_variable(sender) ? design_variable(host, inverse)
                                       : design_fixed(host, inverse, sender);
}

size_t jsc_inverse_padding(const jsc_inverse *inverse)
{
    return inverse->padding;
}

static size_t carve(const jsc_inverse *inverse, unsigned lanes, void *memory, uint32_t *bits[2],
                    void **search)
{
    jsc_carver carver = {memory, 0};
    size_t most = inverse->automaton ? jsc_sequential_scratch(inverse->automaton) : 0;
    for (size_t i = 0; inverse->undone && i < 2 * (size_t)inverse->codes; i++)
        if (!inverse->undone[i / 2].permutation)
            most =
                jsc_larger(most, jsc_viterbi_scratch(&inverse->undone[i / 2].plans[i % 2], lanes));
    bits[0] = jsc_carve(&carver,
                        inverse->codes || inverse->symbol_bits > 1 ? inverse->most_bits * lanes : 0,
                        sizeof(uint32_t));
    bits[1] = jsc_carve(&carver, inverse->codes ? inverse->most_bits * lanes : 0, sizeof(uint32_t));
    *search = jsc_carve(&carver, most, 1);
    return carver.used;
}

size_t jsc_inverse_scratch(const jsc_inverse *inverse, unsigned lanes)
{
    uint32_t *bits[2];
    void *search = NULL;
    return carve(inverse, lanes, NULL, bits, &search);
}

static size_t undo(const jsc_inverse *inverse, const undone_code *code, size_t frame,
                   jsc_work *work, void *scratch, const jsc_signal *in, uint32_t *out)
{
    const jsc_permutation *permutation = code->permutation;
    if (permutation) {
        size_t size = (size_t)permutation->bits * in->lanes;
        for (size_t t = 0; t < permutation->lengths[frame]; t++)
            memcpy(out + permutation->order[frame][t] * size, in->symbols + t * size,
                   size * sizeof *out);
        return permutation->lengths[frame] * permutation->bits;
    }
    jsc_observation heard = {&inverse->hamming, in, work->stream};
    jsc_pass pass = {.lanes = in->lanes,
                     .tapes[TAPE_OUTPUT] = jsc_observation_tape(&heard),
                     .scratch = scratch,
                     .labels = out};
    jsc_viterbi(&code->plans[frame], &pass);
    return code->plans[frame].indices;
}

jsc_signal jsc_invert(const jsc_inverse *inverse, jsc_work *work, void *scratch,
                      const jsc_signal *symbols, size_t steps)
{
    uint32_t *buffers[2];
    void *search = NULL;
    jsc_signal bits = *symbols;
    carve(inverse, symbols->lanes, scratch, buffers, &search);
    if (inverse->automaton) {
        jsc_sequence found = {
            .interval = 256, .longest = true, .indices = buffers[0], .room = inverse->most_bits};
        if (!jsc_sequential(inverse->automaton, symbols, search, &found))
            work->failure = "out of memory";
        return (jsc_signal){.length = found.count, .lanes = 1, .symbols = buffers[0]};
    }
    if (inverse->symbol_bits > 1) {
        jsc_spell(bits.lanes, bits.length, inverse->symbol_bits, symbols->symbols,
                  bits.symbols = buffers[0]);
        bits.length *= inverse->symbol_bits;
    }
    for (size_t c = inverse->codes; c--;) {
        uint32_t *out = buffers[bits.symbols == buffers[0]];
        bits.length =
            undo(inverse, &inverse->undone[c], steps != inverse->steps, work, search, &bits, out);
        bits.symbols = out;
    }
    return bits;
}
