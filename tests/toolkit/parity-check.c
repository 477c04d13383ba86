/* Codes made from a parity-check matrix, against dense algebra and exhaustive search. */
#include "tests/support/harness.h"

#include <jscsim/parity-check.h>

/* A designed stage's host, whose memory lasts as long as the test. */
static jsc_host *some_host(void)
{
    return &test_chain("source=binary-markov; source.stay=0.5; channel=noiseless; decoder=hard")
                ->source->host;
}

/* Each entry is there with a probability of `percent`. */
static jsc_parity_matrix random_matrix(jsc_host *host, jsc_stream *stream, uint32_t rows,
                                       uint32_t columns, uint32_t lifting, uint32_t percent)
{
    JSC_ARRAY_OF(jsc_parity_entry) list = {0};
    for (uint32_t i = 0; i < rows * columns; i++)
        if (jsc_random_below(stream, 100) < percent)
            *JSC_APPEND(host, list) =
                (jsc_parity_entry){i / columns, i % columns, jsc_random_below(stream, lifting)};
    return (jsc_parity_matrix){rows, columns, list.count, list.items, lifting};
}

static jsc_signal random_bits(jsc_host *host, jsc_stream *stream, size_t length, unsigned lanes)
{
    jsc_signal bits = {length, lanes, .symbols = JSC_NEW(host, uint32_t, length * lanes)};
    for (size_t i = 0; i < length * lanes; i++)
        bits.symbols[i] = jsc_random_below(stream, 2);
    return bits;
}

static jsc_signal encode(jsc_host *host, jsc_parity_code *code, const jsc_signal *message)
{
    size_t length = jsc_parity_length(&code, message->length);
    jsc_signal sent = {length, message->lanes,
                       .symbols = JSC_NEW(host, uint32_t, length * message->lanes)};
    size_t scratch = jsc_parity_scratch(&code, message->length, message->lanes);
    jsc_parity_process(&code, &(jsc_work){.scratch = jsc_alloc(host, scratch, 1)}, message, &sent);
    return sent;
}

/* ---- Encoding: matrices of up to 64 columns, with a row in each word ---- */

static void write_rows(const jsc_parity_matrix *h, uint64_t *rows)
{
    for (const jsc_parity_entry *e = h->entries; e < h->entries + h->count; e++)
        for (size_t i = 0; i < h->lifting; i++)
            rows[e->row * h->lifting + i] |=
                (uint64_t)1 << (e->column * h->lifting + (i + e->shift) % h->lifting);
}

/* Of the columns from `first` on. */
static size_t rank_of(const uint64_t *rows, size_t count, size_t first)
{
    uint64_t basis[64] = {0};
    size_t rank = 0;
    for (size_t r = 0; r < count; r++) {
        uint64_t row = rows[r] >> first;
        while (row && basis[__builtin_ctzll(row)])
            row ^= basis[__builtin_ctzll(row)];
        if (row)
            basis[__builtin_ctzll(row)] = row;
        rank += row != 0;
    }
    return rank;
}

static void check_words(jsc_host *host, jsc_stream *stream, jsc_parity_code *code,
                        const uint64_t rows[64], size_t n, unsigned lanes)
{
    size_t k = jsc_parity_decoder(code)->block;
    size_t blocks = lanes == 1 ? 18 : 2;
    jsc_signal message = random_bits(host, stream, blocks * k, lanes);
    jsc_signal sent = encode(host, code, &message);
    bool good = sent.length == blocks * n;
    for (size_t w = 0; good && w < blocks * lanes; w++) {
        uint64_t word = 0;
        for (size_t c = 0; c < n; c++)
            word |= (uint64_t)sent.symbols[(w / lanes * n + c) * lanes + w % lanes] << c;
        for (size_t r = 0; r < 64; r++)
            good &= !__builtin_parityll(word & rows[r]);
        for (size_t bit = 0; bit < k; bit++)
            good &= (word >> jsc_parity_message_column(code, bit) & 1) ==
                    message.symbols[(w / lanes * k + bit) * lanes + w % lanes];
    }
    CHECKF(good, "a word of %zu bits is no codeword of its message", n);
}

