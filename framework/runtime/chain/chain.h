/* One point's stages, designed and ready to process frames. */
#ifndef JSC_CHAIN_H
#define JSC_CHAIN_H

#include "framework/runtime/scenario/options.h"
#include "session.h"

#include <setjmp.h>

typedef enum {
    SLOT_SOURCE,
    SLOT_QUANTIZER,
    SLOT_MAPPING = SLOT_QUANTIZER, /* an analog chain has no quantizer, assignment or code */
    SLOT_ASSIGNMENT,
    SLOT_CODE,
    SLOT_CHANNEL = SLOT_CODE + JSC_MOST_CODES,
    SLOT_ENCODER_CHANNEL,
    SLOT_DECODER_CHANNEL,
    SLOT_DECODER,
    SLOT_METRIC,
    SLOTS = 48
} jsc_slot;

typedef struct jsc_chain jsc_chain;
typedef struct jsc_coded_channel jsc_coded_channel;

typedef struct {
    char *name;
    double value;
    char *text; /* NULL for a number */
    bool last;  /* see jsc_place_last() */
} jsc_stage_fact;

typedef struct {
    char *name;
    jsc_slot slot;
    jsc_style style;
    double (*bound)(const void *self, double rate); /* NULL for a measured column */
    unsigned tally; /* the number that jsc_column() gave its stage */
    bool last;      /* see jsc_place_last() */
    bool doubt;     /* it is not shown, but its name is a caution once its ratio is above `share` */
    double share;
    JSC_ARRAY_OF(jsc_rare_event) events;
    const jsc_column_limit *limit; /* or NULL */
} jsc_stage_column;

typedef struct {
    char *name;
    const void *model;
} jsc_offer;

typedef struct {
    void *memory;
    size_t size;
} jsc_block;

struct jsc_stage {
    jsc_host host; /* first, so that a service can find its stage */
    jsc_chain *chain;
    jsc_slot slot;
    const jsc_module *module;
    const jsc_plugin *plugin;
    void *self;
    char *section, *title; /* "channel", and "[channel] bsc" */

    jsc_entries entries; /* its keys, but for `plugin` and `load` */
    jsc_setting anchor;  /* where to point when no key is at fault */
    const jsc_entry *load;
    jsc_parsed parsed;
    uint64_t signature; /* equal for stages with equal settings */

    enum { STAGE_NEW, STAGE_DESIGNING, STAGE_READY } state;
    uint64_t depends; /* a bit for each slot that its design has looked at */
    bool shared;      /* the session owns it */
    JSC_ARRAY_OF(jsc_offer) offers;
    JSC_ARRAY_OF(jsc_stage_fact) facts;
    jsc_texts cautions, placed_last;
    JSC_ARRAY_OF(jsc_block) blocks;
    jsc_channel_trial trial;
    JSC_ARRAY_OF(jsc_coded_channel *) coded; /* what jsc_coded_trial() has made for it */
    jsc_coded_channel *copy_in;              /* if it is such a copy of a code or a channel */
    char *message;
    const char *blamed_key;

    jsc_design *loaded;
    jsc_designs trained;             /* what it recalled or stored; the session owns them */
    JSC_ARRAY_OF(jsc_array) pending; /* to store when they have been trained */
};

/* A step from one signal to the next: a stage, or a change of the bits a symbol. */
typedef struct {
    const jsc_stage *stage; /* NULL to regroup */
    unsigned from_bits, to_bits;
    jsc_port output;
    size_t block; /* if not 0, the regrouped bits are padded to whole blocks */
    bool marked;  /* the padding starts with a 1 */
} jsc_link;

/* Finds the link, if any is needed, from one signal to what a designed code or channel takes. */
bool jsc_link_to(const jsc_stage *stage, jsc_port from, jsc_link *link);
void jsc_link_regroup(const jsc_link *link, const jsc_signal *in, jsc_signal *out);

/* Copies of a chain's codes and channel, for an encoder that is being designed for them. */
struct jsc_coded_channel {
    jsc_stage *stages[JSC_MOST_CODES + 1]; /* the codes, then the channel */
    JSC_ARRAY_OF(jsc_link) links;
    size_t bits;       /* of a frame */
    size_t coded_bits; /* after the codes */
    unsigned tallies;  /* that the copies have declared; nothing reads them */
    jsc_channel_trial trial;
};

