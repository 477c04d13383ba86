/* Multiplies out the factors of a block channel. lib/channel-models/block-kernels.h has their
 * layout. */
#include "likelihood-matrix.h"

enum { MOST_ENTRIES = 1 << 22 }; /* 16 MB */

/* The output sequences that each lane of the channel's table goes through. */
static double sequences_of(const block_channel *channel)
{
    double sequences = 1;
    for (unsigned use = 0; use < channel->uses; use++)
        sequences *= (double)channel->steps[use].branches;
    return sequences;
}

/* The most partial sums of any one step. */
static size_t room_of(const block_channel *channel)
{
    size_t room = channel->words;
    for (unsigned use = 0; use < channel->uses; use++)
        room = jsc_max(room, channel->steps[use].rows * channel->steps[use].run);
    return room;
}

/* P(block | word) of every word, by the backward recursion from the last use to the first. The
 * result lies in `work`, which has two rows of room_of(). */
static const double *likelihoods_of(const block_channel *channel, size_t lane, size_t sequence,
                                    double *work)
{
    const float *table = channel->table + lane / JSC_LANES * channel->batch_size + lane % JSC_LANES;
    size_t keys[BLOCK_MAX_USES] = {0};
    for (size_t use = 0, key = 0; use < channel->uses; use++) {
        const block_step *step = &channel->steps[use];
        keys[use] = key = key * step->branches % step->keys + sequence % step->branches;
        sequence /= step->branches;
    }
    size_t room = room_of(channel);
    double *after = work;
    double *before = work + room;
    after[0] = 1;
    for (size_t use = channel->uses; use--;) {
        const block_step *step = &channel->steps[use];
        const float *factors = table + step->start + keys[use] * step->entries * JSC_LANES;
        memset(before, 0, room * sizeof *before);
        for (const block_term *t = step->terms; t < step->terms + step->term_count; t++)
            for (size_t i = 0; i < step->run; i++)
                before[t->from * step->run + i] +=
                    factors[(size_t)t->entry * JSC_LANES] * after[t->to * step->run + i];
        double *spare = after;
        after = before;
        before = spare;
    }
    return after;
}

/* Sets column[label * stride], summed over the bits that fill the last use. Returns false if no
 * label can cause the block. */
static bool set_column(const block_channel *channel, const double *likelihoods,
                       const uint32_t *codewords, size_t count, float *column, size_t stride)
{
    double total = 0;
    for (size_t word = 0; word < channel->words; word++)
        total += likelihoods[word];
    bool possible = false;
    for (size_t label = 0; label < count && total > 0; label++) {
        double sum = 0;
        for (size_t fill = 0; fill < (size_t)1 << channel->fill; fill++)
            sum += likelihoods[(size_t)codewords[label] << channel->fill | fill];
        column[label * stride] = (float)(channel->sampled ? sum / total : sum);
        possible |= sum > 0;
    }
    return possible;
}

likelihood_matrix likelihood_matrix_of(jsc_host *host, const block_channel *channel,
                                       const uint32_t *codewords, size_t count)
{
    size_t lanes = channel->batches * JSC_LANES;
    if ((double)(lanes * count) * sequences_of(channel) > MOST_ENTRIES)
        return (likelihood_matrix){0};
    size_t most = lanes * (size_t)sequences_of(channel);
    likelihood_matrix matrix = {0, JSC_NEW(host, float, most *count)};
    double *work = JSC_NEW(host, double, 2 * room_of(channel));
    for (size_t block = 0; block < most; block++)
        matrix.blocks +=
            set_column(channel, likelihoods_of(channel, block % lanes, block / lanes, work),
                       codewords, count, matrix.rows + matrix.blocks, most);
    jsc_free(host, work);

    /* Close the gaps that impossible blocks have left, and normalize. */
    for (size_t label = 0; label < count; label++) {
        const float *row = matrix.rows + label * most;
        double total = 0;
        for (size_t block = 0; block < matrix.blocks; block++)
            total += row[block];
        for (size_t block = 0; block < matrix.blocks; block++)
            matrix.rows[label * matrix.blocks + block] =
                total > 0 ? (float)(row[block] / total) : 0;
    }
    return matrix;
}