TEST(any_parity_check_matrix_encodes)
{
    jsc_host *host = some_host();
    jsc_stream stream = test_stream(1);
    unsigned seen[2][2] = {{0}}; /* [has dependent rows][starts with an information set] */
    for (unsigned trial = 0; trial < 400; trial++) {
        uint32_t z = (const uint32_t[]){1, 1, 3, 9}[trial % 4];
        uint32_t columns = 2 + jsc_random_below(&stream, 63 / z - 1);
        jsc_parity_matrix h = random_matrix(host, &stream, 1 + jsc_random_below(&stream, columns),
                                            columns, z, 5 + jsc_random_below(&stream, 50));
        uint64_t rows[64] = {0};
        write_rows(&h, rows);
        size_t n = h.columns * z;
        size_t rank = rank_of(rows, 64, 0);
        jsc_parity_code *code = NULL;
        const char *problem = jsc_parity_make(host, &code, &h, NULL);
        if (!CHECK(!problem == (rank < n)) || problem)
            continue;
        size_t k = jsc_parity_decoder(code)->block;
        bool leads = !rank || rank_of(rows, 64, n - rank) == rank;
        CHECK(k == n - rank);
        CHECK(leads == (jsc_parity_message_column(code, k - 1) == k - 1));
        seen[rank < h.rows * z][leads]++;
        check_words(host, &stream, code, rows, n, 1);
        check_words(host, &stream, code, rows, n, JSC_LANES);
    }
    CHECK(seen[0][0] && seen[0][1] && seen[1][0] && seen[1][1]);
}

TEST(a_plugins_faulty_matrix_is_refused)
{
    static const jsc_parity_entry twice[] = {{0, 0}, {0, 1}, {0, 0}};
    static const struct {
        jsc_parity_matrix matrix;
        const char *cause;
    } cases[] = {{{1, 2, 3, twice}, "the same entry twice"},
                 {{1, 1, 2, twice}, "entry 1 of its parity-check matrix"},
                 {{1, 1, 1, twice}, "leaves no message bits"},
                 {{1, 2, 2, twice, JSC_PARITY_MOST_COLUMNS}, "may have 2097152 rows"},
                 {{1, 2, 2, twice, .unsent = 2}, "cannot be unsent"},
                 {{1, 2, 2, twice, .message = 2}, "a block cannot have 2"},
                 {{1, 2, 2, twice, .punctured = 2}, "cannot be punctured"},
                 {{1, 2, 2, twice, .unsent = 1, .punctured = 1}, "no bit of a block"}};
    jsc_host *host = some_host();
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        jsc_parity_code *code = NULL;
        const char *problem = jsc_parity_make(host, &code, &cases[i].matrix, NULL);
        CHECKF(problem && strstr(problem, cases[i].cause), "wanted \"%s\"", cases[i].cause);
    }
}

/* ---- Decoding ---- */

static jsc_soft_step new_step(jsc_host *host, const jsc_soft_code *code, size_t bits,
                              unsigned lanes)
{
    return (jsc_soft_step){
        .lanes = lanes,
        .bits = bits,
        .memory = memset(jsc_alloc(host, code->memory(code->self, bits, lanes), 1), 0xff,
                         code->memory(code->self, bits, lanes)),
        .first = true,
        .message_extrinsic = JSC_NEW(host, float, bits *lanes),
        .coded_extrinsic = JSC_NEW(host, float, code->length(code->self, bits) * lanes)};
}

