/* From a point's keys to its stages, with their options stored. */
#include "chain.h"

#include "framework/runtime/scenario/values.h"

#include <strings.h>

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

/* `none` leaves a key unset, so that a variant or a sweep can take an inherited one away. */
static bool unsets(const jsc_entry *entry, const jsc_option *options)
{
    const jsc_option *option = jsc_option_find(options, entry->setting->key);
    return !strcasecmp(entry->value, "none") &&
           !(option && option->type == JSC_CHOICE && strstr(option->choices, "none"));
}

static void gather(jsc_entries *into, const jsc_point *point, const char *section,
                   const jsc_option *options)
{
    EACH(entry, point->entries) {
        if (strcmp(entry->setting->section, section) != 0)
            continue;
        size_t kept = 0;
        EACH(old, *into)
            if (strcmp(old->setting->key, entry->setting->key) != 0)
                into->items[kept++] = *old;
        into->count = kept;
        if (!unsets(entry, options))
            *PUSH(*into) = *entry;
    }
}

static const jsc_setting *header_of(const jsc_point *point, const char *section)
{
    EACH(header, point->scenario->headers)
        if (!strcmp(header->section, section))
            return header;
    return NULL;
}

static void sign(jsc_stage *stage)
{
    jsc_session *session = stage->chain->session;
    char *text = jsc_print("%s/%s", jsc_kind_names[stage->plugin->kind], stage->plugin->name);
    EACH(value, stage->parsed.values)
        if (!strcmp(value->key, "load") ||
            jsc_option_find(stage->plugin->options, value->key)->type == JSC_PATH)
            jsc_append(&text, "\n%s=%jx", value->key,
                       (uintmax_t)jsc_session_file_hash(session, value->text));
        else if (value->given)
            jsc_append(&text, "\n%s=%s", value->key, value->text);
    stage->signature = jsc_hash(text);
    free(text);
}

static bool load_design(jsc_stage *stage, jsc_error *error)
{
    char *name = jsc_unquote(stage->load->value);
    char *path = jsc_resolve_path(stage->load->setting, name ? name : stage->load->value, error);
    free(name);
    if (!path)
        return false;
    char *plugin = jsc_print("%s/%s", jsc_kind_names[stage->plugin->kind], stage->plugin->name);
    stage->loaded = jsc_design_load(path, plugin, error);
    *PUSH(stage->parsed.values) = (jsc_resolved){"load", path, true};
    free(plugin);
    return stage->loaded || BLAME(error, stage->load->setting, "%s", error->message);
}

static jsc_stage *blank_stage(jsc_chain *chain, jsc_slot slot, const char *section,
                              const jsc_module *module, const char *place)
{
    jsc_stage *stage = jsc_new(1, sizeof *stage);
    *stage = (jsc_stage){.chain = chain,
                         .slot = slot,
                         .module = module,
                         .plugin = &module->plugin,
                         .self = jsc_new(1, module->plugin.state_size),
                         .section = jsc_copy(section),
                         .title = jsc_print("[%s] %s", section, module->plugin.name)};
    stage->anchor = (jsc_setting){.section = stage->section, .place = jsc_copy(place)};
    return stage;
}

jsc_stage *jsc_stage_copy(const jsc_stage *stage)
{
    jsc_stage *copy =
        blank_stage(stage->chain, stage->slot, stage->section, stage->module, stage->anchor.place);
    EACH(entry, stage->entries)
        *PUSH(copy->entries) = *entry;
    /* The original has shown that these keys are valid. */
    jsc_options_parse(copy->plugin->options, &copy->entries, copy->plugin->name, &copy->anchor,
                      copy->self, &copy->parsed, stage->chain->error);
    copy->signature = stage->signature;
    return copy;
}

