/* The codecs hevc and jpeg2000, and the key `bpp` of every quantizer for images. */
#include "tests/support/harness.h"

#include <jscsim/random.h>

#define FILE_SOURCE "source=file; decoder=hard; source.path=%s; "
#define CLEAN "channel=noiseless; " FILE_SOURCE

static const char *const CODECS[] = {
#if defined(HAVE_X265) && defined(HAVE_DE265)
    "hevc",
#endif
#ifdef HAVE_OPENJPEG
    "jpeg2000",
#endif
    NULL};

/* Waves that differ from plane to plane, and white Gaussian noise of this deviation. */
static const char *waves(unsigned width, unsigned height, unsigned planes, double amplitude,
                         double deviation)
{
    jsc_stream stream = test_stream(9);
    uint8_t *file = jsc_new(32 + (size_t)width * height * planes, 1);
    size_t size =
        (size_t)snprintf((char *)file, 32, "P%d %u %u 255\n", planes == 1 ? 5 : 6, width, height);
    for (unsigned y = 0; y < height; y++)
        for (unsigned x = 0; x < width; x++)
            for (unsigned c = 0; c < planes; c++)
                file[size++] = (uint8_t)lround(
                    fmax(0, fmin(255, 110 + 20 * c + amplitude * sin(0.2 * x + c) * cos(0.3 * y) +
                                          deviation * jsc_random_gaussian(&stream))));
    char *name = jsc_print("waves-%u-%u-%u-%g-%g.pnm", width, height, planes, amplitude, deviation);
    const char *path = test_file(name, file, size);
    free(name);
    free(file);
    return path;
}

/* With a large budget, the error is about that of rounding each YCbCr sample: 51 dB. */
TEST(image_codecs_take_any_shape)
{
    static const unsigned shapes[][2] = {{1, 1}, {3, 2}, {17, 33}, {32, 32}, {130, 1}, {2, 70}};
    for (const char *const *codec = CODECS; *codec; codec++)
        for (size_t i = 0; i < 2 * sizeof shapes / sizeof *shapes; i++) {
            const char *path = waves(shapes[i / 2][0], shapes[i / 2][1], i % 2 ? 3 : 1, 60, 2);
            CHECK(test_value("psnr_db", CLEAN "quantizer=%s; quantizer.bits=64", path, *codec) >
                  46);
        }
}

TEST(image_codecs_gain_from_each_larger_budget_whatever_was_encoded_before)
{
    static const double budgets[] = {0.5, 1, 2, 4};
    const char *path = waves(48, 40, 3, 60, 4);
    for (const char *const *codec = CODECS; *codec; codec++) {
        const jsc_results *results =
            test_run(CLEAN "quantizer=%s; sweep.quantizer.bpp=0.5 1 2 4", path, *codec);
        double last = 0;
        for (size_t row = 0; row < 4; row++) {
            CHECK(jsc_results_number(results, row, "psnr_db") > last);
            last = jsc_results_number(results, row, "psnr_db");
            CHECK_NEAR(jsc_results_number(results, row, "rate"), budgets[row] / 3, 1e-7);
        }
        test_threads(1);
        CHECK(test_value("psnr_db", CLEAN "quantizer=%s; quantizer.bpp=4", path, *codec) == last);
    }
}

static bool has_mean_colour(const jsc_signal *sent, const jsc_signal *decoded)
{
    size_t area = decoded->length / 3;
    size_t wrong = 0;
    for (size_t first = 0; first < decoded->length; first += area) {
        double sum = 0;
        for (size_t i = first; i < first + area; i++)
            sum += sent->reals[i];
        for (size_t i = first; i < first + area; i++)
            wrong += !(fabs(decoded->reals[i] - sum / (double)area) < 1e-3);
    }
    return !wrong;
}

TEST(a_packet_with_any_wrong_bit_or_of_equal_bits_gives_the_mean_colour)
{
    for (const char *const *name = CODECS; *name; name++) {
        const jsc_chain *chain =
            test_chain(CLEAN "quantizer=%s; quantizer.bpp=2", waves(20, 16, 3, 60, 2), *name);
        const jsc_codec *codec = jsc_stage_offer(chain->encoder, JSC_CODEC);
        jsc_batch *batch = test_batch(chain, 0, 1);
        jsc_signal *packet = &batch->signals[1];
        jsc_work work = {.scratch = batch->scratch};
        codec->decode(codec->self, &work, packet, &batch->decoded.samples);
        CHECK(!has_mean_colour(&batch->signals[0], &batch->decoded.samples));
        size_t means = 0;
        for (size_t trial = 0; trial < packet->length + 2; trial++) {
            bool flips = trial < packet->length;
            for (size_t i = 0; i < packet->length; i++)
                packet->symbols[i] = flips ? packet->symbols[i] ^ (i == trial || i + 1 == trial)
                                           : (uint32_t)trial % 2;
            codec->decode(codec->self, &work, packet, &batch->decoded.samples);
            means += !work.failure && has_mean_colour(&batch->signals[0], &batch->decoded.samples);
        }
        CHECK(means == packet->length + 2);
    }
}

