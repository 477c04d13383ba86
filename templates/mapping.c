/* A mapping turns blocks of real samples into real channel inputs, with no bits in between. This
 * one sends each sample twice: as it is, and folded by a sine, which magnifies its fine detail. */
#include <jscsim/toolkit.h>

#include <math.h>

typedef struct {
    jsc_mapper *mapper; /* first, for jsc_mapper_process */
    double frequency;
} state;

static const jsc_option options[] = {
    {.name = "frequency",
     .type = JSC_REAL,
     .offset = offsetof(state, frequency),
     .fallback = "3",
     .min = 0,
     .max = 100,
     .help = "Radians of the sine for each standard deviation of the source"},
    {0},
};

/* The samples come with mean 0 and variance 1. The toolkit scales what is returned to a mean energy
 * of 1 per channel use. */
static void map(const void *self, const double *samples, double *inputs)
{
    const state *mapping = self;
    inputs[0] = samples[0];
    inputs[1] = 1.5 * sin(mapping->frequency * samples[0]);
}

/* From this function alone, `mmse` and `hard` decode blocks of one or two samples. A linear mapping
 * of any size calls jsc_publish_mapping() with its gains instead: see <jscsim/models.h>. */
static const char *design(void *self, jsc_host *host)
{
    state *mapping = self;
    jsc_mapping_model shape = {.self = self, .samples = 1, .uses = 2, .map = map};
    return jsc_mapper_design(host, &mapping->mapper, &shape);
}

JSC_PLUGIN(.kind = JSC_MAPPING, .name = "@NAME@", .summary = "A sample, and then its sine",
           .flags = JSC_BATCH, .options = options, .state_size = sizeof(state), .design = design,
           .process = jsc_mapper_process);
