/* Building a locus. A grid over the samples is made finer until the inputs of neighbouring cells
 * lie close together. The inputs' space is then halved again and again, as for a k-d tree, and the
 * cells that end up in one small box become one point. So a mapping of two samples to one use,
 * which sends a whole curve of samples as the same input, leaves only a short line of points. */
#include "locus.h"

#include <math.h>

/* The limits of a grid, for one sample and for two. `apart` is the share of the probability whose
 * cells may lie too far from their neighbours: that cannot be 0, since a mapping may jump. */
static const struct {
    size_t least_side, most_side, draft_least_side, draft_most_side;
    double apart, too_coarse;
} LIMITS[DENSITY_MOST_SAMPLES] = {{1 << 10, 1 << 20, 1 << 10, 1 << 17, 1e-4, 0.01},
                                  {256, 1024, 128, 256, 0.1, 0.5}};

/* Of the densest cell. Cells below it hold under 1e-9 of a Gaussian's probability together. */
static const double NEGLIGIBLE = 1e-9;

typedef struct {
    size_t side, cells;
    double *mass;  /* [cell]; they add up to 1 */
    float *inputs; /* [cell][use] */
} grid;

void locus_map(const locus *cloud, const double *samples, double *inputs)
{
    const jsc_mapping_model *mapping = cloud->plan.mapping;
    if (mapping->map)
        mapping->map(mapping->self, samples, inputs);
    for (size_t u = 0; u < mapping->uses; u++) {
        uint32_t value = mapping->map ? 0 : mapping->carries[u];
        inputs[u] = cloud->gain *
                    (mapping->map ? inputs[u]
                                  : mapping->gains[u] * (samples[value] - mapping->means[value]));
    }
}

static void weigh_cells(const block_density *density, const grid *g)
{
    double densest = 0;
    double total = 0;
    for (size_t cell = 0; cell < g->cells; cell++) {
        double x[DENSITY_MOST_SAMPLES];
        block_density_cell(density, g->side, cell, x);
        g->mass[cell] = block_density_at(density, x);
        densest = fmax(densest, g->mass[cell]);
        total += g->mass[cell];
    }
    for (size_t cell = 0; cell < g->cells; cell++)
        g->mass[cell] = g->mass[cell] > NEGLIGIBLE * densest ? g->mass[cell] / total : 0;
}

/* Returns the mean energy of a use. */
static double map_cells(const locus *cloud, const grid *g)
{
    size_t uses = cloud->plan.mapping->uses;
    double inputs[LOCUS_MOST_USES] = {0};
    double energy = 0;
    for (size_t cell = 0; cell < g->cells; cell++) {
        double x[DENSITY_MOST_SAMPLES];
        if (g->mass[cell] == 0)
            continue;
        block_density_cell(cloud->plan.density, g->side, cell, x);
        locus_map(cloud, x, inputs);
        for (size_t u = 0; u < uses; u++) {
            float input = g->inputs[cell * uses + u] = (float)inputs[u];
            energy += g->mass[cell] * input * input;
        }
    }
    return energy / (double)uses;
}

/* The share of the probability that lies farther than `distance` from the next cell on an axis. */
static double share_apart(const grid *g, size_t uses, double distance)
{
    double share = 0;
    for (size_t cell = 0; cell < g->cells; cell++) {
        bool apart = false;
        for (size_t stride = 1; g->mass[cell] > 0 && stride < g->cells; stride *= g->side) {
            if (cell / stride % g->side + 1 == g->side || g->mass[cell + stride] == 0)
                continue;
            double squared = 0;
            for (size_t u = 0; u < uses; u++)
                squared +=
                    pow(g->inputs[cell * uses + u] - g->inputs[(cell + stride) * uses + u], 2);
            apart |= squared > distance * distance;
        }
        share += apart ? g->mass[cell] : 0;
    }
    return share;
}

static void free_grid(jsc_host *host, const grid *g)
{
    jsc_free(host, g->mass);
    jsc_free(host, g->inputs);
}

