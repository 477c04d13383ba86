/* The search of lbg.c ranks partitions, in single precision and mostly on a subset of the data.
 * On clustered or few-valued data that is not enough: a partition can be right while its points
 * lie anywhere between the clusters, a rare value can be missed, and two cells can share one
 * cluster while another cell spans two. So the Lloyd iteration is finished here, with the real
 * encoder, on all the data, and with sums in double precision.
 *
 * Between its steps, cells are moved from where they gain little to where they gain much, as in
 * Patane and Russo, "The enhanced LBG algorithm". Joining two sets of n and n' vectors with means m
 * and m' raises the sum of squared errors by exactly
 *
 *     n n' / (n + n') |m - m'|^2,
 *
 * and parting them lowers it by as much. A cell is parted by the plane through its mean that faces
 * its farthest vector. */
#include "enhanced-lbg.h"

#include <math.h>

/* A point counts as its cell's mean if it is within this share of the cell's rms radius. It then
 * adds at most 0.0004 dB to the distortion. */
static const double NEAR_ENOUGH = 0.01;

typedef struct {
    double count, mean[VQ_MAX_DIMENSION];
} vector_set;

typedef struct {
    vector_set whole, halves[2];
    double squares;        /* the sum of squared distances from the mean */
    double reach;          /* the largest of them */
    const float *farthest; /* the vector that has it */
    double gain;           /* of parting the halves */
    double cost;           /* of joining it to `partner`, which is the cheapest */
    size_t partner;
    bool moved; /* in this step, so the figures above no longer hold */
} cell;

typedef struct {
    vq_quantizer *vq;
    size_t dimension, size; /* size: the number of cells */
    const jsc_signal *data;
    jsc_signal sent;
    cell *cells;
} refinement;

static void add_vector(size_t dimension, vector_set *set, const float *vector)
{
    set->count++;
    for (size_t d = 0; d < dimension; d++)
        set->mean[d] += vector[d];
}

static void sum_to_mean(size_t dimension, vector_set *set)
{
    for (size_t d = 0; d < dimension && set->count > 0; d++)
        set->mean[d] /= set->count;
}

static double squared_distance(size_t dimension, const double *a, const double *b)
{
    double sum = 0;
    for (size_t d = 0; d < dimension; d++)
        sum += (a[d] - b[d]) * (a[d] - b[d]);
    return sum;
}

static double joining_cost(size_t dimension, const vector_set *a, const vector_set *b)
{
    return a->count * b->count / fmax(1, a->count + b->count) *
           squared_distance(dimension, a->mean, b->mean);
}

/* (a - mean) . (b - mean), about the cell's mean. */
static double inner_product(size_t dimension, const cell *c, const float *a, const float *b)
{
    double sum = 0;
    for (size_t d = 0; d < dimension; d++)
        sum += (a[d] - c->whole.mean[d]) * (b[d] - c->whole.mean[d]);
    return sum;
}

/* Encodes the data, and finds each cell's mean and spread. */
static void measure_cells(jsc_host *host, refinement *r)
{
    size_t dimension = r->dimension;
    vq_prepare(host, r->vq, NULL);
    vq_process(r->vq, NULL, r->data, &r->sent);
    jsc_free(host, r->vq->encoder);
    jsc_free(host, r->vq->index);
    memset(r->cells, 0, r->size * sizeof *r->cells);
    for (size_t t = 0; t < r->sent.length; t++)
        add_vector(dimension, &r->cells[r->sent.symbols[t]].whole, r->data->reals + t * dimension);
    for (size_t i = 0; i < r->size; i++)
        sum_to_mean(dimension, &r->cells[i].whole);
    for (size_t t = 0; t < r->sent.length; t++) {
        cell *c = &r->cells[r->sent.symbols[t]];
        const float *vector = r->data->reals + t * dimension;
        double square = inner_product(dimension, c, vector, vector);
        c->squares += square;
        if (square >= c->reach) {
            c->reach = square;
            c->farthest = vector;
        }
    }
}

