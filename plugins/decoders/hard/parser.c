#include "parser.h"

enum { NOWHERE = INT32_MAX };

typedef struct {
    int32_t child[2];
} tree_node;
typedef JSC_ARRAY_OF(tree_node) tree;

static void add_word(jsc_host *host, tree *nodes, int32_t *root, jsc_word word, uint32_t branch)
{
    int32_t parent = -1;
    unsigned side = 0;
    for (unsigned bit = word.length;; bit--) {
        int32_t node = parent < 0 ? *root : nodes->items[parent].child[side];
        if (!bit) {
            node = ~(int32_t)branch;
        } else if (node == NOWHERE) {
            node = (int32_t)nodes->count;
            *JSC_APPEND(host, *nodes) = (tree_node){{NOWHERE, NOWHERE}};
        }
        *(parent < 0 ? root : &nodes->items[parent].child[side]) = node;
        if (!bit)
            return;
        parent = node;
        side = word.bits >> (bit - 1) & 1;
    }
}

static void build_trees(jsc_host *host, word_parser *parser)
{
    const jsc_codebook *book = parser->book;
    tree nodes = {JSC_NEW(host, tree_node, 1), 0, 1};
    parser->roots = JSC_NEW(host, int32_t, ((size_t)book->implied + 1) * book->states);
    for (size_t i = 0; i < ((size_t)book->implied + 1) * book->states; i++) {
        size_t left = i / book->states;
        unsigned state = (unsigned)(i % book->states);
        parser->roots[i] = NOWHERE;
        uint32_t first = jsc_bitstream_first_branch(parser->bitstream, state);
        for (uint32_t b = first; b < jsc_bitstream_first_branch(parser->bitstream, state + 1);
             b++) {
            jsc_word word;
            if (jsc_bitstream_branch(parser->bitstream, &book->branches[b], left, &word))
                add_word(host, &nodes, &parser->roots[i], word, b);
        }
        if (parser->roots[i] == NOWHERE)
            parser->roots[i] = ~(int32_t)first;
    }
    parser->children = jsc_alloc(host, nodes.count, sizeof *parser->children);
    for (size_t i = 0; i < nodes.count; i++)
        for (int side = 0; side < 2; side++)
            parser->children[i][side] =
                nodes.items[i].child[nodes.items[i].child[side] == NOWHERE ? !side : side];
    jsc_free(host, nodes.items);
}

