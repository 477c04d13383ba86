/* Undoing a chain's channel codes on decided bits: the inputs whose output is nearest in Hamming
 * distance, code by code. */
#ifndef JSC_INVERSE_H
#define JSC_INVERSE_H

#include "sender.h"

typedef struct jsc_inverse jsc_inverse;

/* `symbol_bits` is the channel's bits a use. */
const char *jsc_inverse_design(jsc_host *host, jsc_inverse **out, const jsc_sender *sender,
                               unsigned symbol_bits);
size_t jsc_inverse_scratch(const jsc_inverse *inverse, unsigned lanes);

/* The most zeros that can follow the assignment's bits, as padding. */
size_t jsc_inverse_padding(const jsc_inverse *inverse);

/* From decided channel symbols, for a frame of `steps` indices, to the assignment's bits, which lie
 * in the scratch or in place of the symbols. */
jsc_signal jsc_invert(const jsc_inverse *inverse, jsc_work *work, void *scratch,
                      const jsc_signal *symbols, size_t steps);

#endif
