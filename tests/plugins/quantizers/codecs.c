/* The codecs ectcq and jpeg, in whole chains. */
#include "tests/support/harness.h"

#include <jscsim/random.h>

#include <unistd.h>

#define MARKOV "source=gauss-markov; source.correlation=0.9; quantizer=ectcq; "

/* Smooth shapes with an edge, and a little noise. */
static const char *picture(size_t width, size_t height, unsigned planes, unsigned peak)
{
    jsc_stream stream = test_stream(7);
    char *text = jsc_print("P%d %zu %zu %u\n", planes == 1 ? 2 : 3, width, height, peak);
    for (size_t i = 0; i < width * height * planes; i++) {
        size_t x = i / planes % width;
        size_t y = i / planes / width;
        double shade = 0.4 + 0.2 * sin(0.1 * (double)(x + 3 * (i % planes))) * cos(0.2 * (double)y);
        shade += (2 * x > 3 * y ? 0.2 : 0) + 0.01 * jsc_random_uniform(&stream);
        jsc_append(&text, "%.0f\n", peak * shade);
    }
    char *name = jsc_print("picture-%zu-%zu-%u-%u.pnm", width, height, planes, peak);
    const char *path = test_text_file(name, text);
    free(name);
    free(text);
    return path;
}

/* White Gaussian noise of variance 1, which `change` turns into something else. */
static const char *recording(const char *name, double (*change)(size_t t, double x))
{
    enum { LENGTH = 8000, WIDTH = 20 };
    jsc_stream stream = test_stream(3);
    char *text = jsc_new(LENGTH, WIDTH);
    for (size_t t = 0, at = 0; t < LENGTH; t++)
        at += (size_t)snprintf(text + at, WIDTH, "%.9g\n", change(t, jsc_random_gaussian(&stream)));
    const char *path = test_text_file(name, text);
    free(text);
    return path;
}

static double plain(size_t t, double x)
{
    return (void)t, x;
}

static double offset(size_t t, double x)
{
    return (void)t, x + 1e4;
}

static double tiny(size_t t, double x)
{
    return (void)t, x * 1e-12;
}

static double constant(size_t t, double x)
{
    return (void)t, (void)x, 3;
}

static double loud_and_quiet(size_t t, double x)
{
    return t / 320 % 2 ? 10 * x : x / 10;
}

static double outlier(size_t t, double x)
{
    return t == 3000 ? 1e5 : x;
}

static double squared_error(const char *sent, const char *training)
{
    const jsc_batch *batch = test_batch(
        test_chain("source=file; source.path=%s; source.training_path=%s; quantizer=ectcq; "
                   "quantizer.bits=4; quantizer.size=32; channel=noiseless; decoder=hard",
                   sent, training),
        0, 1);
    double sum = 0;
    for (size_t t = 0; t < batch->samples; t++)
        sum += pow(batch->signals[0].reals[t] - batch->decoded.samples.reals[t], 2);
    return sum / (double)batch->samples;
}

/* Each has the distortion-rate function of the plain noise, or nearly: the geometric mean of its
 * variances is 1. The outlier's block takes 32 log2(1e5 / sqrt(32)) bits more, which is 0.34 dB. */
TEST(ectcq_comes_near_the_bound_on_awkward_recordings_whatever_it_was_trained_on)
{
    const char *usual = recording("plain.txt", plain);
    const char *awkward[] = {usual, recording("offset.txt", offset),
                             recording("passages.txt", loud_and_quiet),
                             recording("outlier.txt", outlier)};
    for (size_t i = 0; i < sizeof awkward / sizeof *awkward; i++) {
        CHECK_NEAR(10 * log10(squared_error(awkward[i], awkward[i]) * 256), 0.8, 0.8);
        /* An unforeseen mean costs 13 + 2.5 bits per block. */
        CHECK_NEAR(10 * log10(squared_error(awkward[i], usual) * 256), i == 1 ? 3.5 : 1, 1);
    }
    const char *small = recording("tiny.txt", tiny);
    const char *flat = recording("constant.txt", constant);
    CHECK_NEAR(10 * log10(squared_error(small, small) * 256e24), 0.8, 0.8);
    CHECK(squared_error(flat, flat) == 0);
    CHECK(squared_error(usual, flat) < 0.01);
}

