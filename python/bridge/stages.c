/* Three ordinary plugins that hand their work to Python. They are in C because a call to the host
 * may end in longjmp(), which must not pass through the interpreter. */
#include "bridge.h"

#include <jscsim/autoencoder.h>
#include <jscsim/frames.h>
#include <jscsim/toolkit.h>

#include <math.h>

#define RAISED "it raised an exception"

typedef struct {
    const python_stage *python;
    python_context context;
    python_description found;
    jsc_autoencoder autoencoder;
    jsc_channel_model channel;
    double capacity;
    unsigned *columns;
} stage;

static void look_at_source(stage *it, jsc_host *host)
{
    const jsc_image_shape *image = jsc_model(host, JSC_SOURCE, 0, JSC_IMAGE_SHAPE);
    const jsc_recording *recording = jsc_model(host, JSC_SOURCE, 0, JSC_RECORDING);
    const double *unit = jsc_model(host, JSC_SOURCE, 0, JSC_SAMPLE_UNIT);
    it->context.width = image ? image->width : 0;
    it->context.height = image ? image->height : 0;
    it->context.planes = image ? image->planes : 0;
    it->context.peak = recording ? recording->peak : 0;
    it->context.unit = unit ? *unit : 1;
    it->context.alphabet = host->input.alphabet;
}

static const char *ask_for_whole_images(void *self, jsc_host *host)
{
    static const bool wanted = true;
    (void)self;
    jsc_publish(host, JSC_WHOLE_IMAGES, &wanted);
    return NULL;
}

/* ---- An autoencoder ---- */

static size_t channel_inputs(const void *self, size_t samples)
{
    const stage *it = self;
    python_description found = {0};
    return it->python->describe(&it->context, samples, &found) ? found.count : 0;
}

static void encode(const void *self, jsc_work *work, const jsc_signal *samples, jsc_signal *sent)
{
    const stage *it = self;
    if (!it->python->forward(&it->context, samples, NULL, sent->reals, sent->length))
        work->failure = RAISED;
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *gains, jsc_signal *samples)
{
    const stage *it = self;
    if (!it->python->backward(&it->context, received, gains, samples->reals, samples->length))
        work->failure = RAISED;
}

static const char *configure_autoencoder(void *self, jsc_host *host)
{
    stage *it = self;
    it->autoencoder = (jsc_autoencoder){self, decode};
    jsc_publish(host, JSC_AUTOENCODER, &it->autoencoder);
    return ask_for_whole_images(self, host);
}

static const char *design_autoencoder(void *self, jsc_host *host)
{
    stage *it = self;
    const jsc_channel_uses *uses = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_USES);
    it->context.complex_uses = uses && uses->uses(uses->self, 2) == 1;
    look_at_source(it, host);
    return NULL;
}

/* ---- A channel ---- */

static void transmit(const void *self, jsc_work *work, const jsc_signal *sent, jsc_signal *received)
{
    const stage *it = self;
    uint32_t words[64];
    jsc_random_words(work->stream, 64, words);
    if (!it->python->forward(&it->context, sent, &(jsc_signal){4, 1, .symbols = words},
                             received->symbols, received->length * it->found.output.width))
        work->failure = RAISED;
}

/* NaN makes the decoder fail. */
static void log_likelihoods(const void *self, const jsc_signal *received, size_t first,
                            size_t count, float *out)
{
    const stage *it = self;
    size_t lanes = received->lanes;
    size_t values = count * it->found.count * lanes;
    jsc_signal part = {count, received->lanes,
                       .reals = received->reals + first * it->found.output.width * lanes};
    if (count && !it->python->backward(&it->context, &part, NULL, out, values))
        for (size_t i = 0; i < values; i++)
            out[i] = NAN;
}

