/* The figures of an audio file or an image are those of the file that is written. */
#include "tests/support/file-rig.h"

#define SPEECH "/usr/share/sounds/alsa/Front_Center.wav"

/* The squared error of the first frame, as it reads back from a file like the source's. */
static double written_error(const jsc_chain *chain, const char *path, double *energy)
{
    size_t count = chain->frames[0];
    float *sent = jsc_new(2 * count, sizeof *sent);
    float *back = sent + count;
    jsc_batch batch = {0};
    jsc_error error;
    CHECK(jsc_batch_start(&batch, chain, 0, 1, 1, &error) && jsc_batch_generate(&batch, &error) &&
          jsc_batch_encode(&batch, &error) && jsc_batch_transmit(&batch, &error) &&
          jsc_batch_decode(&batch, &error));
    CHECK(open_path(path, NULL) && !data_read(&data, 0, count, 1, sent) &&
          rewrite(batch.decoded.samples.reals, count) && !data_read(&data, 0, count, 1, back));
    double sum = *energy = 0;
    for (size_t t = 0; t < count; t++) {
        sum += pow((double)sent[t] - back[t], 2);
        *energy += pow(sent[t], 2);
    }
    jsc_batch_free(&batch);
    free(sent);
    return sum;
}

TEST(the_psnr_is_that_of_the_written_picture)
{
    static const char *const chains[] = {
        "quantizer=predictive; quantizer.bits=3; channel=bsc; channel.crossover=0.05",
        "quantizer=dct; quantizer.bits=3; channel=noiseless",
        "channel=awgn; channel.modulation=analog; channel.snr_db=-5"};
    const char *path = test_picture("written.pgm", 96, 80);
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++) {
#define CHAIN "source=file; source.path=%s; decoder=hard; run.frame=1e5; %s"
        double energy = 0;
        double error = written_error(test_chain(CHAIN, path, chains[i]), path, &energy);
        CHECK_NEAR(test_value("psnr_db", CHAIN, path, chains[i]),
                   10 * log10(255.0 * 255 * 96 * 80 / error), 1e-5);
    }
}

TEST(the_mean_psnr_follows_the_columns_of_earlier_releases)
{
    const jsc_results *results =
        test_run(CHAIN, test_picture("order.pgm", 16, 16),
                 "channel=awgn; channel.modulation=analog; channel.snr_db=5");
    size_t column = 0;
    while (jsc_results_column(results, column) &&
           strcmp(jsc_results_column(results, column), "channel.uses") != 0)
        column++;
    const char *next = jsc_results_column(results, column + 1);
    CHECK(next && !strcmp(next, "mean_psnr_db"));
}

TEST(the_sdr_is_that_of_the_written_sound_or_has_a_caution)
{
    const char *loud = "channel=awgn; channel.modulation=analog; channel.snr_db=-30";
    const char *fine = "channel=awgn; channel.modulation=analog; channel.snr_db=75";
    double energy = 0;
    double error = written_error(test_chain(CHAIN, SPEECH, loud), SPEECH, &energy);
    const jsc_results *results = test_run(CHAIN, SPEECH, loud);
    CHECK_NEAR(jsc_results_number(results, 0, "sdr_db"), 10 * log10(energy / error), 1e-4);
    CHECK(!jsc_results_text(results, 0, "caution"));
    const char *caution = jsc_results_text(test_run(CHAIN, SPEECH, fine), 0, "caution");
    CHECK(caution && strstr(caution, "rounded to its sample format"));
}