/* The bound at R bits is 7.21 + 6.02 R dB, and 8 states leave about 0.45 dB of granular gain. */
TEST(ectcq_is_within_0_8_db_of_the_bound_and_gains_from_more_states)
{
    const jsc_results *results =
        test_run(MARKOV "quantizer.bits=2.05; channel=noiseless; decoder=hard; run.frame=10240; "
                        "run.samples=163840; run.training=131072; sweep.quantizer.states=8 64");
    double few = jsc_results_number(results, 0, "sdr_db");
    double many = jsc_results_number(results, 1, "sdr_db");
    CHECK_NEAR(jsc_results_number(results, 0, "rate"), 2.05, 1e-9);
    CHECKF(few > 19.55 - 0.8 && many > few + 0.1 && many < 19.55, "%g and %g dB", few, many);
}

static bool same_samples(const float *frame, const jsc_batch *batch, unsigned lane)
{
    size_t differences = 0;
    for (size_t t = 0; t < batch->samples; t++)
        differences += frame[t] != batch->decoded.samples.reals[t * batch->lanes + lane];
    return !differences;
}

static void check_decoders_and_lanes(const char *settings)
{
    static const char *const decoders[] = {"ml", "map", "mmse", "centroid", "iterative", "vlc-map"};
    const jsc_chain *chain = test_chain("%s; channel=noiseless; decoder=hard", settings);
    const jsc_batch *batch = test_batch(chain, 0, 1);
    float *frame = jsc_new(batch->samples, sizeof *frame);
    memcpy(frame, batch->decoded.samples.reals, batch->samples * sizeof *frame);
    for (EACH_ISA(isa))
        CHECK(same_samples(frame, test_batch(chain, 0, JSC_LANES), 0));
    for (size_t i = 0; i < sizeof decoders / sizeof *decoders; i++) {
        chain = test_chain("%s; channel=noiseless; decoder=%s", settings, decoders[i]);
        CHECK(same_samples(frame, test_batch(chain, 0, 1), 0));
    }
    free(frame);
    test_release();
}

TEST(every_decoder_and_every_vector_path_gives_a_codec_the_same_samples)
{
    jsc_stream stream = test_stream(5);
    for (unsigned trial = 0; trial < 6; trial++) {
        unsigned size = 1 + jsc_random_below(&stream, 20);
        unsigned width = 1 + jsc_random_below(&stream, 30);
        unsigned height = 1 + jsc_random_below(&stream, 30);
        const char *path = picture(width, height, trial % 2 ? 3 : 1, 255);
        char *settings = trial < 3
                             ? jsc_print(MARKOV "run.training=2000; run.frame=%u", 7 * width)
                             : jsc_print("source=file; source.path=%s; quantizer=ectcq", path);
        jsc_append(&settings, "; quantizer.size=%u; quantizer.states=%u; quantizer.bits=%g", size,
                   4U << trial, 5 * jsc_random_uniform(&stream));
        check_decoders_and_lanes(settings);
        free(settings);
#ifdef HAVE_JPEG
        settings = jsc_print("source=file; source.path=%s; quantizer=jpeg; quantizer.bits=%g", path,
                             2 + 200.0 / (width * height + 3));
        check_decoders_and_lanes(settings);
        free(settings);
#endif
    }
}

/* A tile or a plane in the wrong place would show as a PSNR far below these. */
TEST(ectcq_codes_images_of_any_shape_whole_or_in_parts)
{
    static const char *const framings[] = {"", "run.frame=1000", "run.samples=2500"};
    for (unsigned planes = 1; planes <= 3; planes += 2)
        for (size_t i = 0; i < sizeof framings / sizeof *framings; i++)
            CHECK(test_value("psnr_db",
                             "source=file; source.path=%s; source.training_path=%s; "
                             "quantizer=ectcq; quantizer.bits=3; quantizer.size=8; "
                             "channel=noiseless; decoder=hard; %s",
                             picture(61, 45, planes, 255), picture(50, 70, 4 - planes, 255),
                             framings[i]) > 42);
}

