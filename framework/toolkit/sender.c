#include "sender.h"

#include "arrays.h"

static void find_distances(jsc_sender *sender)
{
    const jsc_codebook *book = &sender->book;
    for (unsigned state = 1; state < book->states; state++)
        sender->distance[state] = UINT32_MAX - 1;
    for (bool changed = true; changed;) {
        changed = false;
        for (const jsc_branch *b = book->branches; b < book->branches + book->branch_count; b++)
            if (sender->distance[b->to] + 1 < sender->distance[b->from]) {
                sender->distance[b->from] = sender->distance[b->to] + 1;
                changed = true;
            }
    }
}

void jsc_sender_init(jsc_host *host, jsc_sender *sender, const jsc_codebook *book,
                     const jsc_word *words)
{
    *sender = (jsc_sender){*book,
                           words,
                           JSC_NEW(host, uint32_t, book->states + 1),
                           JSC_NEW(host, uint32_t, book->states),
                           0,
                           JSC_LONGEST_WORD,
                           0};
    if (book->termination == JSC_SENT_START)
        sender->header = jsc_bits_to_number(book->states);
    for (uint32_t b = 0; b < book->branch_count; b++) {
        unsigned length = words[book->branches[b].word].length;
        sender->first[book->branches[b].from + 1] = b + 1;
        sender->shortest = length < sender->shortest ? length : sender->shortest;
        sender->longest = length > sender->longest ? length : sender->longest;
    }
    find_distances(sender);
}

const char *jsc_sender_of(jsc_host *host, jsc_sender *sender)
{
    jsc_codebook book;
    const char *failure = jsc_codebook_of(host, &book);
    if (failure)
        return failure;
    const jsc_codewords *table = jsc_model(host, JSC_ASSIGNMENT, 0, JSC_CODEWORDS);
    if (!table || table->count != book.indices)
        return jsc_fail(host, NULL, "the assignment does not publish a codeword for each index");
    jsc_sender_init(host, sender, &book, table->words);
    return NULL;
}

void jsc_sender_free_symbols(jsc_host *host, jsc_sender *sender, unsigned bits)
{
    unsigned count = 1U << bits;
    jsc_branch *branches = JSC_NEW(host, jsc_branch, count);
    jsc_word *words = JSC_NEW(host, jsc_word, count);
    for (unsigned i = 0; i < count; i++) {
        branches[i] = (jsc_branch){0, 0, i, i};
        words[i] = (jsc_word){i, bits};
    }
    jsc_codebook book = {.indices = count,
                         .dimension = 1,
                         .states = 1,
                         .branch_count = count,
                         .branches = branches,
                         .block = 1};
    jsc_sender_init(host, sender, &book, words);
}

float *jsc_sender_mean(jsc_host *host, const jsc_sender *sender)
{
    const jsc_codebook *book = &sender->book;
    float *mean = JSC_NEW(host, float, book->dimension);
    for (size_t d = 0; d < book->dimension; d++) {
        double sum = 0;
        for (size_t i = 0; i < book->indices; i++)
            sum += book->probability[i] * book->centroid[i * book->dimension + d];
        mean[d] = (float)sum;
    }
    return mean;
}

float *jsc_sender_table(jsc_host *host, const jsc_sender *sender, const double *vectors)
{
    const jsc_codebook *book = &sender->book;
    size_t room = JSC_TABLE_ROOM(book->indices);
    float *table = JSC_NEW(host, float, room * book->dimension);
    for (size_t i = 0; i < (size_t)book->indices * book->dimension; i++)
        table[i % book->dimension * room + i / book->dimension] = (float)vectors[i];
    return table;
}

void jsc_sender_reconstruct(const jsc_sender *sender, const float *table, unsigned lanes,
                            size_t steps, const uint32_t *indices, float *samples)
{
    enum { PIECE = 1024 };
    size_t dimension = sender->book.dimension;
    size_t size = sender->book.indices;
    if (dimension == 1) {
        jsc_look_up(table, size, steps * lanes, indices, samples);
        return;
    }
    for (size_t t = 0; t < steps; t += PIECE / lanes) {
        size_t count = jsc_smaller(steps - t, PIECE / lanes);
        for (size_t d = 0; d < dimension; d++) {
            float piece[PIECE];
            float *out = samples + (t * dimension + d) * lanes;
            jsc_look_up(table + d * JSC_TABLE_ROOM(size), size, count * lanes, indices + t * lanes,
                        piece);
            for (size_t i = 0; i < count; i++)
                if (lanes == JSC_LANES)
                    memcpy(out + i * dimension * JSC_LANES, piece + i * JSC_LANES,
                           JSC_LANES * sizeof(float));
                else
                    out[i * dimension] = piece[i];
        }
    }
}

void jsc_sender_finish(const jsc_sender *sender, const float *table, const float *mean,
                       jsc_decoded *out)
{
    size_t dimension = sender->book.dimension;
    size_t steps = jsc_smaller(out->indices.length, out->samples.length / dimension);
    jsc_sender_reconstruct(sender, table, 1, steps, out->indices.symbols, out->samples.reals);
    for (size_t i = steps * dimension; i < out->samples.length; i++)
        out->samples.reals[i] = mean[i % dimension];
}
