#include "parser.h"

#include "arrays.h"
#include "bits.h"

enum { NOWHERE = INT32_MAX };

typedef struct {
    int32_t child[2];
} tree_node;
typedef ARRAY(tree_node) tree;

static void plant(jsc_host *host, tree *nodes, int32_t *root, jsc_word word, uint32_t branch)
{
    int32_t parent = -1;
    unsigned side = 0;
    for (unsigned bit = word.length;; bit--) {
        int32_t node = parent < 0 ? *root : nodes->items[parent].child[side];
        if (!bit) {
            node = ~(int32_t)branch;
        } else if (node == NOWHERE) {
            node = (int32_t)nodes->count;
            *APPEND(host, *nodes) = (tree_node){{NOWHERE, NOWHERE}};
        }
        *(parent < 0 ? root : &nodes->items[parent].child[side]) = node;
        if (!bit)
            return;
        parent = node;
        side = word.bits >> (bit - 1) & 1;
    }
}

static void grow_trees(jsc_host *host, jsc_parser *parser)
{
    const jsc_sender *sender = parser->sender;
    const jsc_codebook *book = &sender->book;
    tree nodes = {JSC_NEW(host, tree_node, 64), 0, 64};
    parser->roots = JSC_NEW(host, int32_t, ((size_t)book->implied + 1) * book->states);
    for (size_t i = 0; i < ((size_t)book->implied + 1) * book->states; i++) {
        size_t left = i / book->states;
        size_t state = i % book->states;
        parser->roots[i] = NOWHERE;
        for (uint32_t b = sender->first[state]; b < sender->first[state + 1]; b++)
            if (jsc_sender_allows(sender, &book->branches[b], left))
                plant(host, &nodes, &parser->roots[i],
                      jsc_sender_word(sender, &book->branches[b], left), b);
        if (parser->roots[i] == NOWHERE)
            parser->roots[i] = ~(int32_t)sender->first[state];
    }
    parser->children = jsc_alloc(host, nodes.count, sizeof *parser->children);
    for (size_t i = 0; i < nodes.count; i++)
        for (int side = 0; side < 2; side++)
            parser->children[i][side] =
                nodes.items[i].child[nodes.items[i].child[side] == NOWHERE ? !side : side];
    jsc_free(host, nodes.items);
}

static void tabulate(jsc_host *host, jsc_parser *parser)
{
    const jsc_sender *sender = parser->sender;
    const jsc_codebook *book = &sender->book;
    unsigned bits = sender->longest;
    if (sender->shortest != bits || book->budget || book->implied || book->end_state ||
        bits + jsc_bits_to_number(book->states) > 20)
        return;
    size_t size = (size_t)book->states << bits;
    unsigned index_bits = jsc_bits_to_number(book->indices);
    uint32_t *table = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(size));
    for (size_t key = 0; key < size; key++) {
        int32_t node = parser->roots[key >> bits];
        for (unsigned bit = bits; node >= 0;)
            node = parser->children[node][key >> --bit & 1];
        table[key] = book->branches[~node].to << index_bits | book->branches[~node].index;
    }
    parser->machine = (jsc_machine){table, size, bits, index_bits};
}

/* Whether a block's words settle its end state, whatever its start: all pairs of states
 * must meet. */
static bool forgets_start(jsc_host *host, const jsc_parser *parser)
{
    const jsc_machine *m = &parser->machine;
    size_t states = parser->sender->book.states;
    size_t words = (size_t)1 << m->input_bits;
    bool *apart = JSC_NEW(host, bool, 2 * states * states); /* after some words, so far */
    bool any = true;
    memset(apart, true, states * states);
    for (size_t t = 0; any && t < jsc_smaller(parser->sender->book.block, 16); t++) {
        bool *next = memset(apart + states * states, any = false, states * states);
        for (size_t pair = 0; pair < states * states; pair++)
            for (size_t word = 0; apart[pair] && word < words; word++) {
                size_t a = m->table[pair / states * words + word] >> m->output_bits;
                size_t b = m->table[pair % states * words + word] >> m->output_bits;
                any |= next[a * states + b] = a != b;
            }
        memcpy(apart, next, states * states);
    }
    jsc_free(host, apart);
    return !any;
}

void jsc_parser_init(jsc_host *host, jsc_parser *parser, const jsc_sender *sender)
{
    *parser = (jsc_parser){.sender = sender,
                           .levels = jsc_sender_table(host, sender, sender->book.reconstruction),
                           .mean = jsc_sender_mean(host, sender)};
    for (uint32_t i = 0; i < sender->book.indices; i++)
        if (sender->book.probability[i] > sender->book.probability[parser->commonest])
            parser->commonest = i;
    grow_trees(host, parser);
    tabulate(host, parser);
    if (parser->machine.table && sender->book.termination == JSC_TAIL_BITING &&
        !forgets_start(host, parser))
        parser->machine.table = NULL;
}

/* One lane's bits, and the place of its indices. */
typedef struct {
    const uint32_t *bits;
    uint32_t *indices;
    size_t stride;
    size_t at, end;     /* bits */
    size_t count, room; /* indices */
} cursor;

