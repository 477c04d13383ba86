/* The two encoders, viterbi-kernels.c and budget-kernels.c, and the tables that they read. tcq.h
 * defines the terms. */
#ifndef TCQ_KERNELS_H
#define TCQ_KERNELS_H

#include "ungerboeck.h"

#include <jscsim/bitstream.h>
#include <jscsim/toolkit.h>

/* Bit counts that the budget's search updates together: they share the look-up of each branch
 * metric, and their running minima fit in registers. */
enum { TCQ_BUDGET_STRIP = 4 };

typedef struct {
    /* The trellis is a shift register of `memory` bits. Path bit u leads from a state along edge
     * 2 state + u to state (edge mod states). So the edges into state s are the lower edge s and
     * the upper edge s + states, and an edge comes from state edge / 2. */
    unsigned states, memory, subsets, levels;
    size_t block;
    jsc_termination termination;
    bool one_pass;
    unsigned depth;         /* the decision depth; 0 for the whole block */
    uint32_t *subset;       /* [edge] */
    float *start_cost;      /* [state]: 0 if a block may start there, else infinity */
    uint32_t *end_state;    /* [start state]: where a tail-biting block must end */
    uint32_t *first_branch; /* [state] */
    uint32_t *rank;         /* [path bit][index]: its branch, counted from the state's first */

    /* Levels are held as (level - centre) * scale, so that no source overflows a float. Each subset
     * is sorted into `slots` places, a power of 2 for the sake of the binary search. The largest
     * subset fills `subset_size` of them; a subset's highest level repeats in those left over. */
    float centre, scale;
    float far; /* a squared error beyond the reach of ordinary samples: see common_cost() */
    unsigned slots, subset_size;
    float *values;     /* [subset][slot] */
    float *thresholds; /* [subset][slot]: midway between a slot's level and the one before */
    uint32_t *indices; /* [subset][slot] */

    /* Under a budget, a codeword's excess is its length less that of the shortest codeword. The
     * excesses of a block may add up to `spare_bits`. The levels of a subset that have the same
     * excess form a class. */
    unsigned spare_bits, max_excess;
    uint32_t *excess, *class_of;   /* [subset][slot] */
    unsigned classes[TCQ_SUBSETS]; /* how many each subset has */
    unsigned class_excess[TCQ_SUBSETS][JSC_LONGEST_WORD];
} tcq_tables;

/* Each turns samples[length][lanes] into branches[length][lanes]. `length` is whole blocks.
 * Scratch memory is counted in rows of one 32-bit value per lane. */
typedef struct {
    void (*encode)(const tcq_tables *tables, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches);
} tcq_viterbi_kernels, tcq_budget_kernels;

#endif
