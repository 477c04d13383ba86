#include "bits.h"

#include <jscsim/vector.h>

JSC_INLINE void spell_body(unsigned lanes, size_t count, unsigned bits, const uint32_t *symbols,
                           uint32_t *out)
{
    for (size_t t = 0; t < count; t++, symbols += lanes)
        for (unsigned bit = bits; bit--; out += lanes)
#pragma omp simd
            for (unsigned lane = 0; lane < lanes; lane++)
                out[lane] = symbols[lane] >> bit & 1;
}
JSC_VECTORISE(spell,
              (unsigned lanes, size_t count, unsigned bits, const uint32_t *symbols, uint32_t *out),
              count, bits, symbols, out)

uint32_t *jsc_spell(unsigned lanes, size_t count, unsigned bits, const uint32_t *symbols,
                    uint32_t *out)
{
    spell(lanes, count, bits, symbols, out);
    return out + count * bits * lanes;
}

JSC_INLINE void assemble_body(unsigned lanes, size_t count, unsigned bits, const uint32_t *in,
                              uint32_t *out)
{
    for (size_t t = 0; t < count; t++, out += lanes) {
        uint32_t symbols[JSC_LANES] = {0};
        for (unsigned bit = 0; bit < bits; bit++, in += lanes)
#pragma omp simd
            for (unsigned lane = 0; lane < lanes; lane++)
                symbols[lane] = symbols[lane] << 1 | in[lane];
#pragma omp simd
        for (unsigned lane = 0; lane < lanes; lane++)
            out[lane] = symbols[lane];
    }
}
JSC_VECTORISE(assemble,
              (unsigned lanes, size_t count, unsigned bits, const uint32_t *in, uint32_t *out),
              count, bits, in, out)

void jsc_assemble(unsigned lanes, size_t count, unsigned bits, const uint32_t *in, uint32_t *out)
{
    assemble(lanes, count, bits, in, out);
}
