/* The extrinsic information that the parts of an iterative decoder pass to each other. */
#ifndef EXTRINSIC_H
#define EXTRINSIC_H

#include <jscsim/helpers.h>
#include <jscsim/trellis.h>

/* One part's extrinsic values, as its neighbour takes them: position t shows row order[t] (or t,
 * without an order), scaled to sum to 1 and raised by `least`, so that no part is ever certain. */
typedef struct {
    const float *rows;
    const uint32_t *order;
    size_t entries;
    unsigned lanes;
    const float *least; /* [lane] */
    size_t length;      /* positions */
    size_t *latest;     /* the first position of the last piece that was taken */
} extrinsic_message;

jsc_soft_values extrinsic_soft_values(const extrinsic_message *message);

/* Raises likelihoods by `least` likewise. */
void raise_by_floor(unsigned lanes, size_t rows, const float *least, float *values);

#endif
