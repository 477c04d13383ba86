/* Searching a locus. In Gaussian noise of variance r, with gains h, a point has the score
 *
 *     ln p - sum over the uses of (y - h s)^2 / (2 r)
 *
 * A node's box and heaviest point bound the scores under it. The search goes depth first, to the
 * better child first, and passes over each node that lies too far below the best score so far.
 * Other noise has no such bound, and every point is scored. */
#include "locus-search.h"

#include "lib/source-models/block-density.h"

#include <math.h>

/* A point that is this far below the best has 1.5e-8 of its weight. */
static const float REACH = 18;

/* These keep the scores inside the range of a float. A grid resolves no finer noise. */
static const float LARGEST_VALUE = 1e6F;
static const double LEAST_NOISE = 1e-14;

typedef struct {
    bool prior; /* whether the points' probabilities count */
    float received[LOCUS_MOST_USES], gains[LOCUS_MOST_USES]; /* over sqrt(2 r) */

    size_t found;
    uint32_t *leaves; /* [found] */
    float *scores;    /* [found][point] */
    float best;
} search;

static size_t carve(const locus *cloud, void *memory, search *s)
{
    jsc_carver carver = {memory, 0};
    s->leaves = jsc_carve(&carver, cloud->leaves, sizeof *s->leaves);
    s->scores = jsc_carve(&carver, cloud->leaves * LOCUS_LEAF, sizeof *s->scores);
    return carver.used;
}

size_t locus_scratch(const locus *cloud)
{
    search s;
    return carve(cloud, NULL, &s);
}

void locus_take_block(const locus *cloud, const jsc_signal *received, size_t block, size_t lane,
                      float *out)
{
    size_t outputs = (size_t)cloud->plan.mapping->uses * (1U + cloud->plan.channel->fading);
    for (size_t i = 0; i < outputs; i++)
        out[i] = received->reals[(block * outputs + i) * received->lanes + lane];
}

JSC_INLINE float bound_of(const locus *cloud, const search *s, size_t uses, size_t node)
{
    const float *box = cloud->boxes + node * uses * 2;
    float bound = s->prior || cloud->heaviest[node] == LOCUS_NO_POINT ? cloud->heaviest[node] : 0;
    for (size_t u = 0; u < uses; u++, box += 2) {
        float below = s->gains[u] * box[0] - s->received[u];
        float above = s->received[u] - s->gains[u] * box[1];
        float distance = below > above ? below : above;
        distance = distance > 0 ? distance : 0;
        bound -= distance * distance;
    }
    return bound;
}

JSC_INLINE void score_leaf(unsigned points, const locus *cloud, search *s, size_t uses, size_t leaf)
{
    const float *log_mass = cloud->log_mass + leaf * points;
    const float *inputs = cloud->inputs + leaf * uses * points;
    float least_mass = s->prior ? 0 : LOCUS_NO_POINT; /* that is replaced by 0 */
    float scores[LOCUS_LEAF];
    float best = s->best;
#pragma omp simd
    for (size_t i = 0; i < points; i++)
        scores[i] = log_mass[i] > least_mass ? 0 : log_mass[i];
    for (size_t u = 0; u < uses; u++, inputs += points)
#pragma omp simd
        for (size_t i = 0; i < points; i++) {
            float distance = s->received[u] - s->gains[u] * inputs[i];
            scores[i] -= distance * distance;
        }
#pragma omp simd reduction(max : best)
    for (size_t i = 0; i < points; i++)
        best = scores[i] > best ? scores[i] : best;
    s->best = best;
    memcpy(s->scores + s->found * points, scores, points * sizeof *scores);
    s->leaves[s->found++] = (uint32_t)leaf;
}

