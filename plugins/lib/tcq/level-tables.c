/* The levels and their codeword lengths, in the form that the encoders read: see kernels.h. */
#include "level-tables.h"

#include <assert.h>
#include <gsl/gsl_sort.h>
#include <math.h>

/* More bits than any block has, yet far from overflow when a block's lengths are added to it. */
enum { UNREACHABLE = 1 << 30 };

/* The fewest bits that the codewords of a block from `start` can have. It is the Viterbi recursion
 * with the length of each subset's shortest codeword as the branch metric:
 *
 *     bits[n+1](s) = min over the edges e into s of bits[n](e / 2) + shortest[subset[e]] */
static size_t fewest_word_bits(const tcq_tables *t, const size_t *shortest, uint32_t start)
{
    assert(t->states <= TCQ_MAX_STATES);
    size_t bits[2][TCQ_MAX_STATES] = {{0}};
    for (uint32_t state = 0; state < t->states; state++)
        bits[0][state] = state == start ? 0 : UNREACHABLE;
    for (size_t step = 0; step < t->block; step++)
        for (uint32_t state = 0; state < t->states; state++) {
            const size_t *before = bits[step % 2];
            uint32_t upper = t->memory ? state + t->states : state;
            bits[1 - step % 2][state] = jsc_min(before[state / 2] + shortest[t->subset[state]],
                                                before[upper / 2] + shortest[t->subset[upper]]);
        }
    const size_t *last = bits[t->block % 2];
    if (t->termination == JSC_TAIL_BITING || t->termination == JSC_CLOSED)
        return last[t->end_state[start]];
    size_t least = UNREACHABLE;
    for (uint32_t state = 0; state < t->states; state++)
        least = jsc_min(least, last[state]);
    return least;
}

static size_t shortest_word(const tcq_quantizer *q)
{
    size_t shortest = JSC_LONGEST_WORD;
    for (unsigned i = 0; i < q->levels; i++)
        shortest = jsc_min(shortest, q->lengths[i]);
    return shortest;
}

size_t tcq_set_lengths(tcq_quantizer *q, const jsc_word *words)
{
    tcq_tables *t = &q->tables;
    size_t shortest[TCQ_SUBSETS] = {UNREACHABLE, UNREACHABLE, UNREACHABLE, UNREACHABLE};
    size_t longest = 0;
    for (unsigned i = 0; i < t->levels; i++) {
        assert(words[i].length >= 1 && words[i].length <= JSC_LONGEST_WORD);
        q->lengths[i] = words[i].length;
        shortest[i % t->subsets] = jsc_min(shortest[i % t->subsets], words[i].length);
        longest = jsc_max(longest, words[i].length);
    }
    size_t header = t->termination == JSC_SENT_START ? t->memory : 0;
    size_t fewest = UNREACHABLE;
    for (uint32_t start = 0; start < (header || t->termination == JSC_TAIL_BITING ? t->states : 1);
         start++) {
        size_t bits = header + fewest_word_bits(t, shortest, start) - q->book.implied;
        /* The one-pass search must not commit to a start from which no block meets the budget. */
        t->start_cost[start] = bits <= q->budget ? 0 : INFINITY;
        fewest = jsc_min(fewest, bits);
    }
    if (fewest <= q->budget) {
        assert(q->budget + q->book.implied >= header + t->block * shortest_word(q));
        size_t spare = q->budget + q->book.implied - header - t->block * shortest_word(q);
        size_t excess = longest - shortest_word(q);
        /* Bits that even a block of the longest codewords cannot use would only slow the search. */
        t->spare_bits = (unsigned)jsc_min(spare, t->block * excess);
        t->max_excess = (unsigned)excess;
    }
    return fewest;
}

/* Sorts the levels of a subset into classes of equal excess. */
static void group_by_length(tcq_quantizer *q, unsigned subset)
{
    tcq_tables *t = &q->tables;
    unsigned shortest = (unsigned)shortest_word(q);
    t->classes[subset] = 0;
    for (unsigned slot = subset * t->slots; slot < (subset + 1) * t->slots; slot++) {
        unsigned excess = t->excess[slot] = q->lengths[t->indices[slot]] - shortest;
        unsigned k = 0;
        while (k < t->classes[subset] && t->class_excess[subset][k] != excess)
            k++;
        assert(k < JSC_LONGEST_WORD && excess <= t->max_excess);
        t->class_excess[subset][k] = excess;
        t->classes[subset] += k == t->classes[subset];
        t->class_of[slot] = k;
    }
}

/* Levels may cross in training. They are nearly in order, which suits a sort by insertion. */
static void sort_subset(tcq_tables *t, const double *levels, unsigned subset)
{
    uint32_t *indices = t->indices + (size_t)subset * t->slots;
    unsigned count = 0;
    for (uint32_t index = subset; index < t->levels; index += t->subsets) {
        unsigned slot = count++;
        for (; slot && levels[indices[slot - 1]] > levels[index]; slot--)
            indices[slot] = indices[slot - 1];
        indices[slot] = index;
    }
    assert(count >= 1 && count <= t->subset_size && t->subset_size <= t->slots);
    for (; count < t->slots; count++)
        indices[count] = indices[count - 1];
}

/* The least width that holds a quarter of the levels: a scale of the ordinary samples, on which the
 * levels of outliers have no effect. */
static double densest_span(const double *levels, unsigned count)
{
    double sorted[TCQ_MAX_LEVELS];
    memcpy(sorted, levels, count * sizeof *levels);
    gsl_sort(sorted, 1, count);
    size_t gaps = jsc_min(count - 1, jsc_max(2, count / 4));
    double span = INFINITY;
    for (size_t i = gaps; i < count; i++)
        span = fmin(span, sorted[i] - sorted[i - gaps]);
    return span;
}

void tcq_set_levels(tcq_quantizer *q, const double *levels)
{
    tcq_tables *t = &q->tables;
    double reach = 1e-36; /* if all levels are equal, 1 / reach must still fit in a float */
    t->centre = (float)levels[t->levels / 2];
    for (unsigned i = 0; i < t->levels; i++)
        reach = fmax(reach, fabs(levels[i] - t->centre));
    t->scale = (float)(1 / reach);
    t->far = (float)pow(8 * densest_span(levels, t->levels) / reach, 2);
    for (unsigned subset = 0; subset < t->subsets; subset++) {
        sort_subset(t, levels, subset);
        if (q->budget)
            group_by_length(q, subset);
    }
    for (unsigned slot = 0; slot < t->subsets * t->slots; slot++) {
        t->values[slot] = ((float)levels[t->indices[slot]] - t->centre) * t->scale;
        t->thresholds[slot] = slot ? (t->values[slot - 1] + t->values[slot]) / 2 : 0;
    }
}
