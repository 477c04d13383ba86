/* Checking and publishing the models of analog transmission; and the ready-made mapping. */
#include <jscsim/toolkit.h>

#include <math.h>

static bool all_finite(const double *values, size_t count)
{
    bool finite = values || !count;
    for (size_t i = 0; finite && i < count; i++)
        finite = isfinite(values[i]);
    return finite;
}

const char *jsc_publish_autoregression(jsc_host *host, const jsc_autoregression *model)
{
    if (!isfinite(model->mean) || !isfinite(model->variance) || model->variance <= 0 ||
        !all_finite(model->coefficients, model->order))
        return jsc_fail(host, NULL,
                        "its autoregression needs a variance above 0, and a finite mean and "
                        "coefficients");
    jsc_publish(host, JSC_AUTOREGRESSION, model);
    return NULL;
}

static const char *check_host(jsc_host *host)
{
    return JSC_HOST_HAS(host, rehearse)
               ? NULL
               : jsc_fail(host, NULL, "it needs jscsim 1.1 or later, which has analog chains");
}

const char *jsc_publish_analog_channel(jsc_host *host, const jsc_analog_channel *model)
{
    const char *failure = check_host(host);
    if (failure)
        return failure;
    if (!isfinite(model->noise) || model->noise <= 0)
        return jsc_fail(host, NULL, "its model needs a finite variance of the noise, above 0");
    host->output = (jsc_port){.width = model->fading ? 2 : 1};
    if (model->capacity)
        jsc_fact(host, "capacity", model->capacity(model->self));
    jsc_publish(host, JSC_ANALOG_CHANNEL, model);
    return NULL;
}

static const char *linear_fault(const jsc_mapping_model *model, bool transformed)
{
    if (!model->carries || !all_finite(model->gains, model->uses) ||
        !all_finite(model->means, model->samples))
        return "`carries`, and finite `gains` and `means`";
    for (size_t u = 0; u < model->uses; u++)
        if (model->carries[u] >= model->samples)
            return "each of `carries` to be below `samples`";
    if (transformed != (model->variances != NULL))
        return "`variances` if it has a synthesis, and none otherwise";
    for (size_t v = 0; transformed && v < model->samples; v++)
        if (!isfinite(model->variances[v]) || model->variances[v] < 0)
            return "finite `variances`, of 0 or more";
    return model->pilots && !(model->pilot > 0 && isfinite(model->pilot)) ? "a `pilot` above 0"
                                                                          : NULL;
}

static const char *mapping_fault(const jsc_mapping_model *model, bool transformed)
{
    if (!model->samples || !model->uses)
        return "blocks of at least one sample and one channel use";
    if (!model->map == !model->gains)
        return "either `map` or `gains`";
    if (model->gains)
        return linear_fault(model, transformed);
    return transformed || model->pilots ? "`gains`, if it has a synthesis or pilots" : NULL;
}

const char *jsc_publish_mapping(jsc_host *host, const jsc_mapping_model *model)
{
    const char *failure = check_host(host);
    if (failure)
        return failure;
    /* A stage can look at its own models once it has published one. */
    jsc_publish(host, JSC_MAPPING_MODEL, model);
    const char *fault = mapping_fault(model, jsc_model(host, JSC_MAPPING, 0, JSC_SYNTHESIS));
    host->output = (jsc_port){0};
    return fault ? jsc_fail(host, NULL, "its model needs %s", fault) : NULL;
}

/* ---- The ready-made mapping ---- */

struct jsc_mapper {
    jsc_mapping_model shape, model;
    double mean, inverse_deviation, gain;

    bool watches;     /* the training data is another file, */
    double low, high; /* whose range, a tenth wider on each side, is what decoders search */
    unsigned beyond;  /* the caution for samples outside it */
};

static void map_scaled(const void *self, const double *samples, double *inputs)
{
    const jsc_mapper *mapper = self;
    double standard[JSC_MAPPER_MOST];
    for (size_t i = 0; i < mapper->shape.samples; i++)
        standard[i] = (samples[i] - mapper->mean) * mapper->inverse_deviation;
    mapper->shape.map(mapper->shape.self, standard, inputs);
    for (size_t u = 0; u < mapper->shape.uses; u++)
        inputs[u] *= mapper->gain;
}

