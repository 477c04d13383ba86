/* A system of parts: the same samples go through two parts, each with a fade of its own, and the
 * receiver averages what arrives. The scenario's sections say what the parts are made of. */
#include <jscsim/system.h>

/* The sender's half, for one frame. */
static void send(const void *self, jsc_work *work, jsc_sender *sender, const jsc_signal *samples)
{
    (void)self, (void)work;
    sender->send(sender, 0, samples);
    sender->send(sender, 1, samples);
}

/* The receiver's half. It has only what the parts have delivered. */
static void receive(const void *self, jsc_work *work, const jsc_delivery *parts,
                    jsc_signal *samples)
{
    (void)self, (void)work;
    float first = parts[0].lost == parts[1].lost ? 0.5F : parts[0].lost ? 0 : 1;
    for (size_t t = 0; t < samples->length; t++)
        samples->reals[t] =
            first * parts[0].samples.reals[t] + (1 - first) * parts[1].samples.reals[t];
}

static const jsc_system_model model = {.own_fades = true, .send = send, .receive = receive};

/* A part without training data of its own sends the source's samples. */
static const char *design(void *self, jsc_host *host)
{
    (void)self;
    const jsc_part_builder *builder = jsc_part_builder_of(host);
    builder->add(host, &(jsc_part_plan){.name = "first", .share = 0.5, .conceal = true});
    builder->add(host, &(jsc_part_plan){.name = "second", .share = 0.5, .conceal = true});
    jsc_publish(host, JSC_SYSTEM_MODEL, &model);
    return NULL;
}

JSC_PLUGIN(.kind = JSC_SYSTEM, .name = "@NAME@", .summary = "Repetition over two parts",
           .design = design);
