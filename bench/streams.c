/* The sequential decoder of a Huffman code, beside the same search as a plain loop. */
#include "bench.h"

enum { WORDS = 50, LONGEST = 16, SAMPLES = 2000 };

typedef struct {
    const bench_chain *it;
    const jsc_word *words;
    float first[WORDS], transition[WORDS][WORDS], agree, disagree;
    float metrics[SAMPLES * LONGEST + 1]
                 [WORDS]; /* of the best path whose last word ends at a bit */
    uint8_t before[SAMPLES * LONGEST + 1][WORDS];
    uint32_t reversed[SAMPLES * LONGEST];
    size_t count;
} plain_search;

static void extend(plain_search *s, const uint32_t *bits, size_t end, unsigned word)
{
    size_t length = s->words[word].length;
    float best = length == end ? s->first[word] : -INFINITY;
    for (unsigned other = 0; length < end && other < WORDS; other++) {
        float metric = s->metrics[end - length][other] + s->transition[word][other];
        if (metric > best) {
            best = metric;
            s->before[end][word] = (uint8_t)other;
        }
    }
    for (size_t k = 0; k < length && length <= end; k++)
        best += bits[end - 1 - k] == (s->words[word].bits >> k & 1) ? s->agree : s->disagree;
    s->metrics[end][word] = best;
}

static void search_plainly(void *context)
{
    plain_search *s = context;
    const jsc_signal *received = bench_received(s->it);
    unsigned word = 0;
    for (size_t end = 1; end <= received->length; end++)
        for (unsigned w = 0; w < WORDS; w++)
            extend(s, received->symbols, end, w);
    for (unsigned w = 0; w < WORDS; w++)
        word = s->metrics[received->length][w] > s->metrics[received->length][word] ? w : word;
    s->count = 0;
    for (size_t end = received->length; end;) {
        s->reversed[s->count++] = word;
        unsigned earlier = s->before[end][word];
        end -= s->words[word].length;
        word = earlier;
    }
}

static void decode_stream(void *context)
{
    bench_chain *it = context;
    it->batch.decoded.indices.length = (size_t)2 * SAMPLES;
    bench_decode(it);
}

void bench_streams(void)
{
    const double crossover = 0.01;
    bench_chain *it = bench_open("source=gauss-markov; source.correlation=0.97; "
                                 "source.innovation_variance=1; quantizer=uniform; "
                                 "quantizer.levels=%d; quantizer.step=0.55; assignment=huffman; "
                                 "channel=bsc; channel.crossover=%g; "
                                 "decoder=vlc-map; run.frame=%d",
                                 WORDS, crossover, SAMPLES);
    const jsc_codebook *book = bench_model(it, PLACE_ENCODER, JSC_CODEBOOK);
    plain_search *s = jsc_new(1, sizeof *s);
    s->it = it;
    s->words = ((const jsc_codewords *)bench_model(it, PLACE_ASSIGNMENT, JSC_CODEWORDS))->words;
    s->agree = (float)log(1 - crossover);
    s->disagree = (float)log(crossover);
    for (size_t i = 0; i < (size_t)WORDS * WORDS; i++) {
        s->first[i % WORDS] = (float)log(book->probability[i % WORDS]);
        s->transition[i % WORDS][i / WORDS] = (float)log(book->transition[i]);
    }
    search_plainly(s);
    const jsc_signal *indices = &it->batch.decoded.indices;
    bench_agree(s->count == indices->length, "the plain loop finds %zu words, and vlc-map %zu",
                s->count, indices->length);
    for (size_t t = 0; t < s->count; t++)
        bench_agree(s->reversed[s->count - 1 - t] == indices->symbols[t],
                    "the plain loop and vlc-map differ at word %zu", t);
    double bits = (double)bench_received(it)->length;
    bench_row("vlc-map, 50 Huffman words (bits)", "a plain scalar loop",
              (bench_job){search_plainly, s, bits}, (bench_job){decode_stream, it, bits}, 0);
    free(s);
    bench_close(it);
}
