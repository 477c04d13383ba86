/* The composer of the product trellis.
 *
 * Every stage of a chain is a finite-state machine: the source's Markov chain, the quantizer, each
 * channel code, the channel. Their product is one machine, whose state is the tuple of all their
 * states (jsc_state). From a state s, an index i leads to one next state s', or to one for each
 * hidden state of the channel, with the branch metric
 *
 *     gamma(s, s') = P(i | last index) * product over the uses k that i causes of
 *                    p(y[k], next hidden state | x[k], the channel's state)
 *
 * summed over the hidden states between the uses. This is the metric of Bahl, Cocke, Jelinek and
 * Raviv, "Optimal decoding of linear codes for minimizing symbol error rate". The first factor is
 * known now, and is the edge's `weight`. The second depends on what is received, so it is kept as
 * an expression: a `factor`, built of sums and products of the rows of a tape (see section.h).
 *
 * No product is ever listed whole. From the states that a step can start in, the composer pushes
 * each index's codeword bit by bit through the codes into the channel, and notes where that ends.
 * So it finds only the states that can be reached, which are often far fewer than the product.
 *
 * An example. A binary Markov source stays with probability 0.9; index i is sent as the bit i; the
 * code is the rate-1/2 convolutional code (7, 5), with 4 states; the channel has no memory. A state
 * is (last index; the code's last two inputs). From (1; 1 0):
 *
 *     index   weight   code's output   factor                      next state
 *       0      0.1         1 0         p(y[0] | 1) p(y[1] | 0)      (0; 0 1)
 *       1      0.9         0 1         p(y[0] | 0) p(y[1] | 1)      (1; 1 1)
 *
 * The product has 2 * 4 states, but the last index is also the code's last input, so 4 are reached.
 * Their 8 edges share 4 factors, one for each output pair. The residual redundancy of the source
 * thus costs this decoder nothing but the weights. */
#include "compose.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

/* One edge under construction. */
typedef struct {
    jsc_host *host;
    const jsc_recipe *recipe;
    jsc_layer *layer;
    jsc_tuples *targets;
    unsigned symbol_bits, hidden;
    uint32_t histories;
    uint32_t *reach, *reached; /* [hidden state]: the factor of the uses so far, or UINT32_MAX */
    jsc_state state;
    bool valid;
} walk;

uint32_t jsc_factor(jsc_host *host, jsc_layer *layer, uint32_t operation, uint32_t a, uint32_t b)
{
    if (operation == FACTOR_PRODUCT && (!a || !b))
        return a + b;
    const uint32_t tuple[3] = {operation, a, b};
    return jsc_tuples_number(host, &layer->factors, tuple);
}

jsc_tuples jsc_states_none(const jsc_recipe *recipe)
{
    size_t bytes =
        offsetof(jsc_state, codes) + recipe->code_count * sizeof((jsc_state){0}.codes[0]);
    return (jsc_tuples){.width = bytes / sizeof(uint32_t)};
}

jsc_state jsc_state_at(const jsc_tuples *states, size_t number)
{
    jsc_state state = {0};
    memcpy(&state, jsc_tuple(states, number), states->width * sizeof(uint32_t));
    return state;
}

/* A tail-biting code may start anywhere, and must remember where. */
jsc_tuples jsc_states_initial(jsc_host *host, const jsc_recipe *recipe)
{
    jsc_tuples states = jsc_states_none(recipe);
    jsc_state state = {.held = 1, .unsent = UINT32_MAX};
    for (unsigned c = 0; c < recipe->code_count; c++)
        state.codes[c].held = 1;
    for (bool more = true; more;) {
        jsc_tuples_number(host, &states, &state);
        more = false;
        for (unsigned c = 0; c < recipe->code_count && !more; c++)
            if (recipe->codes[c]->ending == JSC_CIRCULAR) {
                state.codes[c].state = state.codes[c].start =
                    (state.codes[c].start + 1) % recipe->codes[c]->states;
                more = state.codes[c].start;
            }
    }
    return states;
}

