/* One received frame of a variable-length stream, as a search steps through it. */
#ifndef JSC_VLC_FRAME_H
#define JSC_VLC_FRAME_H

#include "vlc-trellis.h"

typedef enum { JSC_UNCOUNTED, JSC_FORWARD, JSC_BACKWARD, JSC_RECURSIONS } jsc_recursion;

typedef struct {
    const jsc_vlc_trellis *trellis;
    const jsc_signal *received;
    const char *failure; /* of the channel's model */
    jsc_domain domain;

    /* Padding can make streams of several lengths fill the same channel uses. The frame ends after
     * no fewer steps than `earliest`, and no more than `steps`. */
    size_t earliest, steps;

    /* The slots are worked out for a piece of the frame at a time. */
    size_t piece, first, count; /* steps: of a whole piece, before this one, and in it */
    float *slots;               /* [step of the piece][trellis->slots] */
    float *closing, *tape;

    /* Where a step's slots depend on one received symbol alone, so do its branch metrics, unless
     * they are scaled. Those are then worked out once for each recursion and symbol. */
    size_t symbols; /* 0 for any other channel or trellis */
    float *metrics; /* a set for any step, and then [recursion][symbol] */
    uint32_t known; /* a bit for each set */
} jsc_vlc_frame;

void jsc_vlc_frame_carve(jsc_vlc_frame *frame, jsc_carver *carver);
/* Finds its length, and forgets any slots. */
void jsc_vlc_frame_open(jsc_vlc_frame *frame, jsc_domain domain);
bool jsc_vlc_may_end(const jsc_vlc_frame *frame, size_t t);
/* The slots of the section that ends the frame after t steps. */
const float *jsc_vlc_closing_slots(jsc_vlc_frame *frame, size_t t);
void jsc_vlc_load_piece(jsc_vlc_frame *frame, size_t t);

/* The slots of step t. Those of the rest of its piece follow. */
static inline float *jsc_vlc_slots(jsc_vlc_frame *frame, size_t t)
{
    if (t - frame->first >= frame->count)
        jsc_vlc_load_piece(frame, t);
    return frame->slots + (t - frame->first) * frame->trellis->slots;
}

/* Gives step t of a counted search, whose scale is set, its slots and its set of metrics. */
static inline void jsc_vlc_prepare_step(jsc_vlc_frame *frame, jsc_recursion recursion, size_t t,
                                        jsc_band_step *step)
{
    bool unscaled = step->scale == (frame->domain == PROBABILITIES ? 1.0F : 0.0F);
    size_t set = frame->symbols && t && unscaled
                     ? 1 + recursion * frame->symbols + frame->received->symbols[t]
                     : 0;
    step->slots = jsc_vlc_slots(frame, t);
    step->metrics = frame->metrics + set * frame->trellis->metrics;
    step->known = frame->known >> set & 1;
    frame->known |= 1U << set & ~1U;
}

static inline const jsc_phase *jsc_vlc_phase(const jsc_vlc_frame *frame, size_t t)
{
    return jsc_vlc_phase_at(frame->trellis, t);
}

#endif
