/* jsc_coded_trial(): the copies of the codes and the channel that an encoder is tuned for. */
#include "tests/support/harness.h"

enum { BITS = 40, MOST_USES = 2 * BITS + 4 };

/* A real quantizer, taken back into its design so that it may ask for a trial. */
static jsc_stage *quantizer_before(const char *rest)
{
    static jsc_error error;
    jsc_chain *chain = test_chain("source=gaussian; quantizer=lloyd-max; quantizer.bits=2; "
                                  "decoder=ml; run.frame=100; run.samples=1000; %s",
                                  rest);
    chain->error = &error;
    chain->encoder->state = STAGE_DESIGNING;
    return chain->encoder;
}

/* The (7, 5) code sends u(t) + u(t-1) + u(t-2) and u(t) + u(t-2), and has a tail of two zeros. */
TEST(a_coded_trial_sends_the_codeword_of_a_frame_of_its_own_length)
{
    jsc_host *host =
        &quantizer_before("code=convolutional; code.generators=7 5; channel=noiseless")->host;
    size_t uses = 0;
    const jsc_channel_trial *trial = jsc_coded_trial(host, BITS, &uses);
    if (!CHECK(trial && uses == MOST_USES))
        return;
    jsc_stream stream = test_stream(1);
    uint32_t *padded = JSC_NEW(host, uint32_t, BITS + 4);
    jsc_signal sent = {BITS, 1, .symbols = JSC_NEW(host, uint32_t, BITS)};
    jsc_signal received = {uses, 1, .symbols = JSC_NEW(host, uint32_t, uses)};
    for (size_t t = 0; t < BITS; t++)
        padded[t + 2] = sent.symbols[t] = jsc_random_below(&stream, 2);
    jsc_work work = {&stream, jsc_alloc(host, trial->scratch(trial->self, BITS, 1), 1)};
    trial->transmit(trial->self, &work, &sent, &received);
    CHECK(!work.failure);
    for (size_t t = 0; t < BITS + 2; t++) {
        CHECK(received.symbols[2 * t] == (padded[t + 2] ^ padded[t + 1] ^ padded[t]));
        CHECK(received.symbols[2 * t + 1] == (padded[t + 2] ^ padded[t]));
    }
    sent.length--;
    trial->transmit(trial->self, &work, &sent, &received);
    CHECK(work.failure);
}

TEST(there_is_no_coded_trial_without_a_code_or_with_an_encoder_channel)
{
    size_t uses = 0;
    CHECK(!jsc_coded_trial(&quantizer_before("channel=noiseless")->host, BITS, &uses));
    CHECK(!jsc_coded_trial(&quantizer_before("code=convolutional; code.generators=7 5; "
                                             "channel=noiseless; encoder_channel=noiseless")
                                ->host,
                           BITS, &uses));
    CHECK(!uses);
}

/* With the feedback 1 + D + D^2, no frame of 3n bits can end in the state that it started from. */
TEST(a_length_that_a_code_refuses_gives_no_trial_and_changes_nothing)
{
    jsc_stage *stage = quantizer_before("code=convolutional; code.generators=7 5; code.feedback=7; "
                                        "code.termination=tail-biting; channel=noiseless");
    size_t held = stage->chain->held;
    size_t uses = 0;
    CHECK(!jsc_coded_trial(&stage->host, 39, &uses));
    CHECK(!uses && !stage->chain->error->status && stage->chain->held == held);
    CHECK(jsc_model(&stage->host, JSC_CODE, 0, JSC_CODE_TRELLIS) ==
          test_model(stage->chain, PLACE_CODE, JSC_CODE_TRELLIS));
    CHECK(jsc_coded_trial(&stage->host, 40, &uses) && uses == 80);
}
