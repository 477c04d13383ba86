/* The quantizer's own prefix code for a budget. At high rate the best entropy-coded quantizer has
 * uniform cells (Gish and Pierce, "Asymptotically efficient quantizing"), but under a budget for
 * each block their best width is not known. So the candidates are the Huffman codes of uniform
 * cells of several widths. Levels are trained roughly for each, and the code of least distortion is
 * kept.
 *
 * On a trellis, levels 2k and 2k + 1 share a codeword, so that a decoder in the wrong state still
 * lands next to the right level. */
#include "budget-code.h"

#include "level-tables.h"
#include "lib/information/huffman.h"
#include "lloyd-iteration.h"
#include "realisation.h"
#include "safeguard.h"
#include "trellis.h"

#include <assert.h>
#include <math.h>

/* The cells together span from 3.5 standard deviations, where the code is nearly of fixed length,
 * to 3.5 * 1.2^9 = 18, where a few cells hold nearly all the samples. Lengths are whole numbers, so
 * finer steps would mostly repeat codes. Each width is tried with the mean on a threshold and in
 * the middle of a cell. */
static const double NARROWEST_SPAN = 3.5;
static const double SPAN_RATIO = 1.2;
enum { WIDTHS = 10, SHIFTS = 2 };

/* Two candidates do not depend on the data. The first meets the smallest budgets. */
enum { SHORTEST_WORDS, FIXED_LENGTH, FIRST_UNIFORM, CANDIDATES = FIRST_UNIFORM + WIDTHS * SHIFTS };

/* With `drop_implied`, the first bit of a codeword names the subset within the union, and each of
 * the two has a Huffman code of its own after that bit. Word i is in subcode i mod 2. */
static unsigned subcode_count(const tcq_quantizer *q)
{
    return q->drop_implied ? 2 : 1;
}

static void find_lengths(jsc_host *host, const tcq_quantizer *q, const double *weights,
                         double *lengths)
{
    unsigned subcodes = subcode_count(q);
    unsigned subset_bits = subcodes - 1;
    for (unsigned subcode = 0; subcode < subcodes; subcode++) {
        double subcode_weights[TCQ_MAX_LEVELS];
        unsigned subcode_lengths[TCQ_MAX_LEVELS];
        unsigned size = 0;
        for (unsigned i = subcode; i < tcq_word_count(q); i += subcodes)
            subcode_weights[size++] = weights[i];
        huffman_lengths(host, subcode_weights, size, HUFFMAN_LIST_ORDER, subcode_lengths);
        for (unsigned k = 0; k < size; k++)
            lengths[subcode + k * subcodes] = subset_bits + subcode_lengths[k];
    }
}

/* The histogram of a candidate's cells. Each count starts at 1, so that the codewords of empty
 * cells are not needlessly long. */
static void candidate_weights(const tcq_training_set *data, unsigned count, unsigned candidate,
                              double *weights)
{
    assert(count >= 2 && candidate < CANDIDATES);
    for (unsigned i = 0; i < count; i++)
        weights[i] = 1;
    if (candidate == SHORTEST_WORDS) {
        /* Each outweighs all the lighter ones together, so they get the two shortest words. */
        weights[count / 2] = 4.0 * count;
        weights[count / 2 - 1] = 2.0 * count;
    }
    if (candidate < FIRST_UNIFORM || !(data->deviation > 0))
        return;
    unsigned step = (candidate - FIRST_UNIFORM) / SHIFTS;
    unsigned shift = (candidate - FIRST_UNIFORM) % SHIFTS;
    double width = NARROWEST_SPAN * pow(SPAN_RATIO, step) * data->deviation / count;
    double middle = count / 2.0 + (double)shift / SHIFTS;
    for (size_t n = 0; n < data->sorted_count; n++) {
        double place = middle + (data->sorted[n] - data->mean) / width;
        weights[(unsigned)fmin(fmax(place, 0), count - 1)]++;
    }
}

/* The canonical code of these lengths: codewords count upwards in binary, the shortest first. Those
 * of one length are given out from the middle level outwards, so that the likeliest level gets all
 * zeros and its neighbours get words close to that. The middle is the mean index under the
 * probabilities 2^-length. False if no prefix code has these lengths. */
