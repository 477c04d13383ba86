/* The Lloyd-Max quantizer of a density, or of data: Lloyd, "Least squares quantization in PCM",
 * and Max, "Quantizing for minimum distortion". Its levels y and thresholds t satisfy
 *
 *     t_i = (y_i + y_i+1) / 2           the nearest-neighbour condition,
 *     y_i = E[X | t_i-1 < X <= t_i]     the centroid condition.
 *
 * The Lloyd iteration applies the two in turn. On a density, Newton's method speeds it up. On
 * data there are many local optima, so it is run from two starts. */
#include "lloyd-max.h"
#include "compand.h"

#include <assert.h>
#include <gsl/gsl_linalg.h>
#include <math.h>

typedef struct {
    const jsc_marginal *marginal;
    unsigned count;
    double *levels, *thresholds;
    const jsc_source_model *source; /* if it has a density */
} scalar;

static jsc_moments cell_of(const scalar *q, unsigned i)
{
    return jsc_marginal_moments(q->marginal, i ? q->thresholds[i - 1] : -INFINITY,
                                i + 1 < q->count ? q->thresholds[i] : INFINITY);
}

static void set_thresholds(const scalar *q)
{
    for (unsigned i = 0; i + 1 < q->count; i++)
        q->thresholds[i] = (q->levels[i] + q->levels[i + 1]) / 2;
}

/* One Lloyd iteration. Returns the largest move of a level, and the distortion. */
static double lloyd_step(const scalar *q, double *distortion)
{
    double move = 0;
    *distortion = 0;
    set_thresholds(q);
    for (unsigned i = 0; i < q->count; i++) {
        jsc_moments cell = cell_of(q, i);
        *distortion += cell.squares;
        if (cell.mass > 0) {
            move = fmax(move, fabs(cell.mean - q->levels[i]));
            q->levels[i] = cell.mean;
        }
    }
    return move;
}

static void start_companded(jsc_host *host, const scalar *q)
{
    const jsc_marginal *marginal = q->marginal;
    double least = 0;
    double most = 0;
    jsc_marginal_range(marginal, &least, &most);
    /* Data gets wider bins, so that each holds enough samples. */
    size_t bins = q->source ? 4096 : 256;
    double width = (most - least) / (double)bins;
    double *masses = JSC_NEW(host, double, 2 * bins + 1);
    double *edges = masses + bins; /* in widths, from `least` */
    for (size_t b = 0; b < bins; b++) {
        double low = least + width * (double)b;
        masses[b] = jsc_marginal_moments(marginal, b ? low : -INFINITY, low + width).mass;
        edges[b + 1] = (double)b + 1;
    }
    compand(bins, edges, masses, q->count, q->levels);
    for (unsigned i = 0; i < q->count; i++)
        q->levels[i] = least + width * q->levels[i];
    jsc_free(host, masses);
}

/* The Lloyd iteration needs about count^2 steps, and Newton's method a few. It solves c(y) = y,
 * where c_i is the centroid of cell i, by (I - J) step = c(y) - y. The Jacobian J is
 * tridiagonal: with density f, a cell of probability p_i, and t its threshold towards the
 * neighbour j,
 *
 *     dc_i / dy_j = f(t) |t - c_i| / (2 p_i),
 *
 * and dc_i / dy_i is the sum of that over both neighbours. `work` has 5 rows of `count`. Returns
 * the largest move of a level. */
static double newton_step(const scalar *q, double *work)
{
    size_t n = q->count;
    const jsc_source_model *source = q->source;
    double *diagonal = work;
    double *above = work + n;
    double *below = work + 2 * n;
    double *residual = work + 3 * n;
    double *step = work + 4 * n;
    set_thresholds(q);
    for (unsigned i = 0; i < n; i++) {
        jsc_moments cell = cell_of(q, i);
        double slope[2] = {0, 0}; /* dc_i / dy_j, for the neighbours below and above */
        for (unsigned side = !i; side < 1U + (i + 1 < n) && cell.mass > 0; side++) {
            double edge = q->thresholds[i + side - 1];
            slope[side] =
                source->density(source->self, edge) * fabs(edge - cell.mean) / cell.mass / 2;
        }
        /* For a Laplacian source I - J is singular, so the diagonal is raised a little. */
        diagonal[i] = 1 + 1e-9 - slope[0] - slope[1];
        below[i ? i - 1 : n - 1] = -slope[0];
        above[i] = -slope[1];
        residual[i] = cell.mass > 0 ? cell.mean - q->levels[i] : 0;
    }
    gsl_vector_view views[] = {gsl_vector_view_array(diagonal, n),
                               gsl_vector_view_array(above, n - 1),
                               gsl_vector_view_array(below, n - 1),
                               gsl_vector_view_array(residual, n), gsl_vector_view_array(step, n)};
    if (gsl_linalg_solve_tridiag(&views[0].vector, &views[1].vector, &views[2].vector,
                                 &views[3].vector, &views[4].vector))
        return 0;
    /* Shorten the step until no gap between levels shrinks by more than half; they stay in
     * order. */
    double scale = 1;
    double move = 0;
    for (size_t i = 0; i + 1 < n; i++)
        if (step[i] > step[i + 1])
            scale = fmin(scale, (q->levels[i + 1] - q->levels[i]) / (step[i] - step[i + 1]) / 2);
    for (size_t i = 0; i < n && isfinite(step[i]); i++) {
        q->levels[i] += scale * step[i];
        move = fmax(move, fabs(scale * step[i]));
    }
    return move;
}

