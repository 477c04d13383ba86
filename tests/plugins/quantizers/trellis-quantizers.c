/* tcq, fevq and fe-tcq, their codes, and the decoders after them. */
#include "tests/support/exhaustive.h"

static const char *const TERMINATIONS[] = {"fixed", "sent", "tail-biting", "closed"};

/* Codes I, IIa, IIb and IIc of Table II in Nikneshan, Khandani and Kabal. */
static const char *const CODES[] = {
    "0111 0111 1111 1111 010 010 10 10 00 00 110 110 0110 0110 1110 1110",
    "0111 0111 1001 1001 010 010 11 11 00 00 101 101 0110 0110 1000 1000",
    "0000 0000 0001 0001 001 001 01 01 10 10 110 110 1110 1110 1111 1111",
    "111111 111110 11110 1110 110 10 01 00 00 01 10 110 1110 11110 111110 111111"};

/* A random system of up to 2^`memory` states and `longest` samples per block. The caller frees it.
 */
static char *random_system(jsc_stream *random, unsigned memory, unsigned longest, unsigned *block)
{
    unsigned kind = jsc_random_below(random, 8);
    unsigned termination = jsc_random_below(random, 4);
    memory = 2 + jsc_random_below(random, memory - 1);
    *block = memory + jsc_random_below(random, longest - memory + 1);
    unsigned budget = 2 * *block + memory + jsc_random_below(random, *block + 1);
    char *text = jsc_print(
        "source=%s; run.training=2000; quantizer.block=%u; ",
        jsc_random_below(random, 3) ? "gaussian" : "gauss-markov; source.correlation=0.7", *block);
    if (kind < 2)
        jsc_append(&text, "quantizer=tcq; quantizer.bits=%u; assignment=%s; ", 1 + kind,
                   jsc_random_below(random, 2) ? "gray" : "natural");
    else
        jsc_append(&text, "quantizer=%s; quantizer.budget=%u; ", kind == 2 ? "fevq" : "fe-tcq",
                   budget);
    if (kind != 2)
        jsc_append(&text, "quantizer.states=%u; quantizer.termination=%s; ", 1U << memory,
                   TERMINATIONS[termination]);
    if (kind > 3)
        jsc_append(&text, "assignment=prefix; assignment.codewords=%s; ", CODES[kind - 4]);
    else if (kind > 1)
        jsc_append(&text, "quantizer.levels=8; ");
    if ((kind == 3 || kind == 4) && termination == 3 && jsc_random_below(random, 2))
        jsc_append(&text, "quantizer.drop_implied=yes; ");
    return text;
}

typedef struct {
    const jsc_codebook *book;
    const jsc_word *words;
    const float *samples;
    unsigned header;
} block_problem;

static block_problem problem_of(const jsc_chain *chain)
{
    const jsc_codebook *book = test_model(chain, PLACE_ENCODER, JSC_CODEBOOK);
    const jsc_codewords *table = test_model(chain, PLACE_ASSIGNMENT, JSC_CODEWORDS);
    unsigned header = book->termination == JSC_SENT_START ? (unsigned)log2(book->states) : 0;
    return (block_problem){book, table->words, NULL, header};
}

static bool is_legal(const block_problem *p, uint32_t start, uint32_t end, unsigned bits)
{
    const jsc_codebook *book = p->book;
    if (book->budget && p->header + bits - book->implied > book->budget)
        return false;
    if (book->termination == JSC_TAIL_BITING)
        return end == (book->end_state ? book->end_state[start] : start);
    return book->termination == JSC_SENT_START ||
           (!start && (book->termination == JSC_FIXED_START || !end));
}

static double least_error(const block_problem *p, size_t step, uint32_t start, uint32_t state,
                          unsigned bits)
{
    if (step == p->book->block)
        return is_legal(p, start, state, bits) ? 0 : INFINITY;
    double least = INFINITY;
    for (const jsc_branch *b = p->book->branches; b < p->book->branches + p->book->branch_count;
         b++)
        if (!step || b->from == state)
            least = fmin(least, pow(p->samples[step] - p->book->reconstruction[b->index], 2) +
                                    least_error(p, step + 1, step ? start : b->from, b->to,
                                                bits + p->words[b->word].length));
    return least;
}

/* Checks that the branches of one block form a legal path within the budget. Returns its error. */
static double follow(const block_problem *p, const uint32_t *path)
{
    const jsc_branch *branches = p->book->branches;
    uint32_t state = branches[path[0]].from;
    unsigned bits = 0;
    double error = 0;
    for (size_t t = 0; t < p->book->block; t++) {
        const jsc_branch *branch = &branches[path[t]];
        CHECK(branch->from == state);
        state = branch->to;
        bits += p->words[branch->word].length;
        error += pow(p->samples[t] - p->book->reconstruction[branch->index], 2);
    }
    CHECK(is_legal(p, branches[path[0]].from, state, bits));
    return error;
}

