/* Which codeword each branch sends. */
#ifndef TCQ_REALISATION_H
#define TCQ_REALISATION_H

#include "tcq.h"

/* Picks a realisation in which these codewords determine the path, and reports it in the column
 * `realised_as`. Every branch keeps its `from` and its `word`, so an index assignment that has
 * already been designed stays right. Without a trellis it does nothing. */
const char *tcq_realise(jsc_host *host, tcq_quantizer *q, const jsc_word *words);

#endif
