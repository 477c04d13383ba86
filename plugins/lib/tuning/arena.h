/* An arena: while it is open, the memory that a host gives out is noted, to be freed all at once.
 * The toolkit keeps a trellis for the life of its host, and a search builds thousands of them.
 *
 *   - What jsc_alloc() and jsc_training() return belongs to the arena.
 *   - The arrays that jsc_recall() fetches belong to the stage, as a design must.
 *   - After jsc_publish() or jsc_recall() the stage may hold pointers into the arena. Closing it
 *     then frees nothing, and its memory lasts as long as the stage.
 *   - jsc_free() takes the arena's memory and the stage's alike. */
#ifndef ARENA_H
#define ARENA_H

#include <jscsim/toolkit.h>

typedef struct {
    jsc_services services;       /* first, so that a service can find its arena */
    const jsc_services *beneath; /* the host's services before it was opened */
    jsc_host *host;
    JSC_ARRAY_OF(void *) blocks;
    bool keep; /* the stage may point into the blocks */
} tuning_arena;

/* Returns `host`. Arenas may be nested. */
jsc_host *tuning_arena_open(tuning_arena *arena, jsc_host *host);
void tuning_arena_close(tuning_arena *arena);

#endif