/* Of bits sent as BPSK, with a mean of `mean` and twice that variance. */
static float *noisy_llrs(jsc_host *host, jsc_stream *stream, const jsc_signal *bits, double mean)
{
    float *llrs = JSC_NEW(host, float, bits->length * bits->lanes);
    for (size_t i = 0; i < bits->length * bits->lanes; i++)
        llrs[i] = (float)((bits->symbols[i] ? -mean : mean) +
                          sqrt(2 * mean) * jsc_random_gaussian(stream));
    return llrs;
}

/* A graph without cycles: 10 bits in 4 checks, of which the first 6 are the message. */
static const jsc_parity_entry tree[] = {{0, 0, 3}, {0, 1, 1}, {0, 2, 7}, {0, 6, 2}, {1, 2, 5},
                                        {1, 3, 0}, {1, 7, 4}, {2, 7, 8}, {2, 4, 6}, {2, 5, 1},
                                        {2, 8, 3}, {3, 0, 2}, {3, 9, 0}};
enum { TREE_BITS = 10, TREE_MESSAGE = 6, TREE_EDGES = sizeof tree / sizeof *tree };

static double posterior_llr(const double llrs[TREE_BITS], unsigned bit)
{
    double sums[2] = {0};
    for (unsigned word = 0; word < 1U << TREE_BITS; word++) {
        unsigned syndrome = 0;
        double metric = 0;
        for (size_t e = 0; e < TREE_EDGES; e++)
            syndrome ^= (word >> tree[e].column & 1) << tree[e].row;
        for (unsigned c = 0; !syndrome && c < TREE_BITS; c++)
            metric -= word >> c & 1 ? llrs[c] : 0;
        sums[word >> bit & 1] += syndrome ? 0 : exp(metric);
    }
    return log(sums[0] / sums[1]);
}

/* A lifted tree is as many separate trees. This finds the bits of the one through bit `copy`. */
static void trace_tree(size_t z, size_t copy, size_t columns[TREE_BITS])
{
    size_t offsets[TREE_BITS] = {copy};
    for (size_t e = 0, check = 0; e < TREE_EDGES; e++) {
        if (!e || tree[e].row != tree[e - 1].row) /* its first bit is on an earlier check */
            check = (offsets[tree[e].column] + z - tree[e].shift % z) % z;
        offsets[tree[e].column] = (check + tree[e].shift) % z;
    }
    for (size_t c = 0; c < TREE_BITS; c++)
        columns[c] = c * z + offsets[c];
}

/* The first column is unsent. The decoder is first told other values, of which nothing may stay. */
static void check_tree(jsc_host *host, jsc_stream *stream, uint32_t z, unsigned lanes)
{
    jsc_parity_entry entries[TREE_EDGES];
    for (size_t e = 0; e < TREE_EDGES; e++)
        entries[e] = (jsc_parity_entry){tree[e].row, tree[e].column, tree[e].shift % z};
    jsc_parity_code *code = NULL;
    jsc_parity_matrix h = {4, TREE_BITS, TREE_EDGES, entries, z, .unsent = z};
    CHECK(!jsc_parity_make(host, &code, &h, &(jsc_parity_decoding){.never_stops = true}));
    const jsc_soft_code *model = jsc_parity_decoder(code);
    jsc_signal message = random_bits(host, stream, model->block, lanes);
    jsc_signal sent = encode(host, code, &message);
    jsc_soft_step step = new_step(host, model, model->block, lanes);
    for (step.steps = 2; step.steps <= 4; step.steps += 2, step.first = false) {
        step.coded = noisy_llrs(host, stream, &sent, 3);
        step.priors = noisy_llrs(host, stream, &message, 1);
        model->decode(model->self, &step);
    }
    for (size_t i = 0; i < jsc_max(z, lanes); i++) {
        size_t at[TREE_BITS];
        double llrs[TREE_BITS];
        trace_tree(z, i % z, at);
        for (unsigned c = 0; c < TREE_BITS; c++) {
            at[c] = at[c] * lanes + i % lanes;
            llrs[c] = (c < TREE_MESSAGE ? step.priors[at[c]] : 0) +
                      (c ? step.coded[at[c] - z * lanes] : 0);
        }
        for (unsigned c = 0; c < TREE_BITS; c++) {
            double wanted = posterior_llr(llrs, c);
            if (c < TREE_MESSAGE)
                CHECK_NEAR(step.message_extrinsic[at[c]] + step.priors[at[c]], wanted, 2e-4);
            if (c)
                CHECK_NEAR(step.coded_extrinsic[at[c] - z * lanes] + step.coded[at[c] - z * lanes],
                           wanted, 2e-4);
        }
    }
}

