/* Designing a point's stages in order, and checking that they fit. */
#include "chain.h"

#include "analog.h"
#include "batch.h"
#include "columns.h"
#include "padding.h"
#include "sample-range.h"
#include "underflow.h"

#include <math.h>

static void check_result(jsc_stage *stage, const char *message)
{
    if (message)
        jsc_stage_abandon(stage, message == stage->message ? stage->blamed_key : NULL, "%s",
                          message);
}

jsc_activity *jsc_thread_activity(void)
{
    static _Thread_local jsc_activity activity;
    return &activity;
}

void jsc_stage_configure(jsc_stage *stage)
{
    jsc_chain *chain = stage->chain;
    jsc_host *host = &stage->host;
    host->services = &jsc_host_services;
    host->codes = chain->codes;
    host->threads = jsc_session_threads(chain->session);
    host->memory = (size_t)chain->run.memory;
    host->stream = jsc_chain_stream(chain, stage, FOR_DESIGN);
    host->takes_bits = 1;
    jsc_activity outer = *jsc_thread_activity();
    *jsc_thread_activity() = (jsc_activity){stage};
    if (stage->plugin->configure)
        check_result(stage, stage->plugin->configure(stage->self, host));
    *jsc_thread_activity() = outer;
}

/* The stage whose output this one takes. */
static jsc_stage *feeder(const jsc_stage *stage)
{
    jsc_stage *const *stages = stage->chain->stages;
    if (stage->slot == SLOT_SOURCE || stage->plugin->kind == JSC_CHANNEL)
        return NULL;
    if (stage->slot >= SLOT_DECODER)
        return stages[stage->slot == SLOT_DECODER ? SLOT_CHANNEL : SLOT_SOURCE];
    return stages[stage->slot - 1] ? stages[stage->slot - 1] : stages[SLOT_SOURCE];
}

static void take_input(jsc_stage *stage, jsc_stage *before)
{
    jsc_chain *chain = stage->chain;
    jsc_stage_design(before);
    if (stage->slot >= SLOT_CODE && (before->state != STAGE_READY || !chain->frames[0]))
        jsc_stage_abandon(stage, NULL, "its design needs that of %s, which needs this one first",
                          chain->designing->title);
    stage->host.input = before->host.output;
    stage->depends |= before->depends | (uint64_t)1 << before->slot;
    if (stage->slot == SLOT_QUANTIZER && stage->host.input.alphabet)
        jsc_stage_abandon(stage, NULL, "%s is already discrete; remove [quantizer]", before->title);
    for (size_t i = 0; i < 2 && stage->slot >= SLOT_CODE; i++)
        stage->host.lengths[i] =
            stage->slot == SLOT_DECODER ? jsc_chain_values(chain, chain->frames[i])
            : stage->slot > SLOT_DECODER
                ? chain->frames[i]
                : jsc_chain_length(chain, chain->links.count, chain->frames[i]);
    if (stage->slot >= SLOT_DECODER)
        stage->host.uses = jsc_chain_length(chain, chain->links.count, chain->frames[0]);
    if (stage->slot >= SLOT_CODE && stage->slot <= SLOT_DECODER)
        stage->host.input.variable = chain->variable;
    if (stage->slot == SLOT_DECODER && before->host.output.variable &&
        !(stage->plugin->flags & JSC_ANY_LENGTH))
        jsc_stage_abandon(
            stage, NULL,
            "%s deletes or inserts symbols, and this decoder needs one output for each "
            "input; use a decoder that has the flag JSC_ANY_LENGTH",
            before->title);
}

