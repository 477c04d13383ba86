/* Growing arrays and sets of tuples, in a stage's memory. */
#ifndef JSC_ARRAYS_H
#define JSC_ARRAYS_H

#include <jscsim/plugin.h>

#include <string.h>

#define JSC_NEW(host, type, count) ((type *)jsc_alloc(host, count, sizeof(type)))

/* ARRAY(int) numbers = {0}; *APPEND(host, numbers) = 7; */
#define ARRAY(type)         \
    struct {                \
        type *items;        \
        size_t count, room; \
    }
void *jsc_enlarge(jsc_host *host, void *items, size_t count, size_t *room, size_t size);
#define APPEND(host, array)                                                               \
    ((array).items = (array).count < (array).room                                         \
                         ? (array).items                                                  \
                         : jsc_enlarge(host, (array).items, (array).count, &(array).room, \
                                       sizeof(__typeof__(*(array).items))),               \
     &(array).items[(array).count++])

/* Numbers distinct tuples of `width` words in the order in which they first come. */
typedef struct {
    size_t width, count, room;
    uint32_t *tuples;
    uint32_t *table; /* 2 * room entries: a tuple's number plus 1, or 0 */
} jsc_tuples;

uint32_t jsc_tuples_number(jsc_host *host, jsc_tuples *set, const void *tuple);
/* Puts them in lexical order, and returns each one's new number. */
uint32_t *jsc_tuples_sort(jsc_host *host, jsc_tuples *set);
void jsc_tuples_free(jsc_host *host, jsc_tuples *set);

static inline uint32_t *jsc_tuple(const jsc_tuples *set, size_t number)
{
    return set->tuples + number * set->width;
}

/* Carves a stage's scratch into aligned pieces. With a NULL base it only adds up their sizes. */
typedef struct {
    char *base;
    size_t used;
} jsc_carver;

static inline void *jsc_carve(jsc_carver *carver, size_t count, size_t size)
{
    size_t at = carver->used;
    carver->used += (count * size + 63) / 64 * 64;
    return carver->base ? carver->base + at : NULL;
}

static inline size_t jsc_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t jsc_smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The fewest bits that number so many things. */
static inline unsigned jsc_bits_to_number(size_t count)
{
    unsigned bits = 0;
    while ((size_t)1 << bits < count)
        bits++;
    return bits;
}

/* A copy in single precision, with the room that jsc_look_up() needs. */
float *jsc_floats(jsc_host *host, const double *values, size_t count);

#endif