TEST(an_image_that_does_not_fit_gives_the_mean_and_a_caution)
{
    for (const char *const *codec = CODECS; *codec; codec++) {
        const jsc_results *results =
            test_run(CLEAN "quantizer=%s; sweep.quantizer.bpp=1e-9 0.02 0.025 1",
                     waves(40, 40, 1, 60, 2), *codec);
        for (size_t row = 0; row < 3; row++) {
            const char *caution = jsc_results_text(results, row, "caution");
            CHECK(caution && strstr(caution, "does not fit"));
            CHECK_NEAR(jsc_results_number(results, row, "sdr_variance_db"), 0, 0.01);
        }
        CHECK(!jsc_results_text(results, 3, "caution"));
    }
}

#if defined(HAVE_X265) && defined(HAVE_DE265)
/* Shannon's bound for white noise is 6.02 dB per bit. A uniform quantizer with an ideal entropy
 * code lies 1.53 dB below it, and an adaptive code may cost another 0.3 bits. */
TEST(hevc_comes_near_the_rate_distortion_bound_of_white_noise)
{
    double sdr_db = test_value("sdr_variance_db", CLEAN "quantizer=hevc; quantizer.bits=2",
                               waves(96, 64, 1, 0, 20));
    CHECKF(sdr_db < 6.02 * 2 && sdr_db > 6.02 * (2 - 0.3) - 1.53, "%g dB", sdr_db);
}

/* One QP is a factor of 2^(1/6) in the step, or 1 dB at a high rate, and costs 1/6 bit. */
TEST(hevc_fills_the_budget_between_two_qps)
{
    const jsc_results *results = test_run(CLEAN "quantizer=hevc; sweep.quantizer.steps=1 8; "
                                                "sweep.quantizer.bits=2.5 2.54 2.58 2.62",
                                          waves(64, 64, 1, 0, 20));
    double gain = 0;
    for (size_t row = 0; row < 4; row++) {
        double whole = jsc_results_number(results, row, "quantizer.qp");
        CHECK(whole == floor(whole));
        CHECK_NEAR(jsc_results_number(results, 4 + row, "quantizer.qp"), whole - 0.5, 0.5);
        gain += jsc_results_number(results, 4 + row, "psnr_db") -
                jsc_results_number(results, row, "psnr_db");
    }
    CHECK_NEAR(gain / 4, 0.5, 0.3);
}
#endif

static void check_bpp(const char *quantizer, double bits)
{
    const char *path = waves(32, 16, 3, 60, 2);
    CHECK(test_value("psnr_db", CLEAN "quantizer=%s; quantizer.bpp=1.5", path, quantizer) ==
          test_value("psnr_db", CLEAN "quantizer=%s; quantizer.bits=%g", path, quantizer, bits));
    CHECK(test_value("rate", CLEAN "quantizer=%s; quantizer.bpp=1.5", path, quantizer) == 0.5);
    CHECK_REFUSED("[run] rate", CLEAN "quantizer=%s", path, quantizer);
    CHECK_REFUSED("both set", CLEAN "quantizer=%s; quantizer.bits=1; quantizer.bpp=1", path,
                  quantizer);
    CHECK_REFUSED("image",
                  "source=gaussian; channel=noiseless; decoder=hard; quantizer=%s; quantizer.bpp=1",
                  quantizer);
}

TEST(every_quantizer_for_images_takes_bits_per_pixel)
{
    check_bpp("dct", 0.5);
    check_bpp("ectcq", 0.5);
    for (const char *const *codec = CODECS; *codec; codec++)
        check_bpp(*codec, 0.5);
#ifdef HAVE_JPEG
    check_bpp("jpeg", 1.5);
    CHECK(test_noted("`bits` are per pixel"));
#endif
    CHECK_REFUSED("up to 16", CLEAN "quantizer=ectcq; quantizer.bpp=17", waves(8, 8, 1, 60, 2));
}
