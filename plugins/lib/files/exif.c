/* The orientation of a photograph. A camera stores the pixels as its sensor saw them, and says in
 * an EXIF block which way is up. The pixels are sent as stored, and the decoded file says the same.
 *
 * The block has TIFF's layout: the byte order (II or MM), 42, and the offset of a directory. That
 * has a count, and entries of 12 bytes: a tag, a type, a count and a value. */
#include "format.h"

#include <string.h>

enum { ORIENTATION_TAG = 0x0112, ENTRY = 12, TYPE_AT = 2, VALUE_AT = 8, TYPE_LONG = 4 };

unsigned data_exif_orientation(const unsigned char *exif, size_t size)
{
    if (size < 8)
        return 0;
    bool big_endian = exif[0] == 'M';
    uint64_t at = data_integer(exif + 4, 4, big_endian);
    uint64_t entries = at + 2 <= size ? data_integer(exif + at, 2, big_endian) : 0;
    for (at += 2; entries && at + ENTRY <= size; entries--, at += ENTRY)
        if (data_integer(exif + at, 2, big_endian) == ORIENTATION_TAG) {
            bool is_long = data_integer(exif + at + TYPE_AT, 2, big_endian) == TYPE_LONG;
            uint64_t value = data_integer(exif + at + VALUE_AT, is_long ? 4 : 2, big_endian);
            return value <= 8 ? (unsigned)value : 0;
        }
    return 0;
}

void data_exif_block(unsigned orientation, unsigned char *exif)
{
    enum { FIRST_ENTRY = 10 };
    /* One entry, of one 16-bit number. */
    static const char block[DATA_EXIF_BYTES] = "II*\0\x08\0\0\0\1\0\x12\1\3\0\1";
    memcpy(exif, block, sizeof block);
    exif[FIRST_ENTRY + VALUE_AT] = (unsigned char)orientation;
}
