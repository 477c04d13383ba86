/* What holds for every channel, and the channels without a waveform. */
#include "tests/support/channel-rig.h"

#include "plugins/lib/information/binary-entropy.h"
#include "tests/support/exhaustive.h"

#define BURSTS                                                                     \
    "channel=gilbert-elliott; channel.good_to_bad=0.1; channel.bad_to_good=0.25; " \
    "channel.good_crossover=0.05; channel.bad_crossover=0.4"
#define QUEUE "channel=nbndc-qb; channel.soft_bits=2; channel.snr_db=0; channel.epsilon=0.7; "

static const char *const DISCRETE[] = {
    "channel=noiseless",
    "channel=bsc; channel.crossover=0.2",
    "channel=dmc; channel.matrix=0.7 0.3 0 | 0.1 0.2 0.7",
    "channel=dmc; channel.matrix=0.7 0.3 0 | 0.1 0.2 0.7 | 0 1 0 | 0.3 0.3 0.4",
    BURSTS,
    QUEUE "channel.memory=1",
    QUEUE "channel.memory=2; channel.alpha=0.3",
    QUEUE "channel.memory=3; channel.alpha=2.5",
    "channel=awgn; channel.snr_db=-2; channel.soft_bits=2",
    "channel=rayleigh; channel.snr_db=1; channel.soft_bits=2; channel.step=0.7",
    "channel=stbc; channel.snr_db=-3; channel.soft_bits=2; channel.transmit=4; channel.receive=2",
};

static const char *const REAL[] = {
    "channel=awgn",
    "channel=awgn; channel.modulation=qpsk",
    "channel=awgn; channel.modulation=8psk; channel.labels=gray",
    "channel=awgn; channel.modulation=16qam",
    "channel=rayleigh",
    "channel=rayleigh; channel.modulation=64qam; channel.labels=gray",
    "channel=rayleigh; channel.modulation=8psk",
    "channel=rayleigh; channel.modulation=qpsk; channel.labels=gray; channel.doppler=0.2",
    "channel=stbc",
    "channel=stbc; channel.transmit=1",
    "channel=stbc; channel.transmit=8; channel.receive=2; channel.csi=yes",
    "channel=stbc; channel.csi=yes; channel.soft_bits=1",
    "channel=stbc; channel.csi=yes; channel.soft_bits=3; channel.interleave=no",
    "channel=stbc; channel.csi=yes; channel.soft_bits=2; channel.step=0.9",
};

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { BLOCK = 4, MOST_BLOCKS = 256 };

/* The probability of a frame's first `length` outputs, which are the digits of `block`, lowest
 * first. */
static double block_probability(const jsc_channel_model *model, const uint32_t *sent, size_t block,
                                unsigned length)
{
    unsigned hidden = model->hidden > 1 ? 2 : 1;
    double now[2] = {hidden > 1 ? model->initial[0] : 1, hidden > 1 ? model->initial[1] : 0};
    uint32_t inputs[BLOCK];
    uint32_t outputs[BLOCK];
    for (unsigned t = 0; t < length; t++, block /= model->output.alphabet) {
        unsigned at = BLOCK - 1 - t;
        double next[2] = {0, 0};
        inputs[at] = sent[t];
        outputs[at] = (uint32_t)(block % model->output.alphabet);
        jsc_use use = {t < model->memory ? t : model->memory, inputs + at, outputs + at};
        for (use.state = 0; use.state < hidden; use.state++)
            for (use.next = 0; use.next < hidden; use.next++)
                next[use.next] += now[use.state] * model->likelihood(model->self, &use);
        memcpy(now, next, sizeof now);
    }
    return now[0] + now[1];
}

