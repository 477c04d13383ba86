/* Labels and thresholds that are tuned for the MMSE decoder. */
#include "framework/runtime/chain/host/training.h"
#include "tests/support/harness.h"

#include "plugins/lib/numeric/annealing.h"
#include "plugins/lib/tuning/arena.h"

#include <gsl/gsl_permutation.h>

enum { MOST = 8 };

static const double CROSSOVER = 0.05;
#define NOISY "channel=bsc; channel.crossover=0.05; decoder=mmse; "

/* What the conditional mean explains of an independent source's energy, over that channel. */
static double explained(const jsc_codebook *book, const size_t *labels, int bits)
{
    double sum = 0;
    for (size_t received = 0; received < book->indices; received++) {
        double mass = 0;
        double moment = 0;
        for (size_t i = 0; i < book->indices; i++) {
            int flips = __builtin_popcountl(labels[i] ^ received);
            double joint =
                book->probability[i] * pow(CROSSOVER, flips) * pow(1 - CROSSOVER, bits - flips);
            mass += joint;
            moment += joint * book->centroid[i];
        }
        sum += moment * moment / mass;
    }
    return sum;
}

static double exact_sdr_db(const jsc_chain *chain, int bits)
{
    const jsc_codewords *table = test_model(chain, PLACE_ASSIGNMENT, JSC_CODEWORDS);
    size_t labels[MOST] = {0};
    for (unsigned i = 0; i < table->count; i++)
        labels[i] = table->words[i].bits;
    return -10 * log10(1 - explained(test_model(chain, PLACE_ENCODER, JSC_CODEBOOK), labels, bits));
}

static double best_sdr_db(const jsc_codebook *book, int bits)
{
    gsl_permutation *labels = gsl_permutation_calloc(book->indices);
    double best = 0;
    do
        best = fmax(best, explained(book, labels->data, bits));
    while (!gsl_permutation_next(labels));
    gsl_permutation_free(labels);
    return -10 * log10(1 - best);
}

TEST(optimized_labels_match_the_best_of_all_labellings)
{
    const jsc_chain *chain = test_chain("source=laplacian; quantizer=lloyd-max; quantizer.bits=3; "
                                        "assignment=optimized; " NOISY "run.training=2e5");
    CHECK_NEAR(exact_sdr_db(chain, 3),
               best_sdr_db(test_model(chain, PLACE_ENCODER, JSC_CODEBOOK), 3), 0.03);
}

TEST(joint_scalar_beats_every_labelling_of_lloyd_max_and_sends_what_it_publishes)
{
    const jsc_chain *plain =
        test_chain("source=gaussian; quantizer=lloyd-max; quantizer.bits=3; " NOISY);
    double best = best_sdr_db(test_model(plain, PLACE_ENCODER, JSC_CODEBOOK), 3);
    const char *const assignments[] = {"natural", "gray"};
    for (size_t i = 0; i < 2; i++) {
        const char *joint = "source=gaussian; quantizer=joint-scalar; quantizer.bits=3; " NOISY
                            "run.training=1e5; run.samples=4e5";
        double exact = exact_sdr_db(test_chain("%s; assignment=%s", joint, assignments[i]), 3);
        CHECKF(exact > best + 0.3, "%g dB against %g dB", exact, best);
        CHECK_NEAR(test_value("sdr_db", "%s; assignment=%s", joint, assignments[i]), exact, 0.08);
    }
}

/* Max's table gives 14.62 dB. */
TEST(joint_scalar_is_lloyd_max_on_a_clean_channel_and_drops_cells_on_a_bad_one)
{
    const char *joint = "source=gaussian; quantizer=joint-scalar; quantizer.bits=3; decoder=hard; "
                        "run.training=2e4; run.samples=4e5";
    CHECK_NEAR(test_value("sdr_db", "%s; channel=noiseless", joint), 14.62, 0.05);
    CHECK(test_value("quantizer.cells_used", "%s; channel=bsc; channel.crossover=0.15", joint) < 8);
}

