/* Checks the framing of a MATLAB file before matio reads it. That library fills a truncated array
 * with whatever is in memory, tests no checksum, and unpacks every cell and structure, however
 * large, only to list their names.
 *
 * The layout is that of MathWorks, "MAT-File Format". In version 5, a header of 128 bytes is
 * followed by elements: a type, a size, and the content, padded to 8 bytes. A compressed element
 * holds one matrix. A matrix holds its flags, its dimensions and its name, and then its real and
 * imaginary parts, or more matrices.
 *
 * Octave departs from that in two ways. It overstates by 4 bytes the size of a character matrix of
 * 3 or 4 bytes, and so of all that holds it; and it gives a sparse logical matrix the class uint8.
 * The same walk through the file can write a copy in which both are mended. */
#include "array.h"

#include <ctype.h>
#include <string.h>

enum { HEADER = 128, HEADER_4 = 20, LONGEST_NAME_4 = 64 };

/* A variable of version 4: its type as the digits MOPT (machine, 0, precision, text or sparse), its
 * rows and columns, whether it is complex, and the length of its name. */
typedef struct {
    double values, bytes; /* the bytes of the name are among them */
    size_t name;
} variable_4;

static bool parse_variable_4(const unsigned char *header, variable_4 *out)
{
    static const unsigned sizes[] = {8, 4, 4, 2, 2, 1};
    bool big_endian = data_integer(header, 4, false) >= 1000;
    uint64_t fields[5];
    for (size_t i = 0; i < 5; i++)
        fields[i] = data_integer(header + 4 * i, 4, big_endian);
    uint64_t precision = fields[0] / 10 % 100;
    if (fields[0] / 1000 != big_endian || precision > 5 || fields[0] % 10 > 2 || fields[3] > 1 ||
        fields[4] < 2 || fields[4] > LONGEST_NAME_4)
        return false;
    out->name = (size_t)fields[4];
    out->values = (double)fields[1] * (double)fields[2] * (double)(1 + fields[3]);
    out->bytes = HEADER_4 + (double)out->name + out->values * sizes[precision];
    return true;
}

unsigned data_mat_version(const unsigned char *head, size_t size)
{
    variable_4 first;
    if (size >= HEADER && (!memcmp(head + 126, "IM", 2) || !memcmp(head + 126, "MI", 2))) {
        uint64_t version = data_integer(head + 124, 2, head[126] == 'M');
        if (version == 0x100 || version == 0x200)
            return version == 0x100 ? 5 : 73;
    }
    /* Version 4 has no mark, but its first header is followed by a name and a zero. */
    bool old = size > HEADER_4 && parse_variable_4(head, &first) && size >= HEADER_4 + first.name &&
               isalpha(head[HEADER_4]) &&
               memchr(head + HEADER_4, 0, first.name) == head + HEADER_4 + first.name - 1;
    return old ? 4 : 0;
}

#ifdef HAVE_MATIO
#include <matio.h>
#include <zlib.h>

/* matio takes some hundred bytes for each array, and recurses into those that are nested. The bytes
 * leave room for the largest array of doubles, and as much again. */
enum { MOST_ARRAYS = 1 << 18, DEEPEST = 32, TAG = 8 };
#define MOST_BYTES 0x1p32

typedef struct {
    data_file *data;
    FILE *file;
    bool big_endian, compressed;
    bool faulty;        /* zlib has met an error */
    uint64_t packed;    /* bytes of this variable that are still in the file */
    uint32_t last_type; /* of the latest tag */
    z_stream zlib;
    unsigned char input[DATA_PIECE];
    double values, bytes, arrays; /* so far, in the whole file */
    uint64_t overstated;          /* bytes that the sizes so far count, but the file lacks */
    bool misclassed;              /* some sparse matrix has the class of a full one */
    FILE *copy;                   /* gets all that is taken; or NULL */
} reader;

typedef struct {
    uint32_t type, size;
    bool small; /* its content, of up to 4 bytes, is in the tag */
    unsigned char bytes[TAG];
} tag;

static bool refuse_damage(reader *in, const char *cause)
{
    return data_refuse(in->data, "the MATLAB file is truncated or damaged: %s", cause);
}