static void check_output(jsc_stage *stage)
{
    jsc_port *output = &stage->host.output;
    jsc_kind kind = stage->plugin->kind;
    output->width += !output->width;
    if (kind == JSC_ASSIGNMENT && output->alphabet != 2)
        jsc_stage_abandon(stage, NULL, "an assignment must emit bits");
    if ((kind == JSC_QUANTIZER || kind == JSC_CODE) && !output->alphabet)
        jsc_stage_abandon(stage, NULL, "the plugin does not set its output alphabet");
    if (kind != JSC_CHANNEL && output->width > 1)
        jsc_stage_abandon(stage, NULL, "only a channel may emit several values an item");
    if (kind != JSC_ASSIGNMENT && kind != JSC_CHANNEL && output->variable &&
        !stage->host.input.variable)
        jsc_stage_abandon(stage, NULL,
                          "only an assignment or a channel may make the length depend on the data");
    const jsc_soft_code *code = jsc_stage_offer(stage, JSC_SOFT_CODE);
    if (code && !code->block && stage->host.input.variable)
        jsc_stage_abandon(stage, NULL,
                          "it has no block to pad a stream of variable length to; use codewords of "
                          "one length, or a quantizer with a bit budget");
    if (stage->host.takes_bits < 1 || stage->host.takes_bits > 16)
        jsc_stage_abandon(stage, NULL, "an input symbol may have 1 to 16 bits");
    if (kind == JSC_QUANTIZER && !jsc_stage_offer(stage, JSC_CODEBOOK))
        jsc_stage_abandon(stage, NULL, "the plugin publishes no codebook");
    jsc_analog_check_output(stage);
    if (kind == JSC_CHANNEL) {
        stage->trial =
            (jsc_channel_trial){stage->self, stage->plugin->scratch, stage->plugin->process};
        jsc_publish(&stage->host, JSC_CHANNEL_TRIAL, &stage->trial);
    }
}

void jsc_stage_call_design(jsc_stage *stage)
{
    jsc_chain *chain = stage->chain;
    const jsc_stage *outer = chain->designing;
    chain->designing = stage;
    *jsc_thread_activity() = (jsc_activity){stage};
    stage->state = STAGE_DESIGNING;
    if (stage->plugin->design)
        check_result(stage, stage->plugin->design(stage->self, &stage->host));
    jsc_stage_store(stage);
    check_output(stage);
    jsc_stage_check_likelihood(stage);
    stage->state = STAGE_READY;
    chain->designing = outer;
    *jsc_thread_activity() = (jsc_activity){outer};
}

void jsc_stage_design(jsc_stage *stage)
{
    if (stage->state != STAGE_NEW)
        return;
    jsc_stage *before = feeder(stage);
    if (before)
        take_input(stage, before);
    jsc_stage_call_design(stage);
}

static void design_source(jsc_chain *chain)
{
    jsc_stage *source = chain->stages[SLOT_SOURCE];
    jsc_session *session = chain->session;
    EACH(known, session->recordings)
        if ((*known)->signature == source->signature && !source->shared) {
            jsc_stage_free(source);
            source = chain->stages[SLOT_SOURCE] = *known;
            source->chain = chain;
            source->entries.count = 0;
        }
    jsc_stage_design(source);
    chain->recording = jsc_stage_offer(source, JSC_RECORDING);
    if (chain->recording && !source->shared && !chain->columns.count) {
        source->shared = true;
        *PUSH(session->recordings) = source;
    }
    const jsc_source_model *model = jsc_stage_offer(source, JSC_SOURCE_MODEL);
    chain->side = model && model->side_alphabet;
    if (chain->side && !source->host.output.alphabet)
        jsc_session_note(session,
                         "%s: its side information is not used by decoders that work from the "
                         "models, since the table `side` describes only a discrete source",
                         source->title);
    const jsc_image_shape *own = jsc_stage_offer(source, JSC_IMAGE_SHAPE);
    const jsc_sample_file *other = &session->image;
    if (own && other->width) {
        chain->image = *own;
        chain->image.width = other->width;
        chain->image.height = other->length / other->width / other->planes;
        chain->image.planes = other->planes;
    }
}

/* The values that the quantizer or the mapping takes together. */
static size_t encoder_block(const jsc_chain *chain)
{
    const jsc_codebook *codebook = jsc_stage_offer(chain->stages[SLOT_QUANTIZER], JSC_CODEBOOK);
    const jsc_mapping_model *mapping =
        jsc_stage_offer(chain->stages[SLOT_MAPPING], JSC_MAPPING_MODEL);
    if (mapping)
        return mapping->samples;
    return codebook ? codebook->dimension * jsc_max(codebook->block, 1) : 1;
}

/* Returns the samples of which every frame but the last has a multiple. */
static size_t take_blocks(jsc_chain *chain)
{
    const jsc_synthesis *synthesis = chain->synthesis =
        jsc_stage_offer(chain->stages[SLOT_QUANTIZER], JSC_SYNTHESIS);
    chain->block = synthesis && synthesis->values ? 1 : encoder_block(chain);
    return synthesis && synthesis->unit ? synthesis->unit : chain->block;
}

