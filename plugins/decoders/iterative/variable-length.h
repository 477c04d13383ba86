/* Iterating on a variable-length stream: each frame has its own lengths and permutations. */
#ifndef VARIABLE_LENGTH_H
#define VARIABLE_LENGTH_H

#include "iterative.h"

/* Bytes for the permutations of a frame; 0 if the stream has a fixed length. */
size_t fitting_scratch(const iterative *decoder);

/* Changes the parts of `copy`, a copy of the decoder, to those of one frame of so many channel uses
 * and samples. Returns NULL, or a failure. */
const char *fit_parts_to_frame(iterative *copy, size_t uses, size_t samples, void *scratch);

#endif
