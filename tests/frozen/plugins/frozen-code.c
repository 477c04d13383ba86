/* A channel code: each bit is sent several times. */
#include <jscsim/toolkit.h>

/* The host fills in the options. After `design`, threads share this and must only read it. */
typedef struct {
    jsc_encoder *encoder; /* first, for JSC_ENCODER */
    unsigned copies;
    uint32_t next[2], output[2]; /* [state][input] */
} state;

static const jsc_option options[] = {
    {.name = "copies",
     .type = JSC_COUNT,
     .offset = offsetof(state, copies),
     .fallback = "3",
     .min = 1,
     .max = 16,
     .help = "How often a bit is sent"},
    {0},
};

/* A code is a trellis; this one has a single state. The toolkit encodes with it, and publishes it,
 * so that every decoder searches it together with the source and the channel. */
static const char *design(void *self, jsc_host *host)
{
    state *code = self;
    code->output[1] = (1U << code->copies) - 1;
    const jsc_code_trellis trellis = {.states = 1,
                                      .input_bits = 1,
                                      .output_bits = code->copies,
                                      .next = code->next,
                                      .output = code->output,
                                      .ending = JSC_TRUNCATED};
    return jsc_encoder_design(host, &code->encoder, &trellis, true);
}

JSC_PLUGIN(.kind = JSC_CODE, .name = "frozen-code", .summary = "Repetition code", .flags = JSC_BATCH,
           .options = options, .state_size = sizeof(state), .design = design, JSC_ENCODER);
