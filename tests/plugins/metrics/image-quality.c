/* ssim, ms_ssim and mean_psnr_db; and the key `peak`, to which they refer. */
#include "tests/support/harness.h"

#define UNIFORM "source=file; quantizer=uniform; decoder=hard; source.path=%s; "
#define COARSE UNIFORM "quantizer.levels=8; quantizer.step=32; quantizer.centre=128; "
#define SIMILARITY COARSE "channel=noiseless; metric=similarity; run.frame=1e6"

static int first_image(int x, int y, int c)
{
    return ((x * x + 2 * y * y) / 64 + 40 * c) % 256;
}

static int second_image(size_t pair, int x, int y, int c)
{
    int a = first_image(x, y, c);
    const int b[] = {a + (7 * x + 13 * y + x * y) % 31 - 15, a / 32 * 32 + 16, a / (c + 2) + 30,
                     a + 24 * ((x / 8 + y / 8) % 2) - 12};
    return b[pair] < 0 ? 0 : b[pair] > 255 ? 255 : b[pair];
}

/* The first image as a NumPy array: of bytes, or of floats that are multiplied by `scale`. */
static const char *array_file(int width, int height, int planes, float scale)
{
    enum { HEADER = 128, PREFIX = 10 };
    char *file = jsc_new(HEADER + sizeof(float) * (size_t)(width * height * planes), 1);
    char *header = jsc_print("{'descr': '%s', 'fortran_order': False, 'shape': (%d, %d, %d), }",
                             scale ? "=f4" : "|u1", height, width, planes);
    snprintf(file, HEADER + 1, "\x93NUMPY\1%c%c%c%-117s\n", 0, HEADER - PREFIX, 0, header);
    size_t size = HEADER;
    for (int i = 0; i < width * height * planes; i++) {
        int value = first_image(i / planes % width, i / planes / width, i % planes);
        memcpy(file + size,
               scale ? (void *)&(float){scale * (float)value} : &(uint8_t){(uint8_t)value},
               scale ? sizeof(float) : 1);
        size += scale ? sizeof(float) : 1;
    }
    char *name = jsc_print("image-%d-%d-%d-%g.npy", width, height, planes, scale);
    const char *path = test_file(name, file, size);
    free(name);
    free(header);
    free(file);
    return path;
}

static double tallied(const jsc_chain *chain, const double *tallies, const char *name)
{
    EACH(column, chain->columns)
        if (!strcmp(column->name, name))
            return tallies[2 * (size_t)column->tally] / tallies[2 * (size_t)column->tally + 1];
    return NAN;
}

/* The expected values follow the conventions of pytorch-msssim. */
TEST(ssim_and_ms_ssim_have_their_reference_values_on_every_vector_path)
{
    static const struct {
        int width, height, planes;
        double ssim, ms_ssim;
    } pairs[] = {{192, 192, 1, 0.790168, 0.980372},
                 {256, 192, 3, 0.828607, 0.976986},
                 {176, 176, 3, 0.662290, 0.640150},
                 {201, 163, 1, 0.735068, 0.950416}};
    for (size_t pair = 0; pair < sizeof pairs / sizeof *pairs; pair++) {
        int width = pairs[pair].width;
        int area = width * pairs[pair].height;
        const jsc_chain *chain =
            test_chain(SIMILARITY, array_file(width, pairs[pair].height, pairs[pair].planes, 0));
        jsc_batch *batch = test_batch(chain, 0, 1);
        jsc_outcome outcome = {batch->samples, batch->signals[0], .decoded = batch->decoded};
        for (int i = 0; i < (int)batch->samples; i++)
            outcome.decoded.samples.reals[i] =
                (float)second_image(pair, i % width, i % area / width, i / area);
        double plain = 0;
        for (EACH_ISA(isa)) {
            double *tallies = jsc_new(2 * (size_t)chain->tallies, sizeof *tallies);
            jsc_work work = {
                .scratch = batch->scratch, .tallies = tallies, .columns = chain->tallies};
            EACH(stage, chain->stages)
                if (!strcmp((*stage)->plugin->name, "similarity"))
                    (*stage)->plugin->measure((*stage)->self, &work, &outcome);
            CHECK_NEAR(tallied(chain, tallies, "ssim"), pairs[pair].ssim, 1e-5);
            CHECK_NEAR(tallied(chain, tallies, "ms_ssim"), pairs[pair].ms_ssim, 1e-5);
            plain = isa == JSC_SCALAR ? tallied(chain, tallies, "ms_ssim") : plain;
            CHECK(tallied(chain, tallies, "ms_ssim") == plain);
            free(tallies);
        }
    }
}