/* At most `most` Lloyd iterations, until no level moves by more than `tolerance`. Returns the
 * distortion. */
static double converge(const scalar *q, double tolerance, unsigned most)
{
    double distortion = 0;
    for (unsigned i = 0; i < most && lloyd_step(q, &distortion) > tolerance; i++)
        continue;
    return distortion;
}

/* Newton steps, each followed by two Lloyd iterations that measure it. One that raises the
 * distortion by more than the error of the integrals (1e-9) is undone, and Lloyd iterations take
 * its place. A Newton step of 1e-10 deviations ends the search. A Lloyd step is far shorter than
 * the distance still to go, so its tolerance is finer. The counts only bound the time. */
static void fit_density(jsc_host *host, const scalar *q, double deviation)
{
    double *work = JSC_NEW(host, double, 6 * (size_t)q->count);
    double *kept = work + 5 * (size_t)q->count;
    start_companded(host, q);
    double least = converge(q, 1e-13 * deviation, 20);
    for (int round = 0; round < 50; round++) {
        memcpy(kept, q->levels, q->count * sizeof *kept);
        double move = newton_step(q, work);
        double distortion = converge(q, 0, 2);
        if (distortion > least * (1 + 1e-9)) {
            memcpy(q->levels, kept, q->count * sizeof *kept);
            distortion = converge(q, 1e-13 * deviation, 50);
        }
        least = distortion;
        if (move < 1e-10 * deviation)
            break;
    }
    jsc_free(host, work);
}

/* Drops the levels of empty cells, and splits the cells of greatest distortion until there are
 * `count` again. It adds about an eighth at a time, and lets the levels adjust in between.
 * `squares` is workspace for each cell's distortion. */
static void split_cells(scalar *q, unsigned count, double *squares)
{
    assert(q->count >= 1 && q->count <= count);
    while (true) {
        unsigned kept = 0;
        set_thresholds(q);
        for (unsigned i = 0; i < q->count; i++) {
            jsc_moments cell = cell_of(q, i);
            squares[kept] = cell.squares;
            q->levels[kept] = cell.mean;
            kept += cell.mass > 0;
        }
        q->count = kept;
        set_thresholds(q);
        unsigned more = (unsigned)jsc_min(count - kept, 1 + kept / 8);
        unsigned split = 0;
        for (unsigned tries = 0; split < more && tries < kept; tries++) {
            unsigned worst = 0;
            for (unsigned i = 1; i < q->count; i++)
                worst = squares[i] > squares[worst] ? i : worst;
            double level = q->levels[worst];
            jsc_moments low = jsc_marginal_moments(
                q->marginal, worst ? q->thresholds[worst - 1] : -INFINITY, level);
            jsc_moments high = jsc_marginal_moments(
                q->marginal, level, worst + 1 < q->count ? q->thresholds[worst] : INFINITY);
            squares[worst] = -1;
            if (low.mass == 0 || high.mass == 0)
                continue;
            size_t after = (q->count++ - worst) * sizeof(double);
            memmove(q->levels + worst + 1, q->levels + worst, after);
            memmove(squares + worst + 1, squares + worst, after);
            q->levels[worst] = low.mean;
            q->levels[worst + 1] = high.mean;
            set_thresholds(q);
            split++;
        }
        if (!split)
            return;
        if (q->count < count)
            converge(q, 0, 30);
    }
}

/* Data has local optima: keep the better of a start by splitting and one by companding. */
static void fit_data(jsc_host *host, const scalar *q, double mean)
{
    size_t room = q->count + 1;
    double *work = JSC_NEW(host, double, 3 * room);
    double least = INFINITY;
    for (int start = 0; start < 2; start++) {
        scalar trial = {q->marginal, start ? q->count : 1, work, work + room};
        work[0] = mean;
        if (start)
            start_companded(host, &trial);
        double distortion = 0;
        /* Iterating can empty a cell, so the cells are refilled twice more. On data the
         * iteration stops by itself; the limit of 2e6 cell updates bounds the time. */
        for (int round = 0; round < 3; round++) {
            split_cells(&trial, q->count, work + 2 * room);
            distortion = converge(&trial, 0, 1 + 2000000 / q->count);
        }
        if (trial.count == q->count && distortion < least) {
            least = distortion;
            memcpy(q->levels, trial.levels, q->count * sizeof(double));
        }
    }
    jsc_free(host, work);
}

const char *lloyd_max_design(jsc_host *host, const jsc_marginal *marginal, unsigned count,
                             double *levels, double *thresholds)
{
    assert(count >= 2);
    size_t values = jsc_marginal_values(marginal);
    if (values && values < count)
        return jsc_fail(host, NULL,
                        "the training data has only %zu different value%s, too few for %u levels; "
                        "use fewer levels, or more varied data",
                        values, values == 1 ? "" : "s", count);
    scalar q = {marginal, count, levels, thresholds,
                values ? NULL : jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL)};
    jsc_moments whole = jsc_marginal_moments(marginal, -INFINITY, INFINITY);
    if (q.source)
        fit_density(host, &q, sqrt(whole.squares));
    else
        fit_data(host, &q, whole.mean);
    set_thresholds(&q);
    return NULL;
}
