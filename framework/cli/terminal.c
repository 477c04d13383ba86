#include "terminal.h"

#include <unistd.h>

volatile sig_atomic_t cli_interrupted;

static bool line_shown;

static void on_interrupt(int number)
{
    /* timeout(1) and mpirun deliver one interrupt twice. */
    static double first;
    if (!cli_interrupted)
        first = jsc_seconds();
    else if (jsc_seconds() - first > 0.5)
        _exit(JSC_INTERRUPTED);
    cli_interrupted = number;
}

void cli_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void cli_clear_progress(void)
{
    if (line_shown)
        fputs("\r\033[K", stderr);
    line_shown = false;
}

void cli_say(const char *note)
{
    cli_clear_progress();
    fprintf(stderr, "note: %s\n", note);
}

void cli_progress(const char *activity, double fraction)
{
    static char current[80];
    static double started;
    static double started_at;
    static double last_fraction;
    static double drawn;
    double now = jsc_seconds();
    if (strncmp(current, activity, sizeof current - 1) != 0 || fraction < last_fraction) {
        snprintf(current, sizeof current, "%s", activity);
        started = now;
        started_at = fraction;
    }
    last_fraction = fraction;
    if (now - drawn < 0.2 || now - started < 0.2 || !isatty(STDERR_FILENO))
        return;
    drawn = now;
    line_shown = true;
    fprintf(stderr, "\r\033[K%s: %.0f%%", activity, 100 * fraction);
    double left = (now - started) * (1 - fraction) / (fraction - started_at);
    if (fraction > started_at && left < 1e8)
        fprintf(stderr, ", %ld:%02ld:%02ld left", (long)left / 3600, (long)left / 60 % 60,
                (long)left % 60);
}
