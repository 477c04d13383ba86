/* Frames and the blocks of channel codes: the rate and Eb/N0 count everything that is sent. */
#include "tests/support/harness.h"

#define BITS "source=binary-markov; source.stay=0.5; decoder=ml; channel=awgn; "
#define LDPC "code=ldpc; code.rate=1/2; code.rule=min-sum; "

TEST(ebn0_counts_the_padding_and_the_tail_of_the_last_frame)
{
    static const char *const chains[] = {
        LDPC "code.block=2000; run.frame=1000; run.samples=1270",
        LDPC "code.block=600; run.frame=1000; run.samples=2010; channel.modulation=8psk",
        "code=convolutional; code.generators=171 133; run.frame=100; run.samples=101"};
    for (size_t i = 0; i < sizeof chains / sizeof *chains; i++) {
        const jsc_results *results =
            test_run("source=gaussian; quantizer=lloyd-max; quantizer.bits=2; decoder=ml; "
                     "channel=awgn; channel.ebn0_db=2; %s",
                     chains[i]);
        CHECK_NEAR(jsc_results_number(results, 0, "channel.snr_db"),
                   2 + 10 * log10(2 / jsc_results_number(results, 0, "rate")), 1e-6);
    }
}

TEST(a_point_that_ends_early_has_the_stated_ebn0_too)
{
    const jsc_results *results =
        test_run(BITS LDPC "code.block=512; run.frame=512; run.samples=20500; "
                           "run.frame_errors=3; sweep.channel.ebn0_db=-3 6");
    for (size_t row = 0; row < 2; row++) {
        CHECK_NEAR(jsc_results_number(results, row, "rate"), 2, 1e-9);
        CHECK_NEAR(jsc_results_number(results, row, "channel.snr_db"),
                   (row ? 6 : -3) - 10 * log10(2), 1e-6);
    }
}

TEST(a_default_frame_fills_whole_blocks)
{
    const jsc_results *results =
        test_run(BITS LDPC "code.block=8448; channel.ebn0_db=1.5; run.samples=340000");
    CHECK(jsc_results_number(results, 0, "fer") == 0);
    CHECK_NEAR(jsc_results_number(results, 0, "rate"), 41 * 16896 / 340000.0, 1e-6);
    CHECK(!test_noted("is padding"));
    const jsc_chain *chain =
        test_chain("source=gaussian; quantizer=lloyd-max; quantizer.bits=3; "
                   "code1=interleaver; code2=ldpc; code2.rate=0.5; code2.block=4224; "
                   "channel=awgn; channel.snr_db=0; decoder=ml");
    CHECK(chain->frames[0] == 7 * 4224 / 3);
    test_chain(BITS LDPC "code.block=8448; channel.snr_db=0; run.frame=10000");
    CHECK(test_noted("40.8% of its input is padding"));
}

TEST(a_fraction_is_a_number_in_keys_lists_and_sweeps)
{
    const jsc_results *results =
        test_run(BITS "code=ldpc; code.block=4096; run.samples=8192/2; "
                      "channel.snr_db=9; sweep.code.rate=2/3, 1 / 2, 1/3:1/6:2/3");
    static const double sent[] = {6144, 8192, 12288, 8192, 6144};
    CHECK(jsc_results_rows(results) == 5);
    for (size_t row = 0; row < 5; row++) {
        CHECK(jsc_results_number(results, row, "code1.sent_bits") == sent[row]);
        CHECK_NEAR(jsc_results_number(results, row, "code.rate"), 4096 / sent[row], 1e-15);
    }
    CHECK_NEAR(test_value("channel.capacity",
                          "source=binary-markov; source.stay=1/2; decoder=ml; run.samples=10; "
                          "channel=dmc; channel.matrix=2/3 1/3 0 | 0 1/3 2/3"),
               2.0 / 3, 1e-6);
    CHECK_REFUSED("divides by zero", BITS "channel.snr_db=1/0");
    CHECK_REFUSED("is not whole", BITS "channel.snr_db=1; channel.soft_bits=3/2");
    CHECK_REFUSED("is not a number", BITS "channel.snr_db=1/2/3");
}

TEST(natural_labels_after_a_binary_code_get_a_note)
{
    test_chain(BITS LDPC "channel.snr_db=9; channel.modulation=16qam; channel.labels=gray");
    test_chain(BITS "channel.snr_db=9; channel.modulation=16qam");
    test_chain(BITS "code=tcm; code.polynomials=13 2 4; channel.snr_db=9; channel.modulation=8psk");
    CHECK(!test_noted("Gray labels"));
    test_chain(BITS LDPC "channel.snr_db=9; channel.modulation=16qam");
    CHECK(test_noted("Gray labels"));
    CHECK_REFUSED("4-QAM is `qpsk`", BITS "channel.snr_db=9; channel.modulation=4qam");
    CHECK_REFUSED("did you mean '16qam'", BITS "channel.snr_db=9; channel.modulation=16qm");
}
