/* Huffman's algorithm. Each symbol starts as a tree of one leaf. The two lightest trees are merged
 * into one, whose weight is their sum, until one tree is left. A symbol's codeword is as long as
 * its leaf is deep, and no prefix code has a smaller sum of weight[i] length[i].
 *
 * Huffman, "A method for the construction of minimum-redundancy codes". */
#include "huffman.h"

#include <jscsim/helpers.h>

#include <assert.h>

typedef struct {
    double weight;
    unsigned tie_rank; /* of equal weights, the lower rank is merged first */
    unsigned root;     /* leaves are numbered from 0, and inner nodes after them as they are made */
} subtree;

static bool merges_before(const subtree *a, const subtree *b)
{
    return a->weight != b->weight ? a->weight < b->weight : a->tie_rank < b->tie_rank;
}

/* Restores a binary heap, with the lightest tree on top, after heap[at] has been replaced. */
static void sift_down(subtree *heap, unsigned size, unsigned at)
{
    subtree sinking = heap[at];
    for (unsigned child = 2 * at + 1; child < size; at = child, child = 2 * at + 1) {
        if (child + 1 < size && merges_before(&heap[child + 1], &heap[child]))
            child++;
        if (!merges_before(&heap[child], &sinking))
            break;
        heap[at] = heap[child];
    }
    heap[at] = sinking;
}

/* Sets the parent of every node but the root, which is node 2 count - 2. */
static void build_tree(subtree *heap, unsigned count, huffman_ties ties, unsigned *parent)
{
    for (unsigned i = count / 2; i--;)
        sift_down(heap, count, i);
    for (unsigned size = count, node = count; size > 1; node++) {
        subtree first = heap[0];
        heap[0] = heap[--size];
        sift_down(heap, size, 0);
        subtree second = heap[0];
        assert(merges_before(&first, &second));
        parent[first.root] = parent[second.root] = node;
        heap[0] = (subtree){.weight = first.weight + second.weight,
                            .tie_rank = ties == HUFFMAN_LIST_ORDER ? first.tie_rank : node,
                            .root = node};
        sift_down(heap, size, 0);
    }
}

unsigned huffman_lengths(jsc_host *host, const double *weights, unsigned count, huffman_ties ties,
                         unsigned *lengths)
{
    assert(count > 0);
    unsigned nodes = 2 * count - 1;
    subtree *heap = JSC_NEW(host, subtree, count);
    unsigned *parent = JSC_NEW(host, unsigned, nodes);
    unsigned *depth = JSC_NEW(host, unsigned, nodes);
    for (unsigned i = 0; i < count; i++)
        heap[i] = (subtree){.weight = weights[i],
                            .tie_rank = ties == HUFFMAN_LIST_ORDER ? i : count - 1 - i,
                            .root = i};
    build_tree(heap, count, ties, parent);

    unsigned longest = 0;
    for (unsigned node = nodes - 1; node--;) {
        assert(parent[node] > node); /* so its depth is already known */
        depth[node] = depth[parent[node]] + 1;
        longest = depth[node] > longest ? depth[node] : longest;
    }
    memcpy(lengths, depth, count * sizeof *lengths);
    jsc_free(host, heap);
    jsc_free(host, parent);
    jsc_free(host, depth);
    return longest;
}
