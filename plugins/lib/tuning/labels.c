/* A trial is too slow to anneal on, so the annealing lowers a proxy, shaped like a union bound:
 *
 *     cost         = sum over pairs of words i, j of weight(i, j) B(label of i, label of j)^a,
 *     weight(i, j) = sqrt(p_i p_j) (|c_i - c_j|^2 + b E(i, j)) S(i, j)^k,
 *     B(u, v)      = sum over outputs y of sqrt(P(y | u) P(y | v)).
 *
 * p and c are probabilities and centroids. B is the Bhattacharyya coefficient of two labels; see
 * Kailath, "The divergence and Bhattacharyya distance measures in signal selection".
 *
 * An error that puts a trellis quantizer's decoder in another state also corrupts later samples.
 * So if i and j lead to different states, E is the mean squared distance of two random
 * centroids; otherwise it is 0.
 *
 * S is the Bhattacharyya coefficient of the distributions of the index that follows i and j.
 * Where it is small, residual redundancy lets the decoder tell the two apart, whatever their
 * labels.
 *
 * No closed form gives a, b and k, so each run draws its own, and trials judge the results. */
#include "labels.h"
#include "arena.h"

#include "lib/numeric/annealing.h"

#include <assert.h>
#include <math.h>

typedef struct {
    const tuning_labelling *task;
    size_t size, labels;
    double *bhattacharyya; /* [label][label]: B */
    double *distance;      /* [word][word], upper triangle: the weight's term in |c_i - c_j|^2 */
    double *state_error;   /* likewise, its term in E */
    double *successor_overlap; /* likewise, S */
    double *weight;            /* [word][word]: the weight in this run */
    double *confusion;         /* [label][label]: B^a in this run */
} proxy;

uint32_t tuning_standard_label(unsigned code, unsigned rank, unsigned size, unsigned bits)
{
    assert(code < TUNING_STANDARD_CODES && rank < size);
    if (code != TUNING_FOLDED)
        return code == TUNING_GRAY ? rank ^ rank >> 1 : rank;
    return rank < size / 2 ? size / 2 - 1 - rank : (1U << bits) / 2 | (rank - size / 2);
}

tuning_outputs tuning_sample_outputs(tuning_trial *trial, const jsc_codewords *alphabet)
{
    size_t batch = trial->steps * JSC_LANES;
    /* It grows with the training data, as all the work does, up to 8 MB of posteriors. */
    size_t wanted = jsc_min(trial->training.length / 16, ((size_t)1 << 21) / alphabet->count);
    size_t batches = jsc_max(wanted / batch, 1);
    return (tuning_outputs){alphabet->count, batches * batch,
                            tuning_word_posteriors(trial, alphabet, (uint32_t)batches)};
}

/* With n equally likely labels, B(u, v) = n E[sqrt(P(u | Y) P(v | Y))]. Rows of a posterior
 * below 1e-6 add little and are skipped, so the larger of the two estimates of a pair is the
 * better. */
static void measure_bhattacharyya(jsc_host *host, proxy *p, const tuning_outputs *outputs)
{
    size_t n = p->labels;
    double *roots = JSC_NEW(host, double, n);
    for (size_t t = 0; t < outputs->samples; t++) {
        for (size_t u = 0; u < n; u++)
            roots[u] = sqrtf(outputs->posteriors[t * n + u]);
        for (size_t u = 0; u < n; u++)
            for (size_t v = 0; roots[u] > 1e-3 && v < n; v++)
                p->bhattacharyya[u * n + v] += roots[u] * roots[v];
    }
    for (size_t u = 0; u < n; u++)
        for (size_t v = 0; v <= u; v++)
            p->bhattacharyya[u * n + v] = p->bhattacharyya[v * n + u] =
                fmax(p->bhattacharyya[u * n + v], p->bhattacharyya[v * n + u]) * (double)n /
                (double)outputs->samples;
}

static double squared_distance(const jsc_codebook *book, size_t i, size_t j)
{
    double sum = 0;
    for (size_t d = 0; d < book->dimension; d++) {
        double gap =
            book->centroid[i * book->dimension + d] - book->centroid[j * book->dimension + d];
        sum += gap * gap;
    }
    return sum;
}

/* S(i, j), from the square roots of the transition probabilities. It is 1 without memory. */
static double successor_overlap(const jsc_codebook *book, const double *roots, size_t i, size_t j)
{
    double sum = roots ? 0 : 1;
    for (size_t next = 0; roots && next < book->indices; next++)
        sum += roots[i * book->indices + next] * roots[j * book->indices + next];
    return sum;
}

/* Only words that leave the same state can be taken for each other. */
static void measure_words(jsc_host *host, proxy *p, bool discrete)
{
    const jsc_codebook *book = p->task->book;
    size_t n = p->size;
    double *roots = book->transition ? JSC_NEW(host, double, n *n) : NULL;
    double spread = 0;
    for (size_t i = 0; i < n * n; i++) {
        spread += book->probability[i / n] * book->probability[i % n] *
                  squared_distance(book, i / n, i % n);
        if (roots)
            roots[i] = sqrt(book->transition[i]);
    }
    const jsc_branch *end = book->branches + book->branch_count;
    for (const jsc_branch *a = book->branches; a < end; a++)
        for (const jsc_branch *b = a + 1; b < end && b->from == a->from; b++) {
            size_t pair = jsc_min(a->word, b->word) * n + jsc_max(a->word, b->word);
            double probability = sqrt(book->probability[a->index] * book->probability[b->index]);
            p->distance[pair] +=
                probability * (discrete ? 1 : squared_distance(book, a->index, b->index));
            p->state_error[pair] += a->to != b->to ? probability * spread : 0;
            p->successor_overlap[pair] = successor_overlap(book, roots, a->index, b->index);
        }
}

