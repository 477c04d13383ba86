/* A training iteration of a vector quantizer, and the encoder of a trellis-coded one. */
#include "bench.h"

#include "plugins/lib/vq/covq-lloyd.h"
#include "plugins/lib/vq/vq.h"

#include <unistd.h>

enum { VECTORS = 1 << 18, BLOCK = 1000 };

typedef struct {
    unsigned dimension, cells;
    float *vectors, *blocks, *encoder;
    double *sums;
} training;

static void iterate(void *context)
{
    training *t = context;
    vq_sum_cells(t->encoder, t->cells, t->dimension, VECTORS, t->blocks, t->sums);
}

static double next_number(FILE *pipe)
{
    char line[64];
    return fgets(line, sizeof line, pipe) ? strtod(line, NULL) : NAN;
}

/* scikit-learn's iterations per second. Its points must be the means that `sums` gives, but for the
 * few vectors that rounding puts across a border. */
static double run_scikit_learn(const training *t)
{
    char path[] = "vectors-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "wb");
    bench_agree(file &&
                    fwrite(t->vectors, sizeof(float) * t->dimension, VECTORS, file) == VECTORS &&
                    !fclose(file),
                "%s cannot be written", path);
    const char *python = getenv("PYTHON") ? getenv("PYTHON") : "/usr/bin/python3";
    char *command = jsc_print("%s '%s/bench/lloyd.py' %s %u %u", python, SOURCE_TREE, path,
                              t->dimension, t->cells);
    FILE *pipe = popen(command, "r"); /* NOLINT(cert-env33-c): the command is our own */
    double rate = pipe ? next_number(pipe) : NAN;
    unlink(path);
    bench_agree(rate > 0, "%s failed", command);
    for (size_t cell = 0; cell < t->cells; cell++) {
        const double *sum = t->sums + cell * (1 + t->dimension);
        for (size_t d = 1; d <= t->dimension; d++)
            bench_agree(fabs(next_number(pipe) - sum[d] / sum[0]) < 1e-4 + 1 / sum[0],
                        "scikit-learn has another point for cell %zu", cell);
    }
    if (pipe)
        pclose(pipe);
    free(command);
    return rate;
}

static void race_training(unsigned dimension, unsigned cells, double target)
{
    size_t bytes = sizeof(float) * dimension * VECTORS;
    size_t width = 1 + dimension;
    training t = {dimension,
                  cells,
                  aligned_alloc(64, bytes),
                  aligned_alloc(64, bytes),
                  jsc_new(cells * width, sizeof(float)),
                  jsc_new(cells * width, sizeof(double))};
    jsc_random_gaussians(&(jsc_stream){.lanes = 1}, (size_t)dimension * VECTORS, t.vectors);
    vq_pack(dimension, VECTORS, t.vectors, t.blocks);
    for (size_t cell = 0; cell < cells; cell++)
        memcpy(t.encoder + cell * width + 1, t.vectors + cell * dimension,
               dimension * sizeof(float));
    double rates[2];
    bench_race(NULL, &(bench_job){iterate, &t, (double)VECTORS * cells}, rates);
    rates[0] = run_scikit_learn(&t) * VECTORS * cells;
    char *work = jsc_print("Training, dimension %u, %u cells (distances)", dimension, cells);
    bench_report(work, "scikit-learn Lloyd", rates, target);
    free(work);
    free(t.vectors);
    free(t.blocks);
    free(t.encoder);
    free(t.sums);
}

/* The peer is handed each subset's least error, which our encoder works out for itself. */
static void race_trellis_encoder(unsigned states)
{
    bench_chain *it = bench_open("source=gaussian; quantizer=tcq; quantizer.bits=2; "
                                 "quantizer.states=%u; channel=noiseless; decoder=hard",
                                 states);
    const jsc_codebook *book = bench_model(it, PLACE_ENCODER, JSC_CODEBOOK);
    int *next = jsc_new(2 * (size_t)states, sizeof(int));
    int *subset = jsc_new(2 * (size_t)states, sizeof(int));
    for (const jsc_branch *b = book->branches; b < book->branches + book->branch_count; b++) {
        next[2 * b->from + b->to % 2] = (int)b->to;
        subset[2 * b->from + b->to % 2] = (int)(b->index % 4);
    }
    float costs[BLOCK][4];
    uint8_t path_bits[BLOCK];
    for (size_t t = 0; t < BLOCK; t++)
        for (size_t s = 0; s < 4; s++) {
            double x = it->batch.signals[0].reals[t * JSC_LANES];
            costs[t][s] = (float)fmin(pow(x - book->reconstruction[s], 2),
                                      pow(x - book->reconstruction[s + 4], 2));
        }
    peer *theirs = peer_viterbi(&(peer_trellis){2, (int)states, 4, next, subset, 0}, BLOCK,
                                costs[0], path_bits);
    peer_work(theirs);
    for (size_t t = 0; t < BLOCK; t++)
        bench_agree(book->branches[it->batch.signals[1].symbols[t * JSC_LANES]].to % 2 ==
                        path_bits[t],
                    "gr-trellis and tcq differ at sample %zu", t);
    char *work = jsc_print("TCQ encoder, %u states (samples)", states);
    bench_row(work, "gr-trellis Viterbi", bench_peer(theirs, BLOCK),
              (bench_job){bench_quantize, it, (double)it->batch.samples * JSC_LANES}, 8);
    free(work);
    peer_free(theirs);
    free(next);
    free(subset);
    bench_close(it);
}

void bench_quantizers(void)
{
    race_training(2, 16, 6);
    race_training(3, 512, 12);
    race_trellis_encoder(4);
    race_trellis_encoder(32);
}
