/* The source's side information: its kind, and the training pairs that a decoder can ask for. */
#ifndef JSC_SIDE_TRAINING_H
#define JSC_SIDE_TRAINING_H

#include "framework/runtime/chain/stage/chain.h"

/* Notes what the designed source declares, and publishes JSC_SIDE_TRAINING for it. */
void jsc_take_side_information(jsc_chain *chain);

#endif
