/* Selection by successive halving: Karnin, Koren and Somekh, "Almost optimal exploration in
 * multi-armed bandits". To choose among n candidates with work W, it runs ceil(log2 n) rounds of
 * equal work. A round tries the remaining candidates on the same new batches, and keeps the half
 * whose summed loss is least. So poor candidates cost little, and close ones get long trials.
 *
 * An evolutionary search is built on it. A first selection is made among the caller's
 * candidates. Each generation then mutates the few survivors, and selects again. A final round
 * compares the last survivors, and its winner must pass a test against the plain candidates. */
#include "successive-halving.h"
#include "arena.h"
#include "paired-test.h"

#include <assert.h>
#include <math.h>

enum {
    FEWEST_CANDIDATES = 6, /* the three standard labellings, and as many others */
    SURVIVORS = 3,         /* more than one, because a noisy trial may misjudge the best */
    MOST_GENERATIONS = 12, /* beyond these, a larger budget buys longer trials */
    GENERATION_SIZE =
        48 /* candidates of a generation: few enough to leave work for many generations */
};

/* Shares of the budget for the first selection and the final round. Most is left for the
 * generations, since only they find new candidates. */
static const double FIRST_SHARE = 0.2;
static const double FINAL_SHARE = 0.1;
/* The paired test comes on top of the budget. */
static const double TEST_SHARE = 0.1;

/* How many candidates a selection with this much work can take. Halving makes about 2 trials for
 * each candidate, and each of about 6 rounds costs one batch for each candidate of the first. */
static unsigned affordable(const tuning_search *search, double work)
{
    double each = 2 * search->cost.setup + 6 * search->cost.batch;
    return (unsigned)fmin(work / each, TUNING_MOST_CANDIDATES);
}

static tuning_candidate new_candidate(const tuning_search *search)
{
    jsc_host *host = search->trial->host;
    return (tuning_candidate){search->size, JSC_NEW(host, uint32_t, search->size),
                              JSC_NEW(host, double, search->size), 0};
}

void tuning_search_open(tuning_search *search)
{
    tuning_trial *trial = search->trial;
    search->random = jsc_substream(&trial->host->stream, UINT32_MAX - 1);
    /* About a microsecond for each training sample and each bit of an index. */
    search->budget =
        1000 * (double)trial->training.length * (double)jsc_max(jsc_ceil_log2(search->size), 1);
    search->room =
        (unsigned)jsc_max(FEWEST_CANDIDATES, affordable(search, FIRST_SHARE * search->budget));
    for (unsigned i = 0; i <= TUNING_MOST_CANDIDATES; i++)
        search->candidates[i] = new_candidate(search);
}

tuning_candidate *tuning_next_candidate(tuning_search *search)
{
    assert(search->count <= search->room && search->room <= TUNING_MOST_CANDIDATES);
    return &search->candidates[search->count];
}

void tuning_copy_candidate(const tuning_search *search, const tuning_candidate *from,
                           tuning_candidate *to)
{
    to->cells = from->cells;
    memcpy(to->labels, from->labels, search->size * sizeof *to->labels);
    memcpy(to->thresholds, from->thresholds, search->size * sizeof *to->thresholds);
}

static bool are_equal(const tuning_candidate *a, const tuning_candidate *b)
{
    return a->cells == b->cells && !memcmp(a->labels, b->labels, a->cells * sizeof *a->labels) &&
           !memcmp(a->thresholds, b->thresholds, (a->cells - 1) * sizeof(double));
}

void tuning_add_candidate(tuning_search *search)
{
    const tuning_candidate *fresh = tuning_next_candidate(search);
    assert(fresh->cells >= 1 && fresh->cells <= search->size);
    for (const tuning_candidate *old = search->candidates; old < fresh; old++)
        if (are_equal(old, fresh))
            return;
    search->count += search->count < search->room;
}

/* Tries the first `count` candidates on the same new batches, and adds to their losses. */
static void run_round(tuning_search *search, unsigned count, double work)
{
    assert(count >= 1 && count <= search->count);
    tuning_trial *trial = search->trial;
    double batches = floor((work / count - search->cost.setup) / search->cost.batch);
    /* The upper limit keeps the numbers of the batches' random streams within 32 bits. */
    batches = fmin(fmax(batches, 1), 1e5);
    /* As many decoders at once as there are threads, unless they are large: the work of building
     * one stands in for its memory. */
    unsigned group = (unsigned)fmin(fmax(1, 1e9 / search->cost.setup), trial->host->threads);
    for (unsigned first = 0; first < count; first += group) {
        unsigned size = (unsigned)jsc_min(group, count - first);
        tuning_encoder encoders[TUNING_MOST_CANDIDATES + 1];
        double losses[TUNING_MOST_CANDIDATES + 1];
        tuning_arena arena;
        jsc_host *host = tuning_arena_open(&arena, trial->host);
        for (unsigned i = 0; i < size; i++)
            encoders[i] = search->encoder(search->self, host, &search->candidates[first + i]);
        tuning_losses(trial, encoders, size, (tuning_batches){search->batch, (uint32_t)batches, 1},
                      losses);
        tuning_arena_close(&arena);
        for (unsigned i = 0; i < size; i++) {
            search->candidates[first + i].loss += losses[i];
            search->spent += search->cost.setup + batches * search->cost.batch;
        }
        jsc_progress(trial->host, fmin(1, search->spent / search->budget));
    }
    search->batch += (uint32_t)batches;
}

