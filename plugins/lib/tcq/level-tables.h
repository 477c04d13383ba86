/* The levels and codeword lengths that the encoders read. */
#ifndef TCQ_LEVEL_TABLES_H
#define TCQ_LEVEL_TABLES_H

#include "tcq.h"

/* Takes the lengths of these codewords. Returns the fewest bits that a block can have; the encoder
 * may run only if the budget has as many. */
size_t tcq_set_lengths(tcq_quantizer *q, const jsc_word *words);
/* Under a budget, call it after tcq_set_lengths(). */
void tcq_set_levels(tcq_quantizer *q, const double *levels);

#endif
