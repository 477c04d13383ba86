/* From text to rows of whole numbers. Blanks, tabs, commas and semicolons separate them, and the
 * brackets of MATLAB, Python and C mark the rows. Blank cells are kept, since only the whole table
 * shows what they mean. */
#include "reader.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SEPARATORS ",; \t\f\v[]{}\""

typedef struct {
    ldpc_reader *r;
    unsigned depth; /* of brackets */
    ldpc_row row;   /* that is being read */
    size_t numbers; /* in it */
} scanner;

/* Whether a # starts a spreadsheet's error value, such as #DIV/0! or #N/A, and not a comment. */
static bool is_error_value(const char *text)
{
    size_t size = strcspn(text, SEPARATORS);
    if (size < 3 || strcspn(text, "abcdefghijklmnopqrstuvwxyz") < size ||
        isdigit((unsigned char)text[1]) || text[1] == '-')
        return false;
    bool cell_follows = text[size] && strchr(",;\t", text[size]) &&
                        (isdigit((unsigned char)text[size + 1]) || text[size + 1] == '-');
    return cell_follows || strchr("!?", text[size - 1]) || !strncmp(text, "#N/", 3) ||
           (size == 3 && !strncmp(text, "#NV", 3));
}

/* Reads the word at the start of `text`. */
static bool is_number(char *text, double *value)
{
    char *end = text + strcspn(text, SEPARATORS);
    char after = *end;
    *end = 0;
    /* Printed tables have a dash for an empty block. */
    bool dash =
        !strcmp(text, "-") || !strcmp(text, "\xe2\x80\x93") || !strcmp(text, "\xe2\x80\x94");
    *value = dash ? -1 : !strcasecmp(text, "true");
    bool number = *value != 0 || !strcasecmp(text, "false") ||
                  !jsc_text_number(text, JSC_COMMA_IF_CLEAR, value);
    *end = after;
    return number;
}

/* Words above the matrix, with no number among them. */
static bool is_title(const scanner *s, char *text)
{
    if (s->r->cell_count)
        return false;
    bool words = false;
    for (double value = 0; *(text += strspn(text, SEPARATORS)); text += strcspn(text, SEPARATORS)) {
        if (is_number(text, &value) || strchr("0123456789-", *text))
            return false;
        words = true;
    }
    return words;
}

static bool add_number(scanner *s, char *text)
{
    int size = (int)jsc_min(strcspn(text, SEPARATORS), 40);
    double value = 0;
    if (!is_number(text, &value) || value != floor(value))
        return ldpc_refuse(s->r, "'%.*s' is not a whole number; start a title or a comment with #",
                           size, text);
    if (fabs(value) > INT32_MAX)
        return ldpc_refuse(s->r, "%.*s is too large a number", size, text);
    if (!s->numbers++)
        s->row.line = s->r->line;
    return ldpc_add_cell(s->r, (int32_t)value);
}

static bool end_row(scanner *s)
{
    ldpc_reader *r = s->r;
    ldpc_row row = s->row;
    row.count = r->cell_count - row.first;
    bool added = !s->numbers || ldpc_add_row(r, row);
    r->cell_count = s->numbers ? r->cell_count : row.first;
    s->row = (ldpc_row){.first = r->cell_count};
    s->numbers = 0;
    return added;
}

/* The strongest separator in a gap between numbers. */
static char separator_in(const char *gap, size_t size)
{
    for (const char *mark = ",;\t"; *mark; mark++)
        if (memchr(gap, *mark, size))
            return *mark;
    return ' ';
}

/* Finds the separator of a line without brackets. */
static void find_separator(ldpc_row *row, const char *line)
{
    char found = 0;
    const char *gap = line + strspn(line, SEPARATORS);
    for (size_t size = 0;; gap += size) {
        gap += strcspn(gap, SEPARATORS);
        size = strspn(gap, SEPARATORS);
        if (!gap[size])
            break;
        char mark = separator_in(gap, size);
        bool differs = found && mark != found;
        row->mixed |= differs && (strchr(",;", mark) || strchr(",;", found));
        found = (char)(differs ? ' ' : mark);
    }
    found = (char)(found ? found : separator_in(line, strlen(line)));
    row->separator = (char)(found == ' ' ? 0 : found);
}

static bool scan_cells(scanner *s, char *text)
{
    find_separator(&s->row, text);
    bool filled = false; /* the current cell */
    for (;;) {
        if (*text && !strchr(SEPARATORS, *text)) {
            if (!add_number(s, text))
                return false;
            filled = true;
            text += strcspn(text, SEPARATORS);
        }
        if (s->row.separator && (!*text || *text == s->row.separator)) {
            if (!filled && !ldpc_add_cell(s->r, LDPC_BLANK))
                return false;
            filled = false;
        }
        if (!*text++)
            return end_row(s);
    }
}

/* A closing bracket ends a row, as does a semicolon. Inside two brackets a row may run over several
 * lines, as NumPy prints it. */
static bool scan_brackets(scanner *s, char *text)
{
    for (size_t commas = 0; *text;) {
        if (!strchr(SEPARATORS, *text)) {
            if (s->numbers && commas > 1)
                return ldpc_refuse(s->r, "the cell after number %zu is empty", s->numbers);
            if (!add_number(s, text))
                return false;
            text += strcspn(text, SEPARATORS);
            commas = 0;
            continue;
        }
        commas += *text == ',';
        s->depth += *text == '[' || *text == '{';
        s->depth -= s->depth && (*text == ']' || *text == '}');
        if (strchr("]};", *text++) && !end_row(s))
            return false;
    }
    return s->depth > 1 || end_row(s);
}

static bool scan_line(scanner *s, char *text)
{
    char *comment = text + strcspn(text, "#%");
    if (*comment == '#' && is_error_value(comment))
        return ldpc_refuse(s->r, "the cell '%.*s' is a spreadsheet's error, and not a number",
                           (int)jsc_min(strcspn(comment, SEPARATORS), 40), comment);
    *comment = 0;
    if (is_title(s, text)) {
        ldpc_note(s->r, "line %zu is taken for a title", s->r->line);
        text += strcspn(text, "[{");
        text[strspn(text, "[{ ")] = 0;
    }
    return s->depth || strpbrk(text, "[]{}") ? scan_brackets(s, text) : scan_cells(s, text);
}

bool ldpc_read_text(ldpc_reader *r)
{
    scanner s = {r};
    char *message = r->file->message;
    jsc_lines *lines = jsc_lines_open(r->file->path, message);
    for (char *text = NULL; lines && (text = jsc_lines_next(lines, message));) {
        r->line = jsc_lines_number(lines);
        if (!scan_line(&s, text))
            break;
    }
    jsc_lines_close(lines);
    return !message[0] && end_row(&s);
}

bool ldpc_read_inline(ldpc_reader *r, const char *text)
{
    scanner s = {r};
    r->name = "its value";
    char *copy = strdup(text);
    bool good = copy || ldpc_refuse(r, "the matrix does not fit in memory");
    for (char *rest = copy; good && rest;) {
        r->line++;
        good = scan_line(&s, strsep(&rest, "|"));
    }
    free(copy);
    return good && end_row(&s);
}
