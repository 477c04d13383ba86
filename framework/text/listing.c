/* The files of a folder or a pattern. The source that reads them and the runtime that hashes them
 * must agree, so both use this list. */
#include <jscsim/sets.h>

#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static bool is_folder(const char *path)
{
    struct stat status;
    return !stat(path, &status) && S_ISDIR(status.st_mode);
}

size_t jsc_set_folder_length(const char *path)
{
    char *start = strdup(path);
    size_t length = start ? strlen(start) : 0;
    for (; length; start[--length] = 0)
        if ((start[length - 1] == '/' || !path[length]) && is_folder(start))
            break;
    free(start);
    return length;
}

bool jsc_names_set(const char *path)
{
    struct stat status;
    return stat(path, &status) ? strpbrk(path + jsc_set_folder_length(path), "*?[") != NULL
                               : S_ISDIR(status.st_mode);
}

static const char *last_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool may_hold_data(const char *path)
{
    static const char *const stems[] = {"readme", "license", "licence", "copying"};
    static const char *const endings[] = {".md", ".rst", ".html", ".pdf", ".json", ".xml", ".ini",
                                          ".db", ".log", ".py",   ".m",   ".sh",   ".zip", ".gz"};
    const char *name = last_name(path);
    const char *ending = strrchr(name, '.');
    if (!*name || *name == '.' || name[strlen(name) - 1] == '~' || is_folder(path))
        return false;
    for (size_t i = 0; (!ending || !strcasecmp(ending, ".txt")) && i < sizeof stems / sizeof *stems;
         i++)
        if (!strncasecmp(name, stems[i], strlen(stems[i])))
            return false;
    for (size_t i = 0; ending && i < sizeof endings / sizeof *endings; i++)
        if (!strcasecmp(ending, endings[i]))
            return false;
    return true;
}

/* The folder's own name is escaped, since it may have brackets. It has room for one more byte. */
static char *pattern_for(const char *path, size_t folder)
{
    char *pattern = malloc(2 * strlen(path) + 4);
    char *end = pattern;
    if (!pattern)
        return NULL;
    for (size_t i = 0; path[i]; *end++ = path[i++])
        if (i < folder && strchr("*?[\\", path[i]))
            *end++ = '\\';
    if (!path[folder] && folder && path[folder - 1] != '/')
        *end++ = '/';
    if (!path[folder])
        *end++ = '*';
    *end = 0;
    return pattern;
}

static int stops_search(const char *path, int cause)
{
    (void)path;
    return cause != ENOTDIR && cause != ENOENT;
}

static bool add_matches(const char *pattern, jsc_file_list *list)
{
    glob_t found = {0};
    int status = glob(pattern, GLOB_NOSORT, stops_search, &found);
    size_t total = list->count + list->others;
    char **paths = status ? NULL : realloc(list->paths, (total + found.gl_pathc) * sizeof *paths);
    bool good = paths || status == GLOB_NOMATCH;
    list->paths = paths ? paths : list->paths;
    for (size_t i = 0; paths && good && i < found.gl_pathc; i++) {
        const char *name = last_name(found.gl_pathv[i]);
        if (!strcmp(name, ".") || !strcmp(name, ".."))
            continue;
        char *path = paths[total++] = strdup(found.gl_pathv[i]);
        good = path != NULL;
        if (good && may_hold_data(path)) {
            paths[total - 1] = paths[list->count];
            paths[list->count++] = path;
        } else {
            list->others++;
        }
    }
    globfree(&found);
    return good;
}

static int by_bytes(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

bool jsc_list_files(const char *path, jsc_file_list *list)
{
    size_t folder = jsc_set_folder_length(path);
    *list = (jsc_file_list){.prefix = folder + (folder && path[folder - 1] != '/')};
    char *pattern = pattern_for(path, folder);
    bool good = pattern && add_matches(pattern, list);
    char *name = good ? (char *)last_name(pattern) : NULL;
    if (name && *name == '*') { /* a wildcard does not match the dot of a hidden file */
        memmove(name + 1, name, strlen(name) + 1);
        *name = '.';
        good = add_matches(pattern, list);
    }
    free(pattern);
    if (good && list->paths) {
        qsort(list->paths, list->count, sizeof *list->paths, by_bytes);
        qsort(list->paths + list->count, list->others, sizeof *list->paths, by_bytes);
    }
    return good;
}

void jsc_file_list_free(jsc_file_list *list)
{
    for (size_t i = 0; i < list->count + list->others; i++)
        free(list->paths[i]);
    free(list->paths);
    *list = (jsc_file_list){0};
}
