/* jscsim new */
#include "cli.h"

#include "framework/runtime/files.h"
#include "templates.h"

#include <errno.h>
#include <sys/stat.h>

static char *replace(const char *text, const char *mark, const char *by)
{
    char *out = jsc_copy("");
    for (const char *found = NULL; (found = strstr(text, mark)); text = found + strlen(mark))
        jsc_append(&out, "%.*s%s", (int)(found - text), text, by);
    jsc_append(&out, "%s", text);
    return out;
}

static bool write_file(const char *name, const char *file, const char *text, jsc_error *error)
{
    jsc_draft draft;
    char *named = replace(file, "@NAME@", name);
    char *path = jsc_print("%s/%s", name, named);
    char *content = replace(text, "@NAME@", name);
    bool good = jsc_draft_open(&draft, path, error);
    if (good) {
        fputs(content, draft.file);
        good = jsc_draft_commit(&draft, error);
    }
    free(content);
    free(path);
    free(named);
    return good;
}

static char *example_for(jsc_kind kind)
{
    static const char *const usual[JSC_KINDS] = {[JSC_SOURCE] = "gauss-markov\ncorrelation = 0.9",
                                                 [JSC_QUANTIZER] = "lloyd-max\nbits = 3",
                                                 [JSC_ASSIGNMENT] = "folded",
                                                 [JSC_CHANNEL] = "bsc\ncrossover = 0.02"};
    char *text = jsc_copy("# After `make`:  jscsim run @NAME@/example.ini --plugin-dir @NAME@\n");
    for (unsigned k = 0; k < JSC_KINDS; k++)
        if (k != JSC_DECODER && (k == kind || usual[k]))
            jsc_append(&text, "\n[%s]\nplugin = %s\n", jsc_kind_names[k],
                       k == kind ? "@NAME@" : usual[k]);
    jsc_append(&text, "\n[sweep]\ndecoder.plugin = hard, %smap, mmse\n\n[run]\nsamples = 4e5\n",
               kind == JSC_DECODER ? "@NAME@, " : "");
    return text;
}

bool cli_new(cli_request *request, jsc_error *error)
{
    static const char *const sources[JSC_KINDS] = {
        template_source,  template_quantizer, template_assignment, template_code,
        template_channel, template_decoder,   template_metric};
    const char *name = request->operands.items[1];
    jsc_kind kind = JSC_SOURCE;
    if (!jsc_kind_parse(request->operands.items[0], &kind, error))
        return false;
    if (*name < 'a' || *name > 'z' ||
        name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_")] || strlen(name) > 64 ||
        !strcmp(name, "none"))
        return REFUSE(error,
                      "'%s' cannot name a plugin; start with a letter, and use up to 64 small "
                      "letters, digits and hyphens",
                      name);
    const jsc_module *taken = jsc_library_find(request->library, kind, name, NULL);
    if (taken)
        return REFUSE(error, "there is already a %s '%s', in %s; choose another name",
                      jsc_kind_names[kind], name, taken->path);
    if (mkdir(name, 0777))
        return REFUSE(error, "%s: this folder cannot be made: %s", name, strerror(errno));
    bool uninstalled = false;
    char *folder = jsc_library_folder(&uninstalled);
    jsc_append(&folder, "%s", uninstalled ? "" : "/pkgconfig");
    char *makefile = replace(template_plugin, "@PKG_CONFIG_PATH@", folder);
    char *example = example_for(kind);
    bool good = write_file(name, "@NAME@.c", sources[kind], error) &&
                write_file(name, "Makefile", makefile, error) &&
                write_file(name, "example.ini", example, error);
    if (good)
        printf("Wrote %1$s/%1$s.c, its Makefile and example.ini. Next:\n\n    make -C %1$s\n    "
               "jscsim test-plugin %1$s/%1$s.so\n"
               "    jscsim run %1$s/example.ini --plugin-dir %1$s\n",
               name);
    free(example);
    free(makefile);
    free(folder);
    return good;
}
