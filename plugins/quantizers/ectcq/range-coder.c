/* The two ends of a packet, and the rounding of probabilities. */
#include "range-coder.h"

void distribution_set(distribution *out, const double *weights, unsigned count)
{
    const uint32_t whole = 1U << PROBABILITY_BITS;
    assert(count <= 256);
    double total = 0;
    unsigned likeliest = 0;
    for (unsigned s = 0; s < count; s++) {
        total += weights[s];
        likeliest = weights[s] > weights[likeliest] ? s : likeliest;
    }
    out->below[0] = 0;
    for (unsigned s = 0; s < count; s++)
        out->below[s + 1] =
            out->below[s] + (weights[s] > 0) + (uint32_t)(weights[s] / total * (whole - count));
    uint32_t left_over = whole - out->below[count];
    for (unsigned s = likeliest; s < count; s++)
        out->below[s + 1] += left_over;
    for (unsigned top = 0, s = 0; top < 1U << GUIDE_BITS; top++) {
        while (out->below[s + 1] <= top << (PROBABILITY_BITS - GUIDE_BITS))
            s++;
        out->guide[top] = (uint8_t)s;
    }
}

range_coder range_coder_start(coder_mode mode, uint8_t *bytes, size_t bits)
{
    range_coder coder = {mode, bytes, bits, .width = UINT64_C(1) << WINDOW_BITS};
    if (mode == WRITING)
        memset(bytes, 0, range_coder_bytes(bits));
    for (size_t i = 0; mode == READING && i < WINDOW_BITS / 8; i++)
        coder.low = coder.low << 8 | bytes[i];
    return coder;
}

/* The worth of the packet's last bit in the window; 1 if that bit is still to come. */
static uint64_t last_bit(const range_coder *coder)
{
    size_t end = 8 * coder->done + WINDOW_BITS;
    return UINT64_C(1) << jsc_min(end - jsc_min(end, coder->bits), WINDOW_BITS + 1);
}

void range_coder_finish(range_coder *coder)
{
    uint64_t unit = last_bit(coder);
    assert(coder->width >= unit);
    coder->low = (coder->low + unit - 1) / unit * unit;
    range_coder_carry(coder);
    for (size_t i = 0; i < WINDOW_BITS / 8; i++)
        coder->bytes[coder->done + i] = (uint8_t)(coder->low >> (WINDOW_BITS - 8 - 8 * i));
}

bool range_coder_ended_well(const range_coder *coder)
{
    return coder->width >= last_bit(coder) && coder->low < last_bit(coder);
}
