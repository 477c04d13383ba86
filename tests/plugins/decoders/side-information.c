/* Decoding with real side information, against direct integration and closed forms. */
#include "tests/support/harness.h"

#include <jscsim/side-information.h>

/* ---- A user's source and quantizer ---- */

/* The copy is x + 0.3 z, with a Gaussian or a Laplacian z; or |x| + 0.05 z; or the first of these,
 * cut into cells. */
enum { GAUSSIAN, LAPLACIAN, MAGNITUDE, CELLS };
enum { CELL_COUNT = 64 };

typedef struct {
    unsigned copy;
    double memory;
    bool binary;
    jsc_source_model model;
    jsc_autoregression recursion;
    jsc_side_channel side;
} user_pair;

static const jsc_option options[] = {
    {"copy", JSC_CHOICE, offsetof(user_pair, copy),
     .choices = "gaussian laplacian magnitude cells"},
    {"memory", JSC_REAL, offsetof(user_pair, memory), "0"},
    {"binary", JSC_FLAG, offsetof(user_pair, binary)},
    {0},
};

static double normal(const void *self, double x)
{
    (void)self;
    return exp(-x * x / 2) / sqrt(2 * M_PI);
}

static double log_density(const void *self, double x, double y)
{
    unsigned copy = ((const user_pair *)self)->copy;
    double scale = copy == MAGNITUDE ? 0.05 : 0.3;
    double z = (y - (copy == MAGNITUDE ? fabs(x) : x)) / scale;
    return copy == LAPLACIAN ? -fabs(z) - log(2 * scale) : -z * z / 2 - log(scale * sqrt(2 * M_PI));
}

static const char *design_pair(void *self, jsc_host *host)
{
    static const double fair[] = {0.5, 0.5};
    user_pair *s = self;
    s->model = (jsc_source_model){.independent = s->memory == 0,
                                  .density = normal,
                                  -9,
                                  9,
                                  .side_alphabet = s->copy == CELLS ? CELL_COUNT : 0};
    if (s->binary)
        s->model = (jsc_source_model){.independent = true, .alphabet = 2, .probability = fair};
    host->output.alphabet = s->model.alphabet;
    s->recursion = (jsc_autoregression){0, 1, s->memory != 0, &s->memory};
    s->side = (jsc_side_channel){self, 1, 0.09, s->copy == GAUSSIAN ? NULL : log_density};
    jsc_publish(host, JSC_SOURCE_MODEL, &s->model);
    if (!s->binary)
        jsc_publish_autoregression(host, &s->recursion);
    return s->copy == CELLS ? NULL : jsc_publish_side_channel(host, &s->side);
}

static void generate_pair(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    const user_pair *s = self;
    double x = jsc_random_gaussian(work->stream);
    for (size_t t = 0; t < samples->length; t++) {
        x = s->memory * x + sqrt(1 - s->memory * s->memory) * jsc_random_gaussian(work->stream);
        double z = jsc_random_gaussian(work->stream);
        if (s->copy == LAPLACIAN)
            z = copysign(log(jsc_random_uniform(work->stream)), z);
        double y = s->copy == MAGNITUDE ? fabs(x) + 0.05 * z : (s->binary ? x > 0 : x) + 0.3 * z;
        if (s->binary)
            samples->symbols[t] = x > 0;
        else
            samples->reals[t] = (float)x;
        if (s->copy == CELLS)
            side->symbols[t] = (uint32_t)fmin(CELL_COUNT - 1, fmax(0, 8 * y + CELL_COUNT / 2.0));
        else
            side->reals[t] = (float)y;
    }
}

/* One bit, whose cells are not intervals, and whose codebook says nothing of them. */
static uint32_t stripe_of(double x)
{
    return sin(2 * x) > 0;
}

static const char *design_stripes(void *self, jsc_host *host)
{
    static const double levels[] = {0, 0};
    static const double fair[] = {0.5, 0.5};
    static const jsc_codebook book = {2, 1, levels, .probability = fair};
    (void)self;
    return jsc_publish_codebook(host, &book);
}

