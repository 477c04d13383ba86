/* Baseline JPEG, through libjpeg. It is also the pattern for wrapping any codec: say how many bits
 * a frame's packet has, fill it in `process`, and make bounded samples of any packet in `decode`.
 *
 * A packet is one byte for the quality, the entropy-coded data, and zeros. The file's headers
 * follow from the quality and the image's shape, so the decoder writes them for itself.
 *
 * Wallace, "The JPEG still picture compression standard". */
#include <jscsim/helpers.h>
#include <jscsim/toolkit.h>

typedef struct {
    double bits;
    jsc_image_shape shape;
    double means[3]; /* of each plane of the training data */
    unsigned quality_column, too_small;
    jsc_codec codec;
} jpeg_quantizer;

static const jsc_option options[] = {
    {.name = "bits",
     .type = JSC_REAL,
     .offset = offsetof(jpeg_quantizer, bits),
     .required = true,
     .min = 0,
     .max = 64,
     .open_min = true,
     .unit = "bits a pixel",
     .help = "The image's budget; the three colours of a pixel share it"},
    {0},
};

#ifdef HAVE_JPEG
#include <assert.h>
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <jpeglib.h>

enum { BEST_QUALITY = 100, HEADER_ROOM = 1024, END_MARKER_BYTES = 2, GRAY = 128 };

static size_t packet_bits(const void *self, size_t samples)
{
    const jpeg_quantizer *q = self;
    return jsc_max(1, (size_t)(q->bits * (double)samples / q->shape.planes + 1e-6));
}

/* A frame as libjpeg sees it. If a run takes only the start of an image, that is one gray plane. */
typedef struct {
    size_t width, height, planes;
    size_t data_bytes; /* that the packet has room for */
    JSAMPLE *pixels;   /* [row][column][plane] */
    JOCTET *file;
    size_t file_room, scratch;
} picture;

static picture lay_out(const jpeg_quantizer *q, size_t samples, void *scratch)
{
    jsc_carver carver = {scratch, 0};
    picture p = {.width = q->shape.width};
    p.planes = samples == p.width * q->shape.height * q->shape.planes ? q->shape.planes : 1;
    p.height = (samples / p.planes + p.width - 1) / p.width;
    p.data_bytes = jsc_max(packet_bits(q, samples) / 8, 1) - 1;
    p.file_room = HEADER_ROOM + p.data_bytes + END_MARKER_BYTES;
    p.pixels = jsc_carve(&carver, p.width * p.height, p.planes);
    p.file = jsc_carve(&carver, p.file_room, 1);
    p.scratch = carver.used;
    return p;
}

static picture gray_picture(const jpeg_quantizer *q, size_t samples, void *scratch)
{
    assert(scratch);
    picture p = lay_out(q, samples, scratch);
    memset(p.pixels, GRAY, p.width * p.height * p.planes);
    return p;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    (void)lanes; /* always 1, without JSC_BATCH */
    return lay_out(self, samples, NULL).scratch;
}

/* The source gives one plane after another. */
static JSAMPLE *pixel_of(const picture *p, size_t sample)
{
    size_t area = p->width * p->height;
    return &p->pixels[sample % area * p->planes + sample / area];
}

/* ---- libjpeg, which must neither print nor exit ---- */

typedef struct {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
} trap;

static void escape(j_common_ptr jpeg)
{
    longjmp(((trap *)jpeg->err)->escape, 1);
}

static void stay_silent(j_common_ptr jpeg)
{
    (void)jpeg;
}

static struct jpeg_error_mgr *set_trap(trap *errors)
{
    jpeg_std_error(&errors->manager);
    errors->manager.error_exit = escape;
    errors->manager.output_message = stay_silent;
    return &errors->manager;
}

static void leave_buffer(j_compress_ptr jpeg)
{
    (void)jpeg;
}

static boolean overflow(j_compress_ptr jpeg)
{
    escape((j_common_ptr)jpeg);
    return FALSE;
}

/* Writes the file's headers and, if `whole`, the rest. Returns its bytes, or 0 if it has no room.
 */
static size_t compress(const picture *p, int quality, bool whole)
{
    trap errors;
    struct jpeg_compress_struct jpeg = {.err = set_trap(&errors)};
    struct jpeg_destination_mgr to = {p->file, p->file_room, leave_buffer, overflow, leave_buffer};
    if (setjmp(errors.escape)) {
        jpeg_destroy_compress(&jpeg);
        return 0;
    }
    jpeg_create_compress(&jpeg);
    jpeg.dest = &to;
    jpeg.image_width = (JDIMENSION)p->width;
    jpeg.image_height = (JDIMENSION)p->height;
    jpeg.input_components = (int)p->planes;
    jpeg.in_color_space = p->planes == 1 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, quality, TRUE);
    jpeg_start_compress(&jpeg, TRUE);
    jpeg_write_scanlines(&jpeg, (JSAMPROW[]){p->pixels}, 0); /* the first call ends the headers */
    for (size_t y = 0; whole && y < p->height; y++)
        jpeg_write_scanlines(&jpeg, (JSAMPROW[]){p->pixels + y * p->width * p->planes}, 1);
    if (whole)
        jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    return p->file_room - to.free_in_buffer;
}

