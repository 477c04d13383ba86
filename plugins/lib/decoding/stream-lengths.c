#include "stream-lengths.h"

#include <jscsim/trellis.h>

const char *stream_lengths_design(jsc_host *host, const stream_lengths **lengths)
{
    unsigned first = 0;
    while (first < host->codes && !jsc_model(host, JSC_CODE, first, JSC_PERMUTATION))
        first++;
    *lengths = NULL;
    if (first == host->codes)
        return NULL;
    const jsc_channel_model *channel = NULL;
    const char *failure = jsc_channel_model_of(host, false, &channel);
    if (failure)
        return failure;
    stream_lengths *made = JSC_NEW(host, stream_lengths, 1);
    *made = (stream_lengths){first, host->codes, jsc_ceil_log2(channel->inputs)};
    for (unsigned c = first; c < host->codes; c++) {
        made->permutations[c] = jsc_model(host, JSC_CODE, c, JSC_PRUNED_PERMUTATION);
        made->trellises[c] = jsc_model(host, JSC_CODE, c, JSC_CODE_TRELLIS);
        if (!made->permutations[c] && (c == first || !made->trellises[c]))
            return jsc_fail(host, NULL,
                            "the stream's length varies, and %s publishes neither a trellis nor "
                            "JSC_PRUNED_PERMUTATION; use fixed-length codewords",
                            jsc_stage_name(host, JSC_CODE, c));
    }
    *lengths = made;
    return NULL;
}

/* Fills `bits` for so many symbols of the first interleaver, and returns their channel uses. */
static size_t follow(const stream_lengths *lengths, size_t symbols, size_t *bits)
{
    bits[lengths->first] = symbols * lengths->permutations[lengths->first]->bits;
    for (unsigned c = lengths->first; c < lengths->codes; c++) {
        const jsc_permutation *permutation = lengths->permutations[c];
        bits[c + 1] =
            permutation ? (bits[c] + permutation->bits - 1) / permutation->bits * permutation->bits
                        : jsc_code_output_bits(lengths->trellises[c], bits[c]);
    }
    return (bits[lengths->codes] + lengths->channel_bits - 1) / lengths->channel_bits;
}

const char *stream_lengths_find(const stream_lengths *lengths, size_t uses,
                                size_t bits[STREAM_MOST_CODES + 1])
{
    size_t low = 1;
    size_t high = lengths->permutations[lengths->first]->lengths[0];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (follow(lengths, middle, bits) < uses)
            low = middle + 1;
        else
            high = middle;
    }
    return follow(lengths, low, bits) == uses
               ? NULL
               : "no stream of codewords takes the number of channel uses that was received";
}
