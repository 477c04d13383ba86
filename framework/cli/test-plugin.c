/* jscsim test-plugin: building a chain around a plugin, and running each check where it
 * may crash. */
#include "conformance.h"

#include "framework/text/text.h"

#include <math.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE = 300 };

static void add_settings(jsc_texts *settings, const char *section, const char *list)
{
    char *copy = jsc_copy(list ? list : "");
    char *rest = copy;
    for (char *item = NULL; (item = strsep(&rest, ";"));)
        if (*(item = text_trim(item)))
            *PUSH(*settings) = strcspn(item, ".") < strcspn(item, "=")
                                   ? jsc_copy(item)
                                   : jsc_print("%s.%s", section, item);
    free(copy);
}

static jsc_scenario *scenario_with(subject *it, const char *more, jsc_error *error)
{
    jsc_texts extra = {0};
    add_settings(&extra, "run", more);
    jsc_scenario *scenario = it->scenario = jsc_scenario_open(NULL, error);
    bool good = true;
    for (size_t i = 0; good && i < it->settings.count + extra.count; i++) {
        const char *setting =
            i < it->settings.count ? it->settings.items[i] : extra.items[i - it->settings.count];
        /* A new plugin does not inherit the keys of the one before it. */
        size_t size = strcspn(setting, ".") + 1;
        bool replaced = false;
        for (size_t later = i + 1; later < it->settings.count + extra.count; later++) {
            const char *other = later < it->settings.count
                                    ? it->settings.items[later]
                                    : extra.items[later - it->settings.count];
            replaced |= !strncmp(other, setting, size) && !strncmp(other + size, "plugin=", 7);
        }
        good = replaced || jsc_scenario_set(scenario, setting, error);
    }
    jsc_texts_free(&extra);
    return good ? scenario : NULL;
}

jsc_chain *subject_chain(subject *it, const char *more, jsc_error *error)
{
    const jsc_scenario *scenario = scenario_with(it, more, error);
    return scenario ? jsc_chain_open(&it->session, scenario, 0, 0, error) : NULL;
}

jsc_results *subject_run(subject *it, const char *more, unsigned threads, jsc_error *error)
{
    const jsc_scenario *scenario = scenario_with(it, more, error);
    return scenario ? jsc_run(it->library, scenario, threads, error) : NULL;
}

const jsc_stage *subject_stage(const subject *it, const jsc_chain *chain)
{
    unsigned slot = 0;
    while (!chain->stages[slot] || chain->stages[slot]->plugin != it->plugin)
        slot++;
    return chain->stages[slot];
}

/* A required path is given a column of numbers. */
static void guess_required(subject *it, const char *section, FILE *numbers)
{
    for (const jsc_option *option = it->plugin->options; option && option->name; option++) {
        double middle = option->min == option->max       ? 1
                        : option->max - option->min <= 1 ? 0.75 * option->min + 0.25 * option->max
                                                         : fmin(option->max, fmax(option->min, 2));
        if (option->required && (option->type == JSC_REAL || option->type == JSC_COUNT))
            *PUSH(it->settings) = jsc_print("%s.%s=%.9g", section, option->name,
                                            option->type == JSC_COUNT ? ceil(middle) : middle);
        else if (option->required && option->type == JSC_PATH && numbers)
            *PUSH(it->settings) =
                jsc_print("%s.%s=/dev/fd/%d", section, option->name, fileno(numbers));
    }
}

static void build_chain(subject *it, const cli_request *request, FILE *numbers)
{
    const char *section = jsc_kind_names[it->plugin->kind];
    add_settings(&it->settings, "run",
                 "source.plugin=gauss-markov; source.correlation=0.8; quantizer.plugin=lloyd-max; "
                 "quantizer.bits=2; channel.plugin=bsc; channel.crossover=0.05; "
                 "decoder.plugin=hard; training=2e4; frame=480; samples=24000");
    *PUSH(it->settings) = jsc_print("%s.plugin=%s", section, it->plugin->name);
    guess_required(it, section, numbers);
    add_settings(&it->settings, section, it->plugin->example);
    EACH(setting, request->settings)
        *PUSH(it->settings) = jsc_copy(*setting);
}

static bool check_design(subject *it, jsc_error *error)
{
    if (subject_chain(it, "", error))
        return true;
    return FAIL(error,
                "%s\n      give keys that make it run in its descriptor's .example, or with --set",
                error->message);
}

/* A discrete source takes no quantizer; the design's refusal says so. */
static bool check_is_discrete(subject *it, jsc_error *error)
{
    return subject_chain(it, "quantizer.plugin=none", error);
}

static bool run_apart(subject *it, conformance_check *check, const char *title)
{
    int status = 0;
    fflush(stdout);
    pid_t child = fork();
    if (!child) {
        jsc_error error = {0};
        alarm(PATIENCE);
        bool good = check(it, &error);
        if (title)
            printf("%s  %s%s%s\n", good ? "ok  " : "FAIL", title, good ? "" : ": ",
                   good ? "" : error.message);
        fflush(stdout);
        _exit(good ? 0 : 3);
    }
    bool ended = child > 0 && waitpid(child, &status, 0) == child;
    if (title && ended && WIFSIGNALED(status))
        printf("FAIL  %s: %s\n", title,
               WTERMSIG(status) == SIGALRM ? "it did not finish" : strsignal(WTERMSIG(status)));
    else if (title && (!ended || (WEXITSTATUS(status) && WEXITSTATUS(status) != 3)))
        printf("FAIL  %s: the process ended\n", title);
    return ended && !status;
}

bool cli_test_plugin(cli_request *request, jsc_error *error)
{
    static const struct {
        conformance_check *check;
        const char *title;
    } checks[] = {{check_options, "its options are sound"},
                  {check_design, "it is designed in a chain"},
                  {check_repeats, "a frame repeats, whatever was in memory"},
                  {check_threads, "threads do not change the results"},
                  {check_batches, "a batch equals its frames one by one"},
                  {check_tiny_frames, "tiny frames work, within their buffers"},
                  {check_model, "it does what its model says"}};
    const jsc_module *module =
        jsc_library_put_first(request->library, request->operands.items[0], error);
    if (!module)
        return false;
    subject it = {request->library, &module->plugin,
                  .session = {.library = request->library, .threads = 1}};
    FILE *numbers = tmpfile();
    for (int t = 0; numbers && t < 30000; t++)
        fprintf(numbers, "%.4f\n", sin(t * 0.05) + 0.5 * sin(t * 0.731));
    if (numbers)
        fflush(numbers);
    build_chain(&it, request, numbers);
    if (it.plugin->kind == JSC_SOURCE && run_apart(&it, check_is_discrete, NULL))
        *PUSH(it.settings) = jsc_copy("quantizer.plugin=none");
    printf("%s/%s\n", jsc_kind_names[it.plugin->kind], it.plugin->name);
    unsigned outcomes[2] = {0, 0};
    for (size_t i = 0; i < sizeof checks / sizeof *checks; i++) {
        bool passed = run_apart(&it, checks[i].check, checks[i].title);
        outcomes[passed]++;
        if (!passed && checks[i].check == check_design)
            break;
    }
    printf("%u passed, %u failed\n", outcomes[true], outcomes[false]);
    if (numbers)
        fclose(numbers);
    jsc_texts_free(&it.settings);
    *error = (jsc_error){JSC_FAILED, ""};
    return !outcomes[false];
}
