/* An arithmetic coder that works a byte at a time: a range coder. A packet of B bits is a binary
 * fraction. Each symbol narrows an interval in proportion to its probability, and the packet is the
 * least multiple of 2^-B in the last interval. There is one if the symbols' lengths, -log2 P, add
 * up to at most B, so no bit is spent on ending the packet.
 *
 * Each call takes the value to write, and returns the value written or read. So one function can
 * describe a packet for the encoder, for the decoder, and for counting its bits.
 *
 * Martin, "Range encoding: an algorithm for removing redundancy from a digitised message". */
#ifndef ECTCQ_RANGE_CODER_H
#define ECTCQ_RANGE_CODER_H

#include <jscsim/helpers.h>

#include <assert.h>
#include <math.h>

enum {
    PROBABILITY_BITS = 24,
    /* The coder keeps so many bits of the interval, and its width has all but 8 of them. Rounding
     * therefore costs a symbol less than 2^-23 bits. */
    WINDOW_BITS = 56,
    GUIDE_BITS = 5
};

/* Symbol s has the probability (below[s + 1] - below[s]) / 2^PROBABILITY_BITS. */
typedef struct {
    uint32_t *below;
    uint8_t guide[1 << GUIDE_BITS]; /* where to start the search, by the top bits of a fraction */
} distribution;

/* Rounds `count` weights to probabilities. A symbol of weight 0 can never be read. */
void distribution_set(distribution *out, const double *weights, unsigned count);

static inline double distribution_bits(const distribution *from, unsigned symbol)
{
    return PROBABILITY_BITS - log2(from->below[symbol + 1] - from->below[symbol]);
}

typedef enum { COUNTING, WRITING, READING } coder_mode;

typedef struct {
    coder_mode mode;
    uint8_t *bytes; /* of the packet: range_coder_bytes() of them */
    size_t bits;    /* of the packet */
    size_t done;    /* bytes that lie before the window */
    uint64_t width; /* of the interval */
    uint64_t low;   /* writing: its start. Reading: how far the packet lies above its start. */
    double counted; /* counting: the bits so far */
} range_coder;

static inline size_t range_coder_bytes(size_t bits)
{
    return bits / 8 + 1 + WINDOW_BITS / 8;
}

/* To be read, the bytes must be zero after the packet's last bit. */
range_coder range_coder_start(coder_mode mode, uint8_t *bytes, size_t bits);
void range_coder_finish(range_coder *coder);
/* After the last symbol is read: whether an encoder could have ended the packet so. */
bool range_coder_ended_well(const range_coder *coder);

static inline void range_coder_carry(range_coder *coder)
{
    if (coder->low >> WINDOW_BITS) {
        coder->low -= UINT64_C(1) << WINDOW_BITS;
        for (size_t i = coder->done; i && !++coder->bytes[i - 1]; i--)
            continue;
    }
}

static inline void range_coder_narrow(range_coder *coder, uint64_t start, uint64_t width)
{
    coder->width = width;
    if (coder->mode == WRITING) {
        coder->low += start;
        range_coder_carry(coder);
    } else {
        coder->low -= start;
    }
    for (; !(coder->width >> (WINDOW_BITS - 8)); coder->width <<= 8, coder->done++) {
        size_t next = coder->done + WINDOW_BITS / 8;
        uint8_t incoming = 0;
        if (coder->mode == WRITING) {
            assert(coder->done <= coder->bits / 8);
            coder->bytes[coder->done] = (uint8_t)(coder->low >> (WINDOW_BITS - 8));
        } else if (next <= coder->bits / 8) {
            incoming = coder->bytes[next];
        }
        coder->low = (coder->low << 8 | incoming) & ((UINT64_C(1) << WINDOW_BITS) - 1);
    }
}

/* Which of 2^bits equal parts of the interval holds the packet. A damaged one may lie in none. */
static inline uint32_t range_coder_part(const range_coder *coder, unsigned bits)
{
    uint64_t part = coder->low / (coder->width >> bits);
    return part >> bits ? (1U << bits) - 1 : (uint32_t)part;
}

/* A number of up to PROBABILITY_BITS bits, all of whose values are equally likely. */
static inline uint32_t code_bits(range_coder *coder, unsigned bits, uint32_t value)
{
    if (coder->mode == COUNTING) {
        coder->counted += bits;
        return value;
    }
    if (coder->mode == READING)
        value = range_coder_part(coder, bits);
    uint64_t unit = coder->width >> bits;
    range_coder_narrow(coder, unit * value, unit);
    return value;
}

static inline unsigned code_symbol(range_coder *coder, const distribution *from, unsigned symbol)
{
    if (coder->mode == COUNTING) {
        coder->counted += distribution_bits(from, symbol);
        return symbol;
    }
    const uint32_t *below = from->below;
    if (coder->mode == READING) {
        uint32_t part = range_coder_part(coder, PROBABILITY_BITS);
        symbol = from->guide[part >> (PROBABILITY_BITS - GUIDE_BITS)];
        while (below[symbol + 1] <= part)
            symbol++;
    }
    assert(below[symbol + 1] > below[symbol]);
    uint64_t unit = coder->width >> PROBABILITY_BITS;
    range_coder_narrow(coder, unit * below[symbol], unit * (below[symbol + 1] - below[symbol]));
    return symbol;
}

#endif
