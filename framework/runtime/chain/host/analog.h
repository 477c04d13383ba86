/* An analog chain: a mapping takes the place of the quantizer, the assignment and the codes, and
 * gives the channel real values. These are the rules of what fits with what. */
#ifndef JSC_ANALOG_H
#define JSC_ANALOG_H

#include "framework/runtime/chain/stage/chain.h"

/* Abandons a stage that has just been designed, if it belongs to the other kind of chain. */
void jsc_analog_check_output(const jsc_stage *stage);

/* Refuses a mapping after a discrete source. Returns whether the chain is analog. */
bool jsc_analog_is_meant(const jsc_chain *chain);
/* Takes the default assignment out of an analog chain, and refuses any other stage for bits. */
void jsc_analog_drop_assignment(jsc_chain *chain);
void jsc_analog_check_decoder(const jsc_chain *chain);

#endif
