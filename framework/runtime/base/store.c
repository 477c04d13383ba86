#include "store.h"

#include <pthread.h>
#include <sys/queue.h>

typedef struct entry {
    jsc_cache_key key;
    size_t size, readers;
    LIST_ENTRY(entry) in_bucket;
    TAILQ_ENTRY(entry) by_age;
    _Alignas(64) char value[];
} entry;

enum { BUCKETS = 1 << 14 };

struct jsc_store {
    pthread_mutex_t lock;
    size_t held;
    TAILQ_HEAD(, entry) oldest_first;
    LIST_HEAD(, entry) buckets[BUCKETS];
};

jsc_store *jsc_store_new(void)
{
    jsc_store *store = jsc_new(1, sizeof *store);
    pthread_mutex_init(&store->lock, NULL);
    TAILQ_INIT(&store->oldest_first);
    return store;
}

static void forget_down_to(jsc_store *store, size_t limit)
{
    for (entry *old = TAILQ_FIRST(&store->oldest_first), *next = NULL; old && store->held > limit;
         old = next) {
        next = TAILQ_NEXT(old, by_age);
        if (old->readers && limit)
            continue;
        LIST_REMOVE(old, in_bucket);
        TAILQ_REMOVE(&store->oldest_first, old, by_age);
        store->held -= sizeof *old + old->size;
        free(old);
    }
}

void jsc_store_free(jsc_store *store)
{
    if (!store)
        return;
    forget_down_to(store, 0);
    pthread_mutex_destroy(&store->lock);
    free(store);
}

static entry *find(jsc_store *store, jsc_cache_key key)
{
    entry *found = LIST_FIRST(&store->buckets[(key.words[0] >> 32) % BUCKETS]);
    while (found && memcmp(&found->key, &key, sizeof key) != 0)
        found = LIST_NEXT(found, in_bucket);
    return found;
}

static const void *get(const jsc_cache *cache, jsc_cache_key key, size_t *size)
{
    const jsc_store_view *view = (const jsc_store_view *)cache;
    jsc_store *store = view->store;
    pthread_mutex_lock(&store->lock);
    entry *found = find(store, jsc_cache_hash(key, &view->owner, sizeof view->owner));
    if (found) {
        found->readers++;
        TAILQ_REMOVE(&store->oldest_first, found, by_age);
        TAILQ_INSERT_TAIL(&store->oldest_first, found, by_age);
    }
    pthread_mutex_unlock(&store->lock);
    if (found && size)
        *size = found->size;
    return found ? found->value : NULL;
}

static void release(const jsc_cache *cache, const void *value)
{
    jsc_store *store = ((const jsc_store_view *)cache)->store;
    pthread_mutex_lock(&store->lock);
    ((entry *)((const char *)value - offsetof(entry, value)))->readers--;
    pthread_mutex_unlock(&store->lock);
}

static void put(const jsc_cache *cache, jsc_cache_key key, const void *bytes, size_t size)
{
    const jsc_store_view *view = (const jsc_store_view *)cache;
    jsc_store *store = view->store;
    entry *fresh =
        size < view->limit ? aligned_alloc(64, sizeof *fresh + (size + 63) / 64 * 64) : NULL;
    if (!fresh)
        return;
    *fresh = (entry){jsc_cache_hash(key, &view->owner, sizeof view->owner), size};
    if (size)
        memcpy(fresh->value, bytes, size);
    pthread_mutex_lock(&store->lock);
    if (find(store, fresh->key)) {
        free(fresh);
    } else {
        LIST_INSERT_HEAD(&store->buckets[(fresh->key.words[0] >> 32) % BUCKETS], fresh, in_bucket);
        TAILQ_INSERT_TAIL(&store->oldest_first, fresh, by_age);
        store->held += sizeof *fresh + size;
        forget_down_to(store, view->limit);
    }
    pthread_mutex_unlock(&store->lock);
}

jsc_store_view jsc_store_view_of(jsc_store *store, const char *owner, size_t limit)
{
    return (jsc_store_view){{get, release, put}, store, jsc_hash(owner), limit};
}
