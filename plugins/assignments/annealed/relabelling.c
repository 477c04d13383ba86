/* The choice among labellings. Where the received blocks must be sampled, a search fits the chance
 * features of its small sample too, so its results are compared on a much larger one. */
#include "relabelling.h"

#include "lib/channel-models/block-view.h"

#include <math.h>

enum { SEARCH_SAMPLES = 1 << 13, COMPARISON_SAMPLES = 1 << 18 };

typedef struct {
    const relabelling_problem *problem;
    block_view view;
    double *moments, *means; /* [label][1 + dimension], as for block_mmse_moments() */
    uint32_t *best;
    double to_beat; /* the D below which a labelling replaces `best` */
} comparison;

/* D is the sum over the items of p (|c|^2 - 2 c . E[g] + E[|g|^2]), for the estimate g. Sets
 * `*energy` to the sum of p |c|^2. */
static double distortion_of(comparison *c, const uint32_t *item_at, double *energy)
{
    const relabelling_problem *problem = c->problem;
    size_t width = 1 + (size_t)problem->dimension;
    for (size_t label = 0; label < problem->count; label++) {
        const float *item = problem->items + item_at[label] * width;
        for (size_t k = 0; k < width; k++)
            c->moments[label * width + k] = k ? (double)item[0] * item[k] : item[0];
    }
    block_mmse_moments(&c->view, c->moments, c->means);
    double sum = *energy = 0;
    for (size_t label = 0; label < problem->count; label++) {
        const float *item = problem->items + item_at[label] * width;
        const double *moments = c->moments + label * width;
        const double *means = c->means + label * width;
        sum += moments[0] * means[0];
        for (size_t k = 1; k < width; k++) {
            sum -= 2 * moments[k] * means[k];
            *energy += moments[k] * item[k];
        }
    }
    return *energy + sum;
}

/* A labelling must win by more than the error of D, or equivalent ones would trade places. That
 * error is from sampling, and from sums of the size of the energy in single precision. */
static void compare(comparison *c, relabelling_list list)
{
    size_t count = c->problem->count;
    for (size_t i = 0; i < list.count; i++) {
        double energy = 0;
        double distortion = distortion_of(c, list.item_at + i * count, &energy);
        if (distortion < c->to_beat) {
            c->to_beat =
                distortion * (c->view.channel->sampled ? 1 - 1e-3 : 1 - 1e-5) - 3e-7 * energy;
            memcpy(c->best, list.item_at + i * count, count * sizeof *c->best);
        }
    }
}

/* Whether the channel's table is sure to be of modest size. If it is sampled, it has the factors of
 * several blocks for each word. */
static bool can_tabulate(const relabelling_problem *problem)
{
    const double most_factors = 1 << 25; /* 128 MB */
    const jsc_channel_model *model = problem->model;
    double uses = ceil(problem->bits / ceil(log2(model->inputs)));
    double factors_a_use =
        pow(model->inputs, fmin(model->memory + 1, uses)) * pow(fmax(1, model->hidden), 2);
    return BLOCK_SUBSAMPLING * exp2(problem->bits) * uses * factors_a_use <= most_factors;
}

static const char *search(jsc_host *host, const relabelling_problem *problem,
                          relabelling_list starts, relabelling_list *found)
{
    block_channel channel;
    const char *failure =
        block_channel_init(host, &channel, problem->model, problem->bits, SEARCH_SAMPLES);
    if (failure)
        return failure;
    likelihood_matrix matrix =
        likelihood_matrix_of(host, &channel, problem->codewords, problem->count);
    if (matrix.rows)
        *found = relabelling_search(host, problem, &matrix, starts);
    jsc_free(host, matrix.rows);
    jsc_free(host, channel.table);
    return NULL;
}

static void choose_among(jsc_host *host, const relabelling_problem *problem,
                         const block_channel *channel, const relabelling_list lists[2],
                         uint32_t *best)
{
    size_t width = 1 + (size_t)problem->dimension;
    comparison c = {.problem = problem,
                    .moments = JSC_NEW(host, double, problem->count *width),
                    .means = JSC_NEW(host, double, problem->count *width),
                    .best = best,
                    .to_beat = INFINITY};
    block_view_init(host, &c.view, channel, problem->codewords, problem->count, width);
    block_view_set_noise(&c.view, 1, false);
    compare(&c, lists[0]);
    compare(&c, lists[1]);
    block_view_free(host, &c.view);
    jsc_free(host, c.means);
    jsc_free(host, c.moments);
}

const char *relabelling_choose(jsc_host *host, const relabelling_problem *problem,
                               relabelling_list starts, uint32_t *best)
{
    const double most_work = 2e8; /* vector operations for one D: of the order of a second */
    memcpy(best, starts.item_at, problem->count * sizeof *best);
    if (!can_tabulate(problem))
        return NULL;
    block_channel channel;
    relabelling_list lists[2] = {starts, {0}};
    const char *failure =
        block_channel_init(host, &channel, problem->model, problem->bits, COMPARISON_SAMPLES);
    if (!failure && channel.work <= most_work) {
        failure = search(host, problem, starts, &lists[1]);
        choose_among(host, problem, &channel, lists, best);
    }
    jsc_free(host, lists[1].item_at);
    jsc_free(host, channel.table);
    return failure;
}
