/* Channel codes. */
#include "tests/support/exhaustive.h"

#define BITS "source=binary-markov; source.stay=0.5; "
#define CONVOLUTIONAL BITS "code=convolutional; "

/* The least weight of a path that leaves state 0, at any phase of the puncturing, and returns. */
static unsigned free_distance(const jsc_code_trellis *code)
{
    enum { FAR = 1000 };
    unsigned best = FAR;
    unsigned period = code->period ? code->period : 1;
    unsigned *weights = jsc_new(2 * (size_t)code->states, sizeof *weights);
    unsigned *next = weights + code->states;
    for (unsigned phase = 0; phase < period; phase++)
        for (unsigned t = 0; t < 200; t++) {
            for (unsigned s = 0; s < code->states; s++) {
                weights[s] = t ? (s ? next[s] : FAR) : (s ? FAR : 0);
                next[s] = FAR;
            }
            for (unsigned b = !t; b < code->states << code->input_bits; b++) {
                uint32_t sent = code->output[b] &
                                (code->period ? code->kept[(phase + t) % period] : UINT32_MAX);
                unsigned weight =
                    weights[b >> code->input_bits] + (unsigned)__builtin_popcount(sent);
                next[code->next[b]] = weight < next[code->next[b]] ? weight : next[code->next[b]];
            }
            best = next[0] < best ? next[0] : best;
        }
    free(weights);
    return best;
}

TEST(tandem_codes_have_their_free_distances)
{
    static const struct {
        const char *keys;
        unsigned states, distance;
    } codes[] = {{"173 151 135 135 163 137", 64, 30},
                 {"137 155 171", 64, 14},
                 {"147 135", 64, 10},
                 {"3 4 5 | 4 3 7; code.constraint=3 3", 16, 5},
                 {"133 171; code.puncture=11010 | 10101", 64, 4},
                 {"133 171; code.puncture=1 1 1 0 0 1 1 0 0 1", 64, 4},
                 {"133 171; code.puncture=110 101", 64, 5}};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        const jsc_code_trellis *code = test_model(
            test_chain(CONVOLUTIONAL
                       "code.generators=%s; channel=noiseless; decoder=hard; run.frame=100",
                       codes[i].keys),
            PLACE_CODE, JSC_CODE_TRELLIS);
        CHECK(code->states == codes[i].states);
        CHECK_NEAR(free_distance(code), codes[i].distance, 0);
    }
}

static void check_encoding(const jsc_chain *chain, const char *bits, size_t link,
                           const char *expected)
{
    jsc_batch *batch = test_batch(chain, 0, 1);
    jsc_error error;
    for (size_t t = 0; bits[t]; t++)
        batch->signals[0].symbols[t] = bits[t] == '1';
    CHECK(jsc_batch_encode(batch, &error));
    CHECK(batch->signals[link].length == strlen(expected));
    for (size_t t = 0; expected[t]; t++)
        CHECK_NEAR(batch->signals[link].symbols[t], expected[t] - '0', 0);
}

TEST(encoders_give_known_outputs)
{
    const char *rest = "channel=noiseless; decoder=hard";
    /* The impulse response is the generators' bits, the current input's tap first. */
    check_encoding(test_chain(CONVOLUTIONAL "code.generators=171 133; %s; run.frame=1", rest), "1",
                   2, "11101111000111");
    /* (1 + D^2) / (1 + D + D^2) has the response 1 1 1 0 1 1 0, beside the input. */
    check_encoding(
        test_chain(
            CONVOLUTIONAL
            "code.generators=7 5; code.feedback=7; code.termination=truncated; %s; run.frame=7",
            rest),
        "1000000", 2, "11010100010100");
    const jsc_chain *chain =
        test_chain(BITS "code1=tcm; code1.polynomials=13 2 4; code2=urc; %s; run.frame=16", rest);
    check_encoding(chain, "1001110010110100", 3, "25713751");
    check_encoding(chain, "1001110010110100", 4, "27672167");
    /* In GF(8), an impulse runs through the powers of x. */
    check_encoding(
        test_chain(BITS "code=urc; code.bits=3; code.rule=galois; %s; run.frame=24", rest),
        "001000000000000000000000", 3, "12436751");
}

TEST(punctured_and_tail_biting_blocks_round_trip_or_are_refused)
{
    static const char *const codes[] = {
        "133 171; code.puncture=11010 | 10101",
        "15 17; code.termination=tail-biting",
        "13 15; code.feedback=13; code.termination=tail-biting",
        "7 5; code.puncture=110 | 101; code.termination=tail-biting",
        "3 4 5 | 4 3 7; code.termination=tail-biting",
        "13 15; code.feedback=13; code.puncture=11 | 10",
        "7 5; code.puncture=110 | 101; code.termination=truncated"};
    for (size_t c = 0; c < sizeof codes / sizeof *codes; c++) {
        unsigned refused = 0;
        for (unsigned length = 1; length <= 64; length++, test_release()) {
            char *keys = jsc_print(
                CONVOLUTIONAL
                "code.generators=%s; channel=noiseless; decoder=%s; run.frame=%u; run.samples=%u",
                codes[c], length % 2 ? "ml" : "hard", length, 48 * length);
            const char *refusal = test_refusal("%s", keys);
            refused += *refusal != 0;
            if (*refusal)
                CHECK(strstr(refusal, "sent as the same bits") ||
                      (strstr(refusal, "period") && length % 7 == 0));
            else
                CHECK(test_value("fer", "%s", keys) == 0);
            free(keys);
        }
        CHECKF(refused <= 12, "%u lengths of %s are refused", refused, codes[c]);
    }
}

