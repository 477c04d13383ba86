/* Annealed labels on uneven channels, against a direct sum over all received blocks. */
#include "tests/support/harness.h"

enum { MOST_LABELS = 64, MOST_BLOCKS = 256 };

/* A scalar quantizer's indices, each sent in `bits` uses of a memoryless binary-input channel. */
typedef struct {
    const jsc_codebook *book;
    unsigned bits, blocks;
    double likelihood[MOST_LABELS][MOST_BLOCKS];
    uint32_t labels[MOST_LABELS]; /* the chain's own */
} link_model;

static void set_up(link_model *link, const jsc_chain *chain, const double *matrix, unsigned outputs)
{
    const jsc_codewords *table = test_model(chain, PLACE_ASSIGNMENT, JSC_CODEWORDS);
    link->book = test_model(chain, PLACE_ENCODER, JSC_CODEBOOK);
    link->bits = table->words[0].length;
    link->blocks = (unsigned)pow(outputs, link->bits);
    for (unsigned i = 0; i < table->count; i++)
        link->labels[i] = (uint32_t)table->words[i].bits;
    for (unsigned label = 0; label < 1U << link->bits; label++)
        for (unsigned block = 0; block < link->blocks; block++) {
            double product = 1;
            for (unsigned use = 0, rest = block; use < link->bits; use++, rest /= outputs)
                product *= matrix[(label >> use & 1) * outputs + rest % outputs];
            link->likelihood[label][block] = product;
        }
}

/* Of a source of unit power, after the conditional mean. */
static double sdr_db_of(const link_model *link, const uint32_t *labels)
{
    double error = 1;
    for (unsigned block = 0; block < link->blocks; block++) {
        double mass = 0;
        double moment = 0;
        for (unsigned i = 0; i < link->book->indices; i++) {
            double joint = link->book->probability[i] * link->likelihood[labels[i]][block];
            mass += joint;
            moment += joint * link->book->centroid[i];
        }
        error -= mass > 0 ? moment * moment / mass : 0;
    }
    return -10 * log10(error);
}

/* The best of all labellings that begin with the first `fixed` of these. */
static double best_sdr_db(const link_model *link, const uint32_t labels[8], unsigned fixed)
{
    if (fixed == link->book->indices)
        return sdr_db_of(link, labels);
    double best = -INFINITY;
    for (unsigned i = fixed; i < 1U << link->bits; i++) {
        uint32_t trial[8];
        memcpy(trial, labels, sizeof trial);
        trial[i] = labels[fixed];
        trial[fixed] = labels[i];
        best = fmax(best, best_sdr_db(link, trial, fixed + 1));
    }
    return best;
}

static const uint32_t NATURAL[8] = {0, 1, 2, 3, 4, 5, 6, 7};

static void set_up_dmc(link_model *link, const char *quantizer, const char *assignment,
                       const double *matrix, unsigned outputs)
{
    char *text = jsc_print(
        "%s; assignment=%s; decoder=centroid; channel=dmc; channel.matrix=", quantizer, assignment);
    for (unsigned i = 0; i < 2 * outputs; i++)
        jsc_append(&text, "%s %.17g", i == outputs ? " |" : "", matrix[i]);
    set_up(link, test_chain("%s", text), matrix, outputs);
    free(text);
}

/* Each input mostly gives an output of its own, and one of them far more reliably. */
static void draw_channel(jsc_stream *random, double *matrix, unsigned outputs)
{
    for (size_t input = 0; input < 2; input++) {
        double *row = matrix + input * outputs;
        double noise = pow(10, -3 * jsc_random_uniform(random));
        double total = 0;
        for (size_t y = 0; y < outputs; y++)
            total += row[y] = y == input ? 1 : noise * jsc_random_uniform(random);
        for (size_t y = 0; y < outputs; y++)
            row[y] /= total;
    }
}

/* The uniform quantizer lies off centre, which skews its probabilities. */
static void draw_quantizer(jsc_stream *random, unsigned levels, char *text, size_t size)
{
    int used = snprintf(text, size, "source=%s; quantizer.levels=%u; quantizer=",
                        jsc_random_below(random, 2) ? "gaussian" : "laplacian", levels);
    if (jsc_random_below(random, 2))
        snprintf(text + used, size - (size_t)used, "lloyd-max");
    else
        snprintf(text + used, size - (size_t)used,
                 "uniform; quantizer.step=%g; quantizer.centre=%g", 6.0 / levels,
                 2 * jsc_random_uniform(random));
}

TEST(annealed_labels_are_the_best_of_all_on_a_z_channel)
{
    static link_model link;
    set_up_dmc(&link, "source=laplacian; quantizer=lloyd-max; quantizer.bits=3", "annealed",
               (double[]){1, 0, 0.3, 0.7}, 2);
    CHECK_NEAR(best_sdr_db(&link, NATURAL, 0), 2.92, 0.01);
    CHECK_NEAR(sdr_db_of(&link, link.labels), best_sdr_db(&link, NATURAL, 0), 1e-3);
}

TEST(annealed_labels_are_the_best_of_all_on_random_uneven_channels)
{
    static link_model link;
    jsc_stream random = test_stream(1);
    for (unsigned trial = 0; trial < 12; trial++) {
        char quantizer[160];
        double matrix[8];
        unsigned outputs = 2 + trial % 2;
        draw_quantizer(&random, 3 + trial / 2, quantizer, sizeof quantizer);
        draw_channel(&random, matrix, outputs);
        set_up_dmc(&link, quantizer, "annealed", matrix, outputs);
        CHECK_NEAR(sdr_db_of(&link, link.labels), best_sdr_db(&link, NATURAL, 0), 1e-3);
    }
}

TEST(annealed_labels_are_never_worse_than_those_of_a_rule)
{
    static const char *const rules[] = {"natural", "gray", "folded"};
    static link_model link;
    jsc_stream random = test_stream(2);
    for (unsigned trial = 0; trial < 6; trial++) {
        char quantizer[160];
        double matrix[4];
        draw_quantizer(&random, 9 + jsc_random_below(&random, 56), quantizer, sizeof quantizer);
        draw_channel(&random, matrix, 2);
        set_up_dmc(&link, quantizer, "annealed; assignment.effort=0.02", matrix, 2);
        double annealed = sdr_db_of(&link, link.labels);
        for (size_t r = 0; r < 3; r++) {
            set_up_dmc(&link, quantizer, rules[r], matrix, 2);
            CHECK(annealed >= sdr_db_of(&link, link.labels) - 1e-3);
        }
    }
}

/* The sum takes the real output as 16 bins, which lose next to nothing. */
TEST(annealed_labels_are_the_best_of_all_on_real_outputs)
{
    enum { BINS = 16 };
    static link_model link;
    double matrix[2 * BINS];
    for (unsigned y = 0; y < BINS; y++) {
        /* At Es/N0 = 0 dB the noise has variance 1/2. */
        double low = y ? (y - BINS / 2.0) / 4 : -INFINITY;
        double high = y + 1 < BINS ? (y + 1 - BINS / 2.0) / 4 : INFINITY;
        matrix[y] = matrix[2 * BINS - 1 - y] = (erf(high - 1) - erf(low - 1)) / 2;
    }
    set_up(
        &link,
        test_chain("source=laplacian; quantizer=uniform; quantizer.levels=4; quantizer.step=1.5; "
                   "quantizer.centre=0.9; assignment=annealed; channel=awgn; channel.snr_db=0; "
                   "decoder=centroid"),
        matrix, BINS);
    CHECK_NEAR(sdr_db_of(&link, link.labels), best_sdr_db(&link, NATURAL, 0), 0.01);
}
