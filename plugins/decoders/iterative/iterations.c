/* Iterative decoding: the iterations of one batch.
 *
 *              priors                    priors
 *     part 0  -------->  interleaver  -------->  part 1  ...  last part  <-- the channel
 *     source  <--------               <--------
 *            likelihoods               likelihoods
 *
 * A part is a BCJR search, or one iteration of a code's own decoder. What it passes on is
 * extrinsic: its posterior of a symbol without what the neighbour had said of that symbol, so that
 * no part hears its own opinion back. */
#include "correlation-estimator.h"
#include "extrinsic.h"
#include "iterative.h"
#include "soft-part.h"
#include "variable-length.h"

#include <math.h>

typedef struct {
    const iterative *decoder;
    size_t frame; /* 0, or 1 for the last */
    unsigned lanes;
    jsc_work *work;
    float *likelihoods;
    /* Each part's extrinsic values of its output and of its input. */
    float *of_output[MOST_PARTS], *of_input[MOST_PARTS + 1];
    correlation_estimator estimates;
    soft_part soft[MOST_PARTS];
    float *posteriors, *means;
    uint32_t *labels;
    void *search;
    float least[JSC_LANES]; /* the floor of the values that the parts exchange */

    unsigned stopped_at[JSC_LANES]; /* the iterations that a lane took, or 0 while it runs */
    uint32_t passed; /* a bit for each lane that had passed its check when it stopped */
    double stays[JSC_LANES], agrees[JSC_LANES];
} batch;

/* The parts never call a symbol less likely than this floor, so that each can still overrule the
 * other. Where a lane's underflow margin falls below LEAST_MARGIN, which is just above where the
 * BCJR sums stop being rescaled, its floor is raised to its square root; but not past
 * HIGHEST_FLOOR, where the values say next to nothing. */
static const float FLOOR = 1e-8F;
static const float LEAST_MARGIN = 1e-25F;
static const float HIGHEST_FLOOR = 0.1F;

static size_t output_rows(const batch *b, size_t part)
{
    return b->decoder->parts[part].outputs[b->frame] * b->decoder->parts[part].output_entries;
}

static bool estimates_side(const iterative *decoder)
{
    return decoder->side && decoder->statistics != KNOWN;
}

static size_t carve(batch *b, size_t samples, void *memory)
{
    const iterative *decoder = b->decoder;
    const jsc_codebook *book = jsc_bitstream_codebook(decoder->bitstream);
    jsc_carver carver = {memory, 0};
    size_t row = b->lanes * sizeof(float);
    size_t steps = jsc_bitstream_indices(decoder->bitstream, samples);
    size_t search = tempering_scratch(decoder->tempering, b->lanes);
    b->frame = steps != decoder->parts[0].inputs[0];
    for (size_t p = 0; p < decoder->part_count; p++) {
        const decoder_part *part = &decoder->parts[p];
        float *output = jsc_carve(&carver, output_rows(b, p), row);
        *(p + 1 < decoder->part_count ? &b->of_output[p] : &b->likelihoods) = output;
        b->of_input[p] =
            p ? jsc_carve(&carver, part->inputs[b->frame] * part->input_alphabet, row) : NULL;
        if (part->soft)
            soft_part_carve(&b->soft[p], part, b->frame, b->lanes, &carver);
        else
            search = jsc_max(search,
                             jsc_trellis_scratch(part->trellis, part->inputs[b->frame], b->lanes));
    }
    correlation_estimator *e = &b->estimates;
    *e = (correlation_estimator){book->indices, decoder->side ? decoder->side->side_alphabet : 0,
                                 NULL, b->lanes};
    size_t transitions = decoder->statistics == ESTIMATED ? e->indices * e->indices : 0;
    e->transition = transitions ? jsc_carve(&carver, transitions, row) : NULL;
    e->agreement = jsc_carve(&carver, e->indices * e->side_alphabet, row);
    e->counts = jsc_carve(&carver, jsc_max(transitions, e->indices * e->side_alphabet), row);
    b->posteriors = estimates_side(decoder) ? jsc_carve(&carver, steps * e->indices, row) : NULL;
    b->means = jsc_carve(&carver, steps * book->dimension, row);
    b->labels = jsc_carve(&carver, steps, row);
    b->search = jsc_carve(&carver, search, 1);
    return carver.used;
}

