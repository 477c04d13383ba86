#include "chain.h"

#include <math.h>
#include <stdio.h>

const char *jsc_recipe_add_code(jsc_host *host, jsc_recipe *recipe, unsigned position)
{
    const jsc_code_trellis *code = jsc_model(host, JSC_CODE, position, JSC_CODE_TRELLIS);
    const char *name = jsc_stage_name(host, JSC_CODE, position);
    if (!code && jsc_model(host, JSC_CODE, position, JSC_PERMUTATION))
        return jsc_fail(host, NULL,
                        "%s permutes the whole frame, so the chain has no trellis of a "
                        "size that can be searched; use an iterative decoder",
                        name);
    if (!code)
        return jsc_fail(host, NULL, "%s publishes neither a trellis nor a permutation", name);
    recipe->codes[recipe->code_count++] = code;
    return NULL;
}

const char *jsc_recipe_add_channel(jsc_host *host, jsc_recipe *recipe, jsc_observer *observer)
{
    const jsc_channel_model *model = NULL;
    const char *failure = jsc_channel_of(host, true, &model);
    if (failure)
        return failure;
    recipe->inputs = model->inputs;
    recipe->memory = model->memory;
    recipe->hidden = model->hidden;
    jsc_observer_init(host, observer, model,
                      recipe->isolated ? recipe->sender->longest / jsc_bits_to_number(model->inputs)
                                       : 0);
    return NULL;
}

const char *jsc_recipe_add_chain(jsc_host *host, jsc_recipe *recipe, jsc_observer *observer)
{
    const char *failure = NULL;
    for (unsigned c = 0; c < host->codes && !failure; c++)
        failure = jsc_recipe_add_code(host, recipe, c);
    return failure ? failure : jsc_recipe_add_channel(host, recipe, observer);
}

const char *jsc_plans_build(jsc_host *host, const jsc_recipe *recipe, const size_t indices[2],
                            jsc_plan plans[2])
{
    const char *failure = jsc_plan_build(host, recipe, indices[0], &plans[0]);
    plans[1] = plans[0];
    return failure || indices[1] == indices[0]
               ? failure
               : jsc_plan_build(host, recipe, indices[1], &plans[1]);
}

JSC_INLINE void perturb_body(unsigned lanes, size_t count, const float *uniforms, float *values)
{
#pragma omp simd
    for (size_t i = 0; i < count * lanes; i++)
        values[i] *= 1 + 0x1p-13F * uniforms[i];
}
JSC_VECTORISE(perturb, (unsigned lanes, size_t count, const float *uniforms, float *values), count,
              uniforms, values)

static void fill(const void *context, size_t first, size_t count, bool logarithms, float *out)
{
    const jsc_observation *seen = context;
    unsigned lanes = seen->signal->lanes;
    jsc_observe(seen->observer, seen->signal, first, count, logarithms, out);
    size_t rows = seen->ties ? count * seen->observer->entries : 0;
    for (size_t done = 0; done < rows; done += 64) {
        float uniforms[64 * JSC_LANES];
        jsc_random_uniforms(seen->ties, 64, uniforms);
        perturb(lanes, jsc_smaller(64, rows - done), uniforms, out + done * lanes);
    }
}

jsc_tape jsc_observation_tape(const jsc_observation *observation)
{
    return (jsc_tape){.fill = fill, .context = observation};
}

void jsc_publish_size(jsc_host *host, size_t states, size_t edges, const char *step)
{
    enum { ROOM = 120 };
    char *text = JSC_NEW(host, char, ROOM);
    snprintf(text, ROOM, "%zu state%s and %zu edges %s", states, states == 1 ? "" : "s", edges,
             step);
    jsc_publish(host, JSC_TRELLIS_SIZE, text);
}

void jsc_publish_decisions(jsc_host *host, jsc_decisions decisions)
{
    jsc_publish(host, JSC_DECISIONS,
                memcpy(JSC_NEW(host, jsc_decisions, 1), &decisions, sizeof decisions));
}

/* Shahidi, Alajaji and Linder, Theorem 1. */
void jsc_report_optimality(jsc_host *host, const jsc_sender *sender)
{
    const jsc_codebook *book = &sender->book;
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    const double *margin = jsc_model(host, JSC_CHANNEL, 0, JSC_SYMBOLWISE_MARGIN);
    if (!margin || host->codes || book->indices != 2 || sender->longest != 1 ||
        !jsc_sender_plain(sender) || (source && source->side_alphabet))
        return;
    double stay = book->transition ? book->transition[0] : book->probability[0];
    double other = book->transition ? book->transition[3] : book->probability[1];
    double odds = fmin(stay, 1 - stay) / fmax(stay, 1 - stay);
    if (fabs(stay - other) < 1e-9)
        jsc_fact(host, "optimality", *margin * odds * odds);
}
