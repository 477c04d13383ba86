/* The keys of one point: the sections, then its variant, then --set, then the sweeps. */
#include "scenario.h"

#include "numbers.h"

#include <strings.h>

static size_t axis_steps(const jsc_group *axis)
{
    return axis->settings.items[0].values.count;
}

bool jsc_scenario_points(const jsc_scenario *scenario, size_t *points, jsc_error *error)
{
    double count = scenario->variants.count ? (double)scenario->variants.count : 1;
    EACH(axis, scenario->axes)
        count *= (double)axis_steps(axis);
    if (count > JSC_MOST_POINTS)
        return REFUSE(error, "%s: the sweeps and variants make %.0f points, and a run may have %d",
                      scenario->path, count, JSC_MOST_POINTS);
    *points = (size_t)count;
    return true;
}

/* How well a key suits a curve: 2 in [channel], 1 in another stage, and 0 if it is no number. */
static size_t rank_as_curve(const jsc_setting *setting)
{
    jsc_kind kind = JSC_SOURCE;
    double number = 0;
    if (setting->values.count < 2 || !jsc_section_kind(setting->section, &kind))
        return 0;
    EACH(value, setting->values)
        if (jsc_scenario_number(*value, &number))
            return 0;
    return strcmp(setting->section, "channel") ? 1 : 2;
}

jsc_curves jsc_scenario_curves(const jsc_scenario *scenario)
{
    jsc_curves curves = {1, 1};
    size_t best = 0;
    size_t stride = 1;
    for (size_t i = scenario->axes.count; i--;) {
        const jsc_group *axis = &scenario->axes.items[i];
        EACH(setting, axis->settings) {
            size_t rank = rank_as_curve(setting);
            if (rank > best || (rank && rank == best && axis_steps(axis) >= curves.steps)) {
                best = rank;
                curves = (jsc_curves){axis_steps(axis), stride};
            }
        }
        stride *= axis_steps(axis);
    }
    return curves;
}

const jsc_entry *jsc_entry_find(const jsc_entries *entries, const char *section, const char *key)
{
    EACH(entry, *entries)
        if (!strcmp(entry->setting->section, section) &&
            (!key || !strcmp(entry->setting->key, key)))
            return entry;
    return NULL;
}

static void put(jsc_point *point, const jsc_setting *setting, size_t step)
{
    jsc_entry *entry = (jsc_entry *)jsc_entry_find(&point->entries, setting->section, setting->key);
    *(entry ? entry : PUSH(point->entries)) = (jsc_entry){setting, setting->values.items[step]};
}

/* Drops a section's keys, but for those that `keeper` has. */
static void drop_keys(jsc_point *point, const char *section, const jsc_module *keeper)
{
    size_t kept = 0;
    EACH(entry, point->entries) {
        const char *key = entry->setting->key;
        if (strcmp(entry->setting->section, section) != 0 ||
            (keeper && jsc_option_find(keeper->plugin.options, key)))
            point->entries.items[kept++] = *entry;
        else if (keeper && strcmp(key, "plugin") != 0)
            *PUSH(point->dropped) = *entry;
    }
    point->entries.count = kept;
}

/* A mapping replaces an inherited quantizer, assignment and codes; and any of those, a mapping. */
static void displace(jsc_point *point, jsc_kind chosen, bool noted)
{
    const unsigned digital = 1U << JSC_QUANTIZER | 1U << JSC_ASSIGNMENT | 1U << JSC_CODE;
    unsigned rivals = chosen == JSC_MAPPING ? digital : (digital >> chosen & 1) << JSC_MAPPING;
    size_t kept = 0;
    EACH(entry, point->entries) {
        jsc_kind kind = JSC_SOURCE;
        if (!jsc_section_kind(entry->setting->section, &kind) || !(rivals >> kind & 1)) {
            point->entries.items[kept++] = *entry;
            continue;
        }
        point->displaced |= 1U << kind;
        if (noted && !strcmp(entry->setting->key, "plugin"))
            *PUSH(point->dropped) = *entry;
    }
    point->entries.count = kept;
}

static void apply(jsc_point *point, const jsc_group *group, const jsc_library *keep_known)
{
    EACH(setting, group->settings) {
        jsc_kind kind = JSC_SOURCE;
        if (strcmp(setting->key, "plugin") != 0 || !jsc_section_kind(setting->section, &kind))
            continue;
        const char *name = setting->values.items[0];
        if (strcasecmp(name, "none") != 0)
            displace(point, kind, keep_known);
        const jsc_entry *old = jsc_entry_find(&point->entries, setting->section, "plugin");
        if (!keep_known)
            drop_keys(point, setting->section, NULL);
        else if (old && strcasecmp(old->value, name) != 0)
            drop_keys(point, setting->section, jsc_library_find(keep_known, kind, name, NULL));
    }
    EACH(setting, group->settings)
        put(point, setting, 0);
}

jsc_point jsc_point_open(const jsc_scenario *scenario, const jsc_library *library, size_t number)
{
    jsc_point point = {.scenario = scenario};
    size_t span = 1;
    EACH(axis, scenario->axes)
        span *= axis_steps(axis);
    apply(&point, &scenario->base, NULL);
    if (scenario->variants.count) {
        const jsc_group *variant = &scenario->variants.items[number / span];
        point.variant = variant->name;
        apply(&point, variant, NULL);
    }
    apply(&point, &scenario->overrides, library);
    EACH(axis, scenario->axes) {
        span /= axis_steps(axis);
        size_t step = number / span % axis_steps(axis);
        EACH(setting, axis->settings) {
            put(&point, setting, step);
            *PUSH(point.swept) = (jsc_entry){setting, setting->values.items[step]};
        }
    }
    return point;
}

void jsc_point_close(jsc_point *point)
{
    free(point->entries.items);
    free(point->swept.items);
    free(point->dropped.items);
}
