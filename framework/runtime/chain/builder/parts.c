#include "parts.h"

#include "build.h"
#include "framework/runtime/chain/frames/part.h"
#include "framework/runtime/chain/host/training.h"
#include "plain.h"

#include <jscsim/frames.h>

#include <math.h>

/* Enough for the variance of an error to 0.3%, and for the statistics of the bundled quantizers. */
enum { STREAM_TRAINING = 1 << 18 };

static jsc_stage *system_in_design(jsc_host *host)
{
    jsc_stage *system = (jsc_stage *)host;
    if (system->state != STAGE_DESIGNING)
        jsc_stage_abandon(system, NULL,
                          "the plugin uses the builder of parts outside its `design`");
    return system;
}

static size_t training_samples(const jsc_image_shape *shape)
{
    return shape->training_width * shape->training_height * shape->training_planes;
}

static jsc_signal training(jsc_host *host, jsc_image_shape *shape)
{
    jsc_stage *system = system_in_design(host);
    const jsc_chain *whole = system->chain;
    *shape = jsc_chain_image(whole) ? *jsc_chain_image(whole) : (jsc_image_shape){0};
    if (shape->width && !shape->training_width)
        jsc_stage_abandon(system, NULL,
                          "the source is a picture, so its training data must be one too");
    return jsc_training_data(system,
                             shape->width                 ? training_samples(shape)
                             : isnan(whole->run.training) ? STREAM_TRAINING
                                                          : (size_t)whole->run.training,
                             NULL);
}

/* ---- The stand-in for a part's source ---- */

static const char *own_training(const void *self, size_t count, float *samples)
{
    memcpy(samples, ((const jsc_part *)self)->plan.training.reals, count * sizeof *samples);
    return NULL;
}

static void offer(jsc_stage *stage, const char *name, const void *model)
{
    if (model)
        *PUSH(stage->offers) = (jsc_offer){jsc_copy(name), model};
}

/* A part that sends the source's own samples sees all its models, unless those promise side
 * information, which no part is given. */
static void add_source(jsc_chain *chain)
{
    static const jsc_module module = {
        .plugin = {.kind = JSC_SOURCE, .name = "samples"}, .path = "", .bundled = true};
    jsc_part *part = chain->part;
    const jsc_stage *real = part->whole->source;
    const jsc_signal *data = &part->plan.training;
    jsc_stage *source = jsc_stage_new(PLACE_SOURCE, "source", &module, real->anchor.place);
    jsc_chain_add(chain, source);
    free(source->title);
    source->title = data->length ? jsc_copy("what this part sends") : jsc_copy(real->title);
    source->state = STAGE_READY;
    source->host.output = (jsc_port){.width = 1};
    source->signature =
        data->length
            ? jsc_cache_hash((jsc_cache_key){{part->plan.shape.training_width, part->plan.pixels}},
                             data->reals, data->length * sizeof(float))
                  .words[0]
            : real->signature;
    EACH(model, real->offers) {
        bool general =
            !strcmp(model->name, JSC_TRAINED_ELSEWHERE) || !strcmp(model->name, JSC_SAMPLE_UNIT);
        if (general ||
            (!data->length && !part->whole->side && strcmp(model->name, JSC_SAMPLE_RANGE) != 0))
            offer(source, model->name, model->model);
    }
    chain->recording = part->whole->recording;
    if (chain->recording && data->length) {
        part->recording = (jsc_recording){part, part->pass, data->length, own_training,
                                          part->plan.pixels ? chain->recording->peak : 0};
        chain->recording = &part->recording;
    }
    offer(source, JSC_RECORDING, chain->recording);
    chain->image = part->plan.shape;
    offer(source, JSC_IMAGE_SHAPE, chain->image.width ? &chain->image : NULL);
}

static void design_part(jsc_chain *chain)
{
    add_source(chain);
    jsc_chain_design_plain(chain);
}

/* ---- Adding a part ---- */

/* `first` is the same part for the first shape of a set, or NULL. */
static jsc_chain *build_part(jsc_part *part, const jsc_chain *first)
{
    jsc_chain *whole = part->whole;
    jsc_chain_plan plan = {whole->session, whole->point.scenario, whole->number, 0,
                           part,           design_part,           .first = first};
    jsc_error *error = whole->error;
    jsc_chain *chain = jsc_chain_build(&plan, error);
    if (!chain && part->name && error->status == JSC_BAD_INPUT && !strchr(error->message, '\n'))
        jsc_set_error(error, JSC_BAD_INPUT, "%s (in the part `%s`)", error->message, part->name);
    if (!chain)
        longjmp(whole->escape, 1);
    return chain;
}

