/* With two symbols the belief is one number: the log-odds l of X[t], given Y before t. Let c(l) be
 * the mean of H(X[t] | X[t+1]) once Y[t] is seen, and l' the next log-odds. The long-run mean H of
 * c solves Poisson's equation, together with some potential V:
 *
 *     H = c(l) + E[V(l') | l] - V(l)  for every l
 *
 * V is analytic in the strip |Im l| < pi however slow the chain is, so a short Chebyshev series
 * fits it. The series is made to satisfy the equation at the Chebyshev points.
 *
 * The terms in V have a long-run mean of 0 whatever V is. So H lies between the least and the
 * greatest value of the right side, and a finer grid of l gives the range. */
#include "methods.h"

#include <assert.h>
#include <gsl/gsl_linalg.h>

enum { FEWEST_TERMS = 32, MOST_TERMS = 256, CHECKS_A_TERM = 4 };

/* A transition of probability 0 allows infinite log-odds. Beyond these a double sees certainty. */
static const double MOST_LOG_ODDS = 40;

typedef struct {
    const observed_chain *source;
    double middle, radius; /* of the log-odds that can occur */
    size_t terms;
} series;

static double log_odds(double zero, double one)
{
    return fmax(-MOST_LOG_ODDS, fmin(MOST_LOG_ODDS, log(one) - log(zero)));
}

/* Adds weight * T_k(u) to row[k], for the Chebyshev polynomials from k = 1. */
static void add_polynomials(size_t terms, double u, double weight, double *row)
{
    double before = 1;
    double now = u;
    for (size_t k = 1; k < terms; k++) {
        double next = 2 * u * now - before;
        row[k] += weight * now;
        before = now;
        now = next;
    }
}

/* The equation at l = middle + radius u. Returns c(l), and fills `row` with the factors of the
 * unknowns: H, and then the coefficients of V, which needs no constant term. */
static double equation_at(const series *fit, double u, double *row)
{
    const observed_chain *source = fit->source;
    const double *p = source->chain.transition;
    double odds = exp(fit->middle + fit->radius * u);
    double cost = 0;
    memset(row, 0, fit->terms * sizeof *row);
    row[0] = 1;
    add_polynomials(fit->terms, u, 1, row);
    for (size_t y = 0; y < source->outputs; y++) {
        double zero = source->side[y] / (1 + odds);
        double one = source->side[source->outputs + y] * odds / (1 + odds);
        if (zero + one == 0)
            continue;
        cost += weighted_binary_entropy(zero * p[0], one * p[2]) +
                weighted_binary_entropy(zero * p[1], one * p[3]);
        double next = log_odds(zero * p[0] + one * p[2], zero * p[1] + one * p[3]);
        add_polynomials(fit->terms, (next - fit->middle) / fit->radius, -(zero + one), row);
    }
    return cost;
}

/* Fills `unknowns`, unless the equations are singular. */
static bool solve(jsc_host *host, const series *fit, double *unknowns)
{
    size_t terms = fit->terms;
    double *rows = JSC_NEW(host, double, (terms * terms));
    gsl_permutation order = {terms, JSC_NEW(host, size_t, terms)};
    gsl_matrix_view matrix = gsl_matrix_view_array(rows, terms, terms);
    gsl_vector_view solution = gsl_vector_view_array(unknowns, terms);
    int sign = 0;
    for (size_t i = 0; i < terms; i++)
        unknowns[i] =
            equation_at(fit, cos(M_PI * ((double)i + 0.5) / (double)terms), rows + i * terms);
    bool solved = !gsl_linalg_LU_decomp(&matrix.matrix, &order, &sign) &&
                  !gsl_linalg_LU_svx(&matrix.matrix, &order, &solution.vector);
    jsc_free(host, order.data);
    jsc_free(host, rows);
    return solved;
}

static entropy_range range_of(jsc_host *host, const series *fit)
{
    double unknowns[MOST_TERMS];
    double row[MOST_TERMS];
    if (!solve(host, fit, unknowns))
        return unknown_entropy();
    size_t checks = CHECKS_A_TERM * fit->terms;
    double worst = 0;
    for (size_t i = 0; i <= checks; i++) {
        double residual = equation_at(fit, cos(M_PI * (double)i / (double)checks), row);
        for (size_t k = 0; k < fit->terms; k++)
            residual -= row[k] * unknowns[k];
        if (!isfinite(residual))
            return unknown_entropy();
        worst = fmax(worst, fabs(residual));
    }
    /* Twice the worst residual allows for peaks between the points of the grid. */
    double bits = unknowns[0];
    return (entropy_range){fmax(0, bits), fmax(0, bits - 2 * worst), bits + 2 * worst};
}

entropy_range entropy_by_collocation(jsc_host *host, const observed_chain *source)
{
    assert(source->chain.size == 2);
    /* A prediction is a mixture of the two rows. The margin keeps nearly equal rows apart. */
    const double margin = 0.1;
    const double *p = source->chain.transition;
    double ends[2] = {log_odds(p[0], p[1]), log_odds(p[2], p[3])};
    series fit = {source, (ends[0] + ends[1]) / 2, fabs(ends[0] - ends[1]) / 2 + margin, 0};
    entropy_range range = unknown_entropy();
    for (fit.terms = FEWEST_TERMS; fit.terms <= MOST_TERMS && !entropy_is_settled(range);
         fit.terms *= 2)
        range = range_of(host, &fit);
    return range;
}
