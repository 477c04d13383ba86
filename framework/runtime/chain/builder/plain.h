/* Designing a plain chain's stages in order, and checking that they fit. */
#ifndef JSC_PLAIN_H
#define JSC_PLAIN_H

#include "framework/runtime/chain/stage/chain.h"

/* It ends early if the chain is `refitted`. */
void jsc_chain_design_plain(jsc_chain *chain);

/* The first and the last steps of that, which a system takes too: the stages, their keys and the
 * source; and the decoder, the metrics and their columns. */
void jsc_chain_begin(jsc_chain *chain);
void jsc_chain_finish(jsc_chain *chain);

#endif