size_t iterative_scratch(const void *self, size_t samples, unsigned lanes)
{
    const iterative *decoder = self;
    return decoder->search
               ? jsc_search_scratch(&decoder->search, samples, lanes)
               : fitting_scratch(decoder) + carve(&(batch){decoder, .lanes = lanes}, samples, NULL);
}

/* Where a lane's parts, or a wrong channel model, contradict each other so firmly that every path
 * underflows, that lane's floor is raised. Returns whether the search must be done again. */
static bool raise_floors(batch *b, const float *margin)
{
    float rise[JSC_LANES] = {0};
    bool any = false;
    for (unsigned lane = 0; lane < b->lanes; lane++)
        if (margin[lane] < LEAST_MARGIN && b->least[lane] < HIGHEST_FLOOR) {
            b->least[lane] = rise[lane] = sqrtf(b->least[lane]);
            any = true;
        }
    if (any)
        raise_by_floor(b->lanes, output_rows(b, b->decoder->part_count - 1), rise, b->likelihoods);
    return any;
}

/* A codeword of which part p is sure must not be overruled, since the source's statistics would
 * then flip single bits of frames that are right. Its floor lies far below any of theirs. */
static void floors_of(const batch *b, size_t p, float *least)
{
    uint32_t converged = b->decoder->parts[p].soft ? b->soft[p].step.converged : 0;
    for (unsigned lane = 0; lane < b->lanes; lane++)
        least[lane] =
            b->least[lane] * (converged >> lane & 1 ? b->least[lane] * b->least[lane] : 1);
}

static const char *search_part(batch *b, size_t p, bool deciding)
{
    const iterative *decoder = b->decoder;
    const decoder_part *part = &decoder->parts[p];
    float inner_floors[JSC_LANES];
    extrinsic_message inner = {
        b->of_input[p + 1], part->inverse[b->frame], part->output_entries, b->lanes,
        inner_floors,       part->outputs[b->frame], &(size_t){0}};
    extrinsic_message outer = {p ? b->of_output[p - 1] : NULL,
                               p ? part[-1].order[b->frame] : NULL,
                               part->input_alphabet,
                               b->lanes,
                               b->least,
                               part->inputs[b->frame],
                               &(size_t){0}};
    floors_of(b, jsc_min(p + 1, decoder->part_count - 1), inner_floors);
    if (part->soft)
        return soft_part_step(&b->soft[p], extrinsic_soft_values(&inner),
                              extrinsic_soft_values(&outer), b->of_input[p], b->of_output[p]);
    float margins[JSC_LANES];
    jsc_trellis_pass pass = {
        .lanes = b->lanes,
        .indices = part->inputs[b->frame],
        .scratch = b->search,
        .work = b->work,
        .likelihoods = p + 1 < decoder->part_count ? extrinsic_soft_values(&inner)
                                                   : (jsc_soft_values){b->likelihoods},
        .priors = p ? extrinsic_soft_values(&outer) : estimator_side_priors(&b->estimates),
        .transitions = b->estimates.transition,
        .extrinsic_input = b->of_input[p],
        .extrinsic_output = b->of_output[p],
        .extrinsic_transitions = b->estimates.counts,
        .margins = margins,
        .outputs = part->outputs[b->frame]};
    if (!p && (deciding || b->posteriors)) {
        pass.decisions = b->labels;
        pass.means = deciding ? b->means : NULL;
        pass.values = decoder->centroids;
        pass.dimension = jsc_bitstream_codebook(decoder->bitstream)->dimension;
        pass.posteriors = b->posteriors;
    }
    const char *failure = NULL;
    while (!(failure = jsc_trellis_bcjr(part->trellis, &pass)) && raise_floors(b, margins))
        floors_of(b, jsc_min(p + 1, decoder->part_count - 1), inner_floors);
    return failure;
}

/* A bit for each lane that is to stop because the outermost code with its own decoder is sure. */
static uint32_t newly_converged(const batch *b)
{
    uint32_t lanes = b->decoder->first_soft ? b->soft[b->decoder->first_soft].step.converged : 0;
    for (unsigned lane = 0; lane < JSC_LANES; lane++)
        lanes &= ~((uint32_t)(lane >= b->lanes || b->stopped_at[lane]) << lane);
    return lanes;
}

