#include "crash.h"

#include "config.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <unistd.h>
#ifdef HAVE_BACKTRACE
#include <execinfo.h>
#endif

static const jsc_library *plugins;

static void say(const char *text)
{
    ssize_t written = write(STDERR_FILENO, text, strlen(text));
    (void)written;
}

/* The innermost plugin on the stack. It may not be the stage at work: a decoder calls a channel's
 * likelihood, and a design may have threads of its own. */
static const jsc_module *innermost_plugin(void)
{
#ifdef HAVE_BACKTRACE
    void *frames[64];
    int count = backtrace(frames, 64);
    for (int i = 0; i < count; i++) {
        Dl_info place;
        Dl_info own;
        EACH(module, plugins->modules)
            if (dladdr(frames[i], &place) && dladdr((*module)->plugin.name, &own) &&
                place.dli_fbase == own.dli_fbase)
                return *module;
    }
#endif
    return NULL;
}

static const char *cause_of(int number, const siginfo_t *information, const jsc_batch *batch)
{
    if (number == SIGFPE)
        return "the plugin crashed on an integer division by zero";
    if (number == SIGILL)
        return "the plugin crashed on an illegal instruction";
    if (number == SIGABRT)
        return "the plugin aborted, as on a failed assertion or a damaged heap";
    return batch && jsc_batch_overrun_at(batch, information->si_addr)
               ? JSC_OVERRUN
               : "the plugin crashed on an invalid memory access";
}

static void on_crash(int number, siginfo_t *information, void *context)
{
    (void)context;
    jsc_activity activity = *jsc_thread_activity();
    const jsc_module *module = innermost_plugin();
    module = !module && activity.stage ? activity.stage->module : module;
    if (!module) {
        signal(number, SIG_DFL);
        raise(number);
        return;
    }
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&reported)) /* another thread has met the same mistake */
        pause();
    const char *const parts[] = {"\n[",
                                 jsc_kind_names[module->plugin.kind],
                                 "] ",
                                 module->plugin.name,
                                 ": ",
                                 cause_of(number, information, activity.batch),
                                 " (",
                                 module->path,
                                 "); a debugger shows the line\n"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        say(parts[i]);
    _exit(JSC_FAILED);
}

void cli_catch_crashes(const jsc_library *library)
{
    static const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    static char stack[1 << 17]; /* for when the crash is an overflow of the main thread's own */
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    bool own = false;
    EACH(module, library->modules)
        own |= !(*module)->bundled;
    if (!own) /* a crash is then jscsim's, and is best left to a core dump or a sanitizer */
        return;
    plugins = library;
    innermost_plugin(); /* its first call loads a library, which a handler must not do */
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sigaction(numbers[i], &action, NULL);
}
