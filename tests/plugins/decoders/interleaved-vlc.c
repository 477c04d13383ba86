/* An interleaver after a variable-length code. */
#include "tests/support/exhaustive.h"

#include <jscsim/trellis.h>

#define REVERSIBLE                                                                            \
    "source=markov; source.transition=0.6 0.2 0.1 0.1 | 0.2 0.5 0.2 0.1 | 0.3 0.1 0.3 0.3 | " \
    "0.4 0.4 0.1 0.1; source.initial=0.4 0.3 0.2 0.1; assignment=prefix; "                    \
    "assignment.codewords=00 11 101 0110; "

enum { MOST_BITS = 16, MOST_ENTRIES = 8 };

typedef struct {
    const jsc_codebook *book;
    const jsc_word *words;
    unsigned bits; /* of a symbol at the cut */
    size_t outputs;
    float likelihoods[MOST_BITS * MOST_ENTRIES];
    double extrinsic[MOST_BITS * MOST_ENTRIES];
} enumeration;

static void add_stream(enumeration *e, uint64_t stream, double prior)
{
    size_t entries = (size_t)1 << e->bits;
    size_t at[MOST_BITS];
    for (size_t t = 0; t < e->outputs; t++)
        at[t] = t * entries + (stream >> (e->outputs - 1 - t) * e->bits) % entries;
    for (size_t t = 0; t < e->outputs; t++) {
        double others = prior;
        for (size_t u = 0; u < e->outputs; u++)
            others *= u == t ? 1 : e->likelihoods[at[u]];
        e->extrinsic[at[t]] += others;
    }
}

/* Every sequence of codewords that, with zeros to a whole symbol, fills the outputs. */
static void enumerate(enumeration *e, uint64_t stream, size_t length, double prior,
                      const double *next)
{
    size_t room = e->outputs * e->bits;
    if (length + e->bits > room)
        add_stream(e, stream << (room - length), prior);
    for (size_t i = 0; i < e->book->indices; i++)
        if (length + e->words[i].length <= room)
            enumerate(e, stream << e->words[i].length | e->words[i].bits,
                      length + e->words[i].length, prior * next[i],
                      e->book->transition + i * e->book->indices);
}

static void compare_extrinsic_values(enumeration *e, const jsc_trellis *trellis, jsc_stream *stream)
{
    size_t entries = (size_t)1 << e->bits;
    float found[MOST_BITS * MOST_ENTRIES];
    for (size_t i = 0; i < e->outputs * entries; i++)
        e->likelihoods[i] = (float)exp(2 * jsc_random_gaussian(stream));
    memset(e->extrinsic, 0, sizeof e->extrinsic);
    enumerate(e, 0, 0, 1, e->book->initial);
    void *scratch = aligned_alloc(64, jsc_trellis_scratch(trellis, 8, 1));
    CHECK(!jsc_trellis_bcjr(trellis, &(jsc_trellis_pass){.lanes = 1,
                                                         .indices = 8,
                                                         .scratch = scratch,
                                                         .work = &(jsc_work){0},
                                                         .likelihoods.values = e->likelihoods,
                                                         .extrinsic_output = found,
                                                         .outputs = e->outputs}));
    free(scratch);
    for (size_t first = 0; first < e->outputs * entries; first += entries) {
        double sums[2] = {0};
        for (size_t i = first; i < first + entries; i++) {
            sums[0] += found[i];
            sums[1] += e->extrinsic[i];
        }
        for (size_t i = first; i < first + entries; i++)
            CHECK_NEAR(found[i] / sums[0], e->extrinsic[i] / sums[1],
                       1e-5 * e->extrinsic[i] / sums[1]);
    }
}

TEST(extrinsic_values_of_a_variable_length_code_match_exhaustive_search)
{
    jsc_host *host = &test_chain(REVERSIBLE "channel=noiseless; decoder=hard")->decoder->host;
    jsc_stream stream = test_stream(1);
    jsc_trellis_parts parts = {
        .prior = JSC_PRIOR_MARKOV, .indices = {8, 8}, .flags = JSC_EXTRINSIC_OUTPUT};
    CHECK(!jsc_bitstream_of(host, &parts.input));
    for (parts.output_bits = 1; parts.output_bits <= 3; parts.output_bits++) {
        const jsc_trellis *trellis = NULL;
        if (!CHECK(!jsc_trellis_new(host, &trellis, &parts)))
            return;
        enumeration e = {jsc_bitstream_codebook(parts.input), jsc_bitstream_words(parts.input),
                         parts.output_bits};
        for (e.outputs = 2; e.outputs * e.bits <= MOST_BITS; e.outputs++)
            compare_extrinsic_values(&e, trellis, &stream);
    }
}

/* Where nothing beyond the interleaver has memory, the factor graph is a tree. */
TEST(posteriors_across_the_interleaver_of_a_variable_length_code_match_exhaustive_search)
{
    static const char *const chains[] = {
        "code=interleaver; channel=awgn; channel.snr_db=-2",
        "code=interleaver; code.bits=3; channel=awgn; channel.modulation=8psk; channel.snr_db=4",
        "code1=convolutional; code1.generators=7 5; code2=interleaver; code3=interleaver; "
        "channel=bsc; channel.crossover=0.15"};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++)
        check_against_exhaustive_search(
            test_chain(REVERSIBLE "decoder=iterative; decoder.iterations=2; run.frame=5; %s",
                       chains[i]),
            AS_MMSE, 20);
}

