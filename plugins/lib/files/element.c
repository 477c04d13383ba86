/* Numbers as files store them. */
#include "array.h"

#include <assert.h>
#include <math.h>

uint64_t data_integer(const unsigned char *bytes, unsigned size, bool big_endian)
{
    uint64_t bits = 0;
    for (unsigned i = 0; i < size; i++)
        bits = bits << 8 | bytes[big_endian ? i : size - 1 - i];
    return bits;
}

/* IEEE 754 half precision has a sign, 5 bits of exponent and 10 of fraction. */
static double half_value(uint64_t bits)
{
    int exponent = bits >> 10 & 31;
    double fraction = (double)(bits & 1023);
    double size = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 31)
        size = fraction > 0 ? NAN : INFINITY;
    return bits >> 15 ? -size : size;
}

static uint64_t half_bits(float value)
{
    double size = fmin(fabsf(value), 65504);
    int exponent = size < 0x1p-14 ? -14 : ilogb(size);
    long bits = (exponent + 14) * 1024L + lrint(ldexp(size, 10 - exponent));
    return (uint64_t)bits | (value < 0 ? 0x8000U : 0);
}

typedef union {
    uint64_t long_bits;
    uint32_t short_bits;
    double long_real;
    float short_real;
} pun;

double data_element_value(data_element type, const unsigned char *bytes)
{
    assert(type.size >= 1 && type.size <= 8);
    uint64_t bits = data_integer(bytes, type.size, type.big_endian);
    if (type.kind == 'i' && bytes[type.big_endian ? 0 : type.size - 1] >> 7)
        return -1 - (double)(~bits & UINT64_MAX >> (64 - 8 * type.size));
    if (type.kind != 'f')
        return (double)bits;
    if (type.size == 2)
        return half_value(bits);
    return type.size == 4 ? (pun){.short_bits = (uint32_t)bits}.short_real
                          : (pun){.long_bits = bits}.long_real;
}

static uint64_t bits_of(data_element type, float value)
{
    if (type.kind == 'f' && type.size == 2)
        return half_bits(value);
    if (type.kind == 'f')
        return type.size == 4 ? (pun){.short_real = value}.short_bits
                              : (pun){.long_real = value}.long_bits;
    double limit = ldexp(1, type.kind == 'b' ? 1 : 8 * (int)type.size - (type.kind == 'i'));
    double level = fmin(fmax(rintf(value), type.kind == 'i' ? -limit : 0), nextafter(limit, 0));
    return type.kind == 'i' ? (uint64_t)(int64_t)level : (uint64_t)level;
}

void data_element_store(data_element type, float value, unsigned char *bytes)
{
    uint64_t bits = bits_of(type, value);
    for (unsigned i = 0; i < type.size; i++, bits >>= 8)
        bytes[type.big_endian ? type.size - 1 - i : i] = (unsigned char)bits;
}

unsigned data_element_peak(data_element type)
{
    if (type.complex || type.size > 2)
        return 0;
    if (type.kind == 'u')
        return type.size == 1 ? UINT8_MAX : UINT16_MAX;
    return type.kind == 'b';
}