static bool label_canonically(const tcq_quantizer *q, const double *lengths, jsc_word *words)
{
    unsigned count = tcq_word_count(q);
    unsigned subcodes = subcode_count(q);
    unsigned labelled = 0;
    double total = 0;
    double moment = 0;
    for (unsigned i = 0; i < count; i++) {
        if (!(lengths[i] >= 1 && lengths[i] <= JSC_LONGEST_WORD))
            return false;
        total += exp2(-lengths[i]);
        moment += i * exp2(-lengths[i]);
    }
    unsigned middle = (unsigned)lround(moment / total);
    uint64_t next[2] = {0, 1}; /* [subcode]: its first free codeword of the current length */
    for (unsigned length = 1; length <= JSC_LONGEST_WORD; length++, next[0] *= 2, next[1] *= 2)
        for (unsigned turn = 0; turn < 2 * count; turn++) {
            /* middle, middle - 1, middle + 1, ...; below 0 it wraps round, and is skipped. */
            unsigned i = turn % 2 ? middle - (turn + 1) / 2 : middle + turn / 2;
            if (i >= count || lengths[i] != length)
                continue;
            jsc_word word = {next[i % subcodes]++, length};
            /* A carry out of the subcode's bits means that Kraft's inequality is broken. */
            if (word.bits >> (length + 1 - subcodes) != i % subcodes)
                return false;
            words[q->states ? 2 * i : i] = word;
            words[q->states ? jsc_min(2 * i + 1, q->levels - 1) : i] = word;
            labelled++;
        }
    return labelled == count;
}

/* Gives the encoder the code of these lengths. False if it is undecodable or over budget. */
static bool try_code(jsc_host *host, tcq_quantizer *q, const double *lengths, jsc_word *words)
{
    return label_canonically(q, lengths, words) && !tcq_realise(host, q, words) &&
           tcq_set_lengths(q, words) <= q->budget;
}

/* The lengths of the best candidate, or those of SHORTEST_WORDS if none meets the budget. */
static double *search_lengths(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                              jsc_word *words)
{
    size_t count = tcq_word_count(q);
    double *candidates = JSC_NEW(host, double, count *CANDIDATES);
    double *best = candidates;
    double least = INFINITY;
    for (unsigned c = 0; c < CANDIDATES; c++) {
        double weights[TCQ_MAX_LEVELS] = {0};
        double levels[TCQ_MAX_LEVELS] = {0};
        double *lengths = candidates + c * count;
        candidate_weights(data, tcq_word_count(q), c, weights);
        find_lengths(host, q, weights, lengths);
        bool is_new = true;
        for (const double *old = candidates; old < lengths; old += count)
            is_new &= memcmp(old, lengths, count * sizeof *lengths) != 0;
        if (!is_new || !try_code(host, q, lengths, words))
            continue;
        double error = tcq_train_roughly(host, q, data, false, levels);
        best = error < least ? lengths : best;
        least = fmin(error, least);
    }
    return best;
}

/* Uniform cells do not suit data with outliers or clusters (see safeguard.c). For that, these are
 * the Huffman codes of the Lloyd-Max cells, with their counts raised to several powers: the higher,
 * the shorter the words of the full cells. A code that scores below `least` replaces `best`.
 * Returns the new least score. */
static double search_cell_codes(jsc_host *host, tcq_quantizer *q, jsc_word *words, double least,
                                double *best)
{
    static const double powers[] = {0, 0.5, 1, 2, 4};
    const tcq_scalar_cells *scalar = tcq_scalar_cells_of(host, q);
    double fullest = 0;
    for (unsigned i = 0; i < scalar->count; i++)
        fullest = fmax(fullest, scalar->cells[i].count);
    double last[TCQ_MAX_LEVELS] = {0};
    size_t size = scalar->count * sizeof *best;
    for (size_t p = 0; p < sizeof powers / sizeof *powers; p++) {
        double weights[TCQ_MAX_LEVELS] = {0};
        double lengths[TCQ_MAX_LEVELS] = {0};
        /* The floor keeps the word of a rare cell short enough for a block to afford. */
        for (unsigned i = 0; i < scalar->count; i++)
            weights[i] = pow(scalar->cells[i].count / fullest, powers[p]) + 1e-3;
        find_lengths(host, q, weights, lengths);
        bool is_new = memcmp(last, lengths, size) != 0;
        memcpy(last, lengths, size);
        double score =
            is_new && try_code(host, q, lengths, words) ? tcq_score_from_cells(host, q) : INFINITY;
        if (score < least) {
            least = score;
            memcpy(best, lengths, size);
        }
    }
    return least;
}

