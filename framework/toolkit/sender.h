/* A codebook with its codewords: which bits a block of indices becomes. The packer, the parser and
 * the trellis composer all follow these rules. */
#ifndef JSC_SENDER_H
#define JSC_SENDER_H

#include <jscsim/toolkit.h>

enum { JSC_LONGEST_WORD = 48 };

typedef struct {
    jsc_codebook book;
    const jsc_word *words;
    uint32_t *first;    /* [state], and one past: its branches */
    uint32_t *distance; /* [state]: the fewest steps to state 0 */
    unsigned header;    /* bits that name a block's start state */
    unsigned shortest, longest;
} jsc_sender;

void jsc_sender_init(jsc_host *host, jsc_sender *sender, const jsc_codebook *book,
                     const jsc_word *words);
/* The chain's own, for a decoder or a metric. */
const char *jsc_sender_of(jsc_host *host, jsc_sender *sender);
/* Symbols of so many bits, all equally likely, each sent as itself. */
void jsc_sender_free_symbols(jsc_host *host, jsc_sender *sender, unsigned bits);

/* Whether the stream's length depends on the data. */
static inline bool jsc_sender_variable(const jsc_sender *sender)
{
    return sender->shortest != sender->longest && !sender->book.budget;
}

/* The indices of a frame of so many samples, padded to whole blocks; and their bits, at most. */
static inline size_t jsc_sender_steps(const jsc_sender *sender, size_t samples)
{
    size_t block = (size_t)sender->book.block * sender->book.dimension;
    return (samples + block - 1) / block * sender->book.block;
}

static inline size_t jsc_sender_bits(const jsc_sender *sender, size_t steps)
{
    const jsc_codebook *book = &sender->book;
    size_t longest = sender->header + (size_t)book->block * sender->longest - book->implied;
    return steps / book->block * (book->budget ? book->budget : longest);
}

/* Whether each index simply has its own word, of one length. */
static inline bool jsc_sender_plain(const jsc_sender *sender)
{
    return sender->book.states == 1 && !sender->book.budget && sender->shortest == sender->longest;
}

/* The states in which a block may start are 0 to this, exclusive. */
static inline unsigned jsc_sender_starts(const jsc_sender *sender)
{
    jsc_termination termination = sender->book.termination;
    return termination == JSC_SENT_START || termination == JSC_TAIL_BITING ? sender->book.states
                                                                           : 1;
}

/* Whether a block that began in `start` may end in `end`. */
static inline bool jsc_sender_ends(const jsc_sender *sender, uint32_t start, uint32_t end)
{
    if (sender->book.termination == JSC_TAIL_BITING)
        return end == (sender->book.end_state ? sender->book.end_state[start] : start);
    return sender->book.termination != JSC_CLOSED || end == 0;
}

/* The bits of a branch when `left` more steps follow it in its block. */
static inline jsc_word jsc_sender_word(const jsc_sender *sender, const jsc_branch *branch,
                                       size_t left)
{
    jsc_word word = sender->words[branch->word];
    if (left < sender->book.implied) {
        word.length--;
        word.bits &= ((uint64_t)1 << word.length) - 1;
    }
    return word;
}

/* Whether the branch is one of those whose first bit is implied there, if any are. */
static inline bool jsc_sender_allows(const jsc_sender *sender, const jsc_branch *branch,
                                     size_t left)
{
    return left >= sender->book.implied || sender->distance[branch->to] <= left;
}

/* The mean of the source, as the codebook has it: what stands in for a sample that is missing. */
float *jsc_sender_mean(jsc_host *host, const jsc_sender *sender);

/* Writes the vector of each index: `table` is [dimension][JSC_TABLE_ROOM(indices)], as
 * jsc_sender_table() makes it from [index][dimension]. */
float *jsc_sender_table(jsc_host *host, const jsc_sender *sender, const double *vectors);
void jsc_sender_reconstruct(const jsc_sender *sender, const float *table, unsigned lanes,
                            size_t steps, const uint32_t *indices, float *samples);
/* The same for a parse of any length, cut or filled with `mean` to the frame's samples. */
void jsc_sender_finish(const jsc_sender *sender, const float *table, const float *mean,
                       jsc_decoded *out);

#endif
