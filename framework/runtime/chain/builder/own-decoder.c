#include "own-decoder.h"

#include "framework/runtime/chain/host/design.h"
#include "framework/runtime/chain/host/services.h"
#include "framework/runtime/chain/stage/framing.h"

#include <jscsim/autoencoder.h>

typedef struct {
    const jsc_autoencoder *model;
    size_t room; /* with fading, floats of scratch for the values and again for the gains; or 0 */
} own_decoder;

static const char *design(void *self, jsc_host *host)
{
    const jsc_chain *chain = ((jsc_stage *)host)->chain;
    own_decoder *decoder = self;
    decoder->model = jsc_model(host, JSC_MAPPING, 0, JSC_AUTOENCODER);
    size_t inputs = jsc_max(host->uses, jsc_chain_length(chain, 1, chain->frames[1]));
    decoder->room = host->input.width > 1 ? (inputs + 15) / 16 * 16 : 0;
    return NULL;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    const own_decoder *decoder = self;
    const jsc_autoencoder *model = decoder->model;
    (void)lanes;
    return 2 * decoder->room * sizeof(float) +
           (model->scratch ? model->scratch(model->self, samples) : 0);
}

static void decode(const void *self, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_decoded *out)
{
    const own_decoder *decoder = self;
    const jsc_autoencoder *model = decoder->model;
    (void)side;
    if (!decoder->room) {
        model->decode(model->self, work, received, NULL, &out->samples);
        return;
    }
    jsc_signal values = {received->length, 1, .reals = work->scratch};
    jsc_signal gains = {received->length, 1, .reals = values.reals + decoder->room};
    for (size_t t = 0; t < received->length; t++) {
        values.reals[t] = received->reals[2 * t];
        gains.reals[t] = received->reals[2 * t + 1];
    }
    work->scratch = gains.reals + decoder->room;
    model->decode(model->self, work, &values, &gains, &out->samples);
    work->scratch = values.reals;
}

bool jsc_own_decoder_add(jsc_chain *chain)
{
    /* It does not count as bundled, so that what it emits is checked. */
    static const jsc_module module = {.plugin = {.kind = JSC_DECODER,
                                                 .name = "of-the-mapping",
                                                 .flags = JSC_ANALOG,
                                                 .state_size = sizeof(own_decoder),
                                                 .design = design,
                                                 .scratch = scratch,
                                                 .decode = decode},
                                      .path = ""};
    jsc_stage *mapping = chain->encoder;
    if (!mapping || mapping->plugin->kind != JSC_MAPPING)
        return false;
    jsc_stage_configure(mapping, &jsc_host_services);
    const jsc_autoencoder *model = jsc_stage_offer(mapping, JSC_AUTOENCODER);
    if (!model)
        return false;
    if (!model->decode)
        jsc_stage_abandon(mapping, NULL, "its JSC_AUTOENCODER needs the function `decode`");
    jsc_stage *decoder = jsc_stage_new(PLACE_DECODER, "decoder", &module, mapping->anchor.place);
    free(decoder->title);
    decoder->title = jsc_print("the decoder of %s", mapping->title);
    jsc_chain_add(chain, decoder);
    return true;
}

void jsc_own_decoder_check(const jsc_chain *chain)
{
    for (size_t i = 0; i < 2 && jsc_stage_offer(chain->encoder, JSC_AUTOENCODER); i++)
        if (!jsc_chain_length(chain, 1, chain->frames[i]))
            jsc_stage_abandon(chain->encoder, NULL,
                              "it gives no channel inputs for a frame of %zu samples",
                              chain->frames[i]);
}
