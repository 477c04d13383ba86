/* A user's own values through one half of a chain, as one frame: what the commands `encode` and
 * `decode` share with a program's jsc_system. */
#ifndef JSC_ONE_FRAME_H
#define JSC_ONE_FRAME_H

#include "builder.h"
#include "framework/runtime/chain/frames/batch.h"

/* Designs a scenario's only point for its own frames, without notes: the ports do not depend on
 * the frame, and notes about this one would mislead. */
jsc_chain *jsc_only_point(jsc_session *session, const jsc_scenario *scenario, jsc_error *error);

jsc_port jsc_channel_input(const jsc_chain *chain);
size_t jsc_uses_for(const jsc_chain *chain, size_t samples);

/* Checks that `*samples` take so many channel uses, or with 0 finds how many do. Messages call the
 * received values `name`, and the way to give the count `count_name`. */
bool jsc_settle_count(const jsc_chain *chain, const char *name, const char *count_name, size_t uses,
                      size_t *samples, jsc_error *error);

/* Whether the values are what the encoder emits, where the channel's amplitudes are needed. */
bool jsc_are_sent_symbols(const jsc_chain *chain, const float *values, size_t count, size_t stride);
#define JSC_MAP_SYMBOLS                                                                          \
    "map them to the channel's points, as `jscsim describe` gives them: BPSK sends bit 0 as -1 " \
    "and bit 1 as +1"

/* The largest magnitude that a chain is given: squares of it still fit a float. */
#define JSC_LARGEST_VALUE 1e15

/* What a sample of 1 in the chain is to the user. */
static inline double jsc_sample_unit(const jsc_chain *chain)
{
    const double *unit = jsc_stage_offer(chain->source, JSC_SAMPLE_UNIT);
    return unit ? *unit : 1;
}

/* What the decoder has made of the frame: samples, or a discrete source's symbols. Unless the user
 * has `counted` them, there are as many as it has found. */
jsc_signal jsc_decoded_frame(const jsc_batch *batch, bool counted);

/* The cautions of the design and of the frame, which have no row to travel with. */
jsc_texts jsc_frame_cautions(const jsc_batch *batch);

#endif
