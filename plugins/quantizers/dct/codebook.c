/* From a bit allocation and levels to the codebook, and to the encoder's tables.
 *
 * Without a trellis, an index is its own word. With one, level i of a class is in subset i mod 4,
 * and a word is the level's place in its subset, and then the path bit. So the decoder follows the
 * path by the words alone, and a wrong bit corrupts only a few coefficients. */
#include "coder.h"

#include <math.h>
#include <stdlib.h>

static bool list_coefficients(jsc_host *host, transform_coder *coder)
{
    double largest = 0;
    coder->coded = JSC_NEW(host, coded_coefficient, coder->dct.block);
    for (size_t k = 0; k < coder->dct.block; k++)
        largest = fmax(largest, coder->deviations[k]);
    for (size_t k = 0; k < coder->dct.block; k++) {
        double bits = coder->allocation[k];
        double deviation = coder->deviations[k];
        if (!(bits >= 0 && bits <= MOST_BITS && bits == floor(bits) && deviation >= 1e-30 &&
              deviation < 1e18 && fabs(coder->means[k]) < 1e18))
            return false;
        if (bits > 0)
            coder->coded[coder->coded_count++] =
                (coded_coefficient){k,
                                    (unsigned)bits,
                                    is_tile_mean(coder, k) ? OF_TILE_MEAN : (unsigned)bits,
                                    (float)coder->means[k],
                                    (float)deviation,
                                    (float)(1 / deviation),
                                    (float)pow(deviation / largest, 2)};
    }
    return coder->coded_count;
}

static void open_class(jsc_host *host, transform_coder *coder, level_class *class, unsigned bits)
{
    unsigned subsets = coder->states > 1 ? TCQ_SUBSETS : 1;
    *class = (level_class){coder->book.indices, (coder->states > 1 ? 2U : 1U) << bits, bits};
    class->slots = class->count / subsets;
    coder->book.indices += class->count;
    for (size_t s = 0; s < subsets; s++)
        class->tables[s] = (level_table){JSC_NEW(host, float, JSC_TABLE_ROOM(class->slots)),
                                         JSC_NEW(host, float, JSC_TABLE_ROOM(class->slots)),
                                         JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(class->slots))};
}

static jsc_branch branch_of(const transform_coder *coder, uint32_t step, uint32_t state,
                            uint32_t word)
{
    uint32_t first = coder->classes[coder->coded[step].class].first;
    uint32_t next = (uint32_t)((step + 1) % coder->coded_count);
    if (coder->states == 1)
        return (jsc_branch){step, next, first + word, first + word};
    uint32_t edge = 2 * state + word % 2;
    uint32_t subset = coder->subset[edge];
    return (jsc_branch){step * coder->states + state, next * coder->states + edge % coder->states,
                        first + word / 2 * TCQ_SUBSETS + subset, first + 2 * word + subset % 2};
}

bool coder_lay_out(jsc_host *host, transform_coder *coder)
{
    jsc_codebook *book = &coder->book;
    if (!list_coefficients(host, coder))
        return false;
    *book = (jsc_codebook){.dimension = 1,
                           .states = (unsigned)coder->coded_count * coder->states,
                           .block = (unsigned)(coder->coded_count * coder->blocks_a_run)};
    size_t branch_count = 0;
    for (coded_coefficient *c = coder->coded; c < coder->coded + coder->coded_count; c++) {
        if (!coder->classes[c->class].count)
            open_class(host, coder, &coder->classes[c->class], c->bits);
        c->first_branch = (uint32_t)branch_count;
        branch_count += (size_t)coder->states << c->bits;
        book->budget += c->bits * (unsigned)coder->blocks_a_run;
    }
    jsc_branch *branches = JSC_NEW(host, jsc_branch, branch_count);
    book->branches = branches;
    book->branch_count = (unsigned)branch_count;
    for (uint32_t step = 0; step < coder->coded_count; step++)
        for (uint32_t state = 0; state < coder->states; state++)
            for (uint32_t word = 0; word < 1U << coder->coded[step].bits; word++)
                *branches++ = branch_of(coder, step, state, word);
    jsc_word *words = JSC_NEW(host, jsc_word, book->indices);
    for (const level_class *class = coder->classes; class < coder->classes + CLASSES; class ++)
        for (unsigned i = 0; i < class->count; i++)
            words[class->first + i] = (jsc_word){coder->states > 1 ? i / 2 : i, class->bits};
    coder->words = (jsc_codewords){book->indices, words};
    return true;
}

typedef struct {
    double lower_edge;
    uint32_t word;
} cell;

static int by_edge(const void *left, const void *right)
{
    const cell *a = left;
    const cell *b = right;
    return a->lower_edge != b->lower_edge ? (a->lower_edge < b->lower_edge ? -1 : 1)
                                          : (a->word > b->word) - (a->word < b->word);
}

/* The slots past the last word in use lie above an infinite threshold. */
static void set_cells(const unit_quantizer *levels, level_class *class)
{
    cell cells[1 << MOST_BITS];
    for (uint32_t word = 0; word < class->count; word++)
        cells[word] = (cell){levels->probability[class->first + word] > 0
                                 ? levels->lower_edge[class->first + word]
                                 : INFINITY,
                             word};
    qsort(cells, class->count, sizeof *cells, by_edge);
    for (size_t slot = 0; slot < class->count; slot++) {
        class->tables[0].thresholds[slot] = (float)cells[slot].lower_edge;
        class->tables[0].words[slot] = cells[slot].word;
    }
}

static void set_subsets(const double *levels, level_class *class)
{
    for (size_t i = 0; i < class->count; i++) {
        level_table *table = &class->tables[i % TCQ_SUBSETS];
        table->levels[i / TCQ_SUBSETS] = (float)levels[i];
        table->thresholds[i / TCQ_SUBSETS] =
            i < TCQ_SUBSETS ? 0 : (float)((levels[i - TCQ_SUBSETS] + levels[i]) / 2);
    }
}

void coder_set_levels(transform_coder *coder)
{
    coder->book.reconstruction = coder->levels.reconstruction;
    coder->book.centroid = coder->levels.centroid;
    coder->book.probability = coder->levels.probability;
    for (level_class *class = coder->classes; class < coder->classes + CLASSES; class ++)
        if (coder->states > 1)
            set_subsets(coder->levels.reconstruction + class->first, class);
        else
            set_cells(&coder->levels, class);
}
