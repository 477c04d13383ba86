#include "arrays.h"

#include "framework/runtime/chain/builder/one-frame.h"

#include <math.h>

const char *jsc_array_name_text(jsc_array_name name, char text[48])
{
    if (!name.numbered)
        return name.name;
    snprintf(text, 48, "%s[%zu]", name.name, name.number);
    return text;
}

bool jsc_array_check_shape(jsc_array_name name, const jsc_data *array, jsc_port port,
                           jsc_error *error)
{
    char text[48];
    size_t width = jsc_max(port.width, 1);
    if (!array || !array->length || !array->values)
        return REFUSE(error, "%s: the array is empty", jsc_array_name_text(name, text));
    return array->width == width ||
           REFUSE(error, "%s: each item must have %zu value%s, and has %zu",
                  jsc_array_name_text(name, text), width, width > 1 ? "s" : "", array->width);
}

/* These two return how many values were good. */
static size_t take_symbols(const double *values, size_t count, double alphabet, size_t lanes,
                           uint32_t *symbols)
{
    for (size_t i = 0; i < count; i++) {
        /* The sum rounds to a whole number, which then stands in its lowest bits. */
        double shifted = values[i] + 0x1p52;
        uint64_t bits = 0;
        memcpy(&bits, &shifted, sizeof bits);
        if (!(values[i] < alphabet && fabs(shifted - 0x1p52) == values[i]))
            return i;
        symbols[i * lanes] = (uint32_t)bits;
    }
    return count;
}

static size_t take_reals(const double *values, size_t count, double scale, size_t lanes,
                         float *reals)
{
    for (size_t i = 0; i < count; i++) {
        if (!(fabs(values[i] * scale) <= JSC_LARGEST_VALUE))
            return i;
        reals[i * lanes] = (float)(values[i] * scale);
    }
    return count;
}

bool jsc_array_take(jsc_array_name name, const jsc_data *array, jsc_port port, double unit,
                    jsc_signal *signal, unsigned lane, jsc_error *error)
{
    char text[48];
    size_t count = array->length * array->width;
    /* A unit is a power of two, so its inverse is exact. */
    size_t good = port.alphabet ? take_symbols(array->values, count, port.alphabet, signal->lanes,
                                               signal->symbols + lane)
                                : take_reals(array->values, count, 1 / unit, signal->lanes,
                                             signal->reals + lane);
    if (good == count)
        return true;
    if (port.alphabet)
        return REFUSE(error, "%s[%zu]: %g is not a symbol, which is a whole number from 0 to %u",
                      jsc_array_name_text(name, text), good, array->values[good],
                      port.alphabet - 1);
    return REFUSE(error, "%s[%zu]: %g is not a number of a magnitude up to %.3g",
                  jsc_array_name_text(name, text), good / array->width, array->values[good],
                  JSC_LARGEST_VALUE * unit);
}

void jsc_array_give(const jsc_signal *signal, unsigned lane, jsc_port port, double unit,
                    double *values)
{
    const size_t count = signal->length * jsc_max(port.width, 1);
    const size_t lanes = signal->lanes;
    const int32_t *symbols = (const int32_t *)signal->symbols + lane; /* these convert faster */
    const float *reals = signal->reals + lane;
    if (port.alphabet) {
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            values[i] = symbols[i * lanes];
    } else {
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            values[i] = unit * reals[i * lanes];
    }
}

void *jsc_reserve(double count, size_t size, jsc_error *error)
{
    void *memory = count * (double)size < 0x1p60
                       ? aligned_alloc(64, ((size_t)count * size + 64) / 64 * 64)
                       : NULL;
    if (!memory)
        jsc_set_error(error, JSC_FAILED, "there is no memory for %.0f values", count);
    return memory;
}

double *jsc_values_block_extend(jsc_values_block *block, size_t count, jsc_error *error)
{
    if (block->used + count >= block->room) {
        size_t room = jsc_max(block->used + count + 1, 2 * block->used);
        double *values = realloc(block->values, room * sizeof *values);
        if (!values) {
            jsc_set_error(error, JSC_FAILED, "there is no memory for %zu values", room);
            return NULL;
        }
        block->values = values;
        block->room = room;
    }
    block->used += count;
    return block->values + block->used - count;
}