static void use_channel(walk *w, uint32_t input)
{
    const jsc_recipe *recipe = w->recipe;
    uint32_t window = w->state.history * recipe->inputs + input;
    uint32_t row = (uint32_t)(w->state.offset * w->layer->entries[TAPE_CHANNEL]) +
                   window * w->hidden * w->hidden;
    w->valid &= input < recipe->inputs;
    for (unsigned next = 0; next < w->hidden; next++) {
        w->reached[next] = UINT32_MAX;
        for (unsigned state = 0; state < w->hidden && w->valid; state++) {
            if (w->reach[state] == UINT32_MAX)
                continue;
            uint32_t leaf =
                jsc_factor(w->host, w->layer, TAPE_CHANNEL, row + state * w->hidden + next, 0);
            uint32_t path = jsc_factor(w->host, w->layer, FACTOR_PRODUCT, w->reach[state], leaf);
            w->reached[next] =
                w->reached[next] == UINT32_MAX
                    ? path
                    : jsc_factor(w->host, w->layer, FACTOR_SUM, w->reached[next], path);
        }
    }
    memcpy(w->reach, w->reached, w->hidden * sizeof *w->reach);
    w->state.history = window % w->histories;
    w->state.offset++;
}

static void push_bit(walk *w, unsigned stage, uint32_t bit);

static void step_code(walk *w, unsigned stage, uint32_t input)
{
    const jsc_code_trellis *code = w->recipe->codes[stage];
    size_t branch = (size_t)w->state.codes[stage].state << code->input_bits | input;
    uint32_t kept = code->period ? code->kept[w->state.codes[stage].phase] : UINT32_MAX;
    w->state.codes[stage].state = code->next[branch];
    w->state.codes[stage].phase =
        code->period ? (w->state.codes[stage].phase + 1) % code->period : 0;
    for (unsigned bit = code->output_bits; bit--;)
        if (kept >> bit & 1)
            push_bit(w, stage + 1, code->output[branch] >> bit & 1);
}

/* Gives a bit to code `stage` or, after the last code, to the channel. */
static void push_bit(walk *w, unsigned stage, uint32_t bit)
{
    bool coded = stage < w->recipe->code_count;
    uint32_t *held = coded ? &w->state.codes[stage].held : &w->state.held;
    unsigned bits = coded ? w->recipe->codes[stage]->input_bits : w->symbol_bits;
    assert(bits > 0);
    *held = *held << 1 | bit;
    if (!(*held >> bits))
        return;
    uint32_t symbol = *held ^ 1U << bits;
    *held = 1;
    if (coded)
        step_code(w, stage, symbol);
    else
        use_channel(w, symbol);
}

static void push_word(walk *w, jsc_word word)
{
    for (unsigned bit = word.length; bit--;)
        push_bit(w, 0, word.bits >> bit & 1);
}

static void begin(walk *w, const jsc_state *from)
{
    w->state = *from;
    w->valid = true;
    for (unsigned h = 0; h < w->hidden; h++)
        w->reach[h] = h == from->hidden ? 0 : UINT32_MAX;
}

/* Adds the edge, once for each hidden state that it may end in; or once for all if `forget`. */
static void finish(walk *w, jsc_edge edge, bool forget)
{
    if (!w->valid)
        return;
    for (unsigned h = 1; forget && h < w->hidden; h++) {
        if (w->reach[h] != UINT32_MAX)
            w->reach[0] = w->reach[0] == UINT32_MAX
                              ? w->reach[h]
                              : jsc_factor(w->host, w->layer, FACTOR_SUM, w->reach[0], w->reach[h]);
        w->reach[h] = UINT32_MAX;
    }
    if (forget)
        w->state.history = 0;
    for (w->state.hidden = 0; w->state.hidden < w->hidden; w->state.hidden++)
        if (w->reach[w->state.hidden] != UINT32_MAX) {
            edge.factors[TAPE_CHANNEL] = w->reach[w->state.hidden];
            edge.to = jsc_tuples_number(w->host, w->targets, &w->state);
            assert(edge.from < w->layer->sources && edge.weight > 0);
            *JSC_APPEND(w->host, w->layer->edges) = edge;
        }
}

