/* Polynomials over GF(2), written in octal as in tables of codes. */
#ifndef OCTAL_H
#define OCTAL_H

#include <jscsim/toolkit.h>

/* The host reads the option `key` as decimal numbers. This reads their digits again as octal, so
 * that 171 becomes binary 1111001. `polynomials` has room for all of them. Returns NULL, or a
 * message. */
const char *read_octal(jsc_host *host, const char *key, jsc_matrix written, uint32_t *polynomials);

/* The sum of the bits, modulo 2. */
static inline uint32_t parity(uint32_t bits)
{
    return (uint32_t)__builtin_parity(bits);
}

#endif
