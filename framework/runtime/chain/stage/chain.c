#include "chain.h"

static void set_role(jsc_chain *chain, jsc_stage_place place, jsc_stage *stage)
{
    jsc_stage **roles[PLACES] = {[PLACE_SOURCE] = &chain->source,
                                 [PLACE_ENCODER] = &chain->encoder,
                                 [PLACE_ASSIGNMENT] = &chain->assignment,
                                 [PLACE_CHANNEL] = &chain->channel,
                                 [PLACE_ENCODER_CHANNEL] = &chain->encoder_channel,
                                 [PLACE_DECODER_CHANNEL] = &chain->decoder_channel,
                                 [PLACE_DECODER] = &chain->decoder};
    if (stage && stage->plugin->kind == JSC_SYSTEM)
        chain->system = stage;
    else if (roles[place])
        *roles[place] = stage;
    else if (place < PLACE_CHANNEL)
        chain->code[place - PLACE_CODE] = stage;
}

void jsc_chain_add(jsc_chain *chain, jsc_stage *stage)
{
    jsc_stage **at = PUSH(chain->stages);
    for (; at > chain->stages.items && at[-1]->place > stage->place; at--)
        *at = at[-1];
    *at = stage;
    stage->chain = chain;
    set_role(chain, stage->place, stage);
}

void jsc_chain_remove(jsc_chain *chain, jsc_stage_place place)
{
    size_t kept = 0;
    EACH(stage, chain->stages)
        if ((*stage)->place == place)
            jsc_stage_free(*stage);
        else
            chain->stages.items[kept++] = *stage;
    chain->stages.count = kept;
    set_role(chain, place, NULL);
}

jsc_stage *jsc_chain_at(const jsc_chain *chain, jsc_stage_place place)
{
    EACH(stage, chain->stages)
        if ((*stage)->place == place)
            return *stage;
    return NULL;
}

const jsc_image_shape *jsc_chain_image(const jsc_chain *chain)
{
    return chain->image.width ? &chain->image : jsc_stage_offer(chain->source, JSC_IMAGE_SHAPE);
}

void jsc_parts_close(jsc_parts *parts)
{
    EACH(part, *parts) {
        jsc_chain_close((*part)->chain);
        free((*part)->name);
        free(*part);
    }
    free(parts->items);
    *parts = (jsc_parts){0};
}

void jsc_shapes_close(jsc_chain *first)
{
    EACH(other, first->shapes)
        jsc_chain_close(*other);
    first->shapes.count = 0;
}

void jsc_chain_close(jsc_chain *chain)
{
    if (!chain)
        return;
    jsc_shapes_close(chain);
    free(chain->shapes.items);
    jsc_parts_close(&chain->parts);
    jsc_parts_close(&chain->twins);
    free(chain->all_stages.items);
    jsc_texts_free(&chain->notes);
    for (size_t i = chain->stages.count; i--;)
        if (!chain->stages.items[i]->shared)
            jsc_stage_free(chain->stages.items[i]);
    free(chain->stages.items);
    EACH(column, chain->columns) {
        free(column->name);
        free(column->events.items);
    }
    free(chain->columns.items);
    free(chain->links.items);
    jsc_parsed_free(&chain->run_parsed);
    jsc_point_close(&chain->point);
    free(chain);
}

void jsc_chain_note(jsc_chain *chain, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    *PUSH(chain->notes) = jsc_vprint(format, list);
    va_end(list);
}

_Noreturn void jsc_stage_abandon(const jsc_stage *stage, const char *key, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    char *text = jsc_vprint(format, list);
    va_end(list);
    jsc_setting where = stage->anchor;
    where.key = (char *)(key ? key : stage->plugin->name);
    EACH(entry, stage->entries)
        if (key && !strcmp(entry->setting->key, key))
            where.place = entry->setting->place;
    if (key && stage->load && !strcmp(key, "load"))
        where.place = stage->load->setting->place;
    jsc_blame(stage->chain->error, &where, "%s", text);
    free(text);
    longjmp(stage->chain->escape, 1);
}