/* One iteration of the parts from `inner` down to `outer`. It sets *deciding if part 0 decided. */
static const char *iterate(batch *b, size_t inner, size_t outer, bool first, bool *deciding)
{
    const char *failure = NULL;
    for (size_t p = inner + 1; p-- > outer && !failure;) {
        *deciding |= !p && newly_converged(b);
        if (first || !b->decoder->parts[p].constant || (!p && *deciding))
            failure = search_part(b, p, *deciding);
    }
    if (!failure && !outer && b->estimates.transition)
        estimate_transition(&b->estimates);
    if (!failure && !outer && estimates_side(b->decoder))
        estimate_agreement(&b->estimates, b->posteriors, b->decoder->parts[0].inputs[b->frame]);
    return failure;
}

/* Copies the rows of the lanes that still run, and notes in `changed` those that differed. */
JSC_INLINE void take_rows_body(unsigned lanes, size_t rows, const unsigned *stopped_at,
                               const uint32_t *from, uint32_t *to, uint32_t *changed)
{
    uint32_t running[JSC_LANES];
    uint32_t differs[JSC_LANES] = {0};
    for (size_t lane = 0; lane < lanes; lane++)
        running[lane] = stopped_at[lane] ? 0 : UINT32_MAX;
    for (size_t t = 0; t < rows; t++, from += lanes, to += lanes)
#pragma omp simd
        for (size_t lane = 0; lane < lanes; lane++) {
            uint32_t difference = (from[lane] ^ to[lane]) & running[lane];
            differs[lane] |= difference;
            to[lane] ^= difference;
        }
    for (size_t lane = 0; lane < lanes; lane++)
        changed[lane] = differs[lane];
}
JSC_VECTORISE(take_rows,
              (unsigned lanes, size_t rows, const unsigned *stopped_at, const uint32_t *from,
               uint32_t *to, uint32_t *changed),
              rows, stopped_at, from, to, changed)

/* A lane's result is that of its own last iteration, however long the others run. Returns whether
 * any still does. */
static bool keep_decisions(batch *b, unsigned iteration, jsc_decoded *out)
{
    const iterative *decoder = b->decoder;
    uint32_t changed[JSC_LANES] = {0};
    bool running = false;
    uint32_t converged = newly_converged(b);
    take_rows(b->lanes, out->samples.length, b->stopped_at, (const void *)b->means,
              out->samples.symbols, changed);
    take_rows(b->lanes, out->indices.length, b->stopped_at, b->labels, out->indices.symbols,
              changed);
    for (unsigned lane = 0; lane < b->lanes; lane++) {
        if (b->stopped_at[lane])
            continue;
        if (decoder->checking)
            b->passed |= b->soft[decoder->checking].step.converged & 1U << lane;
        b->stays[lane] = b->estimates.stays[lane];
        b->agrees[lane] = b->estimates.agrees[lane];
        if (iteration == decoder->iterations || converged >> lane & 1 ||
            (decoder->early_stop && iteration > 1 && !changed[lane]))
            b->stopped_at[lane] = iteration;
        running |= !b->stopped_at[lane];
    }
    return running;
}

static const char *receive(batch *b, jsc_work *work, const jsc_signal *received)
{
    const iterative *decoder = b->decoder;
    size_t entries = jsc_likelihoods_entries(decoder->channel);
    size_t piece = 256 / entries + 1; /* uses whose likelihoods stay in the cache */
    const char *failure = decoder->tempering
                              ? tempered_likelihoods(decoder->tempering, work, received, FLOOR,
                                                     b->search, b->likelihoods)
                              : NULL;
    for (size_t t = 0; !failure && t < received->length; t += piece) {
        size_t count = jsc_min(piece, received->length - t);
        float *rows = b->likelihoods + t * entries * b->lanes;
        if (!decoder->tempering)
            failure = jsc_likelihoods_fill(decoder->channel, received, t, count, false, rows);
        raise_by_floor(b->lanes, count * entries, b->least, rows);
    }
    return failure;
}

static const char *start(batch *b, jsc_work *work, const jsc_signal *received,
                         const jsc_signal *side)
{
    const iterative *decoder = b->decoder;
    size_t last = decoder->part_count - 1;
    b->work = work;
    float ones[JSC_LANES];
    for (size_t lane = 0; lane < JSC_LANES; lane++) {
        b->least[lane] = FLOOR;
        ones[lane] = 1;
    }
    const char *failure = received ? receive(b, work, received) : NULL;
    if (failure)
        return failure;
    for (size_t p = 0; p < last; p++) {
        memset(b->of_output[p], 0, output_rows(b, p) * b->lanes * sizeof(float));
        raise_by_floor(b->lanes, output_rows(b, p), ones, b->of_output[p]);
    }
    b->estimates.side = side;
    estimator_start(&b->estimates,
                    decoder->side && decoder->statistics == KNOWN ? decoder->side->side : NULL);
    return NULL;
}

