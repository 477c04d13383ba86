/* The trellis engine as a user's decoder calls it, against sums over every sequence of indices. */
#include "tests/support/harness.h"

#include <jscsim/trellis.h>

enum { SYMBOLS = 3, STEPS = 5, SEQUENCES = 243 };
static const double TRANSITION[SYMBOLS][SYMBOLS] = {{.7, .2, .1}, {.1, .7, .2}, {.2, .1, .7}};

typedef struct {
    const jsc_chain *chain;
    const jsc_trellis *trellis;
    const jsc_signal *received;
    double assumed; /* the decoder's crossover */
    float priors[STEPS][SYMBOLS], posteriors[STEPS][SYMBOLS], extrinsic[STEPS][SYMBOLS];
    uint32_t decisions[STEPS];
    jsc_trellis_pass pass;
} rig;

static void prepare(rig *r, const char *codewords, double assumed, unsigned flags, uint32_t frame)
{
    r->chain = test_chain("source=markov; source.transition=.7 .2 .1 | .1 .7 .2 | .2 .1 .7; "
                          "assignment=prefix; assignment.codewords=%s; channel=bsc; "
                          "channel.crossover=0.3; decoder_channel.crossover=%g; decoder=hard; "
                          "run.frame=5; run.samples=500",
                          codewords, assumed);
    jsc_host *host = &r->chain->decoder->host;
    r->assumed = assumed;
    r->received = &test_batch(r->chain, frame, 1)->signals[r->chain->links.count];
    CHECK(!jsc_trellis_of_chain(host, &r->trellis, flags));
    jsc_stream stream = test_stream(frame);
    for (size_t t = 0; t < STEPS; t++)
        for (size_t i = 0; i < SYMBOLS; i++)
            r->priors[t][i] = flags & JSC_WITH_PRIORS ? (float)jsc_random_uniform(&stream) : 1;
    jsc_work *work = JSC_NEW(host, jsc_work, 1);
    work->tallies = JSC_NEW(host, double, 2 * (size_t)r->chain->tallies);
    r->pass =
        (jsc_trellis_pass){.lanes = 1,
                           .indices = STEPS,
                           .scratch = jsc_alloc(host, jsc_trellis_scratch(r->trellis, STEPS, 1), 1),
                           .work = work,
                           .received = r->received,
                           .priors.values = *r->priors,
                           .decisions = r->decisions,
                           .posteriors = *r->posteriors,
                           .extrinsic_input = *r->extrinsic};
}

static double weight_of(const rig *r, const uint32_t *indices)
{
    const jsc_codewords *table = test_model(r->chain, PLACE_ASSIGNMENT, JSC_CODEWORDS);
    double weight = 1.0 / SYMBOLS;
    size_t at = 0;
    for (size_t t = 0; t < STEPS; t++) {
        jsc_word word = table->words[indices[t]];
        weight *= r->priors[t][indices[t]] * (t ? TRANSITION[indices[t - 1]][indices[t]] : 1);
        for (unsigned bit = word.length; bit--; at++)
            if (at < r->received->length)
                weight *= r->received->symbols[at] != (word.bits >> bit & 1) ? r->assumed
                                                                             : 1 - r->assumed;
    }
    return at == r->received->length ? weight : 0;
}

/* Returns the weight of the best sequence. */
static double sum_over_sequences(const rig *r, double posteriors[STEPS][SYMBOLS])
{
    double total = 0;
    double best = 0;
    for (unsigned sequence = 0; sequence < SEQUENCES; sequence++) {
        uint32_t indices[STEPS];
        for (unsigned t = 0, rest = sequence; t < STEPS; t++, rest /= SYMBOLS)
            indices[t] = rest % SYMBOLS;
        double weight = weight_of(r, indices);
        total += weight;
        best = fmax(best, weight);
        for (size_t t = 0; t < STEPS; t++)
            posteriors[t][indices[t]] += weight;
    }
    for (size_t t = 0; t < STEPS; t++)
        for (size_t i = 0; i < SYMBOLS; i++)
            posteriors[t][i] /= total;
    return best;
}

static void check_searches(const char *codewords, double assumed, unsigned flags)
{
    for (uint32_t frame = 0; frame < 20; frame++) {
        rig r;
        double exact[STEPS][SYMBOLS] = {0};
        prepare(&r, codewords, assumed, JSC_FOR_BCJR | flags, frame);
        double best = sum_over_sequences(&r, exact);
        CHECK(!jsc_trellis_bcjr(r.trellis, &r.pass));
        for (size_t t = 0; t < STEPS; t++)
            for (size_t i = 0; i < SYMBOLS; i++) {
                CHECK_NEAR(r.posteriors[t][i], exact[t][i], 1e-4);
                if (flags & JSC_EXTRINSIC_INPUT)
                    CHECK_NEAR(r.extrinsic[t][i] * r.priors[t][i], exact[t][i], 1e-4);
            }
        CHECK(!jsc_trellis_viterbi(r.trellis, &r.pass));
        CHECK_NEAR(weight_of(&r, r.decisions) / best, 1, 1e-4);
    }
}

