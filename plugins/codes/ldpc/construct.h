/* Constructing an LDPC code of any size and rate. Only integers decide, so the code is the same on
 * every machine. */
#ifndef LDPC_CONSTRUCT_H
#define LDPC_CONSTRUCT_H

#include <jscsim/parity-check.h>

#define LDPC_ANY_UNSENT SIZE_MAX

/* A code of exactly so many message bits and sent bits, which are no fewer. With LDPC_ANY_UNSENT,
 * as many message bits are unsent as suits the code. */
jsc_parity_matrix ldpc_construct(jsc_host *host, size_t message, size_t sent, size_t unsent);

/* ---- Its parts ---- */

/* Chooses the shifts of a graph's entries, except for the first `fixed`. */
void ldpc_choose_shifts(jsc_host *host, const jsc_parity_matrix *graph, jsc_parity_entry *entries,
                        size_t fixed);

/* A code without a lifting, for blocks too short for any protograph. */
jsc_parity_matrix ldpc_short_code(jsc_host *host, size_t message, size_t parity, size_t unsent);

/* Whether belief propagation finds the unsent message bits on a noiseless channel. The matrix has
 * its message in the first columns. */
bool ldpc_recovers_unsent(jsc_host *host, const jsc_parity_matrix *matrix);

/* Moves edges of the first `unsent` columns, until the first `rows` rows can recover these columns
 * one after another. Returns how many entries are left. */
size_t ldpc_break_stopping_sets(jsc_host *host, jsc_parity_entry *entries, size_t count,
                                size_t rows, size_t unsent);

/* Knuth's linear congruential generator of MMIX: a number below `limit`. */
static inline uint32_t ldpc_draw(uint64_t *state, size_t limit)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)((*state >> 32) * limit >> 32);
}

#endif