struct jsc_chain {
    jsc_session *session;
    jsc_point point;
    jsc_run_keys run;
    jsc_parsed run_parsed;
    jsc_stage *stages[SLOTS];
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
    bool analog;  /* see analog.h */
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

/* `whole_frame`, if not 0, overrides [run] samples and frame. */
jsc_chain *jsc_chain_open(jsc_session *session, const jsc_scenario *scenario, size_t point,
                          size_t whole_frame, jsc_error *error);
void jsc_chain_close(jsc_chain *chain);

/* Frames of the whole point; and the start and the length of one of them. */
uint64_t jsc_chain_frames(const jsc_chain *chain);
size_t jsc_chain_frame(const jsc_chain *chain, uint64_t frame, uint64_t *offset);
/* How many frames of equal length would say as much as the first `frames` do. */
double jsc_chain_worth(const jsc_chain *chain, uint64_t frames);
/* Whether a stop rule may act after so many frames: a recording is only judged whole. */
bool jsc_chain_may_stop(const jsc_chain *chain, uint64_t frames);

size_t jsc_chain_padded(const jsc_chain *chain, size_t samples);
/* What a decoder estimates of a frame: its samples, or the values of the synthesis. */
size_t jsc_chain_values(const jsc_chain *chain, size_t samples);
size_t jsc_link_length(const jsc_link *link, size_t input);
/* Items after the first `links` links, for a frame of so many samples; a bound if variable. */
size_t jsc_chain_length(const jsc_chain *chain, size_t links, size_t samples);
/* The same, as expected on average. */
double jsc_link_mean_length(const jsc_link *link, double input);
double jsc_chain_mean_length(const jsc_chain *chain, size_t links, size_t samples);
/* That of all the frames of one pass together. */
double jsc_chain_pass_length(const jsc_chain *chain, size_t links);
/* Whether a stop rule may end the point before the last frame of a pass. */
bool jsc_chain_may_end_early(const jsc_chain *chain);
/* A hash of everything that the point's results depend on. */
uint64_t jsc_chain_signature(const jsc_chain *chain);
unsigned jsc_bits_for(unsigned alphabet);

typedef enum { FOR_FRAMES, FOR_TRAINING, FOR_DESIGN } jsc_purpose;
jsc_stream jsc_chain_stream(const jsc_chain *chain, const jsc_stage *stage, jsc_purpose purpose);

/* What a thread is doing, for a report of a crash. */
typedef struct {
    const jsc_stage *stage;        /* NULL outside any stage */
    const struct jsc_batch *batch; /* NULL in a design */
} jsc_activity;
jsc_activity *jsc_thread_activity(void);

/* ---- Between the parts of the builder ---- */

bool jsc_stages_create(jsc_chain *chain, jsc_error *error);
/* Gives a chain the mapping that is used without being named. */
bool jsc_stages_default_mapping(jsc_chain *chain, jsc_error *error);
void jsc_stage_free(jsc_stage *stage);
/* A stage of the same plugin and keys, that is not yet configured. */
jsc_stage *jsc_stage_copy(const jsc_stage *stage);
void jsc_stage_configure(jsc_stage *stage);
/* Calls its `design`, once its input is set. */
void jsc_stage_call_design(jsc_stage *stage);
/* Abandons the stage if it is a channel whose likelihood is no probability. */
void jsc_stage_check_likelihood(jsc_stage *stage);
void jsc_stage_design(jsc_stage *stage);
const void *jsc_stage_offer(const jsc_stage *stage, const char *name);
void jsc_chain_link_codes(jsc_chain *chain);
/* Leaves jsc_chain_open() with an error that points at the stage, and at `key` if it is set. */
JSC_PRINTF(3, 4)
_Noreturn void jsc_stage_abandon(const jsc_stage *stage, const char *key, const char *format, ...);

extern const jsc_services jsc_host_services;
const jsc_channel_trial *jsc_stage_coded_trial(jsc_host *host, size_t bits, size_t *uses);
jsc_signal jsc_stage_training(jsc_host *host, size_t samples);
/* So many samples of training data, or all that a recording has, in the stage's memory. */
jsc_signal jsc_training_data(jsc_stage *stage, size_t samples);
size_t jsc_stage_rehearse(jsc_host *host, size_t samples, jsc_signal *source, jsc_signal *decoded);
/* Takes note of what the decoder has published, and abandons a chain whose frame needs too much
 * memory. */
void jsc_chain_complete(jsc_chain *chain);
bool jsc_stage_recall(jsc_host *host, const jsc_array *arrays);
/* Stores the arrays of the last jsc_recall(), if the stage has filled them. */
void jsc_stage_store(jsc_stage *stage);

#endif
