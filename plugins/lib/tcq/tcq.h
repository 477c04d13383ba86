/* Quantizers that choose scalar levels a block at a time: along a trellis (TCQ), within a budget of
 * bits (fixed-rate entropy-coded vector quantization, FEVQ), or both (FE-TCQ).
 *
 * Marcellin and Fischer, "Trellis coded quantization of memoryless and Gauss-Markov sources".
 * Nikneshan, Khandani and Kabal, "Soft-decision decoding of fixed-rate entropy-coded trellis-coded
 * quantizer over a noisy channel".
 *
 * The terms used here:
 *
 *   level     A reconstruction value. Its number is its index.
 *   subset    Level i is in subset D(i mod 4).
 *   union     D0 with D2, the even levels, or D1 with D3, the odd ones. The two subsets that leave
 *             a state form a union, so a codeword need only tell the levels of a union apart.
 *   path bit  Which of those two subsets is taken.
 *   edge      A state and a path bit: one transition of the trellis, labelled with a subset.
 *   branch    An edge and one level of its subset. The quantizer emits the numbers of branches.
 *
 * A quantizer without a trellis is treated as one of one state, one edge and one subset. */
#ifndef TCQ_TCQ_H
#define TCQ_TCQ_H

#include "kernels.h"
#include "lib/scalar/training-size.h"

#include <jscsim/toolkit.h>

/* The most levels for which jsc_measure() gives a transition matrix. It also sizes local arrays. */
enum { TCQ_MAX_LEVELS = 1024 };
/* The largest trellis whose polynomials ungerboeck.h lists. */
enum { TCQ_MAX_STATES = 256 };

/* The values of the options `search` and `realisation`, in the order of their `choices`. */
enum { TCQ_FULL_SEARCH, TCQ_ONE_PASS };
enum { TCQ_AUTO_REALISATION, TCQ_FEED_FORWARD, TCQ_FEEDBACK };

typedef struct tcq_safeguard tcq_safeguard;

/* The whole state of a plugin that uses them. Add a new option here and not in a structure around
 * this one, because training hands `process` a copy of it. */
typedef struct {
    /* Options. Those that a plugin does not offer are 0: so is `states` without a trellis, and
     * `budget` without a budget. */
    unsigned bits, levels, states, block, budget, termination, search, depth, realisation;
    bool drop_implied;

    /* The plugin's own encoder, through which the levels are trained. `design` sets these first. */
    size_t (*scratch)(const void *self, size_t length, unsigned lanes);
    void (*process)(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out);

    /* The trained design. jsc_recall() keeps the addresses of these pointers until after `design`
     * has returned, so they cannot be local variables. */
    double *reconstruction; /* [index]: the levels */
    jsc_statistics statistics;
    double *chosen_level_count; /* [1] */
    double *own_lengths;        /* of the distinct words of `own_code` */
    training_size training;
    tcq_safeguard *safeguard; /* only while it is trained */

    /* What follows from the options and the design. */
    tcq_tables tables;
    jsc_branch *branches;
    unsigned *lengths; /* [index]: bits of its codeword, under a budget */
    jsc_codebook book;
    jsc_codewords own_code;
} tcq_quantizer;

/* The options of a trellis. The terminations are in the order of jsc_termination. */
#define TCQ_STATES_OPTION                                                           \
    .name = "states", .type = JSC_COUNT, .offset = offsetof(tcq_quantizer, states), \
    .fallback = "4", .min = 4, .max = TCQ_MAX_STATES,                               \
    .help = "States of the trellis, a power of 2"
#define TCQ_TERMINATION_OPTION                                                                   \
    .name = "termination", .type = JSC_CHOICE, .offset = offsetof(tcq_quantizer, termination),   \
    .fallback = "fixed", .choices = "fixed sent tail-biting closed",                             \
    .help = "A block starts in state 0; sends its start state; ends where it starts; or starts " \
            "and ends in state 0"
