#include "design.h"

#include "analog.h"
#include "check-likelihood.h"
#include "framework/runtime/chain/frames/batch.h"
#include "training.h"

#include <math.h>

static void check_result(jsc_stage *stage, const char *message)
{
    if (message)
        jsc_stage_abandon(stage, message == stage->message ? stage->blamed_key : NULL, "%s",
                          message);
}

void jsc_stage_configure(jsc_stage *stage, const jsc_services *services)
{
    jsc_chain *chain = stage->chain;
    jsc_host *host = &stage->host;
    host->services = services;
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
    const jsc_chain *chain = stage->chain;
    if (stage->place == PLACE_SOURCE || stage->plugin->kind == JSC_CHANNEL)
        return NULL;
    if (stage->place >= PLACE_DECODER)
        return stage == chain->decoder ? chain->channel : chain->source;
    jsc_stage *before = jsc_chain_at(chain, stage->place - 1);
    return before ? before : chain->source;
}

/* The inputs of its best channel that take as many uses as a frame of all its parts. */
static size_t inputs_of_system(const jsc_chain *chain)
{
    const double many = 1 << 20;
    double uses_per_input = jsc_channel_uses_of(chain->best_channel->chain, many) / many;
    return (size_t)lround(jsc_chain_rate(chain) * (double)chain->frames[0] / uses_per_input);
}

static void take_input(jsc_stage *stage, jsc_stage *before)
{
    jsc_chain *chain = stage->chain;
    jsc_stage_design(before);
    if (stage->place >= PLACE_CODE && (before->state != STAGE_READY || !chain->frames[0]))
        jsc_stage_abandon(stage, NULL, "its design needs that of %s, which needs this one first",
                          chain->designing->title);
    stage->host.input = before->host.output;
    stage->depends |= before->depends | (uint64_t)1 << before->place;
    if (stage == chain->encoder && stage->host.input.alphabet)
        jsc_stage_abandon(stage, NULL, "%s is already discrete; remove [quantizer]", before->title);
    for (size_t i = 0; i < 2 && stage->place >= PLACE_CODE; i++)
        stage->host.lengths[i] =
            stage->place == PLACE_DECODER ? jsc_chain_values(chain, chain->frames[i])
            : stage->place > PLACE_DECODER
                ? chain->frames[i]
                : jsc_chain_length(chain, chain->links.count, chain->frames[i]);
    if (stage->place >= PLACE_DECODER)
        stage->host.uses = chain->system
                               ? inputs_of_system(chain)
                               : jsc_chain_length(chain, chain->links.count, chain->frames[0]);
    if (stage->place >= PLACE_CODE && stage->place <= PLACE_DECODER)
        stage->host.input.variable = chain->variable;
    if (stage->place == PLACE_DECODER && before->host.output.variable &&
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
        jsc_stage_abandon(stage, NULL, "only a channel may emit several values per item");
    if (kind != JSC_ASSIGNMENT && kind != JSC_CHANNEL && output->variable &&
        !stage->host.input.variable)
        jsc_stage_abandon(stage, NULL,
                          "only an assignment or a channel may make the length depend on the data");
    const jsc_soft_code *code = jsc_stage_offer(stage, JSC_SOFT_CODE);
    if (code && !code->block && stage->host.input.variable)
        jsc_stage_abandon(stage, NULL,
                          "it has no block to pad a stream of variable length to; use fixed-length "
                          "codewords, or a quantizer with a bit budget");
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

void jsc_chain_link(jsc_chain *chain, jsc_stage *stage)
{
    jsc_stage_design(stage);
    jsc_link regrouping;
    if (stage->place >= PLACE_CODE && !chain->analog &&
        jsc_link_to(stage, chain->links.items[chain->links.count - 1].output, &regrouping))
        *PUSH(chain->links) = regrouping;
    *PUSH(chain->links) = (jsc_link){.stage = stage, .output = stage->host.output};
    chain->variable |= stage->host.output.variable;
    chain->single_lane |= chain->variable;
}

void jsc_chain_link_codes(jsc_chain *chain)
{
    for (unsigned i = 0; i < chain->codes; i++)
        if (chain->code[i]->state == STAGE_NEW)
            jsc_chain_link(chain, chain->code[i]);
}

void jsc_chain_complete(jsc_chain *chain)
{
    const jsc_decisions *decisions = jsc_stage_offer(chain->decoder, JSC_DECISIONS);
    chain->drafts = decisions ? decisions->drafts : 0;
    chain->postfilter = jsc_stage_offer(chain->decoder, JSC_POSTFILTER);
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
