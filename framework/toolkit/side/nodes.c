#include "nodes.h"

#include <jscsim/side-information.h>

#include <gsl/gsl_sort_float.h>
#include <math.h>

/* A node leaves out the variance of its own samples, which at an eighth of the width is 1 / 768 of
 * that of the likelihood. The effect on the distortion is of the order of its square. */
enum { POINTS = 1 << 18, NODES_PER_WIDTH = 8, FEWEST_INTERVALS = 256, MOST_INTERVALS = 1 << 15 };

/* Samples in ascending order: an even grid if the source has a density, and else training data. */
static jsc_signal points_of(jsc_host *host, const jsc_source_model *density,
                            const jsc_side_training *training)
{
    jsc_signal points = {POINTS, 1};
    if (density) {
        points.reals = JSC_NEW(host, float, POINTS);
        for (size_t k = 0; k < POINTS; k++)
            points.reals[k] =
                (float)(density->low + (density->high - density->low) * ((double)k + 0.5) / POINTS);
        return points;
    }
    jsc_signal side;
    training->draw(host, POINTS, &points, &side);
    jsc_free(host, side.reals);
    gsl_sort_float(points.reals, 1, points.length);
    return points;
}

static void gather(jsc_host *host, const jsc_codebook *book, const jsc_source_model *density,
                   double width, jsc_side_nodes *nodes)
{
    const jsc_side_training *training = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING);
    jsc_signal points = points_of(host, density, training);
    jsc_signal sent = training->quantize(host, &points);
    double span = (double)points.reals[points.length - 1] - points.reals[0];
    double interval =
        fmax(fmin(width / NODES_PER_WIDTH, span / FEWEST_INTERVALS), span / MOST_INTERVALS);
    nodes->coarse = interval > width / 2;
    size_t *latest =
        JSC_NEW(host, size_t, book->indices); /* the number of an index's node, plus 1 */
    size_t first = 0;                         /* node of this interval */
    double end = -INFINITY;
    for (size_t k = 0; k < points.length; k++) {
        double x = points.reals[k];
        double mass = density ? density->density(density->self, x) : 1;
        uint32_t index = book->branches[sent.symbols[k]].index;
        if (!(mass > 0))
            continue;
        if (x > end) {
            end = x + interval;
            first = nodes->count;
        }
        if (latest[index] <= first) {
            JSC_APPEND(host, *nodes)->index = index;
            latest[index] = nodes->count;
        }
        jsc_side_node *node = &nodes->items[latest[index] - 1];
        node->mass += mass;
        node->x += (x - node->x) * mass / node->mass;
    }
    jsc_free(host, latest);
    jsc_free(host, sent.symbols);
    jsc_free(host, points.reals);
}

const char *jsc_side_nodes_of(jsc_host *host, const jsc_codebook *book, double width,
                              jsc_side_nodes *nodes)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    bool discrete = !jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEBOOK);
    for (uint32_t i = 0; discrete && i < book->indices; i++)
        *JSC_APPEND(host, *nodes) = (jsc_side_node){i, book->probability[i], .index = i};
    if (!discrete)
        gather(host, book, source && source->density ? source : NULL, width, nodes);
    for (size_t k = 0; k < nodes->count; k++)
        nodes->items[k].log_mass = log(nodes->items[k].mass);
    return nodes->count ? NULL
                        : jsc_fail(host, NULL, "the density of %s is nowhere above 0",
                                   jsc_stage_name(host, JSC_SOURCE, 0));
}