static void check_values(const jsc_chain *chain)
{
    const jsc_stage *quantizer = chain->stages[SLOT_QUANTIZER];
    for (size_t i = 0; i < 2 && chain->synthesis && chain->synthesis->values; i++) {
        size_t values = jsc_chain_values(chain, chain->frames[i]);
        if (!values || values % encoder_block(chain))
            jsc_stage_abandon(quantizer, NULL,
                              "it makes %zu values of a frame of %zu samples, and must make one or "
                              "more whole blocks of its %s",
                              values, chain->frames[i], chain->analog ? "model" : "codebook");
    }
}

static void fit_frames(jsc_chain *chain, size_t unit)
{
    size_t usual = chain->synthesis && chain->synthesis->frame ? chain->synthesis->frame : 10000;
    size_t asked = !isnan(chain->run.frame) ? (size_t)chain->run.frame
                   : chain->fit.frame       ? chain->fit.frame
                                            : usual;
    size_t frame = asked < unit ? unit : asked / unit * unit;
    /* A frame that holds a whole recording is its last, and so may have any length. */
    if (chain->recording && chain->synthesis && asked >= chain->recording->length)
        frame = jsc_max(frame, asked);
    if (frame != asked && !isnan(chain->run.frame) && !chain->whole_frame)
        jsc_session_note(chain->session, "[run] frame: %zu is used, to fit blocks of %zu samples",
                         frame, unit);
    uint64_t samples = isnan(chain->run.samples) ? 1000000 : (uint64_t)chain->run.samples;
    uint64_t length = chain->recording ? chain->recording->length : 0;
    chain->passes = 1;
    if (chain->whole_frame) {
        chain->pass = frame = chain->whole_frame;
    } else if (!chain->recording) {
        size_t whole = chain->fit.whole_frames ? frame : unit;
        chain->pass = (samples + whole - 1) / whole * whole;
    } else if (isnan(chain->run.samples) || samples >= length) {
        chain->pass = length;
        chain->passes = isnan(chain->run.samples) ? 1 : (samples + length - 1) / length;
    } else {
        chain->pass = samples;
        jsc_session_note(chain->session,
                         "[run] samples: only the first %ju of the recording's %ju are sent",
                         (uintmax_t)samples, (uintmax_t)length);
    }
    if (chain->recording && !chain->whole_frame && !isnan(chain->run.seconds))
        jsc_session_note(chain->session, "[run] seconds: a point that it stops may have measured "
                                         "only the start of the recording");
    chain->frames[0] = chain->pass < frame ? (size_t)chain->pass : frame;
    chain->frames[1] = (size_t)((chain->pass - 1) % chain->frames[0] + 1);
    check_values(chain);
}

/* A code tells its block only once it is designed for some frame. Returns whether other frames
 * would suit it better. A point that may end early gets frames of one length, so that its rate and
 * Eb/N0 do not depend on where it ends. */
static bool refit_frames(jsc_chain *chain, size_t unit)
{
    if (chain->whole_frame || chain->session->unfitted_frames || chain->fit.frame ||
        chain->fit.whole_frames)
        return false;
    if (isnan(chain->run.frame) && !(chain->synthesis && chain->synthesis->frame))
        chain->fit.frame = jsc_frame_for_whole_blocks(chain, unit);
    chain->fit.whole_frames =
        jsc_chain_may_end_early(chain) && (chain->fit.frame || jsc_last_frame_is_padded(chain));
    return chain->refitted = chain->fit.frame || chain->fit.whole_frames;
}

static void link_stage(jsc_chain *chain, jsc_stage *stage)
{
    jsc_stage_design(stage);
    jsc_link regrouping;
    if (stage->slot >= SLOT_CODE && !chain->analog &&
        jsc_link_to(stage, chain->links.items[chain->links.count - 1].output, &regrouping))
        *PUSH(chain->links) = regrouping;
    *PUSH(chain->links) = (jsc_link){.stage = stage, .output = stage->host.output};
    chain->variable |= stage->host.output.variable;
}

void jsc_chain_link_codes(jsc_chain *chain)
{
    for (unsigned i = 0; i < chain->codes; i++)
        if (chain->stages[SLOT_CODE + i]->state == STAGE_NEW)
            link_stage(chain, chain->stages[SLOT_CODE + i]);
}

