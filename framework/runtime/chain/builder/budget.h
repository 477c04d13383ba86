/* [run] rate: finding the quantizer's `bits`, or the mapping's `uses`, that meets it.
 *
 * What a frame costs is known only once its codes and channel are designed. So the chain is built
 * with a guess, and again with the value that its links then predict, until the rate fits. */
#ifndef JSC_BUDGET_H
#define JSC_BUDGET_H

#include "framework/runtime/chain/stage/framing.h"

/* Gives the encoder that key, before its options are parsed, unless the scenario has. */
void jsc_budget_set(jsc_chain *chain);

/* Once the channel is linked. Returns whether the chain must be built again with chain->fit, and
 * abandons one that cannot meet the rate. */
bool jsc_budget_refit(jsc_chain *chain);

#endif