TEST(block_encoders_match_exhaustive_search)
{
    jsc_stream random = test_stream(1);
    for (int trial = 0; trial < 100; trial++) {
        unsigned block = 0;
        char *system = random_system(&random, 3, 4, &block);
        const jsc_chain *chain =
            test_chain("%s channel=noiseless; decoder=hard; run.frame=%u", system, 3 * block);
        const jsc_batch *batch = test_batch(chain, 0, 1);
        block_problem p = problem_of(chain);
        for (size_t at = 0; at < batch->samples; at += block) {
            p.samples = batch->signals[0].reals + at;
            CHECK_NEAR(follow(&p, batch->signals[1].symbols + at), least_error(&p, 0, 0, 0, 0),
                       1e-4);
        }
        free(system);
        test_release();
    }
}

static void check_clean_blocks(const jsc_chain *chain)
{
    const jsc_batch *batch = test_batch(chain, 0, 1);
    const uint32_t *path = batch->signals[1].symbols;
    block_problem p = problem_of(chain);
    size_t wrong = 0;
    for (size_t at = 0; at < batch->samples; at += p.book->block) {
        p.samples = batch->signals[0].reals + at;
        follow(&p, path + at);
    }
    for (size_t t = 0; t < batch->samples; t++)
        wrong += batch->decoded.samples.reals[t] !=
                 (float)p.book->reconstruction[p.book->branches[path[t]].index];
    CHECKF(!wrong, "%zu samples differ from the encoder's", wrong);
    CHECK(!p.book->budget ||
          batch->signals[2].length == batch->samples / p.book->block * p.book->budget);
}

TEST(blocks_keep_their_budget_and_a_clean_channel_gives_every_decoder_the_encoders_levels)
{
    static const char *const decoders[] = {"hard", "ml", "map", "mmse"};
    jsc_stream random = test_stream(2);
    for (int trial = 0; trial < 60; trial++) {
        unsigned block = 0;
        char *system = random_system(&random, trial % 6 ? 3 : 4, trial % 6 ? 21 : 15, &block);
        if (strstr(system, "tail-biting") && trial % 2)
            jsc_append(&system, "quantizer.search=one-pass; ");
        for (size_t d = 0; d < 4; d++)
            check_clean_blocks(test_chain("%s channel=noiseless; decoder=%s; run.frame=%u", system,
                                          decoders[d], 8 * block));
        free(system);
        test_release();
    }
}

/* These are the lengths at which feedback alone would leave two start states for the same bits. */
TEST(tail_biting_blocks_of_awkward_lengths_and_the_largest_trellises_are_decodable)
{
    for (unsigned states = 4; states <= 32; states *= 2)
        for (size_t code = 2; code < 4; code++)
            for (unsigned block = states - 2 + (states == 4); block <= states + 1; block++)
                check_clean_blocks(test_chain(
                    "source=gaussian; quantizer=fe-tcq; quantizer.termination=tail-biting; "
                    "quantizer.realisation=feedback; quantizer.search=one-pass; "
                    "quantizer.states=%u; quantizer.block=%u; quantizer.budget=%u; "
                    "assignment=prefix; assignment.codewords=%s; channel=noiseless; decoder=hard; "
                    "run.training=500; run.frame=1000",
                    states, block, 5 * block / 2, CODES[code]));
    double last = 0;
    for (unsigned states = 4; states <= 256; states *= 4) {
        double sdr = test_value("sdr_db",
                                "source=uniform; quantizer=tcq; quantizer.bits=3; "
                                "quantizer.states=%u; channel=noiseless; decoder=hard; "
                                "run.training=2e4; run.samples=1e5",
                                states);
        /* Between the scalar quantizer and the limit of granular gain, and rising. */
        CHECK(sdr > fmax(last, 18.06 + 0.6) && sdr < 18.06 + 1.53);
        last = sdr;
    }
}

