/* jsc_system: one point of a scenario, for a program's own arrays. */
#include "watch.h"

#include "framework/runtime/chain/builder/one-frame.h"

#include <math.h>

struct jsc_system {
    jsc_watched_session watched;
    const jsc_scenario *scenario;
    jsc_chain *chain; /* for the length of the latest array */
    jsc_batch batch;
    uint64_t transmissions; /* without a seed */
    double *output;
    char *name; /* of the latest array */
};

typedef struct {
    jsc_system *system;
    const jsc_data *input, *side;
    size_t count;
    int64_t seed;
    bool posteriors;
    jsc_data *output;
} request;

/* ---- Arrays in and out ---- */

static bool check_array(const char *name, const jsc_data *array, jsc_port port, double unit,
                        jsc_error *error)
{
    size_t width = jsc_max(port.width, 1);
    if (!array || !array->length || !array->values)
        return REFUSE(error, "%s: the array is empty", name);
    if (array->width != width)
        return REFUSE(error, "%s: each item must have %zu value%s, and has %zu", name, width,
                      width > 1 ? "s" : "", array->width);
    for (size_t i = 0; i < array->length * width; i++) {
        double value = array->values[i];
        if (port.alphabet && !(value >= 0 && value < port.alphabet && value == floor(value)))
            return REFUSE(error,
                          "%s[%zu]: %g is not a symbol, which is a whole number from 0 to %u", name,
                          i, value, port.alphabet - 1);
        if (!(fabs(value) <= JSC_LARGEST_VALUE * unit))
            return REFUSE(error, "%s[%zu]: %g is not a number of a magnitude up to %.3g", name,
                          i / width, value, JSC_LARGEST_VALUE * unit);
    }
    return true;
}

static void take_array(const jsc_data *array, jsc_port port, double unit, jsc_signal *signal)
{
    for (size_t i = 0; i < array->length * array->width; i++)
        if (port.alphabet)
            signal->symbols[i] = (uint32_t)array->values[i];
        else
            signal->reals[i] = (float)(array->values[i] / unit);
}

/* A program must survive a request for too much. */
static void *reserve(double count, size_t size, jsc_error *error)
{
    void *memory = count * (double)size < 0x1p60
                       ? aligned_alloc(64, ((size_t)count * size + 64) / 64 * 64)
                       : NULL;
    if (!memory)
        jsc_set_error(error, JSC_FAILED, "there is no memory for %.0f values", count);
    return memory;
}

static bool give_array(const request *it, jsc_signal signal, jsc_port port, jsc_error *error)
{
    size_t width = jsc_max(port.width, 1);
    double *values = reserve((double)signal.length * (double)width, sizeof *values, error);
    for (size_t i = 0; values && i < signal.length * width; i++)
        values[i] = port.alphabet ? (double)signal.symbols[i] : signal.reals[i];
    free(it->system->output);
    it->system->output = values;
    *it->output = (jsc_data){signal.length, width, values};
    return values;
}

static jsc_port port_at(const jsc_chain *chain, jsc_place place)
{
    return place == JSC_CHANNEL_INPUT
               ? jsc_channel_input(chain)
               : (place == JSC_SAMPLES ? chain->source : chain->channel)->host.output;
}

/* ---- The work, which is done on a thread of its own ---- */

static bool design(void *context, jsc_error *error)
{
    jsc_system *system = context;
    return (system->chain = jsc_only_point(&system->watched.session, system->scenario, error));
}

/* The session has the trained designs, so a new chain only fits its codes and decoder. */
static bool fit_to(jsc_system *system, size_t samples, jsc_error *error)
{
    if (system->chain->whole_frame == samples)
        return true;
    jsc_chain *chain =
        jsc_chain_open(&system->watched.session, system->scenario, 0, samples, error);
    if (chain) {
        jsc_chain_close(system->chain);
        system->chain = chain;
    }
    system->chain->source->chain = system->chain; /* a file source is shared */
    return chain;
}

static void pass_cautions_on(jsc_system *system)
{
    jsc_texts cautions = jsc_frame_cautions(&system->batch);
    EACH(caution, cautions)
        jsc_session_note(&system->watched.session, "caution: %s", *caution);
    jsc_texts_free(&cautions);
}

static bool encode(void *context, jsc_error *error)
{
    const request *it = context;
    jsc_system *system = it->system;
    jsc_batch *batch = &system->batch;
    jsc_port port = port_at(system->chain, JSC_SAMPLES);
    if (!check_array("samples", it->input, port, jsc_sample_unit(system->chain), error) ||
        !fit_to(system, it->input->length, error) ||
        !jsc_batch_start(batch, system->chain, 0, 1, 1, error))
        return false;
    take_array(it->input, port, jsc_sample_unit(system->chain), &batch->signals[0]);
    if (!jsc_batch_encode(batch, error))
        return false;
    pass_cautions_on(system);
    return give_array(it, batch->signals[system->chain->links.count - 1],
                      port_at(system->chain, JSC_CHANNEL_INPUT), error);
}

