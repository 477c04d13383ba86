/* The inside of a jsc_bitstream, for the toolkit's packer and trellis composer. */
#ifndef JSC_TOOLKIT_BITSTREAM_H
#define JSC_TOOLKIT_BITSTREAM_H

#include <jscsim/bitstream.h>
#include <jscsim/toolkit.h>

struct jsc_bitstream {
    jsc_codebook book;
    const jsc_word *words;
    uint32_t *first;    /* [state], and one past: its branches */
    uint32_t *distance; /* [state]: the fewest steps to state 0 */
    unsigned header;    /* bits that name a block's start state */
    unsigned shortest, longest;
    float *levels; /* [dimension][JSC_TABLE_ROOM(indices)]: the reconstructions */
    float *mean;   /* [dimension] */
};

/* Whether each index simply has its own fixed-length codeword. */
static inline bool jsc_bitstream_plain(const jsc_bitstream *bitstream)
{
    return bitstream->book.states == 1 && !bitstream->book.budget &&
           bitstream->shortest == bitstream->longest;
}

/* A block may start in the states below this number. */
static inline unsigned jsc_bitstream_starts(const jsc_bitstream *bitstream)
{
    jsc_termination termination = bitstream->book.termination;
    bool anywhere = termination == JSC_SENT_START || termination == JSC_TAIL_BITING;
    return anywhere ? bitstream->book.states : 1;
}

/* The bits of a branch when `left` more steps follow it in its block. */
static inline jsc_word jsc_bitstream_word(const jsc_bitstream *bitstream, const jsc_branch *branch,
                                          size_t left)
{
    jsc_word word = bitstream->words[branch->word];
    if (left < bitstream->book.implied) {
        word.length--;
        word.bits &= ((uint64_t)1 << word.length) - 1;
    }
    return word;
}

/* In a closed block's implied steps, only the branches that still reach state 0 in time remain. */
static inline bool jsc_bitstream_allows(const jsc_bitstream *bitstream, const jsc_branch *branch,
                                        size_t left)
{
    return left >= bitstream->book.implied || bitstream->distance[branch->to] <= left;
}

#endif
