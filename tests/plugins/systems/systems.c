/* Systems of parts, against closed forms and against their parts run alone. */
#include "tests/support/harness.h"

#define ANALOG "channel=awgn; channel.modulation=analog; decoder=mmse; "
#define LOSSY                                                                                      \
    "quantizer=lloyd-max; quantizer.bits=3; channel=erasure; channel.packet=frame; decoder=mmse; " \
    "run.frame=20; run.samples=2e5; "
#define SPEECH "source=file; source.path=/usr/share/sounds/alsa/Front_Center.wav; "

static const double THREE_BITS = 0.034548; /* the distortion of Lloyd-Max on a Gaussian */

static void check_covers(const jsc_results *results, const char *column, double exact)
{
    char high[40];
    snprintf(high, sizeof high, "%s_high", column);
    double value = jsc_results_number(results, 0, column);
    CHECK_NEAR(value, exact, 2 * (jsc_results_number(results, 0, high) - value));
}

TEST(a_system_of_one_part_is_the_plain_chain)
{
    const char *chain = "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; "
                        "quantizer.bits=3; code=convolutional; code.generators=7 5; channel=awgn; "
                        "channel.snr_db=-2; decoder=mmse; run.frame=500; run.samples=20100";
    const jsc_results *plain = test_run("%s", chain);
    const jsc_results *system = test_run("%s; system=layers; system.parts=only", chain);
    static const char *const same[][2] = {{"sdr_db", "sdr_db"},
                                          {"rate", "only.rate"},
                                          {"rate", "rate"},
                                          {"fer", "only.fer"},
                                          {"opta_db", "opta_db"}};
    for (size_t i = 0; i < sizeof same / sizeof *same; i++)
        CHECK(jsc_results_number(plain, 0, same[i][0]) ==
              jsc_results_number(system, 0, same[i][1]));
}

TEST(a_hybrid_divides_the_error_of_its_base_by_one_plus_the_snr)
{
    const jsc_results *results = test_run(
        "source=gaussian; system=layers; system.parts=base error; system.shares=2 1; run.rate=3; "
        "run.samples=2e5; " ANALOG "channel.snr_db=10; base.quantizer.plugin=lloyd-max; "
        "base.channel.plugin=ideal-code; base.channel.rate=1.5");
    CHECK(jsc_results_number(results, 0, "base.quantizer.bits") == 3 &&
          jsc_results_number(results, 0, "rate") == 3);
    check_covers(results, "sdr_db", -10 * log10(THREE_BITS / 21));
    CHECK_NEAR(jsc_results_number(results, 0, "error.mapping.energy"), 1, 0.05);
    CHECK_NEAR(jsc_results_number(results, 0, "opta_db"), 30 * log10(21), 1e-3);
}

TEST(layers_with_feedback_meet_the_bound)
{
    check_covers(test_run("source=gaussian; system=layers; system.parts=a b c; "
                          "system.feedback=yes; run.samples=2e5; " ANALOG "channel.snr_db=5"),
                 "sdr_db", 30 * log10(1 + 2 * sqrt(10)));
}

TEST(layers_share_a_fade_and_descriptions_do_not)
{
    const char *chain =
        "source=gaussian; system.parts=a b; quantizer=lloyd-max; quantizer.bits=1; "
        "channel=ideal-code; channel.rate=1; channel.modulation=analog; channel.block=frame; "
        "channel.snr_db=5; decoder=mmse; run.frame=2; run.samples=2e4";
    const jsc_results *layers = test_run("system=layers; %s", chain);
    const jsc_results *descriptions = test_run("system=descriptions; %s", chain);
    CHECK(jsc_results_number(layers, 0, "a.lost") == jsc_results_number(layers, 0, "b.lost"));
    CHECK(jsc_results_number(descriptions, 0, "a.lost") !=
          jsc_results_number(descriptions, 0, "b.lost"));
    check_covers(descriptions, "b.lost", -expm1(-3 / (2 * sqrt(10))));
    CHECK(jsc_results_text(layers, 0, "informed_db") &&
          !jsc_results_text(descriptions, 0, "informed_db"));
}

TEST(arq_has_the_rate_and_the_losses_of_its_attempts)
{
    const jsc_results *results = test_run("source=gaussian; system=arq; system.attempts=3; " LOSSY
                                          "channel.probability=0.4");
    check_covers(results, "part.rate", 3 * (1 + 0.4 + 0.16));
    check_covers(results, "part.lost", 0.064);
    check_covers(results, "sdr_db", -10 * log10(0.064 + 0.936 * THREE_BITS));
    CHECK(jsc_results_number(results, 0, "rate") == jsc_results_number(results, 0, "part.rate"));
}

