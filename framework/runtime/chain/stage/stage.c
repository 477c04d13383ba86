#include "stage.h"

jsc_stage *jsc_stage_new(jsc_stage_place place, const char *section, const jsc_module *module,
                         const char *where)
{
    jsc_stage *stage = jsc_new(1, sizeof *stage);
    *stage = (jsc_stage){.place = place,
                         .module = module,
                         .plugin = &module->plugin,
                         .self = jsc_new(1, module->plugin.state_size),
                         .section = jsc_copy(section),
                         .title = jsc_print("[%s] %s", section, module->plugin.name)};
    if (module->state)
        memcpy(stage->self, module->state, module->plugin.state_size);
    stage->anchor = (jsc_setting){.section = stage->section, .place = jsc_copy(where)};
    return stage;
}

jsc_stage *jsc_stage_copy(const jsc_stage *stage)
{
    jsc_stage *copy =
        jsc_stage_new(stage->place, stage->section, stage->module, stage->anchor.place);
    EACH(entry, stage->entries)
        *PUSH(copy->entries) = *entry;
    /* The original has shown that these keys are valid. */
    jsc_options_parse(copy->plugin->options, &copy->entries, copy->plugin->name, &copy->anchor,
                      copy->self, &copy->parsed, &(jsc_error){0});
    copy->chain = stage->chain;
    copy->signature = stage->signature;
    return copy;
}

void jsc_stage_free(jsc_stage *stage)
{
    if (stage->plugin->destroy)
        stage->plugin->destroy(stage->self);
    EACH(coded, stage->coded) {
        for (size_t i = 0; i <= JSC_MOST_CODES && (*coded)->stages[i]; i++)
            jsc_stage_free((*coded)->stages[i]);
        free((*coded)->links.items);
        free(*coded);
    }
    free(stage->coded.items);
    jsc_texts_free(&stage->cautions);
    jsc_texts_free(&stage->placed_last);
    EACH(block, stage->blocks)
        free(block->memory);
    EACH(offer, stage->offers)
        free(offer->name);
    EACH(fact, stage->facts) {
        free(fact->name);
        free(fact->text);
    }
    free(stage->blocks.items);
    free(stage->offers.items);
    free(stage->facts.items);
    free(stage->entries.items);
    free(stage->trained.items);
    free(stage->pending.items);
    jsc_design_free(stage->loaded);
    jsc_parsed_free(&stage->parsed);
    free(stage->anchor.place);
    free(stage->message);
    free(stage->section);
    free(stage->title);
    free(stage->self);
    free(stage);
}

const void *jsc_stage_offer(const jsc_stage *stage, const char *model_name)
{
    for (size_t i = stage ? stage->offers.count : 0; i--;)
        if (!strcmp(stage->offers.items[i].name, model_name))
            return stage->offers.items[i].model;
    return NULL;
}

jsc_activity *jsc_thread_activity(void)
{
    static _Thread_local jsc_activity activity;
    return &activity;
}
