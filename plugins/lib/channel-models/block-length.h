/* A key that gives the length of a channel's blocks: a whole number, or `frame`. */
#ifndef BLOCK_LENGTH_H
#define BLOCK_LENGTH_H

#include <jscsim/plugin.h>

/* `frame` gives INFINITY. Returns NULL, or the message for `configure` to return. */
const char *read_block_length(jsc_host *host, const char *key, const char *text, double *length);

/* No block is longer than its frame, or shorter than 1. */
static inline size_t block_in_frame(double block, size_t frame)
{
    return block < (double)frame ? (size_t)block : frame + !frame;
}

#endif
