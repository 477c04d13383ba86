/* What one part of a system delivers. */
#ifndef JSC_PART_H
#define JSC_PART_H

#include "batch.h"

/* Whether the part can tell when it has lost a frame. */
bool jsc_part_detects_loss(const jsc_chain *chain);

/* Transmits and decodes the frames that the batch has encoded. The lanes whose bits are set take
 * the result into batch->delivered, and `*lost` gets a bit for each of them that lost its frame. */
bool jsc_part_deliver(jsc_batch *batch, uint32_t lanes, uint32_t *lost, jsc_error *error);
/* Fills those lanes of batch->delivered with the mean of the training data. */
void jsc_part_conceal(jsc_batch *batch, uint32_t lanes);

/* Leaves in batch->decoded.samples what a channel without noise would give. */
bool jsc_part_preview(jsc_batch *batch, jsc_error *error);

#endif
