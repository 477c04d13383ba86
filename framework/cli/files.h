/* The files of `encode` and `decode`. Plain lists of values are read here; every other kind of file
 * goes through the source `file`, so that the command links none of its libraries. */
#ifndef JSC_CLI_FILES_H
#define JSC_CLI_FILES_H

#include "cli.h"
#include "samples.h"

typedef struct {
    jsc_session *session;
    const jsc_sample_files *model; /* NULL without the bundled source `file`: text alone is read */
    jsc_texts given, like_keys;    /* keys and values in turn, from --read and --like-read */
    jsc_texts inherited;           /* the same, from the scenario's source if that is `file` */
    char *source_path;             /* of that source */
    const char *like_path;         /* of the file that the output is to be like, if any */
    jsc_sample_file *like;
    jsc_sample_file shape; /* of the samples that were read, unless they were a plain list */
} cli_files;

/* Close it after a failure too. It keeps nothing of the chain. */
bool cli_files_open(cli_files *files, cli_request *request, const jsc_chain *chain,
                    jsc_error *error);
void cli_files_close(cli_files *files);

/* What a file holds. The source's keys apply to samples, and those of --read to all but the last.
 */
typedef enum { CLI_SAMPLES, CLI_RECEIVED, CLI_SIDE } cli_content;
/* "-" is standard input. `use` says what the values of an item are, if it has several. */
bool cli_files_read(cli_files *files, const char *name, cli_content content, jsc_port port,
                    const char *use, jsc_values *values, jsc_error *error);

/* Opens the file that `output` is to be like: `path`, or if that is NULL the source's own. */
bool cli_files_choose_like(cli_files *files, const char *path, const char *output,
                           jsc_error *error);
/* "-" is standard output. A name that tells no other kind of file gets text. */
bool cli_files_write(cli_files *files, const char *name, const jsc_signal *signal, size_t count,
                     bool symbols, jsc_error *error);

#endif
