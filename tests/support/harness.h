/* What the unit tests share. They load the plugins of the build tree, as a user's run does. */
#ifndef JSC_TEST_HARNESS_H
#define JSC_TEST_HARNESS_H

#include "framework/runtime/run/runner.h"
#include "framework/toolkit/isa.h"

#include <jscsim/toolkit.h>

#include <CUnit/CUnit.h>
#include <math.h>

/* TEST(what_holds) { ... } registers itself. `unit WORD` runs those whose name or file has WORD. */
void test_register(const char *file, const char *name, void (*function)(void));
#define TEST(name)                                                 \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        test_register(__FILE__, #name, name);                      \
    }                                                              \
    static void name(void)

/* Under the sanitizers the slowest tests take only a sample of their cases. They have "all_cases"
 * in their names, and tests/run runs them whole in the plain build. */
#ifdef __SANITIZE_ADDRESS__
enum { TEST_SAMPLED = true };
#else
enum { TEST_SAMPLED = false };
#endif

/* Each returns whether it held, and otherwise prints the message and the current context. */
JSC_PRINTF(4, 5) bool test_check(bool holds, const char *file, int line, const char *format, ...);
bool test_near(double value, double expected, double tolerance, const char *file, int line,
               const char *text);
#define CHECK(holds) test_check(holds, __FILE__, __LINE__, "%s", #holds)
#define CHECKF(holds, ...) test_check(holds, __FILE__, __LINE__, __VA_ARGS__)
#define CHECK_NEAR(value, expected, tolerance) \
    test_near(value, expected, tolerance, __FILE__, __LINE__, #value)

/* Scenarios are written as settings, separated by semicolons: "source=gaussian;
 * quantizer=lloyd-max; quantizer.bits=3; sweep.channel.snr_db=1 2". A bare section names its
 * plugin. The latest one is the context of a failure. These three end the test if the scenario is
 * refused. */
JSC_PRINTF(1, 2) jsc_results *test_run(const char *format, ...);
JSC_PRINTF(2, 3) double test_value(const char *column, const char *format, ...);
/* A designed chain. The harness frees it, and every result, when the test ends. */
JSC_PRINTF(1, 2) jsc_chain *test_chain(const char *format, ...);

/* The results, or NULL and the refusal. */
JSC_PRINTF(2, 3) jsc_results *test_try(const char **refusal, const char *format, ...);

/* The message with which a scenario is refused, or "" if it is valid. */
JSC_PRINTF(1, 2) const char *test_refusal(const char *format, ...);
#define CHECK_REFUSED(part, ...)                                                                  \
    do {                                                                                          \
        const char *refusal = test_refusal(__VA_ARGS__);                                          \
        CHECKF(strstr(refusal, part), "wanted a refusal with \"%s\", got \"%s\"", part, refusal); \
    } while (0)

/* Frees the chains and results so far, in a test that makes very many. */
void test_release(void);
/* Threads of later runs and designs, with the designs so far forgotten. Each test starts with 2. */
void test_threads(unsigned threads);
const jsc_library *test_library(void);

/* Frames from `first` on, one per lane, taken through the whole chain. Valid until the next call.
 */
jsc_batch *test_batch(const jsc_chain *chain, uint64_t first, unsigned lanes);
const void *test_model(const jsc_chain *chain, jsc_stage_place place, const char *name);
jsc_stream test_stream(uint32_t seed);

/* A file in a folder that lasts as long as the tests do; NULL content only names it. */
const char *test_file(const char *name, const void *content, size_t size);
const char *test_text_file(const char *name, const char *text);
/* A gray picture of waves that reach black and white, as a PGM file. */
const char *test_picture(const char *name, unsigned width, unsigned height);
/* Whether a note of the runs so far has this text. */
bool test_noted(const char *text);
/* A path in the source tree. */
const char *test_source(const char *path);

/* for (EACH_ISA(isa)) runs its body on every vector path that the machine has, plain C first. */
#define EACH_ISA(isa)         \
    jsc_isa isa = JSC_SCALAR; \
    test_next_isa(isa);       \
    (isa)++
bool test_next_isa(jsc_isa isa);

#endif
