/* From the keys of a modulated channel to its model. */
#ifndef MODULATED_CHANNEL_H
#define MODULATED_CHANNEL_H

#include "modem.h"

/* ---- A whole channel with MODEM_OPTIONS, and one path at most ---- */

const char *modem_configure(void *self, jsc_host *host);
/* Works out the SNR and the step from the keys, and fills the model; then publishes it. */
void modem_design(modem_channel *modem, jsc_host *host);
const char *modem_publish(const modem_channel *modem, jsc_host *host);
void modem_report(const void *self, jsc_host *host);

/* ---- The parts, for a channel that combines them in its own way ---- */

/* The column `uses`, which says whether a use is real or complex. */
void modem_report_uses(const modem_channel *modem, jsc_host *host);

/* Refuses a step without soft bits. */
const char *modem_check_step(const modem_channel *modem, jsc_host *host);

/* Builds the constellation, and fills all of `model` but its capacities. The output is unquantized:
 * r on each axis and then, with fading, the fade. */
void modem_prepare(modem_channel *modem);

/* Changes `model` to the discrete output of a soft-decision demodulator with this input. */
void modem_quantize(modem_channel *modem, jsc_host *host, const demodulator_input *input);

#endif
