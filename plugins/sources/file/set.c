#include "set.h"

#include "lib/files/format.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* ---- Which files may be sent together ---- */

static const char *nature_of(const data_file *file)
{
    return file->width                   ? "an image"
           : file->format == &data_audio ? "a sound"
                                         : "a series of numbers";
}

static bool same_range(const data_file *a, const data_file *b)
{
    jsc_sample_range x = {0};
    jsc_sample_range y = {0};
    return data_range(a, &x) == data_range(b, &y) && x.low == y.low && x.high == y.high;
}

static const char *describe_range(const data_file *file, char text[64])
{
    jsc_sample_range range;
    if (!data_range(file, &range))
        return "floating-point pixels";
    snprintf(text, 64, "pixels from %.0f to %.0f", range.low, range.high);
    return text;
}

static bool is_gray_or_rgb(const data_file *file)
{
    return file->planes == 1 || file->planes == 3;
}

static bool check_mix(data_set *set, const data_file *file, const char *name)
{
    const data_file *first = set->kinds.items;
    const char *first_name = set->members.items->name;
    char texts[2][64];
    if (strcmp(nature_of(file), nature_of(first)) != 0)
        return data_refuse(&set->all,
                           "%.200s is %s, but %.200s is %s; choose one kind with a pattern such as "
                           "*.png",
                           first_name, nature_of(first), name, nature_of(file));
    if (file->width && !same_range(file, first))
        return data_refuse(&set->all, "%.200s has %s, but %.200s has %s; convert them to one range",
                           first_name, describe_range(first, texts[0]), name,
                           describe_range(file, texts[1]));
    if (file->width && file->planes != first->planes &&
        !(is_gray_or_rgb(file) && is_gray_or_rgb(first)))
        return data_refuse(&set->all,
                           "%.200s has %u planes, but %.200s has %u, and only gray and RGB images "
                           "may be mixed; remove the alpha plane, or pick a plane with `column`",
                           first_name, first->planes, name, file->planes);
    if (file->rate != first->rate && !strstr(set->all.note, "sampling rate"))
        data_note(&set->all, "%.100s and %.100s differ in sampling rate, and neither is converted",
                  first_name, name);
    set->ranges_differ |= !same_range(file, first);
    return true;
}

/* ---- Adding members ---- */

/* An image of a 4-dimensional array is written as a .npy array of rows, columns and planes. */
static data_file kind_of(const data_file *file)
{
    data_file kind = *file;
    kind.spool = NULL;
    kind.path = "";
    if (file->images) {
        kind.format = &data_npy;
        kind.extension = "npy";
        kind.points /= file->images;
        kind.array = (data_array){.type = file->array.type,
                                  .rank = file->planes > 1 ? 3 : 2,
                                  .shape = {file->height, file->width, file->planes},
                                  .axes = {0, 1, file->planes > 1 ? 2 : -1}};
    }
    return kind;
}

static bool written_alike(const data_file *a, const data_file *b)
{
    return a->format == b->format && !a->array.type.kind && !b->array.type.kind &&
           a->points == b->points && a->planes == b->planes && a->width == b->width &&
           a->rate == b->rate && a->encoding == b->encoding && a->orientation == b->orientation;
}

/* A sound that libsndfile cannot write becomes WAV, and one plane of a WebP image becomes PGM. */
static const char *suffix_for(const data_file *file)
{
    const char *own = data_extension(file->path);
    if (!strcmp(file->extension, "wav") && strcasecmp(own, "wav") != 0)
        return ".wav";
    return !strcmp(file->extension, "pgm") && !strcasecmp(own, "webp") ? ".pgm" : NULL;
}

/* The images of an array are numbered from 0, as in batch.npy-0017.npy. */
static const char *name_for(jsc_host *host, const data_file *file, const char *name, uint64_t image)
{
    size_t size = strlen(name) + 32;
    char *text = JSC_NEW(host, char, size);
    if (file->images)
        snprintf(text, size, "%s-%0*" PRIu64 ".npy", name,
                 snprintf(NULL, 0, "%" PRIu64, file->images - 1), image);
    else
        snprintf(text, size, "%s", name);
    return text;
}

static bool copy_samples(data_file *all, const data_file *file, uint64_t first, uint64_t count)
{
    for (uint64_t done = 0; done < count; done += DATA_PIECE) {
        float piece[DATA_PIECE];
        size_t length = data_at_most(count - done, DATA_PIECE);
        const char *failure = data_read(file, first + done, length, 1, piece);
        if (failure)
            return data_refuse(all, "%s", failure);
        if (!data_put_checked(all, piece, length))
            return false;
    }
    return true;
}

static bool begin_set(data_file *all, const data_file *first)
{
    all->format = first->format;
    all->extension = first->extension;
    all->width = first->width;
    all->height = first->height;
    all->peak = first->peak;
    all->rate = first->rate;
    all->sound_bits = first->sound_bits;
    all->array = first->array;
    memcpy(all->name, first->name, sizeof all->name);
    return data_begin(all, 1, NULL);
}