/* The trellis of fixed-length frames has its own tests against exhaustive search. */
TEST(a_trellis_for_shorter_frames_gives_the_extrinsic_values_of_one_made_for_that_length)
{
    static const char *const codes[] = {
        "code=convolutional; code.generators=7 5; code.feedback=7; code.puncture=11|10; "
        "channel=awgn; channel.modulation=qpsk; channel.snr_db=0",
        "code=convolutional; code.generators=7 5; code.termination=tail-biting; channel=isi; "
        "channel.taps=0.8 0.6; channel.snr_db=0",
        "code=urc; channel=gilbert-elliott; channel.good_to_bad=0.1; channel.bad_to_good=0.2; "
        "channel.good_crossover=0.01; channel.bad_crossover=0.3"};
    for (size_t i = 0; i < 6; i++) {
        unsigned bits = 1 + i % 2;
        size_t indices = 14 / bits;
        const jsc_chain *chain = test_chain(
            "source=binary-markov; source.stay=0.5; decoder=hard; run.frame=14; %s", codes[i / 2]);
        jsc_host *host = &chain->decoder->host;
        const jsc_signal *received = &test_batch(chain, 0, 1)->signals[chain->links.count];
        float priors[28];
        float found[2][28];
        for (size_t k = 0; k < 28; k++)
            priors[k] = 1 + (float)(k * k % 7);
        for (unsigned shorter = 0; shorter < 2; shorter++) {
            size_t longest = shorter ? 40 : indices;
            const jsc_trellis *trellis = NULL;
            jsc_trellis_parts parts = {
                .input = jsc_bitstream_of_symbols(host, bits),
                .codes = 1,
                .channel = jsc_likelihoods_new(
                    host, test_model(chain, PLACE_CHANNEL, JSC_CHANNEL_MODEL), 0),
                .indices = {longest, longest},
                .flags = JSC_WITH_PRIORS | JSC_EXTRINSIC_INPUT | shorter * JSC_SHORTER_FRAMES};
            if (!CHECK(!jsc_trellis_new(host, &trellis, &parts)))
                return;
            CHECK(!jsc_trellis_bcjr(
                trellis, &(jsc_trellis_pass){.lanes = 1,
                                             .indices = indices,
                                             .scratch = jsc_alloc(
                                                 host, jsc_trellis_scratch(trellis, indices, 1), 1),
                                             .received = received,
                                             .priors.values = priors,
                                             .extrinsic_input = found[shorter]}));
        }
        for (size_t k = 0; k < 28; k++) {
            size_t first = k >> bits << bits;
            CHECK_NEAR(logf(found[1][k] / found[1][first]), logf(found[0][k] / found[0][first]),
                       1e-3);
        }
    }
}

#define HUFFMAN                                                                            \
    "source=gauss-markov; source.correlation=0.8; quantizer=lloyd-max; quantizer.bits=3; " \
    "assignment=huffman; run.training=1e4; run.frame=37; run.samples=1000; channel=awgn; " \
    "channel.snr_db=30; "

TEST(an_interleaved_variable_length_stream_arrives_whole_on_a_quiet_channel)
{
    static const char *const chains[] = {
        "code=interleaver",
        "code1=interleaver; code1.bits=2; code2=urc; channel.modulation=qpsk",
        "code1=interleaver; code2=convolutional; code2.generators=7 5; code2.puncture=11|10",
        "code1=tcm; code1.polynomials=13 2 4; code2=interleaver; code3=urc; "
        "channel.modulation=8psk",
        "code1=interleaver; code2=convolutional; code2.generators=7 5; code3=interleaver; "
        "code4=urc",
        "code1=interleaver; code2=ldpc; code2.rate=0.5",
        "code1=interleaver; code2=urc; code3=ldpc; code3.rate=0.5",
        "code1=ldpc; code1.rate=0.5; code2=interleaver; code3=urc; channel.modulation=qpsk"};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++) {
        CHECK(test_value("fer", HUFFMAN "decoder=hard; %s", chains[i]) == 0);
        CHECK(test_value("fer", HUFFMAN "decoder=iterative; decoder.iterations=2; %s", chains[i]) ==
              0);
    }
}

TEST(the_rate_of_an_interleaved_variable_length_stream_counts_its_padding)
{
    double plain = test_value("rate", HUFFMAN "decoder=hard");
    CHECK(test_value("rate", HUFFMAN "decoder=hard; code=interleaver") == plain);
    CHECK_NEAR(test_value("rate", HUFFMAN "decoder=hard; code=interleaver; code.bits=3"),
               3 * test_value("rate", HUFFMAN "decoder=hard; channel.modulation=8psk"), 1e-6);
}

TEST(an_interleaved_variable_length_stream_is_refused_where_it_cannot_be_decoded)
{
    CHECK_REFUSED("`bits = 4`",
                  HUFFMAN "decoder=iterative; code=interleaver; channel.modulation=16qam");
    CHECK_REFUSED("use an iterative decoder", HUFFMAN "decoder=mmse; code=interleaver");
    CHECK_REFUSED("fixed length",
                  HUFFMAN "decoder=iterative; code=interleaver; decoder.statistics=estimated");
}

TEST(iterations_remove_the_errors_of_a_reversible_code)
{
    const jsc_results *r = test_run(
        REVERSIBLE
        "code1=interleaver; code2=urc; channel=awgn; channel.snr_db=4.5; decoder=iterative; "
        "run.frame=500; run.samples=1e4; sweep.decoder.iterations=1 10");
    CHECK(jsc_results_number(r, 0, "ser") > 0.05 && jsc_results_number(r, 1, "ser") < 0.005);
}
