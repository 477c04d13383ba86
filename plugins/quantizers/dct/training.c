/* Training a transform coder. With d(b) the distortion of the unit quantizer of b bits, each bit of
 * a block goes in turn to the coefficient with the largest variance * (d(b) - d(b + 1)). */
#include "coder.h"

#include <math.h>

static void measure_coefficients(jsc_host *host, transform_coder *coder,
                                 const dct_training_set *set)
{
    size_t size = coder->dct.block;
    double largest = 0;
    coder->means = JSC_NEW(host, double, size);
    coder->deviations = JSC_NEW(host, double, size);
    for (size_t i = 0; i < set->blocks * size; i++)
        coder->means[i % size] += set->coefficients[i] / (double)set->blocks;
    for (size_t i = 0; i < set->blocks * size; i++)
        coder->deviations[i % size] +=
            pow(set->coefficients[i] - coder->means[i % size], 2) / (double)set->blocks;
    for (size_t k = 0; k < size; k++)
        largest = fmax(largest, coder->deviations[k] = sqrt(coder->deviations[k]));
    /* A coefficient that never varied must still be scaled by something. */
    for (size_t k = 0; k < size; k++)
        coder->deviations[k] =
            fmax(coder->deviations[k], largest > 0 ? fmax(1e-6 * largest, 1e-30) : 1e-20);
}

/* What a trellis takes off a scalar quantizer's distortion: on a Gaussian source with 8 states,
 * 0.8 dB at 1 bit, 1.4 dB at 2, and 1.7 dB from 3. Only the allocation depends on these. */
static double distortion_at(const transform_coder *coder, unit_designs *designs, unsigned bits)
{
    static const double left_by_trellis[] = {1, 0.83, 0.72, 0.68};
    if (!designs) /* before the density is known: the slope of any fine quantizer */
        return ldexp(1, -2 * (int)bits);
    return unit_quantizer_of(designs, bits)->distortion *
           (coder->states > 1 ? left_by_trellis[jsc_min(bits, 3)] : 1);
}

static void allocate(transform_coder *coder, unit_designs both[2], size_t bits)
{
    unsigned most = MOST_BITS - (coder->states > 1); /* a trellis has twice the levels */
    memset(coder->allocation, 0, coder->dct.block * sizeof *coder->allocation);
    for (; bits; bits--) {
        size_t chosen = 0;
        double best = -INFINITY;
        for (size_t k = 0; k < coder->dct.block; k++) {
            unsigned own = (unsigned)coder->allocation[k];
            unit_designs *designs = both ? &both[is_tile_mean(coder, k)] : NULL;
            double gain = own < most ? coder->deviations[k] * coder->deviations[k] *
                                           (distortion_at(coder, designs, own) -
                                            distortion_at(coder, designs, own + 1))
                                     : -INFINITY;
            chosen = gain > best ? k : chosen;
            best = fmax(best, gain);
        }
        coder->allocation[chosen]++;
    }
}

/* An image has few tiles, and the next image other greys, so each is blurred by Gaussian noise. */
static fitted_density density_of_tile_means(jsc_host *host, const transform_coder *coder,
                                            const dct_training_set *set)
{
    enum { SAMPLES = 1 << 16 };
    static const double BLUR = 0.3;
    jsc_stream stream = jsc_substream(&host->stream, UINT32_MAX);
    float *scaled = JSC_NEW(host, float, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++) {
        float mean = set->coefficients[i * set->blocks / SAMPLES * coder->dct.block];
        scaled[i] = (float)((mean - coder->means[0]) / coder->deviations[0] +
                            BLUR * jsc_random_gaussian(&stream));
    }
    fitted_density density = density_fit(host, SAMPLES, scaled);
    jsc_free(host, scaled);
    return density;
}

void coder_allocate(jsc_host *host, transform_coder *coder, coder_training *training, size_t bits)
{
    const dct_training_set *set = &training->set;
    size_t size = coder->dct.block;
    size_t count = 0;
    measure_coefficients(host, coder, set);
    coder->allocation = JSC_NEW(host, double, size);
    allocate(coder, NULL, bits);
    float *scaled = JSC_NEW(host, float, set->blocks *size);
    for (size_t i = 0; i < set->blocks * size; i++)
        if (coder->allocation[i % size] > 0 && !is_tile_mean(coder, i % size))
            scaled[count++] = (float)((set->coefficients[i] - coder->means[i % size]) /
                                      coder->deviations[i % size]);
    training->densities[0] = density_fit(host, count, scaled);
    jsc_free(host, scaled);
    if (coder->dct.width)
        training->densities[1] = density_of_tile_means(host, coder, set);
    for (size_t i = 0; i < 2; i++)
        training->designs[i] = (unit_designs){host, &training->densities[i], training->patterns};
    allocate(coder, training->designs, bits);
}

/* ---- The levels ---- */

