/* A TIFF file is a chain of directories, each of which describes an image and may point to further
 * chains (SubIFDs). Scanners and cameras add previews and masks, before or after the image or as
 * its parent, and mark them in the tag NewSubfileType. The first image without such a mark is
 * sent; if there is none, the largest. */
#include "tiff-choice.h"

#ifdef HAVE_TIFF
enum { MOST_DIRECTORIES = 1024 };

typedef struct {
    uint64_t offset;
    uint32_t width, height;
    bool full; /* it is neither a preview nor a mask */
} directory;

typedef struct {
    directory seen[MOST_DIRECTORIES];
    uint64_t chains[MOST_DIRECTORIES]; /* where the SubIFDs start */
    size_t count, chain_count, full_count;
    bool incomplete; /* some directory could not be read */
} survey;

static uint64_t pixels(const directory *image)
{
    return (uint64_t)image->width * image->height;
}

/* Returns false if the directory was seen before, or there is no room for it. */
static bool add_directory(survey *s, TIFF *tiff)
{
    directory image = {.offset = TIFFCurrentDirOffset(tiff)};
    for (size_t i = 0; i < s->count; i++)
        if (s->seen[i].offset == image.offset)
            return false;
    if (s->count == MOST_DIRECTORIES) {
        s->incomplete = true;
        return false;
    }
    uint32_t type = 0;
    TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &type);
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &image.width);
    TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &image.height);
    image.full = !(type & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK));
    s->full_count += image.full;
    s->seen[s->count++] = image;
    uint16_t children = 0;
    const uint64_t *offsets = NULL;
    TIFFGetField(tiff, TIFFTAG_SUBIFD, &children, &offsets);
    for (size_t i = 0; i < children && s->chain_count < MOST_DIRECTORIES; i++)
        s->chains[s->chain_count++] = offsets[i];
    return true;
}

static void follow_chain(survey *s, TIFF *tiff)
{
    while (add_directory(s, tiff) && !TIFFLastDirectory(tiff))
        if (!TIFFReadDirectory(tiff)) {
            s->incomplete = true;
            return;
        }
}

static void note_choice(data_file *data, const survey *s, const directory *chosen,
                        const directory *largest)
{
    if (!chosen->full)
        data_note(data,
                  "it has only previews or masks, and the largest, of %u by %u pixels, is sent",
                  chosen->width, chosen->height);
    else if (pixels(largest) > pixels(chosen) && largest->full)
        data_note(data,
                  "it has several images, and only the first is sent, which has %u by %u pixels "
                  "and may be a preview; to send the one of %u by %u, save it alone",
                  chosen->width, chosen->height, largest->width, largest->height);
    else if (s->full_count > 1 || s->incomplete)
        data_note(data, "it has several images, and only the first is sent");
    if (chosen->full && s->full_count < s->count)
        data_note(data,
                  "its previews or masks are left out, and the image of %u by %u pixels is sent",
                  chosen->width, chosen->height);
}

bool data_tiff_choose(data_file *data, TIFF *tiff)
{
    survey s = {0};
    follow_chain(&s, tiff);
    for (size_t i = 0; i < s.chain_count; i++)
        if (s.chains[i] && TIFFSetSubDirectory(tiff, s.chains[i]))
            follow_chain(&s, tiff);
        else
            s.incomplete = true;
    const directory *largest = s.seen;
    const directory *chosen = NULL;
    for (const directory *image = s.seen; image < s.seen + s.count; image++) {
        largest = pixels(image) > pixels(largest) ? image : largest;
        chosen = !chosen && image->full ? image : chosen;
    }
    if (!chosen && s.incomplete)
        return false;
    chosen = chosen ? chosen : largest;
    note_choice(data, &s, chosen, largest);
    return (s.count == 1 && !s.incomplete) || TIFFSetSubDirectory(tiff, chosen->offset);
}
#endif
