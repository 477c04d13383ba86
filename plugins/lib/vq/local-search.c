/* The Lloyd iteration stops at a local optimum, and with a channel there are many poor ones.
 * Three methods lead to better ones:
 *
 *   - splitting: Linde, Buzo and Gray, "An algorithm for vector quantizer design";
 *   - annealing the index assignment: Farvardin, "A study of vector quantization for noisy
 *     channels";
 *   - noisy channel relaxation, which trains for a sequence of noise levels: Gadkari and Rose,
 *     "Robust vector quantizer design by noisy channel relaxation".
 *
 * The noise level is an exponent on the channel's likelihoods: below 1 is noisier than the true
 * channel. The ranges from which moves are drawn are heuristic. They are wide because no one
 * setting suits every channel, and lbg.c keeps only the moves that help. */
#include "local-search.h"

#include <assert.h>
#include <math.h>

/* A penalty that no distance outweighs, so that its cell is empty. */
static const float REMOVED = 1e30F;
/* A gain of this share of the distortion is 0.0004 dB, which is fine enough to rank designs. The
 * stages on the way to a design stop sooner, because the next stage moves the cells again. */
static const double TOLERANCE = 1e-4;

/* Doubles the cells until there are enough, and ignores the channel. The two halves of a cell
 * lie in a random direction from its point, at 5% of the rms error, so both stay inside it. The
 * lower in the first coordinate comes first, so scalar levels ascend. */
static void grow_by_splitting(vq_worker *worker, float *encoder)
{
    assert((worker->problem->cells & (worker->problem->cells - 1)) == 0);
    size_t width = vq_width(worker);
    double distortion = worker->energy;
    memset(encoder, 0, width * sizeof *encoder);
    for (unsigned cells = 1; cells < worker->problem->cells; cells *= 2) {
        for (size_t cell = cells; cell--;)
            for (size_t d = 0; d < width; d++) {
                double offset =
                    0.05 * sqrt(fabs(distortion)) * jsc_random_gaussian(&worker->stream);
                float centre = encoder[cell * width + d];
                /* Entry 0 is the penalty, and does not move; entry 1 moves by a positive amount. */
                offset = d > 1 ? offset : (double)d * fabs(offset);
                encoder[2 * cell * width + d] = centre - (float)offset;
                encoder[(2 * cell + 1) * width + d] = centre + (float)offset;
            }
        distortion = vq_lloyd_noiseless(worker, encoder, 2 * cells, 20, 10 * TOLERANCE);
    }
}

/* Permutes the cells among the codewords. Meanwhile `kept` holds the items to be labelled, each
 * a probability and a point, and `targets` holds the penalties. */
static void anneal_assignment(vq_worker *worker, float *encoder)
{
    const vq_problem *problem = worker->problem;
    size_t width = vq_width(worker);
    confusion_problem labelling = {problem->confusion, problem->dimension, worker->kept, NULL};
    vq_partition(worker, encoder, problem->cells);
    memcpy(worker->kept, encoder, problem->cells * width * sizeof *encoder);
    for (uint32_t cell = 0; cell < problem->cells; cell++) {
        worker->item_at[cell] = cell;
        worker->kept[cell * width] = (float)worker->sums[cell * width];
        worker->targets[cell] = encoder[cell * width];
    }
    /* The second bound keeps the annealing from outweighing the Lloyd steps on few vectors. */
    size_t swaps = jsc_min(150 * (size_t)problem->cells, 2 * worker->count);
    confusion_anneal(&labelling, swaps, &worker->stream, worker->item_at);
    for (size_t cell = 0; cell < problem->cells; cell++) {
        memcpy(encoder + cell * width, worker->kept + worker->item_at[cell] * width,
               width * sizeof *encoder);
        encoder[cell * width] = (float)worker->targets[worker->item_at[cell]];
    }
}

static double uniform_between(vq_worker *worker, double low, double high)
{
    return low + (high - low) * jsc_random_uniform(&worker->stream);
}

/* Moves each empty cell, with this probability, so that it splits another. With one draw for
 * every four cells, it lands among the cells near its old point. */
