/* DPCM takes the level nearest to each prediction error. Predictive TCQ is the Viterbi algorithm in
 * which every survivor predicts from its own reconstruction:
 *
 *     error = sample - prediction(survivor of the state)
 *     cost(edge) = (error - the nearest level of the edge's subset)^2
 *     metric(next state) = min over its two edges of metric(state) + cost(edge)
 *
 * That is not the best path of all, since a path that is dropped may have had the better
 * prediction. Marcellin and Fischer, "Trellis coded quantization of memoryless and Gauss-Markov
 * sources". */
#include "encoder.h"

#include "lib/tcq/viterbi-steps.h"

/* The latest reconstructions of a path, newest first, are `order` rows. */
JSC_INLINE vf predict(const predictor *p, size_t taps, const float *past, size_t stride)
{
    vf prediction = vf_all(0);
    for (size_t k = taps; k--;)
        prediction += p->coefficients[taps][k] * vf_load(past + k * stride);
    return prediction;
}

JSC_INLINE vu nearest_slot(const predictive_encoder *e, size_t subset, vf error)
{
    return find_slot(e->thresholds[subset], e->trellis->slots, vu_all(0), e->trellis->slots, error);
}

static void encode_dpcm(const predictive_encoder *e, size_t stride, size_t length,
                        const float *samples, float *past, uint32_t *indices)
{
    const predictor *p = &e->predictor;
    for (size_t t = 0; t < length; t++) {
        size_t taps = predictor_taps(p, t);
        float gain = predictor_gain(p, t);
        vf prediction = predict(p, taps, past, stride);
        vu slot =
            nearest_slot(e, 0, (vf_load(samples + t * stride) - p->mean - prediction) * (1 / gain));
        for (size_t k = taps; k; k--)
            vf_store(past + k * stride, vf_load(past + (k - 1) * stride));
        vf_store(past, prediction + gain * vf_look_up(e->levels[0], e->trellis->slots, slot));
        vu_store(indices + t * stride, slot);
    }
}

/* A survivor is `order` rows of its past, and then its metric. */
typedef struct {
    const predictive_encoder *e;
    size_t stride, size; /* values from row to row, and from survivor to survivor */
    float *now, *next;   /* [state] */
    uint32_t *decisions; /* [step][state]: 2 * the level's slot, and 1 more if by the upper edge */
} search;

typedef struct {
    vf metric, reconstruction;
    vu slot;
} extension;

/* Both edges out of a state. */
JSC_INLINE void extend(const search *s, size_t state, size_t t, vf sample, extension out[2])
{
    const predictive_encoder *e = s->e;
    const predictor *p = &e->predictor;
    const float *survivor = s->now + state * s->size;
    float gain = predictor_gain(p, t);
    vf prediction = predict(p, predictor_taps(p, t), survivor, s->stride);
    vf error = (sample - prediction) * (1 / gain);
    for (size_t u = 0; u < 2; u++) {
        size_t subset = e->trellis->subset[2 * state + u];
        out[u].slot = nearest_slot(e, subset, error);
        out[u].reconstruction =
            prediction + gain * vf_look_up(e->levels[subset], e->trellis->slots, out[u].slot);
        vf miss = (sample - out[u].reconstruction) * e->scale;
        out[u].metric =
            vf_load(survivor + p->order * s->stride) + vf_min(miss * miss, vf_all(1e30F));
    }
}

/* States j and j + states / 2 both lead to the states 2 j and 2 j + 1. The least metric so far,
 * `least`, is taken off every new one, which keeps their differences exact after an outlier. */
