/* The lengths of a variable-length stream from its first interleaver on, which a decoder works out
 * from the number of channel uses. The host has checked that they follow from it. */
#ifndef STREAM_LENGTHS_H
#define STREAM_LENGTHS_H

#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

enum { STREAM_MOST_CODES = 8 };

typedef struct {
    unsigned first, codes; /* the first interleaver's position, and the chain's codes */
    unsigned channel_bits; /* of one use */
    /* [position]: each code from `first` on is one or the other. */
    const jsc_permutation *permutations[STREAM_MOST_CODES];
    const jsc_code_trellis *trellises[STREAM_MOST_CODES];
} stream_lengths;

/* For a chain with a variable-length stream and no code that has its own decoder. Sets *lengths to
 * NULL if it has no interleaver. Returns NULL, or the message for `design` to return. */
const char *stream_lengths_design(jsc_host *host, const stream_lengths **lengths);

/* Sets bits[position] to the bits that go into each code from the first interleaver on, for that
 * one with their padding; and bits[codes] to those that come out of the last. Returns NULL, or a
 * failure. */
const char *stream_lengths_find(const stream_lengths *lengths, size_t uses,
                                size_t bits[STREAM_MOST_CODES + 1]);

#endif
