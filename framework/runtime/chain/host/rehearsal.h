/* jsc_rehearse(): training data through the whole chain, for a decoder that fits itself to it. */
#ifndef JSC_REHEARSAL_H
#define JSC_REHEARSAL_H

#include "framework/runtime/chain/stage/chain.h"

size_t jsc_stage_rehearse(jsc_host *host, size_t samples, jsc_signal *source, jsc_signal *decoded);

#endif
