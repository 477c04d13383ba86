#include "observer.h"

#include "../arrays.h"
#include "../kernels/elements.h"

#include <math.h>

enum { LARGEST_TABLE = 1 << 20, MOST_ENTRIES = 1 << 17, WIDEST_OUTPUT = 16 };

static unsigned hidden_states(const jsc_channel_model *model)
{
    return model->hidden ? model->hidden : 1;
}

static unsigned width_of(const jsc_channel_model *model)
{
    return model->output.width ? model->output.width : 1;
}

static double entries_of(const jsc_channel_model *model)
{
    return pow(model->inputs, model->memory + 1) * hidden_states(model) * hidden_states(model);
}

const char *jsc_channel_of(jsc_host *host, bool whole, const jsc_channel_model **model)
{
    const char *name = jsc_stage_name(host, JSC_CHANNEL, 0);
    const jsc_channel_model *m = *model = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    const char *section = host->lengths[0] ? "decoder_channel" : "encoder_channel";
    if (!m)
        return jsc_fail(host, NULL,
                        "%s publishes no model of itself; name a channel that does, "
                        "with the same kind of output, under [%s]",
                        name, section);
    if (width_of(m) > WIDEST_OUTPUT)
        return jsc_fail(host, NULL, "%s emits more than %d values a use", name, WIDEST_OUTPUT);
    if (whole && m->incomplete)
        return jsc_fail(host, NULL,
                        "it needs a finite-state model of %s, which has none; under "
                        "[%s], %s",
                        name, section, m->incomplete);
    if (whole && entries_of(m) > MOST_ENTRIES)
        return jsc_fail(host, NULL,
                        "%s has %.0f states, from a memory of %u uses, and the limit is %d; lower "
                        "its memory (max_memory, if it is fitted), or do so under [%s] alone",
                        name, pow(m->inputs, m->memory) * hidden_states(m), m->memory,
                        MOST_ENTRIES / (int)(m->inputs * hidden_states(m)), section);
    return NULL;
}

static double single_likelihood(const void *self, const jsc_use *use)
{
    const jsc_channel_model *model = self;
    jsc_use hidden = *use;
    double sum = 0;
    for (hidden.state = 0; hidden.state < hidden_states(model); hidden.state++)
        for (hidden.next = 0; hidden.next < hidden_states(model); hidden.next++)
            sum += (model->hidden > 1 ? model->initial[hidden.state] : 1) *
                   model->likelihood(model->self, &hidden);
    return sum;
}

const jsc_channel_model *jsc_single_use(jsc_host *host, const jsc_channel_model *model)
{
    if (!model->memory && model->hidden < 2)
        return model;
    jsc_channel_model *single = JSC_NEW(host, jsc_channel_model, 1);
    *single = (jsc_channel_model){.self = model,
                                  .inputs = model->inputs,
                                  .output = model->output,
                                  .likelihood = single_likelihood};
    return single;
}

/* Every path starts in hidden state 0, so the first use's entries from that state stand for all
 * states under the initial law: their sum or, for Viterbi, the best of them. */
static double entry_value(const jsc_channel_model *model, jsc_use *use, size_t entry, bool first,
                          bool best)
{
    uint32_t sent[JSC_LONGEST_MEMORY + 1];
    unsigned hidden = hidden_states(model);
    use->next = (unsigned)(entry % hidden);
    use->state = (unsigned)(entry / hidden % hidden);
    entry /= (size_t)hidden * hidden;
    for (unsigned i = 0; i <= use->past; i++, entry /= model->inputs)
        sent[i] = (uint32_t)(entry % model->inputs);
    jsc_use asked = *use;
    asked.sent = sent;
    if (!first || hidden == 1)
        return model->likelihood(model->self, &asked);
    double total = 0;
    for (asked.state = 0; asked.state < hidden; asked.state++) {
        double value = model->initial[asked.state] * model->likelihood(model->self, &asked);
        total = best ? fmax(total, value) : total + value;
    }
    return total;
}

static void evaluate(const jsc_observer *observer, jsc_use *use, bool first, bool logarithms,
                     float *out, size_t stride)
{
    enum { KEPT = 256 };
    double kept[KEPT];
    double largest = 0;
    for (size_t e = 0; e < observer->entries; e++) {
        double value = entry_value(&observer->model, use, e, first, logarithms);
        kept[e < KEPT ? e : 0] = e < KEPT ? value : kept[0];
        largest = fmax(largest, value);
    }
    for (size_t e = 0; e < observer->entries; e++) {
        double value =
            e < KEPT ? kept[e] : entry_value(&observer->model, use, e, first, logarithms);
        /* What no input explains says nothing about the input. */
        value = largest > 0 && isfinite(largest) ? value / largest : 1;
        if (logarithms)
            out[e * stride] = value > 0 ? (float)log(value) : JSC_IMPOSSIBLE;
        else
            out[e * stride] = value > 1e-37 ? (float)value : 0;
    }
}

