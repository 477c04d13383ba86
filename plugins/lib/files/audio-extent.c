/* Walks the chunks of a WAV or AIFF file, and the pages of an Ogg file, to where the sound ends. */
#include "audio.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

enum { CHUNK_HEADER = 8, FIRST_CHUNK = 12 };

typedef struct {
    bool big_endian;
    uint64_t size, stated_size; /* of the file */
    uint64_t start, stated;     /* of the chunk of samples */
} wave_lengths;

/* A program that wrote to a pipe leaves a length near 2^31 or 2^32. */
static bool means_unknown(uint64_t length)
{
    return length >> 24 == 0x7f || length >> 24 == 0xff || length == 1U << 31;
}

/* A cut file is shorter than both its lengths say. If the outer one is right, the inner one is only
 * a mistake; so it is if it counts the header too, or is off by less than a header of ordinary size
 * and a hundredth of itself. */
static bool is_miscounted(const wave_lengths *wave)
{
    uint64_t missing = wave->start + wave->stated - wave->size;
    return wave->stated_size == wave->size || wave->stated == wave->size ||
           wave->stated + CHUNK_HEADER == wave->size ||
           (missing <= 128 && missing <= wave->stated / 100);
}

static bool is_chunk_or_tag(FILE *file, const wave_lengths *wave, uint64_t at)
{
    unsigned char header[CHUNK_HEADER];
    if (!data_bytes_at(file, at, header, sizeof header))
        return false;
    bool named =
        isprint(header[0]) && isprint(header[1]) && isprint(header[2]) && isprint(header[3]);
    return !memcmp(header, "TAG", 3) || !memcmp(header, "ID3", 3) ||
           !memcmp(header, "APETAGEX", 8) || !memcmp(header, "LIST", 4) ||
           (named && at + data_integer(header + 4, 4, wave->big_endian) <= wave->size);
}

static bool is_padding(FILE *file, uint64_t at)
{
    int byte = fseeko(file, (off_t)at, SEEK_SET) ? EOF : 0;
    while (!byte)
        byte = getc(file);
    return byte == EOF;
}

/* A recorder that was stopped short leaves the length that it last wrote, with samples after it. */
static void mend_short_length(data_file *data, data_extent *extent, const wave_lengths *wave)
{
    uint64_t end = wave->start + wave->stated;
    uint64_t found = wave->size - wave->start;
    unsigned char next[4] = {0};
    if (end + CHUNK_HEADER > wave->size || is_padding(extent->file, end))
        return;
    if (found > UINT32_MAX ||
        (data_bytes_at(extent->file, end, next, 4) && !memcmp(next, "RIFF", 4))) {
        data_note(data, "%" PRIu64 " bytes follow the end that its header gives, and are not sent",
                  wave->size - end);
        return;
    }
    if (is_chunk_or_tag(extent->file, wave, end) ||
        is_chunk_or_tag(extent->file, wave, end + end % 2))
        return;
    data_note(data,
              "its header gives %" PRIu64 " bytes of sound, but there are %" PRIu64
              ", and all are sent",
              wave->stated, found);
    extent->mend_at = wave->start - sizeof extent->mended;
    for (unsigned i = 0; i < sizeof extent->mended; i++)
        extent->mended[wave->big_endian ? 3 - i : i] = (unsigned char)(found >> 8 * i);
}

/* A chunk is a name, a length, and so many bytes, padded to an even number. */
static bool walk_chunks(data_file *data, data_extent *extent, const unsigned char *head,
                        const char *samples)
{
    unsigned char header[CHUNK_HEADER];
    wave_lengths wave = {.big_endian = memcmp(head, "RIFF", 4) != 0, .size = extent->end};
    wave.stated_size = CHUNK_HEADER + data_integer(head + 4, 4, wave.big_endian);
    for (uint64_t at = FIRST_CHUNK; !extent->checked;
         at = wave.start + wave.stated + wave.stated % 2) {
        if (!data_bytes_at(extent->file, at, header, sizeof header))
            return true;
        wave.start = at + CHUNK_HEADER;
        wave.stated = data_integer(header + 4, 4, wave.big_endian);
        extent->checked = !memcmp(header, samples, 4);
    }
    uint64_t found = wave.size - wave.start;
    if (wave.stated < found)
        mend_short_length(data, extent, &wave);
    if (wave.stated <= found || means_unknown(wave.stated))
        return true;
    if (!is_miscounted(&wave))
        return data_refuse(data,
                           "the sound is truncated: it has %" PRIu64 " of the %" PRIu64
                           " bytes that its header gives",
                           found, wave.stated);
    data_note(data,
              "its header gives %" PRIu64 " bytes of sound, but there are only %" PRIu64
              ", which are sent",
              wave.stated, found);
    return true;
}

/* A page has a header, a table of the lengths of its segments, and those. A sound ends at the page
 * that closes the last of the streams that were opened. */
static bool walk_pages(data_file *data, data_extent *extent)
{
    enum { PAGE_HEADER = 27, FLAGS_AT = 5, OPENS = 2, CLOSES = 4 };
    unsigned char page[PAGE_HEADER + UINT8_MAX];
    uint64_t at = extent->start;
    for (long streams = 0; !extent->checked; extent->checked = streams <= 0) {
        bool whole = data_bytes_at(extent->file, at, page, PAGE_HEADER);
        if (whole && memcmp(page, "OggS", 4) != 0)
            return true;
        size_t segments = whole ? page[PAGE_HEADER - 1] : 0;
        whole = whole && fread(page + PAGE_HEADER, 1, segments, extent->file) == segments;
        at += PAGE_HEADER + segments;
        for (size_t i = 0; whole && i < segments; i++)
            at += page[PAGE_HEADER + i];
        if (!whole || at > extent->end)
            return data_refuse(data, "the sound is truncated: its last Ogg page is missing");
        streams += !!(page[FLAGS_AT] & OPENS) - !!(page[FLAGS_AT] & CLOSES);
    }
    extent->end = at;
    return true;
}

bool data_find_extent(data_file *data, data_extent *extent)
{
    unsigned char head[FIRST_CHUNK];
    extent->end = data_file_size(extent->file);
    if (!data_bytes_at(extent->file, extent->start, head, sizeof head))
        return true;
    if (!memcmp(head, "OggS", 4))
        return walk_pages(data, extent);
    if (!extent->start && !memcmp(head, "RIF", 3) && !memcmp(head + 8, "WAVE", 4))
        return walk_chunks(data, extent, head, "data");
    if (!extent->start && !memcmp(head, "FORM", 4) && !memcmp(head + 8, "AIF", 3))
        return walk_chunks(data, extent, head, "SSND");
    return true;
}

/* A frame starts with 11 bits that are set. A few such places may be chance. */
bool data_has_mpeg_frames(FILE *file)
{
    unsigned starts = 0;
    for (int before = 0, byte = 0; (byte = getc(file)) != EOF; before = byte)
        starts += before == 0xff && byte >= 0xe0 && byte != 0xff;
    return starts > 3;
}