TEST(intervals_allow_for_frames_that_arq_seldom_loses)
{
    const jsc_results *results =
        test_run("source=gaussian; system=arq; " LOSSY
                 "channel.probability=0.15; run.frame=100; sweep.run.seed=1:60");
    double exact = -10 * log10(pow(0.15, 4) + (1 - pow(0.15, 4)) * THREE_BITS);
    size_t missed = 0;
    for (size_t row = 0; row < 60; row++)
        missed += jsc_results_number(results, row, "sdr_db_low") > exact ||
                  jsc_results_number(results, row, "sdr_db_high") < exact;
    CHECKF(missed <= 7, "%zu of 60 intervals miss", missed);
}

/* Between two neighbours of a Gauss-Markov source, the least squared error is (1 - r^2) / (1 +
 * r^2). */
TEST(a_lost_description_is_interpolated_from_the_other)
{
    const jsc_results *results = test_run(
        "source=gauss-markov; source.correlation=0.9; system=descriptions; system.parts=even "
        "odd; " LOSSY "quantizer.bits=8; decoder=hard; run.frame=2001; channel.probability=0; "
        "odd.channel.probability=1");
    check_covers(results, "sdr_db", -10 * log10(0.19 / 1.81 / 2));
}

TEST(the_parts_of_a_picture_are_pictures)
{
    const char *sent = test_picture("parts.pgm", 64, 49);
    const char *other = test_picture("parts-training.pgm", 48, 80);
    const char *link = "source=file; quantizer=dct; quantizer.bits=2; quantizer.size=8; "
                       "channel=erasure; channel.packet=frame; channel.probability=0; decoder=mmse";
    for (int elsewhere = 0; elsewhere < 2; elsewhere++) {
#define PICTURE "%s; source.path=%s; source.training_path=%s; "
        const char *training = elsewhere ? other : "none";
        double plain = test_value("psnr_db", PICTURE, link, sent, training);
        CHECK(test_value("psnr_db", PICTURE "system=layers; system.parts=a b", link, sent,
                         training) > plain + 1);
        /* The waves are smooth, so a row is nearly the mean of its neighbours. */
        CHECK(test_value("psnr_db",
                         PICTURE "system=descriptions; system.parts=a b c; b.channel.probability=1",
                         link, sent, training) > 27);
        const jsc_results *lost = test_run(
            PICTURE "system=layers; system.parts=a b; channel.probability=1", link, sent, "none");
        CHECK_NEAR(jsc_results_number(lost, 0, "sdr_variance_db"), 0, 0.01);
    }
}

TEST(a_hybrid_of_speech_gains_from_a_better_channel)
{
    const char *base = SPEECH
        "quantizer=ectcq; quantizer.bits=1; channel=ideal-code; channel.snr_db=20; decoder=mmse";
    double hybrid =
        test_value("sdr_db",
                   "%s; system=layers; system.parts=base error; error.mapping.plugin=linear; "
                   "error.channel.plugin=awgn; error.channel.modulation=analog",
                   base);
    CHECK_NEAR(hybrid - test_value("sdr_db", "%s", base), 10 * log10(201), 0.5);
}

TEST(mistakes_in_the_parts_are_refused_or_noted)
{
#define LAYERS "source=gaussian; system=layers; " LOSSY "channel.probability=0.1; "
    CHECK_REFUSED("parts: missing", LAYERS);
    CHECK_REFUSED("no part `bsae`; did you mean 'base'",
                  LAYERS "system.parts=base detail; bsae.quantizer.bits=2");
    CHECK_REFUSED("[base.quantizer] bitz: lloyd-max has no such key",
                  LAYERS "system.parts=base; base.quantizer.bitz=2");
    CHECK_REFUSED("has no [system]",
                  "source=gaussian; " LOSSY "channel.probability=0; base.quantizer.bits=2");
    CHECK_REFUSED("two parts have the name", LAYERS "system.parts=a A");
    CHECK_REFUSED("is the name of a section", LAYERS "system.parts=base channel");
    CHECK_REFUSED("2 shares for 3 parts", LAYERS "system.parts=a b c; system.shares=1 2");
    CHECK_REFUSED("add a [quantizer] (in the part `b`)",
                  LAYERS "system.parts=a b; b.quantizer.plugin=none");
    CHECK_REFUSED(
        "is discrete",
        "source=binary-markov; source.stay=0.5; system=arq; channel=noiseless; decoder=hard");
#define PLAIN                                                               \
    "source=gaussian; quantizer=lloyd-max; quantizer.bits=2; channel=bsc; " \
    "channel.crossover=0.01; decoder=hard; "
    CHECK_REFUSED("cannot tell a lost frame", PLAIN "system=arq");
    test_chain(PLAIN "system=descriptions; system.parts=a b; a.code.plugin=crc");
    CHECK(test_noted("the part `b` cannot tell a lost frame") &&
          !test_noted("the part `a` cannot"));
}