typedef struct {
    double *lengths;
    /* Of the usual design. It is taken on all the data, because the part on which a rough design is
     * trained depends on the number of levels. */
    double error;
    bool sound;   /* the safeguard found no fault with that design */
    double score; /* the safeguard's; like the error, it is infinite if no code meets the budget */
} code_choice;

static code_choice choose_code(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                               jsc_word *words)
{
    double levels[TCQ_MAX_LEVELS] = {0};
    code_choice choice = {search_lengths(host, q, data, words), INFINITY, true, INFINITY};
    if (!try_code(host, q, choice.lengths, words))
        return choice;
    choice.error = tcq_train_roughly(host, q, data, true, levels);
    if (!tcq_open_safeguard(host, q))
        return choice;
    choice.sound = tcq_is_sound(host, q, levels, &choice.score);
    if (!choice.sound) {
        double least = fmin(choice.score, tcq_score_from_cells(host, q));
        choice.score = search_cell_codes(host, q, words, least, choice.lengths);
    }
    return choice;
}

static code_choice code_for(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                            unsigned levels)
{
    q->levels = levels;
    tcq_build_trellis(host, q);
    return choose_code(host, q, data, JSC_NEW(host, jsc_word, levels));
}

static bool fewer_levels_win(jsc_host *host, tcq_quantizer *q, const tcq_training_set *data,
                             unsigned few, unsigned many)
{
    code_choice with_few = code_for(host, q, data, few);
    code_choice with_many = code_for(host, q, data, many);
    return with_few.sound && with_many.sound ? with_few.error < with_many.error
                                             : with_few.score < with_many.score;
}

/* A source with memory has whole blocks of rare levels, whose long codewords do not fit in the
 * budget. Fewer levels with a fixed-length code may then do better. */
const char *tcq_choose_level_count(jsc_host *host, tcq_quantizer *q)
{
    unsigned many = q->levels;
    unsigned header = q->termination == JSC_SENT_START ? jsc_ceil_log2(q->states) : 0;
    size_t bits = (q->budget > header ? q->budget - header : 0) / q->block;
    /* From 9 bits per sample, a trellis would have TCQ_MAX_LEVELS either way. */
    unsigned few = bits && bits < 9 ? (q->states ? 2U : 1U) << bits : many;
    const jsc_array arrays[] = {{"level_count", 1, 1, &q->chosen_level_count}, {0}};
    if (!jsc_recall(host, arrays)) {
        tcq_training_set data = tcq_training_set_new(host, q);
        bool fewer_win = few < many && fewer_levels_win(host, q, &data, few, many);
        q->chosen_level_count = JSC_NEW(host, double, 1);
        *q->chosen_level_count = fewer_win ? few : many;
        tcq_training_set_free(host, &data);
    }
    double chosen = *q->chosen_level_count;
    if (chosen != few && chosen != many)
        return jsc_fail(host, "load",
                        "the design has %g levels, which these keys do not give; set the keys that "
                        "it was made with",
                        chosen);
    q->levels = (unsigned)chosen;
    return NULL;
}

const char *tcq_design_code(jsc_host *host, tcq_quantizer *q)
{
    jsc_word *words = JSC_NEW(host, jsc_word, q->levels);
    const jsc_array arrays[] = {{"lengths", 1, tcq_word_count(q), &q->own_lengths}, {0}};
    if (!jsc_recall(host, arrays)) {
        tcq_training_set data = tcq_training_set_new(host, q);
        q->own_lengths = choose_code(host, q, &data, words).lengths;
        tcq_training_set_free(host, &data);
    }
    if (!label_canonically(q, q->own_lengths, words))
        return jsc_fail(host, "load",
                        "the design's \"lengths\" must be whole numbers from 1 to %d that a prefix "
                        "code can have%s",
                        JSC_LONGEST_WORD, q->drop_implied ? " if its first bit is the subset" : "");
    q->own_code = (jsc_codewords){q->levels, words};
    return NULL;
}
