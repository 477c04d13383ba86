/* A quantizer: mu-law companding, with small cells near 0 and large ones far out. */
#include <jscsim/toolkit.h>

#include <math.h>

/* The host fills in the options. After `design`, threads share this and must only read it. */
typedef struct {
    jsc_scalar *scalar; /* first, for jsc_scalar_process */
    unsigned bits;
    double mu, reach;
} state;

static const jsc_option options[] = {
    {.name = "bits",
     .type = JSC_COUNT,
     .offset = offsetof(state, bits),
     .fallback = "3",
     .min = 1,
     .max = 10,
     .help = "Bits per index"},
    {.name = "mu",
     .type = JSC_REAL,
     .offset = offsetof(state, mu),
     .fallback = "4",
     .min = 0.01,
     .max = 1000,
     .help = "How strongly it compands"},
    {.name = "reach",
     .type = JSC_REAL,
     .offset = offsetof(state, reach),
     .fallback = "3",
     .min = 1e-6,
     .max = 1e6,
     .help = "Largest size of a sample that it is meant for"},
    {0},
};

/* Given the thresholds, the toolkit finds the centroids and the statistics of the indices, and
 * publishes the codebook that the decoders work from. A vector or trellis quantizer fills in a
 * jsc_codebook itself, and has its own `process`. */
static const char *design(void *self, jsc_host *host)
{
    state *quantizer = self;
    unsigned cells = 1U << quantizer->bits;
    double *thresholds = jsc_alloc(host, cells - 1, sizeof *thresholds);
    for (unsigned i = 1; i < cells; i++) {
        double even = 2.0 * i / cells - 1;
        thresholds[i - 1] = copysign(
            quantizer->reach * (pow(1 + quantizer->mu, fabs(even)) - 1) / quantizer->mu, even);
    }
    return jsc_scalar_design(host, &quantizer->scalar, cells, thresholds, NULL);
}

JSC_PLUGIN(.kind = JSC_QUANTIZER, .name = "@NAME@", .summary = "Mu-law scalar quantizer",
           .flags = JSC_BATCH | JSC_TRAINED, .options = options, .state_size = sizeof(state),
           .design = design, .process = jsc_scalar_process);