/* `inherited` is a section whose keys this one overrides, or NULL. */
static bool create(jsc_chain *chain, jsc_slot slot, const char *section, const char *inherited,
                   const jsc_module *module, const char *place, jsc_error *error)
{
    jsc_stage *stage = chain->stages[slot] = blank_stage(chain, slot, section, module, place);
    chain->guarded |= !module->bundled;
    if (inherited)
        gather(&stage->entries, &chain->point, inherited, stage->plugin->options);
    gather(&stage->entries, &chain->point, section, stage->plugin->options);
    size_t kept = 0;
    EACH(entry, stage->entries)
        if (!strcmp(entry->setting->key, "load") && stage->plugin->flags & JSC_TRAINED)
            stage->load = jsc_entry_find(&chain->point.entries, entry->setting->section, "load");
        else if (strcmp(entry->setting->key, "plugin") != 0)
            stage->entries.items[kept++] = *entry;
    stage->entries.count = kept;
    if (!jsc_options_parse(stage->plugin->options, &stage->entries, stage->plugin->name,
                           &stage->anchor, stage->self, &stage->parsed, error) ||
        (stage->load && !load_design(stage, error)))
        return false;
    sign(stage);
    return true;
}

static const jsc_module *named_module(const jsc_chain *chain, const jsc_entry *plugin,
                                      jsc_kind kind, jsc_error *error)
{
    char *name = jsc_unquote(plugin->value);
    const jsc_module *module =
        jsc_library_find(chain->session->library, kind, name ? name : plugin->value, error);
    free(name);
    if (!module)
        jsc_blame(error, plugin->setting, "%s", error->message);
    return module;
}

bool jsc_stages_default_mapping(jsc_chain *chain, jsc_error *error)
{
    const jsc_entry *any = jsc_entry_find(&chain->point.entries, "mapping", NULL);
    const char *place = any ? any->setting->place : chain->point.scenario->path;
    EACH(module, chain->session->library->modules)
        if ((*module)->plugin.kind == JSC_MAPPING && (*module)->plugin.flags & JSC_DEFAULT) {
            bool good = create(chain, SLOT_MAPPING, "mapping", NULL, *module, place, error);
            chain->stages[SLOT_MAPPING]->host.by_default = true;
            return good;
        }
    return REFUSE(error, "%s: [mapping] plugin: missing; `jscsim list mapping` shows the choices",
                  place);
}

/* Creates the stage of a section, if the point has one. */
static bool create_section(jsc_chain *chain, jsc_slot slot, const char *section, jsc_error *error)
{
    const jsc_entry *plugin = jsc_entry_find(&chain->point.entries, section, "plugin");
    const jsc_entry *any = jsc_entry_find(&chain->point.entries, section, NULL);
    const jsc_setting *header = header_of(&chain->point, section);
    jsc_kind kind = JSC_SOURCE;
    jsc_section_kind(section, &kind);
    if (plugin && unsets(plugin, NULL))
        return true;
    if (any && chain->stages[slot])
        return BLAME(error, (plugin ? plugin : any)->setting,
                     "a mapping takes the place of %s; remove one of the two sections, or set its "
                     "`plugin` to none",
                     chain->stages[slot]->title);
    if (plugin) {
        const jsc_module *module = named_module(chain, plugin, kind, error);
        return module && create(chain, slot, section, NULL, module, plugin->setting->place, error);
    }
    if (slot == SLOT_ENCODER_CHANNEL || slot == SLOT_DECODER_CHANNEL)
        return !any || !chain->stages[SLOT_CHANNEL] ||
               create(chain, slot, section, "channel", chain->stages[SLOT_CHANNEL]->module,
                      any->setting->place, error);
    if (kind == JSC_MAPPING)
        return !any || jsc_stages_default_mapping(chain, error);
    if (!any && (!header || chain->point.displaced >> kind & 1))
        return true;
    return REFUSE(error, "%s: [%s] plugin: missing; `jscsim list %s` shows the choices",
                  any ? any->setting->place : header->place, section, jsc_kind_names[kind]);
}

