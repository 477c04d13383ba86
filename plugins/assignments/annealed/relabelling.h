/* Index assignment for the true distortion of the conditional-mean decoder. Items with
 * probabilities p and points c have labels l. With the sums over the items i
 *
 *     m(y) = sum of P(y | l_i) p_i,     s(y) = sum of P(y | l_i) p_i c_i,
 *
 * the decoder's estimate for a received block y is s(y) / m(y), and the channel adds
 *
 *     D = sum over i of p_i |c_i|^2 - sum over y of |s(y)|^2 / m(y)
 *
 * to the quantizer's distortion. Unlike a cost that is summed over pairs of labels, D shows which
 * labels an uneven channel protects best, and that the decoder favours the likelier items. */
#ifndef RELABELLING_H
#define RELABELLING_H

#include "likelihood-matrix.h"

/* There are as many items as labels, and a labelling is the permutation item_at[label]. */
typedef struct {
    const jsc_channel_model *model;
    unsigned bits, dimension;
    size_t count;
    const uint32_t *codewords; /* [label], ascending */
    const float *items;        /* [item][1 + dimension]: a probability, then a point */
    double effort;             /* multiplies the number of trial swaps */
} relabelling_problem;

typedef struct {
    size_t count;
    uint32_t *item_at; /* [labelling][label] */
} relabelling_list;

/* Sets `best` to the labelling of least D among the `starts` and what a search finds from them.
 * That is the first start if no other is measurably better, or if D would take too long to find. */
const char *relabelling_choose(jsc_host *host, const relabelling_problem *problem,
                               relabelling_list starts, uint32_t *best);

/* The search alone: the result of each of its runs. */
relabelling_list relabelling_search(jsc_host *host, const relabelling_problem *problem,
                                    const likelihood_matrix *matrix, relabelling_list starts);

#endif
