/* Reading a parity-check matrix from a file. */
#ifndef LDPC_MATRIX_FILE_H
#define LDPC_MATRIX_FILE_H

#include <jscsim/parity-check.h>
#include <jscsim/text.h>

typedef struct {
    const char *path;
    const char *variable; /* the array to take from a file that has several, or NULL */
    size_t lifting;       /* of a table of shifts, or 0 */

    jsc_parity_matrix matrix;
    jsc_parity_entry *entries; /* the matrix's */
    size_t entry_room;
    bool *punctured;                /* [column before lifting], or NULL if the file does not say */
    char message[JSC_TEXT_MESSAGE]; /* if it is refused: the file, the line and the cause */
    char note[JSC_TEXT_MESSAGE];    /* what the user should know, if anything */
} ldpc_file;

/* Reads the file that the first group of members describes. Close it after a failure too. */
bool ldpc_read_matrix(ldpc_file *file);
void ldpc_close_matrix(ldpc_file *file);

#endif