static unsigned past_at(const jsc_observer *observer, size_t age)
{
    return (unsigned)jsc_smaller(age, observer->model.memory);
}

static void tabulate(jsc_host *host, jsc_observer *observer, unsigned age)
{
    unsigned alphabet = observer->model.output.alphabet;
    uint32_t received[JSC_LONGEST_MEMORY + 1];
    jsc_use use = {.past = past_at(observer, age), .received = received};
    size_t keys = observer->keys[age] = (size_t)llround(pow(alphabet, use.past + 1));
    for (int logarithms = 0; logarithms < 2; logarithms++) {
        float *table = observer->tables[logarithms][age] =
            JSC_NEW(host, float, observer->entries *keys + 64);
        for (size_t key = 0; key < keys; key++) {
            for (size_t i = 0, rest = key; i <= use.past; i++, rest /= alphabet)
                received[i] = (uint32_t)(rest % alphabet);
            evaluate(observer, &use, !age, logarithms, table + key, keys);
        }
    }
}

void jsc_observer_init(jsc_host *host, jsc_observer *observer, const jsc_channel_model *model,
                       size_t restart)
{
    *observer = (jsc_observer){.model = *model,
                               .entries = (size_t)llround(entries_of(model)),
                               .settled = (unsigned)jsc_larger(model->memory, model->hidden > 1)};
    observer->restart = observer->settled ? restart : 0;
    double size = pow(model->output.alphabet, model->memory + 1) * entries_of(model);
    for (unsigned age = 0;
         model->output.alphabet && size <= LARGEST_TABLE && age <= observer->settled; age++)
        tabulate(host, observer, age);
}

static double side_likelihood(const void *self, const jsc_use *use)
{
    const jsc_source_model *source = self;
    return source->side[(size_t)use->sent[0] * source->side_alphabet + use->received[0]];
}

bool jsc_observer_of_side(jsc_host *host, jsc_observer *observer)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (!source || !source->side_alphabet || !source->alphabet)
        return false;
    jsc_channel_model model = {.self = source,
                               .inputs = source->alphabet,
                               .output.alphabet = source->side_alphabet,
                               .likelihood = side_likelihood};
    jsc_observer_init(host, observer, &model, 0);
    return true;
}

static void observe_directly(const jsc_observer *observer, const jsc_signal *received, size_t t,
                             size_t age, bool logarithms, float *out)
{
    size_t lanes = received->lanes;
    size_t width = width_of(&observer->model);
    uint32_t symbols[JSC_LONGEST_MEMORY + 1];
    float values[(JSC_LONGEST_MEMORY + 1) * WIDEST_OUTPUT];
    jsc_use use = {.past = past_at(observer, age), .received = symbols, .values = values};
    for (size_t lane = 0; lane < lanes; lane++) {
        for (size_t i = 0; i <= use.past; i++)
            if (observer->model.output.alphabet)
                symbols[i] = received->symbols[(t - i) * lanes + lane];
            else
                for (size_t v = 0; v < width; v++)
                    values[i * width + v] = received->reals[((t - i) * width + v) * lanes + lane];
        evaluate(observer, &use, !age, logarithms, out + lane, lanes);
    }
}

void jsc_observe(const jsc_observer *observer, const jsc_signal *received, size_t first,
                 size_t count, bool logarithms, float *out)
{
    const jsc_channel_model *model = &observer->model;
    unsigned lanes = received->lanes;
    const jsc_element_kernels *kernels = JSC_KERNELS(jsc_element_kernels, lanes);
    if (model->log_likelihoods && !observer->settled && !model->output.alphabet) {
        model->log_likelihoods(model->self, received, first, count, out);
        kernels->level(observer->entries, logarithms, lanes, count, out);
        return;
    }
    for (size_t t = first, run = 1; t < first + count;
         t += run, out += run * observer->entries * lanes) {
        size_t age = observer->restart ? t % observer->restart : t;
        size_t table = jsc_smaller(age, observer->settled);
        run = 1;
        if (!observer->tables[0][0]) {
            observe_directly(observer, received, t, age, logarithms, out);
            continue;
        }
        if (age >= observer->settled)
            run = jsc_smaller(first + count - t,
                              observer->restart ? observer->restart - age : SIZE_MAX);
        kernels->tabulate(observer->tables[logarithms][table], observer->keys[table],
                          observer->entries, model->output.alphabet, past_at(observer, age), lanes,
                          run, received->symbols + t * lanes, out);
    }
}
