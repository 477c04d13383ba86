/* tcq, fevq and fe-tcq on data with outliers, heavy tails and clusters. */
#include "tests/support/harness.h"

enum { MOST_SAMPLES = 6400 };
static const double OUTLYING = 100; /* ordinary samples are smaller */

typedef struct {
    size_t count;
    float x[MOST_SAMPLES];
} samples;

static float gaussian(jsc_stream *random)
{
    double radius = sqrt(-2 * log(jsc_random_uniform(random)));
    return (float)(radius * cos(2 * M_PI * jsc_random_uniform(random)));
}

static void fill_gaussian(samples *data, size_t count, jsc_stream *random)
{
    data->count = count;
    for (size_t n = 0; n < count; n++)
        data->x[n] = gaussian(random);
}

/* Each file gets a new name, so that no design of another is recalled. */
static const char *file_of(const samples *data)
{
    static unsigned files;
    char name[32];
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    for (size_t n = 0; n < data->count; n++)
        fprintf(stream, "%.9g\n", data->x[n]);
    fclose(stream);
    snprintf(name, sizeof name, "awkward-%u.txt", files++);
    const char *path = test_text_file(name, text);
    free(text);
    return path;
}

typedef struct {
    double all, ordinary;   /* squared errors */
    double ordinary_energy; /* of the samples */
    double off_centre;      /* what the means of the samples sent as each level would save */
} errors;

/* Sends the file as one frame over a clean channel. */
static errors errors_of(const char *path, const char *quantizer)
{
    const jsc_chain *chain = test_chain(
        "source=file; source.path=%s; %s; channel=noiseless; decoder=hard; run.frame=8000", path,
        quantizer);
    jsc_codebook book = *(const jsc_codebook *)test_model(chain, PLACE_ENCODER, JSC_CODEBOOK);
    const jsc_recording *recording = test_model(chain, PLACE_SOURCE, JSC_RECORDING);
    const jsc_batch *batch = test_batch(chain, 0, 1);
    double counts[64] = {0};
    double offsets[64] = {0};
    errors e = {0};
    for (size_t n = 0; n < recording->length; n++) {
        double x = batch->signals[0].reals[n];
        double error = x - batch->decoded.samples.reals[n];
        uint32_t sent = batch->signals[1].symbols[n];
        uint32_t index = book.branches ? book.branches[sent].index : sent;
        counts[index]++;
        offsets[index] += error;
        e.all += error * error;
        e.ordinary += fabs(x) < OUTLYING ? error * error : 0;
        e.ordinary_energy += fabs(x) < OUTLYING ? x * x : 0;
    }
    for (size_t i = 0; i < book.indices; i++)
        e.off_centre += offsets[i] * offsets[i] / fmax(1, counts[i]);
    return e;
}

static errors block_errors(const char *path, size_t which, unsigned bits, const char *more)
{
    static const char *const names[] = {"tcq", "fevq", "fe-tcq"};
    char keys[512];
    snprintf(keys, sizeof keys, "quantizer=%s; quantizer.%s=%u%s", names[which],
             which ? "budget" : "bits", which ? 32 * bits : bits, more);
    return errors_of(path, keys);
}

static errors scalar_errors(const char *path, unsigned bits, const char *more)
{
    char keys[512];
    snprintf(keys, sizeof keys, "quantizer=lloyd-max; quantizer.bits=%u%s", bits, more);
    return errors_of(path, keys);
}

TEST(an_outlier_gets_a_level_and_leaves_the_other_samples_seven)
{
    /* Max's table gives 13.57 dB for 7 levels. A sample of this size is within 0.3 dB of that. */
    static const size_t places[] = {0, 777, 6368};
    static samples data;
    for (size_t p = 0; p < 3; p++) {
        jsc_stream random = test_stream(1);
        fill_gaussian(&data, 6369, &random);
        data.x[places[p]] = p == 1 ? 1e6F : -1e6F;
        const char *path = file_of(&data);
        errors scalar = scalar_errors(path, 3, "");
        CHECK_NEAR(10 * log10(scalar.ordinary_energy / scalar.ordinary), 13.57, 0.3);
        for (size_t which = 0; which < 3; which++) {
            errors block = block_errors(path, which, 3, "");
            CHECKF(block.all <= scalar.ordinary * (1 + 1e-6), "%g, and lloyd-max has %g", block.all,
                   scalar.ordinary);
        }
    }
}

