/* The two encoders, viterbi-kernels.c and budget-kernels.c, and the tables that they read. tcq.h
 * defines the terms. */
#ifndef TCQ_KERNELS_H
#define TCQ_KERNELS_H

#include <jscsim/bitstream.h>
#include <jscsim/toolkit.h>

enum { TCQ_SUBSETS = 4 };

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

/* ---- Scratch memory, in rows of one 32-bit value a lane ---- */

/* One step's decisions: a bit for each state. */
static inline size_t tcq_decision_rows(const tcq_tables *t)
{
    return (t->states + 31) / 32;
}

/* A register for each survivor, which holds its start state or its latest `depth` path bits. */
static inline size_t tcq_register_rows(const tcq_tables *t)
{
    return (size_t)t->states * (t->depth / 32 + 1);
}

/* The path metrics and registers of two steps, and the decisions of all. */
static inline size_t tcq_viterbi_rows(const tcq_tables *t)
{
    return 2 * (t->states + tcq_register_rows(t)) + t->block * tcq_decision_rows(t);
}

/* One state's path metrics, for the bit counts from -max_excess to spare_bits in whole strips. */
static inline size_t tcq_budget_state_rows(const tcq_tables *t)
{
    return t->max_excess + (size_t)(t->spare_bits / TCQ_BUDGET_STRIP + 1) * TCQ_BUDGET_STRIP;
}

/* Each step's common cost, and the path metrics of every step and state. */
static inline size_t tcq_budget_rows(const tcq_tables *t)
{
    return t->block + (t->block + 1) * t->states * tcq_budget_state_rows(t);
}

/* Each turns samples[length][lanes] into branches[length][lanes]. `length` is whole blocks. */
typedef struct {
    void (*encode)(const tcq_tables *tables, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches);
} tcq_viterbi_kernels, tcq_budget_kernels;

JSC_DECLARE_KERNELS(tcq_viterbi_kernels);
JSC_DECLARE_KERNELS(tcq_budget_kernels);

#endif