/* Flips bits of the first frame's packet, or replaces them all. */
static void check_damage(const jsc_chain *chain, double low, double high)
{
    const jsc_codec *codec = test_model(chain, PLACE_ENCODER, JSC_CODEC);
    const jsc_batch *batch = test_batch(chain, 0, 1);
    jsc_signal packet = batch->signals[1];
    jsc_signal samples = batch->decoded.samples;
    jsc_stream stream = test_stream(11);
    packet.symbols = jsc_new(packet.length, sizeof *packet.symbols);
    size_t outside = 0;
    for (unsigned trial = 0; trial < 300; trial++) {
        double share = pow(0.5, trial / 3 % 12);
        for (size_t i = 0; i < packet.length; i++)
            packet.symbols[i] = (trial % 3 == 2 ? batch->signals[1].symbols[i] : trial % 3) ^
                                (jsc_random_uniform(&stream) < share);
        jsc_work work = {.scratch = batch->scratch};
        codec->decode(codec->self, &work, &packet, &samples);
        for (size_t t = 0; t < samples.length; t++)
            outside += work.failure || !(samples.reals[t] >= low && samples.reals[t] <= high);
    }
    CHECKF(!outside, "%zu samples are out of range", outside);
    free(packet.symbols);
}

TEST(a_codec_decodes_any_packet_to_bounded_samples_in_silence)
{
    FILE *messages = tmpfile();
    int saved = dup(STDERR_FILENO);
    dup2(fileno(messages), STDERR_FILENO);
    check_damage(test_chain(MARKOV "quantizer.bits=3; run.frame=1536; run.training=4096; "
                                   "channel=noiseless; decoder=hard"),
                 -10, 10);
    for (unsigned planes = 1; planes <= 3; planes += 2) {
        const char *chain =
            "quantizer.bits=2; channel=noiseless; decoder=hard; source=file; source.path";
        const char *path = picture(35, 19, planes, 255);
        check_damage(test_chain("quantizer=ectcq; %s=%s", chain, path), 0, 255);
#ifdef HAVE_JPEG
        check_damage(test_chain("quantizer=jpeg; %s=%s", chain, path), 0, 255);
#endif
    }
    dup2(saved, STDERR_FILENO);
    close(saved);
    CHECK(lseek(fileno(messages), 0, SEEK_END) == 0);
    fclose(messages);
}

/* Noise in place of the samples would give -3 dB, and the mean gives 0. */
TEST(ectcq_gives_the_mean_for_a_ruined_packet_and_keeps_what_comes_before_an_error)
{
    const jsc_results *results =
        test_run(MARKOV "quantizer.bits=2; run.frame=10240; run.samples=655360; run.training=2e4; "
                        "channel=bsc; decoder=hard; sweep.channel.crossover=0.02 5e-5");
    CHECK_NEAR(jsc_results_number(results, 0, "sdr_db"), -0.2, 0.25);
    /* 64% of the frames are hit, and giving up on all of those would leave 1.9 dB. */
    CHECK(jsc_results_number(results, 1, "sdr_db") > 2.4);
}

TEST(ectcq_refuses_what_it_cannot_do)
{
    CHECK_REFUSED("power of 2",
                  MARKOV "quantizer.bits=2; quantizer.states=12; channel=noiseless; decoder=hard");
    CHECK_REFUSED("must be an image too",
                  "source=file; source.path=%s; source.training_path=%s; quantizer=ectcq; "
                  "quantizer.bits=1; channel=noiseless; decoder=hard",
                  picture(8, 8, 1, 255), test_text_file("three.txt", "1\n2\n3\n"));
}

#ifdef HAVE_JPEG
#define JPEG "quantizer=jpeg; channel=noiseless; decoder=hard; source=file; source.path=%s; "

TEST(jpeg_gains_quality_from_a_larger_budget_and_sends_no_headers)
{
    for (unsigned planes = 1; planes <= 3; planes += 2) {
        /* At 1 bit per pixel the packet is smaller than a JPEG file's Huffman tables. */
        const jsc_results *results =
            test_run(JPEG "sweep.quantizer.bits=1 2 16", picture(45, 31, planes, 255));
        double psnr = 25;
        for (size_t row = 0; row < 3; row++) {
            CHECK(jsc_results_number(results, row, "psnr_db") > psnr);
            psnr = jsc_results_number(results, row, "psnr_db");
        }
        CHECK_NEAR(jsc_results_number(results, 1, "rate"), 2.0 / planes, 1e-7);
        CHECK(jsc_results_number(results, 2, "quantizer.quality") == 100 && psnr > 42);
    }
}

TEST(jpeg_refuses_other_sources)
{
    CHECK_REFUSED(
        "needs an image",
        "source=gaussian; quantizer=jpeg; quantizer.bits=1; channel=noiseless; decoder=hard");
    CHECK_REFUSED("8-bit image", JPEG "quantizer.bits=1", picture(8, 8, 1, 1023));
}
#endif
