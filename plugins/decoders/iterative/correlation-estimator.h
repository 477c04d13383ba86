/* Estimating a source's correlation while its frame is decoded, after Izhar, Aljohani, Ng and
 * Hanzo, "Joint decoding and estimation of spatio-temporally correlated binary sources". Each
 * iteration takes one step of the Baum-Welch algorithm: a probability becomes the expected count of
 * its event, given the latest posteriors, over that of its condition. */
#ifndef CORRELATION_ESTIMATOR_H
#define CORRELATION_ESTIMATOR_H

#include <jscsim/helpers.h>
#include <jscsim/trellis.h>

/* Each lane's own estimate of the source's statistics. */
typedef struct {
    size_t indices, side_alphabet;
    const jsc_signal *side;
    unsigned lanes;
    float *transition; /* [index][next index][lane] */
    float *agreement;  /* [index][side symbol][lane] = P(side symbol | index) */
    float *counts;     /* a buffer for either */
    double stays[JSC_LANES], agrees[JSC_LANES]; /* the share of the latest counts on the diagonal */
} correlation_estimator;

/* Starts from the side information's true distribution if that is not NULL, and otherwise from
 * no knowledge. */
void estimator_start(correlation_estimator *estimates, const double *side_given_index);
/* The likelihood of each index, given its side symbol. */
jsc_soft_values estimator_side_priors(const correlation_estimator *estimates);

/* One step of Baum and Welch each. The first takes the extrinsic transitions in `counts`. */
void estimate_transition(correlation_estimator *estimates);
void estimate_agreement(correlation_estimator *estimates, const float *posteriors, size_t length);

#endif