/* Draws this run's parameters. k is 0 for a decoder that learns nothing from the neighbouring
 * indices, and about 2 for one that knows both. a goes from 1, the Bhattacharyya bound, to 2, as
 * errors are rarer than the bound says. b is mostly small, as paths often merge again soon. */
static void draw_parameters(proxy *p, jsc_stream *random)
{
    double k = 2.5 * jsc_random_uniform(random);
    double a = 1 + jsc_random_uniform(random);
    double b = pow(jsc_random_uniform(random), 3);
    for (size_t i = 0; i < p->size; i++)
        for (size_t j = i + 1; j < p->size; j++) {
            size_t pair = i * p->size + j;
            p->weight[pair] = p->weight[j * p->size + i] =
                (p->distance[pair] + b * p->state_error[pair]) * pow(p->successor_overlap[pair], k);
        }
    for (size_t i = 0; i < p->labels * p->labels; i++)
        p->confusion[i] = pow(p->bhattacharyya[i], a);
}

typedef struct {
    uint32_t word, label; /* the word is to get this label */
    uint32_t partner;     /* the word that has it now, or `word` itself if none has */
} move;

static move draw_move(const tuning_labelling *task, jsc_stream *random, const uint32_t *labels)
{
    uint32_t word = jsc_random_below(random, task->book->indices);
    move m = {word, labels[word] ^ (1 + jsc_random_below(random, task->choices - 1)), word};
    for (uint32_t other = 0; other < task->book->indices; other++)
        if (labels[other] == m.label && (!task->group || task->group[other] == task->group[word]))
            m.partner = other;
    return m;
}

static void make_move(move m, uint32_t *labels)
{
    labels[m.partner] = labels[m.word];
    labels[m.word] = m.label;
}

bool tuning_relabel(const tuning_labelling *task, jsc_stream *random, uint32_t *labels)
{
    if (task->choices > 1)
        make_move(draw_move(task, random, labels), labels);
    return task->choices > 1;
}

/* The change in cost that a move would make. */
static double cost_change(const proxy *p, move m, const uint32_t *labels)
{
    const double *before = p->confusion + labels[m.word] * p->labels;
    const double *after = p->confusion + m.label * p->labels;
    const double *own = p->weight + m.word * p->size;
    const double *other = p->weight + m.partner * p->size;
    double exchanged = m.partner != m.word;
    double sum = 0;
    for (size_t k = 0; k < p->size; k++)
        if (k != m.word && k != m.partner)
            sum += (own[k] - exchanged * other[k]) * (after[labels[k]] - before[labels[k]]);
    return sum;
}

typedef struct {
    const proxy *proxy;
    uint32_t *labels;
    move proposed;
} move_state;

static inline annealing_change propose_move(void *state, jsc_stream *random)
{
    move_state *s = state;
    s->proposed = draw_move(s->proxy->task, random, s->labels);
    return (annealing_change){.cost = cost_change(s->proxy, s->proposed, s->labels)};
}

static void accept_move(void *state)
{
    move_state *s = state;
    make_move(s->proposed, s->labels);
}

static void anneal(const proxy *p, size_t count, jsc_stream *random, uint32_t *labels)
{
    enum { TEMPERATURE_PROBES = 16 }; /* only the order of magnitude matters */
    move_state state = {p, labels};
    annealing_moves moves = {&state, propose_move, accept_move};
    double typical = annealing_temperature(moves, TEMPERATURE_PROBES, 1, random);
    /* A short run starts cool, since it could not win back the order that it began with. Every
     * run ends 1000 times cooler, where hardly any move uphill is made. */
    double share = fmin(0.5, 0.01 * (double)count / (double)(p->size * p->task->choices));
    annealing_schedule schedule = {.temperature = typical * share,
                                   .cooling = pow(1e-3, 1 / (double)count),
                                   .stages = count,
                                   .moves_per_stage = 1};
    annealing_run(moves, schedule, random);
}

void tuning_add_annealed(tuning_search *search, const tuning_labelling *task,
                         const tuning_outputs *outputs, unsigned count)
{
    assert(search->count >= 1 && task->book->indices == search->size);
    assert((task->choices & (task->choices - 1)) == 0 && task->choices <= outputs->words);
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, search->trial->host);
    proxy p = {task, task->book->indices, outputs->words};
    double **by_word[] = {&p.distance, &p.state_error, &p.successor_overlap, &p.weight};
    for (size_t i = 0; i < sizeof by_word / sizeof *by_word; i++)
        *by_word[i] = JSC_NEW(host, double, p.size *p.size);
    p.bhattacharyya = JSC_NEW(host, double, p.labels *p.labels);
    p.confusion = JSC_NEW(host, double, p.labels *p.labels);
    measure_bhattacharyya(host, &p, outputs);
    measure_words(host, &p, search->trial->discrete);
    /* A run tries each possible move about 40 times, unless the runs together would then take
     * more than 15% of the budget. A move costs about 60 units, and 2.5 for each word. */
    double moves = fmin(40.0 * (double)p.size * task->choices,
                        0.15 * search->budget / count / (60 + 2.5 * (double)p.size));
    for (unsigned run = 0; run < count && search->count < count && task->choices > 1; run++) {
        jsc_progress(search->trial->host, 0);
        tuning_copy_candidate(search, search->candidates, tuning_next_candidate(search));
        draw_parameters(&p, &search->random);
        anneal(&p, (size_t)moves + 1, &search->random, tuning_next_candidate(search)->labels);
        tuning_add_candidate(search);
    }
    tuning_arena_close(&arena);
}
