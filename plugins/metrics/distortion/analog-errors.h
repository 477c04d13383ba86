/* The large, rare errors of an analog chain, for jsc_expect(): deep fades, and jumps from one fold
 * of a nonlinear mapping to another. They can make most of the distortion, and a short run that has
 * met none would look both good and certain. */
#ifndef ANALOG_ERRORS_H
#define ANALOG_ERRORS_H

#include <jscsim/toolkit.h>

/* The errors of each class have a quarter of the square of those before: 72 dB in all. */
enum { ERROR_CLASSES = 12 };

typedef struct {
    double mean, variance; /* of the source */
    jsc_rare_event events[ERROR_CLASSES];
} analog_errors;

/* For a metric. NULL if the chain has no mapping. */
const analog_errors *analog_errors_of(jsc_host *host);

#endif