#define TCQ_SEARCH_OPTION                                                            \
    .name = "search", .type = JSC_CHOICE, .offset = offsetof(tcq_quantizer, search), \
    .fallback = "full", .choices = "full one-pass",                                  \
    .help = "Try every start of a tail-biting block, or pick it in one pass"
#define TCQ_REALISATION_OPTION                                                                 \
    .name = "realisation", .type = JSC_CHOICE, .offset = offsetof(tcq_quantizer, realisation), \
    .fallback = "auto", .choices = "auto feed-forward feedback",                               \
    .help = "Whether a word names the path bit or the level"

/* The options of a budget. */
#define TCQ_BLOCK_OPTION                                                          \
    .name = "block", .type = JSC_COUNT, .offset = offsetof(tcq_quantizer, block), \
    .fallback = "32", .min = 1, .max = 1024, .unit = "samples", .help = "Length of a block"
#define TCQ_BUDGET_OPTION                                                           \
    .name = "budget", .type = JSC_COUNT, .offset = offsetof(tcq_quantizer, budget), \
    .required = true, .min = 1, .max = 16384, .unit = "bits",                       \
    .help = "Bits of a block, with everything counted"
#define TCQ_LEVELS_OPTION(fewest)                                                   \
    .name = "levels", .type = JSC_COUNT, .offset = offsetof(tcq_quantizer, levels), \
    .min = (fewest), .max = TCQ_MAX_LEVELS,                                         \
    .help = "Number of levels, unless the assignment fixes it"

/* The distinct codewords: those of one union, or of all levels if there is no trellis. */
static inline unsigned tcq_word_count(const tcq_quantizer *q)
{
    return q->states ? (q->levels + 1) / 2 : q->levels;
}

/* The functions that return a text return NULL, or the message for `design` to return. */

/* ---- codebook.c: the steps that a plugin's `design` puts in order ---- */

/* Publishes `book`, with the present `reconstruction` and `statistics`. */
const char *tcq_publish_codebook(jsc_host *host, tcq_quantizer *q);

/* Gets a codeword for each level from the index assignment. Under a budget, a scenario that names
 * no assignment gets `own_code`, which is then published. A codebook must have been published. */
const char *tcq_get_codewords(jsc_host *host, tcq_quantizer *q, const jsc_word **words);

/* Trains or recalls the levels, gives them to the encoder, and publishes the codebook. */
const char *tcq_design_levels(jsc_host *host, tcq_quantizer *q);

/* For the descriptor's `report`. */
void tcq_report(const void *self, jsc_host *host);

/* ---- budget.c: the `design`, `scratch` and `process` of a quantizer with a budget ---- */

const char *tcq_budget_design(void *self, jsc_host *host);
size_t tcq_budget_scratch(const void *self, size_t length, unsigned lanes);
void tcq_budget_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out);

/* ---- trellis.c: Ungerboeck's trellis ---- */

/* For `configure`: checks `states`, `termination`, `search` and `block` against each other. */
const char *tcq_check_trellis(jsc_host *host, const tcq_quantizer *q);

/* Allocates the tables for `levels` levels, and lays out the branches, each with the codeword of
 * its own level. */
void tcq_build_trellis(jsc_host *host, tcq_quantizer *q);

/* Sets each branch's level and next state from `tables.rank`. */
void tcq_connect_branches(tcq_quantizer *q);
/* Goes back to the plain feedback realisation, in which each level is sent by its own codeword. */
void tcq_reset_realisation(tcq_quantizer *q);

/* ---- realisation.c: which codeword each branch sends ---- */

/* Picks a realisation in which these codewords determine the path, and reports it in the column
 * `realised_as`. Every branch keeps its `from` and its `word`, so an index assignment that has
 * already been designed stays right. Without a trellis it does nothing. */
const char *tcq_realise(jsc_host *host, tcq_quantizer *q, const jsc_word *words);

/* ---- level-tables.c: what the encoders read ---- */

