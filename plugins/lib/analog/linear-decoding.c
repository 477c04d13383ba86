#include "linear-decoding.h"

#include "adaptation.h"

#include <assert.h>
#include <float.h>
#include <math.h>

/* Side information as y = gain * x + offset + noise of this variance. */
typedef struct {
    double gain, offset, noise;
} linear_side;

struct linear_decoder {
    const jsc_mapping_model *mapping;
    const jsc_analog_channel *channel;
    double *weights;    /* [use]: g / r */
    double *precisions; /* [value], without fading */
    double *offsets;    /* [value]: the source's mean less the one that the mapping takes out */
    double *priors;     /* [value]: 1 / v; for the inverse, just enough to avoid 0 / 0 */

    linear_side side; /* its gain is 0 if there is none */
    source_recursion source;
    const kalman_smoother *smoother; /* NULL for uncorrelated values */
    /* Without fading, a frame's factors depend only on its length: that of a full one, or the last.
     */
    size_t lengths[2];
    double *factors[2];

    const jsc_level_pilots *coded_pilots; /* NULL if there are none, or they are constant */
    bool adapts;                          /* the model was fitted to another file */
    const widened_models *widened;        /* if it adapts, and has a smoother */
};

static size_t padded(const linear_decoder *decoder, size_t values)
{
    size_t block = decoder->mapping->samples;
    return (values + block - 1) / block * block;
}

static void factor_ahead(jsc_host *host, linear_decoder *decoder)
{
    for (size_t i = 0; i < 2; i++) {
        size_t length = decoder->lengths[i] = padded(decoder, host->lengths[i]);
        if (i && length == decoder->lengths[0])
            break;
        double *precisions = JSC_NEW(host, double, length);
        for (size_t t = 0; t < length; t++)
            precisions[t] = decoder->precisions[t % decoder->mapping->samples];
        decoder->factors[i] = JSC_NEW(host, double, kalman_factor_count(decoder->smoother, length));
        kalman_factor(1, decoder->smoother, length, precisions, decoder->factors[i]);
        jsc_free(host, precisions);
    }
}

/* The variance that the channel leaves on a value that is sent, without fading. */
static double noise_of_value(const linear_decoder *decoder)
{
    double precision = DBL_MIN;
    for (size_t v = 0; v < decoder->mapping->samples; v++)
        precision = fmax(precision, decoder->precisions[v]);
    return 1 / precision;
}

/* The mean of 1 / h^2 is infinite under Rayleigh fading, unless two fades add up. */
static void doubt_inverse(jsc_host *host, const linear_decoder *decoder)
{
    const jsc_mapping_model *mapping = decoder->mapping;
    unsigned *repeats = JSC_NEW(host, unsigned, mapping->samples);
    bool single = false;
    for (size_t u = 0; u < mapping->uses; u++)
        repeats[mapping->carries[u]] += mapping->gains[u] != 0;
    for (size_t v = 0; v < mapping->samples; v++)
        single |= repeats[v] == 1;
    if (single)
        jsc_caution(host,
                    "dividing by deep fades has no finite mean error, so the SDR falls as the "
                    "run grows; use mmse");
    jsc_free(host, repeats);
}

static const char *take_source(jsc_host *host, linear_decoder *decoder, analog_goal goal)
{
    const jsc_mapping_model *mapping = decoder->mapping;
    const char *failure = NULL;
    if (!mapping->variances && goal == ANALOG_INVERSE)
        decoder->source.moments = source_moments_of(host);
    else if (!mapping->variances)
        failure = source_recursion_of(host, &decoder->source);
    for (size_t v = 0; v < mapping->samples; v++) {
        double variance =
            mapping->variances ? mapping->variances[v] : decoder->source.moments.variance;
        decoder->offsets[v] =
            mapping->variances ? 0 : decoder->source.moments.mean - mapping->means[v];
        decoder->priors[v] = goal == ANALOG_INVERSE ? DBL_MIN : 1 / fmax(variance, DBL_MIN);
    }
    if (decoder->source.fitted) {
        jsc_fact(host, "model_order", (double)decoder->source.process.order);
        jsc_place_last(host, "model_order");
    }
    return failure;
}