static void decode(const iterative *decoder, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out, float *posteriors)
{
    iterative fitted;
    if (decoder->lengths) {
        fitted = *decoder;
        decoder = &fitted;
        if ((work->failure =
                 fit_parts_to_frame(&fitted, received->length, out->samples.length, work->scratch)))
            return;
    }
    batch b = {decoder, .lanes = received->lanes};
    out->indices.length = jsc_bitstream_indices(decoder->bitstream, out->samples.length);
    size_t size = out->indices.length * b.lanes;
    carve(&b, out->samples.length, (char *)work->scratch + fitting_scratch(decoder));
    b.posteriors = posteriors ? posteriors : b.posteriors;
    if ((work->failure = start(&b, work, received, side)))
        return;
    bool running = true;
    for (unsigned iteration = 1; iteration <= decoder->iterations; iteration++) {
        bool deciding =
            decoder->early_stop || decoder->each_iteration || iteration == decoder->iterations;
        if (running &&
            (work->failure = iterate(&b, decoder->part_count - 1, 0, iteration == 1, &deciding)))
            return;
        if (running && deciding)
            running = keep_decisions(&b, iteration, out);
        if (out->drafts.length)
            memcpy(out->drafts.symbols + (iteration - 1) * size, out->indices.symbols,
                   size * sizeof(uint32_t));
    }
    jsc_losses_settle(decoder->losses, work, received, ~b.passed, out);
    for (unsigned lane = 0; lane < b.lanes; lane++) {
        if (b.estimates.transition)
            jsc_tally(work, decoder->stay, lane, b.stays[lane], 1);
        if (decoder->reports_agreement)
            jsc_tally(work, decoder->agreement, lane, b.agrees[lane], 1);
        if (decoder->early_stop || decoder->first_soft)
            jsc_tally(work, decoder->iterations_used, lane, b.stopped_at[lane], 1);
    }
}

void iterative_decode(const void *self, jsc_work *work, const jsc_signal *received,
                      const jsc_signal *side, jsc_decoded *out)
{
    const iterative *decoder = self;
    if (decoder->search)
        jsc_search_decode(&decoder->search, work, received, side, out);
    else
        decode(decoder, work, received, side, out, NULL);
}

void iterative_posteriors(const void *self, jsc_work *work, const jsc_signal *received,
                          const jsc_signal *side, jsc_signal *samples, jsc_signal *indices,
                          float *posteriors)
{
    jsc_decoded out = {*samples, *indices};
    decode(self, work, received, side, &out, posteriors);
    *indices = out.indices;
}

/* A side of one trellis needs one search. One of several parts iterates among them, and ends with
 * the part at the interleaver. */
const char *iterative_transfer(const void *self, jsc_work *work, const jsc_exit_pass *pass)
{
    const iterative *decoder = self;
    size_t cut = decoder->first_interleaved;
    size_t inner = pass->inner ? decoder->part_count - 1 : cut;
    size_t outer = pass->inner ? cut + 1 : 0;
    batch b = {decoder, .lanes = pass->lanes};
    carve(&b, pass->samples, work->scratch);
    const char *failure = start(&b, work, pass->inner ? pass->received : NULL, pass->side);
    const uint32_t *order = decoder->parts[cut].order[b.frame];
    size_t symbols = decoder->parts[cut].outputs[b.frame];
    size_t row = decoder->parts[cut].output_entries * b.lanes;
    for (size_t t = 0; t < symbols; t++)
        memcpy(pass->inner ? b.of_output[cut] + order[t] * row : b.of_input[cut + 1] + t * row,
               pass->priors + t * row, row * sizeof(float));
    bool estimating = !pass->inner && (b.estimates.transition || b.posteriors);
    unsigned iterations = inner > outer || estimating ? decoder->iterations : 1;
    for (unsigned i = 0; i < iterations && !failure; i++)
        failure = iterate(&b, inner, outer, !i, &(bool){false});
    for (size_t p = 0; !pass->inner && iterations > 1 && p <= cut && !failure; p++)
        failure = search_part(&b, p, false);
    for (size_t t = 0; t < symbols; t++)
        memcpy(pass->extrinsic + t * row,
               pass->inner ? b.of_input[cut + 1] + t * row : b.of_output[cut] + order[t] * row,
               row * sizeof(float));
    return failure;
}
