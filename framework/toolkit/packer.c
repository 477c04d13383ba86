/* The encoder of an index assignment: from a quantizer's branches to bits. */
#include "bitstream.h"

#include <jscsim/helpers.h>
#include <jscsim/vector.h>

#include <stdlib.h>

enum { SPELT = 8 }; /* bits that are copied at once; a Huffman code seldom sends more */

struct jsc_packer {
    const jsc_bitstream *bitstream;
    jsc_codewords table;
    uint32_t *bits, *lengths, *starts; /* [branch] */
    uint32_t (*spelt)[SPELT];          /* [branch]: its first bits; only for pack_words() */
};

typedef struct {
    uint64_t aligned; /* its first bit is the top bit */
    jsc_word word;
    uint32_t index;
} sorted_word;

static int compare_words(const void *left, const void *right)
{
    const sorted_word *a = left;
    const sorted_word *b = right;
    if (a->aligned != b->aligned)
        return a->aligned < b->aligned ? -1 : 1;
    return a->word.length != b->word.length ? (int)a->word.length - (int)b->word.length
                                            : (int)a->index - (int)b->index;
}

static const char *as_text(jsc_word word, char text[JSC_LONGEST_WORD + 1])
{
    for (unsigned i = 0; i < word.length; i++)
        text[i] = (char)('0' + (word.bits >> (word.length - 1 - i) & 1));
    text[word.length] = 0;
    return text;
}

/* In sorted order, a word that begins another also begins the next. */
static const char *check_state(jsc_host *host, const jsc_bitstream *bitstream, unsigned state,
                               size_t left, sorted_word *sorted, const char *key)
{
    size_t count = 0;
    for (uint32_t b = bitstream->first[state]; b < bitstream->first[state + 1]; b++) {
        const jsc_branch *branch = &bitstream->book.branches[b];
        jsc_word word = jsc_bitstream_word(bitstream, branch, left);
        if (jsc_bitstream_allows(bitstream, branch, left))
            sorted[count++] =
                (sorted_word){word.bits << 1 << (63 - word.length), word, branch->word};
    }
    qsort(sorted, count, sizeof *sorted, compare_words);
    for (const sorted_word *a = sorted, *b = sorted + 1; b < sorted + count; a++, b++) {
        char texts[2][JSC_LONGEST_WORD + 1];
        if (a->word.length > b->word.length ||
            b->word.bits >> (b->word.length - a->word.length) != a->word.bits)
            continue;
        return jsc_fail(
            host, key, "the codewords are not prefix-free%s: %s (word %u) %s %s (word %u)%s",
            left < bitstream->book.implied ? " without their first bits" : "",
            as_text(bitstream->words[a->index], texts[0]), a->index + 1,
            a->word.length == b->word.length ? "clashes with" : "begins",
            as_text(bitstream->words[b->index], texts[1]), b->index + 1,
            bitstream->book.states > 1 ? ", and both can leave one state of the quantizer" : "");
    }
    return NULL;
}

static const char *check_words(jsc_host *host, const jsc_bitstream *bitstream, const char *key)
{
    const jsc_codebook *book = &bitstream->book;
    sorted_word *sorted = JSC_NEW(host, sorted_word, book->branch_count);
    const char *failure = NULL;
    for (size_t left = book->implied + 1; left-- && !failure;)
        for (unsigned state = 0; state < book->states && !failure; state++)
            failure = check_state(host, bitstream, state, left, sorted, key);
    jsc_free(host, sorted);
    return failure;
}

static double mean_length(const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = &bitstream->book;
    double length = ((double)bitstream->header - book->implied) / book->block;
    for (unsigned i = 0; i < book->indices; i++)
        length += book->probability[i] * bitstream->words[i].length;
    return length;
}

static void spell_words(jsc_host *host, jsc_packer *p)
{
    const jsc_codebook *book = &p->bitstream->book;
    p->spelt = jsc_alloc(host, book->branch_count, sizeof *p->spelt);
    for (unsigned b = 0; b < book->branch_count; b++) {
        jsc_word word = p->table.words[book->branches[b].word];
        for (unsigned i = 0; i < SPELT && i < word.length; i++)
            p->spelt[b][i] = word.bits >> (word.length - 1 - i) & 1;
    }
}