/* The channel alone takes any length, so it gets buffers of its own. */
static bool transmit(void *context, jsc_error *error)
{
    const request *it = context;
    jsc_chain *chain = it->system->chain;
    const jsc_link *link = &chain->links.items[chain->links.count - 1];
    const jsc_stage *channel = link->stage;
    if (!check_array("sent", it->input, port_at(chain, JSC_CHANNEL_INPUT), 1, error))
        return false;
    if (it->seed > (int64_t)9e15)
        return REFUSE(error, "seed: it must be from 0 to 9e15");
    double own_seed = chain->run.seed;
    chain->run.seed = it->seed < 0 ? own_seed : (double)it->seed;
    jsc_stream stream = jsc_chain_stream(chain, channel, FOR_FRAMES);
    chain->run.seed = own_seed;
    stream.frames[0] = it->seed < 0 ? it->system->transmissions++ : 0;

    jsc_signal sent = {it->input->length, 1};
    jsc_signal received = {jsc_link_length(link, sent.length), 1};
    size_t scratch =
        channel->plugin->scratch ? channel->plugin->scratch(channel->self, sent.length, 1) : 0;
    jsc_work work = {&stream,
                     reserve((double)scratch, 1, error),
                     &(uint64_t){0},
                     NULL,
                     jsc_new(2 * (size_t)chain->tallies, sizeof(double)),
                     chain->tallies};
    sent.symbols = reserve((double)sent.length, sizeof(uint32_t), error);
    received.symbols =
        reserve((double)received.length * link->output.width, sizeof(uint32_t), error);
    bool good = work.scratch && sent.symbols && received.symbols;
    if (good) {
        take_array(it->input, port_at(chain, JSC_CHANNEL_INPUT), 1, &sent);
        channel->plugin->process(channel->self, &work, &sent, &received);
        const char *failure =
            work.failure ? work.failure : jsc_signal_fault(&received, link->output);
        good = failure ? FAIL(error, "%s: %s", channel->title, failure)
                       : give_array(it, received, link->output, error);
    }
    free(work.scratch);
    free(work.tallies);
    free(sent.symbols);
    free(received.symbols);
    return good;
}

static bool take_side(const request *it, size_t samples, jsc_error *error)
{
    const jsc_chain *chain = it->system->chain;
    const jsc_stage *source = chain->source;
    if (chain->side != (it->side != NULL))
        return REFUSE(error, "side: %s declares %s", source->title,
                      chain->side ? "side information, which must be given"
                                  : "no side information");
    if (!it->side)
        return true;
    jsc_port port = chain->side_port;
    double unit = port.alphabet ? 1 : jsc_sample_unit(chain);
    if (!check_array("side", it->side, port, unit, error))
        return false;
    if (it->side->length != samples)
        return REFUSE(error, "side: it has %zu %s, but there are %zu samples", it->side->length,
                      port.alphabet ? "symbols" : "values", samples);
    take_array(it->side, port, unit, &it->system->batch.side);
    return true;
}

static bool find_posteriors(const request *it, jsc_error *error)
{
    const jsc_chain *chain = it->system->chain;
    const jsc_stage *decoder = chain->decoder;
    const jsc_posteriors *model = jsc_stage_offer(decoder, JSC_POSTERIORS);
    const jsc_codebook *book = jsc_stage_offer(chain->encoder, JSC_CODEBOOK);
    jsc_batch *batch = &it->system->batch;
    if (chain->analog)
        return REFUSE(error, "%s sends no indices, so there are no posteriors of them",
                      chain->encoder->title);
    if (!model)
        return REFUSE(
            error,
            "%s gives no posteriors of indices; a decoder that sums over paths does, such as mmse",
            decoder->title);
    jsc_port port = {.width = book ? book->indices : chain->source->host.output.alphabet};
    jsc_signal *indices = &batch->decoded.indices;
    float *posteriors =
        reserve((double)batch->signals[book != NULL].length * port.width, sizeof(float), error);
    jsc_stream stream = jsc_chain_stream(chain, decoder, FOR_FRAMES);
    jsc_work work = {&stream, batch->scratch, batch->offsets, NULL, batch->tallies, chain->tallies};
    if (!posteriors)
        return false;
    model->decode(model->self, &work, &batch->signals[chain->links.count],
                  chain->side ? &batch->side : NULL,
                  chain->synthesis ? &batch->values : &batch->decoded.samples, indices, posteriors);
    bool good = work.failure ? REFUSE(error, "%s: %s", decoder->title, work.failure)
                             : give_array(it, (jsc_signal){indices->length, 1, .reals = posteriors},
                                          port, error);
    free(posteriors);
    return good;
}