/* Returns how many bytes it got. */
static size_t unpack(reader *in, unsigned char *bytes, size_t size)
{
    in->zlib.next_out = bytes;
    in->zlib.avail_out = (uInt)size;
    for (int status = Z_OK; in->zlib.avail_out && status == Z_OK;) {
        if (!in->zlib.avail_in) {
            in->zlib.next_in = in->input;
            in->zlib.avail_in =
                (uInt)fread(in->input, 1, data_at_most(in->packed, sizeof in->input), in->file);
            in->packed -= in->zlib.avail_in;
        }
        status = inflate(&in->zlib, Z_NO_FLUSH);
        in->faulty |= status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR;
    }
    return size - in->zlib.avail_out;
}

/* Takes bytes out of the `left` that the enclosing element has. `bytes` may be NULL. */
static bool take(reader *in, unsigned char *bytes, uint64_t size, uint64_t *left)
{
    if (size > *left)
        return refuse_damage(in, "an element is larger than the variable that holds it");
    *left -= size;
    if (!in->compressed && !in->copy && !bytes)
        return !fseeko(in->file, (off_t)size, SEEK_CUR) ||
               refuse_damage(in, "a variable ends early");
    for (size_t piece = 0; size; size -= piece) {
        unsigned char unused[4 * DATA_PIECE];
        piece = data_at_most(size, sizeof unused);
        unsigned char *into = bytes ? bytes : unused;
        if ((in->compressed ? unpack(in, into, piece) : fread(into, 1, piece, in->file)) != piece)
            return refuse_damage(in, in->compressed ? "a variable cannot be unpacked"
                                                    : "a variable ends early");
        if (in->copy)
            fwrite(into, 1, piece, in->copy);
    }
    return true;
}

/* Replaces an integer of 4 bytes in the copy. */
static void mend(reader *in, off_t at, uint64_t value)
{
    if (!in->copy || fseeko(in->copy, at, SEEK_SET))
        return;
    for (unsigned i = 0; i < 4; i++)
        putc((int)(value >> 8 * (in->big_endian ? 3 - i : i) & UINT8_MAX), in->copy);
    fseeko(in->copy, 0, SEEK_END);
}

static bool take_tag(reader *in, tag *out, uint64_t *left)
{
    if (!take(in, out->bytes, TAG, left))
        return false;
    uint32_t first = (uint32_t)data_integer(out->bytes, 4, in->big_endian);
    out->small = first >> 16;
    out->type = in->last_type = first & UINT16_MAX;
    out->size =
        out->small ? first >> 16 : (uint32_t)data_integer(out->bytes + 4, 4, in->big_endian);
    return !out->small || out->size <= 4 || refuse_damage(in, "an element's tag makes no sense");
}

/* Takes an element's content, and keeps its first `room` bytes. The last padding may be missing. */
static bool take_content(reader *in, const tag *element, unsigned char *bytes, size_t room,
                         uint64_t *left)
{
    size_t kept = data_at_most(element->size, room);
    if (element->small) {
        for (size_t i = 0; i < kept; i++)
            bytes[i] = element->bytes[4 + i];
        return true;
    }
    return take(in, bytes, kept, left) && take(in, NULL, element->size - kept, left) &&
           take(in, NULL, data_at_most(*left, -element->size % TAG), left);
}

/* Takes an element of 32-bit integers, and gives the first and their product. */
static bool take_integers(reader *in, uint64_t *first, double *product, uint64_t *left)
{
    tag element;
    unsigned char bytes[4 * DATA_MOST_AXES] = {0};
    if (!take_tag(in, &element, left) || !take_content(in, &element, bytes, sizeof bytes, left))
        return false;
    if (element.size > sizeof bytes)
        return data_refuse(in->data, "an array has more than the limit of %d dimensions",
                           DATA_MOST_AXES);
    if ((element.type != MAT_T_INT32 && element.type != MAT_T_UINT32) || !element.size ||
        element.size % 4)
        return refuse_damage(in, "a variable's header makes no sense");
    *first = data_integer(bytes, 4, in->big_endian);
    *product = 1;
    for (size_t at = 0; at < element.size; at += 4)
        *product *= (double)data_integer(bytes + at, 4, in->big_endian);
    return true;
}

