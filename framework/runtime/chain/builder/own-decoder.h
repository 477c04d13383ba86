/* The stage that stands in the decoder's place for a mapping that publishes JSC_AUTOENCODER. */
#ifndef JSC_OWN_DECODER_H
#define JSC_OWN_DECODER_H

#include "framework/runtime/chain/stage/chain.h"

/* Configures the chain's mapping, if it has one. Returns whether that brings its own decoder, which
 * is then added to the chain. */
bool jsc_own_decoder_add(jsc_chain *chain);

/* Once the frames are chosen: refuses such a mapping if it sends nothing. */
void jsc_own_decoder_check(const jsc_chain *chain);

#endif