JSC_INLINE vf step(const search *s, size_t t, vf sample, vf least, uint32_t *decisions)
{
    size_t order = s->e->predictor.order;
    size_t half = s->e->trellis->states / 2;
    vf new_least = vf_all(INFINITY);
    for (size_t j = 0; j < half; j++) {
        extension lower[2];
        extension upper[2];
        extend(s, j, t, sample, lower);
        extend(s, j + half, t, sample, upper);
        for (size_t u = 0; u < 2; u++) {
            float *survivor = s->next + (2 * j + u) * s->size;
            vmask by_upper = vf_above(lower[u].metric, upper[u].metric);
            vf metric = vf_select(by_upper, upper[u].metric, lower[u].metric) - least;
            vf_store(survivor,
                     vf_select(by_upper, upper[u].reconstruction, lower[u].reconstruction));
            for (size_t at = 0; at + s->stride < order * s->stride; at += s->stride)
                vf_store(survivor + at + s->stride,
                         vf_select(by_upper, vf_load(s->now + (j + half) * s->size + at),
                                   vf_load(s->now + j * s->size + at)));
            vf_store(survivor + order * s->stride, metric);
            vu_store(decisions + (2 * j + u) * s->stride,
                     vu_select(by_upper, upper[u].slot * 2 + 1, lower[u].slot * 2));
            new_least = vf_min(new_least, metric);
        }
    }
    return new_least;
}

/* One lane: follows the best survivor back, and leaves its past for the next block to start from.
 */
static void trace_back(const search *s, size_t lane, uint32_t *branches)
{
    const tcq_tables *trellis = s->e->trellis;
    size_t order = s->e->predictor.order;
    float *rows = s->now + lane;
    size_t state = 0;
    for (size_t other = 1; other < trellis->states; other++)
        if (rows[other * s->size + order * s->stride] < rows[state * s->size + order * s->stride])
            state = other;
    for (size_t k = 0; k < order; k++)
        rows[k * s->stride] = rows[state * s->size + k * s->stride];
    for (size_t t = trellis->block; t--;) {
        uint32_t decision = s->decisions[(t * trellis->states + state) * s->stride + lane];
        size_t edge = state + (size_t)(decision % 2) * trellis->states;
        size_t index = decision / 2 * TCQ_SUBSETS + trellis->subset[edge];
        state = edge / 2;
        branches[t * s->stride + lane] =
            trellis->first_branch[state] + trellis->rank[edge % 2 * trellis->levels + index];
    }
}

static void encode_tcq(search *s, size_t length, const float *samples, uint32_t *branches)
{
    const tcq_tables *trellis = s->e->trellis;
    const predictor *p = &s->e->predictor;
    for (size_t row = 0; row < trellis->states * (p->order + 1); row++)
        vf_store(s->now + row * s->stride, vf_all(0));
    for (size_t first = 0; first < length; first += trellis->block) {
        vf least = vf_all(0);
        for (size_t state = 0; state < trellis->states; state++)
            vf_store(s->now + state * s->size + p->order * s->stride, vf_all(state ? INFINITY : 0));
        for (size_t t = first; t < first + trellis->block; t++) {
            least = step(s, t, vf_load(samples + t * s->stride) - p->mean, least,
                         s->decisions + (t - first) * trellis->states * s->stride);
            float *spent = s->now;
            s->now = s->next;
            s->next = spent;
        }
        for (size_t lane = 0; lane < JSC_WIDTH; lane++)
            trace_back(s, lane, branches + first * s->stride);
    }
}

static void encode(const predictive_encoder *e, unsigned lanes, size_t length, const float *samples,
                   void *scratch, uint32_t *branches)
{
    size_t stride = JSC_STRIDE(lanes);
    size_t size = (e->predictor.order + 1) * stride;
    size_t all = e->trellis->states * size;
    for (size_t lane = 0; lane < lanes; lane += JSC_WIDTH) {
        float *rows = (float *)scratch + lane;
        if (e->trellis->memory)
            encode_tcq(
                &(search){e, stride, size, rows, rows + all, (uint32_t *)scratch + lane + 2 * all},
                length, samples + lane, branches + lane);
        else
            encode_dpcm(e, stride, length, samples + lane, rows, branches + lane);
    }
}

JSC_KERNEL_TABLE(predictive_kernels) = {encode};
