/* The codeword lengths of a Huffman code. */
#ifndef HUFFMAN_HUFFMAN_H
#define HUFFMAN_HUFFMAN_H

#include <jscsim/plugin.h>

/* Which of several subtrees of equal weight is merged first. Every rule gives the least mean
 * length, but the lengths themselves differ, and so does the effect of a bit error. */
typedef enum {
    /* Single symbols, from the last to the first; then merged subtrees, the oldest first. This
     * gives the Huffman code whose lengths vary least. */
    HUFFMAN_MINIMUM_VARIANCE,
    /* The one nearest the start of the list, where a merged subtree takes the place of the first of
     * its two halves to be picked. */
    HUFFMAN_LIST_ORDER
} huffman_ties;

/* Sets lengths[count] from weights[count], which are not negative and need not add up to 1. Returns
 * the greatest length, which is not limited. A lone symbol gets length 0. For use in `design`. */
unsigned huffman_lengths(jsc_host *host, const double *weights, unsigned count, huffman_ties ties,
                         unsigned *lengths);

#endif