static void tabulate(jsc_host *host, word_parser *parser)
{
    const jsc_codebook *book = parser->book;
    unsigned bits = parser->word_bits;
    if (!bits || book->budget || book->implied || book->end_state ||
        bits + jsc_ceil_log2(book->states) > 20)
        return;
    size_t size = (size_t)book->states << bits;
    unsigned index_bits = jsc_ceil_log2(book->indices);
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
static bool forgets_start(jsc_host *host, const word_parser *parser)
{
    const jsc_machine *m = &parser->machine;
    size_t states = parser->book->states;
    size_t words = (size_t)1 << m->input_bits;
    bool *apart = JSC_NEW(host, bool, 2 * states * states); /* after some words, so far */
    bool any = true;
    memset(apart, true, states * states);
    for (size_t t = 0; any && t < jsc_min(parser->book->block, 16); t++) {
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

void parser_init(jsc_host *host, word_parser *parser, const jsc_bitstream *bitstream)
{
    *parser = (word_parser){.bitstream = bitstream,
                            .book = jsc_bitstream_codebook(bitstream),
                            .header = jsc_bitstream_header_bits(bitstream),
                            .word_bits = jsc_bitstream_word_bits(bitstream)};
    for (uint32_t i = 0; i < parser->book->indices; i++)
        if (parser->book->probability[i] > parser->book->probability[parser->commonest])
            parser->commonest = i;
    build_trees(host, parser);
    tabulate(host, parser);
    if (parser->machine.table && parser->book->termination == JSC_TAIL_BITING &&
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
static uint32_t parse_block(const word_parser *parser, cursor *c, uint32_t state)
{
    const jsc_codebook *book = parser->book;
    for (size_t left = book->block; left-- && c->count < c->room;) {
        int32_t node = parser->roots[jsc_min(left, book->implied) * book->states + state];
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
static void parse_tail_biting(const word_parser *parser, cursor *c)
{
    cursor trial = *c;
    uint32_t guess = parse_block(parser, &trial, 0);
    guess = guess == UINT32_MAX ? 0 : guess;
    for (uint32_t i = 0; i <= parser->book->states; i++) {
        uint32_t start = (guess + i) % parser->book->states;
        trial = *c;
        uint32_t end = parse_block(parser, &trial, start);
        bool fits = end != UINT32_MAX && jsc_bitstream_may_end(parser->bitstream, start, end);
        for (size_t at = trial.at; fits && parser->book->budget && at < c->end; at++)
            fits = !c->bits[at * c->stride];
        if (fits)
            break;
    }
    *c = trial;
}

static void parse_next_block(const word_parser *parser, cursor *c)
{
    uint32_t start = 0;
    for (unsigned bit = 0; bit < parser->header && c->at < c->end; bit++)
        start = start << 1 | c->bits[c->at++ * c->stride];
    if (parser->book->termination == JSC_TAIL_BITING)
        parse_tail_biting(parser, c);
    else
        parse_block(parser, c, start % parser->book->states);
}

/* Blocks of a fixed number of bits; an index that is missing is marked by `indices`. */
static void parse_blocks(const word_parser *parser, const jsc_signal *bits, size_t lane,
                         jsc_decoded *out)
{
    const jsc_codebook *book = parser->book;
    size_t size = jsc_bitstream_bits(parser->bitstream, book->block);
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

static void fill_missing(const word_parser *parser, jsc_decoded *out)
{
    const jsc_codebook *book = parser->book;
    size_t lanes = out->indices.lanes;
    const float *mean = jsc_bitstream_mean(parser->bitstream);
    for (size_t t = 0; t < out->indices.length; t++)
        for (size_t lane = 0; lane < lanes; lane++) {
            uint32_t *index = &out->indices.symbols[t * lanes + lane];
            for (size_t d = 0; d < book->dimension; d++)
                out->samples.reals[(t * book->dimension + d) * lanes + lane] =
                    *index < book->indices
                        ? (float)book->reconstruction[(size_t)*index * book->dimension + d]
                        : mean[d];
            *index = *index < book->indices ? *index : parser->commonest;
        }
}

/* Fixed-length codewords, with a frame in each lane. */
static void parse_by_table(const word_parser *parser, jsc_signal *bits, jsc_decoded *out)
{

    unsigned lanes = bits->lanes;
    size_t block = parser->book->states > 1 ? parser->book->block : out->indices.length;
    uint32_t *in = bits->symbols;
    for (size_t t = 0; t < out->indices.length; t += block) {
        uint32_t states[JSC_LANES];
        uint32_t *indices = out->indices.symbols + t * lanes;
        jsc_pack_bits(lanes, 1, parser->header, in, states);
        for (unsigned lane = 0; lane < lanes; lane++)
            states[lane] %= parser->book->states;
        in += (size_t)parser->header * lanes;
        jsc_pack_bits(lanes, block, parser->word_bits, in, in);
        if (parser->book->termination == JSC_TAIL_BITING)
            jsc_run_machine(&parser->machine, lanes, block, states, in, indices);
        jsc_run_machine(&parser->machine, lanes, block, states, in, indices);
        in += block * parser->word_bits * lanes;
    }
}

void parse_words(const word_parser *parser, jsc_signal *bits, jsc_decoded *out)
{
    if (parser->machine.table) {
        parse_by_table(parser, bits, out);
        jsc_bitstream_reconstruct(parser->bitstream, out);
    } else if (jsc_bitstream_variable(parser->bitstream)) {
        cursor c = {bits->symbols,      out->indices.symbols, 1, 0, bits->length, 0,
                    out->indices.length};
        while (c.at < c.end && c.count < c.room)
            parse_next_block(parser, &c);
        out->indices.length = c.count;
        jsc_bitstream_reconstruct(parser->bitstream, out);
    } else {
        for (size_t lane = 0; lane < bits->lanes; lane++)
            parse_blocks(parser, bits, lane, out);
        fill_missing(parser, out);
    }
}