TEST(sum_product_is_exact_on_a_tree)
{
    jsc_host *host = some_host();
    jsc_stream stream = test_stream(2);
    for (uint32_t z = 1; z < 20; z += 18) {
        check_tree(host, &stream, z, 1);
        check_tree(host, &stream, z, JSC_LANES);
    }
}

TEST(min_sum_gives_the_least_other_size_less_its_offset)
{
    static const jsc_parity_entry check[] = {{0, 0}, {0, 1}, {0, 2}, {0, 3}};
    static const float cases[][2][4] = {{{3, -1.25F, 2, 7}, {-0.75F, 1.5F, -0.75F, -0.75F}},
                                        {{-4, -4, 0.25F, -90}, {0, 0, -3.5F, 0}}};
    jsc_host *host = some_host();
    jsc_parity_code *code = NULL;
    CHECK(!jsc_parity_make(host, &code, &(jsc_parity_matrix){1, 4, 4, check},
                           &(jsc_parity_decoding){JSC_MIN_SUM, .never_stops = true}));
    const jsc_soft_code *model = jsc_parity_decoder(code);
    for (size_t i = 0; i < 2; i++) {
        jsc_soft_step step = new_step(host, model, 3, 1);
        step.steps = 3;
        step.coded = cases[i][0];
        model->decode(model->self, &step);
        for (size_t bit = 0; bit < 4; bit++)
            CHECK_NEAR(step.coded_extrinsic[bit], cases[i][1][bit], 0);
    }
}

/* Two blocks per frame, of a shortened and punctured code with three ones in most columns. */
typedef struct {
    const jsc_soft_code *model;
    jsc_signal message, sent;
    float *coded, *priors;
} noisy_batch;

static noisy_batch noisy_batch_of(jsc_host *host, jsc_stream *stream, uint32_t z,
                                  jsc_parity_rule rule)
{
    const uint32_t rows = z == 1 ? 60 : 5;
    JSC_ARRAY_OF(jsc_parity_entry) list = {0};
    for (uint32_t c = 0; c < 2 * rows; c++)
        for (uint32_t i = 0, row = c; i < (c < rows ? 3 : 2 - (c == 2 * rows - 1)); i++) {
            *JSC_APPEND(host, list) =
                (jsc_parity_entry){row % rows, c, jsc_random_below(stream, z)};
            row += 1 + (c < rows ? jsc_random_below(stream, rows / 2) : 0);
        }
    jsc_parity_matrix h = {rows, 2 * rows, list.count, list.items, z, 2, rows * z - 3, 1};
    jsc_parity_code *code = NULL;
    CHECK(!jsc_parity_make(host, &code, &h, &(jsc_parity_decoding){rule}));
    noisy_batch b = {jsc_parity_decoder(code), random_bits(host, stream, 2 * h.message, JSC_LANES)};
    b.sent = encode(host, code, &b.message);
    b.coded = noisy_llrs(host, stream, &b.sent, 3.2);
    b.priors = noisy_llrs(host, stream, &b.message, 0.3);
    return b;
}

static float *lane_of(jsc_host *host, const float *values, size_t length, size_t lane)
{
    float *alone = JSC_NEW(host, float, length);
    for (size_t t = 0; t < length; t++)
        alone[t] = values[t * JSC_LANES + lane];
    return alone;
}