static double probability_of(const jsc_recipe *recipe, uint32_t context, uint32_t index)
{
    const jsc_codebook *book = &recipe->bitstream->book;
    if (recipe->prior == JSC_PRIOR_NONE || recipe->prior == JSC_PRIOR_GIVEN_TRANSITIONS)
        return 1;
    if (recipe->prior == JSC_PRIOR_MARGINAL || !book->transition)
        return book->probability[index];
    return context ? book->transition[(size_t)(context - 1) * book->indices + index]
                   : book->initial[index];
}

/* The probability of a branch if the bits were equally likely: what a decoder without a source
 * model assumes. */
static double probability_of_bits(const jsc_bitstream *bitstream, const jsc_branch *branch)
{
    return ldexp(1, -(int)bitstream->words[branch->word].length);
}

typedef struct {
    double model, bits; /* sums of probability_of() and of probability_of_bits() */
} leaving;

/* The indices that can leave a state share all of the probability. */
static leaving probability_leaving(const jsc_recipe *recipe, uint32_t context, uint32_t state)
{
    const jsc_bitstream *bitstream = recipe->bitstream;
    leaving sum = {0};
    if ((bitstream->book.states == 1 && recipe->escape == 0) || recipe->prior == JSC_PRIOR_NONE ||
        recipe->prior == JSC_PRIOR_GIVEN_TRANSITIONS)
        return (leaving){1, 1};
    for (uint32_t b = bitstream->first[state]; b < bitstream->first[state + 1]; b++) {
        const jsc_branch *branch = &bitstream->book.branches[b];
        double probability = probability_of(recipe, context, branch->index);
        sum.model += probability;
        sum.bits += probability > 0 ? probability_of_bits(bitstream, branch) : 0;
    }
    return sum;
}

/* Bit by bit, the rest of a word is part of the state. */
static void send_one_bit(walk *w, jsc_word word)
{
    unsigned left = word.length - 1;
    uint64_t rest = word.bits & (((uint64_t)1 << left) - 1);
    w->state.unsent = ~left;
    w->state.rest[0] = (uint32_t)(rest >> 32);
    w->state.rest[1] = (uint32_t)rest;
    push_bit(w, 0, word.bits >> left & 1);
}

static bool within_budget(const jsc_bitstream *bitstream, uint32_t used, size_t left)
{
    const jsc_codebook *book = &bitstream->book;
    return used + left * bitstream->shortest <= book->budget + jsc_min(left, book->implied);
}

static void take_branch(walk *w, jsc_edge edge, const jsc_branch *branch, jsc_step step)
{
    const jsc_recipe *recipe = w->recipe;
    const jsc_bitstream *bitstream = recipe->bitstream;
    const jsc_codebook *book = &bitstream->book;
    jsc_state *state = &w->state;
    jsc_word word = jsc_bitstream_word(bitstream, branch, step.left);
    if (step.first) {
        state->start = book->termination == JSC_TAIL_BITING ? branch->from : 0;
        word =
            (jsc_word){(bitstream->header ? (uint64_t)branch->from << word.length : 0) | word.bits,
                       word.length + bitstream->header};
    }
    if (book->budget && !within_budget(bitstream, state->used += word.length, step.left))
        return;
    if (!jsc_bitstream_allows(bitstream, branch, step.left) ||
        (!step.left && !jsc_bitstream_may_end(bitstream, state->start, branch->to)))
        return;
    if (recipe->input_tape)
        edge.factors[TAPE_PRIORS] = jsc_factor(w->host, w->layer, TAPE_PRIORS, branch->index, 0);
    if (recipe->prior == JSC_PRIOR_GIVEN_TRANSITIONS && state->context)
        edge.factors[TAPE_TRANSITIONS] =
            jsc_factor(w->host, w->layer, TAPE_TRANSITIONS,
                       (state->context - 1) * book->indices + branch->index, 0);
    if (recipe->prior == JSC_PRIOR_GIVEN_TRANSITIONS ||
        (recipe->prior == JSC_PRIOR_MARKOV && book->transition))
        state->context = branch->index + 1;
    state->state = step.left ? branch->to : 0;
    state->start = step.left ? state->start : 0;
    edge.label = branch->index;
    if (step.kind == STEP_BIT) {
        state->used = step.left ? state->used + 1 : 0;
        send_one_bit(w, word);
    } else {
        push_word(w, word);
    }
    finish(w, edge, recipe->isolated);
}