/* Every block of a frame must follow the distribution that the model gives to the first. */
TEST(discrete_channels_follow_their_models_and_are_stationary_from_the_first_use)
{
    enum { LENGTH = 12 };
    static const uint32_t pattern[LENGTH] = {0, 1, 3, 2, 1, 1, 0, 3, 2, 0, 0, 1};
    static const size_t starts[] = {0, 1, 2, LENGTH - BLOCK};
    for (size_t c = 0; c < COUNT(DISCRETE); c++) {
        channel_rig rig = rig_open(test_chain(FAIR_BITS "%s", DISCRETE[c]), LENGTH, JSC_LANES);
        size_t alphabet = rig.model->output.alphabet;
        size_t blocks = alphabet * alphabet * alphabet * alphabet;
        double counts[COUNT(starts)][MOST_BLOCKS] = {{0}};
        uint32_t sent[LENGTH];
        for (size_t i = 0; i < (size_t)LENGTH * JSC_LANES; i++)
            rig.sent.symbols[i] = sent[i / JSC_LANES] = pattern[i / JSC_LANES] % rig.model->inputs;
        for (int round = 0; round < 6000; round++) {
            rig_send(&rig);
            for (size_t i = 0; i < COUNT(starts) * JSC_LANES; i++) {
                const uint32_t *y =
                    rig.received.symbols + starts[i / JSC_LANES] * JSC_LANES + i % JSC_LANES;
                size_t block = 0;
                for (size_t t = BLOCK; t--;)
                    block = block * alphabet + y[t * JSC_LANES];
                counts[i / JSC_LANES][block]++;
            }
        }
        for (size_t s = 0; s < COUNT(starts); s++) {
            double expected[MOST_BLOCKS];
            for (size_t block = 0; block < blocks; block++)
                expected[block] = block_probability(rig.model, sent + starts[s], block, BLOCK);
            check_counts(counts[s], expected, blocks);
        }
        rig_close(&rig);
    }
}

/* The posterior of each input at use t, from `likelihood`. Returns how far those from
 * `log_likelihoods` differ. */
static double posteriors(const channel_rig *rig, size_t t, double *probabilities)
{
    const jsc_channel_model *model = rig->model;
    float logarithms[64];
    double totals[2] = {0, 0};
    double mismatch = 0;
    model->log_likelihoods(model->self, &rig->received, t, 1, logarithms);
    for (uint32_t x = 0; x < model->inputs; x++) {
        jsc_use use = {.sent = &x, .values = rig->received.reals + t * model->output.width};
        totals[0] += probabilities[x] = model->likelihood(model->self, &use);
        totals[1] += exp((double)logarithms[x]);
    }
    for (uint32_t x = 0; x < model->inputs; x++) {
        probabilities[x] /= totals[0];
        mismatch = fmax(mismatch, fabs(exp((double)logarithms[x]) / totals[1] - probabilities[x]));
    }
    return mismatch;
}

/* If the model is right, an input that it gives the probability p was sent that share of the time,
 * and the mean information of a use is the capacity. */
TEST(real_channels_follow_their_models_and_carry_their_capacity)
{
    enum { USES = 100000, BINS = 10 };
    for (size_t c = 0; c < COUNT(REAL); c++) {
        /* Each of the 64 likelihoods looks at all 64 points. */
        const size_t uses = strstr(REAL[c], "64qam") ? USES / 20 : USES;
        channel_rig rig = rig_open(test_chain(FAIR_BITS "%s; channel.snr_db=1", REAL[c]), uses, 1);
        double excess[BINS] = {0};
        double variance[BINS] = {0};
        double sums[2] = {0, 0};
        double mismatch = 0;
        rig_send(&rig);
        for (size_t t = 0; t < uses; t++) {
            double probabilities[64] = {0};
            mismatch = fmax(mismatch, posteriors(&rig, t, probabilities));
            double p = probabilities[t % rig.model->inputs];
            size_t bin = (size_t)(p * (BINS - 1e-9));
            excess[bin] += (rig.sent.symbols[t] == t % rig.model->inputs) - p;
            variance[bin] += p * (1 - p);
            double information = log2(rig.model->inputs * probabilities[rig.sent.symbols[t]]);
            sums[0] += information / (double)uses;
            sums[1] += information * information / (double)uses;
        }
        CHECK_NEAR(mismatch, 0, 1e-5);
        for (size_t bin = 0; bin < BINS; bin++)
            CHECK_NEAR(excess[bin], 0, 4.5 * sqrt(variance[bin]) + 1);
        CHECK_NEAR(rig.model->capacity(rig.model->self), sums[0],
                   4.5 * sqrt((sums[1] - sums[0] * sums[0]) / (double)uses));
        rig_close(&rig);
    }
}

