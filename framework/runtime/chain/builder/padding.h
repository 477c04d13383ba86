/* The zeros that fill the last block of a channel code: frames that need few, and their cost. */
#ifndef JSC_PADDING_H
#define JSC_PADDING_H

#include "framework/runtime/chain/stage/framing.h"

/* A length near that of the chain's frames, and a multiple of `unit`, that fills the blocks of its
 * codes better; or 0 if there is none. */
size_t jsc_frame_for_whole_blocks(const jsc_chain *chain, size_t unit);

/* Whether the last frame of a pass is padded to a block by more than the others are. */
bool jsc_last_frame_is_padded(const jsc_chain *chain);

/* Tells the user if padding takes a noticeable share of the channel uses. */
void jsc_note_padding(jsc_chain *chain);

/* Abandons an interleaver of a variable-length stream if the receiver could not tell its length.
 * The channel must be linked. */
void jsc_check_interleaved_lengths(const jsc_chain *chain);

#endif
