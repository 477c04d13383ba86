/* A Markov chain with a given transition matrix. */
#include "lib/numeric/stochastic-matrix.h"
#include "lib/source-models/markov-chain.h"

#include <jscsim/toolkit.h>

enum { MOST_SYMBOLS = 1024 };

typedef struct {
    jsc_matrix transition, initial;
    uint64_t *cumulative; /* cumulative probabilities: [symbol][next], then a row for the start */
    double entropy_rate;
    jsc_source_model model;
} markov;

static const jsc_option options[] = {
    {.name = "transition",
     .type = JSC_MATRIX,
     .offset = offsetof(markov, transition),
     .required = true,
     .min = 0,
     .max = 1,
     .help = "Transition probabilities: row i is the distribution of the symbol after symbol i"},
    {.name = "initial",
     .type = JSC_LIST,
     .offset = offsetof(markov, initial),
     .min = 0,
     .max = 1,
     .help = "Distribution of each frame's first symbol; the stationary one unless set"},
    {0},
};

/* The long-run frequency of each symbol, from the distribution `start` (NULL for uniform). The
 * equation p = p P has many solutions if the chain is reducible, so this solves
 *
 *     p = d start + (1 - d) p P
 *
 * for a tiny restart probability d. That has one solution for every chain, and gives a positive
 * probability to each symbol that can occur. */
static const double *stationary_distribution(jsc_host *host, size_t size, const double *transition,
                                             const double *start)
{
    const double restart = 1e-11; /* the bias is about this times the mixing time */
    double *first = JSC_NEW(host, double, size);
    double *restarted = JSC_NEW(host, double, (size * size));
    for (size_t i = 0; i < size; i++)
        first[i] = start ? start[i] : 1 / (double)size;
    for (size_t i = 0; i < size * size; i++)
        restarted[i] = restart * first[i % size] + (1 - restart) * transition[i];
    jsc_source_model model = {
        .alphabet = (unsigned)size, .initial = first, .transition = restarted};
    return markov_chain_of(host, &model).probability;
}

static const char *design(void *self, jsc_host *host)
{
    markov *source = self;
    size_t size = source->transition.rows;
    double *transition = NULL;
    double *initial = NULL;
    if (size != source->transition.columns || size < 2 || size > MOST_SYMBOLS)
        return jsc_fail(host, "transition",
                        "it has %zu rows of %zu; it must be square, with 2 to %d "
                        "rows, separated by '|'",
                        size, source->transition.columns, MOST_SYMBOLS);
    if (source->initial.values && source->initial.columns != size)
        return jsc_fail(host, "initial", "it has %zu values, but there are %zu symbols",
                        source->initial.columns, size);
    const char *failure =
        read_stochastic_matrix(host, "transition", source->transition, &transition);
    if (failure || (source->initial.values &&
                    (failure = read_stochastic_matrix(host, "initial", source->initial, &initial))))
        return failure;
    const double *probability = stationary_distribution(host, size, transition, initial);
    source->model = (jsc_source_model){.alphabet = (unsigned)size,
                                       .initial = initial ? initial : probability,
                                       .probability = probability,
                                       .transition = transition};
    source->cumulative = JSC_NEW(host, uint64_t, (size + 1) * size);
    for (size_t row = 0; row <= size; row++)
        jsc_law_prepare(row < size ? transition + row * size : source->model.initial,
                        (unsigned)size, source->cumulative + row * size);
    host->output.alphabet = (unsigned)size;
    markov_chain chain = markov_chain_of(host, &source->model);
    source->entropy_rate = markov_entropy_rate(&chain);
    jsc_publish(host, JSC_SOURCE_MODEL, &source->model);
    jsc_publish(host, JSC_ENTROPY_RATE, &source->entropy_rate);
    return NULL;
}

static void generate(const void *self, jsc_work *work, jsc_signal *samples, jsc_signal *side)
{
    const markov *source = self;
    unsigned size = source->model.alphabet;
    uint32_t *symbols = samples->symbols;
    (void)side;
    jsc_random_words(work->stream, samples->length, symbols);
    for (size_t i = 0; i < samples->length * samples->lanes; i++) {
        size_t row = i < samples->lanes ? size : symbols[i - samples->lanes];
        symbols[i] = jsc_law_draw(source->cumulative + row * size, size, symbols[i]);
    }
}

JSC_PLUGIN(.kind = JSC_SOURCE, .name = "markov",
           .summary = "Markov chain with a given transition matrix",
           .details =
               "Symbols count from 0. A transition of probability 0 stays impossible for the "
               "decoders too. Rows may miss a sum of 1 by 0.001, and are then scaled to it.",
           .example = "transition=0.8 0.2 0 | 0.1 0.6 0.3 | 0.5 0 0.5", .flags = JSC_BATCH,
           .options = options, .state_size = sizeof(markov), .design = design,
           .generate = generate);
