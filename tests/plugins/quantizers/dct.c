/* Transform coding at a fixed rate. */
#include "tests/support/harness.h"

#define MARKOV "source=gauss-markov; source.correlation=0.9; quantizer=dct; "

/* Blocks of 2 have the variances 1.9 and 0.1, so 4 bits go as 3 and 1; and Max's table gives those
 * quantizers the distortions 0.03454 and 0.3634. */
TEST(a_pair_of_samples_has_the_distortion_of_maxs_table)
{
    CHECK_NEAR(test_value("sdr_db", MARKOV
                          "quantizer.size=2; quantizer.bits=2; channel=noiseless; decoder=hard"),
               -10 * log10((1.9 * 0.03454 + 0.1 * 0.3634) / 2), 0.05);
}

/* Farvardin and Vaishampayan give 10.50 dB for 3 bits at a crossover of 0.01, and 4.67 dB at 0.1.
 */
TEST(blocks_of_one_sample_are_channel_optimized_scalar_quantizers)
{
    const jsc_results *r = test_run(
        "source=gaussian; quantizer=dct; quantizer.size=1; quantizer.bits=3; run.training=2e5; "
        "channel=bsc; run.samples=3e5; "
        "sweep.channel.crossover=0.01 0.1; sweep.assignment.plugin=natural folded; decoder=hard");
    for (size_t row = 0; row < 4; row++)
        CHECK_NEAR(jsc_results_number(r, row, "sdr_db"), row < 2 ? 10.55 : 4.67, 0.1);
}

static const char *random_image(jsc_stream *stream, unsigned planes)
{
    static char content[20 + 3 * 40 * 40];
    unsigned width = 9 + jsc_random_below(stream, 31);
    unsigned height = 9 + jsc_random_below(stream, 31);
    size_t size = (size_t)snprintf(content, sizeof content, "P%d %u %u 255\n", planes > 1 ? 6 : 5,
                                   width, height);
    for (unsigned i = 0; i < width * height * planes; i++)
        content[size++] = (char)(3 * (i / planes % width) + 2 * (i / planes / width) +
                                 9 * (i % planes) + jsc_random_below(stream, 30));
    return test_file("transform.pnm", content, size);
}

/* A shorter last frame, a batch and a frame alone all take part. */
TEST(every_decoder_and_path_gives_the_transform_coders_reconstruction)
{
    jsc_stream stream = test_stream(3);
    for (int trial = 0; trial < 8; trial++) {
        char source[400];
        if (trial % 2)
            snprintf(source, sizeof source,
                     "source=file; source.path=%s; quantizer=dct; run.frame=%u",
                     random_image(&stream, trial % 4 == 1 ? 3 : 1), trial > 4 ? 200 : 9000);
        else
            snprintf(source, sizeof source,
                     MARKOV "run.training=2e4; run.frame=%u; run.samples=20001",
                     500 + jsc_random_below(&stream, 600));
        unsigned size = 2 + jsc_random_below(&stream, 6);
        double first = NAN;
        for (EACH_ISA(isa)) {
            const jsc_results *r =
                test_run("%s; quantizer.size=%u; quantizer.bits=2.5; quantizer.states=%d; "
                         "channel=noiseless; sweep.decoder.plugin=%s",
                         source, size, trial % 3 ? 1 : 4,
                         isa == JSC_SCALAR ? "hard ml map mmse vlc-map iterative" : "hard");
            first = isnan(first) ? jsc_results_number(r, 0, "sdr_db") : first;
            for (size_t row = 0; row < jsc_results_rows(r); row++)
                CHECK(jsc_results_number(r, row, "sdr_db") == first &&
                      jsc_results_number(r, row, "fer") == 0);
        }
        /* The ramps alone, without the noise on them, give an image about 20 dB. */
        CHECKF(first > (trial % 2 ? 20 : 13), "%g dB", first);
        test_threads(2); /* forgets the image */
    }
}

TEST(transform_coding_refuses_what_cannot_work)
{
    CHECK_REFUSED("would get no bit",
                  MARKOV "quantizer.bits=0.05; channel=noiseless; decoder=hard");
    CHECK_REFUSED(
        "use natural, gray or folded", MARKOV
        "quantizer.bits=2; run.training=2e4; assignment=huffman; channel=noiseless; decoder=hard");
}

TEST(a_recording_that_is_mostly_padding_to_a_run_of_the_trellis_gets_a_caution)
{
    static float samples[1024];
    jsc_stream stream = test_stream(3);
    for (size_t t = 0; t < 1024; t++)
        samples[t] = (float)jsc_random_gaussian(&stream);
    for (size_t length = 256; length <= 1024; length *= 4) {
        const jsc_results *r =
            test_run("source=file; source.path=%s; quantizer=dct; quantizer.bits=2; "
                     "quantizer.size=4; quantizer.states=4; channel=noiseless; decoder=hard",
                     test_file(length == 256 ? "short.f32" : "whole.f32", samples,
                               length * sizeof *samples));
        const char *caution = jsc_results_text(r, 0, "caution");
        CHECK_NEAR(jsc_results_number(r, 0, "rate"), 2 * 1024 / (double)length, 1e-9);
        CHECK(length == 256 ? caution && strstr(caution, "adds 300%") : !caution);
    }
}
