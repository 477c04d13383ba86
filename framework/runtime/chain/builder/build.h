/* Building a chain, as many times as it takes to fit its frames and its rate. */
#ifndef JSC_BUILD_H
#define JSC_BUILD_H

#include "framework/runtime/chain/stage/chain.h"

typedef struct {
    jsc_session *session;
    const jsc_scenario *scenario;
    size_t point;       /* as for jsc_point_open() */
    size_t whole_frame; /* as in jsc_chain */
    jsc_part *part;     /* NULL for the point's own chain */
    void (*design)(jsc_chain *chain);
    /* For another shape of a set: an image of that shape, and the point's own chain. */
    const jsc_member *image;
    const jsc_chain *first;
} jsc_chain_plan;

/* The chain still holds its notes. */
jsc_chain *jsc_chain_build(const jsc_chain_plan *plan, jsc_error *error);

#endif
