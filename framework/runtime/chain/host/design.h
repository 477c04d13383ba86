/* Designing one stage, after those that it needs, and linking it to the stage before. */
#ifndef JSC_DESIGN_H
#define JSC_DESIGN_H

#include "framework/runtime/chain/stage/chain.h"

void jsc_stage_configure(jsc_stage *stage, const jsc_services *services);
/* Calls its `design`, once its input is set. */
void jsc_stage_call_design(jsc_stage *stage);
/* Sets its input first. It does nothing if the design has begun. */
void jsc_stage_design(jsc_stage *stage);

/* These design the stages, and add them to the chain's links. */
void jsc_chain_link(jsc_chain *chain, jsc_stage *stage);
void jsc_chain_link_codes(jsc_chain *chain);

/* Takes note of what the decoder has published, and abandons a chain whose frame needs too much
 * memory. */
void jsc_chain_complete(jsc_chain *chain);

#endif
