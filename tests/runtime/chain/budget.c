/* [run] rate. */
#include "tests/support/harness.h"

#define STREAM                                                                          \
    "source=gauss-markov; source.correlation=0.9; run.training=2e4; run.samples=4500; " \
    "run.frame=2048; decoder=hard; "
#define AWGN "channel=awgn; channel.snr_db=20; "

TEST(the_rate_comes_near_to_the_one_asked_and_never_exceeds_it)
{
    static const struct {
        const char *chain;
        double rate, step; /* the finest by which its rate can change */
    } cases[] = {
        {AWGN "quantizer=ectcq", 1.37, 0.002},
        {AWGN
         "quantizer=ectcq; code=convolutional; code.generators=171 133; channel.modulation=8psk",
         0.5, 0.002},
        {AWGN "quantizer=ectcq; code1=crc; code2=ldpc; code2.rate=2/3; channel.modulation=16qam",
         1.0 / 3, 0.002},
        {"channel=ideal-code; channel.snr_db=3; quantizer=ectcq", 2, 0.003},
        {AWGN "quantizer=dct", 1.37, 1.0 / 16},
        {AWGN "quantizer=lloyd-max; code=convolutional; code.generators=7 5", 7, 2},
        {AWGN "channel.modulation=analog; mapping.scale=sent", 2, 0.01},
        {AWGN "channel.modulation=analog-iq; mapping=softcast; mapping.size=64", 0.25, 1.0 / 128}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double rate =
            test_value("rate", STREAM "%s; run.rate=%.17g", cases[i].chain, cases[i].rate);
        CHECKF(rate <= cases[i].rate + 1e-8 && rate > cases[i].rate - cases[i].step,
               "the rate is %g", rate);
    }
}

TEST(a_budget_fills_the_blocks_of_its_code)
{
    const jsc_results *results =
        test_run(STREAM AWGN "quantizer=ectcq; code=ldpc; code.rate=0.5; code.block=500; "
                             "run.samples=4096; run.rate=1.7");
    /* Three blocks of 1000 uses fit into a frame's 3481. */
    CHECK_NEAR(jsc_results_number(results, 0, "rate"), 3000.0 / 2048, 1e-6);
    CHECK_NEAR(jsc_results_number(results, 0, "quantizer.bits"), 1500.0 / 2048, 1e-3);
}

TEST(a_picture_gets_its_rate_whatever_the_unit_of_the_budget)
{
    static const char *const quantizers[] = {"ectcq", "jpeg"};
    const char *path = test_picture("budget.pgm", 75, 60);
    for (size_t i = 0; i < 2; i++)
        CHECK_NEAR(test_value("rate",
                              "source=file; source.path=%s; decoder=hard; " AWGN
                              "channel.modulation=qpsk; quantizer=%s; run.rate=1/2",
                              path, quantizers[i]),
                   0.4995, 0.0005001);
}

TEST(a_rate_that_cannot_be_met_or_is_contradicted_is_refused)
{
    CHECK_REFUSED("it contradicts `bits = 2`",
                  STREAM AWGN "quantizer=ectcq; quantizer.bits=2; run.rate=1");
    CHECK_REFUSED("it contradicts `bits = 2`",
                  STREAM AWGN "quantizer=ectcq; quantizer.bits=2; run.rate=3");
    CHECK(!*test_refusal(STREAM AWGN "quantizer=ectcq; quantizer.bits=2; run.rate=2"));
    CHECK_REFUSED("even with `bits = 1`", STREAM AWGN "quantizer=lloyd-max; run.rate=0.5");
    CHECK_REFUSED("even with `bits = 16`", STREAM AWGN "quantizer=ectcq; run.rate=40");
    CHECK_REFUSED("cannot be met", STREAM AWGN "quantizer=ectcq; code=crc; run.rate=1/1000");
    CHECK_REFUSED("no `bits` or `uses` to lower",
                  "source=binary-markov; source.stay=0.5; decoder=hard; " AWGN "run.rate=1/2");
    CHECK_REFUSED("depends on the data",
                  STREAM AWGN "quantizer=lloyd-max; assignment=huffman; run.rate=3");
}