static void refill_empty_cells(vq_worker *worker, float *encoder, double probability)
{
    unsigned cells = worker->problem->cells;
    vq_partition(worker, encoder, cells);
    for (size_t cell = 0; cell < cells; cell++)
        if (!(worker->sums[cell * vq_width(worker)] > 0) &&
            uniform_between(worker, 0, 1) < probability)
            vq_reseed(worker, encoder, cells, cell, 1 + cells / 4);
}

/* Noisy channel relaxation: a few Lloyd steps at each of `steps` exponents, in geometric
 * progression from `from` towards `to`. A cleaner channel can use more cells, so on the way to
 * one some empty cells are refilled; the probability is squared to favour few. */
static void relax_noise(vq_worker *worker, float *encoder, double from, double to, unsigned steps)
{
    double probability = uniform_between(worker, 0, 1);
    for (unsigned step = 0; step < steps; step++) {
        vq_set_noise(worker, from * pow(to / from, (double)step / steps));
        if (step && to > from)
            refill_empty_cells(worker, encoder, probability * probability);
        vq_lloyd(worker, encoder, 10, 3 * TOLERANCE);
    }
    vq_set_noise(worker, to);
}

/* The limit on the steps bounds the work of a trial; the winner is iterated further. */
static double converge(vq_worker *worker, float *encoder)
{
    return vq_lloyd(worker, encoder, 60, TOLERANCE);
}

double vq_initial_design(vq_worker *worker, float *encoder, unsigned number)
{
    grow_by_splitting(worker, encoder);
    if (!worker->problem->channel)
        return converge(worker, encoder);
    anneal_assignment(worker, encoder);
    /* Of four starts, one stays at the true noise level, one comes from a cleaner channel, and
     * two go to a noisier channel and slowly back: one a little way, and one far. */
    if (number % 4 == 1)
        relax_noise(worker, encoder, 2, 1, 3);
    if (number % 4 > 1) {
        double noisiest = number % 4 == 2 ? uniform_between(worker, 0.5, 0.8)
                                          : uniform_between(worker, 0.25, 0.5);
        relax_noise(worker, encoder, 1, noisiest, 2);
        relax_noise(worker, encoder, noisiest, 1, 8);
    }
    return converge(worker, encoder);
}

/* Empties up to about an eighth of the cells, or moves them. More would amount to a new start. */
static void disturb_cells(vq_worker *worker, float *encoder, bool removing)
{
    unsigned cells = worker->problem->cells;
    for (unsigned left = 1 + jsc_random_below(&worker->stream, 1 + cells / 8); left; left--) {
        size_t cell = jsc_random_below(&worker->stream, cells);
        if (removing)
            encoder[cell * vq_width(worker)] = REMOVED;
        else
            vq_reseed(worker, encoder, cells, cell,
                      1 + jsc_random_below(&worker->stream, 1 + cells / 4));
    }
}

double vq_perturb(vq_worker *worker, float *encoder)
{
    /* FROM_NOISIER takes two of the values, and so is drawn twice as often as the others. */
    enum { MOVE, REMOVE, REFILL, RELABEL, FROM_CLEANER, FROM_NOISIER, KINDS = FROM_NOISIER + 2 };
    unsigned kind = worker->problem->channel ? jsc_random_below(&worker->stream, KINDS) : MOVE;
    if (kind <= REMOVE) {
        disturb_cells(worker, encoder, kind == REMOVE);
    } else if (kind == REFILL) {
        refill_empty_cells(worker, encoder, uniform_between(worker, 0.1, 1));
    } else if (kind == RELABEL) {
        anneal_assignment(worker, encoder);
    } else if (kind == FROM_CLEANER) {
        refill_empty_cells(worker, encoder, uniform_between(worker, 0, 1));
        relax_noise(worker, encoder, uniform_between(worker, 1.1, 2), 1, 3);
    } else {
        relax_noise(worker, encoder, uniform_between(worker, 0.45, 0.9), 1, 4);
    }
    return converge(worker, encoder);
}