JSC_INLINE void descend_body(unsigned lanes, const locus *cloud, search *s)
{
    enum { DEEPEST = 32 };
    size_t uses = cloud->plan.mapping->uses;
    float reach = s->prior ? REACH : 0;
    size_t nodes[DEEPEST] = {1};
    float bounds[DEEPEST] = {0};
    for (size_t waiting = 1; waiting;) {
        size_t node = nodes[--waiting];
        if (bounds[waiting] < s->best - reach || cloud->heaviest[node] == LOCUS_NO_POINT)
            continue;
        if (node >= cloud->first_leaf) {
            score_leaf(lanes, cloud, s, uses, node - cloud->first_leaf);
            continue;
        }
        float left = bound_of(cloud, s, uses, 2 * node);
        float right = bound_of(cloud, s, uses, 2 * node + 1);
        bool right_first = right > left;
        nodes[waiting + right_first] = 2 * node + 1;
        bounds[waiting + right_first] = right;
        nodes[waiting + !right_first] = 2 * node;
        bounds[waiting + !right_first] = left;
        waiting += 2;
    }
}
JSC_VECTORISE(descend, (unsigned lanes, const locus *cloud, search *s), cloud, s)

static void score_all(const locus *cloud, const float *received, search *s)
{
    const jsc_analog_channel *channel = cloud->plan.channel;
    size_t uses = cloud->plan.mapping->uses;
    for (size_t point = 0; point < cloud->leaves * LOCUS_LEAF; point++) {
        size_t leaf = point / LOCUS_LEAF;
        double score = s->prior ? cloud->log_mass[point] : 0;
        for (size_t u = 0; u < uses; u++)
            score += channel->log_likelihood(
                channel->self, cloud->inputs[(leaf * uses + u) * LOCUS_LEAF + point % LOCUS_LEAF],
                received + u * (1U + channel->fading));
        /* If no point could have been sent, they all tie. */
        s->scores[point] = cloud->log_mass[point] == LOCUS_NO_POINT
                               ? LOCUS_NO_POINT
                               : (float)fmax(score, LOCUS_NO_POINT / 2);
        s->best = fmaxf(s->best, s->scores[point]);
        s->leaves[leaf] = (uint32_t)leaf;
    }
    s->found = cloud->leaves;
}

static float clamped(float value)
{
    return value > LARGEST_VALUE ? LARGEST_VALUE : value < -LARGEST_VALUE ? -LARGEST_VALUE : value;
}

static void score_points(const locus *cloud, const float *received, void *scratch, bool prior,
                         search *s)
{
    const jsc_analog_channel *channel = cloud->plan.channel;
    carve(cloud, scratch, s);
    s->prior = prior;
    s->found = 0;
    s->best = -INFINITY;
    if (channel->log_likelihood) {
        score_all(cloud, received, s);
        return;
    }
    float scale = (float)sqrt(0.5 / (channel->noise > LEAST_NOISE ? channel->noise : LEAST_NOISE));
    for (size_t u = 0; u < cloud->plan.mapping->uses; u++, received += 1 + channel->fading) {
        float gain = channel->fading ? clamped(received[1]) : 1;
        s->received[u] = scale * clamped(gain < 0 ? -received[0] : received[0]);
        s->gains[u] = scale * fabsf(gain);
    }
    descend(LOCUS_LEAF, cloud, s);
}

/* Turns the scores into weights. The sums are the total weight, and then that times each sample. */
JSC_INLINE void weigh_body(unsigned lanes, const locus *cloud, const search *s, double *sums)
{
    size_t samples = cloud->plan.mapping->samples;
    float best = s->best;
    float *weights = s->scores;
#pragma omp simd
    for (size_t i = 0; i < s->found * lanes; i++)
        weights[i] -= best;
    jsc_exp_all(s->found * lanes, weights, weights);
    for (size_t k = 0; k <= samples; k++) {
        float partial[LOCUS_LEAF] = {0};
        for (size_t f = 0; f < s->found; f++) {
            const float *centroids =
                cloud->centroids + (s->leaves[f] * samples + k - (k > 0)) * lanes;
#pragma omp simd
            for (size_t i = 0; i < lanes; i++)
                partial[i] += weights[f * lanes + i] * (k ? centroids[i] : 1);
        }
        for (size_t half = lanes / 2; half; half /= 2)
            for (size_t i = 0; i < half; i++)
                partial[i] += partial[i + half];
        sums[k] = partial[0];
    }
}
JSC_VECTORISE(weigh, (unsigned lanes, const locus *cloud, const search *s, double *sums), cloud, s,
              sums)

