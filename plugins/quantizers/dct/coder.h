/* Transform coding at a fixed rate. Each coefficient of a block is shifted by its mean, scaled by
 * its deviation, and given to the unit quantizer of as many bits as it has been allocated. Those
 * that have no bits are left out, and decoded as their means.
 *
 * The codebook's state is the place among the coefficients that have bits, with the state of the
 * trellis if there is one. Its indices are the levels of all the unit quantizers that are in use.
 */
#ifndef TRANSFORM_CODING_CODER_H
#define TRANSFORM_CODING_CODER_H

#include "lib/numeric/dct.h"
#include "lib/tcq/ungerboeck.h"
#include "unit-quantizer.h"

/* The mean of an image's tile is spread evenly over a range, while its other coefficients are
 * peaked with long tails, so it has unit quantizers of its own. A class is one unit quantizer: its
 * number is its bits, or OF_TILE_MEAN. */
enum { OF_TILE_MEAN = 0, CLASSES = MOST_BITS + 1 };

/* What the encoder searches of one unit quantizer, or of one of the subsets of its trellis. */
typedef struct {
    float *thresholds, *levels; /* [slot], ascending; a threshold lies below its slot */
    uint32_t *words;            /* [slot], without a trellis */
} level_table;

typedef struct {
    unsigned first, count; /* its indices; 0 of them if no coefficient uses it */
    unsigned bits, slots;
    level_table tables[TCQ_SUBSETS];
} level_class;

/* A coefficient that has bits. */
typedef struct {
    size_t place; /* in its block */
    unsigned bits, class;
    float mean, deviation, inverse; /* the last is 1 / deviation */
    float weight;                   /* its variance, over the largest */
    uint32_t first_branch;
} coded_coefficient;

typedef struct {
    dct_transform dct;
    unsigned states;        /* of the trellis; 1 for none */
    const uint32_t *subset; /* [edge], see lib/tcq/ungerboeck.h */
    size_t blocks_a_run;    /* after which the trellis starts again in state 0 */

    /* The trained design. */
    double *means, *deviations, *allocation; /* [coefficient] */
    unit_quantizer levels;                   /* [index]; a trellis has no centroids and no edges */

    /* What follows from it. */
    size_t coded_count;
    coded_coefficient *coded;
    level_class classes[CLASSES];
    jsc_codebook book;
    jsc_codewords words;
} transform_coder;

static inline bool is_tile_mean(const transform_coder *coder, size_t place)
{
    return coder->dct.width && !place;
}

/* ---- codebook.c ---- */

/* Lays the codebook and its words out for the allocation. False if that is not a valid one. */
bool coder_lay_out(jsc_host *host, transform_coder *coder);
/* Gives the encoder, and the codebook, the latest levels. */
void coder_set_levels(transform_coder *coder);

/* ---- training.c ---- */

typedef struct {
    dct_training_set set;
    const double *patterns;      /* of errors, as in unit_designs */
    fitted_density densities[2]; /* of the scaled coefficients that are likely to get bits, and of a
                                    tile's mean */
    unit_designs designs[2];
} coder_training;

/* Sets the means, the deviations and the allocation of `bits` bits per block. */
void coder_allocate(jsc_host *host, transform_coder *coder, coder_training *training, size_t bits);
/* After coder_lay_out(): sets the levels. */
void coder_train_levels(jsc_host *host, transform_coder *coder, coder_training *training);

/* ---- encoder-kernels.c ---- */

/* Scratch is counted in rows of one 32-bit value per lane. The record of a step is each subset's
 * slot, and then a decision bit for each state. */
static inline size_t coder_record_rows(const transform_coder *coder)
{
    return TCQ_SUBSETS + (coder->states + 31) / 32;
}

/* The metrics of two steps, and the records of all. */
static inline size_t coder_rows(const transform_coder *coder)
{
    return coder->states > 1
               ? 2 * (size_t)coder->states + coder->book.block * coder_record_rows(coder)
               : 0;
}

typedef struct {
    /* From whole runs of blocks of coefficients to the codebook's branches. */
    void (*encode)(const transform_coder *coder, unsigned lanes, size_t blocks,
                   const float *coefficients, void *scratch, uint32_t *branches);
} coder_kernels;
JSC_DECLARE_KERNELS(coder_kernels);

#endif
