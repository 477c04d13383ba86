/* The conditional mean of independent samples after a linear mapping, where the receiver has side
 * information y and not everything is Gaussian. For each sample it is the mean of x under
 *
 *     f(x) p(y | x) * product over the sample's channel uses of p(received | x)
 *
 * by the midpoint rule, on the range that the Gaussian factors among these leave. */
#ifndef SIDE_INTEGRAL_H
#define SIDE_INTEGRAL_H

#include <jscsim/side-information.h>

typedef struct side_integral side_integral;

/* The mapping must have gains, and neither a synthesis nor pilots. */
const side_integral *side_integral_design(jsc_host *host, const jsc_mapping_model *mapping,
                                          const jsc_analog_channel *channel,
                                          const jsc_side_channel *side);
void side_integral_decode(const side_integral *integral, const jsc_signal *received,
                          const jsc_signal *side, jsc_signal *samples);

#endif