/* If libjpeg gives up, the rest of the picture stays gray. */
static void decompress(const picture *p, size_t bytes)
{
    trap errors;
    struct jpeg_decompress_struct jpeg = {.err = set_trap(&errors)};
    if (!setjmp(errors.escape)) {
        jpeg_create_decompress(&jpeg);
        jpeg_mem_src(&jpeg, p->file, bytes);
        jpeg_read_header(&jpeg, TRUE);
        jpeg_start_decompress(&jpeg);
        for (size_t y = 0; y < p->height; y++)
            jpeg_read_scanlines(&jpeg, (JSAMPROW[]){p->pixels + y * p->width * p->planes}, 1);
    }
    jpeg_destroy_decompress(&jpeg);
}

/* ---- The codec ---- */

/* By bisection. Returns 0 if no quality fits. */
static int best_quality(const picture *p)
{
    size_t most = compress(p, 1, false) + p->data_bytes + END_MARKER_BYTES;
    int fitting = 0;
    for (int too_high = BEST_QUALITY + 1; too_high - fitting > 1;) {
        int quality = (fitting + too_high) / 2;
        size_t bytes = compress(p, quality, true);
        *(bytes && bytes <= most ? &fitting : &too_high) = quality;
    }
    return fitting;
}

static void encode(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    const jpeg_quantizer *q = self;
    picture p = gray_picture(q, in->length, work->scratch);
    for (size_t i = 0; i < in->length; i++)
        *pixel_of(&p, i) = (JSAMPLE)lroundf(fminf(fmaxf(in->reals[i], 0), MAXJSAMPLE));
    memset(out->symbols, 0, out->length * sizeof *out->symbols);
    int quality = best_quality(&p);
    jsc_tally(work, q->quality_column, 0, quality, 1);
    jsc_tally(work, q->too_small, 0, !quality, 1);
    if (!quality)
        return;
    size_t first = compress(&p, quality, false) - 1;
    size_t end = compress(&p, quality, true) - END_MARKER_BYTES;
    p.file[first] = (JOCTET)quality;
    for (size_t i = 0; i < 8 * (end - first); i++)
        out->symbols[i] = p.file[first + i / 8] >> (7 - i % 8) & 1;
}

static JOCTET byte_at(const jsc_signal *packet, size_t byte)
{
    uint32_t value = 0;
    for (size_t i = 8 * byte; i < 8 * byte + 8; i++)
        value = value << 1 | (i < packet->length ? packet->symbols[i] : 0);
    return (JOCTET)value;
}

static void decode(const void *self, jsc_work *work, const jsc_signal *packet, jsc_signal *out)
{
    const jpeg_quantizer *q = self;
    picture p = gray_picture(q, out->length, work->scratch);
    int quality = byte_at(packet, 0);
    if (quality >= 1 && quality <= BEST_QUALITY) {
        size_t headers = compress(&p, quality, false);
        for (size_t i = 0; i < p.data_bytes; i++)
            p.file[headers + i] = byte_at(packet, i + 1);
        decompress(&p, headers + p.data_bytes);
    }
    for (size_t i = 0; i < out->length; i++)
        out->reals[i] = quality ? *pixel_of(&p, i) : (float)q->means[i / (p.width * p.height)];
}

/* What the planes of an image are, if it is neither gray nor RGB. */
static const char *kind_of_planes(const jsc_image_shape *shape, const jsc_recording *recording)
{
    const char *kind = recording->extension ? recording->extension : "";
    if (shape->planes > 4)
        return "a stack of images, or spectral bands";
    if (!strcmp(kind, "npy") || !strcmp(kind, "npz") || !strcmp(kind, "mat"))
        return "a stack of images, or one with transparency";
    return shape->planes == 4 && (!strcmp(kind, "tif") || !strcmp(kind, "jpg"))
               ? "CMYK, or RGB and an alpha plane"
               : "the last is an alpha plane";
}

/* Training data with other planes than the image's gives one mean for all of them. */
static void find_means(jpeg_quantizer *q, jsc_host *host, const jsc_recording *recording)
{
    jsc_signal training =
        jsc_training(host, jsc_min((size_t)recording->training_length, (size_t)1 << 22));
    size_t planes =
        q->shape.training_planes == 3 && q->shape.planes == 3 && training.length >= 3 ? 3 : 1;
    size_t area = training.length / planes;
    for (size_t plane = 0; plane < 3; plane++)
        for (size_t i = 0; i < area; i++)
            q->means[plane] += training.reals[plane % planes * area + i] / (double)area;
    jsc_free(host, training.reals);
}