const char *jsc_packer_design(jsc_host *host, jsc_packer **packer, const jsc_word *words,
                              unsigned count, const char *key)
{
    jsc_codebook book;
    const char *failure = jsc_codebook_of(host, &book);
    if (failure)
        return failure;
    if (count != book.indices) {
        const char *quantizer = jsc_stage_name(host, JSC_QUANTIZER, 0);
        return jsc_fail(host, key, "it gives %u codewords, but %s has %u %s; give one for each",
                        count, quantizer ? quantizer : jsc_stage_name(host, JSC_SOURCE, 0),
                        book.indices, quantizer ? "indices" : "symbols");
    }
    for (unsigned i = 0; i < count; i++)
        if ((!words[i].length && !book.budget) || words[i].length > JSC_LONGEST_WORD ||
            words[i].bits >> words[i].length)
            return jsc_fail(
                host, key, "word %u must have 1 to %d bits%s", i + 1, JSC_LONGEST_WORD,
                !words[i].length && book.states > 1
                    ? "; it may have none only if the quantizer's codebook sets its `budget`"
                    : "");
    jsc_packer *p = *packer = JSC_NEW(host, jsc_packer, 1);
    p->table = (jsc_codewords){
        count, memcpy(JSC_NEW(host, jsc_word, count), words, count * sizeof *words)};
    p->bitstream = jsc_bitstream_new(host, &book, p->table.words);
    if ((failure = check_words(host, p->bitstream, key)))
        return failure;
    p->bits = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(book.branch_count));
    p->lengths = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(book.branch_count));
    p->starts = JSC_NEW(host, uint32_t, JSC_TABLE_ROOM(book.branch_count));
    for (unsigned b = 0; b < book.branch_count; b++) {
        p->bits[b] = (uint32_t)words[book.branches[b].word].bits;
        p->lengths[b] = words[book.branches[b].word].length;
        p->starts[b] = book.branches[b].from;
    }
    host->output = (jsc_port){.alphabet = 2, .variable = jsc_bitstream_variable(p->bitstream)};
    host->expansion = host->output.variable ? mean_length(p->bitstream) : 0;
    if (host->output.variable && !p->bitstream->header && !book.implied)
        spell_words(host, p);
    jsc_publish(host, JSC_CODEWORDS, &p->table);
    return NULL;
}

const char *jsc_packer_design_by_rule(jsc_host *host, jsc_packer **packer,
                                      uint64_t (*rule)(unsigned rank, unsigned size, unsigned bits))
{
    jsc_codebook book;
    const char *failure = jsc_codebook_of(host, &book);
    if (failure)
        return failure;
    jsc_groups groups = jsc_group_words(host, &book);
    jsc_word *words = JSC_NEW(host, jsc_word, book.indices);
    /* Where the budget has no room for the longest word at every step, as when the state is the
     * place in a block of transform coefficients, each group gets just the bits that it needs. */
    bool own_lengths =
        book.budget && (size_t)book.block * groups.bits > (size_t)book.budget + book.implied;
    for (unsigned i = 0; i < book.indices; i++) {
        unsigned size = groups.size[groups.group[i]];
        unsigned bits = own_lengths ? jsc_ceil_log2(size) : groups.bits;
        words[i] = (jsc_word){bits ? rule(groups.rank[i], size, bits) : 0, bits};
    }
    return jsc_packer_design(host, packer, words, book.indices, NULL);
}

size_t jsc_packer_length(const void *self, size_t steps)
{
    return jsc_bitstream_bits((*(jsc_packer *const *)self)->bitstream, steps);
}

