/* Thin pictures, small budgets and short training files. */
#include "tests/support/harness.h"

#define CLEAN "source=file; channel=noiseless; decoder=hard; "

TEST(a_picture_lower_than_a_tile_pays_only_for_its_row_of_tiles)
{
    static const char *const names[] = {"1.pgm", "2.pgm", "4.pgm", "8.pgm", "16.pgm"};
    for (unsigned i = 0, height = 1; i < 5; i++, height *= 2)
        CHECK_NEAR(test_value("rate",
                              CLEAN
                              "source.path=%s; quantizer=dct; quantizer.bits=1; quantizer.states=4",
                              test_picture(names[i], 400, height)),
                   16.0 / height, 1e-9);
}

TEST(a_jpeg_budget_that_is_too_small_gives_the_mean_and_a_caution)
{
    const jsc_results *results =
        test_run(CLEAN "source.path=%s; quantizer=jpeg; sweep.quantizer.bits=2 0.05",
                 test_picture("small.pgm", 64, 64));
    const char *caution = jsc_results_text(results, 1, "caution");
    CHECK(!jsc_results_text(results, 0, "caution") && caution && strstr(caution, "does not fit"));
    CHECK_NEAR(jsc_results_number(results, 1, "sdr_variance_db"), 0, 0.001);
}

TEST(a_training_file_of_the_same_length_is_not_taken_for_the_one_that_is_sent)
{
    const char *sent = test_picture("sent.pgm", 10, 10);
    CHECK(!*test_refusal(CLEAN "source.path=%s; quantizer=lloyd-max; quantizer.bits=5", sent));
    CHECK_REFUSED("100 training samples are too few",
                  CLEAN
                  "source.path=%s; source.training_path=%s; quantizer=lloyd-max; quantizer.bits=5",
                  sent, test_picture("other.pgm", 20, 5));
}
