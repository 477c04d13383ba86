/* The realisations of the trellis code: which codeword of its union each branch sends. They have
 * the same paths and the same distortion on a clean channel, and differ in what a bit error does.
 *
 * Feedback: each level is sent by its own codeword. A codeword then tells the decoder the subset
 * bit a, which is 0 for D0 and D1 and 1 for D2 and D3. The path bit is a + parity(2 state & h0), so
 * over GF(2) the decoder's state follows a linear feedback shift register A:
 *
 *     state[n+1] = A state[n] + a[n]
 *
 * A is invertible, so a wrong state stays wrong for the rest of the block.
 *
 * Feed-forward: the two subsets that leave a state trade codewords of equal length, so that a
 * codeword tells the path bit itself. The state is the last log2(states) path bits, and an error
 * leaves it after as many samples. The last path bits of a tail-biting block give its start state.
 *
 * Tail-biting with feedback: a block of N samples ends in A^N start + c, where c depends on the
 * codewords alone. The decoder must solve
 *
 *     (A^N + I) start = c
 *
 * which has several solutions if A^N has a fixed point other than 0. The block is then made to end
 * in B A^N start, where B is one step of a shift register with no such fixed point. The equation
 * becomes (B + I) A^N start = c, in which both factors are invertible. */
#include "realisation.h"

#include "trellis.h"

#include <assert.h>
#include <stdlib.h>

/* Which of the two subsets of its union a level is in. It also takes the number of a subset. */
static unsigned subset_bit(unsigned index)
{
    return index >> 1 & 1;
}

/* For each level, the subset bit of the even level that has the same codeword. False unless both
 * unions have the same codewords: only then are a block's bits parsed alike from every state. */
static bool find_subset_bits(const jsc_word *words, unsigned count, unsigned char *subset_bits)
{
    for (unsigned i = 0; i < count; i++) {
        unsigned even = 0;
        while (even < count &&
               (words[even].bits != words[i].bits || words[even].length != words[i].length))
            even += 2;
        if (even >= count)
            return false;
        subset_bits[i] = (unsigned char)subset_bit(even);
    }
    return count % 2 == 0;
}

/* Gives each level of a subset a codeword of its union whose subset bit is the path bit. A level
 * keeps its own if that will do. Otherwise it takes a free one of the same length: the nearest in
 * Hamming distance, and of those the nearest in index. False if there is none. */
static bool assign_words_to_edge(tcq_tables *t, const jsc_word *words,
                                 const unsigned char *subset_bits, unsigned subset,
                                 unsigned path_bit)
{
    bool taken[TCQ_MAX_LEVELS] = {false};
    for (unsigned i = subset; i < t->levels; i += TCQ_SUBSETS)
        taken[i] = subset_bits[i] == path_bit;
    for (unsigned i = subset; i < t->levels; i += TCQ_SUBSETS) {
        unsigned chosen = i;
        int least = INT32_MAX;
        for (unsigned j = subset % 2; subset_bits[i] != path_bit && j < t->levels; j += 2) {
            int distance = __builtin_popcountll(words[i].bits ^ words[j].bits) * TCQ_MAX_LEVELS +
                           abs((int)i - (int)j);
            if (!taken[j] && subset_bits[j] == path_bit && words[j].length == words[i].length &&
                distance < least) {
                least = distance;
                chosen = j;
            }
        }
        if (subset_bits[chosen] != path_bit)
            return false;
        taken[chosen] = true;
        t->rank[path_bit * t->levels + i] = chosen / 2;
    }
    return true;
}

/* False, with the feedback realisation left in place, if the lengths of the codewords forbid it. */
static bool realise_feed_forward(tcq_quantizer *q, const jsc_word *words,
                                 const unsigned char *subset_bits)
{
    for (unsigned i = 0; i < 2 * TCQ_SUBSETS; i++)
        if (!assign_words_to_edge(&q->tables, words, subset_bits, i / 2, i % 2)) {
            tcq_reset_realisation(q);
            return false;
        }
    tcq_connect_branches(q);
    return true;
}

/* Sets the end states of tail-biting blocks with feedback, as the head of this file derives them.
 * `swapped` says that D1 has the codewords of D2 and not those of D0, which adds the state's union
 * to the feedback of A. */
static void make_start_unique(tcq_quantizer *q, bool swapped)
{
    tcq_tables *t = &q->tables;
    bool ambiguous = false;
    /* A^N start: by running the register if `start` has one bit set, and else by linearity. */
    for (uint32_t start = 1; start < t->states; start++) {
        uint32_t rest = start & (start - 1);
        uint32_t state = rest ? t->end_state[rest] ^ t->end_state[start ^ rest] : start;
        for (size_t step = 0; !rest && step < t->block; step++) {
            uint32_t subset = t->subset[2 * state];
            state = (2 * state + (subset_bit(subset) ^ (swapped & subset))) % t->states;
        }
        t->end_state[start] = state;
        assert(state != 0); /* A is invertible */
        ambiguous |= state == start;
    }
    /* B feeds back the sum of its first and last bits. Only a state of all zeros or all ones can
     * survive a shift, and all ones feeds back 0. */
    for (uint32_t start = 1; start < t->states; start++) {
        uint32_t state = t->end_state[start];
        uint32_t stepped = (2 * state + ((state ^ state >> (t->memory - 1)) & 1)) % t->states;
        assert(stepped != state);
        t->end_state[start] = ambiguous ? stepped : start;
    }
    q->book.end_state = ambiguous ? t->end_state : NULL;
}

static const char *refuse_tail_biting(jsc_host *host, const char *reason)
{
    return jsc_fail(host, "termination",
                    "the bits of a tail-biting block need not determine its start state, because "
                    "%s; set termination = sent or fixed, or give levels 2k and 2k + 1 the same "
                    "word",
                    reason);
}

const char *tcq_realise(jsc_host *host, tcq_quantizer *q, const jsc_word *words)
{
    unsigned char subset_bits[TCQ_MAX_LEVELS] = {0};
    bool tail_biting = q->termination == JSC_TAIL_BITING;
    if (!q->states)
        return NULL;
    tcq_reset_realisation(q);
    bool same_words = find_subset_bits(words, q->levels, subset_bits);
    /* What `auto` stands for is part of each plugin's description. */
    bool try_feed_forward = q->realisation == TCQ_AUTO_REALISATION
                                ? tail_biting || !q->budget
                                : q->realisation == TCQ_FEED_FORWARD;
    if (try_feed_forward && same_words && realise_feed_forward(q, words, subset_bits)) {
        jsc_text_fact(host, "realised_as", "feed-forward");
        return NULL;
    }
    if (q->realisation == TCQ_FEED_FORWARD)
        return jsc_fail(host, "realisation",
                        "feed-forward needs the same words for the even and the odd levels, and "
                        "the same lengths in all four subsets; set realisation = auto");
    if (tail_biting && !same_words)
        return refuse_tail_biting(host, "the even and the odd levels have different words");
    /* The decoder's state is linear only if D1 has all the codewords of D0, or all those of D2. */
    bool swapped = subset_bits[1] != subset_bit(1);
    for (unsigned i = 1; tail_biting && i < q->levels; i += 2)
        if ((subset_bits[i] != subset_bit(i)) != swapped)
            return refuse_tail_biting(host, "the even and the odd levels split their words into "
                                            "subsets in different ways");
    if (tail_biting)
        make_start_unique(q, swapped);
    jsc_text_fact(host, "realised_as", q->book.end_state ? "feedback-shifted-end" : "feedback");
    return NULL;
}
