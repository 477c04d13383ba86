#include "linear-map.h"

#include "lib/source-models/source-moments.h"

#include <math.h>

enum { USUAL_FRAME = 10000 }; /* samples: the host's default */

void linear_map_allocate(jsc_host *host, linear_map *map, unsigned values, unsigned uses)
{
    map->model = (jsc_mapping_model){.samples = values,
                                     .uses = uses,
                                     .carries = map->carries = JSC_NEW(host, uint32_t, uses),
                                     .gains = map->gains = JSC_NEW(host, double, uses),
                                     .means = map->means = JSC_NEW(host, double, values)};
}

/* Constant pilots are scaled with the frame, so they have the energy that level-pilots.c derives
 * only at the training level and the expected length. */
static void design_pilots(jsc_host *host, linear_map *map, size_t frame)
{
    double uses = (double)(frame ? frame : USUAL_FRAME) * map->model.uses / map->model.samples;
    map->model.pilots = PILOTS;
    map->model.pilot = sqrt(sqrt(10 * uses) / PILOTS);
    const bool *reads = jsc_model(host, JSC_DECODER, 0, JSC_READS_LEVEL_PILOTS);
    const jsc_analog_channel *channel = jsc_model(host, JSC_CHANNEL, 0, JSC_ANALOG_CHANNEL);
    if (reads && *reads)
        level_pilots_design(host, &map->coded, channel->noise);
    else
        jsc_note(host,
                 "%s does not publish JSC_READS_LEVEL_PILOTS, so the pilots are constant; those "
                 "suit only long frames near the level of the training data",
                 jsc_stage_name(host, JSC_DECODER, 0));
}

const char *linear_map_publish(jsc_host *host, linear_map *map, size_t frame)
{
    if (map->scale == SCALE_SENT || (map->scale == SCALE_AUTO && jsc_trained_elsewhere(host)))
        design_pilots(host, map, frame);
    return jsc_publish_mapping(host, &map->model);
}

JSC_INLINE void amplify_body(unsigned lanes, const jsc_mapping_model *model, const float *values,
                             size_t count, float *inputs)
{
    for (size_t first = 0; first < count; first += model->samples)
        for (size_t u = 0; u < model->uses; u++, inputs += lanes) {
            const float *value = values + (first + model->carries[u]) * lanes;
            double mean = model->means[model->carries[u]];
            double gain = model->gains[u];
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                inputs[lane] = (float)(gain * (value[lane] - mean));
        }
}
JSC_VECTORISE(amplify,
              (unsigned lanes, const jsc_mapping_model *model, const float *values, size_t count,
               float *inputs),
              model, values, count, inputs)

JSC_INLINE void normalise_body(unsigned lanes, size_t length, float *inputs)
{
    double factors[JSC_LANES] = {0};
    for (size_t t = 0; t < length; t++)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            factors[lane] += (double)inputs[t * lanes + lane] * inputs[t * lanes + lane];
    for (size_t lane = 0; lane < lanes; lane++)
        factors[lane] = sqrt((double)length / factors[lane]);
    for (size_t t = 0; t < length; t++)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            inputs[t * lanes + lane] = (float)(factors[lane] * inputs[t * lanes + lane]);
}
JSC_VECTORISE(normalise, (unsigned lanes, size_t length, float *inputs), length, inputs)

/* The trained means can be far larger than a quiet frame, and would then take all its energy. So
 * they are left in if that saves more than 1% of it. */
static void send_with_level(const linear_map *map, const float *values, size_t count, size_t lane,
                            jsc_signal *out)
{
    const jsc_mapping_model *model = &map->model;
    size_t lanes = out->lanes;
    double centred_energy = 0;
    double plain_energy = 0;
    for (size_t first = 0; first < count; first += model->samples)
        for (size_t u = 0; u < model->uses; u++) {
            double value = values[(first + model->carries[u]) * lanes + lane];
            centred_energy += pow(model->gains[u] * (value - model->means[model->carries[u]]), 2);
            plain_energy += pow(model->gains[u] * value, 2);
        }
    bool centred = plain_energy >= 0.99 * centred_energy;
    double factor = level_pilots_write(&map->coded, out->length - PILOTS,
                                       centred ? centred_energy : plain_energy, centred,
                                       out->reals + lane, lanes);
    size_t t = PILOTS;
    for (size_t first = 0; first < count; first += model->samples)
        for (size_t u = 0; u < model->uses; u++, t++) {
            double value = values[(first + model->carries[u]) * lanes + lane];
            double mean = centred ? model->means[model->carries[u]] : 0;
            out->reals[t * lanes + lane] = (float)(factor * model->gains[u] * (value - mean));
        }
}

void linear_map_send(const linear_map *map, const float *values, size_t count, jsc_signal *out)
{
    if (map->coded.model.read) {
        for (size_t lane = 0; lane < out->lanes; lane++)
            send_with_level(map, values, count, lane, out);
        return;
    }
    size_t pilots = (size_t)map->model.pilots * out->lanes;
    for (size_t i = 0; i < pilots; i++)
        out->reals[i] = (float)map->model.pilot;
    amplify(out->lanes, &map->model, values, count, out->reals + pilots);
    if (pilots)
        normalise(out->lanes, out->length, out->reals);
}
