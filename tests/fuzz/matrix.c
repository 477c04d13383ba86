/* A libFuzzer target for the reader of parity-check matrices. */
#include "input.h"
#include "plugins/codes/ldpc/matrix-file.h"

/* A file is either refused with a cause, or all its entries lie inside its matrix. */
static void read_whole(const char *path, size_t lifting)
{
    ldpc_file file = {.path = path, .lifting = lifting};
    const jsc_parity_matrix *h = &file.matrix;
    bool read = ldpc_read_matrix(&file);
    if (read != !file.message[0])
        abort();
    for (size_t e = 0; read && e < h->count; e++)
        if (h->entries[e].row >= h->rows || h->entries[e].column >= h->columns ||
            h->entries[e].shift >= jsc_max(h->lifting, 1))
            abort();
    ldpc_close_matrix(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = file_of(data, size);
    read_whole(path, 0);
    read_whole(path, 16);
    return 0;
}
