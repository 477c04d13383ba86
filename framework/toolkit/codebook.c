/* Checking, publishing and completing codebooks. */
#include <jscsim/helpers.h>
#include <jscsim/toolkit.h>

#include <math.h>

static bool is_distribution(const double *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(values[i] >= 0))
            return false;
        sum += values[i];
    }
    return fabs(sum - 1) < 1e-6;
}

static const char *statistics_fault(const jsc_codebook *book)
{
    if (!book->indices || !book->dimension || !book->reconstruction || !book->probability)
        return "it lacks indices, a dimension, reconstructions or probabilities";
    for (size_t i = 0; i < (size_t)book->indices * book->dimension; i++)
        if (!(fabs(book->reconstruction[i]) < 1e18) ||
            (book->centroid && !(fabs(book->centroid[i]) < 1e18)))
            return "a level is not a number below 1e18";
    if (!is_distribution(book->probability, book->indices) ||
        (book->initial && !is_distribution(book->initial, book->indices)))
        return "its probabilities are negative or do not sum to 1";
    for (size_t i = 0; book->transition && i < book->indices; i++)
        if (!is_distribution(book->transition + i * book->indices, book->indices))
            return "a row of its transition matrix is negative or does not sum to 1";
    return NULL;
}

static const char *machine_fault(const jsc_codebook *book)
{
    if (!book->branches)
        return book->states > 1 ? "it has states but no branches" : NULL;
    uint32_t state = 0;
    for (const jsc_branch *b = book->branches; b < book->branches + book->branch_count; b++) {
        if (b->from - state > (b > book->branches) || b->to >= book->states ||
            b->index >= book->indices || b->word >= book->indices)
            return "its branches are out of order or out of range";
        state = b->from;
    }
    if (!book->branch_count || state + 1 != book->states)
        return "a state has no branch";
    return book->implied && (book->termination != JSC_CLOSED || book->implied > book->block)
               ? "only a closed block has implied steps"
               : NULL;
}

const char *jsc_publish_codebook(jsc_host *host, const jsc_codebook *codebook)
{
    const char *fault = statistics_fault(codebook);
    fault = fault ? fault : machine_fault(codebook);
    if (fault)
        return jsc_fail(host, jsc_given(host, "load") ? "load" : NULL,
                        "the codebook is not valid: %s", fault);
    host->output =
        (jsc_port){.alphabet = codebook->branches ? codebook->branch_count : codebook->indices};
    jsc_publish(host, JSC_CODEBOOK, codebook);
    return NULL;
}

static const char *symbols_as_indices(jsc_host *host, jsc_codebook *book)
{
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    if (!source || !source->alphabet || !source->probability)
        return jsc_fail(host, NULL, "%s does not publish the distribution of its symbols",
                        jsc_stage_name(host, JSC_SOURCE, 0));
    double *values = JSC_NEW(host, double, source->alphabet);
    for (unsigned i = 0; i < source->alphabet; i++)
        values[i] = i;
    *book = (jsc_codebook){.indices = source->alphabet,
                           .dimension = 1,
                           .reconstruction = values,
                           .probability = source->probability,
                           .initial = source->initial,
                           .transition = source->transition};
    const char *fault = statistics_fault(book);
    return fault ? jsc_fail(host, NULL, "the distribution of %s is not valid: %s",
                            jsc_stage_name(host, JSC_SOURCE, 0), fault)
                 : NULL;
}

const char *jsc_codebook_of(jsc_host *host, jsc_codebook *codebook)
{
    const jsc_codebook *published = jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEBOOK);
    const char *mapping = jsc_stage_name(host, JSC_MAPPING, 0);
    if (jsc_stage_name(host, JSC_SYSTEM, 0))
        return jsc_fail(
            host, NULL,
            "it works on indices, and a system of parts has none of its own; leave it out");
    if (mapping)
        return jsc_fail(host, NULL,
                        "it works on indices, and %s sends none; leave it out, or use a quantizer "
                        "and a digital channel",
                        mapping);
    const char *failure = published ? NULL : symbols_as_indices(host, codebook);
    if (failure)
        return failure;
    if (published)
        *codebook = *published;
    if (!codebook->branches) {
        jsc_branch *branches = JSC_NEW(host, jsc_branch, codebook->indices);
        for (unsigned i = 0; i < codebook->indices; i++)
            branches[i] = (jsc_branch){0, 0, i, i};
        codebook->branches = branches;
        codebook->branch_count = codebook->indices;
        codebook->states = 1;
    }
    codebook->block += !codebook->block;
    codebook->centroid = codebook->centroid ? codebook->centroid : codebook->reconstruction;
    codebook->initial = codebook->initial ? codebook->initial : codebook->probability;
    return NULL;
}

