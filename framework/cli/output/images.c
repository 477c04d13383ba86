#include "images.h"

#include "decoded-file.h"
#include "framework/runtime/run/rounds.h"

#include <jscsim/text.h>

#include <math.h>
#include <unistd.h>

/* The points may differ in their columns, so the table has those of the results that any has. */
typedef struct {
    const jsc_runner *runner;
    JSC_ARRAY_OF(size_t) keys, figures; /* headings of the results */
    jsc_draft table;                    /* without a file, if the table is there already */

    size_t point;
    char *folder; /* of that point's decoded files */
    size_t kept;  /* how many of them */
} writing;

static const char *heading_name(const writing *it, size_t heading)
{
    return it->runner->results->headings.items[heading].name;
}

static bool is_measured(const jsc_runner *runner, const char *name)
{
    EACH(point, runner->points)
        EACH(column, point->columns)
            if (point->images && *column && !strcmp(*column, name))
                return true;
    return false;
}

static void write_header(writing *it)
{
    const jsc_results *results = it->runner->results;
    FILE *file = it->table.file;
    EACH(i, results->order) {
        const jsc_heading *heading = &results->headings.items[*i];
        if (heading->role <= ROLE_AXIS)
            *PUSH(it->keys) = *i;
        else if (is_measured(it->runner, heading->name))
            *PUSH(it->figures) = *i;
    }
    EACH(i, it->keys) {
        jsc_csv_cell(heading_name(it, *i), file);
        fputc(',', file);
    }
    fputs("file,rate", file);
    EACH(i, it->figures) {
        fputc(',', file);
        jsc_csv_cell(heading_name(it, *i), file);
    }
    fputc('\n', file);
}

static void write_number(double value, FILE *file)
{
    char text[JSC_TEXT_NUMBER];
    fprintf(file, ",%s", isnan(value) ? "" : jsc_text_format(value, 8, text));
}

static double figure_of(const jsc_chain *chain, const double *record, const char *name)
{
    for (size_t i = 0; i < chain->columns.count; i++) {
        const jsc_stage_column *column = &chain->columns.items[i];
        jsc_sums sums = {.a = record[2 + 2 * i], .b = record[3 + 2 * i]};
        if (!column->bound && !strcmp(column->name, name))
            return jsc_sums_estimate(&sums, column->style, 1).value;
    }
    return NAN;
}

static void write_row(void *context, const jsc_chain *chain, uint64_t frame, const double *record)
{
    const writing *it = context;
    FILE *file = it->table.file;
    if (!file)
        return;
    EACH(i, it->keys) {
        jsc_csv_cell(jsc_results_cell(it->runner->results, it->point, *i), file);
        fputc(',', file);
    }
    /* A program that reads the table would take a name such as 007 for a number. */
    const char *name = chain->set->members[frame].name;
    char *cell = jsc_print("%s%s", isnan(jsc_cell_number(name)) ? "" : "./", name);
    jsc_csv_cell(cell, file);
    free(cell);
    write_number(record[1] / record[0], file);
    EACH(i, it->figures)
        write_number(figure_of(chain, record, heading_name(it, *i)), file);
    fputc('\n', file);
}

static bool write_files(void *context, const jsc_batch *batch, jsc_error *error)
{
    const writing *it = context;
    bool good = true;
    for (unsigned lane = 0; good && lane < batch->active && batch->frames[lane] < it->kept;
         lane++) {
        jsc_decoded_file file;
        good = jsc_decoded_begin_member(&file, batch->chain, (size_t)batch->frames[lane],
                                        it->folder, error) &&
               jsc_decoded_append(&file, batch, lane, 0, batch->samples, error);
        good = jsc_decoded_end(&file, good, error);
    }
    return good;
}

/* Without the table to write, only as far as a decoded file is missing. */
static uint64_t frames_to_send(const writing *it, const jsc_chain *chain, uint64_t measured)
{
    size_t frames = it->table.file ? chain->images : it->kept;
    frames = measured < frames ? (size_t)measured : frames;
    while (!it->table.file && frames && jsc_decoded_has_member(chain, frames - 1, it->folder))
        frames--;
    return frames;
}

static bool write_point(writing *it, jsc_folder *folder, jsc_error *error)
{
    const jsc_runner *runner = it->runner;
    const jsc_running_point *point = &runner->points.items[it->point];
    jsc_chain *chain = jsc_chain_open(runner->session, runner->scenario, point->number, 0, error);
    if (!chain)
        return false;
    it->folder = jsc_decoded_claim(folder, it->point, chain, NULL);
    it->kept = jsc_decoded_members(chain, folder);
    jsc_observer observer = {it, write_files, write_row};
    bool good = jsc_runner_replay(runner, chain, frames_to_send(it, chain, point->measured.frames),
                                  &observer, error);
    jsc_chain_close(chain);
    free(it->folder);
    return good;
}

bool jsc_write_images(jsc_folder *folder, const jsc_runner *runner, jsc_error *error)
{
    size_t points = 0;
    EACH(point, runner->points)
        points += point->images && point->measured.frames;
    writing it = {runner};
    char *path = jsc_print("%s/" JSC_IMAGES_TABLE, folder->path);
    bool good = !points || !access(path, F_OK) || jsc_draft_open(&it.table, path, error);
    free(path);
    if (good && it.table.file)
        write_header(&it);
    for (size_t done = 0; good && done < points; it.point++) {
        const jsc_running_point *point = &runner->points.items[it.point];
        if (!point->images || !point->measured.frames)
            continue;
        if (runner->session->progress)
            runner->session->progress("writing the images", (double)done / (double)points);
        good = write_point(&it, folder, error);
        done++;
    }
    if (it.table.file && good)
        good = jsc_draft_commit(&it.table, error);
    else if (it.table.file)
        jsc_draft_discard(&it.table);
    free(it.keys.items);
    free(it.figures.items);
    return good;
}