/* A channel with, say, three inputs takes two bits a use, and must never be given the fourth. */
static void check_odd_alphabet(const jsc_chain *chain)
{
    const jsc_stage *channel = chain->stages[SLOT_CHANNEL];
    const jsc_channel_model *model = jsc_stage_offer(channel, JSC_CHANNEL_MODEL);
    const jsc_codewords *table = jsc_stage_offer(chain->stages[SLOT_ASSIGNMENT], JSC_CODEWORDS);
    const jsc_codebook *codebook = jsc_stage_offer(chain->stages[SLOT_QUANTIZER], JSC_CODEBOOK);
    if (!model || !(model->inputs & (model->inputs - 1)))
        return;
    unsigned bits = channel->host.takes_bits;
    bool fits = table && !chain->codes && !(codebook && (codebook->states > 1 || codebook->budget));
    for (unsigned i = 0; fits && i < table->count; i++) {
        fits = table->words[i].length % bits == 0;
        for (unsigned at = 0; at < table->words[i].length; at += bits)
            fits &= (table->words[i].bits >> at & ((1U << bits) - 1)) < model->inputs;
    }
    if (!fits)
        jsc_stage_abandon(channel, NULL,
                          "it has %u inputs, numbered by groups of %u bits, and the stages before "
                          "it can send other groups; use codewords of those groups alone, no "
                          "channel code, or a power of two of inputs",
                          model->inputs, bits);
}

static void check_assumed_channel(jsc_chain *chain, jsc_slot slot)
{
    jsc_stage *assumed = chain->stages[slot];
    const jsc_stage *real = chain->stages[SLOT_CHANNEL];
    if (!assumed)
        return;
    jsc_stage_design(assumed);
    const jsc_port *a = &assumed->host.output;
    const jsc_port *b = &real->host.output;
    /* The encoder may be designed for the channel that its codes make of the real one. */
    bool coded = slot == SLOT_ENCODER_CHANNEL && chain->codes;
    if (!coded && assumed->host.takes_bits != real->host.takes_bits)
        jsc_stage_abandon(assumed, NULL, "it takes %u bits a use, but %s takes %u",
                          assumed->host.takes_bits, real->title, real->host.takes_bits);
    if (slot == SLOT_DECODER_CHANNEL && chain->analog && a->width != b->width)
        jsc_stage_abandon(assumed, NULL,
                          "only one of it and %s tells the receiver a gain; assume the same kind "
                          "of channel, with other keys",
                          real->title);
    if (slot == SLOT_DECODER_CHANNEL && (a->alphabet != b->alphabet || a->width != b->width))
        jsc_stage_abandon(assumed, NULL,
                          "its output has %u %s, but that of %s has %u %s; give both the same kind "
                          "of output, such as the same soft_bits",
                          a->alphabet ? a->alphabet : a->width,
                          a->alphabet ? "levels" : "real values", real->title,
                          b->alphabet ? b->alphabet : b->width,
                          b->alphabet ? "levels" : "real values");
    uint64_t consulted = 0;
    for (unsigned s = SLOT_QUANTIZER; s < SLOT_CHANNEL; s++)
        consulted |= chain->stages[s] ? chain->stages[s]->depends : 0;
    if (slot == SLOT_ENCODER_CHANNEL && !(consulted >> slot & 1))
        jsc_session_note(chain->session,
                         "%s: no stage of this encoder is designed for a channel, "
                         "so it has no effect",
                         assumed->title);
}

static void check_stop_rules(jsc_chain *chain)
{
    bool errors = false;
    EACH(column, chain->columns)
        errors |= column->style == JSC_FRAME_ERRORS;
    if (!errors && !isnan(chain->run.frame_errors))
        jsc_stage_abandon(chain->stages[SLOT_DECODER], NULL,
                          "no metric counts its frame errors; remove [run] frame_errors");
}

void jsc_chain_complete(jsc_chain *chain)
{
    const jsc_decisions *decisions = jsc_stage_offer(chain->stages[SLOT_DECODER], JSC_DECISIONS);
    chain->drafts = decisions ? decisions->drafts : 0;
    chain->postfilter = jsc_stage_offer(chain->stages[SLOT_DECODER], JSC_POSTFILTER);
    const jsc_stage *largest = NULL;
    double bytes = (double)jsc_batch_bytes(chain, 1, &largest);
    char wanted[32];
    char limit[32];
    if (bytes > chain->run.memory)
        jsc_stage_abandon(largest, NULL,
                          "a frame of %zu samples needs %s, and [run] memory allows %s; shorten "
                          "[run] frame, or raise that limit",
                          chain->frames[0], jsc_bytes(bytes, wanted),
                          jsc_bytes(chain->run.memory, limit));
}