static void check_name(const jsc_stage *system, const char *name)
{
    const char *key = jsc_option_find(system->plugin->options, "parts") ? "parts" : NULL;
    if (system->chain->parts.count == JSC_MOST_PARTS)
        jsc_stage_abandon(system, key, "a system may have %d parts", JSC_MOST_PARTS);
    if (name &&
        (!*name ||
         name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_")]))
        jsc_stage_abandon(
            system, key, "'%.60s' cannot name a part; use letters, digits, hyphens and underscores",
            name);
    char lower[64];
    snprintf(lower, sizeof lower, "%s", name ? name : "");
    if (jsc_is_section_word(jsc_lower(lower)))
        jsc_stage_abandon(system, key, "'%s' is the name of a section, and cannot name a part too",
                          name);
    EACH(other, system->chain->parts)
        if (!strcmp(lower, (*other)->name ? (*other)->name : ""))
            jsc_stage_abandon(system, key, "two parts have the name '%s'", lower);
}

static void find_means(jsc_stage *system, jsc_part *part)
{
    const jsc_image_shape *shape = &part->plan.shape;
    jsc_signal data = part->plan.training.length ? part->plan.training
                                                 : training(&system->host, &(jsc_image_shape){0});
    size_t planes = shape->planes <= 4 && shape->training_planes == shape->planes
                        ? jsc_max(shape->planes, 1)
                        : 1;
    size_t area = data.length / planes;
    for (size_t plane = 0; plane < planes; plane++) {
        double sum = 0;
        for (size_t t = 0; t < area; t++)
            sum += data.reals[plane * area + t];
        for (size_t same = plane; same < 4; same++)
            part->means[same] = (float)(sum / (double)area);
        for (size_t t = 0; t < area; t++)
            part->variance +=
                pow(data.reals[plane * area + t] - part->means[plane], 2) / (double)data.length;
    }
    if (!part->plan.training.length)
        jsc_free(&system->host, data.reals);
}

static jsc_part_traits add(jsc_host *host, const jsc_part_plan *asked)
{
    jsc_stage *system = system_in_design(host);
    jsc_chain *whole = system->chain;
    check_name(system, asked->name);
    jsc_part *part = *PUSH(whole->parts) = jsc_new(1, sizeof *part);
    *part = (jsc_part){whole, NULL, asked->name ? jsc_lower(jsc_copy(asked->name)) : NULL, *asked};
    jsc_part_plan *plan = &part->plan;
    if (!plan->training.length)
        plan->shape = jsc_chain_image(whole) ? *jsc_chain_image(whole) : (jsc_image_shape){0};
    if (!plan->training.length || !plan->lengths[0])
        memcpy(plan->lengths, whole->frames, sizeof plan->lengths);
    uint64_t full_frames = jsc_chain_frames(whole) / whole->passes - 1;
    const jsc_image_shape *shape = &plan->shape;
    if (!plan->lengths[1] || plan->lengths[1] > plan->lengths[0] ||
        (!full_frames && plan->lengths[1] != plan->lengths[0]) ||
        (shape->width &&
         (plan->lengths[0] != shape->width * shape->height * shape->planes ||
          (plan->training.length && plan->training.length != training_samples(shape)))))
        jsc_stage_abandon(
            system, NULL,
            "the plugin plans a part whose lengths do not agree with each other or with its shape");
    if (!isnan(whole->run.rate) && !(plan->share > 0 && plan->share <= 1))
        jsc_stage_abandon(system, NULL,
                          "the plugin gives a part no share of [run] rate; remove that key");
    part->pass = full_frames * plan->lengths[0] + plan->lengths[1];
    find_means(system, part);
    size_t number = whole->parts.count - 1;
    bool has_first = whole->first && number < whole->first->parts.count;
    part->chain = build_part(part, has_first ? whole->first->parts.items[number]->chain : NULL);
    return (jsc_part_traits){part->chain->analog, jsc_part_detects_loss(part->chain)};
}

/* ---- Trying a part ---- */

/* The last frame is filled from the start of the data. */
static bool rehearse_frames(jsc_batch *batch, const jsc_chain *chain, uint64_t number, bool noisy,
                            const jsc_signal *data, float *delivered, jsc_error *error)
{
    size_t frame = chain->frames[0];
    size_t frames = (data->length + frame - 1) / frame;
    unsigned lanes = chain->single_lane || frames < JSC_LANES / 2 ? 1 : JSC_LANES;
    for (size_t first = 0; first < frames; first += lanes) {
        uint32_t lost = 0;
        if (jsc_session_interrupted(chain->session))
            return jsc_set_error(error, JSC_INTERRUPTED, "interrupted"), false;
        if (!jsc_batch_start(batch, chain, 0, 1, lanes, error))
            return false;
        batch->active = lanes;
        for (size_t lane = 0; lane < lanes; lane++) {
            batch->frames[lane] = (first + lane) | number << JSC_TRANSMISSION_SHIFT;
            for (size_t t = 0, at = (first + lane) * frame % data->length; t < frame;
                 t++, at = at + 1 < data->length ? at + 1 : 0)
                batch->signals[0].reals[t * lanes + lane] = data->reals[at];
        }
        if (!jsc_batch_encode(batch, error) ||
            !(noisy ? jsc_part_deliver(batch, (1U << lanes) - 1, &lost, error)
                    : jsc_part_preview(batch, error)))
            return false;
        const float *result = noisy ? batch->delivered.reals : batch->decoded.samples.reals;
        for (size_t lane = 0; lane < lanes; lane++)
            for (size_t t = 0, at = (first + lane) * frame; t < frame && at < data->length;
                 t++, at++)
                delivered[at] = result[t * lanes + lane];
    }
    return true;
}

/* A training picture of another shape needs a chain of its own, which lives as long as the system
 * is being designed. */
static jsc_chain *chain_for_training(jsc_part *part, const jsc_signal *data)
{
    const jsc_image_shape *shape = &part->plan.shape;
    if (!shape->width ||
        (shape->width == shape->training_width && data->length == part->plan.lengths[0] &&
         shape->planes == shape->training_planes))
        return part->chain;
    jsc_part *twin = *PUSH(part->whole->twins) = jsc_new(1, sizeof *twin);
    *twin = *part;
    twin->chain = NULL;
    twin->name = part->name ? jsc_copy(part->name) : NULL;
    twin->plan.training = part->plan.training.length ? *data : part->plan.training;
    twin->plan.shape.width = shape->training_width;
    twin->plan.shape.height = shape->training_height;
    twin->plan.shape.planes = shape->training_planes;
    twin->pass = twin->plan.lengths[0] = twin->plan.lengths[1] = data->length;
    twin->plan.share *= (double)twin->pass / (double)part->pass;
    return twin->chain = build_part(twin, NULL);
}

static void rehearse(jsc_host *host, unsigned number, bool noisy, const jsc_signal *data,
                     float *delivered)
{
    jsc_stage *system = system_in_design(host);
    if (number >= system->chain->parts.count || !data->length)
        jsc_stage_abandon(system, NULL,
                          "the plugin asks for a training run of a part that it has not added, or "
                          "gives it no data");
    jsc_chain *chain = chain_for_training(system->chain->parts.items[number], data);
    jsc_link *channel = &chain->links.items[chain->links.count - 1];
    const jsc_stage *assumed = chain->encoder_channel;
    /* After channel codes, [encoder_channel] stands for them too, and cannot carry their output. */
    if (assumed && !chain->codes && assumed->host.output.alphabet == channel->output.alphabet &&
        assumed->host.output.width == channel->output.width)
        channel->stage = assumed;
    jsc_batch batch = {.partial = true, .purpose = FOR_TRAINING};
    jsc_error error;
    bool good = rehearse_frames(&batch, chain, number, noisy, data, delivered, &error);
    channel->stage = chain->channel;
    jsc_batch_free(&batch);
    *jsc_thread_activity() = (jsc_activity){system};
    jsc_progress(host, 1); /* which passes an interruption on */
    if (!good)
        jsc_stage_abandon(system, NULL, "on training frames, %s", error.message);
}

const jsc_part_builder jsc_host_part_builder = {training, add, rehearse};
