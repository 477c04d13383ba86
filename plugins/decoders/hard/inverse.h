/* Undoing a chain's channel codes on decided bits: the inputs whose output is nearest in Hamming
 * distance, code by code. */
#ifndef INVERSE_H
#define INVERSE_H

#include <jscsim/trellis.h>

typedef struct code_inverse code_inverse;

/* Undoes the first `codes` of the chain's codes, from symbols of `symbol_bits` bits. */
const char *inverse_design(jsc_host *host, code_inverse **out, const jsc_bitstream *bitstream,
                           unsigned codes, unsigned symbol_bits);
size_t inverse_scratch(const code_inverse *inverse, unsigned lanes);

/* The most zeros that can follow the assignment's bits, as padding. */
size_t inverse_padding(const code_inverse *inverse);

/* From decided channel symbols, for a frame of `steps` indices, to the assignment's bits, which lie
 * in the scratch or in place of the symbols. */
jsc_signal invert_codes(const code_inverse *inverse, jsc_work *work, void *scratch,
                        const jsc_signal *symbols, size_t steps);

/* The parts of a trellis from single bits to symbols of so many bits, whose likeliest path is the
 * nearest in Hamming distance. */
jsc_trellis_parts hamming_parts(jsc_host *host, unsigned bits);

#endif