TEST(optimized_labels_are_no_worse_than_the_usual_ones_on_any_kind_of_channel)
{
    const char *const channels[] = {
        "awgn; channel.modulation=8psk; channel.snr_db=8",
        "gilbert-elliott; channel.good_to_bad=0.05; channel.bad_to_good=0.2; "
        "channel.good_crossover=0.01; channel.bad_crossover=0.4",
        "nbndc-qb; channel.snr_db=3; channel.epsilon=0.8; channel.memory=2"};
    for (size_t i = 0; i < sizeof channels / sizeof *channels; i++) {
        const jsc_results *results =
            test_run("source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; "
                     "quantizer.bits=3; channel=%s; decoder=mmse; run.training=3e4; "
                     "run.samples=1e5; sweep.assignment.plugin=optimized natural gray folded",
                     channels[i]);
        for (size_t row = 1; row < 4; row++)
            CHECK(jsc_results_number(results, 0, "sdr_db_high") >
                  jsc_results_number(results, row, "sdr_db"));
    }
}

/* The two likely symbols are best told apart by words that differ in both bits. */
TEST(optimized_labels_separate_the_likely_symbols_of_a_discrete_source)
{
    const jsc_chain *chain = test_chain(
        "source=markov; source.transition=.49 .49 .01 .01 | .49 .49 .01 .01 | .49 .49 .01 .01 | "
        ".49 .49 .01 .01; assignment=optimized; channel=awgn; channel.snr_db=0; decoder=mmse; "
        "run.training=2e4");
    const jsc_codewords *table = test_model(chain, PLACE_ASSIGNMENT, JSC_CODEWORDS);
    CHECK((table->words[0].bits ^ table->words[1].bits) == 3);
}

TEST(tuned_designs_do_not_depend_on_the_threads_or_the_vector_path)
{
    double first = NAN;
    for (EACH_ISA(isa)) {
        test_threads(1 + 3 * (unsigned)isa);
        double sdr = test_value("sdr_db",
                                "source=gauss-markov; source.correlation=0.8; "
                                "quantizer=joint-scalar; quantizer.bits=2; "
                                "assignment=optimized; " NOISY "run.training=2e4; run.samples=1e4");
        first = isnan(first) ? sdr : first;
        CHECK_NEAR(sdr, first, 0);
    }
}

TEST(joint_scalar_refuses_words_of_several_lengths)
{
    CHECK_REFUSED("differ in length", "source=gaussian; quantizer=joint-scalar; quantizer.bits=3; "
                                      "assignment=huffman; " NOISY);
}

TEST(tuning_refuses_a_channel_that_cannot_take_every_pattern_of_bits)
{
    CHECK_REFUSED(
        "every pattern",
        "source=gaussian; quantizer=lloyd-max; quantizer.bits=2; "
        "assignment=optimized; channel=dmc; channel.matrix=1 0 0 | 0 1 0 | 0 0 1; decoder=mmse");
}

/* A real stage, taken back into its design so that it may call every service. */
static jsc_stage *designing_stage(void)
{
    jsc_chain *chain = test_chain("source=gaussian; quantizer=lloyd-max; quantizer.bits=2; " NOISY);
    chain->encoder->state = STAGE_DESIGNING;
    return chain->encoder;
}

static double twice(const void *self, double rate)
{
    (void)self;
    return 2 * rate;
}

