/* Pilots that tell the receiver the level of a frame, whatever that level is. Their energy does not
 * depend on it. With l the natural logarithm of the level, pair k of them is
 *
 *     +-amplitude * (cos(w[k] l), sin(w[k] l))
 *
 * which is phase modulation at 16 rates w: the slow pairs find the level among 60 decades, and the
 * fast ones make it precise. The sign is negative if the frame was sent with its means left in. */
#ifndef LEVEL_PILOTS_H
#define LEVEL_PILOTS_H

#include <jscsim/toolkit.h>

enum { PILOTS = 32 };

typedef struct {
    double noise; /* of the channel that the encoder assumes */
    double rates[PILOTS / 2];
    double *patterns;  /* [point][pilot], at amplitude 1, on a grid of l for the receiver */
    double *penalties; /* [point] */
    jsc_level_pilots model;
} level_pilots;

/* Publishes JSC_LEVEL_PILOTS. */
void level_pilots_design(jsc_host *host, level_pilots *pilots, double noise);

/* Writes one lane's pilots, for a frame whose other `uses` would have this `energy` unscaled.
 * Returns the factor for those uses that gives the whole frame an energy of 1 per channel use. */
double level_pilots_write(const level_pilots *pilots, size_t uses, double energy, bool centred,
                          float *inputs, size_t stride);

#endif
