/* The cyclic redundancy check, and the verdict on a frame that decoders take from a code. */
#include "framework/runtime/chain/frames/call.h"
#include "tests/support/channel-rig.h"

#include <jscsim/frames.h>

TEST(crc_gives_the_published_check_values)
{
    static const uint32_t checks[] = {0xDA, 0x29B1, 0x21CF02, 0x0376E6E7}; /* of "123456789" */
    for (unsigned i = 0, bits = 8; i < 4; i++, bits += 8) {
        const jsc_stage *code = jsc_chain_at(
            test_chain(FAIR_BITS "channel=noiseless; code=crc; code.bits=%u", bits), PLACE_CODE);
        uint32_t message[72];
        uint32_t sent[72 + 32];
        for (size_t t = 0; t < 72; t++)
            message[t] = (uint32_t) "123456789"[t / 8] >> (7 - t % 8) & 1;
        CHECK(code->plugin->length(code->self, 72) == 72 + bits);
        code->plugin->process(code->self, NULL, &(jsc_signal){72, 1, .symbols = message},
                              &(jsc_signal){72 + bits, 1, .symbols = sent});
        uint32_t check = 0;
        for (size_t t = 72; t < 72 + bits; t++)
            check = check << 1 | sent[t];
        CHECK(check == checks[i] && !memcmp(message, sent, sizeof message));
    }
}

/* A frame must be tallied as lost, once, if it is wrong. */
static void check_verdicts(const char *settings, const char *decoder)
{
    const jsc_chain *chain =
        test_chain("run.frame=200; run.samples=1e5; %s; decoder=%s", settings, decoder);
    const unsigned *column = test_model(chain, PLACE_DECODER, JSC_LOST_FRAMES);
    const unsigned lanes = chain->variable ? 1 : JSC_LANES;
    unsigned lost = 0;
    if (!CHECK(column))
        return;
    for (unsigned first = 0; first < 64; first += lanes) {
        jsc_batch *batch = test_batch(chain, first, lanes);
        const jsc_signal *sent = jsc_sent_signal(batch);
        for (size_t lane = 0; lane < lanes; lane++) {
            const double *tally = batch->tallies + 2 * (lane * chain->tallies + *column);
            bool wrong = false;
            for (size_t i = lane; i < sent->length * lanes; i += lanes)
                wrong |= sent->symbols[i] != batch->decoded.indices.symbols[i];
            /* The reverse need not hold: the errors may lie in the check bits alone. */
            CHECK(tally[1] == 1 && tally[0] >= wrong);
            lost += tally[0] > 0;
        }
    }
    CHECKF(lost >= 4 && lost <= 60, "%u of 64 frames are lost", lost);
}

TEST(every_decoder_tallies_the_verdict_of_the_outermost_check)
{
    static const char *const decoders[] = {"hard", "ml", "map", "mmse", "vlc-map", "iterative"};
    static const char *const chains[] = {
        FAIR_BITS "code=crc; channel=bsc; channel.crossover=0.003",
        FAIR_BITS "code1=crc; code2=convolutional; code2.generators=7 5; channel=bsc; "
                  "channel.crossover=0.04",
        FAIR_BITS "code1=crc; code2=ldpc; code2.rate=0.5; channel=bsc; channel.crossover=0.08",
        FAIR_BITS "code=ldpc; code.rate=0.5; channel=bsc; channel.crossover=0.08",
        "source=gaussian; quantizer=lloyd-max; quantizer.bits=3; assignment=huffman; code=crc; "
        "channel=awgn; channel.modulation=8psk; channel.snr_db=14.5",
        "source=gaussian; quantizer=lloyd-max; quantizer.bits=3; assignment=huffman; code1=crc; "
        "code2=convolutional; code2.generators=7 5; channel=bsc; channel.crossover=0.025"};
    for (size_t c = 0; c < sizeof chains / sizeof *chains; c++)
        for (size_t d = 0; d < sizeof decoders / sizeof *decoders; d++)
            check_verdicts(chains[c], decoders[d]);
}

TEST(crc_passes_as_many_frames_as_arrive_without_error)
{
    const jsc_chain *chain = test_chain(
        FAIR_BITS "run.frame=100; code=crc; code.bits=32; channel=bsc; channel.crossover=0.005");
    const unsigned *column = test_model(chain, PLACE_DECODER, JSC_LOST_FRAMES);
    for (uint64_t frame = 0; frame < 200; frame++) {
        const jsc_batch *batch = test_batch(chain, frame, 1);
        const jsc_signal *received = &batch->signals[chain->links.count];
        bool clean = !memcmp(received[-1].symbols, received->symbols, 132 * sizeof(uint32_t));
        CHECK(batch->tallies[2 * (size_t)*column] == !clean);
    }
}

TEST(a_frame_that_fails_its_crc_is_decoded_as_without_one)
{
    const char *chain = "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; "
                        "quantizer.bits=3; channel=awgn; channel.snr_db=0; run.samples=2e5; "
                        "run.frame=1000; run.training=1e5";
    double plain = test_value("sdr_db", "%s; decoder=mmse", chain);
    CHECK_NEAR(test_value("sdr_db", "%s; decoder=mmse; code=crc", chain), plain, 0.1);
    CHECK_NEAR(test_value("sdr_db", "%s; decoder=iterative; decoder.iterations=2; code=crc", chain),
               plain, 0.1);
}

TEST(an_ldpc_block_that_is_wholly_erased_does_not_pass)
{
    /* A frame is two codewords, and each is one packet. An erased one leaves its bits a guess. */
    const jsc_chain *chain =
        test_chain(FAIR_BITS "decoder=ml; run.frame=200; code=ldpc; code.rate=0.5; code.block=100; "
                             "channel=erasure; channel.packet=200; channel.probability=0.3");
    const unsigned *column = test_model(chain, PLACE_DECODER, JSC_LOST_FRAMES);
    for (uint64_t frame = 0; frame < 40; frame++) {
        const jsc_batch *batch = test_batch(chain, frame, 1);
        const uint32_t *received = batch->signals[chain->links.count].symbols;
        CHECK(batch->tallies[2 * (size_t)*column] == (received[0] == 2 || received[200] == 2));
    }
}
