/* Passing one batch of frames through a chain. */
#ifndef JSC_BATCH_H
#define JSC_BATCH_H

#include "buffers.h"

/* Memory for so many lanes, and the stage that needs the most of it. */
size_t jsc_batch_bytes(const jsc_chain *chain, unsigned lanes, const jsc_stage **largest);

/* Sets the batch up for `count` frames of equal length, from `first` on. */
bool jsc_batch_start(jsc_batch *batch, const jsc_chain *chain, uint64_t first, unsigned count,
                     unsigned lanes, jsc_error *error);

/* The steps, in order. `encode` pads the source's signal and runs the links before the channel. */
bool jsc_batch_generate(jsc_batch *batch, jsc_error *error);
bool jsc_batch_encode(jsc_batch *batch, jsc_error *error);
bool jsc_batch_transmit(jsc_batch *batch, jsc_error *error);
bool jsc_batch_decode(jsc_batch *batch, jsc_error *error);
bool jsc_batch_measure(jsc_batch *batch, jsc_error *error);
/* The end of `decode`: from the decoder's values and indices to samples. */
bool jsc_batch_synthesize(jsc_batch *batch, jsc_error *error);

/* Runs the links again from `first` to the channel, after a signal has been replaced. */
bool jsc_batch_resend(jsc_batch *batch, size_t first, jsc_error *error);

/* The channel uses of one of its frames. */
double jsc_batch_uses(const jsc_batch *batch, unsigned lane);

/* Returns its memory; it can then be started again. */
void jsc_batch_free(jsc_batch *batch);

/* Whether an address that could not be written lies past the end of one of the buffers. */
bool jsc_batch_overrun_at(const jsc_batch *batch, const void *address);

#endif
