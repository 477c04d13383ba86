/* As rates, H(X | Y) = H(X) + H(Y | X) - H(Y). Y is a hidden Markov process, whose rate lies
 * between
 *
 *     H(Y[n] | Y[1] .. Y[n-1], X[0])  and  H(Y[n] | Y[1] .. Y[n-1])
 *
 * for every n (Birch, "Approximations for the entropy for functions of Markov chains"). */
#include "methods.h"

/* Multiplications that each bound aims at, and the most that the shortest list may take. */
static const double WORK = 1e6;
static const double MOST_WORK = 1e8;
/* In bits: the rounding of some 1e5 terms, in two sums of about 20 bits that are subtracted. */
static const double ROUNDING = 1e-10;

/* Adds to `sums` the entropy of the next `depth` side symbols, jointly with a past that leaves the
 * source's next symbol with the weights `belief`: to sums[1], and that of one fewer to sums[0].
 * `belief` has room for depth + 1 rows. */
static void add_block_entropies(const observed_chain *source, double *belief, unsigned depth,
                                double sums[2])
{
    size_t size = source->chain.size;
    double *next = belief + size;
    for (size_t y = 0; y < source->outputs; y++) {
        double mass = 0;
        for (size_t x = 0; x < size; x++)
            mass += belief[x] * source->side[x * source->outputs + y];
        if (depth <= 2)
            sums[2 - depth] += entropy_of(&mass, 1);
        if (depth == 1 || mass == 0)
            continue;
        for (size_t k = 0; k < size; k++) {
            double weight = 0;
            for (size_t x = 0; x < size; x++)
                weight += belief[x] * source->side[x * source->outputs + y] *
                          source->chain.transition[x * size + k];
            next[k] = weight;
        }
        add_block_entropies(source, next, depth - 1, sums);
    }
}

/* H(Y[depth] | Y[1] .. Y[depth-1]), when X[1] has the distribution `first`. */
static double last_side_entropy(jsc_host *host, const observed_chain *source, const double *first,
                                unsigned depth)
{
    double *belief = JSC_NEW(host, double, (depth + 1) * source->chain.size);
    double sums[2] = {0, 0};
    memcpy(belief, first, source->chain.size * sizeof *belief);
    add_block_entropies(source, belief, depth, sums);
    jsc_free(host, belief);
    return sums[1] - sums[0];
}

entropy_range entropy_by_listing(jsc_host *host, const observed_chain *source)
{
    const markov_chain *chain = &source->chain;
    double size = (double)chain->size;
    double outputs = (double)source->outputs;
    if (size * outputs * (size + outputs) > MOST_WORK)
        return unknown_entropy();
    unsigned depth = (unsigned)fmax(2, log(WORK / (size * size)) / log(outputs));
    /* The bound that knows X[0] needs a list for each of its values, so its lists are shorter. */
    unsigned informed_depth = (unsigned)fmax(1, log(WORK / (size * size * size)) / log(outputs));
    double joint = markov_entropy_rate(chain);
    double informed = 0;
    for (size_t x = 0; x < chain->size; x++) {
        joint +=
            chain->probability[x] * entropy_of(source->side + x * source->outputs, source->outputs);
        informed += chain->probability[x] *
                    last_side_entropy(host, source, markov_row(chain, x), informed_depth);
    }
    double low = joint - last_side_entropy(host, source, chain->probability, depth);
    return (entropy_range){fmax(0, low), fmax(0, low - ROUNDING), joint - informed + ROUNDING};
}
