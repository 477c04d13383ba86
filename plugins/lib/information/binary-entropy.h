/* The binary entropy function, h(p) = -p log2 p - (1 - p) log2 (1 - p). */
#ifndef BINARY_ENTROPY_H
#define BINARY_ENTROPY_H

#include <math.h>

static inline double binary_entropy(double p)
{
    return p > 0 && p < 1 ? -(p * log(p) + (1 - p) * log1p(-p)) / M_LN2 : 0;
}

#endif