#define TEXT_OF(macro) QUOTED(macro)
#define QUOTED(text) #text
#ifdef LIBJPEG_TURBO_VERSION
static const char LIBRARY[] = "libjpeg-turbo " TEXT_OF(LIBJPEG_TURBO_VERSION);
#else
static const char LIBRARY[] = "libjpeg " TEXT_OF(JPEG_LIB_VERSION);
#endif

static const char *design(void *self, jsc_host *host)
{
    jpeg_quantizer *q = self;
    const jsc_image_shape *shape = jsc_model(host, JSC_SOURCE, 0, JSC_IMAGE_SHAPE);
    const jsc_recording *recording = jsc_model(host, JSC_SOURCE, 0, JSC_RECORDING);
    if (!shape || !recording)
        return jsc_fail(host, NULL, "it needs an image, and %s gives none; for a stream, use ectcq",
                        jsc_stage_name(host, JSC_SOURCE, 0));
    if (!recording->peak)
        return jsc_fail(host, NULL,
                        "it needs an 8-bit image, and these pixels are floating-point numbers, or "
                        "signed or wide integers, with no set range; scale them to 0 to 255, and "
                        "save them as uint8");
    if (recording->peak != MAXJSAMPLE)
        return jsc_fail(host, NULL,
                        "it needs an 8-bit image, and these pixels run from 0 to %g; scale them to "
                        "0 to 255, and save them with 8 bits (uint8)",
                        recording->peak);
    if (shape->planes != 1 && shape->planes != 3)
        return jsc_fail(host, NULL,
                        "it needs one gray or RGB image, and this file has %zu planes of %zu rows "
                        "and %zu columns (%s); set `column` in [source] to pick one, or save a "
                        "single gray or RGB image",
                        (size_t)shape->planes, shape->height, shape->width,
                        kind_of_planes(shape, recording));
    if (jsc_max(shape->width, shape->height) > JPEG_MAX_DIMENSION)
        return jsc_fail(host, NULL, "JPEG takes up to %ld pixels a side", JPEG_MAX_DIMENSION);
    q->shape = *shape;
    q->quality_column = jsc_column(host, "quality", JSC_MEAN);
    q->too_small = jsc_doubt(host,
                             "the image does not fit its budget even at JPEG's lowest quality, so "
                             "it is decoded as the mean",
                             0);
    find_means(q, host, recording);
    jsc_publish(host, JSC_LIBRARY_VERSION, LIBRARY);
    size_t samples = shape->width * shape->height * shape->planes;
    q->codec = (jsc_codec){.self = q,
                           .bits = packet_bits,
                           .decode = decode,
                           .scratch = scratch,
                           .unit = samples,
                           .frame = samples};
    return jsc_publish_codec(host, &q->codec);
}
#else
static const char *design(void *self, jsc_host *host)
{
    (void)self;
    return jsc_fail(host, NULL, "it was built without libjpeg; install that, and build again");
}

/* These two are never called. */
static void encode(const void *self, jsc_work *work, const jsc_signal *in, jsc_signal *out)
{
    (void)self, (void)work, (void)in, (void)out;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    (void)self, (void)samples, (void)lanes;
    return 0;
}
#endif

JSC_PLUGIN(.kind = JSC_QUANTIZER, .name = "jpeg",
           .summary = "Baseline JPEG, at the best quality that fits",
           .details =
               "The separate system that papers on images compare with, through libjpeg. It takes "
               "an 8-bit gray or RGB image as one frame, and uses the standard's quantization and "
               "Huffman tables, with colours halved each way (4:2:0).\n\n"
               "The packet has `bits` times the pixels: a byte for the quality, from 1 to 100, "
               "then the coded data, then zeros. Headers that both ends know are not sent. The "
               "column `quantizer.quality` has the quality. If not even quality 1 fits, which "
               "takes about 0.11 bits a gray pixel, the quality is 0: the image is decoded as the "
               "mean colour of the training data, and the row gets a caution.\n\n"
               "Results repeat only with the same libjpeg on the same kind of processor. "
               "`results.json` records the version that jscsim was built with.\n\n"
               "There are no restart markers, so one wrong bit shifts or ruins the rest of the "
               "picture. Put it behind a strong code.",
           .example = "bits=2; source.plugin=file; source.path=picture.pgm", .options = options,
           .state_size = sizeof(jpeg_quantizer), .design = design, .scratch = scratch,
           .process = encode);
