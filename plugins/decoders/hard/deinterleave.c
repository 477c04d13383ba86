#include "deinterleave.h"

#include "inverse.h"

struct deinterleaver {
    const stream_lengths *lengths;
    const jsc_trellis *trellises[STREAM_MOST_CODES]; /* [position] */
    size_t most_bits, search_bytes;
};

const char *deinterleaver_design(jsc_host *host, const deinterleaver **out,
                                 const stream_lengths *lengths)
{
    deinterleaver *codes = JSC_NEW(host, deinterleaver, 1);
    *codes = (deinterleaver){lengths, .most_bits = host->uses * lengths->channel_bits};
    *out = codes;
    jsc_trellis_parts parts = hamming_parts(host, 1);
    parts.codes = 1;
    parts.flags = JSC_FOR_PARSING;
    for (unsigned c = lengths->first; c < lengths->codes; c++) {
        if (lengths->permutations[c])
            continue;
        parts.first_code = c;
        const char *failure = jsc_trellis_new(host, &codes->trellises[c], &parts);
        if (failure)
            return failure;
        codes->search_bytes =
            jsc_max(codes->search_bytes, jsc_trellis_scratch(codes->trellises[c], 0, 1));
    }
    return NULL;
}

typedef struct {
    uint32_t *bits[2], *order;
    void *search;
} workspace;

static size_t carve(const deinterleaver *codes, void *memory, workspace *w)
{
    jsc_carver carver = {memory, 0};
    for (size_t i = 0; i < 2; i++)
        w->bits[i] = jsc_carve(&carver, codes->most_bits, sizeof(uint32_t));
    w->order = jsc_carve(&carver, codes->most_bits, sizeof(uint32_t));
    w->search = jsc_carve(&carver, codes->search_bytes, 1);
    return carver.used;
}

size_t deinterleaver_scratch(const deinterleaver *codes)
{
    return carve(codes, NULL, &(workspace){0});
}

const char *deinterleave(const deinterleaver *codes, void *scratch, jsc_signal *symbols)
{
    const stream_lengths *lengths = codes->lengths;
    size_t bits[STREAM_MOST_CODES + 1];
    const char *failure = stream_lengths_find(lengths, symbols->length, bits);
    if (failure)
        return failure;
    workspace w;
    carve(codes, scratch, &w);
    jsc_unpack_bits(1, symbols->length, lengths->channel_bits, symbols->symbols,
                    w.bits[lengths->codes % 2]);
    for (size_t c = lengths->codes; c-- > lengths->first && !failure;) {
        const jsc_permutation *permutation = lengths->permutations[c];
        jsc_signal in = {bits[c + 1], 1, .symbols = w.bits[(c + 1) % 2]};
        uint32_t *out = w.bits[c % 2];
        if (!permutation) {
            failure = jsc_trellis_parse(
                codes->trellises[c], &in, w.search,
                &(jsc_parse){.interval = 256, .bits = bits[c], .indices = out, .room = bits[c]});
            continue;
        }
        size_t size = permutation->bits;
        jsc_prune_permutation(permutation, in.length / size, w.order);
        for (size_t t = 0; t < in.length / size; t++)
            memcpy(out + w.order[t] * size, in.symbols + t * size, size * sizeof *out);
    }
    unsigned size = lengths->permutations[lengths->first]->bits;
    *symbols = (jsc_signal){bits[lengths->first] / size, 1, .symbols = w.bits[lengths->first % 2]};
    if (!failure)
        jsc_pack_bits(1, symbols->length, size, symbols->symbols, symbols->symbols);
    return failure;
}
