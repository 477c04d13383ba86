/* A libFuzzer target: a packet, given to the decoder of a codec. The first byte picks the codec. */
#include "input.h"

#include "tests/support/settings.h"

#include <math.h>

/* The first codes a stream, and the others a picture. */
static const char *const QUANTIZERS[] = {"ectcq; quantizer.size=4", "ectcq; quantizer.size=4",
                                         "jpeg", "hevc", "jpeg2000"};
enum { CODECS = sizeof QUANTIZERS / sizeof *QUANTIZERS, WIDTH = 37, HEIGHT = 21 };

static const char *picture(void)
{
    uint8_t file[32 + 3 * WIDTH * HEIGHT];
    size_t size = (size_t)snprintf((char *)file, sizeof file, "P6 %d %d 255\n", WIDTH, HEIGHT);
    for (size_t i = 0; i < (size_t)3 * WIDTH * HEIGHT; i++)
        file[size++] = (uint8_t)(i * i / 5000);
    return file_of(file, size);
}

static const jsc_chain *chain_of(unsigned codec)
{
    static jsc_session session = {.threads = 1};
    static const jsc_chain *chains[CODECS];
    if (chains[codec])
        return chains[codec];
    jsc_error error;
    session.library = plugins();
    char *source = codec ? jsc_print("file; source.path=%s", picture())
                         : jsc_copy("laplacian; run.frame=2048; run.training=4096");
    char *settings =
        jsc_print("source=%s; quantizer=%s; quantizer.bits=3; channel=noiseless; decoder=hard",
                  source, QUANTIZERS[codec]);
    chains[codec] =
        jsc_chain_open(&session, scenario_from_settings(settings, &error), 0, 0, &error);
    if (!chains[codec])
        abort();
    free(source);
    free(settings);
    return chains[codec];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    const jsc_chain *chain = chain_of(data[0] % CODECS);
    const jsc_codec *codec = jsc_stage_offer(chain->encoder, JSC_CODEC);
    float *reals = calloc(chain->frames[0], sizeof *reals);
    jsc_signal samples = {chain->frames[0], 1, .reals = reals};
    jsc_signal packet = {codec->bits(codec->self, samples.length), 1};
    packet.symbols = calloc(packet.length, sizeof *packet.symbols);
    for (size_t i = 0; i < packet.length && 1 + i / 8 < size; i++)
        packet.symbols[i] = data[1 + i / 8] >> (7 - i % 8) & 1;
    jsc_work work = {.scratch = aligned_alloc(64, codec->scratch(codec->self, samples.length, 1))};
    codec->decode(codec->self, &work, &packet, &samples);
    for (size_t t = 0; t < samples.length; t++)
        if (work.failure || !(fabsf(samples.reals[t]) <= 1e16F))
            abort();
    free(work.scratch);
    free(packet.symbols);
    free(reals);
    return 0;
}
