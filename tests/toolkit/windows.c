/* Long frames, which are searched in windows, against the search of the frame in one piece. */
#include "tests/support/harness.h"

#include <jscsim/trellis.h>

/* A pass that asks for its margins is never cut into windows. */
static void search_whole(const jsc_chain *chain, const jsc_signal *received, bool bcjr,
                         jsc_trellis_pass *pass)
{
    jsc_host *host = &chain->decoder->host;
    const jsc_trellis *trellis = NULL;
    CHECK(!jsc_trellis_of_chain(host, &trellis, JSC_FOR_BCJR));
    const jsc_codebook *book = jsc_bitstream_codebook(jsc_trellis_input(trellis));
    size_t indices = jsc_bitstream_indices(jsc_trellis_input(trellis), chain->frames[0]);
    *pass = (jsc_trellis_pass){
        .lanes = 1,
        .indices = indices,
        .scratch = jsc_alloc(host, jsc_trellis_scratch(trellis, indices, 1), 1),
        .received = received,
        .decisions = JSC_NEW(host, uint32_t, indices),
        .means = JSC_NEW(host, float, indices * book->dimension),
        .values = jsc_floats(host, book->centroid, (size_t)book->indices * book->dimension),
        .dimension = book->dimension,
        .margins = JSC_NEW(host, float, JSC_LANES)};
    CHECK(!(bcjr ? jsc_trellis_bcjr(trellis, pass) : jsc_trellis_viterbi(trellis, pass)));
}

static void check_long_frame(const char *keys, bool bcjr, bool batch_too)
{
    const jsc_chain *chain =
        test_chain("run.frame=70001; run.samples=2e6; run.training=2e4; decoder=%s; %s",
                   bcjr ? "mmse" : "map", keys);
    const jsc_batch *batch = test_batch(chain, 2, 1);
    jsc_trellis_pass whole;
    search_whole(chain, &batch->signals[chain->links.count], bcjr, &whole);
    size_t different = 0;
    for (size_t t = 0; t < whole.indices; t++)
        different += bcjr ? !(fabsf(whole.means[t] - batch->decoded.samples.reals[t]) < 1e-3F)
                          : whole.decisions[t] != batch->decoded.indices.symbols[t];
    /* Rounding may settle a near tie between two paths the other way. */
    CHECKF(different <= (bcjr ? 0 : 5), "%zu differ", different);
    if (!batch_too)
        return;
    memcpy(whole.means, batch->decoded.samples.reals, whole.indices * sizeof(float));
    const float *together = test_batch(chain, 0, JSC_LANES)->decoded.samples.reals;
    different = 0;
    for (size_t t = 0; t < whole.indices; t++)
        different += whole.means[t] != together[t * JSC_LANES + 2];
    CHECK(!different);
}

#define MARKOV \
    "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=2; "

TEST(windows_give_what_the_whole_frame_gives)
{
    for (int bcjr = 0; bcjr < 2; bcjr++) {
        check_long_frame(MARKOV "channel=awgn; channel.snr_db=-2", bcjr, true);
        check_long_frame(MARKOV "code=convolutional; code.generators=7 5; channel=rayleigh; "
                                "channel.modulation=8psk; channel.snr_db=5",
                         bcjr, false);
        check_long_frame(MARKOV "channel=isi; channel.taps=0.8 0.6; channel.snr_db=0", bcjr, false);
        check_long_frame("source=gaussian; quantizer=tcq; quantizer.bits=1; quantizer.block=100; "
                         "channel=awgn; channel.snr_db=0",
                         bcjr, false);
    }
    check_long_frame(MARKOV
                     "channel=gilbert-elliott; channel.good_to_bad=0.02; channel.bad_to_good=0.1; "
                     "channel.good_crossover=0.01; channel.bad_crossover=0.3",
                     true, false);
}

/* This source remembers for longer than the windows overlap, and the channel says next to nothing.
 */
TEST(windows_that_do_not_join_are_not_used)
{
    for (int bcjr = 0; bcjr < 2; bcjr++)
        check_long_frame(
            "source=binary-markov; source.stay=0.9999; channel=awgn; channel.snr_db=-25", bcjr,
            true);
}
