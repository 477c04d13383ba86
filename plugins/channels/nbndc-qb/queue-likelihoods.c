/* With a full queue of M cells, the probability of a noise symbol z depends only on z, on how many
 * of the M - 1 newer cells hold z, and on whether the oldest does. So it is read from a small
 * table, at the key
 *
 *     2 M z + 2 (newer cells that hold z) + (1 if the oldest does)
 *
 * A use has an entry for each of the 2^(M + 1) patterns of its own and the last M inputs, each of
 * which makes other noise symbols of what was received. Their keys are built up a cell at a time:
 * every pattern so far gives two, one for each input of that cell's use. This takes about two
 * additions an entry, whatever M is. */
#include "queue-likelihoods.h"

#include <jscsim/helpers.h>

#include <assert.h>
#include <math.h>

enum { LONGEST_MEMORY = 16 }; /* that a decoder can follow */

typedef struct {
    uint32_t levels, memory;
    size_t keys;
    float *probabilities, *logarithms; /* [key] */
} queue_table;

/* Extends the keys of the `known` patterns by the cell whose use gave the outputs `earlier`. The
 * two noise symbols are equal if the inputs and the outputs both are, or if both are opposite. */
JSC_INLINE void add_cell(unsigned lanes, uint32_t top, uint32_t worth, const uint32_t *now,
                         const uint32_t *earlier, size_t known, uint32_t *keys)
{
    uint32_t gains[2][JSC_LANES]; /* [whether the inputs differ][lane] */
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        gains[0][lane] = now[lane] == earlier[lane] ? worth : 0;
        gains[1][lane] = now[lane] == top - earlier[lane] ? worth : 0;
    }
    for (size_t pair = 0; pair < known; pair += 2)
#pragma GCC unroll 2
        for (size_t input = 0; input < 2; input++) {
            uint32_t *after_0 = keys + (pair + input) * lanes;
            uint32_t *after_1 = after_0 + known * lanes;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                after_1[lane] = after_0[lane] + gains[1 - input][lane];
                after_0[lane] += gains[input][lane];
            }
        }
}

/* The keys of the use whose outputs are `now`, into keys[entry][lane]. */
JSC_INLINE void find_keys_body(unsigned lanes, const queue_table *table, const uint32_t *now,
                               uint32_t *keys)
{
    const uint32_t top = table->levels - 1;
    const uint32_t memory = table->memory;
#pragma omp simd
    for (size_t lane = 0; lane < lanes; lane++) {
        keys[lane] = 2 * memory * now[lane];
        keys[lanes + lane] = 2 * memory * (top - now[lane]);
    }
    for (size_t back = 1; back <= memory; back++)
        add_cell(lanes, top, back < memory ? 2 : 1, now, now - back * lanes, (size_t)1 << back,
                 keys);
}
JSC_VECTORISE(find_keys,
              (unsigned lanes, const queue_table *table, const uint32_t *now, uint32_t *keys),
              table, now, keys)

static void look_up(const queue_table *table, const float *values, const jsc_signal *received,
                    size_t first, size_t count, float *out)
{
    size_t size = ((size_t)2 << table->memory) * received->lanes;
    assert(first >= table->memory);
    for (size_t t = first; t < first + count; t++, out += size) {
        find_keys(received->lanes, table, received->symbols + t * received->lanes, (void *)out);
        jsc_look_up(values, table->keys, size, (void *)out, out);
    }
}

static void likelihoods(const void *self, const jsc_signal *received, size_t first, size_t count,
                        float *out)
{
    const queue_table *table = self;
    look_up(table, table->probabilities, received, first, count, out);
}

static void log_likelihoods(const void *self, const jsc_signal *received, size_t first,
                            size_t count, float *out)
{
    const queue_table *table = self;
    look_up(table, table->logarithms, received, first, count, out);
}

/* The model's likelihood for one queue that has this key. With inputs of 0, each output is its
 * noise symbol. */
static double likelihood_at(const jsc_channel_model *model, size_t key)
{
    static const uint32_t zeros[LONGEST_MEMORY + 1] = {0};
    uint32_t noise[LONGEST_MEMORY + 1];
    size_t newer = key / 2 % model->memory;
    noise[0] = (uint32_t)(key / 2 / model->memory);
    for (size_t back = 1; back <= model->memory; back++) {
        bool holds = back < model->memory ? back <= newer : key % 2;
        noise[back] = holds ? noise[0] : noise[0] ^ 1;
    }
    return model->likelihood(model->self, &(jsc_use){model->memory, zeros, noise});
}

void publish_queue_likelihoods(jsc_host *host, const jsc_channel_model *model)
{
    enum { IN_REGISTERS = 128 }; /* past 64, the one size that jsc_look_up() need not gather from */
    if (!model->memory || model->memory > LONGEST_MEMORY)
        return;
    size_t keys = (size_t)2 * model->memory * model->output.alphabet;
    size_t room = keys > 64 ? jsc_max(keys, IN_REGISTERS) : keys;
    queue_table *table = JSC_NEW(host, queue_table, 1);
    *table = (queue_table){model->output.alphabet, model->memory, room,
                           JSC_NEW(host, float, JSC_TABLE_ROOM(room)),
                           JSC_NEW(host, float, JSC_TABLE_ROOM(room))};
    for (size_t key = 0; key < keys; key++) {
        double value = likelihood_at(model, key);
        table->probabilities[key] = (float)value;
        table->logarithms[key] = (float)log(value);
    }
    jsc_channel_logarithms *forms = JSC_NEW(host, jsc_channel_logarithms, 1);
    *forms = (jsc_channel_logarithms){table, NULL, log_likelihoods, likelihoods};
    jsc_publish(host, JSC_CHANNEL_LOGARITHMS, forms);
}
