#include "arguments.h"

#include "cluster.h"
#include "crash.h"
#include "terminal.h"

#include <jscsim/text.h>

#include <errno.h>
#include <math.h>
#include <strings.h>
#include <unistd.h>

static const struct command {
    const char *name;
    cli_command *perform;
    size_t least, most; /* operands */
    const char *usage;  /* an option that is not named here is refused */
    const char *summary;
} commands[] = {
    {"run", cli_run, 1, 1,
     "SCENARIO [--set section.key=value]... [--threads N] [--format table|csv|json] [--out DIR] "
     "[--profile]",
     "simulate every point of a scenario"},
    {"check", cli_check, 1, 1, "SCENARIO [--set section.key=value]... [--threads N]",
     "validate a scenario, and show its chain, rate, trellis and points"},
    {"verify", cli_verify, 1, SIZE_MAX, "ROWS.csv... [--every N] [--threads N]",
     "run acceptance rows, and compare each with its interval"},
    {"encode", cli_encode, 1, 1,
     "SCENARIO --input FILE --output FILE [--read key=value]... [--set section.key=value]... "
     "[--threads N]",
     "turn one's own samples into channel symbols"},
    {"decode", cli_decode, 1, 1,
     "SCENARIO --input FILE --output FILE [--count N] [--side FILE] [--read key=value]... "
     "[--like FILE] [--like-read key=value]... [--set section.key=value]... [--threads N]",
     "turn one's own received symbols or soft values into samples"},
    {"exit", cli_exit, 1, 1,
     "SCENARIO [--set section.key=value]... [--threads N] [--format table|csv|json] [--out DIR]",
     "measure the EXIT chart of a chain, cut at its first interleaver"},
    {"plot", cli_plot, 1, 1, "DIR [--metric COLUMN]", "draw the results that --out has written"},
    {"list", cli_list, 0, 1, "[KIND]", "list the plugins"},
    {"describe", cli_describe, 1, 1, "KIND/NAME [--markdown]", "show a plugin's keys and method"},
    {"new", cli_new, 2, 2, "KIND NAME [--from PLUGIN]",
     "write a folder with a plugin to start from: a template, or a copy of a bundled one"},
    {"test-plugin", cli_test_plugin, 1, 1, "FILE [--set section.key=value]...",
     "check that a plugin keeps the rules, and that its model is true"},
};
enum { COMMANDS = sizeof commands / sizeof *commands };

static void print_help(const struct command *only, FILE *file)
{
    if (!only)
        fputs("jscsim simulates joint source-channel coding.\n\n", file);
    for (const struct command *command = commands; command < commands + COMMANDS; command++)
        if (!only || only == command)
            fprintf(file, "  jscsim %s %s\n      %s\n", command->name, command->usage,
                    command->summary);
    fputs("\nEvery command takes --plugin-dir DIR, to look for plugins there first.\n"
          "Exit status: 0 done, 1 failed, 2 bad usage or input, 130 interrupted.\n",
          file);
}

static bool parse_count(const char *name, const char *text, double most, size_t *count,
                        jsc_error *error)
{
    double value = 0;
    if (jsc_text_number(text, JSC_COMMA_IF_CLEAR, &value) || value < 1 || value > most ||
        value != floor(value))
        return REFUSE(error, "%s: '%s' must be a whole number from 1 to %.0f", name, text, most);
    *count = (size_t)value;
    return true;
}

static bool parse_format(const char *text, jsc_format *format, jsc_error *error)
{
    static const char *const names[] = {
        [JSC_TABLE] = "table", [JSC_CSV] = "csv", [JSC_JSON] = "json"};
    for (unsigned i = 0; i <= JSC_JSON; i++)
        if (!strcasecmp(text, names[i])) {
            *format = (jsc_format)i;
            return true;
        }
    return REFUSE(error, "--format: '%s' must be table, csv or json", text);
}

static bool store_value(cli_request *request, const char *name, const char *value, jsc_error *error)
{
    const struct {
        const char *name;
        const char **field;
    } texts[] = {{"--out", &request->out},       {"--input", &request->input},
                 {"--output", &request->output}, {"--side", &request->side},
                 {"--metric", &request->metric}, {"--from", &request->from},
                 {"--like", &request->like}};
    size_t threads = 0;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (!strcmp(name, texts[i].name)) {
            *texts[i].field = value;
            return true;
        }
    if (!strcmp(name, "--format"))
        return parse_format(value, &request->format, error);
    if (!strcmp(name, "--every"))
        return parse_count(name, value, 1e9, &request->every, error);
    if (!strcmp(name, "--count"))
        return parse_count(name, value, 1e15, &request->count, error);
    if (!strcmp(name, "--threads") && !parse_count(name, value, 1024, &threads, error))
        return false;
    if (threads)
        request->threads = (unsigned)threads;
    else if (!strcmp(name, "--set"))
        *PUSH(request->settings) = jsc_copy(value);
    else if (!strcmp(name, "--read"))
        *PUSH(request->read_keys) = jsc_copy(value);
    else if (!strcmp(name, "--like-read"))
        *PUSH(request->like_keys) = jsc_copy(value);
    else
        *PUSH(request->plugin_folders) = jsc_copy(value);
    return true;
}

static bool check_option(const struct command *command, const char *name, jsc_error *error)
{
    jsc_texts known = {0};
    for (const char *at = command->usage; (at = strstr(at, "--")); at += 2)
        *PUSH(known) = jsc_print("%.*s", (int)strcspn(at, " ]"), at);
    *PUSH(known) = jsc_copy("--plugin-dir");
    bool found = false;
    EACH(option, known)
        found |= !strcmp(*option, name);
    if (!found)
        jsc_set_error(error, JSC_BAD_INPUT, "jscsim %s has no option %s; %s", command->name, name,
                      jsc_suggest(name, &known, "its options are"));
    jsc_texts_free(&known);
    return found;
}

