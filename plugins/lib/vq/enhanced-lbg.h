/* The last step of the design of a vector quantizer for a noiseless channel. */
#ifndef ENHANCED_LBG_H
#define ENHANCED_LBG_H

#include "vq.h"

/* Moves vq->points until each is the mean of its cell of the first `count` vectors of `data`, and
 * no cell would clearly serve better elsewhere. If that already holds, nothing changes. */
void vq_refine(jsc_host *host, vq_quantizer *vq, const jsc_signal *data, size_t count);

#endif
