/* The product of a chain's models, one step at a time: from a set of states to the edges that leave
 * them and the states that those reach. */
#ifndef JSC_LAYER_H
#define JSC_LAYER_H

#include "../arrays.h"
#include "../sender.h"
#include "section.h"

enum { JSC_MOST_JOINED_CODES = 8 };

typedef enum {
    PRIOR_NONE,     /* every path is equally likely */
    PRIOR_MARGINAL, /* each index has its own probability */
    PRIOR_CHAIN,    /* the index transitions too, where the codebook has them */
    PRIOR_ESTIMATED /* the transitions come from TAPE_LAW, as [previous index][index] */
} jsc_prior;

/* What to compose. */
typedef struct {
    const jsc_sender *sender;
    jsc_prior prior;
    bool input_tape; /* each index has a factor on TAPE_INPUT */

    unsigned code_count;
    const jsc_code_trellis *codes[JSC_MOST_JOINED_CODES];

    /* The channel, with entries as in jsc_observer. With 0 inputs there is none: the trellis is the
     * quantizer's own, and its labels are branches. */
    unsigned inputs, memory, hidden;
    bool isolated; /* its state is forgotten after each index */

    bool posteriors;       /* for forward-backward as well as Viterbi */
    bool gradients[TAPES]; /* of these tapes */
} jsc_recipe;

/* All members are uint32_t, and the order of the states is that of the members. */
typedef struct {
    uint32_t hidden;
    uint32_t context;      /* the last index plus 1, where the prior needs it */
    uint32_t state, start; /* the quantizer's */
    uint32_t used;         /* bits of a budget; or, bit by bit, steps of a block */
    uint32_t unsent,
        rest[2];      /* bit by bit: the complement of the count, and the bits, of a word's rest */
    uint32_t history; /* the last inputs of the channel */
    uint32_t held;    /* bits that wait to fill a channel symbol, after a leading 1 */
    uint32_t offset;  /* uses beyond those that every state of the set has made */
    struct {
        uint32_t state, start, held, phase;
    } codes[JSC_MOST_JOINED_CODES];
} jsc_state;

typedef struct {
    enum { STEP_INDEX, STEP_FILL, STEP_BIT, STEP_CLOSE } kind;
    uint32_t first; /* STEP_INDEX: it opens a block */
    uint32_t left;  /* STEP_INDEX: steps of the block after it, or any number that acts the same */
} jsc_step;

typedef struct {
    uint32_t from, to, label;
    uint32_t factors[TAPES]; /* numbers in the layer's `factors` */
    double weight;
} jsc_edge;

typedef struct {
    uint32_t sources, targets;
    bool emits;
    uint32_t advance[TAPES];
    size_t entries[TAPES];
    ARRAY(jsc_edge) edges;
    jsc_tuples factors; /* (operation, a, b); number 0 is the constant 1 */
} jsc_layer;

/* A leaf's operation is its tape, and its `a` is the row. */
enum { FACTOR_ONE = TAPES, FACTOR_PRODUCT, FACTOR_SUM };
uint32_t jsc_factor(jsc_host *host, jsc_layer *layer, uint32_t operation, uint32_t a, uint32_t b);

/* An empty set of states for this recipe; and the set in which a frame starts. */
jsc_tuples jsc_states_none(const jsc_recipe *recipe);
jsc_tuples jsc_states_initial(jsc_host *host, const jsc_recipe *recipe);
jsc_state jsc_state_at(const jsc_tuples *states, size_t number);

/* Expands states `first` and later of `sources`. The states reached are added to `targets`. False
 * if there would be more edges than `*budget`, which is lowered by their number. */
bool jsc_layer_expand(jsc_host *host, const jsc_recipe *recipe, const jsc_tuples *sources,
                      size_t first, jsc_step step, jsc_tuples *targets, jsc_layer *layer,
                      size_t *budget);
void jsc_layer_free(jsc_host *host, jsc_layer *layer);

/* The section of a layer's edges between the nodes that are kept: `sources` and `targets` give each
 * node's new number, or UINT32_MAX. With NULL for both, all are kept and no factor is shared. */
jsc_section jsc_section_compile(jsc_host *host, const jsc_recipe *recipe, jsc_layer *layer,
                                const uint32_t *sources, const uint32_t *targets);

void jsc_section_find_shape(jsc_host *host, jsc_section *section);

/* The refusal of a trellis with too many edges. */
enum { JSC_MOST_EDGES = 1 << 24 };
const char *jsc_refuse_size(jsc_host *host, const jsc_recipe *recipe);

#endif
