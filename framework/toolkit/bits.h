/* Between symbols and their bits, most significant first, across the lanes of a batch. */
#ifndef JSC_BITS_H
#define JSC_BITS_H

#include <jscsim/signal.h>

/* Writes the low `bits` bits of each symbol. Returns the end of the output. */
uint32_t *jsc_spell(unsigned lanes, size_t count, unsigned bits, const uint32_t *symbols,
                    uint32_t *out);
/* The reverse; `out` may be `in`. */
void jsc_assemble(unsigned lanes, size_t count, unsigned bits, const uint32_t *in, uint32_t *out);

#endif
