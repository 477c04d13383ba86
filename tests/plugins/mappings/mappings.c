/* The bundled mappings. */
#include "tests/support/harness.h"

#define ANALOG "channel=awgn; channel.modulation=analog; decoder=mmse; "

/* Each coefficient's variance is the quadratic form of its cosine. */
TEST(softcast_has_the_variances_of_the_source_and_an_energy_of_one)
{
    for (int i = 0; i < 4; i++) {
        const jsc_chain *chain =
            test_chain(ANALOG "source=gauss-markov; source.correlation=0.9; mapping=softcast; "
                              "mapping.size=12; mapping.uses=%g; channel.snr_db=%d",
                       i % 2 ? 0.25 : 2.5, i / 2 * 30 - 10);
        const jsc_mapping_model *model = test_model(chain, PLACE_ENCODER, JSC_MAPPING_MODEL);
        for (int k = 0; k < 12; k++) {
            double variance = 0;
            for (int a = 0; a < 12; a++)
                for (int b = 0; b < 12; b++)
                    variance += (k ? 2 : 1) / 12.0 * cos(M_PI * (2 * a + 1) * k / 24) *
                                cos(M_PI * (2 * b + 1) * k / 24) * pow(0.9, abs(a - b));
            CHECK_NEAR(model->variances[k], variance, 1e-9);
        }
        double energy = 0;
        for (size_t u = 0; u < model->uses; u++)
            energy += pow(model->gains[u], 2) * model->variances[model->carries[u]] / model->uses;
        CHECK_NEAR(energy, 1, 1e-9);
    }
}

/* Waves and noise about mid-gray, as a PGM or PPM file. */
static const char *picture(const char *name, int width, int height, int planes, double contrast)
{
    static unsigned char bytes[1 << 16];
    jsc_stream stream = test_stream((uint32_t)width);
    size_t size =
        (size_t)snprintf((char *)bytes, 32, "P%d %d %d 255\n", planes == 1 ? 5 : 6, width, height);
    for (int i = 0; i < width * height * planes; i++) {
        int pixel = i / planes;
        int row = pixel / width;
        double wave = 80 * sin(0.11 * (pixel % width) + 0.3 * (i % planes)) * cos(0.07 * row);
        bytes[size++] = (unsigned char)(128 + contrast * (wave + 20 * jsc_random_uniform(&stream)));
    }
    return test_file(name, bytes, size);
}

TEST(softcast_returns_pictures_of_any_size_and_beats_sending_the_pixels)
{
    static const int shapes[][3] = {{64, 48, 1}, {61, 45, 3}, {1, 1, 1}, {3, 70, 3}};
    for (size_t i = 0; i < 4; i++) {
        char name[16];
        snprintf(name, sizeof name, "waves%zu.pnm", i);
        const int *shape = shapes[i];
        const char *path = picture(name, shape[0], shape[1], shape[2], 1);
        const jsc_results *r =
            test_run(ANALOG "source=file; source.path=%s; mapping=softcast; mapping.size=8; "
                            "sweep.channel.snr_db=0 100",
                     path);
        CHECK(jsc_results_number(r, 1, "psnr_db") > 90);
        CHECK_NEAR(jsc_results_number(r, 0, "rate"),
                   64 * ceil(shape[0] / 8.0) * ceil(shape[1] / 8.0) / (shape[0] * shape[1]), 1e-5);
        if (i >= 2)
            continue;
        CHECK_NEAR(jsc_results_number(r, 0, "mapping.energy"), 1, 1e-4);
        CHECK(jsc_results_number(r, 0, "psnr_db") >
              2 + test_value("psnr_db", ANALOG "source=file; source.path=%s; channel.snr_db=0",
                             path));
    }
}

TEST(a_picture_stronger_than_the_training_one_is_scaled_or_caught)
{
    const char *sent = picture("strong.pgm", 128, 128, 1, 1);
    const char *training = picture("faint.pgm", 160, 120, 1, 0.5);
    for (int i = 0; i < 2; i++) {
        const char *mapping = i ? "linear" : "softcast; mapping.size=8";
        const jsc_results *r =
            test_run(ANALOG "source=file; source.path=%s; source.training_path=%s; mapping=%s; "
                            "channel.snr_db=10; run.frame=16384; run.samples=1e5; "
                            "sweep.mapping.scale=auto designed",
                     sent, training, mapping);
        CHECK_NEAR(jsc_results_number(r, 0, "mapping.energy"), 1, 1e-5);
        CHECK_NEAR(jsc_results_number(r, 0, "rate"), 1 + 32.0 / 16384, 1e-7);
        CHECK(!jsc_results_text(r, 0, "caution"));
        CHECK_NEAR(jsc_results_number(r, 0, "psnr_db"),
                   test_value("psnr_db",
                              ANALOG "source=file; source.path=%s; mapping=%s; channel.snr_db=10",
                              sent, mapping),
                   0.6);
        CHECK(jsc_results_number(r, 1, "mapping.energy") > 3);
        CHECK(strstr(jsc_results_text(r, 1, "caution"), "more energy"));
    }
}

/* With alpha = 1 the input is K t, and the spiral of this design is c(t) itself. */
TEST(the_compressing_spiral_finds_the_nearest_point)
{
    const char *design = test_text_file(
        "plain.json",
        "{\"format\": \"jscsim-design\", \"version\": 1, \"plugin\": \"mapping/spiral\", "
        "\"arrays\": {\"compressing\": [[1, 1]]}}");
    const jsc_chain *chain = test_chain(
        "source=file; source.path=%s; mapping=spiral; mapping.uses=0.5; mapping.load=%s; " ANALOG
        "channel.snr_db=0",
        test_text_file("signs.txt", "1\n-1\n1\n-1\n"), design);
    const jsc_mapping_model *model = test_model(chain, PLACE_ENCODER, JSC_MAPPING_MODEL);
    jsc_stream stream = test_stream(3);
    double scale = 0;
    model->map(model->self, (double[]){cos(1), sin(1)}, &scale);
    for (int i = 0; i < 200; i++) {
        double reach = i % 2 ? 1 : 4;
        double x[] = {reach * jsc_random_gaussian(&stream), reach * jsc_random_gaussian(&stream)};
        double t = 0;
        model->map(model->self, x, &t);
        t /= scale;
        double least = INFINITY;
        for (int step = -2000; step <= 2000; step++) {
            double s = step / 100.0;
            least = fmin(least, hypot(x[0] - s * cos(s), x[1] - s * sin(fabs(s))));
        }
        CHECK(hypot(x[0] - t * cos(t), x[1] - t * sin(fabs(t))) <= least + 1e-4);
    }
}

/* Repetition gives 10 log10(1 + 4 snr) = 16.13 dB. A design for 10 dB jumps too often at 4. */
TEST(the_expanding_spiral_is_tuned_for_the_encoders_channel)
{
    const jsc_results *r = test_run(
        ANALOG "source=gaussian; mapping=spiral; mapping.uses=2; encoder_channel.snr_db=10; "
               "run.training=1e5; run.samples=4e4; run.frame=1000; sweep.channel.snr_db=10 0");
    CHECK(jsc_results_number(r, 0, "sdr_db") > 20.5);
    CHECK(jsc_results_number(r, 1, "sdr_db") < 10 * log10(5));
    CHECK(jsc_results_number(r, 0, "mapping.omega") == jsc_results_number(r, 1, "mapping.omega"));
}
