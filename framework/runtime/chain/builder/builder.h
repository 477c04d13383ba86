/* From a point of a scenario to its chain, designed and ready to process frames. */
#ifndef JSC_BUILDER_H
#define JSC_BUILDER_H

#include "framework/runtime/chain/stage/framing.h"

/* `whole_frame`, if not 0, overrides [run] samples and frame. */
jsc_chain *jsc_chain_open(jsc_session *session, const jsc_scenario *scenario, size_t point,
                          size_t whole_frame, jsc_error *error);
/* The same point for an image of its set that has another shape. The chain still holds its notes.
 */
jsc_chain *jsc_chain_open_for_image(const jsc_chain *first, const jsc_member *image,
                                    jsc_error *error);

#endif
