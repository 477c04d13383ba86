/* Every vector path against plain C, bit for bit. random.c has the variates and the element-wise
 * kernels, and channels.c the channels. */
#include "tests/support/harness.h"

static char *csv_of(const jsc_results *results)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    jsc_results_print(results, JSC_CSV, file);
    fclose(file);
    return text;
}

/* At an odd length, with a full batch, a part-filled one and a short last frame. The designs are
 * made anew on each path. */
static void check_paths_agree(const char *start, const char *const *chains, size_t count,
                              unsigned training)
{
    for (size_t i = 0; i < count; i++) {
        char *plain = NULL;
        for (EACH_ISA(isa)) {
            test_threads(2);
            char *text = csv_of(test_run("%s; %s; sweep.channel.snr_db=-50 1 300; run.frame=37; "
                                         "run.samples=800; run.training=%u",
                                         start, chains[i], training));
            CHECKF(!plain || !strcmp(plain, text), "path %d differs", (int)isa);
            free(plain);
            plain = text;
        }
        free(plain);
    }
}

#define ANALOG "source=gauss-markov; source.correlation=0.9"

TEST(search_kernels_give_the_same_bits_on_every_path)
{
    static const char *const chains[] = {
        "quantizer.bits=3; channel=nbndc-qb; channel.soft_bits=2; channel.epsilon=0.9; "
        "sweep.channel.memory=1 2 4",
        "quantizer.bits=2; channel=rayleigh; channel.modulation=qpsk; sweep.quantizer.bits=1 2 4",
        "quantizer.bits=1; code=convolutional; code.generators=171 133; channel=awgn; "
        "sweep.code.puncture=11 1101",
        "quantizer.levels=5; assignment=huffman; channel=awgn; sweep.decoder.band=16 64"};
    check_paths_agree(ANALOG "; quantizer=lloyd-max; sweep.decoder.plugin=ml map mmse", chains,
                      sizeof chains / sizeof *chains, 5001);
}

TEST(iterative_kernels_give_the_same_bits_on_every_path)
{
    static const char *const chains[] = {
        "source=correlated-pair; source.stay=0.8; source.agreement=0.9; code1=tcm; "
        "code1.polynomials=13 2 4; code3=urc; channel=rayleigh; channel.modulation=8psk; "
        "sweep.decoder.trellis=joint separate; sweep.decoder.statistics=known estimated",
        ANALOG "; quantizer=lloyd-max; quantizer.bits=3; code1=urc; code3=urc; channel=nbndc-qb; "
               "channel.epsilon=0.5"};
    check_paths_agree("code2=interleaver; decoder=iterative; decoder.iterations=3", chains,
                      sizeof chains / sizeof *chains, 5001);
}

static const char *const QUANTIZERS[] = {
    "quantizer=lloyd-max; quantizer.bits=6",
    "quantizer=lbg; quantizer.bits=3; quantizer.dimension=5; assignment=annealed",
    "quantizer=covq; quantizer.bits=4; quantizer.dimension=2",
    "quantizer=tcq; quantizer.bits=2; quantizer.block=7; quantizer.termination=tail-biting",
    "quantizer=tcq; quantizer.bits=3; quantizer.block=37; quantizer.states=64; quantizer.depth=33",
    ("quantizer=tcq; quantizer.bits=1; quantizer.block=9; quantizer.states=8; "
     "quantizer.termination=tail-biting; quantizer.search=one-pass"),
    "quantizer=fevq; quantizer.block=7; quantizer.budget=17",
    "quantizer=fe-tcq; quantizer.block=7; quantizer.budget=17; quantizer.termination=tail-biting"};
enum { QUANTIZER_COUNT = sizeof QUANTIZERS / sizeof *QUANTIZERS };

TEST(in_all_cases_training_kernels_give_the_same_bits_on_every_path)
{
    check_paths_agree("source=laplacian; channel=nbndc-qb; channel.soft_bits=2; "
                      "channel.epsilon=0.6; sweep.decoder.plugin=hard mmse",
                      QUANTIZERS, QUANTIZER_COUNT, TEST_SAMPLED ? 1001 : 5001);
}

static void quantize(const jsc_stage *stage, const jsc_signal *in, jsc_signal *out)
{
    const jsc_plugin *plugin = stage->plugin;
    size_t size = plugin->scratch ? plugin->scratch(stage->self, in->length, in->lanes) : 0;
    jsc_work work = {.scratch = aligned_alloc(64, size / 64 * 64 + 64)};
    plugin->process(stage->self, &work, in, out);
    free(work.scratch);
}

TEST(quantizer_kernels_agree_on_extreme_samples_alone_and_in_a_batch)
{
    static const float extremes[] = {0, -0.0F, 1e-44F, 1e9F, -1e18F, 3e38F, -3e38F};
    enum { ROOM = 3 * 37 * JSC_LANES };
    for (size_t q = 0; q < QUANTIZER_COUNT; q++) {
        const jsc_chain *chain = test_chain("source=gaussian; %s; channel=bsc; decoder=hard; "
                                            "channel.crossover=0.02; run.training=5001",
                                            QUANTIZERS[q]);
        const jsc_stage *stage = chain->encoder;
        const jsc_codebook *book = test_model(chain, PLACE_ENCODER, JSC_CODEBOOK);
        size_t length = 3 * chain->block;
        size_t steps = length / book->dimension;
        jsc_stream random = test_stream(1);
        _Alignas(64) float frames[ROOM] = {0};
        _Alignas(64) float batch[ROOM];
        _Alignas(64) uint32_t alone[ROOM];
        _Alignas(64) uint32_t together[ROOM];
        for (size_t i = 0; i < length * JSC_LANES; i++)
            batch[i] = frames[i % JSC_LANES * length + i / JSC_LANES] =
                jsc_random_below(&random, 8) ? (float)jsc_random_gaussian(&random)
                                             : extremes[jsc_random_below(&random, 7)];
        jsc_vector_limit(JSC_SCALAR);
        for (size_t lane = 0; lane < JSC_LANES; lane++)
            quantize(stage, &(jsc_signal){length, 1, .reals = frames + lane * length},
                     &(jsc_signal){steps, 1, .symbols = alone + lane * steps});
        for (EACH_ISA(isa)) {
            size_t wrong = 0;
            quantize(stage, &(jsc_signal){length, JSC_LANES, .reals = batch},
                     &(jsc_signal){steps, JSC_LANES, .symbols = together});
            for (size_t i = 0; i < steps * JSC_LANES; i++)
                wrong += together[i] != alone[i % JSC_LANES * steps + i / JSC_LANES] ||
                         together[i] >= stage->host.output.alphabet;
            CHECKF(!wrong, "path %d differs in %zu steps", (int)isa, wrong);
        }
    }
}
