/* libjscsim-python: the C half of the Python package, which _library.py declares again. It is no
 * part of the public interface. */
#ifndef JSC_PYTHON_BRIDGE_H
#define JSC_PYTHON_BRIDGE_H

#include <jscsim/program.h>

enum { MOST_OPTIONS = 16 };

/* What Python needs to know of one stage in one chain. */
typedef struct {
    double numbers[MOST_OPTIONS];    /* each option's value, if it is a number; NAN if unset */
    const char *texts[MOST_OPTIONS]; /* or else this; NULL if unset */
    size_t width, height, planes;    /* of the source's image; otherwise 0 */
    double peak, unit;               /* as in jsc_recording and JSC_SAMPLE_UNIT */
    unsigned alphabet;               /* of a discrete source */
    bool complex_uses;               /* two channel inputs make one channel use */
} python_context;

/* What Python has found out by trying the stage. */
typedef struct {
    size_t count;             /* of a frame's channel inputs, a channel's inputs, or the columns */
    jsc_port output;          /* of a channel */
    const double *transition; /* [input][output], if that is discrete */
    const char *const *names; /* of a metric's columns */
} python_description;

/* These return false after an exception, which Python keeps. A step fills `count` values:
 *
 *                  first      second       out
 *     encode       samples    NULL         float
 *     decode       received   gains        float
 *     transmit     sent       a seed       float, or uint32_t for a discrete output
 *     likelihoods  received   NULL         float [use][input][lane]: their logarithms
 *     measure      sent       decoded      double */
typedef bool python_describe(const python_context *, size_t samples, python_description *);
typedef bool python_step(const python_context *, const jsc_signal *first, const jsc_signal *second,
                         void *out, size_t count);

/* One object of the user's. It must outlive the library that it is added to. */
typedef struct {
    jsc_kind kind; /* JSC_MAPPING, JSC_CHANNEL or JSC_METRIC */
    const char *name;
    python_describe *describe;
    python_step *forward;  /* encode, transmit or measure */
    python_step *backward; /* decode, or likelihoods */
    const char *option_names[MOST_OPTIONS];
    bool is_text[MOST_OPTIONS];
    void *options; /* jsc_python_options_size() zeroed bytes, for its table of options */
} python_stage;

size_t jsc_python_options_size(void);
bool jsc_python_add(jsc_library *library, const python_stage *stage, jsc_error *error);

/* As jsc_run_watched(), with the results folder of the command's --out. */
jsc_results *jsc_python_run_into(jsc_library *library, const jsc_scenario *scenario,
                                 unsigned threads, const jsc_watcher *watcher, const char *folder,
                                 jsc_error *error);

#endif
