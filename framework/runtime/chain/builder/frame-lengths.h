/* Choosing the length of a chain's frames. */
#ifndef JSC_FRAME_LENGTHS_H
#define JSC_FRAME_LENGTHS_H

#include "framework/runtime/chain/stage/chain.h"

/* Once the encoder is designed. It returns the samples of which every frame but the last has a
 * multiple. */
size_t jsc_choose_frames(jsc_chain *chain);

/* A code tells its block only once it is designed for some frame. Returns whether other frames
 * would suit it better. A point that may end early gets frames of equal length, so that its rate
 * and Eb/N0 do not depend on where it ends. */
bool jsc_refit_frames(jsc_chain *chain, size_t unit);

#endif
