/* The choice between the two methods: linear equations for a whole frame (linear-decoding.h), or a
 * sum over the locus for each block (locus.h). */
#include "analog-decoding.h"

#include "learned-density.h"
#include "lib/source-models/block-density.h"
#include "linear-decoding.h"
#include "locus-search.h"
#include "side-integral.h"

struct analog_decoder {
    analog_goal goal;
    const linear_decoder *linear;
    const side_integral *integral; /* or else this; or else the members below */
    block_density density;
    locus cloud;
    const density_learner *learner; /* if the density is that of another file */
};

static bool fits_locus(const jsc_mapping_model *mapping)
{
    return mapping->samples <= DENSITY_MOST_SAMPLES && mapping->uses <= LOCUS_MOST_USES &&
           !mapping->variances && !mapping->pilots;
}

/* Linear equations are exact if everything is Gaussian. Where it is not, they are still the better
 * choice for a source with memory, which the locus leaves out. */
static bool prefers_locus(jsc_host *host, const locus_plan *plan, analog_goal goal)
{
    if (!plan->mapping->gains || !fits_locus(plan->mapping))
        return !plan->mapping->gains;
    if (goal == ANALOG_INVERSE)
        return plan->channel->log_likelihood;
    /* Where the noise is too weak for the grid, the source's density adds next to nothing. */
    bool density_helps = !jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION) &&
                         plan->channel->noise > (plan->mapping->samples == 1 ? 1e-6 : 1e-3);
    return source_is_independent(host) && (plan->channel->log_likelihood || density_helps);
}

static const char *design_locus(jsc_host *host, analog_decoder *decoder, locus_plan *plan)
{
    if (!fits_locus(plan->mapping))
        return jsc_fail(
            host, NULL,
            "%s is not linear, and has blocks of %u samples and %u channel uses; this decoder can "
            "search %d samples and %d uses at most. Use smaller blocks, publish its `gains` if it "
            "is linear, or write a decoder with the flag JSC_ANALOG",
            jsc_stage_name(host, JSC_MAPPING, 0), plan->mapping->samples, plan->mapping->uses,
            DENSITY_MOST_SAMPLES, LOCUS_MOST_USES);
    decoder->density = block_density_of(host, plan->mapping->samples);
    plan->density = &decoder->density;
    bool learns =
        decoder->goal == ANALOG_MEAN && decoder->density.histogram && jsc_trained_elsewhere(host);
    plan->escape = learns ? 0.25 : 0;
    /* Taking the nearest point adds spacing^2 / 12 to the noise: 0.006 dB for an eighth. */
    plan->spacing = decoder->goal == ANALOG_MEAN ? 0.5 : 0.125;
    const char *failure = locus_build(host, &decoder->cloud, plan);
    if (!failure && learns)
        decoder->learner = density_learner_design(host, &decoder->cloud);
    if (!failure && decoder->cloud.coarse)
        jsc_caution(host, "its grid is too coarse for so little noise, so the SDR may be too low");
    if (!failure && decoder->goal == ANALOG_MEAN && !source_is_independent(host))
        jsc_note(host, "each block of the mapping is decoded alone; `smoother` gains from the "
                       "source's memory between blocks");
    return failure;
}

/* The source's side information, if the conditional mean can use it. */
static const jsc_side_channel *usable_side(jsc_host *host, const jsc_mapping_model *mapping)
{
    const jsc_side_channel *side = jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_CHANNEL);
    if (!mapping->gains || mapping->variances || mapping->pilots)
        jsc_note_unused_side(
            host, "that needs a linear mapping of the samples themselves, or a scalar quantizer");
    else if (!jsc_model(host, JSC_SOURCE, 0, JSC_SIDE_TRAINING))
        jsc_note_unused_side(host, "the training data of a file source has none");
    else if (!side)
        jsc_note_unused_side(host, "after a mapping it must be real values, which a source "
                                   "declares with jsc_publish_side_channel()");
    else
        return side;
    return NULL;
}

const char *analog_decoder_configure(void *self, jsc_host *host)
{
    static const bool reads = true;
    (void)self;
    jsc_publish(host, JSC_READS_LEVEL_PILOTS, &reads);
    return NULL;
}

const char *analog_decoder_design(jsc_host *host, const analog_decoder **decoder, analog_goal goal)
{
    analog_decoder *made = JSC_NEW(host, analog_decoder, 1);
    locus_plan plan = {jsc_model(host, JSC_MAPPING, 0, JSC_MAPPING_MODEL),
                       jsc_model(host, JSC_CHANNEL, 0, JSC_ANALOG_CHANNEL)};
    *decoder = made;
    made->goal = goal;
    const jsc_side_channel *side = goal == ANALOG_MEAN ? usable_side(host, plan.mapping) : NULL;
    if (side && source_is_independent(host) &&
        (side->log_density || plan.channel->log_likelihood ||
         !jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION))) {
        made->integral = side_integral_design(host, plan.mapping, plan.channel, side);
        return NULL;
    }
    if (!side && prefers_locus(host, &plan, goal))
        return design_locus(host, made, &plan);
    if (plan.channel->log_likelihood)
        jsc_note(host, "the noise of %s is not Gaussian, so this is only the best linear estimate",
                 jsc_stage_name(host, JSC_CHANNEL, 0));
    else if (goal == ANALOG_MEAN && !jsc_model(host, JSC_SOURCE, 0, JSC_AUTOREGRESSION))
        jsc_note(host, "%s is not known to be Gaussian, so this is only a linear estimate",
                 jsc_stage_name(host, JSC_SOURCE, 0));
    return linear_decoder_design(host, &made->linear, plan.mapping, plan.channel, side, goal);
}

size_t analog_decoder_scratch(const analog_decoder *decoder, size_t values, unsigned lanes)
{
    if (decoder->integral)
        return 0;
    return decoder->linear ? linear_decoder_scratch(decoder->linear, values, lanes)
                           : locus_scratch(&decoder->cloud);
}

static void decode_on_locus(const analog_decoder *decoder, void *scratch,
                            const jsc_signal *received, size_t lane, jsc_signal *values)
{
    const locus *cloud = &decoder->cloud;
    const density_learner *learner = decoder->learner;
    size_t samples = cloud->plan.mapping->samples;
    double factors[LEARNED_BINS];
    if (learner)
        learn_density(learner, received, lane, scratch, factors);
    for (size_t b = 0; b < values->length / samples; b++) {
        float block[2 * LOCUS_MOST_USES];
        double estimate[DENSITY_MOST_SAMPLES];
        locus_take_block(cloud, received, b, lane, block);
        if (learner)
            locus_reweighted_mean(cloud, block, scratch, &(locus_weights){learner->bins, factors},
                                  estimate);
        else if (decoder->goal == ANALOG_MEAN)
            locus_mean(cloud, block, scratch, estimate, NULL);
        else
            locus_likeliest(cloud, block, scratch, estimate);
        for (size_t k = 0; k < samples; k++)
            values->reals[(b * samples + k) * received->lanes + lane] = (float)estimate[k];
    }
}

void analog_decode(const analog_decoder *decoder, jsc_work *work, const jsc_signal *received,
                   const jsc_signal *side, jsc_signal *values)
{
    if (decoder->linear)
        linear_decode(decoder->linear, work->scratch, received, side, values);
    else if (decoder->integral)
        side_integral_decode(decoder->integral, received, side, values);
    else
        for (size_t lane = 0; lane < received->lanes; lane++)
            decode_on_locus(decoder, work->scratch, received, lane, values);
}
