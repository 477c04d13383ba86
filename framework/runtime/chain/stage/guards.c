#include "guards.h"

#include "config.h"

#include <sys/mman.h>
#include <unistd.h>

/* The bits of a float without its sign, from which on it is infinite or NaN. */
enum { MAGNITUDE = 0x7fffffff, NOT_FINITE = 0x7f800000 };

JSC_INLINE uint32_t largest_of(const uint32_t *words, size_t count, uint32_t mask)
{
    uint32_t largest = 0;
#pragma omp simd reduction(max : largest)
    for (size_t i = 0; i < count; i++) {
        uint32_t word = words[i] & mask;
        largest = word > largest ? word : largest;
    }
    return largest;
}

JSC_FOR_AVX2 static uint32_t largest_with_avx2(const uint32_t *words, size_t count, uint32_t mask)
{
    return largest_of(words, count, mask);
}

const char *jsc_signal_fault(const jsc_signal *signal, jsc_port port)
{
    size_t count = signal->length * signal->lanes * jsc_max(port.width, 1);
    uint32_t mask = port.alphabet ? UINT32_MAX : MAGNITUDE;
    bool wide = false;
#if defined(__x86_64__)
    wide = __builtin_cpu_supports("avx2");
#endif
    uint32_t largest = wide ? largest_with_avx2(signal->symbols, count, mask)
                            : largest_of(signal->symbols, count, mask);
    if (port.alphabet)
        return largest < port.alphabet ? NULL : "the plugin emitted a symbol outside its alphabet";
    return largest < NOT_FINITE    ? NULL
           : largest == NOT_FINITE ? "the plugin emitted an infinite value"
                                   : "the plugin emitted NaN (not a number)";
}

void jsc_prefer_large_pages(void *memory, size_t bytes)
{
#if defined(HAVE_MADVISE) && defined(MADV_HUGEPAGE)
    madvise(memory, bytes, MADV_HUGEPAGE);
#else
    (void)memory;
    (void)bytes;
#endif
}

enum { FENCE_WORDS = 8 };
static const uint64_t FENCE = 0xa5c3a5c3a5c3a5c3U;

/* The stretch is address space only. It is long enough for an index that has the wrong stride, and
 * is cut to a page where the address space is limited. */
static bool map(jsc_guarded *buffer, size_t bytes)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t writable = (bytes + page - 1) / page * page;
    const size_t stretches[] = {jsc_max(JSC_LANES * writable, (size_t)64 << 20), page};
    jsc_guarded_free(buffer);
    for (size_t i = 0; i < 2 && !buffer->mapping; i++) {
        char *mapping =
            mmap(NULL, writable + stretches[i], PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (mapping != MAP_FAILED)
            *buffer = (jsc_guarded){mapping, writable, writable + stretches[i]};
    }
    if (buffer->mapping && mprotect(buffer->mapping, writable, PROT_READ | PROT_WRITE))
        jsc_guarded_free(buffer);
    if (buffer->mapping)
        jsc_prefer_large_pages(buffer->mapping, writable);
    return buffer->mapping;
}

void *jsc_guarded_take(jsc_guarded *buffer, size_t bytes, size_t number)
{
    size_t behind = 64 * (1 + 5 * number % 31);
    if (bytes + behind > buffer->writable && !map(buffer, bytes + behind))
        return NULL;
    char *end = buffer->mapping + buffer->writable - behind;
    buffer->fence = (uint64_t *)end;
    for (size_t i = 0; i < FENCE_WORDS; i++)
        buffer->fence[i] = FENCE;
    return end - bytes;
}

bool jsc_guarded_intact(const jsc_guarded *buffer)
{
    bool intact = true;
    for (size_t i = 0; buffer->fence && i < FENCE_WORDS; i++)
        intact &= buffer->fence[i] == FENCE;
    return intact;
}

bool jsc_guarded_overrun_at(const jsc_guarded *buffer, const void *address)
{
    return (uintptr_t)address - (uintptr_t)buffer->mapping < buffer->mapped;
}

void jsc_guarded_free(jsc_guarded *buffer)
{
    if (buffer->mapping)
        munmap(buffer->mapping, buffer->mapped);
    *buffer = (jsc_guarded){0};
}

void *jsc_allocate_pages(size_t bytes)
{
    const size_t page = (size_t)2 << 20;
    size_t whole = (bytes + page - 1) / page * page;
    char *memory = aligned_alloc(bytes < page ? 64 : page, bytes < page ? bytes : whole);
    if (memory && bytes >= page)
        jsc_prefer_large_pages(memory, whole);
    return memory;
}