/* Returns false if the mapping's output is not finite. `distance` is wanted between neighbours. */
static bool refine_grid(jsc_host *host, locus *cloud, double distance, grid *g)
{
    const locus_plan *plan = &cloud->plan;
    size_t axes = plan->mapping->samples;
    size_t uses = plan->mapping->uses;
    size_t most = plan->draft ? LIMITS[axes - 1].draft_most_side : LIMITS[axes - 1].most_side;
    size_t side = plan->draft ? LIMITS[axes - 1].draft_least_side : LIMITS[axes - 1].least_side;
    for (;; side *= 2) {
        size_t cells = axes == 1 ? side : side * side;
        *g = (grid){side, cells, JSC_NEW(host, double, cells), JSC_NEW(host, float, cells *uses)};
        cloud->gain = 1;
        weigh_cells(plan->density, g);
        double energy = map_cells(cloud, g);
        if (!isfinite(energy))
            return false;
        cloud->gain = plan->normalise && energy > 0 ? 1 / sqrt(energy) : 1;
        for (size_t i = 0; i < cells * uses; i++)
            g->inputs[i] *= (float)cloud->gain;
        double apart = share_apart(g, uses, distance);
        cloud->coarse = apart > LIMITS[axes - 1].too_coarse;
        if (apart <= LIMITS[axes - 1].apart || side >= most)
            return true;
        free_grid(host, g);
    }
}

/* ---- From cells to points ---- */

typedef struct {
    jsc_host *host;
    const grid *grid;
    size_t uses;
    double side;               /* of a box that is small enough */
    uint32_t *order;           /* the cells with any mass */
    JSC_ARRAY_OF(size_t) ends; /* of each point's cells, in `order` */
} splitter;

/* Returns the use on which these cells are spread most widely, and their range on it. */
static size_t widest_use(const splitter *s, size_t first, size_t end, float range[2])
{
    size_t widest = 0;
    range[0] = range[1] = 0;
    for (size_t u = 0; u < s->uses; u++) {
        float low = INFINITY;
        float high = -INFINITY;
        for (size_t i = first; i < end; i++) {
            float input = s->grid->inputs[s->order[i] * s->uses + u];
            low = input < low ? input : low;
            high = input > high ? input : high;
        }
        if (high - low > range[1] - range[0]) {
            widest = u;
            range[0] = low;
            range[1] = high;
        }
    }
    return widest;
}

static void split(splitter *s, size_t first, size_t end)
{
    float range[2];
    size_t use = widest_use(s, first, end, range);
    if (range[1] - range[0] <= s->side) {
        *JSC_APPEND(s->host, s->ends) = end;
        return;
    }
    double middle = ((double)range[0] + range[1]) / 2;
    size_t lower = first;
    for (size_t i = first; i < end; i++) {
        uint32_t cell = s->order[i];
        if (s->grid->inputs[cell * s->uses + use] < middle) {
            s->order[i] = s->order[lower];
            s->order[lower++] = cell;
        }
    }
    split(s, first, lower);
    split(s, lower, end);
}

static void merge_cells(locus *cloud, const splitter *s, size_t point)
{
    const block_density *density = cloud->plan.density;
    double inputs[LOCUS_MOST_USES] = {0};
    double sums[DENSITY_MOST_SAMPLES] = {0};
    double deviation = sqrt(density->moments.variance);
    double mass = 0;
    double squares = 0;
    size_t first = point ? s->ends.items[point - 1] : 0;
    for (size_t i = first; i < s->ends.items[point]; i++) {
        double x[DENSITY_MOST_SAMPLES] = {0};
        double weight = s->grid->mass[s->order[i]];
        block_density_cell(density, s->grid->side, s->order[i], x);
        mass += weight;
        for (size_t u = 0; u < s->uses; u++)
            inputs[u] += weight * s->grid->inputs[s->order[i] * s->uses + u];
        for (size_t k = 0; k < density->samples; k++) {
            double standard = (x[k] - density->moments.mean) / deviation;
            sums[k] += weight * standard;
            squares += weight * standard * standard;
        }
    }
    size_t leaf = point / LOCUS_LEAF;
    size_t place = point % LOCUS_LEAF;
    for (size_t u = 0; u < s->uses; u++)
        cloud->inputs[(leaf * s->uses + u) * LOCUS_LEAF + place] = (float)(inputs[u] / mass);
    for (size_t k = 0; k < density->samples; k++) {
        cloud->centroids[(leaf * density->samples + k) * LOCUS_LEAF + place] =
            (float)(sums[k] / mass);
        squares -= sums[k] * sums[k] / mass;
    }
    double even = (double)(s->ends.items[point] - first) / (double)s->grid->cells;
    cloud->log_mass[point] = (float)log(mass + cloud->plan.escape * (even - mass));
    cloud->spread[point] = (float)fmax(0, squares / mass);
}