TEST(an_arena_passes_every_other_service_on_to_its_stage)
{
    jsc_stage *stage = designing_stage();
    const jsc_chain *chain = stage->chain;
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, &stage->host);
    CHECK(jsc_given(host, "bits") && !jsc_given(host, "absent"));
    CHECK(!strcmp(jsc_stage_name(host, JSC_CHANNEL, 0), "[channel] bsc"));
    CHECK(jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL) ==
          test_model(chain, PLACE_SOURCE, JSC_SOURCE_MODEL));
    CHECK(!strcmp(jsc_fail(host, "bits", "%d is wrong", 7), "7 is wrong"));
    CHECK(!strcmp(stage->blamed_key, "bits"));
    host->takes_bits = 1;
    CHECK_NEAR(jsc_code_rate(host), 1, 0);
    jsc_fact(host, "answer", 42);
    CHECK_NEAR(stage->facts.items[stage->facts.count - 1].value, 42, 0);
    unsigned column = jsc_column(host, "measured", JSC_MEAN);
    CHECK(chain->columns.items[chain->columns.count - 1].tally == column);
    jsc_bound(host, "limit", twice);
    CHECK(chain->columns.items[chain->columns.count - 1].bound == twice);
    size_t notes = chain->notes.count;
    jsc_note(host, "a note from arena %d", 1);
    CHECK(chain->notes.count == notes + 1);
    jsc_progress(host, 0.5);
    tuning_arena_close(&arena);
}

TEST(an_arena_frees_its_memory_and_its_training_data)
{
    jsc_stage *stage = designing_stage();
    size_t before = stage->chain->held;
    void *of_the_stage = jsc_alloc(&stage->host, 100, 1);
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, &stage->host);
    jsc_alloc(host, 1000, 1);
    CHECK(jsc_training(host, 500).length == 500);
    jsc_free(host, jsc_training(host, 500).reals);
    jsc_free(host, of_the_stage);
    CHECK(stage->chain->held > before + 3000);
    tuning_arena_close(&arena);
    CHECK(stage->chain->held == before);
}

TEST(what_is_published_or_recalled_through_an_arena_outlives_it)
{
    enum { COUNT = 1000 };
    jsc_stage *stage = designing_stage();
    double *values = NULL;
    const jsc_array arrays[] = {{"through_an_arena", 1, COUNT, &values}, {0}};
    enum { TRAIN, RECALL, PUBLISH };
    for (int turn = TRAIN; turn <= PUBLISH; turn++) {
        size_t before = stage->chain->held;
        tuning_arena arena;
        jsc_host *host = tuning_arena_open(&arena, &stage->host);
        if (turn != PUBLISH)
            CHECK(jsc_recall(host, arrays) == (turn == RECALL));
        if (turn != RECALL) {
            values = JSC_NEW(host, double, COUNT);
            values[COUNT - 1] = 7;
        }
        if (turn == PUBLISH)
            jsc_publish(host, "test/1", values);
        tuning_arena_close(&arena);
        if (!CHECK(stage->chain->held >= before + COUNT * sizeof *values))
            return;
        jsc_stage_store(stage); /* as the host does after `design` */
        CHECK(values && values[COUNT - 1] == 7);
    }
    CHECK(jsc_stage_offer(stage, "test/1") == values);
}

/* A system of two states, whose costs are 0 and 1. */
typedef struct {
    int state, violations; /* the violations of state 1 */
    unsigned visits;       /* to state 1 */
} two_states;

static annealing_change propose_flip(void *state, jsc_stream *stream)
{
    two_states *s = state;
    int sign = s->state ? -1 : 1;
    (void)stream;
    s->visits += (unsigned)s->state;
    return (annealing_change){sign, sign * s->violations};
}

static void accept_flip(void *state)
{
    ((two_states *)state)->state ^= 1;
}

/* The share of the time that it spends in state 1, at temperature 0.5. */
static double share_of_visits(int violations, bool threshold_first)
{
    enum { MOVES = 100000 };
    jsc_stream stream = test_stream(1);
    two_states s = {0, violations};
    annealing_run((annealing_moves){&s, propose_flip, accept_flip},
                  (annealing_schedule){0.5, 1, 1, MOVES, 0, threshold_first}, &stream);
    return (double)s.visits / MOVES;
}

TEST(annealing_has_the_boltzmann_distribution_and_puts_constraints_before_cost)
{
    CHECK_NEAR(share_of_visits(0, false), 1 / (1 + exp(2)), 0.005);
    CHECK_NEAR(share_of_visits(0, true), 1 / (1 + exp(2)), 0.005);
    CHECK_NEAR(share_of_visits(1, false), 0, 0);
    CHECK_NEAR(share_of_visits(-1, false), 1, 1e-4);
}
