/* An extrinsic value is the derivative of the frame's probability Z by one value of a tape. Each
 * edge adds alpha * weight * beta to the derivative by its slot, and the chain rule takes that back
 * through the section's gates to its leaves.
 *
 * Padding lets streams of several lengths fill the same outputs, so Z is a sum over their endings.
 * The forward values of each step are divided by their sum c[t]. With A[t] = c[1] ... c[t], the
 * backward values are scaled by A[t] / Z, so that every derivative comes out divided by Z. */
#include "vlc-extrinsic.h"

#include <jscsim/helpers.h>

#include <assert.h>

typedef struct {
    const jsc_vlc_trellis *trellis;
    const jsc_soft_frame *frame;
    float *forward;  /* [step][node] */
    double *sums;    /* [step]: c */
    double *rows[2]; /* [node]: the values of the current step, and a buffer for the next */
    double *slots, *derivatives;
} sweep;

static size_t carve(sweep *s, size_t steps, void *memory)
{
    jsc_carver carver = {memory, 0};
    size_t slots = jsc_max(s->trellis->slots, s->trellis->closing_slots);
    s->forward = jsc_carve(&carver, (steps + 1) * s->trellis->nodes, sizeof(float));
    s->sums = jsc_carve(&carver, steps + 1, sizeof(double));
    for (size_t i = 0; i < 2; i++)
        s->rows[i] = jsc_carve(&carver, s->trellis->nodes, sizeof(double));
    s->slots = jsc_carve(&carver, slots, sizeof(double));
    s->derivatives = jsc_carve(&carver, slots, sizeof(double));
    return carver.used;
}

size_t jsc_vlc_extrinsic_scratch(const jsc_vlc_trellis *trellis, size_t steps)
{
    return carve(&(sweep){trellis}, steps, NULL);
}

size_t jsc_vlc_outputs(const jsc_vlc_trellis *trellis, size_t steps)
{
    return jsc_vlc_position(trellis, steps) +
           jsc_vlc_phase_at(trellis, steps)->close.advance[TAPE_CHANNEL];
}

static bool may_end(const sweep *s, size_t t)
{
    return (!s->frame->exact || t == s->frame->steps) &&
           jsc_vlc_phase_at(s->trellis, t)->close.targets &&
           jsc_vlc_outputs(s->trellis, t) == s->frame->outputs;
}

/* ---- One section ---- */

/* Where the rows that step t reads start, on the channel's tape and on that of the priors. */
typedef struct {
    size_t channel, priors;
} tape_places;

static tape_places places_of(const sweep *s, size_t t)
{
    const jsc_bitstream *input = s->trellis->recipe.bitstream;
    return (tape_places){jsc_vlc_position(s->trellis, t) * s->trellis->likelihoods->entries,
                         s->frame->priors ? t / input->longest * input->book.indices : 0};
}

static void evaluate_slots(const sweep *s, const jsc_section *section, tape_places at)
{
    double *slot = s->slots;
    const uint32_t *leaf = section->leaves;
    *slot++ = 1;
    for (size_t i = 0; i < section->leaf_count[TAPE_CHANNEL]; i++)
        *slot++ = s->frame->likelihoods[at.channel + *leaf++ / JSC_LANES];
    for (size_t i = 0; s->frame->priors && i < section->leaf_count[TAPE_PRIORS]; i++)
        *slot++ = s->frame->priors[at.priors + *leaf++ / JSC_LANES];
    for (const jsc_gate *gate = section->gates; gate < section->gates + section->gate_count;
         gate++) {
        double a = s->slots[gate->a / JSC_LANES];
        double b = s->slots[gate->b / JSC_LANES];
        *slot++ = gate->sum ? a + b : a * b;
    }
}

/* Fills `out` with the forward values of the section's targets, and returns their sum. */
static double step_forward(const sweep *s, const jsc_section *section, size_t t, double *out)
{
    const float *alpha = s->forward + t * s->trellis->nodes;
    const jsc_term *term = section->into.terms;
    double total = 0;
    evaluate_slots(s, section, places_of(s, t));
    for (size_t target = 0; target < section->targets; target++) {
        double sum = 0;
        for (; term < section->into.terms + section->into.first[target + 1]; term++)
            sum += s->slots[term->other / JSC_LANES] * term->weight * alpha[term->node / JSC_LANES];
        total += out[target] = sum;
    }
    return total;
}

