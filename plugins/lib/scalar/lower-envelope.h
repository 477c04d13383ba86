/* The best cells of a channel-optimized scalar quantizer (COSQ), for a given decoder g. Sending x
 * as the word u costs x^2 - 2 x E[g | u] + E[g^2 | u]. Apart from x^2 that is a line in x, so the
 * best cells are the intervals of the lower envelope of the words' lines. Words u and v cross at
 *
 *     x = (E[g^2 | v] - E[g^2 | u]) / (2 (E[g | v] - E[g | u])).
 *
 * A word whose line is nowhere lowest gets no cell. */
#ifndef LOWER_ENVELOPE_H
#define LOWER_ENVELOPE_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
    double mean, square; /* E[g | word] and E[g^2 | word] */
    uint32_t word;
    double upper_edge; /* of its cell */
} word_cost;

static inline int by_mean(const void *left, const void *right)
{
    const word_cost *a = left;
    const word_cost *b = right;
    if (a->mean != b->mean)
        return a->mean < b->mean ? -1 : 1;
    return a->square != b->square ? (a->square < b->square ? -1 : 1)
                                  : (a->word > b->word) - (a->word < b->word);
}

static inline double crossing(const word_cost *a, const word_cost *b)
{
    return (b->square - a->square) / (2 * (b->mean - a->mean));
}

/* Leaves the lines that are the lowest somewhere, from left to right, and sets their edges. Returns
 * how many. */
static inline size_t lower_envelope(word_cost *lines, size_t count)
{
    size_t kept = 0;
    qsort(lines, count, sizeof *lines, by_mean);
    for (size_t i = 0; i < count; i++) {
        if (kept && lines[i].mean == lines[kept - 1].mean)
            continue;
        while (kept > 1 && crossing(&lines[kept - 1], &lines[i]) <=
                               crossing(&lines[kept - 2], &lines[kept - 1]))
            kept--;
        lines[kept++] = lines[i];
    }
    for (size_t i = 0; i < kept; i++)
        lines[i].upper_edge = i + 1 < kept ? crossing(&lines[i], &lines[i + 1]) : INFINITY;
    return kept;
}

#endif