static bool skip_element(reader *in, tag *element, uint64_t *left)
{
    return take_tag(in, element, left) && take_content(in, element, NULL, 0, left);
}

/* `start` is where the matrix's content starts in the copy. */
static bool check_numbers(reader *in, double count, uint64_t flags, off_t start, uint64_t *left)
{
    for (unsigned parts = flags & MAT_F_COMPLEX ? 2 : 1; parts; parts--) {
        tag element;
        if (!skip_element(in, &element, left))
            return false;
        if (flags & MAT_F_LOGICAL && element.type == MAT_T_INT32 && *left >= TAG) { /* indices */
            in->misclassed = true;
            mend(in, start + TAG, (flags & ~(uint64_t)UINT8_MAX) | MAT_C_SPARSE);
            return true;
        }
        size_t size = element.type <= MAT_T_UINT64 ? Mat_SizeOf((enum matio_types)element.type) : 0;
        if ((count > 0 && !size) || count * (double)size != element.size)
            return refuse_damage(in, "an array does not have as many values as its dimensions say");
    }
    return true;
}

/* A structure gives the room for one field's name, and then all their names. */
static bool count_fields(reader *in, double *fields, uint64_t *left)
{
    uint64_t room = 0;
    tag names;
    if (!take_integers(in, &room, fields, left) || !skip_element(in, &names, left))
        return false;
    *fields = room ? (double)names.size / (double)room : 0;
    return true;
}

static bool check_matrix(reader *in, uint64_t left, unsigned depth);

/* `expected` is the number of matrices among the elements, or negative if any will do. */
static bool check_members(reader *in, double expected, uint64_t left, unsigned depth)
{
    double found = 0;
    if (in->arrays + expected > MOST_ARRAYS || depth > DEEPEST)
        return data_refuse(in->data,
                           "its cells and structures pass the limit of %d arrays, nested %d deep; "
                           "save the samples alone",
                           MOST_ARRAYS, DEEPEST);
    for (tag element; left >= TAG;) {
        if (!take_tag(in, &element, &left))
            return false;
        bool nested = element.type == MAT_T_MATRIX && !element.small && element.size <= left;
        if (nested ? !check_matrix(in, element.size, depth + 1)
                   : !take_content(in, &element, NULL, 0, &left))
            return false;
        left -= nested ? element.size : 0;
        found += nested;
    }
    if (expected >= 0 && found != expected)
        return refuse_damage(in, "a cell or structure does not have as many members as it says");
    return take(in, NULL, left, &left);
}

static bool check_text(reader *in, uint64_t *left)
{
    enum { EXCESS = 4 };
    tag characters;
    if (*left != TAG + EXCESS)
        return true;
    if (!skip_element(in, &characters, left))
        return false;
    in->overstated += *left;
    *left = 0;
    return true;
}

static bool check_content(reader *in, uint64_t left, off_t start, unsigned depth)
{
    uint64_t flags = 0;
    uint64_t rows = 0;
    double count = 0;
    double fields = 1;
    tag name;
    in->arrays++;
    if (left && !take_integers(in, &flags, &count, &left))
        return false;
    unsigned class = flags & UINT8_MAX;
    if (class == MAT_C_EMPTY || class == MAT_C_OPAQUE) /* they have no dimensions */
        return check_members(in, -1, left, depth);
    if (!take_integers(in, &rows, &count, &left))
        return false;
    bool signed_dimensions = in->last_type == MAT_T_INT32;
    if (!skip_element(in, &name, &left))
        return false;
    if (!signed_dimensions || name.type != MAT_T_INT8)
        return data_refuse(in->data,
                           "matio does not read unsigned dimensions or Unicode names, which this "
                           "file has; save it again from MATLAB, Octave or SciPy");
    if (class == MAT_C_CELL || class == MAT_C_STRUCT)
        return (class == MAT_C_CELL || count_fields(in, &fields, &left)) &&
               check_members(in, count * fields, left, depth);
    if (class == MAT_C_FUNCTION)
        return check_members(in, count, left, depth);
    unsigned parts = flags & MAT_F_COMPLEX ? 2 : 1;
    bool numeric = class >= MAT_C_DOUBLE && class <= MAT_C_UINT64;
    in->values += numeric || class == MAT_C_CHAR ? count * parts : 0;
    return data_expect_in_memory(in->data, in->values) &&
           (!numeric || check_numbers(in, count, flags, start, &left)) &&
           (class != MAT_C_CHAR || check_text(in, &left)) && check_members(in, -1, left, depth);
}

