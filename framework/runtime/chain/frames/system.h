/* Taking a batch from the source to the metrics: through a plain chain, or a system and its parts.
 */
#ifndef JSC_FRAMES_SYSTEM_H
#define JSC_FRAMES_SYSTEM_H

#include "batch.h"

bool jsc_batch_run(jsc_batch *batch, jsc_error *error);

#endif
