/* A chain: a list of stages, and the links between their signals. */
#ifndef JSC_CHAIN_H
#define JSC_CHAIN_H

#include "session.h"

#include <setjmp.h>

typedef struct {
    char *name;
    const jsc_stage *stage;
    jsc_style style;
    double (*bound)(const void *self, double rate); /* NULL for a measured column */
    unsigned tally; /* the number that jsc_column() gave its stage */
    bool last;      /* see jsc_place_last() */
    bool doubt;     /* it is not shown, but its name is a caution once its ratio is above `share` */
    double share;
    JSC_ARRAY_OF(jsc_rare_event) events;
    const jsc_column_limit *limit; /* or NULL */
} jsc_stage_column;

struct jsc_chain {
    jsc_session *session;
    jsc_point point;
    jsc_run_keys run;
    jsc_parsed run_parsed;

    JSC_ARRAY_OF(jsc_stage *) stages; /* in the order of their places */
    /* The same by role; NULL where there is none. The encoder is a quantizer or a mapping. */
    jsc_stage *source, *encoder, *assignment, *code[JSC_MOST_CODES], *channel, *decoder;
    jsc_stage *encoder_channel, *decoder_channel;
    unsigned codes;
    JSC_ARRAY_OF(jsc_stage_column) columns;
    unsigned
        tallies; /* as many, and those of default metrics whose columns another has taken over */
    size_t held; /* bytes that the designs hold */

    /* A point is `passes` passes over `pass` samples, each cut into frames. */
    const jsc_recording *recording;
    const jsc_synthesis *synthesis;   /* the quantizer's or the mapping's, or NULL */
    const jsc_postfilter *postfilter; /* the decoder's, or NULL */
    size_t block;       /* samples that the quantizer takes together, to which a frame is padded */
    size_t frames[2];   /* samples of a full frame, and of a pass's last */
    size_t whole_frame; /* if not 0, the point is one frame of this length */
    jsc_frame_fit fit;
    bool refitted; /* `fit` has changed, so the chain must be built again */
    uint64_t pass, passes;
    JSC_ARRAY_OF(jsc_link) links; /* from the source's samples to the channel's output */
    bool variable, side;
    jsc_port side_port; /* of the source's side information, if `side` */
    bool analog;        /* see analog.h */
    bool guarded; /* some plugin is not a bundled one, so its output and its buffers are watched */
    unsigned drafts;
    const jsc_channel_model *watched;      /* see underflow.h */
    const jsc_sample_range *range;         /* the source's, or NULL */
    unsigned underflows, energy, rounding; /* tallies that the host keeps itself */
    jsc_image_shape image;                 /* in place of the source's own: see jsc_session */

    jmp_buf escape;
    jsc_error *error;
    const jsc_stage *designing;
};

/* Puts a stage at its place, which must be empty; and empties a place again. */
void jsc_chain_add(jsc_chain *chain, jsc_stage *stage);
void jsc_chain_remove(jsc_chain *chain, jsc_stage_place place);
/* NULL if the place is empty. */
jsc_stage *jsc_chain_at(const jsc_chain *chain, jsc_stage_place place);
void jsc_chain_close(jsc_chain *chain);

/* Leaves jsc_chain_open() with an error that points at the stage, and at `key` if it is set. */
JSC_PRINTF(3, 4)
_Noreturn void jsc_stage_abandon(const jsc_stage *stage, const char *key, const char *format, ...);

#endif