static double likelihood(const void *self, const jsc_use *use)
{
    const stage *it = self;
    if (it->found.transition)
        return it->found.transition[use->sent[0] * it->found.output.alphabet + use->received[0]];
    float logarithms[it->found.count]; /* Python allows up to 65,536 */
    log_likelihoods(self, &(jsc_signal){1, 1, .reals = (float *)use->values}, 0, 1, logarithms);
    return exp((double)logarithms[use->sent[0]]);
}

static double capacity(const void *self)
{
    return ((const stage *)self)->capacity;
}

static const char *design_channel(void *self, jsc_host *host)
{
    stage *it = self;
    const python_description *found = &it->found;
    if (!it->python->describe(&it->context, 0, &it->found))
        return RAISED;
    it->channel = (jsc_channel_model){.self = self,
                                      .inputs = (unsigned)found->count,
                                      .output = found->output,
                                      .likelihood = likelihood};
    if (found->transition) {
        it->capacity = jsc_matrix_capacity(host, it->channel.inputs, found->output.alphabet,
                                           found->transition);
        it->channel.capacity = capacity;
    } else {
        it->channel.log_likelihoods = log_likelihoods;
    }
    return jsc_publish_channel(host, &it->channel);
}

/* ---- A metric ---- */

static const char *design_metric(void *self, jsc_host *host)
{
    stage *it = self;
    look_at_source(it, host);
    if (!it->python->describe(&it->context, host->lengths[0], &it->found))
        return RAISED;
    it->columns = JSC_NEW(host, unsigned, it->found.count);
    for (size_t i = 0; i < it->found.count; i++)
        it->columns[i] = jsc_column(host, it->found.names[i], JSC_MEAN);
    return NULL;
}

static size_t metric_scratch(const void *self, size_t samples, unsigned lanes)
{
    (void)samples;
    (void)lanes;
    return ((const stage *)self)->found.count * sizeof(double);
}

static void measure(const void *self, jsc_work *work, const jsc_outcome *outcome)
{
    const stage *it = self;
    double *values = work->scratch;
    jsc_signal sent = outcome->source;
    jsc_signal decoded = it->context.alphabet ? outcome->decoded.indices : outcome->decoded.samples;
    sent.length = outcome->samples;
    decoded.length = jsc_min(decoded.length, outcome->samples);
    if (!it->python->forward(&it->context, &sent, &decoded, values, it->found.count))
        work->failure = RAISED;
    for (size_t i = 0; !work->failure && i < it->found.count; i++)
        jsc_tally(work, it->columns[i], 0, values[i], 1);
}

/* ---- Adding one ---- */

size_t jsc_python_options_size(void)
{
    return (MOST_OPTIONS + 1) * sizeof(jsc_option);
}

bool jsc_python_add(jsc_library *library, const python_stage *python, jsc_error *error)
{
    static const jsc_plugin kinds[] = {
        [JSC_MAPPING] = {.configure = configure_autoencoder,
                         .design = design_autoencoder,
                         .length = channel_inputs,
                         .process = encode},
        [JSC_CHANNEL] = {.design = design_channel, .process = transmit},
        [JSC_METRIC] = {.configure = ask_for_whole_images,
                        .design = design_metric,
                        .scratch = metric_scratch,
                        .measure = measure}};
    jsc_option *options = python->options;
    for (size_t i = 0; i < MOST_OPTIONS && python->option_names[i]; i++)
        options[i] = (jsc_option){
            .name = python->option_names[i],
            .type = python->is_text[i] ? JSC_TEXT : JSC_REAL,
            .offset = python->is_text[i] ? offsetof(stage, context.texts) + i * sizeof(char *)
                                         : offsetof(stage, context.numbers) + i * sizeof(double),
            .help = "An attribute of the stage"};
    jsc_plugin plugin = kinds[python->kind];
    plugin.abi = JSC_ABI;
    plugin.size = sizeof plugin;
    plugin.kind = python->kind;
    plugin.name = python->name;
    plugin.summary = "A stage in Python";
    plugin.options = options;
    plugin.state_size = sizeof(stage);
    return jsc_library_add(library, &plugin, &(stage){python}, error);
}