static void check_repeats(const jsc_chain *chain, size_t length)
{
    jsc_vector_limit(JSC_SCALAR);
    channel_rig plain = rig_open(chain, length, 1);
    const jsc_channel_model *model = plain.model;
    size_t values = length * (model->output.width ? model->output.width : 1);
    float *metrics = jsc_new(length * model->inputs * (1 + JSC_LANES), sizeof(float));
    float *others = metrics + length * model->inputs;
    rig_send(&plain);
    if (model->log_likelihoods)
        model->log_likelihoods(model->self, &plain.received, 0, length, metrics);
    for (EACH_ISA(isa))
        for (unsigned lanes = 1; lanes <= JSC_LANES; lanes *= JSC_LANES) {
            channel_rig rig = rig_open(chain, length, lanes);
            size_t different = 0;
            rig_send(&rig);
            for (size_t i = 0; i < values; i++)
                different += rig.received.symbols[i * lanes] != plain.received.symbols[i];
            if (model->log_likelihoods)
                model->log_likelihoods(model->self, &rig.received, 0, length, others);
            for (size_t i = 0; i < length * model->inputs; i++)
                different += others[i * lanes] != metrics[i];
            CHECKF(!different, "%zu values differ on path %d with %u lanes", different, isa, lanes);
            rig_close(&rig);
        }
    free(metrics);
    rig_close(&plain);
}

TEST(channels_give_the_same_bits_on_every_path_and_lane_count)
{
    static const double dopplers[] = {0.5, 0.06, 0.005, 3e-4, 1e-9};
    for (size_t length = 1; length < 2000; length = 36 * length + 1) {
        for (size_t c = 0; c < COUNT(DISCRETE); c++)
            check_repeats(test_chain(FAIR_BITS "%s", DISCRETE[c]), length);
        for (size_t c = 0; c < COUNT(REAL); c++)
            check_repeats(test_chain(FAIR_BITS "%s; channel.snr_db=3", REAL[c]), length);
        for (size_t d = 0; d < COUNT(dopplers); d++)
            check_repeats(test_chain(FAIR_BITS "channel=rayleigh; channel.snr_db=300; "
                                               "channel.doppler=%g",
                                     dopplers[d]),
                          length);
    }
}

static void check_decoders(const char *channel, const char *more)
{
    static const char *const names[] = {"ml", "map", "mmse"};
    static const test_criterion criteria[] = {AS_ML, AS_MAP, AS_MMSE};
    for (size_t i = 0; i < 3; i++)
        check_against_exhaustive_search(
            test_chain("source=gauss-markov; source.correlation=0.8; quantizer=lloyd-max; "
                       "quantizer.bits=2; run.frame=4; run.training=2e4; decoder=%s; %s; %s",
                       names[i], channel, more),
            criteria[i], 17);
}

TEST(decoders_match_exhaustive_search_over_every_channel)
{
    for (size_t c = 0; c < COUNT(DISCRETE); c++)
        check_decoders(DISCRETE[c], "");
    for (size_t c = 0; c < COUNT(REAL); c++)
        check_decoders(REAL[c], "channel.snr_db=1");
}

static void check_extremes(const char *channel)
{
    const jsc_results *r =
        test_run("source=gaussian; quantizer=lloyd-max; quantizer.bits=3; run.samples=4e3; "
                 "run.frame=250; run.training=2e4; %s; sweep.decoder.plugin=hard map mmse; "
                 "sweep.channel.snr_db=-50 300",
                 channel);
    for (size_t row = 0; row < 6; row += 2) {
        double faint = jsc_results_number(r, row, "channel.capacity");
        CHECK(fabs(jsc_results_number(r, row, "sdr_db")) < (row == 4 ? 0.05 : 10));
        CHECK(faint > 5e-6 && faint < 3e-5); /* near log2(e) Es/N0 for each receive antenna */
        CHECK(jsc_results_number(r, row + 1, "ser") == 0);
        CHECK_NEAR(remainder(jsc_results_number(r, row + 1, "channel.capacity"), 1), 0, 1e-9);
    }
}