enum { STEPS = 7, ALL_LANES = JSC_LANES };

/* In one call, or one step at a time. */
static jsc_soft_step decode(jsc_host *host, const noisy_batch *b, size_t lane, bool at_once)
{
    bool all = lane == ALL_LANES;
    jsc_soft_step step = new_step(host, b->model, b->message.length, all ? JSC_LANES : 1);
    step.coded = all ? b->coded : lane_of(host, b->coded, b->sent.length, lane);
    step.priors = all ? b->priors : lane_of(host, b->priors, b->message.length, lane);
    step.steps = at_once ? STEPS : 1;
    for (unsigned done = step.steps; done <= STEPS; done += step.steps, step.first = false) {
        step.same_coded = done % 2 == 0;
        step.last = done == STEPS;
        b->model->decode(b->model->self, &step);
    }
    return step;
}

static bool same(const float *a, const float *b, size_t count)
{
    return !memcmp((const char *)a, (const char *)b, count * sizeof *a);
}

static void check_agreement(jsc_host *host, const noisy_batch *b, const jsc_soft_step *wanted)
{
    size_t k = b->message.length;
    size_t n = b->sent.length;
    jsc_soft_step all = decode(host, b, ALL_LANES, false);
    CHECK(all.converged == wanted->converged);
    CHECK(same(all.message_extrinsic, wanted->message_extrinsic, k * JSC_LANES));
    CHECK(same(all.coded_extrinsic, wanted->coded_extrinsic, n * JSC_LANES));
    for (size_t lane = 0; lane < JSC_LANES; lane += 5) {
        jsc_soft_step one = decode(host, b, lane, lane % 2);
        CHECK(one.converged == (wanted->converged >> lane & 1));
        CHECK(same(one.message_extrinsic, lane_of(host, wanted->message_extrinsic, k, lane), k));
        CHECK(same(one.coded_extrinsic, lane_of(host, wanted->coded_extrinsic, n, lane), n));
    }
}

TEST(parity_decoders_agree_on_every_path_in_any_lanes_and_steps)
{
    static const uint32_t liftings[] = {1, 11, 32, 103};
    jsc_host *host = some_host();
    jsc_stream stream = test_stream(3);
    for (size_t i = 0; i < 8; i++) {
        noisy_batch b = noisy_batch_of(host, &stream, liftings[i / 2], (jsc_parity_rule)(i % 2));
        jsc_soft_step wanted = {0};
        for (EACH_ISA(isa)) {
            wanted = isa == JSC_SCALAR ? decode(host, &b, ALL_LANES, true) : wanted;
            check_agreement(host, &b, &wanted);
        }
        CHECKF(wanted.converged && wanted.converged != 0xffff,
               "some frames should stop and some not, with a lifting of %u", liftings[i / 2]);
        size_t unsure = 0;
        for (size_t t = 0; t < b.sent.length * JSC_LANES; t++)
            unsure += (wanted.converged >> t % JSC_LANES & 1) &&
                      fabsf(wanted.coded_extrinsic[t]) != JSC_CERTAIN;
        CHECK(!unsure);
    }
}

/* Zeros satisfy every check, but are no reason to be sure of the zero word. */
TEST(parity_decoders_that_are_told_nothing_say_nothing)
{
    jsc_host *host = some_host();
    jsc_stream stream = test_stream(4);
    for (size_t i = 0; i < 8; i++) {
        noisy_batch b = noisy_batch_of(host, &stream, i & 2 ? 24 : 1, (jsc_parity_rule)(i % 2));
        memset(b.coded, 0, b.sent.length * JSC_LANES * sizeof(float));
        memset(b.priors, 0, b.message.length * JSC_LANES * sizeof(float));
        jsc_soft_step step = decode(host, &b, i & 4 ? ALL_LANES : 0, true);
        CHECK(!step.converged && same(step.message_extrinsic, b.priors, step.bits * step.lanes));
    }
}
