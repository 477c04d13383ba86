/* From decided bits back to indices, one word at a time and with no search. A bit that leads to no
 * codeword is taken as flipped, so every stream parses. */
#ifndef PARSER_H
#define PARSER_H

#include <jscsim/bitstream.h>
#include <jscsim/toolkit.h>

typedef struct {
    const jsc_bitstream *bitstream;
    const jsc_codebook *book;
    unsigned header, word_bits; /* as the bitstream gives them */

    /* The code trees. A leaf is written as ~(its branch), which is negative. */
    int32_t (*children)[2]; /* [node][bit]: the next node, or a leaf */
    int32_t *roots;         /* [implied steps left, or `implied`][state] */
    jsc_machine machine;    /* for fixed-length codewords: (state, word) to (next state, index) */
    uint32_t commonest;     /* the index that is decided where none was received */
} word_parser;

void parser_init(jsc_host *host, word_parser *parser, const jsc_bitstream *bitstream);

/* Fills the indices and the samples; the mean stands in where the bits run out. It may overwrite
 * `bits`. */
void parse_words(const word_parser *parser, jsc_signal *bits, jsc_decoded *out);

#endif