TEST(waveform_channels_stay_finite_at_extreme_snr)
{
    for (size_t c = 0; c < COUNT(REAL); c++)
        check_extremes(REAL[c]);
    check_extremes("channel=awgn; channel.soft_bits=3");
    check_extremes("channel=rayleigh; channel.soft_bits=3");
    check_extremes("channel=stbc; channel.soft_bits=3");
}

/* ---- Capacities ---- */

#define CAPACITY(...) capacity_of(test_chain(__VA_ARGS__))

static double capacity_of(const jsc_chain *chain)
{
    const jsc_channel_model *model = test_model(chain, PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    return model->capacity ? model->capacity(model->self) : NAN;
}

/* I(X; Y) of a frame's first uses, for fair input bits. */
static double block_information(const jsc_channel_model *model, unsigned length)
{
    size_t words = (size_t)1 << length;
    double bits = 0;
    for (size_t block = 0; block < (size_t)pow(model->output.alphabet, length); block++) {
        double probabilities[1 << BLOCK];
        double mean = 0;
        for (uint32_t x = 0; x < words; x++) {
            uint32_t sent[BLOCK] = {x & 1, x >> 1 & 1, x >> 2 & 1, x >> 3 & 1};
            probabilities[x] = block_probability(model, sent, block, length);
            mean += probabilities[x] / (double)words;
        }
        for (size_t x = 0; x < words; x++)
            bits += probabilities[x] * log2(probabilities[x] / mean) / (double)words;
    }
    return bits;
}

/* Once the queue is full, each further use adds the same information. */
TEST(queue_capacity_matches_brute_force)
{
    for (unsigned memory = 1; memory <= 3; memory++)
        for (unsigned bits = 1; bits <= 3; bits++) {
            const jsc_channel_model *model =
                test_model(test_chain(FAIR_BITS QUEUE "channel.memory=%u; channel.soft_bits=%u; "
                                                      "channel.alpha=%g",
                                      memory, bits, 0.6 * bits),
                           PLACE_CHANNEL, JSC_CHANNEL_MODEL);
            CHECK_NEAR(model->capacity(model->self),
                       block_information(model, memory + 1) - block_information(model, memory),
                       1e-10);
        }
}

/* Shahidi, Alajaji and Linder, Table I. */
TEST(queue_noise_distribution_matches_the_published_table)
{
    static const struct {
        double snr_db;
        unsigned bits;
        double step, rho[8];
    } rows[] = {{15, 1, 1, {0.9923, 0.0077}},
                {15, 2, 0.12, {0.9722, 0.0201, 0.0064, 0.0013}},
                {15, 3, 0.06, {0.9545, 0.0177, 0.0123, 0.0078, 0.0043, 0.0021, 0.0009, 0.0004}},
                {10, 1, 1, {0.9767, 0.0233}},
                {10, 2, 0.20, {0.9239, 0.0528, 0.0187, 0.0046}},
                {10, 3, 0.11, {0.8648, 0.0514, 0.0369, 0.0236, 0.0132, 0.0063, 0.0026, 0.0012}},
                {5, 1, 1, {0.9358, 0.0642}},
                {5, 2, 0.40, {0.7822, 0.1536, 0.0538, 0.0104}},
                {5, 3, 0.18, {0.7031, 0.0996, 0.0784, 0.0547, 0.0335, 0.0178, 0.0082, 0.0047}},
                {2, 1, 1, {0.8915, 0.1085}},
                {2, 2, 0.50, {0.6953, 0.1962, 0.0850, 0.0235}},
                {2, 3, 0.25, {0.5635, 0.1318, 0.1123, 0.0839, 0.0545, 0.0305, 0.0146, 0.0089}}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        const jsc_channel_model *model =
            test_model(test_chain(FAIR_BITS "channel=nbndc-qb; channel.snr_db=%g; "
                                            "channel.soft_bits=%u; channel.step=%g",
                                  rows[i].snr_db, rows[i].bits, rows[i].step),
                       PLACE_CHANNEL, JSC_CHANNEL_MODEL);
        for (size_t z = 0; z < model->output.alphabet; z++)
            CHECK_NEAR(block_probability(model, (uint32_t[]){0}, z, 1), rows[i].rho[z], 1e-4);
    }
}

TEST(dmc_capacity_matches_closed_forms)
{
    CHECK_NEAR(CAPACITY(FAIR_BITS "channel=dmc; channel.matrix=1 0 | 0.3 0.7"),
               log2(1 + 0.7 * pow(0.3, 0.3 / 0.7)), 1e-9);
    CHECK_NEAR(CAPACITY(FAIR_BITS "channel=dmc; channel.matrix=0.8 0.2 0 | 0 0.2 0.8"), 0.8, 1e-9);
    CHECK_NEAR(CAPACITY("source=markov; source.transition=0 1 0 | 0 0 1 | 1 0 0; decoder=hard; "
                        "channel=dmc; channel.matrix=0.8 0.1 0.1 | 0.1 0.8 0.1 | 0.1 0.1 0.8"),
               log2(3) - binary_entropy(0.2) - 0.2, 1e-9);
}

#define GILBERT                                                                           \
    FAIR_BITS "channel=gilbert-elliott; channel.good_to_bad=%g; channel.bad_to_good=%g; " \
              "channel.good_crossover=%g; channel.bad_crossover=%g"

TEST(gilbert_elliott_capacity_matches_closed_forms)
{
    /* Without memory; with errors that show the state; and with states that alternate. */
    CHECK_NEAR(CAPACITY(GILBERT, 0.2, 0.8, 0.01, 0.3), 1 - binary_entropy(0.068), 1e-5);
    CHECK_NEAR(CAPACITY(GILBERT, 0.1, 0.3, 0.0, 1.0),
               1 - 0.75 * binary_entropy(0.1) - 0.25 * binary_entropy(0.3), 1e-5);
    CHECK_NEAR(CAPACITY(GILBERT, 1.0, 1.0, 0.1, 0.4),
               1 - (binary_entropy(0.1) + binary_entropy(0.4)) / 2, 1e-5);

    /* Gilbert's channel renews itself at each error, so its entropy is that of the gaps. */
    double state[2] = {0.05, 0.95};
    double entropy = 0;
    double mean_gap = 0;
    for (int gap = 1; gap < 20000; gap++) {
        double probability = 0.4 * state[1];
        double good = 0.99 * state[0] + 0.05 * 0.6 * state[1];
        entropy -= probability * log2(probability);
        mean_gap += probability * gap;
        state[1] = 0.01 * state[0] + 0.95 * 0.6 * state[1];
        state[0] = good;
    }
    CHECK_NEAR(CAPACITY(GILBERT, 0.01, 0.05, 0.0, 0.4), 1 - entropy / mean_gap, 1e-5);
}

TEST(channels_refuse_keys_that_do_not_fit)
{
    CHECK_REFUSED("exactly one", FAIR_BITS "channel=awgn");
    CHECK_REFUSED("exactly one", FAIR_BITS "channel=awgn; channel.snr_db=1; channel.hard_ber=0.1");
    CHECK_REFUSED("soft_bits", FAIR_BITS "channel=rayleigh; channel.snr_db=1; channel.step=1");
    CHECK_REFUSED("bpsk", FAIR_BITS "channel=awgn; channel.snr_db=1; channel.soft_bits=2; "
                                    "channel.modulation=8psk");
    CHECK_REFUSED("1, 2, 4 or 8", FAIR_BITS "channel=stbc; channel.snr_db=1; channel.transmit=3");
    CHECK_REFUSED("row 2", FAIR_BITS "channel=dmc; channel.matrix=1 0 | 0.5 0.6");
    CHECK_REFUSED("1 by 2", FAIR_BITS "channel=dmc; channel.matrix=1 0");
    CHECK_REFUSED("stationary", GILBERT, 0.0, 0.0, 0.1, 0.2);
    CHECK_REFUSED("`doppler` fits it", FAIR_BITS QUEUE "channel.doppler=0.01");
    CHECK_REFUSED("set `doppler`", FAIR_BITS QUEUE "channel.max_memory=2");
}
