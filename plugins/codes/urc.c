/* A unity-rate code: an accumulator, whose state is its last output. Being recursive, it turns one
 * wrong input into a long run of wrong outputs, which is what iterative decoding needs of an inner
 * code. */
#include <jscsim/toolkit.h>

enum { MODULO, XOR, GALOIS };
enum { MOST_BITS = 8 };

typedef struct {
    jsc_encoder *encoder;
    unsigned rule, bits;
} urc;

static const jsc_option options[] = {
    {.name = "rule",
     .type = JSC_CHOICE,
     .offset = offsetof(urc, rule),
     .choices = "modulo xor galois",
     .fallback = "modulo",
     .help = "How an input symbol is combined with the last output"},
    {.name = "bits",
     .type = JSC_COUNT,
     .offset = offsetof(urc, bits),
     .min = 1,
     .max = MOST_BITS,
     .help = "Bits per symbol; those of the previous stage unless set"},
    {0},
};

static uint32_t accumulate(const urc *code, uint32_t last, uint32_t symbol)
{
    /* A primitive polynomial of each degree, in octal, which defines GF(2^bits). */
    static const uint32_t primitive[MOST_BITS + 1] = {0, 03, 07, 013, 023, 045, 0103, 0203, 0435};
    if (code->rule == MODULO)
        return (last + symbol) & ((1U << code->bits) - 1);
    if (code->rule == GALOIS) /* multiply by x, modulo that polynomial */
        last = last << 1 ^ (last << 1 >> code->bits) * primitive[code->bits];
    return last ^ symbol;
}

static const char *design(void *self, jsc_host *host)
{
    urc *code = self;
    code->bits = code->bits ? code->bits : jsc_ceil_log2(host->input.alphabet);
    if (code->bits > MOST_BITS)
        return jsc_fail(host, "bits", "it is given symbols of %u bits, and takes up to %d",
                        code->bits, MOST_BITS);
    uint32_t size = 1U << code->bits;
    uint32_t *next = JSC_NEW(host, uint32_t, (size_t)size * size);
    for (uint32_t b = 0; b < size * size; b++)
        next[b] = accumulate(code, b / size, b % size);
    /* The output is the next state, so one table serves as both. */
    jsc_code_trellis trellis = {size, code->bits, code->bits, next, next};
    return jsc_encoder_design(host, &code->encoder, &trellis, false);
}

JSC_PLUGIN(.kind = JSC_CODE, .name = "urc", .summary = "Unity-rate code: a recursive accumulator",
           .details = "Each output `c` follows from the last and the input `v`, from `c = 0`, "
                      "without a tail:\n\n"
                      "    modulo:  c = (c + v) mod 2^bits\n"
                      "    xor:     c = c ^ v\n"
                      "    galois:  c = x c + v, in GF(2^bits); for 3 bits modulo x^3 + x + 1\n\n"
                      "It adds no redundancy, but lets iterative decoding converge to no errors "
                      "(Izhar, Aljohani, Ng and Hanzo, \"Joint decoding and estimation of "
                      "spatio-temporally correlated binary sources\").",
           .flags = JSC_BATCH, .options = options, .other_names = "accumulator",
           .state_size = sizeof(urc), .design = design, JSC_ENCODER);
