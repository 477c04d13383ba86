#include "intra-picture.h"

#if defined(HAVE_X265) && defined(HAVE_DE265)
#include <libde265/de265.h>
#include <x265.h>

#include <math.h>
#include <stdlib.h>

enum {
    SMALLEST_BLOCK = 8,
    SMALLEST_CTU = 16, /* coding tree unit; x265 needs a picture to have a whole one */
    LARGEST_CTU = 64,
    QP_BLOCK = 16, /* x265 takes a QP for each block of this side */
    NAL_HEADER_BYTES = 2
};

/* ---- Colours ---- */

static const double RED_WEIGHT = 0.299;
static const double BLUE_WEIGHT = 0.114;
static const double GREEN_WEIGHT = 0.587;

static uint8_t to_byte(double value)
{
    return (uint8_t)(value > BRIGHTEST ? BRIGHTEST : value > 0 ? value + 0.5 : 0);
}

static void to_ycbcr(const uint8_t *rgb, uint8_t *out, size_t stride)
{
    double luma = RED_WEIGHT * rgb[0] + GREEN_WEIGHT * rgb[1] + BLUE_WEIGHT * rgb[2];
    out[0] = to_byte(luma);
    out[stride] = to_byte(MID_GRAY + (rgb[2] - luma) * (0.5 / (1 - BLUE_WEIGHT)));
    out[2 * stride] = to_byte(MID_GRAY + (rgb[0] - luma) * (0.5 / (1 - RED_WEIGHT)));
}

static void to_rgb(int luma, int cb, int cr, uint8_t *rgb)
{
    double red = 2 * (1 - RED_WEIGHT) * (cr - MID_GRAY);
    double blue = 2 * (1 - BLUE_WEIGHT) * (cb - MID_GRAY);
    rgb[0] = to_byte(luma + red);
    rgb[1] = to_byte(luma - (RED_WEIGHT * red + BLUE_WEIGHT * blue) * (1 / GREEN_WEIGHT));
    rgb[2] = to_byte(luma + blue);
}

/* ---- Encoding ---- */

static size_t padded(size_t side)
{
    return jsc_max(SMALLEST_CTU, (side + SMALLEST_BLOCK - 1) / SMALLEST_BLOCK * SMALLEST_BLOCK);
}

static x265_param *new_parameters(const picture *p)
{
    /* clang-format off */
    static const char *const settings[][2] = {
        /* One picture, in silence and without threads of its own. */
        {"log-level", "none"}, {"info", "0"}, {"fps", "1"}, {"keyint", "1"}, {"total-frames", "1"},
        {"pools", "none"}, {"frame-threads", "1"}, {"wpp", "0"}, {"allow-non-conformance", "1"},
        /* x265 takes a QP for each block only with adaptive quantization. This is too weak to
         * change any. */
        {"aq-mode", "1"}, {"aq-strength", "0.0001"}, {"cutree", "0"}};
    /* clang-format on */
    x265_param *parameters = x265_param_alloc();
    bool good = parameters && !x265_param_default_preset(parameters, "slow", "psnr");
    for (size_t i = 0; good && i < sizeof settings / sizeof *settings; i++)
        good = !x265_param_parse(parameters, settings[i][0], settings[i][1]);
    if (!good) {
        x265_param_free(parameters);
        return NULL;
    }
    parameters->sourceWidth = (int)padded(p->width);
    parameters->sourceHeight = (int)padded(p->height);
    parameters->internalCsp = p->planes == 1 ? X265_CSP_I400 : X265_CSP_I444;
    parameters->maxCUSize = LARGEST_CTU;
    while (parameters->maxCUSize > jsc_min(padded(p->width), padded(p->height)))
        parameters->maxCUSize /= 2;
    /* Each group of this size signals its QP. A small picture needs small ones, to mix two QPs. */
    parameters->rc.qgSize = p->width * p->height > 128 * 128 ? parameters->maxCUSize : QP_BLOCK;
    return parameters;
}

/* Padding repeats the last row and column. */
static void fill_planes(const picture *p, uint8_t *planes, x265_picture *in)
{
    size_t width = padded(p->width);
    size_t height = padded(p->height);
    for (size_t y = 0; y < height; y++)
        for (size_t x = 0; x < width; x++) {
            size_t from = jsc_min(y, p->height - 1) * p->width + jsc_min(x, p->width - 1);
            if (p->planes == 1)
                planes[y * width + x] = p->pixels[from];
            else
                to_ycbcr(p->pixels + 3 * from, planes + y * width + x, width * height);
        }
    for (size_t plane = 0; plane < p->planes; plane++) {
        in->planes[plane] = planes + plane * width * height;
        in->stride[plane] = (int)width;
    }
    in->bitDepth = 8;
}

static size_t count_blocks(size_t side, size_t block)
{
    return (padded(side) + block - 1) / block;
}