/* Its tag has been taken, and states the size `left`. */
static bool check_matrix(reader *in, uint64_t left, unsigned depth)
{
    off_t start = in->copy ? ftello(in->copy) : 0;
    uint64_t before = in->overstated;
    if (!check_content(in, left, start, depth))
        return false;
    if (in->overstated > before)
        mend(in, start - TAG / 2, left - (in->overstated - before));
    return true;
}

static bool check_compressed(reader *in, uint64_t size)
{
    tag matrix;
    unsigned char rest[DATA_PIECE];
    in->zlib = (z_stream){0};
    if (inflateInit(&in->zlib) != Z_OK)
        return data_refuse(in->data, "out of memory");
    in->packed = size;
    bool good = take_tag(in, &matrix, &(uint64_t){TAG});
    if (good && (in->bytes += matrix.size) > MOST_BYTES)
        good = data_refuse(in->data,
                           "it unpacks to more than the limit of 4 GB; save the samples alone");
    good = good && (matrix.type == MAT_T_MATRIX || refuse_damage(in, "a variable is no array")) &&
           check_matrix(in, matrix.size, 0);
    /* Reading past the end has zlib test the checksum. */
    if (good && (unpack(in, rest, sizeof rest) == sizeof rest || in->faulty))
        good = refuse_damage(in, "a variable does not match its checksum");
    inflateEnd(&in->zlib);
    return good;
}

static bool check_version_5(reader *in, uint64_t size)
{
    unsigned char header[HEADER];
    in->big_endian = data_bytes_at(in->file, 0, header, HEADER) && header[126] == 'M';
    if (in->copy)
        fwrite(header, 1, HEADER, in->copy);
    for (uint64_t at = HEADER; at < size;) {
        if (!data_bytes_at(in->file, at, header, TAG))
            return refuse_damage(in, "a variable ends early");
        uint64_t type = data_integer(header, 4, in->big_endian);
        uint64_t length = data_integer(header + 4, 4, in->big_endian);
        uint64_t before = in->overstated;
        in->compressed = type == MAT_T_COMPRESSED;
        if (!in->compressed && type != MAT_T_MATRIX)
            return refuse_damage(in, "a variable is no array");
        if (in->copy && !in->compressed)
            fwrite(header, 1, TAG, in->copy);
        if (in->compressed ? !check_compressed(in, length) : !check_matrix(in, length, 0))
            return false;
        at += TAG + length - (in->compressed ? 0 : in->overstated - before);
        if (at > size)
            return refuse_damage(in, "a variable ends early");
    }
    return true;
}

static bool check_version_4(reader *in, uint64_t size)
{
    variable_4 variable;
    for (uint64_t at = 0; at < size; at += (uint64_t)variable.bytes) {
        unsigned char header[HEADER_4];
        if (!data_bytes_at(in->file, at, header, HEADER_4) || !parse_variable_4(header, &variable))
            return refuse_damage(in, "a variable's header makes no sense");
        if (variable.bytes > (double)(size - at))
            return refuse_damage(in, "a variable ends early");
    }
    return true;
}

bool data_mat_check(data_file *data, FILE *file, unsigned version, bool *needs_mending)
{
    reader in = {.data = data, .file = file};
    uint64_t size = data_file_size(file);
    bool good = version == 4 ? check_version_4(&in, size) : check_version_5(&in, size);
    *needs_mending = in.overstated || in.misclassed;
    return good;
}

bool data_mat_mend(data_file *data, FILE *file, FILE *copy)
{
    return check_version_5(&(reader){.data = data, .file = file, .copy = copy},
                           data_file_size(file));
}
#endif