static void step_index(walk *w, const jsc_state *from, uint32_t number, jsc_step step)
{
    const jsc_bitstream *bitstream = w->recipe->bitstream;
    uint32_t last = step.first ? jsc_bitstream_starts(bitstream) - 1 : from->state;
    for (uint32_t state = from->state; state <= last; state++) {
        leaving total = probability_leaving(w->recipe, from->context, state);
        for (uint32_t b = bitstream->first[state]; b < bitstream->first[state + 1]; b++) {
            const jsc_branch *branch = &bitstream->book.branches[b];
            double probability = probability_of(w->recipe, from->context, branch->index);
            begin(w, from);
            if (!(probability > 0))
                continue;
            double weight = probability / total.model;
            if (w->recipe->escape > 0)
                weight += w->recipe->escape *
                          (probability_of_bits(bitstream, branch) / total.bits - weight);
            take_branch(w, (jsc_edge){.from = number, .weight = weight}, branch, step);
        }
    }
}

/* Zeros fill each stage's last symbol, and each code ends as its model says. */
static void close_frame(walk *w)
{
    const jsc_recipe *recipe = w->recipe;
    w->valid = w->state.unsent == UINT32_MAX && !w->state.used;
    for (unsigned c = 0; c < recipe->code_count; c++) {
        const jsc_code_trellis *code = recipe->codes[c];
        while (w->state.codes[c].held != 1)
            push_bit(w, c, 0);
        for (unsigned i = 0; code->ending == JSC_TERMINATED && i < code->tail; i++)
            step_code(w, c, code->tail_input[w->state.codes[c].state]);
        w->valid &=
            code->ending != JSC_CIRCULAR || w->state.codes[c].state == w->state.codes[c].start;
    }
    while (w->state.held != 1)
        push_bit(w, recipe->code_count, 0);
    w->state = (jsc_state){.offset = w->state.offset};
}

static void expand_state(walk *w, const jsc_state *from, uint32_t number, jsc_step step)
{
    const jsc_codebook *book = &w->recipe->bitstream->book;
    if (step.kind == STEP_BIT) {
        step.first = !from->used;
        step.left = book->block - 1 - from->used;
    }
    if (step.kind == STEP_INDEX || (step.kind == STEP_BIT && from->unsent == UINT32_MAX)) {
        step_index(w, from, number, step);
        return;
    }
    begin(w, from);
    if (step.kind == STEP_BIT)
        send_one_bit(w, (jsc_word){(uint64_t)from->rest[0] << 32 | from->rest[1], ~from->unsent});
    else if (step.kind == STEP_CLOSE)
        close_frame(w);
    for (uint32_t bit = from->used; step.kind == STEP_FILL && bit < book->budget; bit++)
        push_bit(w, 0, 0);
    if (step.kind == STEP_FILL)
        w->state.used = 0;
    finish(w, (jsc_edge){.from = number, .label = JSC_NO_LABEL, .weight = 1},
           step.kind == STEP_CLOSE);
}

