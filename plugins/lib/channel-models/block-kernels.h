/* The inner loop of sums over received blocks. block-kernels.c states the recursion. */
#ifndef BLOCK_KERNELS_H
#define BLOCK_KERNELS_H

#include <jscsim/vector.h>

enum { BLOCK_MAX_USES = 16 }; /* the longest word, sent one bit per channel use */

/* One product of a step: row `to` after it gains row `from` before it, times a table entry. */
typedef struct {
    uint32_t from, to, entry;
} block_term;

/* One channel use, in the recursion along a word. It maps one array of partial sums to the next.
 * Such an array is [hidden state][remembered inputs][inputs still to come], and a row is one value
 * of the first two. */
typedef struct {
    size_t run;  /* items in a row: the patterns of the inputs still to come */
    size_t rows; /* of the array after this use */
    size_t term_count;
    const block_term *terms;
    size_t branches; /* outputs to go through; 1 where each lane has its own */
    /* Its likelihoods are [key][entry][lane], from `start` in a batch's table. A key numbers the
     * recent outputs, and an entry the recent inputs and the two states. */
    size_t keys, entries, start;
} block_step;

/* What to average over the blocks, given the probability and first moments that reach each. */
typedef enum {
    BLOCK_ESTIMATE, /* the squared length of the conditional mean, then the conditional mean */
    BLOCK_MOMENTS,  /* the probability and the moments themselves */
    BLOCK_ONE       /* 1, which gives the sum of each word's likelihoods */
} block_goal;

typedef struct {
    const block_step *steps;
    size_t uses, words;
    size_t width;               /* numbers for each word: a probability, then the first moments */
    size_t batches, batch_size; /* a batch is JSC_LANES walks side by side */
    const float *forward, *backward; /* [batch][batch_size]: tables for the way down, and back */
    block_goal goal;
    const float *in; /* [word][width] */
    float *out;      /* [word][width][lane]; the caller adds up the lanes */
    float *masses;   /* [batch][lane]: the probability that reaches its last block; may be NULL */
    float *scratch;
} block_walk;

typedef struct {
    void (*walk)(const block_walk *walk);
} block_kernels;

JSC_DECLARE_KERNELS(block_kernels);

#endif
