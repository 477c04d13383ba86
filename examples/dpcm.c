/* Differential pulse-code modulation (DPCM) with a fixed predictor and a uniform quantizer. Its
 * codebook describes the prediction errors, and its synthesis is the filter that follows any
 * decoder. */
#include <jscsim/toolkit.h>

#include <math.h>

enum { LEVELS = 4, TRAINING = 100000 };
static const float PREDICTOR = 0.9F, STEP = 0.5F; /* for a Gauss-Markov source of 0.9 */

typedef struct {
    double levels[LEVELS], probability[LEVELS];
    jsc_codebook codebook;
} dpcm;

/* It predicts from its own reconstruction, which is all that the receiver will have. */
static void encode(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const dpcm *quantizer = self;
    float last = 0;
    (void)work;
    for (size_t t = 0; t < in->length; t++) {
        float cell = floorf((in->reals[t] - PREDICTOR * last) / STEP + LEVELS / 2.0F);
        out->symbols[t] = (uint32_t)fminf(fmaxf(cell, 0), LEVELS - 1);
        last = PREDICTOR * last + (float)quantizer->levels[out->symbols[t]];
    }
}

static void synthesize(const void *self, jsc_work *work, const jsc_signal *errors,
                       const jsc_signal *indices, jsc_signal *samples)
{
    float last = 0;
    (void)self;
    (void)work;
    (void)indices;
    for (size_t t = 0; t < samples->length; t++)
        samples->reals[t] = last = PREDICTOR * last + errors->reals[t];
}

static const char *design(void *self, jsc_host *host)
{
    static const jsc_synthesis synthesis = {.linear = true, .apply = synthesize};
    dpcm *quantizer = self;
    for (unsigned i = 0; i < LEVELS; i++)
        quantizer->levels[i] = STEP * (i - (LEVELS - 1) / 2.0);

    /* The decoders want each index's probability. Each is counted once more, so that none is 0. */
    jsc_signal training = jsc_training(host, TRAINING);
    jsc_signal sent = {training.length, 1, .symbols = JSC_NEW(host, uint32_t, training.length)};
    encode(quantizer, NULL, &training, &sent);
    for (size_t t = 0; t < sent.length; t++)
        quantizer->probability[sent.symbols[t]]++;
    for (unsigned i = 0; i < LEVELS; i++)
        quantizer->probability[i] =
            (quantizer->probability[i] + 1) / (double)(sent.length + LEVELS);

    quantizer->codebook = (jsc_codebook){.indices = LEVELS,
                                         .dimension = 1,
                                         .reconstruction = quantizer->levels,
                                         .probability = quantizer->probability};
    const char *failure = jsc_publish_synthesis(host, &synthesis);
    return failure ? failure : jsc_publish_codebook(host, &quantizer->codebook);
}

JSC_PLUGIN(.kind = JSC_QUANTIZER, .name = "dpcm", .summary = "DPCM at 2 bits per sample",
           .state_size = sizeof(dpcm), .design = design, .process = encode);
