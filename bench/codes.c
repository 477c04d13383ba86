/* The K = 7 code, and iterative decoding of TCM. */
#include "bench.h"

enum { BITS = 10000, SYMBOLS = 2 * (BITS + 6), STEPS = 10000, ITERATIONS = 20 };

typedef struct {
    double values[SYMBOLS];
    uint8_t bytes[SYMBOLS + 64], decided[BITS + 64];
} coded_frame;

static void take_lane(const bench_chain *it, size_t lane, coded_frame *f)
{
    for (size_t t = 0; t < SYMBOLS; t++) {
        f->values[t] = -bench_received(it)->reals[t * JSC_LANES + lane];
        f->bytes[t] = (uint8_t)fmin(255, fmax(0, 128 - 48 * f->values[t]));
    }
}

static size_t differences(const jsc_signal *bits, size_t lane, const uint8_t *decided)
{
    size_t count = 0;
    for (size_t t = 0; t < BITS; t++)
        count += bits->symbols[t * JSC_LANES + lane] != decided[t];
    return count;
}

/* IT++ is exact, and must make the same errors. VOLK rounds its metrics to bytes. */
static void race_convolutional(void)
{
    bench_chain *it = bench_open(
        "source=binary-markov; source.stay=0.5; code=convolutional; code.generators=171 133; "
        "channel=awgn; channel.ebn0_db=2.5; decoder=ml");
    coded_frame *f = jsc_new(1, sizeof *f);
    peer *exact = peer_itpp_viterbi(BITS, f->values, f->decided);
    peer *volk = peer_volk_viterbi(BITS, f->bytes, f->decided);
    size_t exact_errors = 0;
    size_t volk_errors = 0;
    for (size_t lane = 0; lane < JSC_LANES; lane++) {
        take_lane(it, lane, f);
        peer_work(exact);
        bench_agree(!differences(&it->batch.decoded.indices, lane, f->decided),
                    "IT++ and ml differ in frame %zu", lane);
        exact_errors += differences(&it->batch.signals[0], lane, f->decided);
        peer_work(volk);
        volk_errors += differences(&it->batch.signals[0], lane, f->decided);
    }
    bench_agree(exact_errors && volk_errors < 2 * exact_errors, "VOLK makes %zu errors, and ml %zu",
                volk_errors, exact_errors);
    bench_job ours = {bench_decode, it, (double)BITS * JSC_LANES};
    char *name = jsc_print("IT++, same errors: BER %.2g", (double)exact_errors / BITS / JSC_LANES);
    bench_row("Viterbi, K = 7, rate 1/2 (bits)", "gr-fec on VOLK", bench_peer(volk, BITS), ours,
              1.5);
    bench_row("Viterbi, K = 7, rate 1/2 (bits)", name, bench_peer(exact, BITS), ours, 0);
    free(name);
    peer_free(exact);
    peer_free(volk);
    free(f);
    bench_close(it);
}

#define TCM                                                                      \
    "code1=tcm; code1.polynomials=13 2 4; code2=interleaver; channel=rayleigh; " \
    "channel.modulation=8psk; "                                                  \
    "channel.snr_db=5; decoder=iterative; run.frame=20000; source=correlated-pair; "

/* With neither source memory nor an inner code, one iteration is the peer's job exactly. */
static peer *checked_sum_product(float (*costs)[8], float (*result)[4])
{
    bench_chain *it = bench_open(TCM "source.stay=0.5; source.agreement=0.5; decoder.iterations=1");
    const jsc_code_trellis *code = bench_model(it, PLACE_CODE, JSC_CODE_TRELLIS);
    const jsc_permutation *permutation = bench_model(it, PLACE_CODE + 1, JSC_PERMUTATION);
    const jsc_channel_model *channel = bench_model(it, PLACE_CHANNEL, JSC_CHANNEL_MODEL);
    size_t width = channel->output.width;
    for (size_t t = 0; t < STEPS; t++)
        for (uint32_t symbol = 0; symbol < 8; symbol++) {
            float values[8];
            for (size_t v = 0; v < width; v++)
                values[v] = bench_received(it)->reals[(t * width + v) * JSC_LANES];
            double likelihood =
                channel->likelihood(channel->self, &(jsc_use){.sent = &symbol, .values = values});
            costs[permutation->order[0][t]][symbol] = (float)-log(fmax(likelihood, 1e-300));
        }
    peer *theirs = peer_sum_product(
        &(peer_trellis){4, 8, 8, (const int *)code->next, (const int *)code->output, 0}, STEPS,
        costs[0], result[0]);
    peer_work(theirs);
    for (size_t t = 0; t < STEPS; t++) {
        double p[4];
        for (int input = 0; input < 4; input++)
            p[input] = expf(-result[t][input]);
        bench_agree(fabs((p[2] + p[3]) / (p[0] + p[1] + p[2] + p[3]) -
                         it->batch.decoded.samples.reals[2 * t * JSC_LANES]) < 1e-3,
                    "gr-trellis and iterative differ at step %zu", t);
    }
    bench_close(it);
    return theirs;
}

static void race_iteration(void)
{
    float(*costs)[8] = jsc_new(STEPS, sizeof *costs);
    float(*result)[4] = jsc_new(STEPS, sizeof *result);
    peer *theirs = checked_sum_product(costs, result);
    bench_chain *it = bench_open(
        TCM "source.stay=0.8; source.agreement=0.8; code3=urc; decoder.iterations=%d", ITERATIONS);
    bench_row("One iteration: URC, TCM and Markov (steps)", "gr-trellis on the TCM alone",
              bench_peer(theirs, STEPS),
              (bench_job){bench_decode, it, (double)STEPS * JSC_LANES * ITERATIONS}, 100);
    bench_close(it);
    peer_free(theirs);
    free(costs);
    free(result);
}

void bench_codes(void)
{
    race_convolutional();
    race_iteration();
}