/* The model itself if it is Gaussian, and otherwise the regression of y on x in training pairs. */
static linear_side linear_side_of(jsc_host *host, const jsc_side_channel *model)
{
    if (!model->log_density)
        return (linear_side){model->gain, 0, model->noise};
    const jsc_side_training *training = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING);
    jsc_signal x;
    jsc_signal y;
    training->draw(host, JSC_SCALAR_TRAINING, &x, &y);
    double count = (double)x.length;
    double means[2] = {0};
    for (size_t t = 0; t < x.length; t++) {
        means[0] += x.reals[t] / count;
        means[1] += y.reals[t] / count;
    }
    double xx = DBL_MIN;
    double xy = 0;
    double yy = DBL_MIN;
    for (size_t t = 0; t < x.length; t++) {
        xx += (x.reals[t] - means[0]) * (x.reals[t] - means[0]);
        xy += (x.reals[t] - means[0]) * (y.reals[t] - means[1]);
        yy += (y.reals[t] - means[1]) * (y.reals[t] - means[1]);
    }
    jsc_free(host, x.reals);
    jsc_free(host, y.reals);
    jsc_note(host, "the side information is not Gaussian, so this is only a linear estimate");
    double gain = xy / xx;
    return (linear_side){gain, means[1] - gain * means[0],
                         fmax(yy - gain * xy, 1e-14 * yy) / count};
}

const char *linear_decoder_design(jsc_host *host, const linear_decoder **decoder,
                                  const jsc_mapping_model *mapping,
                                  const jsc_analog_channel *channel, const jsc_side_channel *side,
                                  analog_goal goal)
{
    linear_decoder *made = JSC_NEW(host, linear_decoder, 1);
    *decoder = made;
    *made = (linear_decoder){mapping,
                             channel,
                             JSC_NEW(host, double, mapping->uses),
                             JSC_NEW(host, double, mapping->samples),
                             JSC_NEW(host, double, mapping->samples),
                             JSC_NEW(host, double, mapping->samples)};
    for (size_t u = 0; u < mapping->uses; u++) {
        made->weights[u] = mapping->gains[u] / channel->noise;
        made->precisions[mapping->carries[u]] += mapping->gains[u] * made->weights[u];
    }
    if (side)
        made->side = linear_side_of(host, side);
    for (size_t v = 0; side && v < mapping->samples; v++)
        made->precisions[v] += made->side.gain * made->side.gain / made->side.noise;
    const char *failure = take_source(host, made, goal);
    if (failure)
        return failure;
    if (made->source.process.order)
        made->smoother = kalman_design(host, &made->source);
    made->coded_pilots = jsc_model(host, JSC_MAPPING, 0, JSC_LEVEL_PILOTS);
    made->adapts = goal == ANALOG_MEAN && jsc_trained_elsewhere(host);
    if (made->smoother && made->adapts)
        made->widened = widened_models_design(host, &made->source, noise_of_value(made));
    else if (made->smoother && !channel->fading)
        factor_ahead(host, made);
    if (goal == ANALOG_INVERSE && channel->fading)
        doubt_inverse(host, made);
    return NULL;
}

/* ---- A frame ---- */

typedef struct {
    size_t length;                     /* values */
    double *evidence;                  /* [value][lane]; it becomes the estimate */
    double *precisions;                /* [value][lane], with fading; else [value], if it adapts */
    double *factors;                   /* with a smoother, unless they were made ahead */
    double *spare;                     /* for the widened models */
    jsc_frame_level levels[JSC_LANES]; /* that undo the mapping's factor */
} frame;

static size_t carve(const linear_decoder *decoder, unsigned lanes, void *memory, frame *f)
{
    jsc_carver carver = {memory, 0};
    bool fading = decoder->channel->fading;
    size_t width = fading ? lanes : decoder->adapts; /* of the precisions and the factors */
    size_t factors = decoder->smoother ? kalman_factor_count(decoder->smoother, f->length) : 0;
    f->evidence = jsc_carve(&carver, f->length * lanes, sizeof(double));
    f->precisions = jsc_carve(&carver, f->length * width, sizeof(double));
    f->factors = jsc_carve(&carver, factors * width, sizeof(double));
    f->spare =
        jsc_carve(&carver, decoder->widened ? f->length * (2 * lanes + 1) : 0, sizeof(double));
    return carver.used;
}

