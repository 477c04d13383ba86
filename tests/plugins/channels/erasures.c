/* The channels `erasure` and `ideal-code`, and what decoders make of a frame that is lost. */
#include "tests/support/channel-rig.h"

#include <jscsim/frames.h>

enum { ERASED = 2 };

TEST(erasures_come_in_packets_and_bursts_of_the_given_lengths)
{
    enum { PACKET = 5, LENGTH = 100003 };
    channel_rig rig = rig_open(test_chain(FAIR_BITS "channel=erasure; channel.probability=0.2; "
                                                    "channel.packet=%d; channel.burst=4",
                                          PACKET),
                               LENGTH, JSC_LANES);
    rig_send(&rig);
    const uint32_t *received = rig.received.symbols;
    double erased = 0;
    double runs = 0;
    size_t faults = 0;
    for (size_t i = 0; i < (size_t)LENGTH * JSC_LANES; i++) {
        bool lost = received[i] == ERASED;
        bool before = i >= JSC_LANES && received[i - JSC_LANES] == ERASED;
        faults += (!lost && received[i] != rig.sent.symbols[i]) ||
                  (i / JSC_LANES % PACKET && lost != before);
        erased += lost;
        runs += lost && !before;
    }
    CHECK(!faults);
    CHECK_NEAR(erased / LENGTH / JSC_LANES, 0.2, 0.008);
    CHECK_NEAR(erased / runs, 4 * PACKET, 0.7);
    rig_close(&rig);
}

TEST(impossible_packets_bursts_and_rates_are_refused)
{
    const char *erasure = FAIR_BITS "channel=erasure; channel.probability=0.8";
    CHECK_REFUSED("nor `frame`", "%s; channel.packet=2.5", erasure);
    CHECK_REFUSED("nor `frame`", "%s; channel.packet=0", erasure);
    CHECK_REFUSED("bursts of 4 packets or more", "%s; channel.burst=3", erasure);
    CHECK_REFUSED("frames are independent", "%s; channel.burst=5; channel.packet=frame", erasure);
    CHECK_REFUSED("larger constellation",
                  FAIR_BITS "channel=ideal-code; channel.snr_db=9; channel.rate=1.1");
    CHECK_REFUSED("the only value",
                  FAIR_BITS "channel=ideal-code; channel.snr_db=9; channel.block=7");
}

TEST(an_erased_frame_is_decoded_as_the_mean_by_every_decoder)
{
    static const char *const decoders[] = {"hard", "ml", "map", "mmse", "vlc-map", "iterative"};
    static const char *const encoders[] = {
        "lloyd-max; quantizer.bits=3",
        "lloyd-max; quantizer.bits=3; assignment=huffman",
        "lloyd-max; quantizer.bits=3; code=ldpc; code.rate=0.5",
        "lloyd-max; quantizer.bits=3; code1=crc; code2=convolutional; code2.generators=7 5",
        "lbg; quantizer.bits=3; quantizer.dimension=2",
        "tcq; quantizer.bits=2; quantizer.states=4; quantizer.block=4",
        "predictive; quantizer.bits=3",
        "dct; quantizer.bits=2; quantizer.size=4",
        "ectcq; quantizer.bits=3; quantizer.size=8",
        "ectcq; quantizer.bits=3; quantizer.size=8; code=convolutional; code.generators=7 5",
#ifdef HAVE_JPEG
        "jpeg; quantizer.bits=4",
#endif
    };
    const char *path = test_picture("waves.pgm", 32, 32);
    for (size_t e = 0; e < sizeof encoders / sizeof *encoders; e++)
        for (size_t d = 0; d < sizeof decoders / sizeof *decoders; d++) {
            const jsc_chain *chain =
                test_chain("source=file; source.path=%s; quantizer=%s; decoder=%s; "
                           "channel=erasure; channel.packet=frame; channel.probability=1; "
                           "encoder_channel=noiseless; run.frame=1024",
                           path, encoders[e], decoders[d]);
            const jsc_batch *batch = test_batch(chain, 0, 1);
            double mean = 0;
            double farthest = 0;
            for (size_t t = 0; t < batch->samples; t++)
                mean += batch->signals[0].reals[t] / (double)batch->samples;
            for (size_t t = 0; t < batch->samples; t++)
                farthest = fmax(farthest, fabs(batch->decoded.samples.reals[t] - mean));
            CHECKF(farthest < 3, "a pixel lies %g from the mean", farthest);
            const unsigned *column = test_model(chain, PLACE_CHANNEL, JSC_LOST_FRAMES);
            CHECK(batch->tallies[2 * (size_t)*column] == 1);
        }
}

TEST(covq_knows_that_frames_are_erased_whole)
{
    /* Nothing protects against the loss of a frame, so the plain quantizer is the best. */
    const char *chain = "source=gaussian; quantizer.bits=3; decoder=mmse; channel=erasure; "
                        "channel.probability=0.2; run.samples=1e5; run.frame=16; run.training=3e4";
    CHECK_NEAR(test_value("sdr_db", "quantizer=covq; %s; channel.packet=frame", chain),
               test_value("sdr_db", "quantizer=lloyd-max; %s; channel.packet=frame", chain), 0.02);
    CHECK(test_value("sdr_db", "quantizer=covq; %s", chain) >
          test_value("sdr_db", "quantizer=lloyd-max; %s", chain) + 0.3);
}

TEST(an_ideal_code_counts_the_uses_and_has_the_bound_of_its_channel)
{
    const jsc_results *results = test_run(
        "source=gaussian; quantizer=lloyd-max; quantizer.bits=3; decoder=hard; run.samples=1e4; "
        "channel=ideal-code; channel.snr_db=10; sweep.channel.modulation=analog analog-iq");
    const double capacities[] = {log2(21) / 2, log2(11)};
    for (size_t row = 0; row < 2; row++) {
        CHECK_NEAR(jsc_results_number(results, row, "rate"), 3 / capacities[row], 1e-6);
        CHECK_NEAR(jsc_results_number(results, row, "opta_db"), 60 * log10(2), 1e-6);
        CHECK(jsc_results_number(results, row, "fer") == 0);
    }
    /* Two bits per real use need a signal-to-noise ratio of 15, which is twice Es/N0. */
    CHECK_NEAR(test_value("limit_db",
                          FAIR_BITS "run.samples=1e3; channel=ideal-code; channel.snr_db=10; "
                                    "channel.modulation=analog; channel.rate=2"),
               10 * log10(7.5), 0.01);
}
