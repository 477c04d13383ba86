/* What the parts of an iterative decoder tell each other, and what they learn of the source. */
#ifndef JSC_BELIEFS_H
#define JSC_BELIEFS_H

#include "plan.h"

/* One part's extrinsic values, as the tape of its neighbour: position t shows row order[t] (or t,
 * without an order), scaled to sum to 1 and raised by `least`, so that no part is ever certain. */
typedef struct {
    const float *rows;
    const uint32_t *order;
    size_t entries;
    unsigned lanes;
    const float *least; /* [lane] */
} jsc_beliefs;

jsc_tape jsc_beliefs_tape(const jsc_beliefs *beliefs);

/* Raises likelihoods by `least` likewise. */
void jsc_raise(unsigned lanes, size_t rows, const float *least, float *values);

/* Each lane's own estimate of the source's laws. */
typedef struct {
    size_t indices, side_alphabet;
    const jsc_signal *side;
    unsigned lanes;
    float *transition; /* [index][next index][lane] */
    float *agreement;  /* [index][side symbol][lane] = P(side symbol | index) */
    float *counts;     /* room for either */
    double stays[JSC_LANES], agrees[JSC_LANES]; /* the share of the latest counts on the diagonal */
} jsc_estimates;

/* Starts from the side information's true law if that is not NULL, and otherwise from
 * no knowledge. */
void jsc_estimates_start(jsc_estimates *estimates, const double *side_law);
/* The likelihood of each index, given its side symbol. */
jsc_tape jsc_estimates_side_tape(const jsc_estimates *estimates);

/* One step of Baum and Welch each. The first takes TAPE_LAW's gradient in `counts`. */
void jsc_estimate_transition(jsc_estimates *estimates);
void jsc_estimate_agreement(jsc_estimates *estimates, const float *posteriors, size_t length);

#endif
