/* The energy that a mapping sends. One that sends more than 1 per channel use would beat the
 * bounds, so the host measures it. */
#ifndef JSC_ENERGY_H
#define JSC_ENERGY_H

#include "buffers.h"

/* The most energy per channel use that passes without a caution. 0.04 dB allows for a scale that
 * was measured on training data. Where no interval tells what is chance, as on one frame, the limit
 * is 0.4 dB.
 */
#define JSC_MOST_ENERGY 1.01
#define JSC_FRAME_ENERGY 1.1
#define JSC_EXCESS_ENERGY "mapping: it sends more energy than the SNR assumes"

/* These declare and tally the column `mapping.energy`, if the chain is analog. */
void jsc_energy_watch(jsc_chain *chain);
void jsc_energy_tally(jsc_batch *batch);

#endif
