/* Noticing that the channel which a decoder assumes has called the truth impossible.
 *
 * A density that is given as a plain number underflows to 0 some 38 standard deviations from its
 * mean. Under too high an assumed SNR, that can happen to every path, and the decoder then chooses
 * among them blindly. It cannot know that; the host, which knows what was sent, can. */
#ifndef JSC_UNDERFLOW_H
#define JSC_UNDERFLOW_H

#include "buffers.h"

/* Declares the run-time warning, if [decoder_channel] has a real output and gives no logarithms. */
void jsc_underflow_watch(jsc_chain *chain);
/* Tallies the frames whose own inputs have the likelihood 0. */
void jsc_underflow_tally(jsc_batch *batch);

#endif