static void differentiate(const sweep *s, const jsc_section *section, tape_places at)
{
    double *derivatives = s->derivatives;
    size_t leaves = section->slots - 1 - section->gate_count;
    for (size_t g = section->gate_count; g--;) {
        size_t a = section->gates[g].a / JSC_LANES;
        size_t b = section->gates[g].b / JSC_LANES;
        double own = derivatives[1 + leaves + g];
        derivatives[a] += section->gates[g].sum ? own : own * s->slots[b];
        derivatives[b] += section->gates[g].sum ? own : own * s->slots[a];
    }
    for (size_t i = 0; i < leaves; i++) {
        bool channel = i < section->leaf_count[TAPE_CHANNEL];
        float *out = channel ? s->frame->of_output : s->frame->of_input;
        if (out)
            out[(channel ? at.channel : at.priors) + section->leaves[i] / JSC_LANES] +=
                (float)derivatives[1 + i];
    }
}

/* Adds the section's share to the backward values `out` of its sources, and to the results. Its
 * targets have the backward values `beta`, times `scale`. */
static void step_backward(const sweep *s, const jsc_section *section, size_t t, const double *beta,
                          double scale, double *out)
{
    const float *alpha = s->forward + t * s->trellis->nodes;
    const jsc_term *term = section->into.terms;
    tape_places at = places_of(s, t);
    evaluate_slots(s, section, at);
    memset(s->derivatives, 0, section->slots * sizeof(double));
    for (size_t target = 0; target < section->targets; target++)
        for (; term < section->into.terms + section->into.first[target + 1]; term++) {
            double ahead = scale * beta[target] * term->weight;
            out[term->node / JSC_LANES] += ahead * s->slots[term->other / JSC_LANES];
            s->derivatives[term->other / JSC_LANES] += ahead * alpha[term->node / JSC_LANES];
        }
    differentiate(s, section, at);
}

/* ---- The frame ---- */

/* Returns the last step at which the frame can end, or 0; and sets *probability to Z / A there. */
static size_t sweep_forward(const sweep *s, double *probability)
{
    const jsc_vlc_trellis *trellis = s->trellis;
    size_t last = 0;
    double ended = 0; /* the part of Z so far, over A[t] */
    for (size_t node = 0; node < trellis->opening.step.sources; node++)
        s->forward[node] = trellis->initial[node];
    for (size_t t = 0;
         t < s->frame->steps && jsc_vlc_position(trellis, t + 1) <= s->frame->outputs;) {
        const jsc_section *section = &jsc_vlc_phase_at(trellis, t)->step;
        double sum = step_forward(s, section, t, s->rows[0]);
        if (!(sum > 0))
            break;
        s->sums[++t] = sum;
        for (size_t node = 0; node < section->targets; node++)
            s->forward[t * trellis->nodes + node] = (float)(s->rows[0][node] * (1 / sum));
        ended /= sum;
        if (may_end(s, t)) {
            ended += step_forward(s, &jsc_vlc_phase_at(trellis, t)->close, t, s->rows[0]);
            *probability = ended;
            last = t;
        }
    }
    return last;
}

const char *jsc_vlc_extrinsic(const jsc_vlc_trellis *trellis, const jsc_soft_frame *frame,
                              void *scratch)
{
    static const double one = 1;
    sweep s = {trellis, frame};
    assert(scratch);
    carve(&s, frame->steps, scratch);
    double probability = 0;
    size_t last = sweep_forward(&s, &probability);
    if (!(probability > 0))
        return "no sequence of codewords has the length that was received";
    if (frame->of_output)
        memset(frame->of_output, 0, frame->outputs * trellis->likelihoods->entries * sizeof(float));
    if (frame->of_input)
        memset(frame->of_input, 0, places_of(&s, frame->steps).priors * sizeof(float));
    double ending = 1 / probability; /* A[t] / Z */
    for (size_t t = last + 1; t--;) {
        const jsc_phase *phase = jsc_vlc_phase_at(trellis, t);
        const double *beta = s.rows[(t + 1) % 2];
        double *out = memset(s.rows[t % 2], 0, phase->step.sources * sizeof(double));
        if (t < last) {
            step_backward(&s, &phase->step, t, beta, 1 / s.sums[t + 1], out);
            ending /= s.sums[t + 1];
        }
        if (t && may_end(&s, t))
            step_backward(&s, &phase->close, t, &one, ending, out);
    }
    return NULL;
}