/* The tape moves on by the uses that every new state has made. */
static void take_common_offset(walk *w, jsc_tuples *targets)
{
    const size_t offset = offsetof(jsc_state, offset) / sizeof(uint32_t);
    jsc_tuples *found = w->targets;
    uint32_t least = found->count ? UINT32_MAX : 0;
    for (size_t i = 0; i < found->count; i++)
        least = (uint32_t)jsc_min(least, jsc_tuple(found, i)[offset]);
    uint32_t *numbers = JSC_NEW(w->host, uint32_t, found->count);
    for (size_t i = 0; i < found->count; i++) {
        jsc_tuple(found, i)[offset] -= least;
        numbers[i] = jsc_tuples_number(w->host, targets, jsc_tuple(found, i));
    }
    for (size_t e = 0; e < w->layer->edges.count; e++)
        w->layer->edges.items[e].to = numbers[w->layer->edges.items[e].to];
    w->layer->advance[TAPE_CHANNEL] = least;
    w->layer->targets = (uint32_t)targets->count;
    jsc_free(w->host, numbers);
}

bool jsc_layer_expand(jsc_host *host, const jsc_recipe *recipe, const jsc_tuples *sources,
                      size_t first, jsc_step step, jsc_tuples *targets, jsc_layer *layer,
                      size_t *budget)
{
    size_t indices = recipe->bitstream->book.indices;
    jsc_tuples found = jsc_states_none(recipe);
    walk w = {host,
              recipe,
              layer,
              &found,
              jsc_ceil_log2(recipe->inputs),
              recipe->hidden ? recipe->hidden : 1,
              (uint32_t)lround(pow(recipe->inputs, recipe->memory))};
    w.reach = JSC_NEW(host, uint32_t, 2 * (size_t)w.hidden);
    w.reached = w.reach + w.hidden;
    *layer = (jsc_layer){.sources = (uint32_t)sources->count,
                         .emits = step.kind == STEP_INDEX,
                         .advance[TAPE_PRIORS] = step.kind == STEP_INDEX && recipe->input_tape,
                         .entries = {(size_t)w.histories * recipe->inputs * w.hidden * w.hidden,
                                     indices, indices * indices},
                         .factors.width = 3};
    jsc_factor(host, layer, FACTOR_ONE, 0, 0);
    /* Most of a trellis that is far too large shows in its first few states. */
    for (size_t i = first; i < sources->count; i++) {
        jsc_state from = jsc_state_at(sources, i);
        expand_state(&w, &from, (uint32_t)i, step);
        double expected =
            (double)layer->edges.count / (double)(i + 1 - first) * (double)(sources->count - first);
        if (layer->edges.count + layer->factors.count > *budget ||
            (i > first + 256 && expected > 4 * (double)*budget))
            return false;
    }
    *budget -= layer->edges.count;
    take_common_offset(&w, targets);
    jsc_tuples_free(host, &found);
    jsc_free(host, w.reach);
    return true;
}

void jsc_layer_free(jsc_host *host, jsc_layer *layer)
{
    jsc_free(host, layer->edges.items);
    jsc_tuples_free(host, &layer->factors);
}

const char *jsc_refuse_size(jsc_host *host, const jsc_recipe *recipe)
{
    const jsc_codebook *book = &recipe->bitstream->book;
    const char *quantizer = jsc_stage_name(host, JSC_QUANTIZER, 0);
    double code_states = 1;
    for (unsigned c = 0; c < recipe->code_count; c++)
        code_states *=
            pow(recipe->codes[c]->states, recipe->codes[c]->ending == JSC_CIRCULAR ? 2 : 1);
    return jsc_fail(host, NULL,
                    "the trellis would have more than the limit of %d edges. It is the product of "
                    "%s (%u indices%s, %u states, blocks of %u), the codes (%.0f states) and %s "
                    "(%.0f states); make one of them smaller, or use a simpler decoder",
                    JSC_MOST_EDGES, quantizer ? quantizer : jsc_stage_name(host, JSC_SOURCE, 0),
                    book->indices,
                    recipe->prior >= JSC_PRIOR_MARKOV && book->transition ? " with memory" : "",
                    book->states, book->block, code_states, jsc_stage_name(host, JSC_CHANNEL, 0),
                    pow(recipe->inputs, recipe->memory) * (recipe->hidden ? recipe->hidden : 1));
}