/* Takes the lengths of these codewords. Returns the fewest bits that a block can have; the encoder
 * may run only if the budget has as many. */
size_t tcq_set_lengths(tcq_quantizer *q, const jsc_word *words);
/* Under a budget, call it after tcq_set_lengths(). */
void tcq_set_levels(tcq_quantizer *q, const double *levels);

/* ---- lloyd-iteration.c: Lloyd's iteration ---- */

/* Training samples, cut into batches of whole blocks. The lanes of a batch come from all parts of
 * the data, so that a few batches are a fair sample of a recording too. */
typedef struct {
    size_t count;   /* of distinct samples; they repeat to fill the last batches */
    float *samples; /* [count] */
    bool as_sent;   /* only the last repeats, as in a frame's padding, and it counts once */
    size_t block;   /* the quantizer's, or less if that is long and has no budget */
    size_t batch_count, rows;
    float *batches;     /* [batch][row][lane] */
    uint32_t *branches; /* likewise: the encoder's output in the latest pass */
    size_t sorted_count;
    float *sorted;          /* some of the samples, in ascending order */
    double mean, deviation; /* of those */
} tcq_training_set;

/* The samples that a design asks for. */
size_t tcq_training_wanted(const tcq_quantizer *q);
tcq_training_set tcq_training_set_new(jsc_host *host, const tcq_quantizer *q);
/* The same of given samples, which it then owns. */
tcq_training_set tcq_training_set_of(jsc_host *host, const tcq_quantizer *q, jsc_signal signal,
                                     bool as_sent);
void tcq_training_set_free(jsc_host *host, tcq_training_set *data);

/* Trains `levels` briefly on a part of the data, to compare designs. Returns their total squared
 * error on that part, or on the `whole` of the data. */
double tcq_train_roughly(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data, bool whole,
                         double *levels);
/* Sets `reconstruction` and `statistics`. */
void tcq_train(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data);

/* Encodes all the data, and returns the squared error of `levels`. Their `centroids` would lower it
 * by `*gain`. */
double tcq_lloyd_step(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                      const double *levels, double *centroids, double *gain);
/* Sets `statistics` from the latest pass over all the data. */
void tcq_measure(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data);

/* ---- safeguard.c: a second design, for data with outliers or clusters ---- */

typedef struct {
    double level, count, error; /* of the samples in it: their mean, number and squared error */
} tcq_scalar_cell;

typedef struct {
    unsigned count;
    tcq_scalar_cell cells[TCQ_MAX_LEVELS];
} tcq_scalar_cells;

/* Returns false if the source needs no safeguard. It may be called again. */
bool tcq_open_safeguard(jsc_host *host, tcq_quantizer *q);
void tcq_close_safeguard(jsc_host *host, tcq_quantizer *q);

/* These three need it open. A score is a squared error on all the data, with the present code. */

/* Whether the levels are near their centroids, and match the Lloyd-Max quantizer of their rate. */
bool tcq_is_sound(jsc_host *host, tcq_quantizer *q, const double *levels, double *score);
/* The Lloyd-Max quantizer that has a cell for each distinct codeword. */
const tcq_scalar_cells *tcq_scalar_cells_of(jsc_host *host, tcq_quantizer *q);
/* The score of levels that are trained briefly from those cells. */
double tcq_score_from_cells(jsc_host *host, tcq_quantizer *q);

/* Improves `reconstruction` and `statistics`, unless they are sound. */
void tcq_safeguard_levels(jsc_host *host, tcq_quantizer *q);

/* ---- budget-code.c: the quantizer's own prefix code for a budget ---- */

/* Lowers `levels` to as many as a fixed-length code allows, if that gives less distortion. */
const char *tcq_choose_level_count(jsc_host *host, tcq_quantizer *q);
/* Sets `own_code`. If no code meets the budget, it is the one that comes nearest. */
const char *tcq_design_code(jsc_host *host, tcq_quantizer *q);

#endif
