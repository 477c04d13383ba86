/* The images of a set may differ in shape, and a chain is designed for one shape. A point's own
 * chain is that of its first image. It keeps the chains of the other shapes that are in use. */
#ifndef JSC_SHAPES_H
#define JSC_SHAPES_H

#include "framework/runtime/chain/stage/framing.h"

/* The chain that sends this frame of the point; NULL if it is not open. */
const jsc_chain *jsc_shape_find(const jsc_chain *first, uint64_t frame);
/* The same, but it opens that chain if need be. Only the thread that designs may call it. */
const jsc_chain *jsc_shape_open(jsc_chain *first, uint64_t frame, jsc_error *error);
/* How many of the frames from `frame` on, up to `most`, the same chain sends. */
uint64_t jsc_shape_run(const jsc_chain *first, uint64_t frame, uint64_t most);

/* Whether no more should be opened before jsc_shapes_close(). The answer does not depend on the
 * rank, since all ranks must plan alike. */
bool jsc_shapes_are_full(const jsc_chain *first, size_t workers);

/* Designs each of the other shapes once, so that a fault shows before the run. Their notes are
 * passed on, and the cautions of their stages are added to `cautions`. */
bool jsc_shapes_check(jsc_chain *first, jsc_texts *cautions, jsc_error *error);

#endif