static unsigned root_of(unsigned *parent, unsigned word)
{
    while (parent[word] != word)
        word = parent[word] = parent[parent[word]];
    return word;
}

jsc_groups jsc_group_words(jsc_host *host, const jsc_codebook *codebook)
{
    unsigned count = codebook->indices;
    jsc_groups groups = {0, JSC_NEW(host, unsigned, count), JSC_NEW(host, unsigned, count),
                         JSC_NEW(host, unsigned, count), 1};
    unsigned *parent = JSC_NEW(host, unsigned, count);
    for (unsigned word = 0; word < count && codebook->branches; word++)
        parent[word] = word;
    for (unsigned b = 1; b < codebook->branch_count && codebook->branches; b++)
        if (codebook->branches[b].from == codebook->branches[b - 1].from) {
            unsigned one = root_of(parent, codebook->branches[b].word);
            unsigned other = root_of(parent, codebook->branches[b - 1].word);
            parent[jsc_max(one, other)] = (unsigned)jsc_min(one, other);
        }
    for (unsigned word = 0; word < count; word++) {
        unsigned root = root_of(parent, word);
        unsigned group = groups.group[word] = root == word ? groups.count++ : groups.group[root];
        groups.rank[word] = groups.size[group]++;
        groups.bits = (unsigned)jsc_max(groups.bits, jsc_ceil_log2(groups.size[group]));
    }
    jsc_free(host, parent);
    return groups;
}

/* An unseen index or transition must stay possible, or it would force errors on a clean channel. */
static void smooth(double *counts, unsigned indices, const bool *possible)
{
    /* A hundredth of an occurrence: possible, yet far less likely than anything that was seen. */
    const double unseen = 0.01;
    double sum = 0;
    for (unsigned i = 0; i < indices; i++)
        sum += counts[i] += !possible || possible[i] ? unseen : 0;
    for (unsigned i = 0; i < indices; i++)
        counts[i] /= sum;
}

jsc_statistics jsc_measure(jsc_host *host, unsigned indices, unsigned dimension, size_t count,
                           const float *vectors, const uint32_t *sent, const double *fallback,
                           const bool *possible)
{
    /* A larger matrix would have more entries than there are training samples. */
    enum { MOST_FOR_A_CHAIN = 1024 };
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    bool chain = !source || !source->independent;
    jsc_statistics statistics = {JSC_NEW(host, double, indices),
                                 JSC_NEW(host, double, (size_t)indices *dimension), NULL};
    if (chain && indices <= MOST_FOR_A_CHAIN)
        statistics.transition = JSC_NEW(host, double, (size_t)indices *indices);
    for (size_t t = 0; t < count; t++) {
        statistics.probability[sent[t]]++;
        for (size_t d = 0; d < dimension; d++)
            statistics.centroid[(size_t)sent[t] * dimension + d] += vectors[t * dimension + d];
        if (t && statistics.transition)
            statistics.transition[(size_t)sent[t - 1] * indices + sent[t]]++;
    }
    for (size_t i = 0; i < (size_t)indices * dimension; i++) {
        double seen = statistics.probability[i / dimension];
        statistics.centroid[i] = seen > 0 ? statistics.centroid[i] / seen : fallback[i];
    }
    smooth(statistics.probability, indices, possible);
    for (size_t i = 0; statistics.transition && i < indices; i++)
        smooth(statistics.transition + i * indices, indices, possible);
    return statistics;
}
