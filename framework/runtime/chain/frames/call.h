/* Calling one stage on a batch, and checking what it has done. */
#ifndef JSC_CALL_H
#define JSC_CALL_H

#include "buffers.h"

/* The signals that a stage is called with: first those it reads, then those it writes. */
typedef struct {
    const jsc_stage *stage;
    size_t length; /* what its `scratch` is asked for */
    unsigned inputs, count;
    jsc_signal *signals[JSC_MOST_SIGNALS];
    unsigned widths[JSC_MOST_SIGNALS];
    const jsc_synthesis *synthesis; /* if this is to be called, and not the descriptor's function */
    const jsc_postfilter *postfilter; /* or this */
} jsc_call;

jsc_call jsc_source_call(jsc_batch *batch);
jsc_call jsc_link_call(jsc_batch *batch, size_t i);
jsc_call jsc_decoder_call(jsc_batch *batch);
/* These two have no stage if the chain has no such step. */
jsc_call jsc_synthesis_call(jsc_batch *batch);
jsc_call jsc_postfilter_call(jsc_batch *batch);
jsc_call jsc_metric_call(jsc_batch *batch, const jsc_stage *metric);

/* The quantizer's output, or a discrete source's. */
jsc_signal *jsc_sent_signal(jsc_batch *batch);

/* Values from one frame of signal `i` to the next, where they lie apart. */
size_t jsc_stride_of(const jsc_call *it, unsigned i);

bool jsc_perform(jsc_batch *batch, jsc_call it, jsc_error *error);

/* After the last stage: false if one has tallied NaN. */
bool jsc_check_tallies(const jsc_batch *batch, jsc_error *error);

#endif
