#include "variable-length.h"

/* Room for an interleaver's order and its inverse. */
static uint32_t *carve_orders(jsc_carver *carver, const jsc_permutation *permutation)
{
    return jsc_carve(carver, 2 * permutation->lengths[0], sizeof(uint32_t));
}

size_t fitting_scratch(const iterative *decoder)
{
    const stream_lengths *lengths = decoder->lengths;
    jsc_carver carver = {0};
    for (unsigned c = 0; lengths && c < lengths->codes; c++)
        if (lengths->permutations[c])
            carve_orders(&carver, lengths->permutations[c]);
    return carver.used;
}

/* Every part but the last ends at an interleaver. */
const char *fit_parts_to_frame(iterative *copy, size_t uses, size_t samples, void *scratch)
{
    const stream_lengths *lengths = copy->lengths;
    size_t bits[STREAM_MOST_CODES + 1];
    const char *failure = stream_lengths_find(lengths, uses, bits);
    if (failure)
        return failure;
    decoder_part *part = copy->parts;
    size_t frame = jsc_bitstream_indices(copy->bitstream, samples) != part->inputs[0];
    jsc_carver carver = {scratch, 0};
    for (unsigned c = lengths->first; c < lengths->codes; c++) {
        const jsc_permutation *permutation = lengths->permutations[c];
        if (!permutation)
            continue;
        size_t symbols = bits[c + 1] / permutation->bits;
        if (symbols > part->outputs[frame])
            return "more was received than so many samples can make";
        uint32_t *order = carve_orders(&carver, permutation);
        uint32_t *inverse = order + symbols;
        jsc_prune_permutation(permutation, symbols, order);
        for (uint32_t t = 0; t < symbols; t++)
            inverse[order[t]] = t;
        part->order[frame] = order;
        part->inverse[frame] = inverse;
        part->outputs[frame] = part[1].inputs[frame] = symbols;
        part++;
    }
    part->outputs[frame] = uses;
    return NULL;
}