static void map_floats(const jsc_mapper *mapper, const float *samples, size_t stride,
                       double *inputs)
{
    double block[JSC_MAPPER_MOST] = {0};
    for (size_t i = 0; i < mapper->shape.samples; i++)
        block[i] = samples[i * stride];
    map_scaled(mapper, block, inputs);
}

static void standardise(jsc_mapper *mapper, const jsc_signal *training)
{
    double variance = 0;
    for (size_t t = 0; t < training->length; t++)
        mapper->mean += training->reals[t];
    mapper->mean /= (double)training->length;
    for (size_t t = 0; t < training->length; t++)
        variance += pow(training->reals[t] - mapper->mean, 2) / (double)training->length;
    mapper->inverse_deviation = variance > 0 ? 1 / sqrt(variance) : 1;
}

static void watch_range(jsc_host *host, jsc_mapper *mapper, const jsc_signal *training)
{
    mapper->watches = jsc_trained_elsewhere(host);
    if (!mapper->watches)
        return;
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t t = 0; t < training->length; t++) {
        low = fmin(low, training->reals[t]);
        high = fmax(high, training->reals[t]);
    }
    mapper->low = low - (high - low) / 10;
    mapper->high = high + (high - low) / 10;
    mapper->beyond = jsc_doubt(host, "samples lie outside the range of the training data", 0);
}

static void tally_beyond(const jsc_mapper *mapper, jsc_work *work, const jsc_signal *in)
{
    for (unsigned lane = 0; lane < in->lanes; lane++) {
        size_t count = 0;
        for (size_t t = 0; t < in->length; t++) {
            float sample = in->reals[t * in->lanes + lane];
            count += sample < mapper->low || sample > mapper->high;
        }
        jsc_tally(work, mapper->beyond, lane, (double)count, (double)in->length);
    }
}

static double mean_energy(const jsc_mapper *mapper, const jsc_signal *training)
{
    size_t blocks = training->length / mapper->shape.samples;
    double energy = 0;
    for (size_t b = 0; b < blocks; b++) {
        double inputs[JSC_MAPPER_MOST] = {0};
        map_floats(mapper, training->reals + b * mapper->shape.samples, 1, inputs);
        for (size_t u = 0; u < mapper->shape.uses; u++)
            energy += inputs[u] * inputs[u];
    }
    return blocks ? energy / (double)(blocks * mapper->shape.uses) : 0;
}

const char *jsc_mapper_design(jsc_host *host, jsc_mapper **mapper, const jsc_mapping_model *shape)
{
    if (!shape->map || shape->samples - 1 >= JSC_MAPPER_MOST || shape->uses - 1 >= JSC_MAPPER_MOST)
        return jsc_fail(
            host, NULL,
            "its shape needs the function `map`, and from 1 to %d samples and channel uses",
            JSC_MAPPER_MOST);
    jsc_mapper *made = *mapper = JSC_NEW(host, jsc_mapper, 1);
    *made = (jsc_mapper){*shape, {made, shape->samples, shape->uses, map_scaled}, .gain = 1};
    jsc_signal training = jsc_training(host, JSC_SCALAR_TRAINING);
    standardise(made, &training);
    watch_range(host, made, &training);
    double energy = mean_energy(made, &training);
    jsc_free(host, training.reals);
    if (!isfinite(energy))
        return jsc_fail(host, NULL, "its `map` gives a value that is not finite");
    made->gain = energy > 0 ? 1 / sqrt(energy) : 1;
    return jsc_publish_mapping(host, &made->model);
}

void jsc_mapper_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const jsc_mapper *mapper = *(jsc_mapper *const *)self;
    size_t samples = mapper->shape.samples;
    size_t uses = mapper->shape.uses;
    size_t lanes = in->lanes;
    double inputs[JSC_MAPPER_MOST] = {0};
    if (mapper->watches)
        tally_beyond(mapper, work, in);
    for (size_t b = 0; b < in->length / samples; b++)
        for (size_t lane = 0; lane < lanes; lane++) {
            map_floats(mapper, in->reals + b * samples * lanes + lane, lanes, inputs);
            for (size_t u = 0; u < uses; u++)
                out->reals[(b * uses + u) * lanes + lane] = (float)inputs[u];
        }
}
