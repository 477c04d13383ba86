/* The store behind <jscsim/cache.h>. */
#include "tests/support/harness.h"

static jsc_cache_key key_of(int number)
{
    return jsc_cache_hash((jsc_cache_key){0}, &number, sizeof number);
}

static bool holds(const jsc_store_view *view, int number)
{
    size_t size = 0;
    const int *value = jsc_cache_get(&view->cache, key_of(number), &size);
    bool found = value && size == 1000 * sizeof *value && value[999] == number;
    jsc_cache_release(&view->cache, value);
    return found;
}

TEST(a_full_store_forgets_what_was_used_least_recently_but_not_what_is_being_read)
{
    jsc_store *store = jsc_store_new();
    jsc_store_view mine = jsc_store_view_of(store, "mine", 15000);
    jsc_store_view other = jsc_store_view_of(store, "other", 15000);
    const void *read = NULL;
    int values[1000] = {0};
    for (int number = 0; number < 10; number++) {
        values[999] = number;
        jsc_cache_put(&mine.cache, key_of(number), values, sizeof values);
        read = number ? read : jsc_cache_get(&mine.cache, key_of(0), NULL);
        CHECK(number < 1 || holds(&mine, 1));
    }
    for (int number = 0; number < 10; number++)
        CHECK(holds(&mine, number) == (number < 2 || number == 9) && !holds(&other, number));
    jsc_cache_release(&mine.cache, read);
    jsc_store_free(store);
}