static void quantize_stripes(const void *self, jsc_work *work, const jsc_signal *in,
                             jsc_signal *out)
{
    (void)self;
    (void)work;
    for (size_t t = 0; t < in->length; t++)
        out->symbols[t] = stripe_of(in->reals[t]);
}

/* The library is lent the modules for a moment only, since other tests go through all of it. */
static void lend_plugins(bool lent)
{
    static char path[] = "user";
    static jsc_module modules[] = {
        {.plugin = {JSC_ABI, sizeof(jsc_plugin), JSC_SOURCE, "pair", .options = options,
                    .state_size = sizeof(user_pair), .design = design_pair,
                    .generate = generate_pair},
         .path = path},
        {.plugin = {JSC_ABI, sizeof(jsc_plugin), JSC_QUANTIZER, "stripes", .design = design_stripes,
                    .process = quantize_stripes},
         .path = path}};
    jsc_library *library = (jsc_library *)test_library();
    for (size_t i = 0; i < 2; i++)
        if (lent)
            *PUSH(library->modules) = &modules[i];
        else
            library->modules.count--;
}

static double value_of(const char *column, const char *settings)
{
    const char *refusal = NULL;
    lend_plugins(true);
    jsc_results *results = test_try(&refusal, "source=pair; decoder=mmse; %s", settings);
    lend_plugins(false);
    return CHECKF(results, "%s", refusal) ? jsc_results_number(results, 0, column) : NAN;
}

/* ---- Each estimate ---- */

/* The largest difference, over one batch, between the decoder's output and E[x | received, y]. The
 * channel is a BSC of crossover probability 0.05, or AWGN of variance 0.5. */
static double worst_estimate(const char *settings)
{
    lend_plugins(true);
    jsc_chain *chain =
        test_chain("source=pair; decoder=mmse; run.frame=8; run.samples=128; %s", settings);
    lend_plugins(false);
    const jsc_batch *batch = test_batch(chain, 0, JSC_LANES);
    const jsc_signal *received = &batch->signals[chain->links.count];
    double worst = 0;
    for (size_t at = 0; at < 128; at++) {
        double mass = 0;
        double moment = 0;
        for (int k = -6000; k < 6000; k++) {
            double x = (k + 0.5) / 1000;
            double channel = chain->analog ? exp(-pow(received->reals[at] - x, 2))
                             : received->symbols[at] == stripe_of(x) ? 0.95
                                                                     : 0.05;
            double weight = normal(NULL, x) * channel *
                            exp(log_density(chain->source->self, x, batch->side.reals[at]));
            mass += weight;
            moment += weight * x;
        }
        worst = fmax(worst, fabs(batch->decoded.samples.reals[at] - moment / mass));
    }
    return worst;
}

TEST(mmse_gives_the_mean_given_side_information_for_a_users_source_and_quantizer)
{
    static const char *const copies[] = {"gaussian", "laplacian", "magnitude"};
    static const char *const chains[] = {
        "quantizer=stripes; channel=bsc; channel.crossover=0.05",
        "mapping=linear; channel=awgn; channel.modulation=analog; channel.snr_db=0"};
    for (size_t i = 0; i < 6; i++) {
        char settings[200];
        snprintf(settings, sizeof settings, "source.copy=%s; %s", copies[i / 2], chains[i % 2]);
        /* The errors themselves are about 0.3, so this costs less than 0.005 dB. */
        CHECK_NEAR(worst_estimate(settings), 0, 0.01);
    }
}

/* ---- Whole runs ---- */

TEST(the_kalman_smoother_adds_the_precision_of_side_information)
{
    double precision = 2 + 1 / 0.09;
    double distortion = 1 / sqrt(pow(precision + 1.81 / 0.19, 2) - pow(1.8 / 0.19, 2));
    CHECK_NEAR(value_of("sdr_db", "source.memory=0.9; channel=awgn; channel.modulation=analog; "
                                  "channel.snr_db=0; run.samples=2e5"),
               -10 * log10(distortion), 0.06);
}

