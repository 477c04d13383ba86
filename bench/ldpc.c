/* LDPC decoding: a built-in code of rate 1/2, ten iterations, and no early stop. */
#include "bench.h"

#include <assert.h>

#include <jscsim/parity-check.h>

enum { BITS = 8448, ITERATIONS = 10 };

#define CHAIN                                                                               \
    "source=binary-markov; source.stay=0.5; code=ldpc; code.rate=0.5; code.early_stop=no; " \
    "code.iterations=%d; code.rule=%s; channel=awgn; channel.ebn0_db=%g; decoder=ml; "      \
    "run.frame=%d"

/* The peer, on one frame of a chain's batch. It takes the LLRs of the unsent bits too. */
typedef struct {
    peer *decoder;
    double *llrs;
    uint8_t *decided;
} rival;

static rival rival_of(const bench_chain *it, int iterations)
{
    const jsc_parity_matrix *h = bench_model(it, PLACE_CODE, JSC_PARITY_MATRIX);
    bench_agree(!h->punctured && (h->columns - h->rows) * h->lifting == BITS,
                "the code is shortened or punctured");
    int *shifts = jsc_new(h->rows * h->columns, sizeof *shifts);
    memset(shifts, -1, h->rows * h->columns * sizeof *shifts);
    for (const jsc_parity_entry *e = h->entries; e < h->entries + h->count; e++)
        shifts[e->row * h->columns + e->column] = (int)e->shift;
    rival r = {NULL, jsc_new(h->columns * h->lifting, sizeof *r.llrs), jsc_new(BITS, 1)};
    r.decoder = peer_itpp_ldpc((int)h->rows, (int)h->columns, shifts, (int)h->lifting, iterations,
                               r.llrs, r.decided);
    free(shifts);
    return r;
}

static void rival_free(const rival *r)
{
    peer_free(r->decoder);
    free(r->llrs);
    free(r->decided);
}

static void take_lane(const bench_chain *it, size_t lane, const rival *r)
{
    const jsc_parity_matrix *h = bench_model(it, PLACE_CODE, JSC_PARITY_MATRIX);
    const jsc_channel_model *channel = bench_model(it, PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    for (size_t t = 0; t < bench_received(it)->length; t++) {
        const float *value = bench_received(it)->reals + t * JSC_LANES + lane;
        double of[2];
        for (uint32_t bit = 0; bit < 2; bit++)
            of[bit] = channel->likelihood(channel->self, &(jsc_use){.sent = &bit, .values = value});
        r->llrs[h->unsent + t] = log(of[0] / of[1]);
    }
}

/* IT++ floods, and so needs twice the iterations. With those, both must correct nearly all of the
 * channel's errors, of which there are about 1,000 in a message, and leave the same bits. */
static void check_agreement(const bench_chain *it)
{
    enum { FRAMES = 4, MOST_DIFFERENCES = 4 };
    rival r = rival_of(it, 2 * ITERATIONS);
    size_t differences = 0;
    for (size_t lane = 0; lane < FRAMES; lane++) {
        take_lane(it, lane, &r);
        peer_work(r.decoder);
        for (size_t t = 0; t < BITS; t++)
            differences += it->batch.decoded.indices.symbols[t * JSC_LANES + lane] != r.decided[t];
    }
    bench_agree(differences <= MOST_DIFFERENCES, "IT++ and ldpc differ in %zu bits", differences);
    rival_free(&r);
}

/* The code's own decoder, as `ml` calls it. */
typedef struct {
    const jsc_soft_code *code;
    jsc_soft_step step;
} own_decoder;

static void decode_alone(void *context)
{
    own_decoder *d = context;
    d->step.converged = 0;
    d->code->decode(d->code->self, &d->step);
}

static void race_alone(const bench_chain *it, const rival *r, unsigned lanes, const char *work,
                       double target)
{
    const jsc_parity_matrix *h = bench_model(it, PLACE_CODE, JSC_PARITY_MATRIX);
    const jsc_soft_code *code = bench_model(it, PLACE_CODE, JSC_SOFT_CODE);
    size_t sent = bench_received(it)->length;
    float *llrs = aligned_alloc(64, (sent + BITS) * lanes * sizeof *llrs);
    for (size_t lane = 0; lane < lanes; lane++) {
        take_lane(it, lane, r);
        for (size_t t = 0; t < sent; t++)
            llrs[t * lanes + lane] = (float)r->llrs[h->unsent + t];
    }
    own_decoder ours = {code,
                        {.lanes = lanes,
                         .bits = BITS,
                         .steps = code->steps,
                         .memory = aligned_alloc(64, code->memory(code->self, BITS, lanes)),
                         .first = true,
                         .last = true,
                         .coded = llrs,
                         .message_extrinsic = llrs + sent * lanes}};
    bench_row(work, "IT++ sum-product", bench_peer(r->decoder, BITS),
              (bench_job){decode_alone, &ours, (double)BITS * lanes}, target);
    free(ours.step.memory);
    free(llrs);
}

static void race_rule(const char *rule, double target)
{
    bench_chain *it = bench_open(CHAIN, ITERATIONS, rule, 1.8, BITS);
    check_agreement(it);
    rival r = rival_of(it, ITERATIONS);
    char work[64];
    snprintf(work, sizeof work, "LDPC, %s (bits)", rule);
    race_alone(it, &r, JSC_LANES, work, target);
    snprintf(work, sizeof work, "LDPC, %s, one frame (bits)", rule);
    race_alone(it, &r, 1, work, 0);
    snprintf(work, sizeof work, "LDPC, %s, with all of ml (bits)", rule);
    bench_row(work, "IT++ sum-product", bench_peer(r.decoder, BITS),
              (bench_job){bench_decode, it, (double)BITS * JSC_LANES}, 0);
    rival_free(&r);
    bench_close(it);
}

static void run_batch(void *context)
{
    bench_chain *it = context;
    jsc_error error = {0};
    bench_agree(jsc_batch_start(&it->batch, it->chain, 0, JSC_LANES, JSC_LANES, &error) &&
                    jsc_batch_run(&it->batch, &error),
                "%s", error.message);
    bench_agree(!memcmp(it->batch.signals[1].symbols, it->batch.decoded.indices.symbols,
                        it->batch.signals[1].length * JSC_LANES * sizeof(uint32_t)),
                "a packet was lost");
}

/* A whole run, from the source to the metrics, against the peer's ten iterations alone. */
static void race_chain(void)
{
    jsc_error error = {0};
    bench_chain *it = bench_open(CHAIN, ITERATIONS, "sum-product", 1.8, BITS);
    rival r = rival_of(it, ITERATIONS);
    take_lane(it, 0, &r);
    jsc_scenario *scenario =
        jsc_scenario_open(SOURCE_TREE "/scenarios/near-the-bound/awgn.ini", &error);
    jsc_chain *chain = scenario ? jsc_chain_open(bench_session(), scenario, 0, 0, &error) : NULL;
    bench_agree(chain, "%s", error.message);
    assert(chain);
    bench_chain ours = {scenario, chain};
    bench_row("All of near-the-bound/awgn.ini (bits)", "IT++ sum-product alone",
              bench_peer(r.decoder, BITS),
              (bench_job){run_batch, &ours,
                          (double)jsc_chain_length(chain, 1, chain->frames[0]) * JSC_LANES},
              10);
    jsc_batch_free(&ours.batch);
    jsc_chain_close(chain);
    jsc_scenario_close(scenario);
    rival_free(&r);
    bench_close(it);
}

void bench_ldpc(void)
{
    race_rule("sum-product", 60);
    race_rule("min-sum", 500);
    race_chain();
}
