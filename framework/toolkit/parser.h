/* From decided bits back to indices, one word at a time and with no search. A bit that leads to no
 * codeword is taken as flipped, so every stream parses. */
#ifndef JSC_PARSER_H
#define JSC_PARSER_H

#include "kernels/elements.h"
#include "sender.h"

typedef struct {
    const jsc_sender *sender;
    int32_t (*children)[2]; /* [node][bit]: a node, or the complement of a branch */
    int32_t *roots;         /* [implied steps left, or `implied`][state], likewise */
    jsc_machine machine;    /* for words of one length: (state, word) to (next state, index) */
    uint32_t commonest;
    float *levels, *mean;
} jsc_parser;

void jsc_parser_init(jsc_host *host, jsc_parser *parser, const jsc_sender *sender);

/* Fills the indices and the samples; the mean stands in where the bits run out. It may overwrite
 * `bits`. */
void jsc_parse(const jsc_parser *parser, jsc_signal *bits, jsc_decoded *out);

#endif
