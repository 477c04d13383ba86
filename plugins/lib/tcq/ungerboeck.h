/* The subsets on the edges of Ungerboeck's trellises for amplitude modulation. With path bit u and
 * the parity-check polynomials h0 and h1,
 *
 *     edge = 2 state + u,   next state = edge mod states,
 *     subset = 2 parity(edge & h0) + parity(edge & h1)
 *
 * Ungerboeck, "Trellis-coded modulation with redundant signal sets, part II". */
#ifndef UNGERBOECK_H
#define UNGERBOECK_H

#include <jscsim/helpers.h>

#include <assert.h>

enum { TCQ_SUBSETS = 4 };
/* The largest trellis whose polynomials are listed here. */
enum { TCQ_MAX_STATES = 256 };

/* `states` is 4, 8, ... 256. */
static inline uint32_t ungerboeck_subset(unsigned states, uint32_t edge)
{
    static const unsigned polynomials[][2] = {{05, 02},    {013, 04},    {023, 04},   {045, 010},
                                              {0103, 024}, {0235, 0126}, {0515, 0362}};
    size_t row = jsc_ceil_log2(states) - 2;
    assert(row < sizeof polynomials / sizeof *polynomials && states == 4U << row);
    const unsigned *h = polynomials[row];
    return (uint32_t)(2 * __builtin_parity(edge & h[0]) + __builtin_parity(edge & h[1]));
}

#endif
