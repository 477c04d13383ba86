/* Writing what each point decoded of a recording, so that it can be heard or seen. A frame's noise
 * depends only on its number, so a second pass gives exactly what was measured. */
#include "decoded.h"

#include "draft.h"

#include <ctype.h>
#include <unistd.h>

/* Such as decoded/03-soft-5-map.wav: the point's number, its variant and its swept values. */
static char *file_name(size_t number, size_t points, const jsc_chain *chain)
{
    char *label = chain->point.variant ? jsc_print("-%.40s", chain->point.variant) : jsc_copy("");
    EACH(entry, chain->point.swept)
        if (strlen(label) < 120)
            jsc_append(&label, "-%.40s", entry->value);
    for (char *c = label; *c; c++)
        if (!isalnum((unsigned char)*c) && *c != '-' && *c != '.')
            *c = '_';
    char *name = jsc_print("decoded/%0*zu%s.%s", snprintf(NULL, 0, "%zu", points), number + 1,
                           label, chain->recording->extension);
    free(label);
    return name;
}

static bool decode_pass(const jsc_chain *chain, uint64_t frames, void *writer, const char **failure,
                        jsc_error *error)
{
    jsc_batch batch = {0};
    unsigned most = 0;
    unsigned workers = 0;
    float *samples = jsc_new(chain->frames[0], sizeof *samples);
    bool good = true;
    jsc_runner_fit(chain, 1, &most, &workers);
    for (uint64_t frame = 0; good && !*failure && frame < frames; frame += batch.active) {
        unsigned lanes = most;
        unsigned count = jsc_runner_batch(chain, frame, frames, &lanes);
        good = jsc_batch_start(&batch, chain, frame, count, lanes, error) &&
               jsc_batch_run(&batch, error);
        for (unsigned lane = 0; good && !*failure && lane < count; lane++) {
            for (size_t t = 0; t < batch.samples; t++)
                samples[t] = batch.decoded.samples.reals[t * lanes + lane];
            *failure = chain->recording->append(writer, samples, batch.samples);
        }
        if (good && jsc_session_interrupted(chain->session))
            good = (jsc_set_error(error, JSC_INTERRUPTED, "interrupted"), false);
    }
    jsc_batch_free(&batch);
    free(samples);
    return good;
}

static bool write_point(const char *path, const jsc_chain *chain, uint64_t measured,
                        jsc_error *error)
{
    const jsc_recording *recording = chain->recording;
    uint64_t frames = jsc_chain_frames(chain) / chain->passes;
    jsc_draft draft;
    void *writer = NULL;
    jsc_draft_name(&draft, path);
    if (draft.target)
        unlink(draft.temporary);
    const char *failure = recording->create(recording->self, draft.temporary, &writer);
    bool created = !failure;
    bool good = created &&
                decode_pass(chain, frames < measured ? frames : measured, writer, &failure, error);
    if (failure)
        good = FAIL(error, "%s: cannot be written: %s", path, failure);
    if (created && (failure = recording->finish(writer)) && good)
        good = FAIL(error, "%s: cannot be written: %s", path, failure);
    if (!good)
        jsc_draft_discard(&draft);
    return good && jsc_draft_commit(&draft, error);
}

bool jsc_write_decoded(jsc_folder *folder, const jsc_runner *runner, jsc_error *error)
{
    bool good = true;
    for (size_t number = 0;
         good && runner->session->recordings.count && number < runner->points.count; number++) {
        jsc_chain *chain = jsc_chain_open(runner->session, runner->scenario,
                                          runner->points.items[number].number, 0, error);
        if ((good = chain) && chain->recording && chain->recording->create &&
            runner->points.items[number].measured.frames) {
            char *name = file_name(number, runner->points.count, chain);
            char *path = jsc_print("%s/%s", folder->path, name);
            char *inside = jsc_folder_of(path);
            good = jsc_make_folders(inside, error) &&
                   (!access(path, F_OK) ||
                    write_point(path, chain, runner->points.items[number].measured.frames, error));
            json_object_set_new(json_array_get(folder->points, number), "decoded",
                                jsc_json_text(name));
            free(inside);
            free(path);
            free(name);
        }
        jsc_chain_close(chain);
        if (runner->session->progress)
            runner->session->progress("writing what was decoded",
                                      (double)(number + 1) / (double)runner->points.count);
    }
    return good;
}
