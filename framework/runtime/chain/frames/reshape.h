/* Moving values between the layouts that neighbouring stages want. */
#ifndef JSC_RESHAPE_H
#define JSC_RESHAPE_H

#include "framework/runtime/chain/stage/stage.h"

/* Between interleaved lanes and frames that lie `stride` values apart. */
void jsc_lanes_split(const uint32_t *lanes, size_t values, uint32_t *frames, size_t stride);
void jsc_lanes_join(const uint32_t *frames, size_t stride, size_t values, uint32_t *lanes);

/* Changes the bits per symbol, most significant first, and fills the last symbol with zeros. */
void jsc_regroup(const jsc_signal *in, unsigned from_bits, jsc_signal *out, unsigned to_bits);
void jsc_link_regroup(const jsc_link *link, const jsc_signal *in, jsc_signal *out);

#endif