TEST(side_information_is_used_under_fading)
{
    double distortion = 0;
    for (int k = 0; k < 20000; k++)
        distortion += exp(-(k + 0.5) / 1000) / 1000 / (1 + 1 / 0.09 + 20 * (k + 0.5) / 1000);
    CHECK_NEAR(value_of("sdr_db", "channel=rayleigh; channel.modulation=analog; channel.snr_db=10; "
                                  "run.samples=2e5"),
               -10 * log10(distortion), 0.06);
}

TEST(side_symbols_of_a_real_source_do_nearly_as_well_as_the_values)
{
#define LLOYD_MAX "quantizer=lloyd-max; quantizer.bits=2; channel=noiseless; run.samples=1e5; "
    double real = value_of("sdr_db", LLOYD_MAX);
    CHECK_NEAR(value_of("sdr_db", LLOYD_MAX "source.copy=cells; run.training=2e5"), real, 0.05);
    CHECK(test_noted("learned from 200000 training pairs"));
}

TEST(a_discrete_source_can_have_real_side_information)
{
    /* Over a useless channel, only the copy is left. */
    CHECK_NEAR(value_of("ser", "source.binary=yes; channel=bsc; channel.crossover=0.5; "
                               "run.samples=1e5"),
               erfc(0.5 / 0.3 / M_SQRT2) / 2, 0.003);
}

#define BINNED                                                                            \
    "source=gaussian-pair; source.correlation=0.99; quantizer=binned; quantizer.bits=3; " \
    "quantizer.cells=64; quantizer.step=0.125; channel=noiseless; run.samples=7e4; "

TEST(on_a_clean_channel_every_search_gains_the_same_from_side_information)
{
    static const char *const others[] = {"decoder=map", "decoder=centroid", "decoder=iterative",
                                         "decoder=mmse; code=convolutional; code.generators=7 5",
                                         "decoder=mmse; decoder.smoother=3"};
    double best = test_value("sdr_db", BINNED "decoder=mmse");
    CHECK(best > 27);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        CHECK_NEAR(test_value("sdr_db", BINNED "%s", others[i]), best, 0.01);
    CHECK(!test_noted("is not used"));
    CHECK_NEAR(test_value("opta_db", BINNED "decoder=mmse"), -10 * log10(0.0199 / 64), 1e-3);
}

TEST(chains_that_leave_side_information_unused_say_so)
{
    static const char *const cases[][2] = {
        {BINNED "decoder=ml", "ml"},
        {BINNED "decoder=vlc-map", "vlc-map"},
        {BINNED "decoder=mmse; assignment=huffman; quantizer.step=0.9", "mmse"},
        {BINNED "decoder=iterative; code=interleaver", "iterative"},
        {"source=correlated-pair; source.stay=0.5; source.agreement=0.9; channel=noiseless; "
         "decoder=hard",
         "hard"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char note[100];
        test_chain("%s", cases[i][0]);
        snprintf(note, sizeof note, "[decoder] %s: the side information of", cases[i][1]);
        CHECK(test_noted(note));
    }
}

TEST(the_bins_of_a_source_with_memory_form_a_chain_with_their_probabilities)
{
    const jsc_codebook *book =
        test_model(test_chain("source=gauss-markov; source.correlation=0.9; quantizer=binned; "
                              "quantizer.bits=2; quantizer.cells=6; quantizer.step=1; "
                              "channel=noiseless; decoder=mmse; run.training=2e5"),
                   PLACE_ENCODER, JSC_CODEBOOK);
    /* Bin 0 has the samples below -2, and those from 1 to 2. */
    CHECK_NEAR(book->probability[0], erfc(1 / M_SQRT2) / 2, 1e-9);
    for (size_t next = 0; next < 4; next++) {
        double sum = 0;
        for (size_t i = 0; i < 4; i++)
            sum += book->probability[i] * book->transition[4 * i + next];
        CHECK_NEAR(sum, book->probability[next], 0.005);
    }
}