/* A trellis starts from the scalar quantizers that have as many levels. */
static void take_unit_quantizers(jsc_host *host, transform_coder *coder, unit_designs designs[2])
{
    size_t indices = coder->book.indices;
    bool trellis = coder->states > 1;
    unit_quantizer *all = &coder->levels;
    *all = (unit_quantizer){
        JSC_NEW(host, double, indices), trellis ? NULL : JSC_NEW(host, double, indices),
        JSC_NEW(host, double, indices), trellis ? NULL : JSC_NEW(host, double, indices)};
    for (const coded_coefficient *c = coder->coded; c < coder->coded + coder->coded_count; c++) {
        const level_class *class = &coder->classes[c->class];
        const unit_quantizer *unit =
            unit_quantizer_of(&designs[c->class == OF_TILE_MEAN], c->bits + trellis);
        for (size_t i = 0; i < class->count; i++) {
            all->reconstruction[class->first + i] = unit->reconstruction[i];
            /* In a trellis every level may be chosen, however rarely. */
            all->probability[class->first + i] +=
                (trellis ? 0.999 * unit->probability[i] + 0.001 / class->count
                         : unit->probability[i]) /
                (double)coder->coded_count;
            if (!trellis) {
                all->centroid[class->first + i] = unit->centroid[i];
                all->lower_edge[class->first + i] = unit->lower_edge[i];
            }
        }
    }
}

/* The training blocks as one batch of whole runs; they repeat to fill it. */
static float *batch_of(jsc_host *host, const transform_coder *coder, const dct_training_set *set,
                       size_t *blocks)
{
    size_t size = coder->dct.block;
    size_t a_batch = coder->blocks_a_run * JSC_LANES;
    *blocks = (set->blocks + a_batch - 1) / a_batch * coder->blocks_a_run;
    float *batch = JSC_NEW(host, float, *blocks *size *JSC_LANES);
    for (size_t lane = 0; lane < JSC_LANES; lane++)
        for (size_t i = 0; i < *blocks * size; i++)
            batch[i * JSC_LANES + lane] =
                set->coefficients[(lane * *blocks * size + i) % (set->blocks * size)];
    return batch;
}

/* Of the scaled coefficients that were sent as one level. */
typedef struct {
    double count, weight, moment;
} level_sums;

/* A level that few samples were sent as stays where the smooth density put it, and so does one that
 * would pass a neighbour of its own subset. */
static void move_levels(transform_coder *coder, const level_sums *sums, double repeats)
{
    enum { ENOUGH = 50 };
    for (const level_class *class = coder->classes; class < coder->classes + CLASSES; class ++) {
        double *levels = coder->levels.reconstruction + class->first;
        for (size_t i = 0; i < class->count; i++) {
            const level_sums *own = &sums[class->first + i];
            double mean = own->count >= ENOUGH * repeats ? own->moment / own->weight : levels[i];
            if ((i < TCQ_SUBSETS || mean > levels[i - TCQ_SUBSETS]) &&
                (i + TCQ_SUBSETS >= class->count || mean < levels[i + TCQ_SUBSETS]))
                levels[i] = mean;
        }
    }
}

/* Lloyd's iteration, through the encoder. */
static void train_trellis(jsc_host *host, transform_coder *coder, const dct_training_set *set)
{
    enum { ROUNDS = 30 }; /* after which a round gains less than 0.001 dB */
    size_t blocks = 0;
    float *batch = batch_of(host, coder, set, &blocks);
    size_t steps = blocks * coder->coded_count;
    uint32_t *branches = JSC_NEW(host, uint32_t, steps * JSC_LANES);
    void *scratch = JSC_NEW(host, float, coder_rows(coder) * JSC_LANES);
    level_sums *sums = JSC_NEW(host, level_sums, coder->book.indices);
    for (int round = 0; round < ROUNDS; round++) {
        coder_set_levels(coder);
        JSC_KERNELS(coder_kernels, JSC_LANES)
            ->encode(coder, JSC_LANES, blocks, batch, scratch, branches);
        memset(sums, 0, coder->book.indices * sizeof *sums);
        for (size_t t = 0; t < steps; t++) {
            const coded_coefficient *c = &coder->coded[t % coder->coded_count];
            const float *row =
                batch + (t / coder->coded_count * coder->dct.block + c->place) * JSC_LANES;
            for (size_t lane = 0; lane < JSC_LANES; lane++) {
                level_sums *own = &sums[coder->book.branches[branches[t * JSC_LANES + lane]].index];
                *own = (level_sums){own->count + 1, own->weight + c->weight,
                                    own->moment +
                                        (double)c->weight * (row[lane] - c->mean) * c->inverse};
            }
        }
        move_levels(coder, sums, (double)(blocks * JSC_LANES) / (double)set->blocks);
        jsc_progress(host, (double)round / ROUNDS);
    }
    for (size_t i = 0; i < coder->book.indices; i++) /* the start counts as one sample in all */
        coder->levels.probability[i] =
            (sums[i].count + coder->levels.probability[i]) / (double)(steps * JSC_LANES + 1);
    void *spent[] = {batch, branches, scratch, sums};
    for (size_t i = 0; i < sizeof spent / sizeof *spent; i++)
        jsc_free(host, spent[i]);
}

void coder_train_levels(jsc_host *host, transform_coder *coder, coder_training *training)
{
    take_unit_quantizers(host, coder, training->designs);
    if (coder->states > 1)
        train_trellis(host, coder, &training->set);
}
