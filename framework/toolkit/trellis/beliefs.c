#include "beliefs.h"

JSC_INLINE void pass_on_entries(unsigned lanes, size_t entries, const jsc_beliefs *beliefs,
                                size_t first, size_t count, float *out)
{
    enum { AHEAD = 8 };
    const size_t size = entries * lanes;
    const uint32_t *order = beliefs->order;
    const float *rows = beliefs->rows;
    float least[JSC_LANES];
    memcpy(least, beliefs->least, lanes * sizeof *least);
    for (size_t t = first; t < first + count; t++, out += size) {
        const float *in = rows + (order ? order[t] : t) * size;
        float scale[JSC_LANES] = {0};
#pragma GCC unroll 8
        for (size_t at = 0; at < size; at += JSC_LANES)
            __builtin_prefetch(
                rows + (order && t + AHEAD < first + count ? order[t + AHEAD] : t) * size + at);
#pragma GCC unroll 8
        for (size_t e = 0; e < entries; e++)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                scale[lane] += in[e * lanes + lane];
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            scale[lane] = 1 / (scale[lane] + 1e-30F);
#pragma GCC unroll 8
        for (size_t e = 0; e < entries; e++)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                out[e * lanes + lane] = in[e * lanes + lane] * scale[lane] + least[lane];
    }
}

JSC_INLINE void pass_on_body(unsigned lanes, const jsc_beliefs *beliefs, size_t first, size_t count,
                             float *out)
{
    if (beliefs->entries == 2)
        pass_on_entries(lanes, 2, beliefs, first, count, out);
    else if (beliefs->entries == 8)
        pass_on_entries(lanes, 8, beliefs, first, count, out);
    else
        pass_on_entries(lanes, beliefs->entries, beliefs, first, count, out);
}
JSC_VECTORISE(pass_on,
              (unsigned lanes, const jsc_beliefs *beliefs, size_t first, size_t count, float *out),
              beliefs, first, count, out)

static void fill_beliefs(const void *context, size_t first, size_t count, bool logarithms,
                         float *out)
{
    const jsc_beliefs *beliefs = context;
    (void)logarithms;
    pass_on(beliefs->lanes, beliefs, first, count, out);
}

jsc_tape jsc_beliefs_tape(const jsc_beliefs *beliefs)
{
    return (jsc_tape){.fill = fill_beliefs, .context = beliefs};
}

JSC_INLINE void add_least_body(unsigned lanes, size_t rows, const float *least, float *values)
{
    for (size_t row = 0; row < rows; row++, values += lanes)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++)
            values[lane] += least[lane];
}
JSC_VECTORISE(add_least, (unsigned lanes, size_t rows, const float *least, float *values), rows,
              least, values)

void jsc_raise(unsigned lanes, size_t rows, const float *least, float *values)
{
    add_least(lanes, rows, least, values);
}

void jsc_estimates_start(jsc_estimates *e, const double *side_law)
{
    for (size_t i = 0; e->transition && i < e->indices * e->indices * e->lanes; i++)
        e->transition[i] = 1 / (float)e->indices;
    for (size_t i = 0; i < e->indices * e->side_alphabet * e->lanes; i++)
        e->agreement[i] = side_law ? (float)side_law[i / e->lanes] : 1 / (float)e->side_alphabet;
}

JSC_INLINE void weigh_side_shaped(unsigned lanes, size_t indices, uint32_t alphabet,
                                  const jsc_estimates *e, size_t first, size_t count, float *out)
{
    const uint32_t *side = e->side->symbols + first * lanes;
    const float *laws = e->agreement;
    for (size_t t = 0; t < count; t++, side += lanes)
#pragma GCC unroll 2
        for (size_t i = 0; i < indices; i++, out += lanes) {
            const float *law = laws + i * alphabet * lanes;
            float value[JSC_LANES] = {0};
#pragma GCC unroll 2
            for (uint32_t y = 0; y < alphabet; y++, law += lanes)
#pragma omp simd
                for (size_t lane = 0; lane < lanes; lane++) {
                    float other = value[lane];
                    float own = law[lane];
                    value[lane] = side[lane] == y ? own : other;
                }
#pragma omp simd
            for (size_t lane = 0; lane < lanes; lane++)
                out[lane] = value[lane];
        }
}

JSC_INLINE void weigh_side_body(unsigned lanes, const jsc_estimates *e, size_t first, size_t count,
                                float *out)
{
    if (e->indices == 2 && e->side_alphabet == 2)
        weigh_side_shaped(lanes, 2, 2, e, first, count, out);
    else
        weigh_side_shaped(lanes, e->indices, (uint32_t)e->side_alphabet, e, first, count, out);
}
JSC_VECTORISE(weigh_side,
              (unsigned lanes, const jsc_estimates *e, size_t first, size_t count, float *out), e,
              first, count, out)

static void fill_side(const void *context, size_t first, size_t count, bool logarithms, float *out)
{
    const jsc_estimates *e = context;
    (void)logarithms;
    weigh_side(e->lanes, e, first, count, out);
}

jsc_tape jsc_estimates_side_tape(const jsc_estimates *estimates)
{
    return (jsc_tape){.fill = fill_side, .context = estimates};
}

/* Turns each row of counts into a law that rules nothing out, and notes the diagonal's share. */
static void normalise(const jsc_estimates *e, size_t columns, float *law, double *diagonal)
{
    const double unseen = 0.01;
    for (size_t lane = 0; lane < e->lanes; lane++) {
        double all = 0;
        diagonal[lane] = 0;
        for (size_t i = 0; i < e->indices; i++) {
            size_t row = i * columns * e->lanes + lane;
            double sum = 0;
            for (size_t j = 0; j < columns; j++)
                sum += e->counts[row + j * e->lanes];
            for (size_t j = 0; j < columns; j++)
                law[row + j * e->lanes] = (float)((e->counts[row + j * e->lanes] + unseen) /
                                                  (sum + unseen * (double)columns));
            all += sum;
            diagonal[lane] += i < columns ? e->counts[row + i * e->lanes] : 0;
        }
        diagonal[lane] = all > 0 ? diagonal[lane] / all : 1 / (double)columns;
    }
}

/* Izhar, Aljohani, Ng and Hanzo, eq. (11). */
void jsc_estimate_transition(jsc_estimates *e)
{
    for (size_t i = 0; i < e->indices * e->indices * e->lanes; i++)
        e->counts[i] *= e->transition[i];
    normalise(e, e->indices, e->transition, e->stays);
}

JSC_INLINE void count_pairs_body(unsigned lanes, const jsc_estimates *e, const float *posteriors,
                                 size_t length)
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
              (unsigned lanes, const jsc_estimates *e, const float *posteriors, size_t length), e,
              posteriors, length)

/* Their eq. (8), but as the law of the side symbol given the index: the other way round, as
 * printed, counts the prior twice, and the estimates run away at low SNR. */
void jsc_estimate_agreement(jsc_estimates *e, const float *posteriors, size_t length)
{
    count_pairs(e->lanes, e, posteriors, length);
    normalise(e, e->side_alphabet, e->agreement, e->agrees);
}
