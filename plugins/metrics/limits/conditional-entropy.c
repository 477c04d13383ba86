/* Chooses among the methods. X shows which closed class it is in, so the rate of a reducible chain
 * is the mean of its classes' rates. */
#include "methods.h"

static bool rows_are_equal(const double *matrix, size_t rows, size_t columns)
{
    for (size_t i = columns; i < rows * columns; i++)
        if (matrix[i] != matrix[i - columns])
            return false;
    return true;
}

/* H(X | Y) for one symbol X of the given distribution. */
static double equivocation(const observed_chain *source, const double *distribution)
{
    double bits = 0;
    for (size_t y = 0; y < source->outputs; y++) {
        double mass = 0;
        for (size_t x = 0; x < source->chain.size; x++) {
            double joint = distribution[x] * source->side[x * source->outputs + y];
            bits += weighted_binary_entropy(mass, joint); /* entropy's grouping rule */
            mass += joint;
        }
    }
    return bits;
}

/* Whether each symbol follows from the one before it and its own side symbol. */
static bool is_determined(const observed_chain *source)
{
    for (size_t x = 0; x < source->chain.size; x++)
        if (equivocation(source, markov_row(&source->chain, x)) > 0)
            return false;
    return true;
}

static entropy_range narrower(entropy_range a, entropy_range b)
{
    return b.high - b.low < a.high - a.low ? b : a;
}

static entropy_range rate_of_class(jsc_host *host, const observed_chain *source, double share)
{
    const markov_chain *chain = &source->chain;
    double alone = markov_entropy_rate(chain);
    if (rows_are_equal(source->side, chain->size, source->outputs))
        return exact_entropy(alone);
    if (!chain->transition || rows_are_equal(chain->transition, chain->size, chain->size))
        return exact_entropy(equivocation(source, chain->probability));
    if (is_determined(source))
        return exact_entropy(0);
    entropy_range range = narrower((entropy_range){0, 0, alone}, entropy_by_listing(host, source));
    if (entropy_is_settled(range))
        return range;
    return narrower(range, chain->size == 2 ? entropy_by_collocation(host, source)
                                            : entropy_by_simulation(host, source, share));
}

/* The chain of the `size` symbols in `members`, whose probabilities add up to `share`. */
static observed_chain restricted(jsc_host *host, const observed_chain *whole, const size_t *members,
                                 size_t size, double share)
{
    size_t outputs = whole->outputs;
    double *transition = JSC_NEW(host, double, (size * size));
    double *probability = JSC_NEW(host, double, size);
    double *side = JSC_NEW(host, double, (size * outputs));
    for (size_t i = 0; i < size; i++) {
        const double *row = whole->side + members[i] * outputs;
        double sum = 0; /* rounded figures may miss 1 */
        for (size_t y = 0; y < outputs; y++)
            sum += row[y];
        for (size_t y = 0; y < outputs; y++)
            side[i * outputs + y] = row[y] / sum;
        for (size_t j = 0; j < size; j++)
            transition[i * size + j] = markov_row(&whole->chain, members[i])[members[j]];
        probability[i] = whole->chain.probability[members[i]] / share;
    }
    return (observed_chain){{size, transition, probability, NULL}, outputs, side};
}

entropy_range conditional_entropy_rate(jsc_host *host, const markov_chain *chain,
                                       size_t side_alphabet, const double *side)
{
    observed_chain whole = {*chain, side_alphabet, side};
    if (!chain->transition)
        return rate_of_class(host, &whole, 1);
    size_t *members = JSC_NEW(host, size_t, chain->size);
    entropy_range total = exact_entropy(0);
    for (size_t root = 0; root < chain->size; root++) {
        size_t size = 0;
        double share = 0;
        for (size_t x = 0; x < chain->size; x++)
            if (chain->class_of[x] == root && chain->probability[x] > 0) {
                members[size++] = x;
                share += chain->probability[x];
            }
        if (size < 2)
            continue;
        observed_chain part = restricted(host, &whole, members, size, share);
        entropy_range range = rate_of_class(host, &part, share);
        total.value += share * range.value;
        total.low += share * range.low;
        total.high += share * range.high;
    }
    return total;
}
