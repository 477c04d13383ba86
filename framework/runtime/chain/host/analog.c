#include "analog.h"

#include <jscsim/autoencoder.h>

static bool is_kind(const jsc_stage *stage, jsc_kind kind)
{
    return stage && stage->plugin->kind == kind;
}

static bool has_modulation(const jsc_stage *channel)
{
    const jsc_option *option = jsc_option_find(channel->plugin->options, "modulation");
    return option && option->choices && strstr(option->choices, "analog");
}

static void refuse_digital_channel(const jsc_stage *channel)
{
    const jsc_chain *chain = channel->chain;
    const char *advice =
        has_modulation(channel)
            ? "give it `modulation = analog`"
            : "use a channel with a real input, such as awgn with `modulation = analog`";
    if (channel->place != PLACE_CHANNEL)
        jsc_stage_abandon(channel, NULL, "it carries symbols, but %s takes real values; %s",
                          chain->channel->title, advice);
    if (chain->encoder)
        jsc_stage_abandon(chain->encoder, NULL,
                          "it emits real values, and %s carries symbols; %s, or put a [quantizer] "
                          "in place of the mapping",
                          channel->title, advice);
    jsc_stage_abandon(chain->source, NULL,
                      "its samples are real numbers, and %s carries symbols; add a [quantizer]%s",
                      channel->title,
                      has_modulation(channel) ? ", or give the channel `modulation = analog`" : "");
}

static void refuse_analog_channel(const jsc_stage *channel)
{
    const jsc_chain *chain = channel->chain;
    if (channel->place != PLACE_CHANNEL && !channel->copy_in)
        jsc_stage_abandon(channel, NULL,
                          "it takes real values, but the encoder emits symbols; assume a digital "
                          "channel, or put a [mapping] in place of the encoder");
    if (chain->encoder)
        jsc_stage_abandon(chain->encoder, NULL,
                          "it emits symbols, and %s takes real values; put a [mapping] in its "
                          "place, as `mapping.plugin = linear` does in a variant or with --set, or "
                          "use a digital channel or modulation",
                          channel->title);
    jsc_stage_abandon(chain->source, NULL,
                      "it is discrete, and %s takes real values; use a real source, or a digital "
                      "channel or modulation",
                      channel->title);
}

void jsc_analog_check_output(const jsc_stage *stage)
{
    if (is_kind(stage, JSC_MAPPING) && !jsc_stage_offer(stage, JSC_MAPPING_MODEL) &&
        !jsc_stage_offer(stage, JSC_AUTOENCODER))
        jsc_stage_abandon(stage, NULL, "the plugin publishes no model; call jsc_publish_mapping()");
    if (jsc_stage_offer(stage, JSC_AUTOENCODER) &&
        (stage->chain->decoder->module->path[0] || jsc_stage_offer(stage, JSC_SYNTHESIS) ||
         jsc_stage_offer(stage, JSC_MAPPING_MODEL)))
        jsc_stage_abandon(stage, NULL,
                          "the plugin must publish JSC_AUTOENCODER in `configure`, and then no "
                          "other model of its mapping");
    if (!is_kind(stage, JSC_CHANNEL))
        return;
    bool real_input = jsc_stage_offer(stage, JSC_ANALOG_CHANNEL);
    if (stage->chain->analog && !real_input)
        refuse_digital_channel(stage);
    if (!stage->chain->analog && real_input)
        refuse_analog_channel(stage);
}

void jsc_analog_drop_assignment(jsc_chain *chain)
{
    const jsc_stage *digital =
        chain->assignment->host.by_default ? chain->code[0] : chain->assignment;
    if (digital)
        jsc_stage_abandon(
            digital, NULL,
            "it works on bits, and %s takes the real values of a mapping; remove this "
            "section, or use a [quantizer] and a digital channel or modulation",
            chain->channel->title);
    jsc_chain_remove(chain, PLACE_ASSIGNMENT);
}

void jsc_analog_check_decoder(const jsc_chain *chain)
{
    const jsc_stage *decoder = chain->decoder;
    if (decoder->plugin->flags & JSC_ANALOG)
        return;
    char names[256] = "";
    size_t used = 0;
    jsc_library_complete(chain->session->library);
    EACH(module, chain->session->library->modules)
        if ((*module)->plugin.kind == JSC_DECODER && (*module)->plugin.flags & JSC_ANALOG &&
            used < sizeof names)
            used += (size_t)snprintf(names + used, sizeof names - used, "%s%s", used ? " or " : "",
                                     (*module)->plugin.name);
    jsc_stage_abandon(decoder, NULL, "it decides indices, and %s sends none; use %s",
                      chain->encoder->title,
                      used ? names : "a decoder that has the flag JSC_ANALOG");
}

bool jsc_analog_is_meant(const jsc_chain *chain)
{
    bool discrete = chain->source->host.output.alphabet;
    if (discrete && is_kind(chain->encoder, JSC_MAPPING))
        jsc_stage_abandon(chain->encoder, NULL,
                          "it takes real samples, and %s is discrete; remove [mapping], and use a "
                          "digital channel or modulation",
                          chain->source->title);
    return !discrete && !is_kind(chain->encoder, JSC_QUANTIZER);
}
