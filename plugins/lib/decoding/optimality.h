/* When deciding each symbol alone is as good as MAP sequence detection: Theorem 1 of Shahidi,
 * Alajaji and Linder, "MAP detection and robust lossy coding over soft-decision correlated fading
 * channels". */
#ifndef OPTIMALITY_H
#define OPTIMALITY_H

#include <jscsim/bitstream.h>

/* Whether each index is sent as one channel bit of its own, with no code in between. */
bool index_is_a_channel_bit(const jsc_host *host, const jsc_bitstream *bitstream);

/* Reports the theorem's left side as `optimality`, if the source is a symmetric binary Markov chain
 * sent as it is, and the channel publishes its side of the condition. */
void report_optimality(jsc_host *host, const jsc_bitstream *bitstream);

#endif