/* Returns what to add to the QP of each block: 1 in the first `share` of the groups. */
static float *new_qp_offsets(const picture *p, size_t group, double share)
{
    size_t columns = count_blocks(p->width, QP_BLOCK);
    size_t rows = count_blocks(p->height, QP_BLOCK);
    size_t groups_across = count_blocks(p->width, group);
    size_t coarser = (size_t)(share * (double)(groups_across * count_blocks(p->height, group)));
    float *offsets = calloc(rows * columns, sizeof *offsets);
    for (size_t y = 0; offsets && y < rows; y++)
        for (size_t x = 0; x < columns; x++)
            offsets[y * columns + x] =
                y * QP_BLOCK / group * groups_across + x * QP_BLOCK / group < coarser;
    return offsets;
}

/* Leaves out the start code, which ends in its only 1, and the header of the NAL unit. */
static encoding run_encoder(x265_encoder *x265, x265_picture *in)
{
    encoding slice = {0};
    x265_nal *units = NULL;
    uint32_t count = 0;
    int pictures = x265_encoder_encode(x265, &units, &count, in, NULL);
    if (!pictures)
        pictures = x265_encoder_encode(x265, &units, &count, NULL, NULL);
    for (uint32_t i = 0; pictures > 0 && i < count; i++)
        if (units[i].type < NAL_UNIT_VPS) {
            size_t skipped = (units[i].payload[2] == 1 ? 3U : 4U) + NAL_HEADER_BYTES;
            encoding_append(&slice, units[i].payload + skipped, units[i].sizeBytes - skipped);
        }
    return slice;
}

encoding hevc_slice(const picture *p, double qp)
{
    encoding slice = {0};
    x265_param *parameters = new_parameters(p);
    if (!parameters)
        return slice;
    uint8_t *planes = malloc(padded(p->width) * padded(p->height) * p->planes);
    float *offsets = new_qp_offsets(p, parameters->rc.qgSize, qp - floor(qp));
    x265_encoder *x265 = planes && offsets ? x265_encoder_open(parameters) : NULL;
    if (x265) {
        x265_picture in;
        x265_picture_init(parameters, &in);
        fill_planes(p, planes, &in);
        in.forceqp = (int)qp + 1; /* 0 would leave it to the rate control */
        in.quantOffsets = offsets;
        slice = run_encoder(x265, &in);
        x265_encoder_close(x265);
    }
    free(offsets);
    free(planes);
    x265_param_free(parameters);
    return slice;
}

encoding hevc_headers(const picture *p, double unused)
{
    static const uint8_t slice_start[] = {0, 0, 1, NAL_UNIT_CODED_SLICE_IDR_N_LP << 1, 1};
    (void)unused;
    encoding headers = {0};
    x265_param *parameters = new_parameters(p);
    x265_encoder *x265 = NULL;
    /* The first encoder of a process fills x265's tables, without a lock. */
#pragma omp critical(x265_tables)
    x265 = parameters ? x265_encoder_open(parameters) : NULL;
    if (x265) {
        x265_nal *units = NULL;
        uint32_t count = 0;
        int size = x265_encoder_headers(x265, &units, &count);
        if (size > 0 && encoding_append(&headers, units->payload, (size_t)size))
            encoding_append(&headers, slice_start, sizeof slice_start);
        x265_encoder_close(x265);
    }
    x265_param_free(parameters);
    return headers;
}

/* ---- Decoding ---- */

static bool take_pixels(const picture *p, const struct de265_image *image)
{
    const uint8_t *planes[3] = {0};
    int strides[3] = {0};
    for (int plane = 0; plane < (int)p->planes; plane++) {
        planes[plane] = de265_get_image_plane(image, plane, &strides[plane]);
        if (!planes[plane] || de265_get_image_width(image, plane) != (int)padded(p->width) ||
            de265_get_image_height(image, plane) != (int)padded(p->height))
            return false;
    }
    for (size_t y = 0; y < p->height; y++) {
        uint8_t *row = p->pixels + y * p->width * p->planes;
        const uint8_t *luma = planes[0] + y * (size_t)strides[0];
        if (p->planes == 1)
            memcpy(row, luma, p->width);
        for (size_t x = 0; p->planes == 3 && x < p->width; x++)
            to_rgb(luma[x], planes[1][y * (size_t)strides[1] + x],
                   planes[2][y * (size_t)strides[2] + x], row + 3 * x);
    }
    return true;
}

bool hevc_decode(const picture *p, const encoding *headers, size_t size)
{
    de265_decoder_context *decoder = de265_new_decoder();
    if (!decoder)
        return false;
    int more = de265_isOK(de265_push_data(decoder, headers->bytes, (int)headers->size, 0, NULL)) &&
               de265_isOK(de265_push_data(decoder, p->data, (int)size, 0, NULL)) &&
               de265_isOK(de265_flush_data(decoder));
    const struct de265_image *image = NULL;
    while (more && !image && de265_decode(decoder, &more) == DE265_OK)
        image = de265_peek_next_picture(decoder);
    bool good = image && take_pixels(p, image);
    de265_free_decoder(decoder);
    return good;
}
#endif
