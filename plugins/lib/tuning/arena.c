/* The services that an arena replaces. Each suspends the arena, and calls the service beneath. */
#include "arena.h"

#include <assert.h>

static tuning_arena *suspend(jsc_host *host)
{
    tuning_arena *arena = (tuning_arena *)host->services;
    host->services = arena->beneath;
    return arena;
}

static void resume(tuning_arena *arena)
{
    arena->host->services = &arena->services;
}

static void *allocate(jsc_host *host, size_t count, size_t size)
{
    tuning_arena *arena = suspend(host);
    void *memory = jsc_alloc(host, count, size);
    *JSC_APPEND(host, arena->blocks) = memory;
    resume(arena);
    return memory;
}

static void release(jsc_host *host, void *memory)
{
    tuning_arena *arena = suspend(host);
    for (size_t i = arena->blocks.count; memory && i--;)
        if (arena->blocks.items[i] == memory) {
            arena->blocks.items[i] = arena->blocks.items[--arena->blocks.count];
            break;
        }
    jsc_free(host, memory);
    resume(arena);
}

static jsc_signal training(jsc_host *host, size_t samples)
{
    tuning_arena *arena = suspend(host);
    jsc_signal data = jsc_training(host, samples);
    *JSC_APPEND(host, arena->blocks) = data.reals;
    resume(arena);
    return data;
}

static void publish(jsc_host *host, const char *model_name, const void *model)
{
    tuning_arena *arena = suspend(host);
    arena->keep = true;
    jsc_publish(host, model_name, model);
    resume(arena);
}

static bool recall(jsc_host *host, const jsc_array *arrays)
{
    tuning_arena *arena = suspend(host);
    arena->keep = true;
    bool recalled = jsc_recall(host, arrays);
    resume(arena);
    return recalled;
}

jsc_host *tuning_arena_open(tuning_arena *arena, jsc_host *host)
{
    *arena = (tuning_arena){.host = host, .beneath = host->services};
    size_t size = jsc_min(host->services->size, sizeof arena->services);
    memcpy(&arena->services, host->services, size);
    arena->services.size = size;
    arena->services.allocate = allocate;
    arena->services.release = release;
    arena->services.training = training;
    arena->services.publish = publish;
    arena->services.recall = recall;
    resume(arena);
    return host;
}

void tuning_arena_close(tuning_arena *arena)
{
    assert(arena->host->services == &arena->services); /* it is the last that was opened */
    suspend(arena->host);
    while (!arena->keep && arena->blocks.count)
        jsc_free(arena->host, arena->blocks.items[--arena->blocks.count]);
    jsc_free(arena->host, arena->blocks.items);
}