TEST(a_small_image_has_empty_similarity_cells_and_a_note)
{
    static const int sides[] = {10, 11, 160, 161};
    for (size_t i = 0; i < sizeof sides / sizeof *sides; i++) {
        const jsc_results *results = test_run(SIMILARITY, array_file(170, sides[i], 1, 0));
        CHECK(isnan(jsc_results_number(results, 0, "ssim")) == (i < 1));
        CHECK(isnan(jsc_results_number(results, 0, "ms_ssim")) == (i < 3));
    }
    CHECK(test_noted("no `ssim`") && test_noted("no `ms_ssim`"));
    CHECK_REFUSED("compares images", "source=gaussian; quantizer=lloyd-max; quantizer.bits=1; "
                                     "channel=noiseless; decoder=hard; metric=similarity");
    CHECK_REFUSED("set `peak`", SIMILARITY, array_file(20, 20, 1, 1));
}

TEST(mean_psnr_db_is_the_mean_of_each_sent_images_decibels)
{
    enum { SAMPLES = 20 * 12 * 3, FRAMES = 24 };
    char *settings = jsc_print(COARSE "channel=bsc; channel.crossover=0.001; run.frame=%d; "
                                      "run.samples=%d",
                               array_file(20, 12, 3, 0), SAMPLES, SAMPLES * FRAMES);
    const jsc_chain *chain = test_chain("%s", settings);
    double sum = 0;
    for (unsigned frame = 0; frame < FRAMES; frame++) {
        const jsc_batch *batch = test_batch(chain, frame, 1);
        double error = 0;
        for (size_t t = 0; t < SAMPLES; t++)
            error += pow(batch->signals[0].reals[t] - batch->decoded.samples.reals[t], 2);
        sum += 10 * log10(255.0 * 255 * SAMPLES / error);
    }
    CHECK_NEAR(test_value("mean_psnr_db", "%s", settings), sum / FRAMES, 1e-5);
    free(settings);
}

TEST(an_image_without_error_counts_as_if_one_sample_were_wrong_by_one_level)
{
    CHECK_NEAR(test_value("mean_psnr_db",
                          UNIFORM "quantizer.levels=256; quantizer.step=1; quantizer.centre=127.5; "
                                  "channel=noiseless; run.frame=400",
                          array_file(20, 20, 1, 0)),
               10 * log10(255.0 * 255 * 400), 1e-5);
}

TEST(peak_gives_a_float_image_the_figures_of_its_bytes)
{
    static const char *const columns[] = {"psnr_db", "mean_psnr_db", "ssim"};
    const jsc_results *bytes = test_run(SIMILARITY, array_file(90, 70, 3, 0));
    const char *floats = array_file(90, 70, 3, 1 / 256.0F);
    const jsc_results *scaled = test_run(
        SIMILARITY "; quantizer.step=0.125; quantizer.centre=0.5; source.peak=0.99609375", floats);
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++)
        CHECK_NEAR(jsc_results_number(scaled, 0, columns[i]),
                   jsc_results_number(bytes, 0, columns[i]), 0.02);
    CHECK_REFUSED("not within 0 to 0.5", SIMILARITY "; source.peak=0.5", floats);
    CHECK_REFUSED("is no image", COARSE "channel=noiseless; source.peak=9",
                  test_text_file("three.txt", "1\n2\n3\n"));
#ifdef HAVE_JPEG
#define JPEG                                                                            \
    "source=file; source.path=%s; quantizer=jpeg; quantizer.bpp=2; channel=noiseless; " \
    "decoder=hard"
    CHECK_NEAR(test_value("psnr_db", JPEG "; source.peak=0.99609375", floats),
               test_value("psnr_db", JPEG, array_file(90, 70, 3, 0)), 1e-5);
#endif
}
