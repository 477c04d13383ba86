/* Ungerboeck's trellis, as the branches of a codebook. */
#ifndef TCQ_TRELLIS_H
#define TCQ_TRELLIS_H

#include "tcq.h"

/* For `configure`: checks `states`, `termination`, `search` and `block` against each other. */
const char *tcq_check_trellis(jsc_host *host, const tcq_quantizer *q);

/* Allocates the tables for `levels` levels, and lays out the branches, each with the codeword of
 * its own level. */
void tcq_build_trellis(jsc_host *host, tcq_quantizer *q);

/* Sets each branch's level and next state from `tables.rank`. */
void tcq_connect_branches(tcq_quantizer *q);
/* Goes back to the plain feedback realisation, in which each level is sent by its own codeword. */
void tcq_reset_realisation(tcq_quantizer *q);

#endif
