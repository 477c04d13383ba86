#include "correlation-estimator.h"

void estimator_start(correlation_estimator *e, const double *side_given_index)
{
    for (size_t i = 0; e->transition && i < e->indices * e->indices * e->lanes; i++)
        e->transition[i] = 1 / (float)e->indices;
    for (size_t i = 0; i < e->indices * e->side_alphabet * e->lanes; i++)
        e->agreement[i] =
            side_given_index ? (float)side_given_index[i / e->lanes] : 1 / (float)e->side_alphabet;
}

JSC_INLINE void weigh_side_shaped(unsigned lanes, size_t indices, uint32_t alphabet,
                                  const correlation_estimator *e, size_t first, size_t count,
                                  float *out)
{
    const uint32_t *side = e->side->symbols + first * lanes;
    const float *rows = e->agreement;
    for (size_t t = 0; t < count; t++, side += lanes)
#pragma GCC unroll 2
        for (size_t i = 0; i < indices; i++, out += lanes) {
            const float *shares = rows + i * alphabet * lanes;
            float value[JSC_LANES] = {0};
#pragma GCC unroll 2
            for (uint32_t y = 0; y < alphabet; y++, shares += lanes)
#pragma omp simd
                for (size_t lane = 0; lane < lanes; lane++) {
                    float other = value[lane];
                    float own = shares[lane];
                    value[lane] = side[lane] == y ? own : other;
                }
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                out[lane] = value[lane];
        }
}

JSC_INLINE void weigh_side_body(unsigned lanes, const correlation_estimator *e, size_t first,
                                size_t count, float *out)
{
    if (e->indices == 2 && e->side_alphabet == 2)
        weigh_side_shaped(lanes, 2, 2, e, first, count, out);
    else
        weigh_side_shaped(lanes, e->indices, (uint32_t)e->side_alphabet, e, first, count, out);
}
JSC_VECTORISE(weigh_side,
              (unsigned lanes, const correlation_estimator *e, size_t first, size_t count,
               float *out),
              e, first, count, out)

static void fill_side(const void *context, size_t first, size_t count, float *out)
{
    const correlation_estimator *e = context;
    weigh_side(e->lanes, e, first, count, out);
}

jsc_soft_values estimator_side_priors(const correlation_estimator *estimates)
{
    return (jsc_soft_values){.fill = fill_side, .context = estimates};
}

/* Turns each row of counts into a distribution that rules nothing out, and notes the diagonal's
 * share. */
static void normalise(const correlation_estimator *e, size_t columns, float *shares,
                      double *diagonal)
{
    const double unseen = 0.01; /* of an occurrence */
    for (size_t lane = 0; lane < e->lanes; lane++) {
        double all = 0;
        diagonal[lane] = 0;
        for (size_t i = 0; i < e->indices; i++) {
            size_t row = i * columns * e->lanes + lane;
            double sum = 0;
            for (size_t j = 0; j < columns; j++)
                sum += e->counts[row + j * e->lanes];
            for (size_t j = 0; j < columns; j++)
                shares[row + j * e->lanes] = (float)((e->counts[row + j * e->lanes] + unseen) /
                                                     (sum + unseen * (double)columns));
            all += sum;
            diagonal[lane] += i < columns ? e->counts[row + i * e->lanes] : 0;
        }
        diagonal[lane] = all > 0 ? diagonal[lane] / all : 1 / (double)columns;
    }
}

/* Izhar, Aljohani, Ng and Hanzo, eq. (11). */
void estimate_transition(correlation_estimator *e)
{
    for (size_t i = 0; i < e->indices * e->indices * e->lanes; i++)
        e->counts[i] *= e->transition[i];
    normalise(e, e->indices, e->transition, e->stays);
}

JSC_INLINE void count_pairs_body(unsigned lanes, const correlation_estimator *e,
                                 const float *posteriors, size_t length)
{
    const size_t stride = e->indices * lanes;
    for (size_t pair = 0; pair < e->indices * e->side_alphabet; pair++) {
        const float *posterior = posteriors + pair / e->side_alphabet * lanes;
        const uint32_t *side = e->side->symbols;
        const uint32_t symbol = (uint32_t)(pair % e->side_alphabet);
        double sum[JSC_LANES] = {0};
        for (size_t t = 0; t < length; t++, posterior += stride, side += lanes)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                sum[lane] += posterior[lane] * (float)(side[lane] == symbol);
        for (size_t lane = 0; lane < lanes; lane++)
            e->counts[pair * lanes + lane] = (float)sum[lane];
    }
}
JSC_VECTORISE(count_pairs,
              (unsigned lanes, const correlation_estimator *e, const float *posteriors,
               size_t length),
              e, posteriors, length)

/* Their eq. (8), but as the distribution of the side symbol given the index: the other way round,
 * as printed, counts the prior twice, and the estimates run away at low SNR. */
void estimate_agreement(correlation_estimator *e, const float *posteriors, size_t length)
{
    count_pairs(e->lanes, e, posteriors, length);
    normalise(e, e->side_alphabet, e->agreement, e->agrees);
}
