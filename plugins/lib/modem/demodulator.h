/* What a soft-decision demodulator is designed from. */
#ifndef DEMODULATOR_H
#define DEMODULATOR_H

enum { MOST_SOFT_BITS = 8 };

/* The distribution of the demodulator's input when +1 is sent. */
typedef struct {
    double (*cdf)(const void *context, double x); /* P(input <= x) */
    const void *context;
    double scale; /* the input's rough magnitude, which bounds the search for a step */
} demodulator_input;

#endif