/* A stable sort by loss, so the earlier candidate wins a tie. */
static void sort_by_loss(tuning_candidate *candidates, unsigned count)
{
    for (unsigned i = 1; i < count; i++)
        for (unsigned j = i; j && candidates[j].loss < candidates[j - 1].loss; j--) {
            tuning_candidate better = candidates[j];
            candidates[j] = candidates[j - 1];
            candidates[j - 1] = better;
        }
}

/* Successive halving. It leaves the best few candidates, in order. The first `baselines` take
 * part in every round. */
static void select_best(tuning_search *search, unsigned baselines, double work)
{
    assert(baselines <= search->count);
    unsigned others = search->count - baselines;
    unsigned rounds = (unsigned)jsc_max(jsc_ceil_log2(others), 1);
    for (unsigned i = 0; i < search->count; i++)
        search->candidates[i].loss = 0;
    for (unsigned round = 0; round < rounds; round++) {
        others = round ? (others + 1) / 2 : others;
        run_round(search, baselines + others, work / rounds);
        sort_by_loss(search->candidates + baselines, others);
    }
    sort_by_loss(search->candidates, baselines + others);
    search->count = (unsigned)jsc_min(search->count, SURVIVORS);
}

/* Fills the room with mutations of the survivors. Every second one comes from the best, and the
 * others from each in turn. One in four is mutated twice, to get past a change that alone does
 * harm. The tries are limited because a small problem has few distinct mutations. */
static void add_mutations(tuning_search *search)
{
    unsigned parents = search->count;
    for (unsigned tries = 0; tries < 4 * search->room && search->count < search->room; tries++) {
        tuning_candidate *child = tuning_next_candidate(search);
        tuning_copy_candidate(search, &search->candidates[tries % 2 ? tries / 2 % parents : 0],
                              child);
        bool changed = search->mutate(search->self, &search->random, child);
        if (changed && jsc_random_below(&search->random, 4) == 0)
            changed = search->mutate(search->self, &search->random, child);
        if (changed)
            tuning_add_candidate(search);
    }
}

/* Replaces the winner with a plain candidate, unless it is the first of them or passes the test. */
static void test_winner(tuning_search *search, const tuning_candidate *plain, unsigned count)
{
    tuning_candidate *winner = search->candidates;
    if (are_equal(&plain[0], winner))
        return;
    tuning_encoder encoders[TUNING_MOST_BASELINES + 1];
    tuning_arena arena;
    jsc_host *host = tuning_arena_open(&arena, search->trial->host);
    for (unsigned i = 0; i <= count; i++)
        encoders[i] = search->encoder(search->self, host, i < count ? &plain[i] : winner);
    double batches = TEST_SHARE * search->budget / (count + 1) / search->cost.batch;
    unsigned chosen =
        tuning_paired_test(search->trial, encoders, count + 1, search->batch, batches);
    tuning_arena_close(&arena);
    if (chosen < count)
        tuning_copy_candidate(search, &plain[chosen], winner);
}

const tuning_candidate *tuning_search_run(tuning_search *search, unsigned baselines)
{
    assert(baselines >= 1 && baselines <= TUNING_MOST_BASELINES);
    tuning_candidate plain[TUNING_MOST_BASELINES];
    for (unsigned i = 0; i < baselines; i++) {
        plain[i] = new_candidate(search);
        tuning_copy_candidate(search, &search->candidates[i], &plain[i]);
    }
    double work = (1 - FIRST_SHARE - FINAL_SHARE) * search->budget;
    unsigned generations = (unsigned)fmin(
        MOST_GENERATIONS,
        work / (GENERATION_SIZE * (2 * search->cost.setup + 6 * search->cost.batch)));
    select_best(search, baselines, (generations ? FIRST_SHARE : 1 - FINAL_SHARE) * search->budget);
    search->room = GENERATION_SIZE;
    for (unsigned g = 0; g < generations && !search->trial->failure; g++) {
        add_mutations(search);
        select_best(search, 1, work / generations); /* the best so far is the baseline */
    }
    select_best(search, search->count, FINAL_SHARE * search->budget);
    test_winner(search, plain, baselines);
    return search->candidates;
}