static bool create_default(jsc_chain *chain, jsc_slot slot, const jsc_module *module,
                           jsc_error *error)
{
    EACH(entry, chain->point.entries) {
        jsc_kind kind = JSC_SOURCE;
        if (jsc_section_kind(entry->setting->section, &kind) && kind == JSC_METRIC &&
            module->plugin.kind == kind && !strcasecmp(entry->value, module->plugin.name))
            return true;
    }
    if (!create(chain, slot, jsc_kind_names[module->plugin.kind], NULL, module,
                chain->point.scenario->path, error))
        return false;
    chain->stages[slot]->host.by_default = true;
    return true;
}

static bool create_numbered(jsc_chain *chain, jsc_slot first, const char *name, unsigned most,
                            unsigned *count, jsc_error *error)
{
    for (unsigned i = 1; i <= most; i++) {
        char section[16];
        snprintf(section, sizeof section, "%s%u", name, i);
        if (!create_section(chain, first + *count, section, error))
            return false;
        *count += chain->stages[first + *count] != NULL;
    }
    return true;
}

static bool create_defaults(jsc_chain *chain, unsigned *metrics, jsc_error *error)
{
    EACH(module, chain->session->library->modules) {
        const jsc_plugin *plugin = &(*module)->plugin;
        jsc_slot slot = plugin->kind == JSC_METRIC ? SLOT_METRIC + *metrics : SLOT_ASSIGNMENT;
        if (!(plugin->flags & JSC_DEFAULT) || slot + JSC_MOST_METRICS >= SLOTS ||
            chain->stages[slot] || (plugin->kind != JSC_METRIC && plugin->kind != JSC_ASSIGNMENT))
            continue;
        if (!create_default(chain, slot, *module, error))
            return false;
        *metrics += plugin->kind == JSC_METRIC && chain->stages[slot];
    }
    return true;
}

static bool read_run_keys(jsc_chain *chain, jsc_error *error)
{
    jsc_entries entries = {0};
    gather(&entries, &chain->point, "run", NULL);
    jsc_setting anchor = {.section = "run", .place = chain->point.scenario->path};
    bool good = jsc_run_keys_parse(&entries, &anchor, &chain->run, &chain->run_parsed, error);
    free(entries.items);
    return good;
}

bool jsc_stages_create(jsc_chain *chain, jsc_error *error)
{
    static const struct {
        const char *section;
        jsc_slot slot;
        bool required;
    } singles[] = {{"source", SLOT_SOURCE, true},
                   {"quantizer", SLOT_QUANTIZER, false},
                   {"mapping", SLOT_MAPPING, false},
                   {"assignment", SLOT_ASSIGNMENT, true},
                   {"channel", SLOT_CHANNEL, true},
                   {"encoder_channel", SLOT_ENCODER_CHANNEL, false},
                   {"decoder_channel", SLOT_DECODER_CHANNEL, false},
                   {"decoder", SLOT_DECODER, true}};
    enum { SINGLES = sizeof singles / sizeof *singles };
    unsigned metrics = 0;
    if (!jsc_check_key_places(&chain->point, chain->session->library, error))
        return false;
    for (size_t i = 0; i < SINGLES; i++)
        if (!create_section(chain, singles[i].slot, singles[i].section, error))
            return false;
    if (!create_numbered(chain, SLOT_CODE, "code", JSC_MOST_CODES, &chain->codes, error) ||
        !create_defaults(chain, &metrics, error) ||
        !create_numbered(chain, SLOT_METRIC, "metric", JSC_MOST_METRICS, &metrics, error) ||
        !read_run_keys(chain, error))
        return false;
    for (size_t i = 0; i < SINGLES; i++)
        if (singles[i].required && !chain->stages[singles[i].slot])
            return REFUSE(error,
                          "%s: [%s] plugin: missing; every scenario needs a source, a "
                          "channel and a decoder, and `jscsim list %s` shows the choices",
                          chain->point.scenario->path, singles[i].section, singles[i].section);
    return true;
}