static bool decode(void *context, jsc_error *error)
{
    const request *it = context;
    jsc_system *system = it->system;
    jsc_batch *batch = &system->batch;
    jsc_port port = port_at(system->chain, JSC_CHANNEL_OUTPUT);
    size_t samples = it->count;
    if ((double)samples > 1e15)
        return REFUSE(error, "count: it must be from 1 to 1e15");
    if (!check_array("received", it->input, port, 1, error) ||
        (samples && !fit_to(system, samples, error)) ||
        !jsc_settle_count(system->chain, "received", "the count", it->input->length, &samples,
                          error) ||
        !fit_to(system, samples, error) || !jsc_batch_start(batch, system->chain, 0, 1, 1, error) ||
        !take_side(it, samples, error))
        return false;
    const jsc_chain *chain = system->chain;
    jsc_signal *received = &batch->signals[chain->links.count];
    received->length = it->input->length;
    take_array(it->input, port, 1, received);
    if (jsc_are_sent_symbols(chain, received->reals, received->length))
        return REFUSE(error,
                      "received: these are symbols as they are sent, but %s gives "
                      "amplitudes; " JSC_MAP_SYMBOLS,
                      chain->channel->title);
    if (it->posteriors)
        return find_posteriors(it, error);
    if (!jsc_batch_decode(batch, error)) {
        error->status = JSC_BAD_INPUT;
        return false;
    }
    pass_cautions_on(system);
    if (!give_array(it, jsc_decoded_frame(batch, it->count), port_at(chain, JSC_SAMPLES), error))
        return false;
    double unit = jsc_sample_unit(chain);
    for (size_t i = 0; i < it->output->length * it->output->width; i++)
        system->output[i] *= unit;
    return true;
}

/* ---- The interface ---- */

jsc_system *jsc_system_open(const jsc_library *library, const jsc_scenario *scenario,
                            unsigned threads, const jsc_watcher *watcher, jsc_error *error)
{
    jsc_system *system = jsc_new(1, sizeof *system);
    *system = (jsc_system){jsc_watched_session_of(library, threads, watcher), scenario,
                           .batch.partial = true};
    if (jsc_watch(&system->watched, design, system, error))
        return system;
    jsc_system_close(system);
    return NULL;
}

void jsc_system_close(jsc_system *system)
{
    if (!system)
        return;
    jsc_batch_free(&system->batch);
    jsc_chain_close(system->chain);
    jsc_session_clear(&system->watched.session);
    free(system->output);
    free(system->name);
    free(system);
}

unsigned jsc_system_alphabet(const jsc_system *system, jsc_place place)
{
    return port_at(system->chain, place).alphabet;
}

bool jsc_system_encode(jsc_system *system, const jsc_data *samples, jsc_data *sent,
                       jsc_error *error)
{
    return jsc_watch(&system->watched, encode, &(request){system, samples, .output = sent}, error);
}

bool jsc_system_transmit(jsc_system *system, const jsc_data *sent, int64_t seed, jsc_data *received,
                         jsc_error *error)
{
    return jsc_watch(&system->watched, transmit,
                     &(request){system, sent, .seed = seed, .output = received}, error);
}

bool jsc_system_decode(jsc_system *system, const jsc_data *received, const jsc_data *side,
                       size_t count, jsc_data *samples, jsc_error *error)
{
    return jsc_watch(&system->watched, decode,
                     &(request){system, received, side, count, .output = samples}, error);
}

bool jsc_system_posteriors(jsc_system *system, const jsc_data *received, const jsc_data *side,
                           size_t count, jsc_data *posteriors, jsc_error *error)
{
    return jsc_watch(
        &system->watched, decode,
        &(request){system, received, side, count, .posteriors = true, .output = posteriors}, error);
}

static const char *name_array(jsc_system *system, const char *section, const char *name)
{
    free(system->name);
    return system->name = jsc_print("%s.%s", section, name);
}

const char *jsc_system_array(jsc_system *system, size_t number, jsc_data *array)
{
    EACH(stage, system->chain->all_stages)
        EACH(design, (*stage)->trained)
            EACH(stored, (*design)->arrays)
                if (!number--) {
                    *array = (jsc_data){stored->rows, stored->columns, stored->values};
                    return name_array(system, (*stage)->section, stored->name);
                }
    const jsc_codebook *book = jsc_stage_offer(system->chain->encoder, JSC_CODEBOOK);
    if (!book || number > 1)
        return NULL;
    *array = number ? (jsc_data){1, book->indices, book->probability}
                    : (jsc_data){book->indices, book->dimension, book->reconstruction};
    return name_array(system, "codebook", number ? "probability" : "reconstruction");
}
