#include "system.h"

#include "part.h"

#include <jscsim/frames.h>

typedef struct {
    jsc_sender sender; /* first, so that its functions can find the rest */
    jsc_batch *batch;
    const jsc_system_model *model;
    jsc_delivery deliveries[JSC_MOST_PARTS];
    jsc_signal previews[JSC_MOST_PARTS];
    unsigned char attempts[JSC_MOST_PARTS][JSC_LANES];
    uint32_t encoded; /* a bit for each part */
    /* After a failure the sender's calls do nothing, and the run ends when `send` returns. */
    bool failed;
    jsc_error *error;
} sending;

/* Whether the call may go on. The host is no longer in the system's own code while it does. */
static bool begin_call(sending *it, unsigned part, const char *fault)
{
    if (part >= it->batch->chain->parts.count)
        fault = "the plugin names a part that it has not added";
    if (fault && !it->failed)
        it->failed = !FAIL(it->error, "%s: %s", it->batch->chain->system->title, fault);
    return !it->failed;
}

static void end_call(sending *it, bool good)
{
    it->failed = !good;
    *jsc_thread_activity() = (jsc_activity){it->batch->chain->system, it->batch};
}

static const char *unless_encoded(const sending *it, unsigned part)
{
    return it->encoded >> part % JSC_MOST_PARTS & 1
               ? NULL
               : "the plugin uses a part before it has sent anything through it";
}

/* Gives each lane's transmission its noise and its fade: see <jscsim/frames.h>. */
static bool number_transmissions(sending *it, unsigned part, uint32_t lanes)
{
    const jsc_batch *whole = it->batch;
    for (unsigned lane = 0; lane < whole->active; lane++) {
        if (!(lanes >> lane & 1))
            continue;
        uint64_t attempt = it->attempts[part][lane]++;
        uint64_t number = attempt * whole->chain->parts.count + part;
        if (number >= JSC_MOST_TRANSMISSIONS)
            return FAIL(it->error, "%s: it sends a frame more than %d times over all its parts",
                        whole->chain->system->title, JSC_MOST_TRANSMISSIONS);
        whole->parts[part].frames[lane] = whole->frames[lane] | number << JSC_TRANSMISSION_SHIFT |
                                          (it->model->own_fades ? number : attempt)
                                              << JSC_FADE_SHIFT;
    }
    return true;
}

static bool transmit(sending *it, unsigned number, uint32_t lanes)
{
    jsc_batch *whole = it->batch;
    jsc_batch *batch = &whole->parts[number];
    const jsc_part *part = whole->chain->parts.items[number];
    uint32_t lost = 0;
    if (!jsc_part_deliver(batch, lanes, &lost, it->error) ||
        (part->measured && !jsc_batch_measure(batch, it->error)))
        return false;
    it->deliveries[number].lost = (it->deliveries[number].lost & ~lanes) | lost;
    size_t own = 2 * (size_t)part->chain->tallies;
    for (size_t lane = 0; lane < whole->active; lane++) {
        if (!(lanes >> lane & 1))
            continue;
        double *tallies = whole->tallies + 2 * lane * whole->chain->tallies;
        double uses = jsc_batch_uses(batch, 0);
        for (size_t i = 0; i < own; i++)
            tallies[2 * (size_t)part->first_tally + i] += batch->tallies[lane * own + i];
        tallies[2 * (size_t)part->rate] += uses;
        whole->uses[lane] += uses;
    }
    return true;
}

static void clear_tallies(jsc_batch *batch)
{
    memset(batch->tallies, 0, 2 * (size_t)batch->chain->tallies * batch->lanes * sizeof(double));
}

static void send(jsc_sender *sender, unsigned part, const jsc_signal *samples)
{
    sending *it = (sending *)sender;
    jsc_batch *batch = &it->batch->parts[part % JSC_MOST_PARTS];
    bool fits = samples->length == batch->samples && samples->lanes == batch->lanes;
    if (!begin_call(
            it, part,
            !fits ? "the plugin sends a frame of another length than it planned for that part"
            : it->batch->chain->system->module->bundled ? NULL
                                                        : jsc_signal_fault(samples, (jsc_port){0})))
        return;
    uint32_t lanes = (1U << batch->active) - 1;
    memcpy(batch->signals[0].reals, samples->reals,
           samples->length * samples->lanes * sizeof(float));
    clear_tallies(batch);
    it->encoded |= 1U << part;
    end_call(it, number_transmissions(it, part, lanes) && jsc_batch_encode(batch, it->error) &&
                     transmit(it, part, lanes));
}

static void resend(jsc_sender *sender, unsigned part, uint32_t lanes)
{
    sending *it = (sending *)sender;
    lanes &= (1U << it->batch->active) - 1;
    if (!begin_call(it, part, unless_encoded(it, part)) || !lanes)
        return;
    clear_tallies(&it->batch->parts[part]);
    end_call(it, number_transmissions(it, part, lanes) && transmit(it, part, lanes));
}

