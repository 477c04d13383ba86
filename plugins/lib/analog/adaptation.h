/* A model that was fitted to another file is wrong about this one. Where it expects less power
 * than there is, a Wiener filter or a Kalman smoother removes signal, and can be far worse than no
 * filter. These estimators correct the model by what each frame has brought. The evidence and the
 * precisions are those of linear-decoding.h. */
#ifndef ANALOG_DECODING_ADAPTATION_H
#define ANALOG_DECODING_ADAPTATION_H

#include "kalman.h"

typedef struct {
    unsigned lanes;
    size_t length;            /* values */
    double *evidence;         /* [value][lane]; it becomes the estimate */
    const double *precisions; /* [value][lane], or [value] if they are `shared` by the lanes */
    bool shared;
} frame_evidence;

/* For uncorrelated values, in blocks of `block`. `priors` has the inverse of each one's trained
 * variance, which is kept only as far as the frame bears it out. */
void adapt_variances(const frame_evidence *frame, size_t block, const double *priors);

/* The fitted autoregression, and others with white noise of ever more power added to it. */
enum { WIDENINGS = 9 };
typedef struct {
    source_recursion sources[WIDENINGS];
    const kalman_smoother *smoothers[WIDENINGS];
    size_t count;
} widened_models;

/* `noise` is the variance that the channel leaves on a sample. */
const widened_models *widened_models_design(jsc_host *host, const source_recursion *source,
                                            double noise);

/* Smooths each lane with the model that best suits what it received. `factors` has room
 * for those of kalman.h, and `spare` for twice the evidence and one lane more. */
void smooth_with_best(const widened_models *models, const frame_evidence *frame, double *factors,
                      double *spare);

#endif
