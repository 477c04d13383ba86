/* Undoing the codes of a variable-length stream, from the channel back to its first interleaver.
 * Their lengths are known, so each is undone alone, as in inverse.c. */
#ifndef DEINTERLEAVE_H
#define DEINTERLEAVE_H

#include "lib/decoding/stream-lengths.h"

typedef struct deinterleaver deinterleaver;

/* Returns NULL, or the message for `design` to return. */
const char *deinterleaver_design(jsc_host *host, const deinterleaver **out,
                                 const stream_lengths *lengths);
size_t deinterleaver_scratch(const deinterleaver *codes);

/* Replaces one frame's channel symbols by the symbols that went into that interleaver, which lie in
 * the scratch. Returns NULL, or a failure. */
const char *deinterleave(const deinterleaver *codes, void *scratch, jsc_signal *symbols);

#endif