/* Returns their number. */
static size_t make_points(jsc_host *host, locus *cloud, const grid *g, double side)
{
    const jsc_mapping_model *mapping = cloud->plan.mapping;
    splitter s = {host, g, mapping->uses, side, JSC_NEW(host, uint32_t, g->cells)};
    size_t count = 0;
    for (uint32_t cell = 0; cell < g->cells; cell++)
        if (g->mass[cell] > 0)
            s.order[count++] = cell;
    split(&s, 0, count);
    cloud->leaves = (s.ends.count + LOCUS_LEAF - 1) / LOCUS_LEAF;
    size_t room = cloud->leaves * LOCUS_LEAF;
    cloud->inputs = JSC_NEW(host, float, room * mapping->uses);
    cloud->centroids = JSC_NEW(host, float, room * mapping->samples);
    cloud->log_mass = JSC_NEW(host, float, room);
    cloud->spread = JSC_NEW(host, float, room);
    for (size_t point = 0; point < room; point++)
        if (point < s.ends.count)
            merge_cells(cloud, &s, point);
        else
            cloud->log_mass[point] = LOCUS_NO_POINT;
    jsc_free(host, s.order);
    jsc_free(host, s.ends.items);
    return s.ends.count;
}

static void make_tree(jsc_host *host, locus *cloud, size_t points)
{
    size_t uses = cloud->plan.mapping->uses;
    cloud->first_leaf = (size_t)1 << jsc_ceil_log2(cloud->leaves);
    size_t nodes = 2 * cloud->first_leaf;
    cloud->boxes = JSC_NEW(host, float, nodes *uses * 2);
    cloud->heaviest = JSC_NEW(host, float, nodes);
    for (size_t node = 0; node < nodes; node++)
        cloud->heaviest[node] = LOCUS_NO_POINT;
    for (size_t point = 0; point < points; point++) {
        size_t leaf = point / LOCUS_LEAF;
        for (size_t node = cloud->first_leaf + leaf; node; node /= 2) {
            bool empty = cloud->heaviest[node] == LOCUS_NO_POINT;
            for (size_t u = 0; u < uses; u++) {
                float input = cloud->inputs[(leaf * uses + u) * LOCUS_LEAF + point % LOCUS_LEAF];
                float *box = cloud->boxes + (node * uses + u) * 2;
                box[0] = empty || input < box[0] ? input : box[0];
                box[1] = empty || input > box[1] ? input : box[1];
            }
            if (cloud->log_mass[point] > cloud->heaviest[node])
                cloud->heaviest[node] = cloud->log_mass[point];
        }
    }
}

const char *locus_build(jsc_host *host, locus *cloud, const locus_plan *plan)
{
    *cloud = (locus){*plan};
    /* A Rayleigh gain is seldom above 2. On two axes, the inputs of many cells interleave, and a
     * grid with steps of a whole deviation is enough. */
    double deviation = sqrt(plan->channel->noise) / (plan->channel->fading ? 2 : 1);
    double side = plan->spacing * deviation;
    grid g;
    if (!refine_grid(host, cloud, plan->mapping->samples == 1 ? side : deviation, &g))
        return jsc_fail(
            host, NULL, "%s has an output that is not finite, for samples from %g to %g",
            jsc_stage_name(host, JSC_MAPPING, 0), plan->density->low, plan->density->high);
    make_tree(host, cloud, make_points(host, cloud, &g, side));
    free_grid(host, &g);
    return NULL;
}

void locus_free(jsc_host *host, locus *cloud)
{
    jsc_free(host, cloud->inputs);
    jsc_free(host, cloud->centroids);
    jsc_free(host, cloud->log_mass);
    jsc_free(host, cloud->spread);
    jsc_free(host, cloud->boxes);
    jsc_free(host, cloud->heaviest);
}
