/* Decoding a linear mapping. A use with gain g, fade h and noise of variance r receives
 * y = h g x + n. All that the uses say of a value x, less its mean, lies in two sums over them:
 *
 *     evidence = sum of h g y / r,    precision = sum of (h g)^2 / r
 *
 * The least-squares inverse is evidence / precision. For uncorrelated values of variance v, the
 * best linear estimate is Wiener's, evidence / (precision + 1 / v). For an autoregression, see
 * kalman.h. Side information adds to both sums like one more channel use. */
#ifndef LINEAR_DECODING_H
#define LINEAR_DECODING_H

#include "analog-decoding.h"

#include <jscsim/side-information.h>

typedef struct linear_decoder linear_decoder;

/* `side` is NULL unless side information is to be used. */
const char *linear_decoder_design(jsc_host *host, const linear_decoder **decoder,
                                  const jsc_mapping_model *mapping,
                                  const jsc_analog_channel *channel, const jsc_side_channel *side,
                                  analog_goal goal);
size_t linear_decoder_scratch(const linear_decoder *decoder, size_t values, unsigned lanes);
void linear_decode(const linear_decoder *decoder, void *scratch, const jsc_signal *received,
                   const jsc_signal *side, jsc_signal *values);

#endif