TEST(decoders_match_exhaustive_search_after_block_quantizers)
{
    static const char *const channels[] = {
        "channel=awgn; channel.snr_db=0", "channel=bsc; channel.crossover=0.1",
        "channel=nbndc-qb; channel.snr_db=2; channel.soft_bits=2; channel.epsilon=0.7",
        "channel=gilbert-elliott; channel.good_to_bad=0.1; channel.bad_to_good=0.3; "
        "channel.good_crossover=0.02; channel.bad_crossover=0.4"};
    static const char *const names[] = {[AS_ML] = "ml", [AS_MAP] = "map", [AS_MMSE] = "mmse"};
    static const test_criterion criteria[] = {AS_ML, AS_MAP, AS_MMSE};
    jsc_stream random = test_stream(3);
    for (unsigned trial = 0; trial < 96; trial++) {
        unsigned block = 0;
        char *system = random_system(&random, 2 + trial % 5 / 4, 3, &block);
        test_criterion criterion = criteria[trial % 3];
        check_against_exhaustive_search(test_chain("%s %s; decoder=%s; run.frame=%u", system,
                                                   channels[trial % 4], names[criterion],
                                                   block == 2 ? 4 : block),
                                        criterion, 4);
        free(system);
        test_release();
    }
}

TEST(own_codes_do_not_lose_to_words_of_one_length)
{
    const char *chain =
        "source=gauss-markov; source.correlation=0.9; channel=noiseless; decoder=hard; "
        "run.training=3e4; run.samples=1e5";
    CHECK(test_value("sdr_db", "%s; quantizer=fevq; quantizer.budget=96", chain) >
          test_value("sdr_db", "%s; quantizer=lloyd-max; quantizer.bits=3", chain) - 0.1);
    CHECK(test_value("sdr_db", "%s; quantizer=fe-tcq; quantizer.budget=96", chain) >
          test_value("sdr_db", "%s; quantizer=tcq; quantizer.bits=3; quantizer.block=32", chain) -
              0.1);
}

#define BUDGETED \
    "source=gaussian; quantizer=fe-tcq; quantizer.block=32; channel=noiseless; decoder=hard; "

TEST(impossible_budgets_and_ambiguous_starts_are_refused_with_a_setting_that_works)
{
    const char *lopsided = "assignment=prefix; assignment.codewords=00 0 01 10 10 110 11 111; "
                           "quantizer.budget=80; run.training=2000";
    CHECK_REFUSED("set budget = 66",
                  BUDGETED "quantizer.budget=65; quantizer.termination=sent; assignment=prefix; "
                           "assignment.codewords=%s",
                  CODES[0]);
    CHECK(!*test_refusal(BUDGETED "quantizer.budget=66; quantizer.termination=sent; "
                                  "assignment=prefix; assignment.codewords=%s; run.training=2000",
                         CODES[0]));
    CHECK_REFUSED("set termination = sent", BUDGETED "quantizer.termination=tail-biting; %s",
                  lopsided);
    CHECK(!*test_refusal(BUDGETED "quantizer.termination=sent; %s", lopsided));
}

TEST(symmetric_tree_gives_the_published_code)
{
    static const jsc_word code[] = {{0, 4}, {1, 4}, {1, 3},  {1, 2},
                                    {2, 2}, {6, 3}, {14, 4}, {15, 4}};
    const char *chain = "source=gaussian; quantizer=lloyd-max; quantizer.bits=3; "
                        "assignment=symmetric-tree; channel=noiseless; decoder=hard";
    const jsc_codewords *table =
        test_model(test_chain("%s; assignment.lengths=4 4 3 2 2 3 4 4", chain), PLACE_ASSIGNMENT,
                   JSC_CODEWORDS);
    for (size_t i = 0; i < 8; i++)
        CHECK(table->words[i].bits == code[i].bits && table->words[i].length == code[i].length);
    CHECK_REFUSED("mirror each other", "%s; assignment.lengths=4 4 3 2 2 3 3 4", chain);
    CHECK_REFUSED("no room", "%s; assignment.lengths=3 3 2 2 2 2 3 3", chain);
}

TEST(a_large_trellis_has_a_caution_on_a_slow_signal_where_it_loses_to_4_states)
{
    const char *const chain =
        "source=gauss-markov; quantizer=fe-tcq; quantizer.block=16; quantizer.budget=20; "
        "quantizer.levels=8; assignment=huffman; channel=noiseless; decoder=hard; "
        "run.samples=32000; run.frame=160; run.training=4000; sweep.quantizer.states=4,16";
    for (int slow = 0; slow < 2; slow++) {
        const jsc_results *r = test_run("%s; source.correlation=%g", chain, slow ? 0.999 : 0.1);
        double loss_db = jsc_results_number(r, 0, "sdr_db") - jsc_results_number(r, 1, "sdr_db");
        const char *caution = jsc_results_text(r, 1, "caution");
        CHECKF((loss_db > 0.25) == slow, "16 states lose %g dB", loss_db);
        CHECK((caution && strstr(caution, "too slowly")) == slow);
        caution = jsc_results_text(r, 0, "caution");
        CHECK(!caution || !strstr(caution, "too slowly"));
    }
}