/* Writes the low `bits` bits of table[branch] for each of so many steps. */
static uint32_t *write_fields(const uint32_t *table, size_t size, unsigned lanes, size_t steps,
                              unsigned bits, const uint32_t *branches, uint32_t *out)
{
    enum { PIECE = 1024 };
    uint32_t piece[PIECE];
    for (size_t t = 0; t < steps; t += PIECE / lanes) {
        size_t count = jsc_min(steps - t, PIECE / lanes);
        jsc_look_up(table, size, count * lanes, branches + t * lanes, piece);
        out = jsc_unpack_bits(lanes, count, bits, piece, out);
    }
    return out;
}

static void pack_equal_words(const jsc_packer *p, const jsc_signal *in, uint32_t *out)
{
    const jsc_codebook *book = &p->bitstream->book;
    size_t block = p->bitstream->header || book->implied ? book->block : in->length;
    size_t whole = block - book->implied;
    for (size_t t = 0; t < in->length; t += block) {
        const uint32_t *branches = in->symbols + t * in->lanes;
        out = write_fields(p->starts, book->branch_count, in->lanes, 1, p->bitstream->header,
                           branches, out);
        out = write_fields(p->bits, book->branch_count, in->lanes, whole, p->bitstream->longest,
                           branches, out);
        out = write_fields(p->bits, book->branch_count, in->lanes, book->implied,
                           p->bitstream->longest - 1, branches + whole * in->lanes, out);
    }
}

static size_t put_word(jsc_word word, uint32_t *out, size_t at, size_t stride)
{
    for (unsigned bit = word.length; bit--; at++)
        out[at * stride] = word.bits >> bit & 1;
    return at;
}

/* One lane. Returns its bits, or SIZE_MAX if a block is over its budget. */
static size_t pack_lane(const jsc_bitstream *bitstream, const uint32_t *branches, size_t steps,
                        size_t stride, uint32_t *out)
{
    const jsc_codebook *book = &bitstream->book;
    size_t at = 0;
    for (size_t t = 0; t < steps;) {
        size_t end = book->budget ? at + book->budget : SIZE_MAX;
        at = put_word((jsc_word){book->branches[branches[t * stride]].from, bitstream->header}, out,
                      at, stride);
        for (size_t left = book->block; left--; t++) {
            jsc_word word =
                jsc_bitstream_word(bitstream, &book->branches[branches[t * stride]], left);
            if (at + word.length > end)
                return SIZE_MAX;
            at = put_word(word, out, at, stride);
        }
        for (; book->budget && at < end; at++)
            out[at * stride] = 0;
    }
    return at;
}

/* One frame that is nothing but its words; returns its bits. A loop over a word's bits would end
 * where the processor cannot foresee, so SPELT are written, and the next word overwrites the
 * excess. The last words have no such slack after them. */
static size_t pack_words(const jsc_packer *p, const uint32_t *branches, size_t steps, uint32_t *out)
{
    const uint32_t *lengths = p->lengths;
    uint32_t(*spelt)[SPELT] = p->spelt;
    size_t at = 0;
    for (size_t t = 0; t < steps; t++) {
        uint32_t b = branches[t];
        size_t length = lengths[b];
        if (length <= SPELT && t + SPELT <= steps)
            memcpy(out + at, spelt[b], sizeof *spelt);
        else
            put_word(p->table.words[p->bitstream->book.branches[b].word], out, at, 1);
        at += length;
    }
    return at;
}

void jsc_packer_process(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const jsc_packer *p = *(jsc_packer *const *)self;
    if (p->bitstream->shortest == p->bitstream->longest && p->bitstream->longest <= 32 &&
        !p->bitstream->book.budget) {
        pack_equal_words(p, in, out->symbols);
        return;
    }
    if (p->spelt && in->lanes == 1) {
        out->length = pack_words(p, in->symbols, in->length, out->symbols);
        return;
    }
    for (unsigned lane = 0; lane < in->lanes; lane++) {
        size_t bits =
            pack_lane(p->bitstream, in->symbols + lane, in->length, in->lanes, out->symbols + lane);
        if (bits == SIZE_MAX) {
            work->failure = "the quantizer has exceeded its budget";
            return;
        }
        out->length = bits;
    }
}
