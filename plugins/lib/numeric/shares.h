/* The keys `parts` and `shares` of a system. Make this the first member of the plugin's state. */
#ifndef SHARES_H
#define SHARES_H

#include <jscsim/system.h>

typedef struct {
    jsc_names names;
    jsc_matrix shares;
} named_parts;

#define NAMED_PARTS_OPTIONS                                                                      \
    {.name = "parts",                                                                            \
     .type = JSC_NAMES,                                                                          \
     .offset = offsetof(named_parts, names),                                                     \
     .required = true,                                                                           \
     .help = "The names of the parts, in order. A part's own sections are [NAME.quantizer] and " \
             "so on"},                                                                           \
    {                                                                                            \
        .name = "shares", .type = JSC_LIST, .offset = offsetof(named_parts, shares), .min = 0,   \
        .max = 1e9, .open_min = true,                                                            \
        .help = "The proportions in which the parts divide [run] rate; equal unless set"         \
    }

static inline const char *named_parts_configure(void *self, jsc_host *host)
{
    const named_parts *parts = self;
    if (parts->names.count > JSC_MOST_PARTS)
        return jsc_fail(host, "parts", "a system may have %d parts", JSC_MOST_PARTS);
    if (parts->shares.values && parts->shares.columns != parts->names.count)
        return jsc_fail(host, "shares", "there are %zu shares for %zu parts", parts->shares.columns,
                        parts->names.count);
    return NULL;
}

static inline double share_of(const named_parts *parts, size_t part)
{
    double sum = 0;
    for (size_t i = 0; i < parts->shares.columns; i++)
        sum += parts->shares.values[i];
    return sum > 0 ? parts->shares.values[part] / sum : 1 / (double)parts->names.count;
}

#endif
