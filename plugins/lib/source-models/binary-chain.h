/* The symmetric binary Markov chain. Its first bit is equiprobable, which makes it stationary, and
 *
 *     x[t] = x[t-1] xor c[t],  with independent c[t] and P(c[t] = 0) = stay.
 */
#ifndef BINARY_CHAIN_H
#define BINARY_CHAIN_H

#include <jscsim/toolkit.h>

/* Fills `out` with one frame of the chain in each lane. */
void binary_chain_generate(jsc_stream *stream, double stay, jsc_signal *out);

/* Its stationary and transition probabilities. The host owns the memory. */
jsc_source_model binary_chain_model(jsc_host *host, double stay);

#endif