static bool parse(const struct command *command, char **arguments, cli_request *request,
                  jsc_error *error)
{
    for (bool options = true; *arguments; arguments++) {
        if (options && !strcmp(*arguments, "--")) {
            options = false;
            continue;
        }
        if (!options || **arguments != '-' || !(*arguments)[1]) {
            *PUSH(request->operands) = jsc_copy(*arguments);
            continue;
        }
        char name[40];
        const char *value = strchr(*arguments, '=');
        snprintf(name, sizeof name, "%.*s", (int)strcspn(*arguments, "="), *arguments);
        if (!check_option(command, name, error))
            return false;
        bool *flag = !strcmp(name, "--profile")    ? &request->profile
                     : !strcmp(name, "--markdown") ? &request->markdown
                                                   : NULL;
        if (flag && value)
            return REFUSE(error, "%s takes no value", name);
        if (flag) {
            *flag = true;
            continue;
        }
        value = value ? value + 1 : *++arguments;
        if (!value || !*value)
            return REFUSE(error, "%s needs a value", name);
        if (!store_value(request, name, value, error))
            return false;
    }
    if (request->operands.count < command->least || request->operands.count > command->most)
        return REFUSE(error, "usage: jscsim %s %s", command->name, command->usage);
    return true;
}

static const struct command *find_command(const char *name, jsc_error *error)
{
    jsc_texts names = {0};
    for (const struct command *command = commands; command < commands + COMMANDS; command++)
        if (!strcmp(command->name, name))
            return command;
    for (const struct command *command = commands; command < commands + COMMANDS; command++)
        jsc_texts_intern(&names, command->name);
    jsc_set_error(error, JSC_BAD_INPUT, "'%s' is not a command of jscsim; %s", name,
                  jsc_suggest(name, &names, "the commands are"));
    jsc_texts_free(&names);
    return NULL;
}

static bool check_environment(jsc_error *error)
{
    const char *isa = getenv("JSCSIM_ISA");
    static const char *const known[] = {"", "scalar", "vec128", "avx2", "avx512"};
    for (size_t i = 0; isa && i < sizeof known / sizeof *known; i++)
        if (!strcasecmp(isa, known[i]))
            return true;
    return !isa || REFUSE(error, "JSCSIM_ISA: '%s' must be scalar, vec128, avx2 or avx512", isa);
}

static bool asks_for_help(const char *argument)
{
    return !strcmp(argument, "--help") || !strcmp(argument, "-h");
}

/* All that comes before the command itself. `*chosen` stays NULL if there is no more to do. */
static bool set_up(char **arguments, cli_request *request, cli_command **chosen, jsc_error *error)
{
    if (!strcmp(*arguments, "--version")) {
        printf("jscsim %s (plugin ABI %d)\n", jsc_version(), JSC_ABI);
        return true;
    }
    if (asks_for_help(*arguments) || !strcmp(*arguments, "help")) {
        print_help(arguments[1] ? find_command(arguments[1], error) : NULL, stdout);
        return true;
    }
    const struct command *command = find_command(*arguments, error);
    for (char **argument = arguments; command && *argument; argument++)
        if (asks_for_help(*argument)) {
            print_help(command, stdout);
            return true;
        }
    if (!command || !parse(command, arguments + 1, request, error) || !check_environment(error))
        return false;
    if (request->cluster && command->perform != cli_run)
        return REFUSE(error, "jscsim-mpi has only the command run; use jscsim %s", command->name);
    /* A plugin under test may need a companion, such as a channel its decoder. */
    if (command->perform == cli_test_plugin && request->operands.count &&
        !access(request->operands.items[0], F_OK))
        *PUSH(request->plugin_folders) = strchr(request->operands.items[0], '/')
                                             ? jsc_folder_of(request->operands.items[0])
                                             : jsc_copy(".");
    request->library = jsc_library_open((const char *const *)request->plugin_folders.items,
                                        request->plugin_folders.count, error);
    bool speaks = !request->cluster || !request->cluster->rank;
    request->session = (jsc_session){.library = request->library,
                                     .threads = request->threads,
                                     .interrupted = &cli_interrupted,
                                     .say = speaks ? cli_say : NULL,
                                     .progress = speaks ? cli_progress : NULL};
    /* test-plugin watches its checks from another process. */
    if (request->library && command->perform != cli_test_plugin)
        cli_catch_crashes(request->library);
    *chosen = command->perform;
    return request->library;
}

int cli_main(int count, char **arguments, const jsc_cluster *cluster)
{
    if (count < 2) {
        print_help(NULL, stderr);
        return JSC_BAD_INPUT;
    }
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then reported like a full disk */
    cli_request request = {.cluster = cluster};
    jsc_error error = {JSC_FAILED, ""};
    cli_command *perform = NULL;
    /* One rank may fail alone, as when its machine lacks a plugin folder. */
    bool good =
        jsc_cluster_agree(cluster, set_up(arguments + 1, &request, &perform, &error), &error) &&
        (!perform || perform(&request, &error));
    cli_clear_progress();
    if ((fflush(stdout) || ferror(stdout)) && good)
        good = FAIL(&error, "the results cannot be written: %s", strerror(errno));
    if (!good && error.message[0])
        fprintf(stderr, "%s\n", error.message);
    jsc_session_clear(&request.session);
    jsc_library_close(request.library);
    jsc_texts_free(&request.operands);
    jsc_texts_free(&request.settings);
    jsc_texts_free(&request.read_keys);
    jsc_texts_free(&request.like_keys);
    jsc_texts_free(&request.plugin_folders);
    return good ? JSC_DONE : (int)error.status;
}
