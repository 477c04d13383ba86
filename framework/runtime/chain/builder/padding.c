#include "padding.h"

#include <jscsim/frames.h>

static const double NEGLIGIBLE = 0.002; /* share of padding: 0.01 dB of Eb/N0 */
static const double NOTICEABLE = 0.02;  /* 0.09 dB */

/* The link that pads to the longest block, or NULL. After a stream of variable length, the padding
 * is not known before the run. */
static const jsc_link *padding_link(const jsc_chain *chain)
{
    const jsc_link *longest = NULL;
    EACH(link, chain->links)
        if (link->block > (longest ? longest->block : 1) && !chain->variable)
            longest = link;
    return longest;
}

static size_t bits_before(const jsc_chain *chain, const jsc_link *link, size_t samples)
{
    return jsc_chain_length(chain, (size_t)(link - chain->links.items), samples) * link->from_bits;
}

static size_t bits_after(const jsc_chain *chain, const jsc_link *link, size_t samples)
{
    return jsc_chain_length(chain, (size_t)(link - chain->links.items) + 1, samples);
}

static double padding_share(const jsc_chain *chain, const jsc_link *link, size_t samples)
{
    return 1 - (double)bits_before(chain, link, samples) / (double)bits_after(chain, link, samples);
}

/* By bisection; up to the longest frame that [run] allows. */
static size_t most_samples(const jsc_chain *chain, const jsc_link *link, size_t unit, size_t bits)
{
    size_t units = 0;
    for (size_t step = (size_t)1 << 26; step; step /= 2)
        if ((double)(units + step) * (double)unit <= 1e8 &&
            bits_before(chain, link, (units + step) * unit) <= bits)
            units += step;
    return units * unit;
}

size_t jsc_frame_for_whole_blocks(const jsc_chain *chain, size_t unit)
{
    enum { MOST_TRIES = 16 };
    const jsc_link *link = padding_link(chain);
    if (!link || chain->frames[0] >= chain->pass)
        return 0;
    size_t best = 0;
    double least = padding_share(chain, link, chain->frames[0]);
    size_t nearest =
        jsc_max(1, (bits_before(chain, link, chain->frames[0]) + link->block / 2) / link->block);
    for (size_t blocks = nearest; blocks <= nearest + jsc_min(nearest + 1, MOST_TRIES); blocks++) {
        size_t samples = most_samples(chain, link, unit, blocks * link->block);
        if (samples && padding_share(chain, link, samples) < least)
            least = padding_share(chain, link, best = samples);
        if (least <= NEGLIGIBLE)
            break;
    }
    return best;
}

bool jsc_last_frame_is_padded(const jsc_chain *chain)
{
    const jsc_link *link = padding_link(chain);
    return link && padding_share(chain, link, chain->frames[1]) >
                       padding_share(chain, link, chain->frames[0]);
}

void jsc_note_padding(jsc_chain *chain)
{
    const jsc_link *link = padding_link(chain);
    if (!link)
        return;
    size_t before = (size_t)(link - chain->links.items);
    double share = 1 - jsc_chain_pass_length(chain, before) * link->from_bits /
                           jsc_chain_pass_length(chain, before + 1);
    if (share > NOTICEABLE)
        jsc_chain_note(chain,
                       "%s: %.1f%% of its input is padding, which fills its blocks of %zu bits and "
                       "counts in `rate` and Eb/N0; a full frame has %zu bits, and the last %zu",
                       link[1].stage->title, 100 * share, link->block,
                       bits_before(chain, link, chain->frames[0]),
                       bits_before(chain, link, chain->frames[1]));
}

/* The length that the receiver learns, if the link's output has so many symbols: the number of
 * channel uses, or that of the symbols before padding that is marked. */
static size_t known_length(const jsc_chain *chain, const jsc_link *link, size_t symbols)
{
    for (link++; link->stage != chain->channel && !link->marked; link++)
        symbols = jsc_link_length(link, symbols);
    return symbols;
}

/* The most lengths of the link's output that the receiver cannot tell apart. Padding and puncturing
 * repeat, so short streams show them all. */
static size_t most_lengths_alike(const jsc_chain *chain, const jsc_link *link)
{
    enum { LONGEST = 512 };
    const jsc_link *assignment = link;
    while (assignment->stage != chain->assignment)
        assignment--;
    size_t most = 0;
    for (size_t bits = 1, run = 0, before = 0; bits <= LONGEST; bits++) {
        size_t symbols = bits;
        for (const jsc_link *next = assignment + 1; next <= link; next++)
            symbols = jsc_link_length(next, symbols);
        if (symbols == before)
            continue;
        run = before && known_length(chain, link, symbols) == known_length(chain, link, before)
                  ? run + 1
                  : 1;
        most = jsc_max(most, run);
        before = symbols;
    }
    return most;
}

void jsc_check_interleaved_lengths(const jsc_chain *chain)
{
    EACH(link, chain->links) {
        const jsc_permutation *pruned = jsc_stage_offer(link->stage, JSC_PRUNED_PERMUTATION);
        size_t alike = pruned && chain->variable ? most_lengths_alike(chain, link) : 0;
        if (alike > 1)
            jsc_stage_abandon(
                link->stage, NULL,
                "its permutation depends on the stream's length, and the receiver cannot "
                "tell that, since later stages pad %zu lengths to the same one; let it "
                "move symbols of %zu bits, with `bits = %zu`",
                alike, alike * pruned->bits, alike * pruned->bits);
    }
}
