#include "embedding.h"

#include <pthread.h>
#include <time.h>

static locale_t c_locale;

static void open_c_locale(void)
{
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

locale_t jsc_use_c_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_c_locale);
    return uselocale(c_locale);
}

void jsc_restore_locale(const locale_t *earlier)
{
    uselocale(*earlier);
}

typedef struct {
    void (*work)(void *context);
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t ended;
    bool done;
} task;

static void *perform(void *argument)
{
    task *it = argument;
    JSC_USE_C_LOCALE();
    it->work(it->context);
    pthread_mutex_lock(&it->lock);
    it->done = true;
    pthread_cond_signal(&it->ended);
    pthread_mutex_unlock(&it->lock);
    return NULL;
}

/* Returns whether the task is done. */
static bool wait_a_while(task *it)
{
    const long second = 1000000000;
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += second / 20;
    until.tv_sec += until.tv_nsec / second;
    until.tv_nsec %= second;
    pthread_mutex_lock(&it->lock);
    while (!it->done && !pthread_cond_timedwait(&it->ended, &it->lock, &until))
        continue;
    bool done = it->done;
    pthread_mutex_unlock(&it->lock);
    return done;
}

bool jsc_call_on_own_thread(void (*work)(void *context), void (*attend)(void *context),
                            void *context, jsc_error *error)
{
    enum { LEAST_STACK = 8 << 20 }; /* what a main thread usually has; others may get far less */
    task it = {work, context, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
    pthread_attr_t attributes;
    pthread_t thread;
    size_t stack = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &stack);
    pthread_attr_setstacksize(&attributes, jsc_max(stack, LEAST_STACK));
    int cause = pthread_create(&thread, &attributes, perform, &it);
    pthread_attr_destroy(&attributes);
    if (cause)
        return FAIL(error, "no thread can be started: %s", strerror(cause));
    while (!wait_a_while(&it))
        attend(context);
    pthread_join(thread, NULL);
    return true;
}

bool jsc_stack_is_large(void)
{
    enum { ENOUGH = 4 << 20 };
    static _Thread_local bool asked;
    static _Thread_local void *lowest;
    static _Thread_local size_t size;
#ifdef __linux__
    pthread_attr_t attributes;
    if (!asked && !pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &lowest, &size);
        pthread_attr_destroy(&attributes);
    }
#endif
    asked = true;
    /* A coroutine's stack lies outside its thread's. */
    uintptr_t left = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)lowest;
    return left >= ENOUGH && left < size;
}