/* Finds what each cell would gain by being parted, and what it would cost to give it up. */
static void price_cells(refinement *r)
{
    size_t dimension = r->dimension;
    for (size_t t = 0; t < r->sent.length; t++) {
        cell *c = &r->cells[r->sent.symbols[t]];
        const float *vector = r->data->reals + t * dimension;
        add_vector(dimension, &c->halves[inner_product(dimension, c, vector, c->farthest) > 0],
                   vector);
    }
    for (size_t i = 0; i < r->size; i++) {
        cell *c = &r->cells[i];
        sum_to_mean(dimension, &c->halves[0]);
        sum_to_mean(dimension, &c->halves[1]);
        c->gain = joining_cost(dimension, &c->halves[0], &c->halves[1]);
        c->partner = i; /* which an empty cell keeps, at no cost */
        c->cost = c->whole.count > 0 ? INFINITY : 0;
        for (size_t j = 0; j < r->size && c->whole.count > 0; j++) {
            double cost = joining_cost(dimension, &c->whole, &r->cells[j].whole);
            if (j != i && r->cells[j].whole.count > 0 && cost < c->cost) {
                c->cost = cost;
                c->partner = j;
            }
        }
    }
}

static void set_point(const refinement *r, const cell *c, const double *point)
{
    memcpy(r->vq->points + (size_t)(c - r->cells) * r->dimension, point,
           r->dimension * sizeof *point);
}

/* If any point is off its cell's mean, it sets all to their means, and returns true. */
static bool centre_points(const refinement *r)
{
    bool off = false;
    for (size_t i = 0; i < r->size; i++) {
        const vector_set *whole = &r->cells[i].whole;
        double gap = squared_distance(r->dimension, r->vq->points + i * r->dimension, whole->mean);
        off |= whole->count * gap > NEAR_ENOUGH * NEAR_ENOUGH * r->cells[i].squares;
    }
    for (const cell *c = r->cells; off && c < r->cells + r->size; c++)
        if (c->whole.count > 0)
            set_point(r, c, c->whole.mean);
    return off;
}

/* Joins the cell that costs least to its partner, and uses it to part the one that gains most. It
 * returns false, and does nothing, unless that frees an empty cell or gains at least `enough`. */
static bool move_a_cell(const refinement *r, double enough)
{
    cell *parted = NULL;
    cell *freed = NULL;
    for (cell *c = r->cells; c < r->cells + r->size; c++)
        if (!c->moved && c->gain > (parted ? parted->gain : 0))
            parted = c;
    for (cell *c = r->cells; parted && c < r->cells + r->size; c++) {
        const cell *partner = &r->cells[c->partner];
        if (c != parted && partner != parted && !c->moved && !partner->moved &&
            (!freed || c->cost < freed->cost))
            freed = c;
    }
    if (!freed || (freed->whole.count > 0 && parted->gain - freed->cost < enough))
        return false;
    cell *partner = &r->cells[freed->partner];
    double share = freed->whole.count / fmax(1, freed->whole.count + partner->whole.count);
    for (size_t d = 0; d < r->dimension; d++)
        partner->whole.mean[d] += share * (freed->whole.mean[d] - partner->whole.mean[d]);
    set_point(r, partner, partner->whole.mean);
    set_point(r, parted, parted->halves[0].mean);
    set_point(r, freed, parted->halves[1].mean);
    parted->moved = freed->moved = partner->moved = true;
    return true;
}

/* Returns whether any cell moved. A move must gain the distortion of an average cell, or 1% of the
 * whole: lesser ones only fit the noise of the training data. */
static bool move_cells(refinement *r)
{
    double squares = 0;
    bool any = false;
    price_cells(r);
    for (size_t i = 0; i < r->size; i++)
        squares += r->cells[i].squares;
    while (move_a_cell(r, squares / fmax(100, (double)r->size)))
        any = true;
    return any;
}

void vq_refine(jsc_host *host, vq_quantizer *vq, const jsc_signal *data, size_t count)
{
    /* Each step lowers the distortion, so the limit only guards against a cycle of roundings. */
    enum { MOST_STEPS = 1000 };
    size_t size = (size_t)1 << vq->bits;
    refinement r = {vq,
                    vq->dimension,
                    size,
                    data,
                    {count, 1, .symbols = JSC_NEW(host, uint32_t, count)},
                    JSC_NEW(host, cell, size)};
    bool changed = true;
    for (unsigned step = 0; changed && step < MOST_STEPS; step++) {
        measure_cells(host, &r);
        changed = centre_points(&r) || move_cells(&r);
        jsc_progress(host, 1);
    }
    jsc_free(host, r.cells);
    jsc_free(host, r.sent.symbols);
}