static void design_all(jsc_chain *chain)
{
    jsc_stage **stages = chain->stages;
    for (unsigned slot = 0; slot < SLOTS; slot++)
        if (stages[slot])
            jsc_stage_configure(stages[slot]);
    design_source(chain);
    jsc_analog_settle(chain);
    if (stages[SLOT_QUANTIZER])
        link_stage(chain, stages[SLOT_QUANTIZER]);
    size_t unit = take_blocks(chain);
    fit_frames(chain, unit);
    if (stages[SLOT_ASSIGNMENT])
        link_stage(chain, stages[SLOT_ASSIGNMENT]);
    jsc_chain_link_codes(chain);
    if (refit_frames(chain, unit))
        return;
    jsc_note_padding(chain);
    link_stage(chain, stages[SLOT_CHANNEL]);
    check_odd_alphabet(chain);
    check_assumed_channel(chain, SLOT_ENCODER_CHANNEL);
    check_assumed_channel(chain, SLOT_DECODER_CHANNEL);
    jsc_underflow_watch(chain);
    for (unsigned slot = SLOT_DECODER; slot < SLOTS && stages[slot]; slot++)
        jsc_stage_design(stages[slot]);
    for (unsigned slot = 0; slot < SLOTS; slot++)
        if (stages[slot] && stages[slot]->plugin->report)
            stages[slot]->plugin->report(stages[slot]->self, &stages[slot]->host);
    for (unsigned slot = 0; slot < SLOTS; slot++)
        if (stages[slot])
            jsc_columns_take_wishes(chain, stages[slot]);
    jsc_analog_watch(chain);
    jsc_sample_range_watch(chain);
    check_stop_rules(chain);
    jsc_chain_complete(chain);
    EACH(entry, chain->point.dropped)
        jsc_session_note(chain->session, "%s: [%s] %s: left out, since --set chose another plugin",
                         entry->setting->place, entry->setting->section, entry->setting->key);
}

static bool try_design(jsc_chain *chain)
{
    if (setjmp(chain->escape)) {
        *jsc_thread_activity() = (jsc_activity){0};
        return false;
    }
    design_all(chain);
    return true;
}

static void say_which_point(const jsc_point *point, jsc_error *error)
{
    char *where = point->variant ? jsc_print(", variant %s", point->variant) : NULL;
    EACH(entry, point->swept)
        jsc_append(&where, ", %s = %s", entry->setting->column, entry->value);
    if (where && error->status == JSC_BAD_INPUT && !strchr(error->message, '\n'))
        jsc_set_error(error, error->status, "%s (at%s)", error->message, where + 1);
    free(where);
}

static jsc_chain *build(jsc_session *session, const jsc_scenario *scenario, size_t point,
                        size_t whole_frame, jsc_frame_fit fit, jsc_error *error)
{
    jsc_chain *chain = jsc_new(1, sizeof *chain);
    chain->session = session;
    chain->point = jsc_point_open(scenario, session->library, point);
    chain->whole_frame = whole_frame;
    chain->fit = fit;
    chain->error = error;
    if (jsc_stages_create(chain, error) && try_design(chain))
        return chain;
    say_which_point(&chain->point, error);
    jsc_chain_close(chain);
    return NULL;
}

jsc_chain *jsc_chain_open(jsc_session *session, const jsc_scenario *scenario, size_t point,
                          size_t whole_frame, jsc_error *error)
{
    jsc_chain *chain = build(session, scenario, point, whole_frame, (jsc_frame_fit){0}, error);
    if (!chain || !chain->refitted)
        return chain;
    jsc_frame_fit fit = chain->fit;
    jsc_chain_close(chain);
    return build(session, scenario, point, whole_frame, fit, error);
}

void jsc_chain_close(jsc_chain *chain)
{
    if (!chain)
        return;
    for (unsigned slot = SLOTS; slot--;)
        if (chain->stages[slot] && !chain->stages[slot]->shared)
            jsc_stage_free(chain->stages[slot]);
    EACH(column, chain->columns) {
        free(column->name);
        free(column->events.items);
    }
    free(chain->columns.items);
    free(chain->links.items);
    jsc_parsed_free(&chain->run_parsed);
    jsc_point_close(&chain->point);
    free(chain);
}
