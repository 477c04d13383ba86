/* The long-run frequencies come from state reduction (Grassmann, Taksar and Heyman, "Regenerative
 * analysis and steady state distributions for Markov chains"). A state k is removed by watching the
 * chain only while it is elsewhere:
 *
 *     P(i, j) += P(i, k) P(k, j) / (sum over j != k of P(k, j))
 *
 * Nothing is subtracted, so the result is accurate however slowly the chain mixes, and a zero stays
 * a zero. A state that cannot be left is the last of a closed class, and stays as its root. */
#include "markov-chain.h"

#include <math.h>

typedef struct {
    size_t size;
    double *matrix;  /* [state][next], as reduced so far */
    double *start;   /* [state]; in the end, for a root, the probability of reaching its class */
    double *leaving; /* [state]: the chance of leaving it when it was removed; 0 for a root */
} reduction;

/* Copies a distribution and scales it to a sum of 1, which rounded figures may miss. */
static void copy_normalised(const double *from, size_t size, double *to)
{
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += from[i];
    for (size_t i = 0; i < size; i++)
        to[i] = sum > 0 ? from[i] / sum : 0;
}

/* Removes the states from the last to the first. `exits` is workspace for one row. */
static void remove_states(const reduction *r, double *exits)
{
    size_t roots_end = 0;
    for (size_t k = r->size; k-- > 0;) {
        size_t end = jsc_max(k, roots_end);
        double leaving = 0;
        for (size_t j = 0; j < end; j++)
            leaving += exits[j] = j == k || r->leaving[j] > 0 ? 0 : r->matrix[k * r->size + j];
        if (leaving < 1e-300) { /* a division by less could overflow */
            roots_end = jsc_max(roots_end, k + 1);
            continue;
        }
        r->leaving[k] = leaving;
        for (size_t j = 0; j < end; j++)
            r->start[j] += r->start[k] * (exits[j] /= leaving);
        for (double *row = r->matrix; row < r->matrix + k * r->size; row += r->size) {
            double entering = row[k];
            if (entering > 0)
#pragma omp simd
                for (size_t j = 0; j < end; j++)
                    row[j] += entering * exits[j];
        }
    }
}

/* Puts the states back, each with the weight that balances its flows in and out. The weights of a
 * class are kept at a sum of 1, until each class is given its own probability. */
static void restore_states(const reduction *r, double *weight, size_t *class_of)
{
    for (size_t k = 0; k < r->size; k++) {
        double inflow = 0;
        class_of[k] = k;
        if (r->leaving[k] == 0) {
            weight[k] = 1;
            continue;
        }
        for (size_t i = 0; i < k; i++) {
            double flow = weight[i] * r->matrix[i * r->size + k];
            inflow += flow;
            if (flow > 0)
                class_of[k] = class_of[i];
        }
        weight[k] = inflow / (inflow + r->leaving[k]);
        for (size_t i = 0; i < k; i++)
            if (class_of[i] == class_of[k])
                weight[i] *= r->leaving[k] / (inflow + r->leaving[k]);
    }
    for (size_t k = 0; k < r->size; k++)
        weight[k] *= r->start[class_of[k]];
}

markov_chain markov_chain_of(jsc_host *host, const jsc_source_model *source)
{
    size_t size = source->alphabet;
    double *probability = JSC_NEW(host, double, size);
    size_t *class_of = JSC_NEW(host, size_t, size);
    if (!source->transition) {
        copy_normalised(source->probability, size, probability);
        return (markov_chain){size, NULL, probability, class_of};
    }
    size_t cells = size * size;
    double *transition = JSC_NEW(host, double, cells);
    for (size_t i = 0; i < size; i++)
        copy_normalised(source->transition + i * size, size, transition + i * size);

    double *room = JSC_NEW(host, double, cells + 3 * size);
    reduction r = {size, room, room + cells, room + cells + size};
    memcpy(r.matrix, transition, cells * sizeof *transition);
    copy_normalised(source->initial ? source->initial : source->probability, size, r.start);
    remove_states(&r, r.leaving + size);
    restore_states(&r, probability, class_of);
    jsc_free(host, room);
    return (markov_chain){size, transition, probability, class_of};
}

double entropy_of(const double *distribution, size_t size)
{
    double bits = 0;
    for (size_t i = 0; i < size; i++)
        bits -= distribution[i] > 0 ? distribution[i] * log2(distribution[i]) : 0;
    return bits;
}

double markov_entropy_rate(const markov_chain *chain)
{
    if (!chain->transition)
        return entropy_of(chain->probability, chain->size);
    double bits = 0;
    for (size_t i = 0; i < chain->size; i++)
        bits += chain->probability[i] * entropy_of(markov_row(chain, i), chain->size);
    return bits;
}
