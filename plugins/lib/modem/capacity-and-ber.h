/* Capacities and bit error rates of a modulated channel. Each `snr` is linear, and that of one
 * path. */
#ifndef CAPACITY_AND_BER_H
#define CAPACITY_AND_BER_H

#include "modem.h"

/* The expectation, over the fading, of a bounded function of the instantaneous SNR. */
double modem_fading_average(double (*function)(double snr, const void *context),
                            const void *context, unsigned paths, double snr);
/* The mutual information in bits a use, for equiprobable points and a receiver that knows the
 * fades. */
double modem_capacity(const modem_channel *modem, double snr);
/* The same for one real axis with a Gaussian input, and one path at most. */
double modem_analog_capacity(const void *self);
/* The Es/N0, in dB, at which uncoded hard decisions have this bit error rate. */
double modem_snr_db_for_ber(const modem_channel *modem, double ber);

#endif
