#include "frame-lengths.h"

#include "framework/runtime/chain/stage/framing.h"
#include "padding.h"

#include <jscsim/frames.h>

#include <math.h>

/* The values that the quantizer or the mapping takes together. */
static size_t encoder_block(const jsc_chain *chain)
{
    const jsc_codebook *codebook = jsc_stage_offer(chain->encoder, JSC_CODEBOOK);
    const jsc_mapping_model *mapping = jsc_stage_offer(chain->encoder, JSC_MAPPING_MODEL);
    if (mapping)
        return mapping->samples;
    return codebook ? codebook->dimension * jsc_max(codebook->block, 1) : 1;
}

/* Returns the samples of which every frame but the last has a multiple. */
static size_t take_blocks(jsc_chain *chain)
{
    const jsc_synthesis *synthesis = chain->synthesis =
        jsc_stage_offer(chain->encoder, JSC_SYNTHESIS);
    chain->block = synthesis && synthesis->values ? 1 : encoder_block(chain);
    return synthesis && synthesis->unit ? synthesis->unit : chain->block;
}

static void check_values(const jsc_chain *chain)
{
    const jsc_stage *quantizer = chain->encoder;
    for (size_t i = 0; i < 2 && chain->synthesis && chain->synthesis->values; i++) {
        size_t values = jsc_chain_values(chain, chain->frames[i]);
        if (!values || values % encoder_block(chain))
            jsc_stage_abandon(quantizer, NULL,
                              "it makes %zu values of a frame of %zu samples, and must make one or "
                              "more whole blocks of its %s",
                              values, chain->frames[i], chain->analog ? "model" : "codebook");
    }
}

/* The samples of a picture that must be one frame, for a set, a system or a metric; otherwise 0. */
static size_t whole_image(const jsc_chain *chain)
{
    const jsc_image_shape *shape = jsc_chain_image(chain);
    bool wanted = chain->system || chain->set;
    EACH(stage, chain->stages) {
        const bool *needs = jsc_stage_offer(*stage, JSC_WHOLE_IMAGES);
        wanted |= needs && *needs;
    }
    return shape && wanted ? shape->width * shape->height * shape->planes : 0;
}

/* [run] samples is rounded up to whole images, and past one pass to whole passes. */
static void choose_images(jsc_chain *chain)
{
    const jsc_set *set = chain->set;
    uint64_t length = chain->recording->length;
    uint64_t samples = isnan(chain->run.samples) ? length : (uint64_t)chain->run.samples;
    chain->passes = (samples + length - 1) / length;
    chain->images = set->count;
    while (set->members[chain->images - 1].offset >= samples)
        chain->images--;
    if (chain->images < set->count)
        jsc_chain_note(chain, "[run] samples: only the first %zu of the set's %zu images are sent",
                       chain->images, set->count);
}

size_t jsc_choose_frames(jsc_chain *chain)
{
    size_t unit = take_blocks(chain);
    if (chain->part) {
        memcpy(chain->frames, chain->part->plan.lengths, sizeof chain->frames);
        chain->pass = chain->part->pass;
        chain->passes = chain->part->whole->passes;
        check_values(chain);
        return unit;
    }
    size_t image = whole_image(chain);
    if (image && !chain->set && chain->run.samples < (double)image)
        jsc_stage_abandon(
            chain->source, NULL,
            "this scenario needs the whole picture of %zu samples; raise or remove [run] samples",
            image);
    size_t usual = chain->synthesis && chain->synthesis->frame ? chain->synthesis->frame : 10000;
    size_t asked = !isnan(chain->run.frame) ? (size_t)chain->run.frame
                   : chain->fit.frame       ? chain->fit.frame
                                            : usual;
    size_t frame = asked < unit ? unit : asked / unit * unit;
    /* A frame that holds a whole source file is its last, and so may have any length. */
    if (chain->recording && chain->synthesis && asked >= chain->recording->length)
        frame = jsc_max(frame, asked);
    frame = image ? image : frame;
    if (frame != asked && image && !isnan(chain->run.frame) && asked < image)
        jsc_chain_note(
            chain,
            "[run] frame: it has no effect, since this scenario needs each picture as one frame");
    else if (frame != asked && !image && !isnan(chain->run.frame) && !chain->whole_frame)
        jsc_chain_note(chain, "[run] frame: %zu is used, to fit blocks of %zu samples", frame,
                       unit);
    uint64_t samples = isnan(chain->run.samples) ? 1000000 : (uint64_t)chain->run.samples;
    uint64_t length = chain->recording ? chain->recording->length : 0;
    chain->passes = 1;
    if (chain->whole_frame) {
        chain->pass = frame = chain->whole_frame;
    } else if (chain->set && chain->recording) {
        chain->pass = image;
        choose_images(chain);
    } else if (!chain->recording) {
        size_t whole = chain->fit.whole_frames ? frame : unit;
        chain->pass = (samples + whole - 1) / whole * whole;
    } else if (isnan(chain->run.samples) || samples >= length) {
        chain->pass = length;
        chain->passes = isnan(chain->run.samples) ? 1 : (samples + length - 1) / length;
    } else {
        chain->pass = samples;
        jsc_chain_note(chain, "[run] samples: only the first %ju of the file's %ju are sent",
                       (uintmax_t)samples, (uintmax_t)length);
    }
    if (chain->recording && !chain->whole_frame && !isnan(chain->run.seconds))
        jsc_chain_note(
            chain,
            "[run] seconds: a point that it stops may have measured only the start of the file");
    chain->frames[0] = chain->pass < frame ? (size_t)chain->pass : frame;
    chain->frames[1] = (size_t)((chain->pass - 1) % chain->frames[0] + 1);
    check_values(chain);
    return unit;
}

bool jsc_refit_frames(jsc_chain *chain, size_t unit)
{
    if (chain->whole_frame || chain->part || whole_image(chain) ||
        chain->session->unfitted_frames || chain->fit.frame || chain->fit.whole_frames)
        return false;
    if (isnan(chain->run.frame) && !(chain->synthesis && chain->synthesis->frame))
        chain->fit.frame = jsc_frame_for_whole_blocks(chain, unit);
    chain->fit.whole_frames =
        jsc_chain_may_end_early(chain) && (chain->fit.frame || jsc_last_frame_is_padded(chain));
    return chain->refitted = chain->fit.frame || chain->fit.whole_frames;
}