size_t linear_decoder_scratch(const linear_decoder *decoder, size_t values, unsigned lanes)
{
    return carve(decoder, lanes, NULL, &(frame){padded(decoder, values)});
}

/* With constant pilots, the factor is estimated from a prior of mean 1 and variance 1. With its
 * posterior mean m and variance e, the best scale is m / (m^2 + e), which stays bounded if the
 * pilots are lost. */
static double scale_from_pilots(const linear_decoder *decoder, const jsc_signal *received,
                                size_t lane)
{
    const jsc_analog_channel *channel = decoder->channel;
    double evidence = 1;
    double precision = 1;
    for (size_t t = 0; t < decoder->mapping->pilots; t++) {
        const float *use = received->reals + t * (1U + channel->fading) * received->lanes + lane;
        double gain = decoder->mapping->pilot * (channel->fading ? use[received->lanes] : 1);
        evidence += gain * use[0] / channel->noise;
        precision += gain * gain / channel->noise;
    }
    double mean = evidence / precision;
    return mean / (mean * mean + 1 / precision);
}

static jsc_frame_level level_of(const linear_decoder *decoder, const jsc_signal *received,
                                unsigned lane)
{
    const jsc_level_pilots *coded = decoder->coded_pilots;
    if (coded)
        return coded->read(coded->self, decoder->channel, received, lane);
    return (jsc_frame_level){
        decoder->mapping->pilots ? scale_from_pilots(decoder, received, lane) : 1, true};
}

JSC_INLINE void gather_steady_body(unsigned lanes, const linear_decoder *decoder,
                                   const float *received, const frame *f)
{
    const jsc_mapping_model *mapping = decoder->mapping;
    for (size_t first = 0; first < f->length; first += mapping->samples) {
        for (size_t v = 0; v < mapping->samples; v++) {
            double start = -decoder->precisions[v] * decoder->offsets[v];
            double *evidence = f->evidence + (first + v) * lanes;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                evidence[lane] = start;
        }
        for (size_t u = 0; u < mapping->uses; u++, received += lanes) {
            double weight = decoder->weights[u];
            double *evidence = f->evidence + (first + mapping->carries[u]) * lanes;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                evidence[lane] += weight * received[lane];
        }
    }
}
JSC_VECTORISE(gather_steady,
              (unsigned lanes, const linear_decoder *decoder, const float *received,
               const frame *f),
              decoder, received, f)

JSC_INLINE void gather_faded_body(unsigned lanes, const linear_decoder *decoder,
                                  const float *received, const frame *f)
{
    const jsc_mapping_model *mapping = decoder->mapping;
    memset(f->evidence, 0, f->length * lanes * sizeof *f->evidence);
    memset(f->precisions, 0, f->length * lanes * sizeof *f->precisions);
    for (size_t first = 0; first < f->length; first += mapping->samples)
        for (size_t u = 0; u < mapping->uses; u++, received += 2 * (size_t)lanes) {
            double weight = decoder->weights[u];
            double gain = mapping->gains[u];
            double offset = decoder->offsets[mapping->carries[u]];
            double *evidence = f->evidence + (first + mapping->carries[u]) * lanes;
            double *precisions = f->precisions + (first + mapping->carries[u]) * lanes;
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++) {
                double fade = received[lanes + lane];
                evidence[lane] += weight * fade * (received[lane] - gain * fade * offset);
                precisions[lane] += weight * fade * gain * fade;
            }
        }
}
JSC_VECTORISE(gather_faded,
              (unsigned lanes, const linear_decoder *decoder, const float *received,
               const frame *f),
              decoder, received, f)

/* Without fading, its precision is already part of the decoder's own, and so gather_steady() has
 * allowed for the offsets. */