TEST(trellis_posteriors_match_exhaustive_search)
{
    check_searches("00 01 11", 0.2, 0);
    check_searches("0 10 11", 0.2, 0);
}

TEST(trellis_takes_priors_and_gives_extrinsic_values)
{
    check_searches("00 01 11", 0.2, JSC_WITH_PRIORS);
    check_searches("00 01 11", 0.2, JSC_WITH_PRIORS | JSC_EXTRINSIC_INPUT);
}

TEST(trellis_posteriors_survive_underflow)
{
    check_searches("00000 00111 11011", 1e-15, JSC_WITH_PRIORS);
}

TEST(trellis_refuses_a_pass_that_it_was_not_made_for)
{
    rig r;
    prepare(&r, "00 01 11", 0.2, JSC_WITH_PRIORS, 0);
    CHECK(strstr(jsc_trellis_bcjr(r.trellis, &r.pass), "not made for this search"));
    r.pass.priors.values = NULL;
    CHECK(strstr(jsc_trellis_viterbi(r.trellis, &r.pass), "lacks an input"));
    r.pass.indices++;
    CHECK(strstr(jsc_trellis_viterbi(r.trellis, &r.pass), "another length"));
}

enum { LETTERS = 8, WORDS = LETTERS * LETTERS * LETTERS * LETTERS * LETTERS };

typedef float letter_values[STEPS][LETTERS];

static void sum_over_inputs(const jsc_code_trellis *code, letter_values priors,
                            letter_values likelihoods, double posteriors[STEPS][LETTERS])
{
    double total = 0;
    for (unsigned word = 0; word < WORDS; word++) {
        double weight = 1;
        for (unsigned t = 0, rest = word, state = 0; t < STEPS; t++, rest /= LETTERS) {
            unsigned branch = state * LETTERS + rest % LETTERS;
            weight *= (double)priors[t][rest % LETTERS] * likelihoods[t][code->output[branch]];
            state = code->next[branch];
        }
        total += weight;
        for (unsigned t = 0, rest = word; t < STEPS; t++, rest /= LETTERS)
            posteriors[t][rest % LETTERS] += weight;
    }
    for (size_t t = 0; t < STEPS; t++)
        for (size_t i = 0; i < LETTERS; i++)
            posteriors[t][i] /= total;
}

/* As a part of an iterative decoder. The first rule has a kernel of its own. */
TEST(trellis_of_an_accumulator_gives_exact_extrinsic_values)
{
    static const char *const rules[] = {"modulo", "xor", "galois"};
    for (uint32_t r = 0; r < sizeof rules / sizeof *rules; r++) {
        const jsc_chain *chain = test_chain(
            "source=binary-markov; source.stay=0.5; code=urc; code.bits=3; code.rule=%s; "
            "channel=bsc; channel.crossover=0.1; decoder=hard; run.frame=15",
            rules[r]);
        jsc_host *host = &chain->decoder->host;
        const jsc_trellis *trellis = NULL;
        jsc_trellis_parts parts = {.input = jsc_bitstream_of_symbols(host, 3),
                                   .codes = 1,
                                   .output_bits = 3,
                                   .indices = {STEPS, STEPS},
                                   .flags = JSC_WITH_PRIORS | JSC_EXTRINSIC_INPUT};
        CHECK(!jsc_trellis_new(host, &trellis, &parts));
        letter_values priors;
        letter_values likelihoods;
        letter_values extrinsic;
        jsc_stream stream = test_stream(r);
        for (size_t t = 0; t < STEPS; t++)
            for (size_t i = 0; i < LETTERS; i++) {
                priors[t][i] = (float)jsc_random_uniform(&stream);
                likelihoods[t][i] = (float)jsc_random_uniform(&stream);
            }
        jsc_trellis_pass pass = {.lanes = 1,
                                 .indices = STEPS,
                                 .scratch =
                                     jsc_alloc(host, jsc_trellis_scratch(trellis, STEPS, 1), 1),
                                 .likelihoods.values = *likelihoods,
                                 .priors.values = *priors,
                                 .extrinsic_input = *extrinsic};
        CHECK(!jsc_trellis_bcjr(trellis, &pass));
        double exact[STEPS][LETTERS] = {0};
        sum_over_inputs(test_model(chain, PLACE_CODE, JSC_CODE_TRELLIS), priors, likelihoods,
                        exact);
        for (size_t t = 0; t < STEPS; t++)
            for (size_t i = 0; i < LETTERS; i++)
                CHECK_NEAR(extrinsic[t][i] * priors[t][i], exact[t][i], 1e-5);
    }
}