static const jsc_signal *preview(jsc_sender *sender, unsigned part)
{
    sending *it = (sending *)sender;
    if (!begin_call(it, part, unless_encoded(it, part)))
        return &it->deliveries[part < it->batch->chain->parts.count ? part : 0].samples;
    jsc_batch *batch = &it->batch->parts[part];
    end_call(it, jsc_part_preview(batch, it->error));
    it->previews[part] =
        (jsc_signal){batch->samples, batch->lanes, .reals = batch->decoded.samples.reals};
    return &it->previews[part];
}

static const jsc_delivery *feedback(jsc_sender *sender, unsigned part)
{
    sending *it = (sending *)sender;
    begin_call(it, part,
               it->model->feedback
                   ? unless_encoded(it, part)
                   : "the plugin asks for feedback, which its model does not declare");
    jsc_delivery *delivery = &it->deliveries[part < it->batch->chain->parts.count ? part : 0];
    if (it->failed) /* so that a loop that waits for a delivery ends */
        delivery->lost = 0;
    return delivery;
}

static bool start_parts(sending *it)
{
    jsc_batch *whole = it->batch;
    if (!whole->parts)
        whole->parts = jsc_new(JSC_MOST_PARTS, sizeof *whole->parts);
    memset(whole->uses, 0, sizeof whole->uses);
    for (size_t i = 0; i < whole->chain->parts.count; i++) {
        jsc_batch *batch = &whole->parts[i];
        batch->partial = true;
        batch->profile = whole->profile;
        batch->purpose = whole->purpose;
        if (!jsc_batch_start(batch, whole->chain->parts.items[i]->chain, whole->frames[0],
                             whole->active, whole->lanes, it->error))
            return false;
        it->deliveries[i] = (jsc_delivery){batch->delivered, (1U << whole->active) - 1};
    }
    return true;
}

static void tally_parts(sending *it, jsc_work *work)
{
    const jsc_batch *whole = it->batch;
    for (size_t i = 0; i < whole->chain->parts.count; i++) {
        const jsc_part *part = whole->chain->parts.items[i];
        if (!(it->encoded >> i & 1))
            jsc_part_conceal(&whole->parts[i], UINT32_MAX);
        for (unsigned lane = 0; lane < whole->active; lane++) {
            jsc_tally(work, part->rate, lane, 0, (double)whole->samples);
            if (jsc_part_detects_loss(part->chain))
                jsc_tally(work, part->lost, lane, it->deliveries[i].lost >> lane & 1, 1);
        }
    }
}

static double seconds_of_parts(const jsc_batch *whole)
{
    double sum = 0;
    for (size_t i = 0; i < whole->chain->parts.count; i++)
        for (size_t place = 0; place < PLACES; place++)
            sum += whole->parts[i].seconds[place];
    return sum;
}

static bool run_system(jsc_batch *batch, jsc_error *error)
{
    const jsc_stage *system = batch->chain->system;
    sending it = {{send, resend, preview, feedback},
                  batch,
                  jsc_stage_offer(system, JSC_SYSTEM_MODEL),
                  .error = error};
    if (!start_parts(&it))
        return false;
    double start = batch->profile ? jsc_thread_seconds() - seconds_of_parts(batch) : 0;
    jsc_stream stream = jsc_chain_stream(batch->chain, system, batch->purpose);
    stream.lanes = batch->lanes;
    memcpy(stream.frames, batch->frames, sizeof stream.frames);
    jsc_stream same = stream; /* the two halves may share random numbers, such as a dither */
    jsc_work work = {&stream, batch->scratch, batch->offsets,
                     NULL,    batch->tallies, batch->chain->tallies};
    *jsc_thread_activity() = (jsc_activity){system, batch};
    it.model->send(it.model->self, &work, &it.sender, &batch->signals[0]);
    if (!it.failed && !work.failure) {
        tally_parts(&it, &work);
        work.stream = &same;
        work.scratch = batch->receiver_scratch;
        it.model->receive(it.model->self, &work, it.deliveries, &batch->decoded.samples);
    }
    *jsc_thread_activity() = (jsc_activity){0};
    if (batch->profile)
        batch->seconds[system->place] += jsc_thread_seconds() - seconds_of_parts(batch) - start;
    for (size_t i = 0; i < batch->buffers; i++)
        if (!jsc_guarded_intact(&batch->guarded[i]))
            work.failure = JSC_OVERRUN;
    if (!it.failed && !work.failure && !system->module->bundled)
        work.failure = jsc_signal_fault(&batch->decoded.samples, (jsc_port){0});
    return !it.failed && (!work.failure || FAIL(error, "%s: %s", system->title, work.failure));
}

bool jsc_batch_run(jsc_batch *batch, jsc_error *error)
{
    return jsc_batch_generate(batch, error) &&
           (batch->chain->system
                ? run_system(batch, error)
                : jsc_batch_encode(batch, error) && jsc_batch_transmit(batch, error) &&
                      jsc_batch_decode(batch, error)) &&
           jsc_batch_measure(batch, error);
}
