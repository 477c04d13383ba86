/* The channel-optimized scalar quantizer (COSQ), for a decoder that takes one index at a time. */
#ifndef COSQ_H
#define COSQ_H

#include "cells.h"

/* Improves a candidate by so many iterations, on the first `samples` of the channel's outputs.
 * It may drop cells, and reorder their labels. */
void tuning_cosq(const tuning_cells *task, const tuning_outputs *outputs, size_t samples,
                 unsigned iterations, tuning_candidate *candidate);

#endif