static double posterior_variance(const locus *cloud, const search *s, const double *sums)
{
    size_t samples = cloud->plan.mapping->samples;
    float partial[LOCUS_LEAF] = {0};
    for (size_t k = 0; k < samples; k++) {
        float mean = (float)(sums[k + 1] / sums[0]);
        float share = 1.0F / (float)samples;
        for (size_t f = 0; f < s->found; f++) {
            const float *centroids = cloud->centroids + (s->leaves[f] * samples + k) * LOCUS_LEAF;
            const float *spread = cloud->spread + (size_t)s->leaves[f] * LOCUS_LEAF;
#pragma omp simd
            for (size_t i = 0; i < LOCUS_LEAF; i++)
                partial[i] += s->scores[f * LOCUS_LEAF + i] *
                              (share * spread[i] + (centroids[i] - mean) * (centroids[i] - mean));
        }
    }
    double total = 0;
    for (size_t i = 0; i < LOCUS_LEAF; i++)
        total += partial[i];
    return cloud->plan.density->moments.variance * total / sums[0];
}

static double in_source_units(const locus *cloud, double standard)
{
    const source_moments *moments = &cloud->plan.density->moments;
    return moments->mean + sqrt(moments->variance) * standard;
}

void locus_mean(const locus *cloud, const float *received, void *scratch, double *samples,
                double *variance)
{
    search s;
    double sums[DENSITY_MOST_SAMPLES + 1] = {0};
    score_points(cloud, received, scratch, true, &s);
    weigh(LOCUS_LEAF, cloud, &s, sums);
    for (size_t k = 0; k < cloud->plan.mapping->samples; k++)
        samples[k] = in_source_units(cloud, sums[k + 1] / sums[0]);
    if (variance)
        *variance = posterior_variance(cloud, &s, sums);
}

static size_t point_at(const search *s, size_t at)
{
    return (size_t)s->leaves[at / LOCUS_LEAF] * LOCUS_LEAF + at % LOCUS_LEAF;
}

void locus_reweighted_mean(const locus *cloud, const float *received, void *scratch,
                           const locus_weights *weights, double *samples)
{
    search s;
    size_t count = cloud->plan.mapping->samples;
    double sums[DENSITY_MOST_SAMPLES + 1] = {0};
    score_points(cloud, received, scratch, true, &s);
    weigh(LOCUS_LEAF, cloud, &s, sums);
    memset(sums, 0, sizeof sums);
    for (size_t at = 0; at < s.found * LOCUS_LEAF; at++) {
        size_t point = point_at(&s, at);
        double weight = s.scores[at] *= (float)weights->factors[weights->bins[point]];
        sums[0] += weight;
        for (size_t k = 0; k < count; k++)
            sums[k + 1] += weight * locus_centroid(cloud, point, k);
    }
    for (size_t at = 0; weights->counts && at < s.found * LOCUS_LEAF; at++)
        weights->counts[weights->bins[point_at(&s, at)]] += s.scores[at] / sums[0];
    for (size_t k = 0; k < count; k++)
        samples[k] = in_source_units(cloud, sums[k + 1] / sums[0]);
}

/* Points tie where the channel clips, or its likelihood is flat. They count by their probability.
 */
void locus_likeliest(const locus *cloud, const float *received, void *scratch, double *samples)
{
    search s;
    size_t count = cloud->plan.mapping->samples;
    double sums[DENSITY_MOST_SAMPLES + 1] = {0};
    score_points(cloud, received, scratch, false, &s);
    for (size_t at = 0; at < s.found * LOCUS_LEAF; at++) {
        if (s.scores[at] < s.best)
            continue;
        double mass = exp((double)cloud->log_mass[point_at(&s, at)]);
        sums[0] += mass;
        for (size_t k = 0; k < count; k++)
            sums[k + 1] += mass * locus_centroid(cloud, point_at(&s, at), k);
    }
    for (size_t k = 0; k < count; k++)
        samples[k] = in_source_units(cloud, sums[k + 1] / sums[0]);
}
