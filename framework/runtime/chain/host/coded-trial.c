#include "coded-trial.h"

#include "design.h"
#include "framework/runtime/chain/frames/reshape.h"
#include "framework/runtime/chain/stage/framing.h"

static void design_copy(jsc_stage *stage, jsc_coded_channel *coded, size_t *length)
{
    jsc_port input = {2, 1, false};
    if (coded->links.count)
        input = coded->links.items[coded->links.count - 1].output;
    coded->coded_bits = *length * jsc_bits_for(input.alphabet);
    if (stage->plugin->kind == JSC_CODE) {
        stage->host.input = input;
        stage->host.lengths[0] = stage->host.lengths[1] = *length;
    }
    jsc_stage_call_design(stage);
    size_t first = coded->links.count;
    jsc_link regrouping;
    if (jsc_link_to(stage, input, &regrouping))
        *PUSH(coded->links) = regrouping;
    *PUSH(coded->links) = (jsc_link){.stage = stage, .output = stage->host.output};
    for (size_t i = first; i < coded->links.count; i++)
        *length = jsc_link_length(&coded->links.items[i], *length);
}

typedef struct {
    uint32_t *signals[2];
    double *tallies;
    void *scratch;
} workspace;

static size_t carve(const jsc_coded_channel *coded, void *memory, workspace *w)
{
    size_t longest = 0;
    size_t scratch = 0;
    size_t length = coded->bits;
    EACH(link, coded->links) {
        if (link->stage && link->stage->plugin->scratch)
            scratch = jsc_max(scratch, link->stage->plugin->scratch(link->stage->self, length, 1));
        longest = jsc_max(longest, length);
        length = jsc_link_length(link, length);
    }
    jsc_carver carver = {memory, 0};
    for (size_t i = 0; i < 2; i++)
        w->signals[i] = jsc_carve(&carver, longest, sizeof(uint32_t));
    w->tallies = jsc_carve(&carver, 2 * (size_t)coded->tallies, sizeof(double));
    w->scratch = jsc_carve(&carver, scratch, 1);
    return carver.used;
}

static size_t scratch(const void *self, size_t length, unsigned lanes)
{
    (void)length;
    (void)lanes;
    return carve(self, NULL, &(workspace){0});
}

static void transmit(const void *self, jsc_work *work, const jsc_signal *sent, jsc_signal *received)
{
    const jsc_coded_channel *coded = self;
    workspace w;
    carve(coded, work->scratch, &w);
    memset(w.tallies, 0, 2 * (size_t)coded->tallies * sizeof(double));
    jsc_work inner = {work->stream, w.scratch, work->offsets, NULL, w.tallies, coded->tallies};
    jsc_signal in = *sent;
    if (sent->length != coded->bits)
        inner.failure = "the trial was made for frames of another length";
    for (size_t i = 0; i < coded->links.count && !inner.failure; i++) {
        const jsc_link *link = &coded->links.items[i];
        jsc_signal out = {jsc_link_length(link, in.length), 1,
                          .symbols =
                              i + 1 < coded->links.count ? w.signals[i % 2] : received->symbols};
        if (link->stage)
            link->stage->plugin->process(link->stage->self, &inner, &in, &out);
        else
            jsc_link_regroup(link, &in, &out);
        in = out;
    }
    work->failure = inner.failure ? inner.failure : work->failure;
}

static void design_copies(jsc_chain *chain, jsc_coded_channel *coded, size_t *uses)
{
    for (unsigned i = 0; i <= chain->codes; i++) {
        coded->stages[i] = jsc_stage_copy(i < chain->codes ? chain->code[i] : chain->channel);
        coded->stages[i]->copy_in = coded;
        jsc_stage_configure(coded->stages[i], chain->channel->host.services);
    }
    for (unsigned i = 0; i <= chain->codes; i++)
        design_copy(coded->stages[i], coded, uses);
}

/* A code may refuse the trial's frames, and yet take those of the run. That must not end the run:
 * if its keys are at fault, the real code will say so. An interruption is passed on, and so is a
 * stop for a design that is yet to be trained. */
static bool try_design_copies(jsc_chain *chain, jsc_coded_channel *coded, size_t *uses)
{
    const jsc_stage *designing = chain->designing;
    const jsc_activity activity = *jsc_thread_activity();
    const jsc_error error = *chain->error;
    jmp_buf outer;
    memcpy(outer, chain->escape, sizeof outer);
    if (!setjmp(chain->escape)) {
        design_copies(chain, coded, uses);
        memcpy(chain->escape, outer, sizeof outer);
        return true;
    }
    memcpy(chain->escape, outer, sizeof outer);
    const uint64_t *untrained = chain->session->untrained;
    if (chain->error->status != JSC_BAD_INPUT || (untrained && *untrained))
        longjmp(chain->escape, 1);
    chain->designing = designing;
    *jsc_thread_activity() = activity;
    *chain->error = error;
    return false;
}

static void discard_last_copies(jsc_stage *stage)
{
    jsc_coded_channel *coded = stage->coded.items[--stage->coded.count];
    for (size_t i = 0; i <= JSC_MOST_CODES && coded->stages[i]; i++) {
        EACH(block, coded->stages[i]->blocks)
            stage->chain->held -= block->size;
        jsc_stage_free(coded->stages[i]);
    }
    free(coded->links.items);
    free(coded);
}

const jsc_channel_trial *jsc_stage_coded_trial(jsc_host *host, size_t bits, size_t *uses)
{
    jsc_stage *stage = (jsc_stage *)host;
    jsc_chain *chain = stage->chain;
    if (stage->state != STAGE_DESIGNING || !bits ||
        (stage->place != PLACE_ENCODER && stage->place != PLACE_ASSIGNMENT))
        jsc_stage_abandon(stage, NULL,
                          "only a quantizer or an assignment can try the codes out, only in "
                          "`design`, and on one bit or more");
    if (!chain->codes || chain->encoder_channel)
        return NULL;
    jsc_coded_channel *coded = *PUSH(stage->coded) = jsc_new(1, sizeof *coded);
    size_t length = coded->bits = bits;
    if (!try_design_copies(chain, coded, &length)) {
        discard_last_copies(stage);
        return NULL;
    }
    *uses = length;
    stage->depends |= (uint64_t)1 << PLACE_CHANNEL;
    coded->trial = (jsc_channel_trial){coded, scratch, transmit};
    return &coded->trial;
}
