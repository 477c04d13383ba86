/* Gauss-Markov, Lloyd-Max, the folded code and the queue channel: a trellis of 8 fully connected
 * states. The peers are handed each branch's metric; our time includes working those out. */
#include "bench.h"

#include "tests/support/settings.h"

#define FIRST_CHAIN                                                                        \
    "source=gauss-markov; source.correlation=0.9; quantizer=lloyd-max; quantizer.bits=3; " \
    "assignment=folded; "                                                                  \
    "channel=nbndc-qb; channel.soft_bits=2; channel.epsilon=0.9; channel.snr_db=5; "

enum { STATES = 8, BITS = 3, BRANCHES = STATES * STATES, STEPS = 10000 };

typedef struct {
    float likelihoods[STEPS][BRANCHES], costs[STEPS][BRANCHES]; /* of lane 0, with the prior */
    float forward[STEPS + 1][STATES], posteriors[STEPS][STATES];
    uint8_t path[STEPS];
} frame;

static double branch_probability(const bench_chain *it, size_t t, unsigned from, unsigned to)
{
    const jsc_codebook *book = bench_model(it, PLACE_ENCODER, JSC_CODEBOOK);
    const jsc_word *words =
        ((const jsc_codewords *)bench_model(it, PLACE_ASSIGNMENT, JSC_CODEWORDS))->words;
    const jsc_channel_model *channel = bench_model(it, PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    const uint32_t *symbols = bench_received(it)->symbols;
    uint32_t bits = (uint32_t)(words[from].bits << BITS | words[to].bits);
    double probability = t ? book->transition[from * STATES + to] : book->probability[to];
    for (size_t k = 0; k < BITS; k++) {
        size_t use = t * BITS + k;
        const uint32_t sent[2] = {bits >> (BITS - 1 - k) & 1, bits >> (BITS - k) & 1};
        const uint32_t received[2] = {symbols[use * JSC_LANES],
                                      use ? symbols[(use - 1) * JSC_LANES] : 0};
        probability *= channel->likelihood(channel->self, &(jsc_use){use > 0, sent, received});
    }
    return probability;
}

static void scale_to_one(float *values)
{
    float sum = 0;
    for (int s = 0; s < STATES; s++)
        sum += values[s];
    for (int s = 0; s < STATES; s++)
        values[s] *= 1 / sum;
}

/* What anyone would write first, kept from the compiler's vectoriser. */
static void plain_forward_backward(void *context)
{
    frame *f = context;
    float later[STATES] = {1, 1, 1, 1, 1, 1, 1, 1};
    memcpy(f->forward[0], later, sizeof later);
    for (int t = 0; t < STEPS; t++) {
        for (int to = 0; to < STATES; to++) {
            float sum = 0;
            for (int from = 0; from < STATES; from++)
                sum += f->forward[t][from] * f->likelihoods[t][from * STATES + to];
            f->forward[t + 1][to] = sum;
        }
        scale_to_one(f->forward[t + 1]);
    }
    for (int t = STEPS; t--;) {
        float earlier[STATES] = {0};
        for (int from = 0; from < STATES; from++) {
            f->posteriors[t][from] = f->forward[t + 1][from] * later[from];
            for (int to = 0; to < STATES; to++)
                earlier[from] += f->likelihoods[t][from * STATES + to] * later[to];
        }
        scale_to_one(f->posteriors[t]);
        scale_to_one(earlier);
        memcpy(later, earlier, sizeof later);
    }
}

static void check_means(const bench_chain *it, const frame *f, const char *name)
{
    const jsc_codebook *book = bench_model(it, PLACE_ENCODER, JSC_CODEBOOK);
    for (size_t t = 0; t < STEPS; t++) {
        double mean = 0;
        for (int s = 0; s < STATES; s++)
            mean += f->posteriors[t][s] * book->centroid[s];
        bench_agree(fabs(mean - it->batch.decoded.samples.reals[t * JSC_LANES]) < 1e-3,
                    "%s and mmse differ at step %zu", name, t);
    }
}

static void race_posteriors(const peer_trellis *trellis, frame *f)
{
    bench_chain *it = bench_open(FIRST_CHAIN "decoder=mmse");
    bench_job ours = {bench_decode, it, (double)STEPS * JSC_LANES};
    peer *theirs = peer_sum_product(trellis, STEPS, f->costs[0], f->posteriors[0]);
    peer_work(theirs);
    for (size_t t = 0; t < STEPS; t++) {
        for (int s = 0; s < STATES; s++)
            f->posteriors[t][s] = expf(-f->posteriors[t][s]);
        scale_to_one(f->posteriors[t]);
    }
    check_means(it, f, "gr-trellis");
    bench_row("Forward-backward, 8 states (steps)", "gr-trellis sum-product",
              bench_peer(theirs, STEPS), ours, 400);
    plain_forward_backward(f);
    check_means(it, f, "the plain loop");
    bench_row("Forward-backward, 8 states (steps)", "a plain scalar loop",
              (bench_job){plain_forward_backward, f, STEPS}, ours, 10);
    peer_free(theirs);
    bench_close(it);
}

enum { CHAIN_SAMPLES = 8000000 };

/* All that `jscsim run` does, but for the training, which the session has kept. */
static void run_chain(void *scenario)
{
    jsc_error error = {0};
    jsc_runner runner = {.session = bench_session(), .scenario = scenario};
    bench_agree(jsc_runner_prepare(&runner, &error) && jsc_runner_simulate(&runner, &error), "%s",
                error.message);
    jsc_runner_clear(&runner);
}

static void race_chain(peer *viterbi, const char *decoder, double target)
{
    jsc_error error = {0};
    char *settings = jsc_print(FIRST_CHAIN "decoder=%s; run.samples=%d", decoder, CHAIN_SAMPLES);
    char *work = jsc_print("Whole chain with %s (samples)", decoder);
    jsc_scenario *scenario = scenario_from_settings(settings, &error);
    bench_row(work, "gr-trellis Viterbi alone", bench_peer(viterbi, STEPS),
              (bench_job){run_chain, scenario, CHAIN_SAMPLES}, target);
    jsc_scenario_close(scenario);
    free(settings);
    free(work);
}

/* Uncoded transmission with the Kalman smoother should cost no more than the digital chain. */
static void race_analog(void)
{
    jsc_error error = {0};
    char *settings[] = {jsc_print(FIRST_CHAIN "decoder=map; run.samples=%d", CHAIN_SAMPLES),
                        jsc_print("source=gauss-markov; source.correlation=0.9; channel=awgn; "
                                  "channel.modulation=analog; channel.snr_db=5; decoder=mmse; "
                                  "run.samples=%d",
                                  CHAIN_SAMPLES)};
    bench_job jobs[2];
    for (size_t i = 0; i < 2; i++)
        jobs[i] =
            (bench_job){run_chain, scenario_from_settings(settings[i], &error), CHAIN_SAMPLES};
    bench_row("Whole linear chain with mmse (samples)", "our digital chain with map", jobs[0],
              jobs[1], 1);
    for (size_t i = 0; i < 2; i++) {
        jsc_scenario_close(jobs[i].context);
        free(settings[i]);
    }
}

void bench_first_chain(void)
{
    bench_chain *it = bench_open(FIRST_CHAIN "decoder=map");
    frame *f = jsc_new(1, sizeof *f);
    int next[BRANCHES];
    int output[BRANCHES];
    for (unsigned b = 0; b < BRANCHES; b++) {
        next[b] = (int)(b % STATES);
        output[b] = (int)b;
        for (size_t t = 0; t < STEPS; t++) {
            f->likelihoods[t][b] = (float)branch_probability(it, t, b / STATES, b % STATES);
            f->costs[t][b] = -logf(f->likelihoods[t][b]);
        }
    }
    const peer_trellis trellis = {STATES, STATES, BRANCHES, next, output, -1};
    peer *viterbi = peer_viterbi(&trellis, STEPS, f->costs[0], f->path);
    peer_work(viterbi);
    for (size_t t = 0; t < STEPS; t++)
        bench_agree(f->path[t] == it->batch.decoded.indices.symbols[t * JSC_LANES],
                    "gr-trellis and map differ at step %zu", t);
    bench_row("Viterbi, 8 states (steps)", "gr-trellis", bench_peer(viterbi, STEPS),
              (bench_job){bench_decode, it, (double)STEPS * JSC_LANES}, 15);
    race_posteriors(&trellis, f);
    race_chain(viterbi, "map", 5);
    race_chain(viterbi, "mmse", 3);
    race_analog();
    peer_free(viterbi);
    bench_close(it);
    free(f);
}