static void add_outliers(samples *data, unsigned count, jsc_stream *random)
{
    while (count--) {
        size_t places[] = {0, data->count - 1, 1000,
                           jsc_random_below(random, (uint32_t)data->count)};
        double size = pow(10, 2.5 + 5 * jsc_random_uniform(random));
        data->x[places[jsc_random_below(random, 4)]] =
            (float)(jsc_random_below(random, 2) ? size : -size);
    }
}

enum { OUTLIERS, HEAVY_TAILS, CLUSTERS, FEW_VALUES, MOSTLY_ZERO, KINDS };

static void fill_awkward(samples *data, unsigned kind, unsigned levels, jsc_stream *random)
{
    float centres[20];
    unsigned count = kind == CLUSTERS ? 2 + jsc_random_below(random, levels)
                                      : levels + jsc_random_below(random, 4);
    for (unsigned i = 0; i < count; i++)
        centres[i] = 20 * gaussian(random);
    fill_gaussian(data, 1500 + jsc_random_below(random, 1000), random);
    for (size_t n = 0; n < data->count; n++) {
        /* Every centre occurs, and the first ones most often. */
        float centre =
            centres[n < count ? n : (size_t)(count * pow(jsc_random_uniform(random), 3))];
        if (kind == HEAVY_TAILS) /* Cauchy's distribution */
            data->x[n] /= gaussian(random);
        else if (kind == CLUSTERS || kind == FEW_VALUES)
            data->x[n] = centre + (kind == CLUSTERS ? data->x[n] / 10 : 0);
        else if (kind == MOSTLY_ZERO && jsc_random_below(random, 20))
            data->x[n] = 0;
    }
    if (kind == OUTLIERS)
        add_outliers(data, 1 + jsc_random_below(random, levels / 2), random);
}

TEST(block_quantizers_match_lloyd_max_in_all_cases_of_awkward_data_with_levels_at_their_means)
{
    static samples data;
    jsc_stream random = test_stream(2);
    for (unsigned trial = 0; trial < (TEST_SAMPLED ? 1 : 3) * KINDS; trial++) {
        unsigned bits = 1 + jsc_random_below(&random, 4);
        fill_awkward(&data, trial % KINDS, 1U << bits, &random);
        const char *path = file_of(&data);
        errors scalar = scalar_errors(path, bits, "");
        for (size_t which = 0; which < 3; which++) {
            errors block = block_errors(path, which, bits, "");
            CHECKF(block.all <= scalar.all * 1.001 + 1e-9, "trial %u: %g, and lloyd-max has %g",
                   trial, block.all, scalar.all);
            CHECKF(trial % KINDS != OUTLIERS || block.ordinary <= scalar.ordinary * 1.001,
                   "trial %u: the others have %g, and with lloyd-max %g", trial, block.ordinary,
                   scalar.ordinary);
            CHECKF(block.off_centre <= 0.03 * block.all + 1e-9,
                   "trial %u: centroids would save %g of %g", trial, block.off_centre, block.all);
        }
        test_release();
    }
}

/* In single precision its squared error would hide those of the rest of its block. It should cost
 * them only the bits of an outermost level, as a milder one does. */
TEST(an_outlier_that_training_never_saw_spares_its_neighbours)
{
    static samples data;
    jsc_stream random = test_stream(3);
    for (int trained_on_one = 0; trained_on_one < 2; trained_on_one++) {
        char training[256];
        fill_gaussian(&data, 3200, &random);
        data.x[5] = trained_on_one ? 1e6F : 0;
        snprintf(training, sizeof training, "; source.training_path=%s", file_of(&data));
        fill_gaussian(&data, 3200, &random);
        for (size_t n = 7; n < data.count; n += 400)
            data.x[n] = n % 800 == 7 ? -150 : 150;
        const char *mild = file_of(&data);
        for (size_t n = 7; n < data.count; n += 400)
            data.x[n] = n % 800 == 7 ? -1e6F : 3e5F;
        const char *spoilt = file_of(&data);
        for (size_t which = 0; which < 3; which++)
            CHECK_NEAR(10 * log10(block_errors(spoilt, which, 3, training).ordinary /
                                  block_errors(mild, which, 3, training).ordinary),
                       0, 0.05);
    }
}
