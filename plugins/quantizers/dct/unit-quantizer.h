/* Scalar quantizers of 1 to 12 bits for values of unit variance, optimized for a channel's errors.
 */
#ifndef TRANSFORM_CODING_UNIT_QUANTIZER_H
#define TRANSFORM_CODING_UNIT_QUANTIZER_H

#include "density.h"

/* On a noisy channel the last few bits only protect the first. A cap of 8 would cost up to 3 dB. */
enum { MOST_BITS = 12 };

/* Each array is [word]. */
typedef struct {
    double *reconstruction;         /* the mean of the values, given that this word is received */
    double *centroid, *probability; /* of the values that are sent as it; it may be unused */
    double *lower_edge;             /* of their interval */
    double distortion;
} unit_quantizer;

typedef struct {
    jsc_host *host;
    const fitted_density *density;
    const double
        *patterns; /* [2^MOST_BITS]: the probability of each pattern of errors; NULL for none */
    unit_quantizer designed[MOST_BITS + 1]; /* so far */
} unit_designs;

/* Designs it, and those of fewer bits, unless that has been done. With 0 bits it gives the mean. */
const unit_quantizer *unit_quantizer_of(unit_designs *designs, unsigned bits);

/* The patterns of errors of hard decisions, in MOST_BITS bits in a row, as a trial of the encoder's
 * channel shows them. They are set to NULL if it shows no error. */
const char *measure_error_patterns(jsc_host *host, const double **patterns);

#endif