/* Parses one block from `state`, until it or the bits end. Returns the last state. */
static uint32_t parse_block(const jsc_parser *parser, cursor *c, uint32_t state)
{
    const jsc_codebook *book = &parser->sender->book;
    for (size_t left = book->block; left-- && c->count < c->room;) {
        int32_t node = parser->roots[jsc_smaller(left, book->implied) * book->states + state];
        while (node >= 0 && c->at < c->end)
            node = parser->children[node][c->bits[c->at++ * c->stride]];
        if (node >= 0)
            return UINT32_MAX;
        c->indices[c->count++ * c->stride] = book->branches[~node].index;
        state = book->branches[~node].to;
    }
    return state;
}

/* Where the end state forgets the start, the end of a first parse is the start. Otherwise every
 * start is tried; after errors none may fit, and the second guess stands. */
static void parse_tail_biting(const jsc_parser *parser, cursor *c)
{
    const jsc_sender *sender = parser->sender;
    cursor trial = *c;
    uint32_t guess = parse_block(parser, &trial, 0);
    guess = guess == UINT32_MAX ? 0 : guess;
    for (uint32_t i = 0; i <= sender->book.states; i++) {
        uint32_t start = (guess + i) % sender->book.states;
        trial = *c;
        uint32_t end = parse_block(parser, &trial, start);
        bool fits = end != UINT32_MAX && jsc_sender_ends(sender, start, end);
        for (size_t at = trial.at; fits && sender->book.budget && at < c->end; at++)
            fits = !c->bits[at * c->stride];
        if (fits)
            break;
    }
    *c = trial;
}

static void parse_next_block(const jsc_parser *parser, cursor *c)
{
    const jsc_sender *sender = parser->sender;
    uint32_t start = 0;
    for (unsigned bit = 0; bit < sender->header && c->at < c->end; bit++)
        start = start << 1 | c->bits[c->at++ * c->stride];
    if (sender->book.termination == JSC_TAIL_BITING)
        parse_tail_biting(parser, c);
    else
        parse_block(parser, c, start % sender->book.states);
}

/* Blocks of a fixed number of bits; an index that is missing is marked by `indices`. */
static void parse_blocks(const jsc_parser *parser, const jsc_signal *bits, size_t lane,
                         jsc_decoded *out)
{
    const jsc_sender *sender = parser->sender;
    const jsc_codebook *book = &sender->book;
    size_t size = book->budget
                      ? book->budget
                      : sender->header + (size_t)book->block * sender->longest - book->implied;
    cursor c = {bits->symbols + lane, out->indices.symbols + lane, bits->lanes};
    while (c.room < out->indices.length) {
        c.at = c.end;
        c.end += size;
        c.room += book->block;
        parse_next_block(parser, &c);
        for (; c.count < c.room; c.count++)
            c.indices[c.count * c.stride] = book->indices;
    }
}

static void fill_missing(const jsc_parser *parser, jsc_decoded *out)
{
    const jsc_codebook *book = &parser->sender->book;
    size_t lanes = out->indices.lanes;
    size_t room = JSC_TABLE_ROOM(book->indices);
    for (size_t t = 0; t < out->indices.length; t++)
        for (size_t lane = 0; lane < lanes; lane++) {
            uint32_t *index = &out->indices.symbols[t * lanes + lane];
            for (size_t d = 0; d < book->dimension; d++)
                out->samples.reals[(t * book->dimension + d) * lanes + lane] =
                    *index < book->indices ? parser->levels[d * room + *index] : parser->mean[d];
            *index = *index < book->indices ? *index : parser->commonest;
        }
}

/* Words of one length, with a frame in each lane. */
static void parse_by_table(const jsc_parser *parser, jsc_signal *bits, jsc_decoded *out)
{
    const jsc_sender *sender = parser->sender;
    const jsc_element_kernels *kernels = JSC_KERNELS(jsc_element_kernels, bits->lanes);
    unsigned lanes = bits->lanes;
    size_t block = sender->book.states > 1 ? sender->book.block : out->indices.length;
    uint32_t *in = bits->symbols;
    for (size_t t = 0; t < out->indices.length; t += block) {
        uint32_t states[JSC_LANES];
        uint32_t *indices = out->indices.symbols + t * lanes;
        jsc_assemble(lanes, 1, sender->header, in, states);
        for (unsigned lane = 0; lane < lanes; lane++)
            states[lane] %= sender->book.states;
        in += (size_t)sender->header * lanes;
        jsc_assemble(lanes, block, sender->longest, in, in);
        if (sender->book.termination == JSC_TAIL_BITING)
            kernels->run_machine(&parser->machine, lanes, block, states, in, indices);
        kernels->run_machine(&parser->machine, lanes, block, states, in, indices);
        in += block * sender->longest * lanes;
    }
}

void jsc_parse(const jsc_parser *parser, jsc_signal *bits, jsc_decoded *out)
{
    const jsc_sender *sender = parser->sender;
    if (parser->machine.table) {
        parse_by_table(parser, bits, out);
        jsc_sender_reconstruct(sender, parser->levels, bits->lanes, out->indices.length,
                               out->indices.symbols, out->samples.reals);
    } else if (jsc_sender_variable(sender)) {
        cursor c = {bits->symbols,      out->indices.symbols, 1, 0, bits->length, 0,
                    out->indices.length};
        while (c.at < c.end && c.count < c.room)
            parse_next_block(parser, &c);
        out->indices.length = c.count;
        jsc_sender_finish(sender, parser->levels, parser->mean, out);
    } else {
        for (size_t lane = 0; lane < bits->lanes; lane++)
            parse_blocks(parser, bits, lane, out);
        fill_missing(parser, out);
    }
}
