#include "harness.h"

#include "settings.h"

#include <CUnit/TestRun.h>
#include <ftw.h>

typedef struct {
    const char *file, *name;
    void (*function)(void);
} test_case;

static JSC_ARRAY_OF(test_case) cases;
static jsc_library *library;
static jsc_session session;
static jsc_batch batch;
static jsc_texts texts;
static JSC_ARRAY_OF(jsc_scenario *) scenarios;
static JSC_ARRAY_OF(jsc_chain *) chains;
static JSC_ARRAY_OF(jsc_results *) results;
static const char *context;
static unsigned complaints;
static jsc_isa widest;
static char folder[] = "/tmp/jscsim-test-XXXXXX";

void test_register(const char *file, const char *name, void (*function)(void))
{
    const char *inside = strstr(file, "tests/");
    *PUSH(cases) = (test_case){inside ? inside + strlen("tests/") : file, name, function};
}

static const char *keep(char *text)
{
    return *PUSH(texts) = text;
}

bool test_check(bool holds, const char *file, int line, const char *format, ...)
{
    CU_assertImplementation(holds, (unsigned)line, "", file, "", CU_FALSE);
    if (holds || complaints++ >= 8)
        return holds;
    va_list list;
    va_start(list, format);
    printf("%s:%d: %s\n", file, line, keep(jsc_vprint(format, list)));
    va_end(list);
    if (context)
        printf("    with %.600s\n", context);
    return false;
}

bool test_near(double value, double expected, double tolerance, const char *file, int line,
               const char *text)
{
    return test_check(value == expected || fabs(value - expected) <= tolerance, file, line,
                      "%s is %.9g, not %.9g +- %.3g", text, value, expected, tolerance);
}

static jsc_scenario *scenario_of(const char *settings, jsc_error *error)
{
    context = settings;
    return *PUSH(scenarios) = scenario_from_settings(settings, error);
}

#define SETTINGS(format)                                   \
    va_list list;                                          \
    va_start(list, format);                                \
    const char *settings = keep(jsc_vprint(format, list)); \
    va_end(list)

static void require(bool good, const jsc_error *error)
{
    if (!CHECKF(good, "%s", error->message))
        CU_FAIL_FATAL("refused")
}

static jsc_results *run(const char *settings, const char **refusal)
{
    jsc_error error = {0};
    jsc_runner runner = {.session = &session, .scenario = scenario_of(settings, &error)};
    bool good = runner.scenario && jsc_runner_prepare(&runner, &error) &&
                jsc_runner_simulate(&runner, &error);
    jsc_results *table = *PUSH(results) = runner.results;
    runner.results = NULL;
    jsc_runner_clear(&runner);
    if (!good && refusal && error.status == JSC_BAD_INPUT) {
        *refusal = keep(jsc_copy(error.message));
        return NULL;
    }
    require(good, &error);
    return table;
}

jsc_results *test_run(const char *format, ...)
{
    SETTINGS(format);
    return run(settings, NULL);
}

jsc_results *test_try(const char **refusal, const char *format, ...)
{
    SETTINGS(format);
    return run(settings, refusal);
}

double test_value(const char *column, const char *format, ...)
{
    SETTINGS(format);
    return jsc_results_number(run(settings, NULL), 0, column);
}

static jsc_chain *open_chain(const char *settings, jsc_error *error)
{
    const jsc_scenario *scenario = scenario_of(settings, error);
    return *PUSH(chains) = scenario ? jsc_chain_open(&session, scenario, 0, 0, error) : NULL;
}

jsc_chain *test_chain(const char *format, ...)
{
    SETTINGS(format);
    jsc_error error = {0};
    jsc_chain *chain = open_chain(settings, &error);
    require(chain, &error);
    return chain;
}

const char *test_refusal(const char *format, ...)
{
    SETTINGS(format);
    jsc_error error = {0};
    if (open_chain(settings, &error))
        return "";
    CHECK(error.status == JSC_BAD_INPUT);
    return keep(jsc_copy(error.message));
}

void test_release(void)
{
    EACH(chain, chains)
        jsc_chain_close(*chain);
    EACH(table, results)
        jsc_results_close(*table);
    EACH(scenario, scenarios)
        jsc_scenario_close(*scenario);
    chains.count = results.count = scenarios.count = 0;
}

void test_threads(unsigned threads)
{
    /* Chains may share a file source with the session, so the designs alone are forgotten. */
    EACH(design, session.designs)
        (*design)->key = 0;
    session.threads = threads;
}