TEST(coded_chains_match_exhaustive_search)
{
    static const char *const codes[] = {
        "code=convolutional; code.generators=7 5; channel=awgn; channel.snr_db=-4",
        "code=convolutional; code.generators=13 15; code.feedback=13; "
        "code.termination=tail-biting; channel=bsc; channel.crossover=0.15",
        "code=convolutional; code.generators=3 4 5 | 4 3 7; code.puncture=11 | 11 | 10; "
        "channel=nbndc-qb; channel.snr_db=0; channel.epsilon=0.6",
        "code1=tcm; code1.polynomials=13 2 4; code2=urc; channel=rayleigh; "
        "channel.modulation=8psk; channel.snr_db=4"};
    static const char *const sources[] = {
        "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=3; "
        "assignment=gray; run.frame=3; run.training=1e4",
        "source=correlated-pair; source.stay=0.7; source.agreement=0.8; run.frame=9"};
    static const char *const decoders[] = {
        [AS_ML] = "ml", [AS_MAP] = "map", [AS_UNCOUNTED] = "vlc-map", [AS_MMSE] = "mmse"};
    for (size_t i = 0; i < 8; i++)
        for (test_criterion c = AS_ML; c <= AS_MMSE; c++)
            if (c != AS_UNCOUNTED || i % 2 == 0) /* vlc-map has no use for side information */
                check_against_exhaustive_search(
                    test_chain("%s; %s; decoder=%s", sources[i % 2], codes[i / 2], decoders[c]),
                    c == AS_UNCOUNTED ? AS_MAP : c, 20);
}

TEST(rate_and_ebn0_count_the_tail)
{
    const jsc_results *r =
        test_run(CONVOLUTIONAL "code.generators=171 133; channel=awgn; channel.snr_db=0; "
                               "decoder=ml; run.frame=10; run.samples=100");
    CHECK_NEAR(jsc_results_number(r, 0, "rate"), 3.2, 1e-9);
    CHECK_NEAR(jsc_results_number(r, 0, "channel.ebn0_db"), 10 * log10(3.2), 1e-6);
    CHECK_NEAR(
        test_value("channel.capacity",
                   CONVOLUTIONAL
                   "code.generators=171 133; channel=awgn; channel.ebn0_db=%.9f; decoder=ml; "
                   "run.frame=10; run.samples=100",
                   10 * log10(3.2)),
        jsc_results_number(r, 0, "channel.capacity"), 1e-7);
}

TEST(hard_decisions_undo_codes_and_interleavers)
{
    static const char *const chains[] = {
        "quantizer.bits=3; code1=convolutional; code1.generators=171 133; code2=interleaver; "
        "code2.bits=3; code3=interleaver",
        "quantizer.levels=6; assignment=huffman; code=convolutional; code.generators=171 133"};
    for (size_t i = 0; i < 2; i++)
        CHECK(test_value("fer",
                         "source=gaussian; quantizer=lloyd-max; %s; channel=bsc; "
                         "channel.crossover=0.003; decoder=hard; "
                         "run.frame=101; run.samples=5000",
                         chains[i]) == 0);
    CHECK(test_value("fer", "source=gaussian; quantizer=lloyd-max; quantizer.levels=4; "
                            "assignment=prefix; assignment.codewords=10 0 110 111; "
                            "channel=awgn; channel.modulation=8psk; channel.snr_db=40; "
                            "decoder=hard; run.frame=10; run.samples=500") == 0);
}

TEST(bad_codes_are_refused_with_the_cause)
{
    const char *rest = "channel=noiseless; decoder=ml";
    CHECK_REFUSED("not an octal number", CONVOLUTIONAL "code.generators=181 133; %s", rest);
    CHECK_REFUSED("right-justified", CONVOLUTIONAL "code.generators=554 744; code.constraint=7; %s",
                  rest);
    CHECK_REFUSED("rate cannot be above 1",
                  CONVOLUTIONAL "code.generators=7 5; code.puncture=10 | 00; %s", rest);
    CHECK_REFUSED("equal rows", CONVOLUTIONAL "code.generators=7 5; code.puncture=110 | 10; %s",
                  rest);
    CHECK_REFUSED("must be odd", BITS "code=tcm; code.polynomials=2 13 4; %s", rest);
    CHECK_REFUSED("use an iterative decoder", BITS "code=interleaver; %s", rest);
}