static void gather_side(const linear_decoder *decoder, const jsc_signal *side, const frame *f)
{
    const jsc_mapping_model *mapping = decoder->mapping;
    bool fading = decoder->channel->fading;
    double gain = decoder->side.gain;
    double weight = gain / decoder->side.noise;
    for (size_t t = 0; t < f->length; t++) {
        size_t v = t % mapping->samples;
        double expected =
            decoder->side.offset + gain * (mapping->means[v] + (fading ? decoder->offsets[v] : 0));
        for (size_t at = t * side->lanes; at < (t + 1) * side->lanes; at++) {
            f->evidence[at] += weight * (side->reals[at] - expected);
            if (fading)
                f->precisions[at] += weight * gain;
        }
    }
}

JSC_INLINE void weigh_apart_body(unsigned lanes, const linear_decoder *decoder, const frame *f)
{
    size_t block = decoder->mapping->samples;
    for (size_t t = 0, v = 0; t < f->length; t++, v = v + 1 < block ? v + 1 : 0) {
        double *evidence = f->evidence + t * lanes;
        double prior = decoder->priors[v];
        if (decoder->channel->fading) {
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                evidence[lane] /= f->precisions[t * lanes + lane] + prior;
            continue;
        }
        double variance = 1 / (decoder->precisions[v] + prior);
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            evidence[lane] *= variance;
    }
}
JSC_VECTORISE(weigh_apart, (unsigned lanes, const linear_decoder *decoder, const frame *f), decoder,
              f)

JSC_INLINE void restore_body(unsigned lanes, const linear_decoder *decoder, const frame *f,
                             float *values)
{
    size_t block = decoder->mapping->samples;
    double scales[JSC_LANES];
    double centred[JSC_LANES];
    for (size_t lane = 0; lane < lanes; lane++) {
        scales[lane] = f->levels[lane].level;
        centred[lane] = f->levels[lane].centred;
    }
    for (size_t t = 0, v = 0; t < f->length; t++, v = v + 1 < block ? v + 1 : 0) {
        double mean = decoder->mapping->means[v];
        double offset = decoder->offsets[v];
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            values[t * lanes + lane] =
                (float)(centred[lane] * mean +
                        scales[lane] * (offset + f->evidence[t * lanes + lane]));
    }
}
JSC_VECTORISE(restore,
              (unsigned lanes, const linear_decoder *decoder, const frame *f, float *values),
              decoder, f, values)

static void adapt(const linear_decoder *decoder, unsigned lanes, const frame *f)
{
    size_t block = decoder->mapping->samples;
    frame_evidence seen = {lanes, f->length, f->evidence, f->precisions, !decoder->channel->fading};
    for (size_t t = 0; seen.shared && t < f->length; t++)
        f->precisions[t] = decoder->precisions[t % block];
    if (decoder->widened)
        smooth_with_best(decoder->widened, &seen, f->factors, f->spare);
    else
        adapt_variances(&seen, block, decoder->priors);
}

void linear_decode(const linear_decoder *decoder, void *scratch, const jsc_signal *received,
                   const jsc_signal *side, jsc_signal *values)
{
    bool fading = decoder->channel->fading;
    size_t pilots = decoder->mapping->pilots;
    unsigned lanes = received->lanes;
    frame f = {values->length};
    carve(decoder, lanes, scratch, &f);
    for (unsigned lane = 0; lane < lanes; lane++)
        f.levels[lane] = level_of(decoder, received, lane);
    (fading ? gather_faded : gather_steady)(lanes, decoder,
                                            received->reals + pilots * (1U + fading) * lanes, &f);
    if (decoder->side.gain != 0)
        gather_side(decoder, side, &f);
    if (decoder->adapts) {
        adapt(decoder, lanes, &f);
    } else if (!decoder->smoother) {
        weigh_apart(lanes, decoder, &f);
    } else if (fading) {
        kalman_factor(lanes, decoder->smoother, f.length, f.precisions, f.factors);
        kalman_solve(lanes, decoder->smoother, f.length, f.factors, false, f.evidence);
    } else {
        bool last = f.length != decoder->lengths[0];
        assert(f.length == decoder->lengths[last]);
        kalman_solve(lanes, decoder->smoother, f.length, decoder->factors[last], true, f.evidence);
    }
    restore(lanes, decoder, &f, values->reals);
}
