#include "vlc-frame.h"

#include <assert.h>

enum { PIECE = 2048 }; /* slots, or likelihoods, of a piece: 8 kB, which stay in the cache */

static size_t symbols_of_a_step(const jsc_vlc_trellis *trellis)
{
    enum { MOST = 8 }; /* so that `known` has a bit for each set */
    const jsc_likelihoods *channel = trellis->likelihoods;
    const jsc_section *step = &trellis->phases[0].step;
    bool alone = trellis->phase_count == 1 && step->advance[TAPE_CHANNEL] == 1 &&
                 step->span[TAPE_CHANNEL] == 1 && channel->tables[0][0] && !channel->settled;
    return alone && channel->model.output.alphabet <= MOST ? channel->model.output.alphabet : 0;
}

void jsc_vlc_frame_carve(jsc_vlc_frame *frame, jsc_carver *carver)
{
    const jsc_vlc_trellis *trellis = frame->trellis;
    size_t entries = trellis->likelihoods->entries;
    size_t uses = 0;
    for (size_t p = 0; p < trellis->phase_count; p++)
        uses = jsc_max(uses, trellis->phases[p].step.advance[TAPE_CHANNEL]);
    frame->piece = jsc_max(1, PIECE / jsc_max(trellis->slots, uses * entries));
    frame->slots =
        jsc_carve(carver, frame->piece * trellis->slots + JSC_TABLE_ROOM(0), sizeof(float));
    frame->closing = jsc_carve(carver, jsc_whole_vectors(trellis->closing_slots), sizeof(float));
    frame->tape =
        jsc_carve(carver, jsc_max(frame->piece * uses, trellis->span) * entries + JSC_TABLE_ROOM(0),
                  sizeof(float));
    frame->symbols = symbols_of_a_step(trellis);
    frame->metrics =
        jsc_carve(carver, (1 + JSC_RECURSIONS * frame->symbols) * trellis->metrics, sizeof(float));
}

void jsc_vlc_frame_open(jsc_vlc_frame *frame, jsc_domain domain)
{
    const jsc_vlc_trellis *trellis = frame->trellis;
    size_t uses = frame->received->length;
    assert(trellis->round > 0);
    frame->earliest = uses > trellis->span
                          ? (uses - trellis->span - 1) / trellis->round * trellis->phase_count
                          : 0;
    for (frame->steps = frame->earliest;
         jsc_vlc_position(frame->trellis, frame->steps + 1) <= uses;)
        frame->steps++;
    frame->domain = domain;
    frame->first = frame->count = 0;
    frame->known = 0;
    /* Vectors also pass over the room between one step's slots and the next's. */
    memset(frame->slots, 0, jsc_min(frame->piece, frame->steps) * trellis->slots * sizeof(float));
}

bool jsc_vlc_may_end(const jsc_vlc_frame *frame, size_t t)
{
    const jsc_section *close = &jsc_vlc_phase(frame, t)->close;
    return t >= frame->earliest && close->targets &&
           jsc_vlc_position(frame->trellis, t) + close->advance[TAPE_CHANNEL] ==
               frame->received->length;
}

static void load_tape(jsc_vlc_frame *frame, size_t first, size_t end)
{
    const char *failure = jsc_likelihoods_in(frame->domain, frame->trellis->likelihoods,
                                             frame->received, first, end - first, frame->tape);
    frame->failure = failure ? failure : frame->failure;
}

static float gate_value(bool sum, jsc_domain domain, float a, float b)
{
    if (domain == PROBABILITIES)
        return sum ? a + b : a * b;
    if (!sum)
        return a + b;
    return domain == LOG_SUMS ? (float)jsc_log_sum(a, b) : a > b ? a : b;
}

/* Evaluates a section's circuit (see section.h) for `count` steps, a round of the phases apart. */
static void fill_slots(const jsc_vlc_frame *frame, const jsc_section *section, size_t count,
                       const float *tape, float *slots)
{
    const jsc_vlc_trellis *trellis = frame->trellis;
    const jsc_domain domain = frame->domain;
    const size_t tape_step = trellis->round * trellis->likelihoods->entries;
    const size_t step = trellis->phase_count * trellis->slots;
    const size_t leaves = section->leaf_count[TAPE_CHANNEL];
    assert(section->slots == 1 + leaves + section->gate_count);
    JSC_KERNELS(jsc_vlc_kernels, JSC_LANES)
        ->spread(section, domain == PROBABILITIES ? 1 : 0, count, tape, tape_step, slots, step);
    for (size_t g = 0; g < section->gate_count; g++) {
        const jsc_gate gate = section->gates[g];
        for (size_t at = 0; at < count * step; at += step)
            slots[at + 1 + leaves + g] = gate_value(
                gate.sum, domain, slots[at + gate.a / JSC_LANES], slots[at + gate.b / JSC_LANES]);
    }
}

const float *jsc_vlc_closing_slots(jsc_vlc_frame *frame, size_t t)
{
    load_tape(frame, jsc_vlc_position(frame->trellis, t), frame->received->length);
    fill_slots(frame, &jsc_vlc_phase(frame, t)->close, 1, frame->tape, frame->closing);
    return frame->closing;
}

void jsc_vlc_load_piece(jsc_vlc_frame *frame, size_t t)
{
    const jsc_vlc_trellis *trellis = frame->trellis;
    size_t phases = trellis->phase_count;
    assert(t < frame->steps);
    /* The first step has a section of its own, and so is a piece of its own. */
    frame->first = t ? (t - 1) / frame->piece * frame->piece + 1 : 0;
    frame->count = t ? jsc_min(frame->piece, frame->steps - frame->first) : 1;
    size_t start = jsc_vlc_position(frame->trellis, frame->first);
    load_tape(frame, start, jsc_vlc_position(frame->trellis, frame->first + frame->count));
    for (size_t i = 0; i < jsc_min(phases, frame->count); i++) {
        size_t uses = jsc_vlc_position(frame->trellis, frame->first + i) - start;
        fill_slots(frame, &jsc_vlc_phase(frame, frame->first + i)->step,
                   (frame->count - i + phases - 1) / phases,
                   frame->tape + uses * trellis->likelihoods->entries,
                   frame->slots + i * trellis->slots);
    }
}