const jsc_library *test_library(void)
{
    return library;
}

jsc_batch *test_batch(const jsc_chain *chain, uint64_t first, unsigned lanes)
{
    jsc_error error = {0};
    require(jsc_batch_start(&batch, chain, first, lanes, lanes, &error) &&
                jsc_batch_run(&batch, &error),
            &error);
    return &batch;
}

const void *test_model(const jsc_chain *chain, jsc_stage_place place, const char *name)
{
    return jsc_stage_offer(jsc_chain_at(chain, place), name);
}

jsc_stream test_stream(uint32_t seed)
{
    return (jsc_stream){.key = {seed, 0x7e57}, .lanes = 1};
}

const char *test_file(const char *name, const void *content, size_t size)
{
    const char *path = keep(jsc_print("%s/%s", folder, name));
    FILE *file = content ? fopen(path, "wb") : NULL;
    if (content)
        CHECK(file && fwrite(content, 1, size, file) == size);
    if (file)
        fclose(file);
    return path;
}

const char *test_text_file(const char *name, const char *text)
{
    return test_file(name, text, strlen(text));
}

const char *test_picture(const char *name, unsigned width, unsigned height)
{
    const char *path = test_file(name, NULL, 0);
    FILE *file = fopen(path, "wb");
    if (!CHECK(file))
        return path;
    fprintf(file, "P5 %u %u 255\n", width, height);
    for (unsigned y = 0; y < height; y++)
        for (unsigned x = 0; x < width; x++)
            fputc((int)fmin(255, fmax(0, 128 + 80 * sin(x / 5.0) + 80 * cos(y / 7.0 + x / 20.0))),
                  file);
    fclose(file);
    return path;
}

bool test_noted(const char *text)
{
    EACH(note, session.notes)
        if (strstr(*note, text))
            return true;
    return false;
}

const char *test_source(const char *path)
{
    return keep(jsc_print("%s/%s", SOURCE_TREE, path));
}

bool test_next_isa(jsc_isa isa)
{
    jsc_vector_limit(isa < widest ? isa : widest);
    return isa <= widest;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static bool run_case(CU_pSuite suite, const test_case *test)
{
    session = (jsc_session){.library = library, .threads = 2};
    complaints = 0;
    double start = jsc_seconds();
    CU_run_test(suite, CU_add_test(suite, test->name, test->function));
    /* CUnit sets no exit status; and a test that asserts nothing has shown nothing. */
    bool passed = !CU_get_number_of_failure_records() && CU_get_number_of_asserts();
    printf("%s %s: %s (%.1f s)\n", passed ? "ok  " : "FAIL", test->file, test->name,
           jsc_seconds() - start);
    fflush(stdout);
    test_release();
    jsc_session_clear(&session);
    jsc_texts_free(&texts);
    jsc_vector_limit(widest);
    context = NULL;
    return passed;
}

int main(int count, char **arguments)
{
    jsc_error error = {0};
    widest = jsc_vector_isa();
    if ((library = jsc_library_open(NULL, 0, &error)))
        jsc_library_complete(library);
    if (!library || library->problems.count || !mkdtemp(folder) ||
        CU_initialize_registry() != CUE_SUCCESS) {
        printf("the tests cannot start: %s\n",
               library && library->problems.count ? library->problems.items[0] : error.message);
        return 1;
    }
    CU_pSuite suite = CU_add_suite("jscsim", NULL, NULL);
    unsigned outcomes[2] = {0, 0};
    /* `unit --share K N` runs every N-th test from the K-th on, so that N processes can share them.
     */
    bool sharing = count == 4 && !strcmp(arguments[1], "--share");
    long first = sharing ? strtol(arguments[2], NULL, 10) : 0;
    long every = sharing ? strtol(arguments[3], NULL, 10) : 1;
    count = sharing ? 1 : count;
    EACH(test, cases) {
        bool wanted = count < 2 && (test - cases.items) % every == first % every;
        for (int i = 1; i < count; i++)
            wanted |= strstr(test->name, arguments[i]) || strstr(test->file, arguments[i]);
        if (wanted)
            outcomes[run_case(suite, test)]++;
    }
    printf("%u passed, %u failed\n", outcomes[true], outcomes[false]);
    CU_cleanup_registry();
    jsc_batch_free(&batch);
    jsc_library_close(library);
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return outcomes[false] || !outcomes[true];
}
