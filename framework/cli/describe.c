/* jscsim list, and jscsim describe */
#include "cli.h"
#include "request.h"

#include <strings.h>

bool cli_list(cli_request *request, jsc_error *error)
{
    jsc_kind kind = JSC_SOURCE;
    if (request->operands.count && !jsc_kind_parse(request->operands.items[0], &kind, error))
        return false;
    jsc_library_complete(request->library);
    EACH(module, request->library->modules) {
        const jsc_plugin *plugin = &(*module)->plugin;
        const char *kind_name = jsc_kind_names[plugin->kind];
        if (!request->operands.count || plugin->kind == kind)
            printf("%s/%-*s %s\n", kind_name, 26 - (int)strlen(kind_name), plugin->name,
                   plugin->summary ? plugin->summary : "");
    }
    fflush(stdout);
    cli_report_problems(request);
    return true;
}

/* Fills paragraphs to 96 columns. A line that starts with a blank, such as a formula, is kept. */
static void print_wrapped(const char *text, int indent)
{
    int column = 0;
    while (*text) {
        bool verbatim = !column && *text == ' ';
        int size = (int)strcspn(text, verbatim ? "\n" : " \n");
        if (column && column + size >= 96) {
            putchar('\n');
            column = 0;
        }
        if (size)
            column += printf("%*s%.*s", column ? 1 : indent, "", size, text);
        text += size;
        if (*text == '\n') {
            putchar('\n');
            column = 0;
        }
        text += *text != 0;
    }
    if (column)
        putchar('\n');
}

static void print_table_cell(const char *text)
{
    for (; text && *text; text++)
        printf("%s%c", *text == '|' ? "\\" : "", *text);
}

static void print_option(const jsc_option *option, bool markdown)
{
    char *accepts = jsc_option_accepts(option);
    if (option->unit)
        jsc_append(&accepts, " (%s)", option->unit);
    if (markdown) {
        printf("| `%s` | %s | %s | ", option->name, accepts,
               option->required   ? "required"
               : option->fallback ? option->fallback
                                  : "");
        print_table_cell(option->help);
        printf(" |\n");
    } else {
        printf("  %s: %s%s%s\n", option->name, accepts,
               option->required   ? "; required"
               : option->fallback ? "; default "
                                  : "",
               option->fallback ? option->fallback : "");
        print_wrapped(option->help ? option->help : "", 6);
    }
    free(accepts);
}

static void print_options(const jsc_option *options, bool trained, bool markdown)
{
    static const jsc_option load = {.name = "load",
                                    .type = JSC_PATH,
                                    .help = "A design saved by --out, to use in place of training"};
    if (trained || (options && options->name))
        printf(markdown ? "\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n"
                        : "\nKeys:\n");
    for (; options && options->name; options++)
        print_option(options, markdown);
    if (trained)
        print_option(&load, markdown);
}

static void print_plugin(const jsc_module *module, bool markdown)
{
    const jsc_plugin *plugin = &module->plugin;
    printf(markdown ? "### %s/%s\n\n%s.\n" : "%s/%s: %s\n", jsc_kind_names[plugin->kind],
           plugin->name, plugin->summary ? plugin->summary : "");
    if (plugin->details) {
        putchar('\n');
        print_wrapped(plugin->details, 0);
    }
    print_options(plugin->options, plugin->flags & JSC_TRAINED, markdown);
    if (!markdown && plugin->example)
        printf("\nExample: %s\n", plugin->example);
    if (!markdown)
        printf("\nFile: %s\n", module->path);
}

/* A name without its kind will do where only one kind has it. */
static const jsc_module *find_any(const jsc_library *library, const char *name, jsc_error *error)
{
    const jsc_module *found = NULL;
    jsc_texts names = {0};
    char *matches = NULL;
    size_t count = 0;
    jsc_library_complete(library);
    EACH(module, library->modules) {
        const jsc_plugin *plugin = &(*module)->plugin;
        jsc_texts_intern(&names, plugin->name);
        if (!strcasecmp(plugin->name, name)) {
            found = *module;
            jsc_append(&matches, "%s%s/%s", count++ ? " or " : "", jsc_kind_names[plugin->kind],
                       name);
        }
    }
    char *known = jsc_library_other_name(library, name);
    if (count > 1)
        jsc_set_error(error, JSC_BAD_INPUT, "several kinds have a '%s': write %s", name, matches);
    else if (!count)
        jsc_set_error(error, JSC_BAD_INPUT, "there is no plugin '%s'; %s", name,
                      known ? known : jsc_suggest(name, &names, "there are"));
    free(known);
    free(matches);
    jsc_texts_free(&names);
    return count == 1 ? found : NULL;
}

bool cli_describe(cli_request *request, jsc_error *error)
{
    char *name = request->operands.items[0];
    char *slash = strchr(name, '/');
    jsc_kind kind = JSC_SOURCE;
    if (!strcasecmp(name, "run")) {
        print_options(jsc_run_options, false, request->markdown);
        return true;
    }
    if (slash)
        *slash = 0;
    if (slash && !jsc_kind_parse(name, &kind, error))
        return false;
    const jsc_module *module = slash ? jsc_library_find(request->library, kind, slash + 1, error)
                                     : find_any(request->library, name, error);
    if (module)
        print_plugin(module, request->markdown);
    return module;
}
