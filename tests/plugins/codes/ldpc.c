/* The code `ldpc`: its built-in codes and its frames. */
#include "tests/support/harness.h"

#include <jscsim/parity-check.h>

#define BITS "source=binary-markov; source.stay=0.5; code=ldpc; "
#define CLEAN BITS "channel=awgn; channel.snr_db=15; decoder=ml; "

TEST(built_in_ldpc_codes_have_the_size_asked_and_decode)
{
    static const struct {
        unsigned bits, sent;
        const char *rate;
    } cases[] = {{1, 1, "0.93"},      {1, 5, "0.2"},        {2, 3, "0.6"},     {7, 10, "0.7"},
                 {100, 107, "0.93"},  {101, 505, "0.2"},    {131, 262, "0.5"}, {333, 444, "0.75"},
                 {930, 1000, "0.93"}, {5003, 5379, "0.93"}, {1, 10, "0.1"},    {70, 700, "0.1"},
                 {95, 500, "0.19"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const jsc_chain *chain =
            test_chain(CLEAN "code.rate=%s; run.frame=%u", cases[i].rate, cases[i].bits);
        const jsc_batch *batch = test_batch(chain, 0, JSC_LANES);
        CHECK(batch->signals[chain->links.count].length == cases[i].sent);
        CHECK(!memcmp(batch->decoded.indices.symbols, batch->signals[0].symbols,
                      sizeof(uint32_t) * cases[i].bits * JSC_LANES));
    }
}

/* Published error rates stay true only while the construction does not change. */
TEST(a_built_in_ldpc_code_is_the_same_everywhere)
{
    for (int seed = 1; seed <= 2; seed++) {
        const jsc_parity_matrix *h =
            test_model(test_chain(CLEAN "code.rate=0.5; run.frame=200; run.seed=%d", seed),
                       PLACE_CODE, JSC_PARITY_MATRIX);
        uint32_t hash = 0;
        for (const jsc_parity_entry *e = h->entries; e < h->entries + h->count; e++)
            hash = ((hash * 131 + e->row) * 131 + e->column) * 131 + e->shift;
        CHECKF(hash == 1760748779, "the matrix's hash is %u", hash);
    }
}

/* The 5G NR code of this size needs 2.50 dB for a frame error rate of 0.01. */
TEST(a_short_ldpc_code_is_within_a_quarter_of_a_db_of_the_standard)
{
    double fer = test_value("fer", BITS "code.rate=0.5; code.iterations=20; channel=awgn; "
                                        "channel.ebn0_db=2.75; decoder=ml; run.frame=128; "
                                        "run.samples=1024000");
    CHECKF(fer > 0.001 && fer < 0.01, "fer is %g", fer);
}

TEST(ldpc_blocks_fill_frames_of_any_length)
{
    static const struct {
        const char *keys;
        double uses;
    } cases[] = {
        /* The last frame has a code of its own, with the same share unsent. */
        {"code.rate=0.5; run.frame=100; run.samples=303; code.unsent=10", 606},
        /* A set block is padded. */
        {"code.rate=0.5; code.block=64; run.frame=150; run.samples=450", 3 * 3 * 128},
        /* Parts of 50,001 and 50,000 bits. */
        {"code.rate=0.9; code.rule=min-sum; run.frame=100001; run.samples=100001", 55556 + 55555},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const jsc_chain *chain = test_chain(CLEAN "%s", cases[i].keys);
        double uses = 0;
        for (uint64_t frame = 0; frame < jsc_chain_frames(chain); frame++) {
            const jsc_batch *batch = test_batch(chain, frame, 1);
            uses += (double)batch->signals[chain->links.count].length;
            CHECK(!memcmp(batch->decoded.indices.symbols, batch->signals[0].symbols,
                          batch->samples * sizeof(uint32_t)));
        }
        CHECK_NEAR(uses, cases[i].uses, 0);
    }
}

TEST(ldpc_keys_that_do_not_fit_are_refused)
{
    CHECK_REFUSED("set either `rate`", CLEAN "run.frame=100");
    CHECK_REFUSED("belongs to a `matrix`", CLEAN "code.rate=0.5; code.lifting=4");
    CHECK_REFUSED("belongs to a `matrix`", CLEAN "code.rate=0.5; code.punctured=4");
    CHECK_REFUSED("up to 100000", CLEAN "code.rate=0.5; code.block=100001");
    CHECK_REFUSED("has only 100", CLEAN "code.rate=0.5; run.frame=100; code.unsent=101");
}

/* Sending a code of rate 0.2 twice would gain nothing in Eb/N0. The limits differ by 0.32 dB. */
TEST(an_ldpc_code_of_rate_a_tenth_gains_over_one_of_a_fifth)
{
    const char *scenario = BITS "code.rate=%s; channel=awgn; channel.ebn0_db=-0.3; decoder=ml; "
                                "run.frame=1000; run.samples=48000";
    double tenth = test_value("fer", scenario, "0.1");
    double fifth = test_value("fer", scenario, "0.2");
    CHECKF(tenth < fifth / 2, "fer is %g and %g", tenth, fifth);
}

/* ---- Unsent message bits ---- */

#define NOISELESS "source=binary-markov; channel=noiseless; code=ldpc; "

TEST(unsent_bits_are_recovered_on_a_noiseless_channel)
{
    static const struct {
        double rate;
        unsigned bits, unsent;
    } cases[] = {{0.5, 1200, 300}, {0.5, 1200, 1200}, {0.5, 40, 30}, {0.93, 100, 80}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK(test_value("fer",
                         NOISELESS "source.stay=0.5; decoder=ml; code.rate=%g; code.unsent=%u; "
                                   "run.frame=%u; run.samples=%u",
                         cases[i].rate, cases[i].unsent, cases[i].bits, 4 * cases[i].bits) == 0);
}

static bool asks_for_priors(const char *keys)
{
    const char *caution = jsc_results_text(
        test_run(NOISELESS "code.rate=0.5; run.frame=1200; run.samples=1200; %s", keys), 0,
        "caution");
    return caution && strstr(caution, "without priors from the source");
}

TEST(a_decoder_says_when_only_priors_could_start_the_code)
{
    CHECK(asks_for_priors("code.unsent=1000; source.stay=0.9; decoder=ml"));
    CHECK(asks_for_priors("code.unsent=1000; source.stay=0.9; decoder=map"));
    CHECK(asks_for_priors("code.unsent=1000; source.stay=0.5; decoder=iterative"));
    CHECK(!asks_for_priors("code.unsent=1000; source.stay=0.9; decoder=iterative"));
    CHECK(!asks_for_priors("code.unsent=400; source.stay=0.9; decoder=ml"));
}
