/* Steps of the search of a variable-length stream whose number of indices is known. Each node has a
 * *row* with a value for each count in a band, and the vectors run along the rows. */
#ifndef JSC_VLC_COUNTS_H
#define JSC_VLC_COUNTS_H

#include "framework/toolkit/trellis/section.h"

#include <jscsim/vector.h>

/* A node's row, from `shift` counts further on. A trellis numbers all of its views in one list, and
 * a search turns that into offsets for the width in hand. */
typedef struct {
    uint32_t node;
    int32_t shift;
} jsc_row_view;

/* Rows that are sums over the same views, each of which is then loaded once for all of them. */
enum { JSC_TILE = 8 };
typedef struct {
    uint32_t rows; /* JSC_TILE, half of that, or 1 */
    uint32_t degree;
} jsc_tile;

/* One step of a recursion: each row out is the sum over its edges of a view times a branch metric.
 * After the tiles come the `plain` rows, which have one edge each. */
typedef struct {
    bool backward;
    uint32_t tile_count, plain;
    jsc_tile *tiles;
    size_t first_view; /* for each tile or plain row: those that it reads, then those it writes */
    uint32_t edges, slot_count;
    uint32_t *slots; /* [tile][rank][row of the tile], and so are the weights */
    float *weights, *log_weights;
} jsc_band_map;

/* The edges of a word's first bit that lead to one node, or one such edge. */
typedef struct {
    uint32_t label;
    uint32_t slot; /* this and the weight are left out if the edges are taken together */
    float weight, log_weight;
} jsc_word_start;

/* The rows of forward values that the way back needs, of one step. */
typedef struct {
    uint32_t count;
    uint32_t after; /* the first so many are taken after the step, and the others before it */
    size_t first_view;
    uint32_t *row_of;       /* Viterbi: [node], for the nodes that are kept */
    jsc_word_start *starts; /* BCJR: what each stands for; */
    size_t first_target;    /* and the views of the nodes that they lead to */
} jsc_kept_rows;

typedef struct {
    jsc_domain domain;
    size_t width, stride; /* of a row, and from one to the next; multiples of JSC_LANES */
    ptrdiff_t *offsets;   /* [view] */
    const float *slots;
    float least; /* a slot's probability counts as at least this */
    float scale; /* joins every branch metric; with LOG_MAXIMA, it must lift no value above 0 */

    float *metrics; /* a buffer for those of a map, in whole vectors */
    bool known;     /* it holds them already */
} jsc_band_step;

typedef struct {
    void (*apply)(const jsc_band_map *map, const jsc_band_step *step, const float *in, float *out);
    /* `count` is a multiple of JSC_LANES. */
    float (*largest)(size_t count, const float *values);
    /* The kept rows have no gaps between them. */
    void (*keep)(const jsc_kept_rows *rows, const jsc_band_step *step, const float *before,
                 const float *after, float *kept);
    /* Adds each start's posterior to masses[label * columns + count]. */
    void (*weigh)(const jsc_kept_rows *rows, const jsc_band_step *step, const float *kept,
                  const float *backward, float *masses, size_t columns);

    /* For vlc-band.c, whose rows have a value for each of JSC_LANES tilts. The first joins `gains`
     * to the listed rows. The second brings each lane's sum to JSC_TILTED_SUM, or its largest
     * logarithm to JSC_TILTED_BEST, and adds the logarithm of what it took away to `levels`. */
    void (*tilt)(bool logarithms, size_t count, const ptrdiff_t *offsets, const float *gains,
                 float *values);
    void (*normalise)(bool logarithms, size_t count, float *values, double *levels);
} jsc_count_kernels;

/* Near the top of a float's range, since the sum can fall far more steeply than it can rise. */
#define JSC_TILTED_SUM 0x1p80F
/* So low that the tilts do not lift it above 0 before the next time. */
#define JSC_TILTED_BEST (-32.0F)

JSC_DECLARE_KERNELS(jsc_count_kernels);

#endif