static bool add_members(data_set *set, jsc_host *host, const data_file *file, const char *name)
{
    data_file *all = &set->all;
    if (!(set->members.count ? check_mix(set, file, name) : begin_set(all, file)))
        return false;
    all->low = fmin(all->low, file->low);
    all->high = fmax(all->high, file->high);
    data_file kind = kind_of(file);
    if (!set->kinds.count || !written_alike(&kind, &set->kinds.items[set->kinds.count - 1]))
        *JSC_APPEND(host, set->kinds) = kind;
    for (uint64_t image = 0; image < file->points / kind.points; image++) {
        *JSC_APPEND(host, set->kind_of) = set->kinds.count - 1;
        jsc_member member = {name_for(host, file, name, image),
                             file->images ? NULL : suffix_for(file),
                             all->points,
                             data_length(&kind),
                             file->width,
                             file->height,
                             file->planes};
        *JSC_APPEND(host, set->members) = member;
        for (unsigned plane = 0; plane < file->planes; plane++)
            if (!copy_samples(all, file, plane * file->points + image * kind.points, kind.points))
                return false;
    }
    return true;
}

/* ---- Opening ---- */

static bool open_member(data_set *set, const char *path)
{
    const data_file *keys = &set->all;
    data_close(&set->member);
    set->member = (data_file){.path = path,
                              .column = keys->column,
                              .most = keys->most,
                              .variable = keys->variable,
                              .raw = keys->raw,
                              .skip = keys->skip,
                              .range_given = keys->range_given,
                              .takes_images = true};
    return data_open(&set->member);
}

static bool refuse_member(data_set *set)
{
    memcpy(set->all.message, set->member.message, sizeof set->all.message);
    set->all.column_at_fault = set->member.column_at_fault;
    set->all.variable_at_fault = set->member.variable_at_fault;
    return false;
}

/* Files for one note, which names the first few. */
typedef struct {
    size_t count;
    char names[256];
} mention;

static void add_mention(mention *files, const char *name)
{
    size_t used = strlen(files->names);
    if (files->count++ < 4)
        snprintf(files->names + used, sizeof files->names - used, "%s%.56s", used ? ", " : "",
                 files->count < 4 ? name : "...");
}

/* Text beside images or sounds is taken for their labels or their description. */
static bool is_plain_text(const data_set *set, const char *path)
{
    return !set->all.raw && !data_names_kind(path, NULL) && data_is_text(path);
}

/* Neither its name nor its first bytes say that it is data. What has no mark is tried as a sound.
 */
static bool is_foreign(const data_file *file)
{
    return !data_names_kind(file->path, NULL) &&
           (file->format == &data_audio || (!file->format && file->raw));
}

static bool add_files(data_set *set, jsc_host *host, bool tables, mention *passed)
{
    const jsc_file_list *files = &set->files;
    bool noted = false;
    for (size_t i = 0; i < files->count; i++) {
        const char *name = files->paths[i] + files->prefix;
        jsc_progress(host, (double)i / (double)files->count);
        bool wanted = tables || !is_plain_text(set, files->paths[i]);
        bool open = wanted && open_member(set, files->paths[i]);
        if (wanted && !open && !is_foreign(&set->member))
            return refuse_member(set);
        if (!open)
            add_mention(passed, name);
        else if (!add_members(set, host, &set->member, name))
            return false;
        if (open && set->member.note[0] && !noted) {
            data_note(&set->all, "%.100s, and perhaps others: %s", name, set->member.note);
            noted = true;
        }
    }
    for (size_t i = 0; i < files->others; i++)
        add_mention(passed, files->paths[files->count + i] + files->prefix);
    return true;
}

static bool open_files(data_set *set, jsc_host *host)
{
    mention passed = {0};
    if (!jsc_list_files(set->all.path, &set->files))
        return data_refuse(&set->all, "cannot be read: %s", strerror(errno));
    for (int tables = 0; tables < 2 && !set->members.count; tables++) {
        passed = (mention){0};
        if (!add_files(set, host, tables, &passed))
            return false;
    }
    if (!set->members.count && passed.count)
        return data_refuse(
            &set->all,
            "the set is empty: it has no data, only %s; for the files in subfolders, "
            "use a pattern such as FOLDER/*/*.png",
            passed.names);
    if (!set->members.count)
        return data_refuse(&set->all, "the set is empty: there is no such file");
    if (passed.count)
        data_note(&set->all, "%zu %s passed over as not being data: %s", passed.count,
                  passed.count == 1 ? "entry is" : "entries are", passed.names);
    return data_end(&set->all);
}

static bool open_one_file(data_set *set, jsc_host *host)
{
    const char *path = set->all.path;
    if (!open_member(set, path))
        return refuse_member(set);
    if (!set->member.images) {
        set->all = set->member;
        set->member.spool = NULL;
        return true;
    }
    const char *slash = strrchr(path, '/');
    data_note(&set->all, "%s", set->member.note);
    return add_members(set, host, &set->member, slash ? slash + 1 : path) && data_end(&set->all);
}

bool data_set_open(data_set *set, jsc_host *host)
{
    bool good = (jsc_names_set(set->all.path) ? open_files : open_one_file)(set, host);
    data_close(&set->member);
    jsc_file_list_free(&set->files);
    return good;
}

void data_set_close(data_set *set)
{
    data_close(&set->all);
    data_close(&set->member);
    jsc_file_list_free(&set->files);
}
