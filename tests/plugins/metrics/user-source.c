#include "user-source.h"

typedef enum { NONE, BIAS, ECHO, PARITY, REGIMES, PERIOD } flaw;

typedef struct {
    jsc_matrix transition, side;
    unsigned flaw, lag;
    double strength, published, distortion;
    bool unknown, recorded;
    jsc_source_model model;
    jsc_recording recording;
} user_source;

#define KEY(key, kind) .name = #key, .type = (kind), .offset = offsetof(user_source, key)
static const jsc_option options[] = {
    {KEY(transition, JSC_MATRIX), .help = "Of the model; a single row for independent symbols"},
    {KEY(side, JSC_MATRIX), .help = "The side channel"},
    {KEY(flaw, JSC_CHOICE), .choices = "none bias echo parity regimes period",
     .help = "What now and then takes the place of the model's symbol"},
    {KEY(strength, JSC_REAL), .fallback = "0", .help = "How often it does"},
    {KEY(lag, JSC_COUNT), .help = "The flaw's lag, period or mean duration"},
    {KEY(published, JSC_REAL), .help = "The entropy rate to publish"},
    {KEY(unknown, JSC_FLAG), .help = "Publish NAN"},
    {KEY(recorded, JSC_FLAG), .help = "Be a file source"},
    {KEY(distortion, JSC_REAL), .help = "The value of a distortion-rate function"},
    {0},
};

static double distortion(const void *self, double bits)
{
    (void)bits;
    return ((const user_source *)self)->distortion;
}

static const char *no_training(const void *self, size_t count, float *samples)
{
    (void)self;
    (void)count;
    (void)samples;
    return "a recording of symbols has no training data";
}

static const char *design(void *self, jsc_host *host)
{
    user_source *source = self;
    size_t size = source->transition.columns;
    bool independent = source->transition.rows == 1;
    double *uniform = JSC_NEW(host, double, size);
    for (size_t x = 0; x < size; x++)
        uniform[x] = 1 / (double)size;
    source->model =
        (jsc_source_model){.self = self,
                           .distortion = isnan(source->distortion) ? NULL : distortion,
                           .alphabet = (unsigned)size,
                           .probability = independent ? source->transition.values : uniform,
                           .transition = independent ? NULL : source->transition.values,
                           .side_alphabet = (unsigned)source->side.columns,
                           .side = source->side.values};
    source->recording =
        (jsc_recording){.length = 100, .training_length = 100, .training = no_training};
    host->output.alphabet = (unsigned)size;
    jsc_publish(host, JSC_SOURCE_MODEL, &source->model);
    if (source->unknown || !isnan(source->published))
        jsc_publish(host, JSC_ENTROPY_RATE, &source->published);
    if (source->recorded)
        jsc_publish(host, JSC_RECORDING, &source->recording);
    return NULL;
}

static uint32_t draw(jsc_stream *stream, const double *distribution, size_t size)
{
    double left = jsc_random_uniform(stream);
    uint32_t outcome = 0;
    while (outcome + 1 < size && (left -= distribution[outcome]) > 0)
        outcome++;
    return outcome;
}

/* The symbol that the flaw puts at time t. */
static uint32_t stray_symbol(const user_source *source, const uint32_t *x, size_t t, bool regime)
{
    switch (source->flaw) {
    case ECHO:
        return x[t - source->lag];
    case PARITY:
        return (x[t - 2] + x[t - source->lag]) % source->model.alphabet;
    case REGIMES:
        return regime;
    case PERIOD:
        return 2 * (t % source->lag) < source->lag;
    default:
        return 0;
    }
}

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    const user_source *source = self;
    const jsc_source_model *model = &source->model;
    size_t size = model->alphabet;
    uint32_t *x = samples->symbols;
    bool regime = false;
    for (size_t t = 0; t < samples->length; t++) {
        x[t] =
            draw(work->stream,
                 t && model->transition ? model->transition + x[t - 1] * size : model->probability,
                 size);
        if (source->flaw == REGIMES)
            regime ^= jsc_random_below(work->stream, source->lag) == 0;
        if (source->flaw && t >= source->lag && jsc_random_uniform(work->stream) < source->strength)
            x[t] = stray_symbol(source, x, t, regime);
        if (side)
            side->symbols[t] =
                draw(work->stream, model->side + x[t] * model->side_alphabet, model->side_alphabet);
    }
}

bounds bounds_of(const char *format, ...)
{
    static char path[] = "user";
    static jsc_module module = {.plugin = {.abi = JSC_ABI,
                                           .size = sizeof(jsc_plugin),
                                           .kind = JSC_SOURCE,
                                           .name = "user",
                                           .summary = "A source for the tests",
                                           .options = options,
                                           .state_size = sizeof(user_source),
                                           .design = design,
                                           .generate = generate},
                                .path = path};
    static char settings[4096];
    va_list list;
    va_start(list, format);
    vsnprintf(settings, sizeof settings, format, list);
    va_end(list);

    /* The library is lent the module for this run only, since other tests go through all of it. */
    jsc_library *library = (jsc_library *)test_library();
    const char *refusal = NULL;
    *PUSH(library->modules) = &module;
    jsc_results *results = test_try(&refusal, "decoder=hard; run.samples=100; %s", settings);
    jsc_chain *chain = results ? test_chain("decoder=hard; run.samples=100; %s", settings) : NULL;
    library->modules.count--;
    if (!chain) {
        CHECKF(false, "%s", refusal);
        return (bounds){NAN, NAN, NULL, ""};
    }
    const char *last_note = "";
    EACH(note, chain->session->notes)
        if (strstr(*note, "limits: "))
            last_note = *note;
    return (bounds){jsc_results_number(results, 0, "limit_db"),
                    jsc_results_number(results, 0, "opta_db"),
                    test_model(chain, PLACE_CHANNEL, JSC_CHANNEL_MODEL), last_note};
}
