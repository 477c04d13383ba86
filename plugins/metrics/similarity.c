/* The structural similarity (SSIM) of images, and its multi-scale form (MS-SSIM).
 *
 * Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to
 * structural similarity"; Wang, Simoncelli and Bovik, "Multiscale structural similarity for image
 * quality assessment". */
#include <jscsim/frames.h>
#include <jscsim/helpers.h>

#include <assert.h>
#include <math.h>

enum {
    WINDOW = 11,
    SCALES = 5,
    /* The shortest side that still holds a window at the last scale. */
    MULTISCALE_SIDE = ((WINDOW - 1) << (SCALES - 1)) + 1
};

/* What is averaged under the window, of the pixels x and y of the two images. The two variances are
 * needed only as their sum. */
enum { X, Y, SQUARES, PRODUCT, MOMENTS };

typedef struct {
    jsc_image_shape shape;
    double c1, c2;
    double window[WINDOW];
    unsigned scales; /* that the image is large enough for: 0, 1 or SCALES */
    unsigned ssim, ms_ssim;
} similarity;

/* One plane of both images, at one scale. */
typedef struct {
    size_t width, height;
    const float *x, *y;
} plane_pair;

typedef struct {
    double *pixels;   /* [moment][column] of one row */
    double *rows;     /* [row mod WINDOW][moment][column], filtered along the row */
    double *means;    /* [moment][column] of one row, filtered both ways */
    double *sums;     /* [2][column]: of SSIM, and of its contrast and structure term */
    float *halves[2]; /* of x and of y */
} workspace;

/* The filter works on JSC_LANES values at a time, and may run that far past the end of a row. */
static size_t stride_of(size_t width)
{
    return (width + JSC_LANES - 1) / JSC_LANES * JSC_LANES;
}

static workspace carve(const similarity *metric, jsc_carver *carver)
{
    size_t row = MOMENTS * stride_of(metric->shape.width);
    size_t half = (metric->shape.width + 1) / 2 * ((metric->shape.height + 1) / 2);
    workspace w;
    w.pixels = jsc_carve(carver, row + WINDOW, sizeof(double));
    w.rows = jsc_carve(carver, WINDOW * row, sizeof(double));
    w.means = jsc_carve(carver, row, sizeof(double));
    w.sums = jsc_carve(carver, 2 * metric->shape.width, sizeof(double));
    w.halves[0] = jsc_carve(carver, half, sizeof(float));
    w.halves[1] = jsc_carve(carver, half, sizeof(float));
    return w;
}

static size_t scratch(const void *self, size_t samples, unsigned lanes)
{
    (void)samples, (void)lanes;
    jsc_carver carver = {0};
    carve(self, &carver);
    return carver.used;
}

/* out[i] = the sum over k of window[k] * in[k][i], for a symmetric window. The lanes are
 * neighbouring columns. */
JSC_INLINE void filter_body(unsigned lanes, const double *window, const double *const *in,
                            size_t count, double *out)
{
    for (size_t first = 0; first < count; first += lanes)
#pragma omp simd
        for (size_t i = first; i < first + lanes; i++) {
            double sum = window[WINDOW / 2] * in[WINDOW / 2][i];
#pragma GCC unroll 5
            for (size_t k = 0; k < WINDOW / 2; k++)
                sum += window[k] * (in[k][i] + in[WINDOW - 1 - k][i]);
            out[i] = sum;
        }
}
JSC_VECTORISE(filter,
              (unsigned lanes, const double *window, const double *const *in, size_t count,
               double *out),
              window, in, count, out)

static void filter_row(const similarity *metric, const workspace *w, const plane_pair *plane,
                       size_t row)
{
    size_t stride = stride_of(plane->width);
#pragma omp simd
    for (size_t i = 0; i < plane->width; i++) {
        double x = plane->x[row * plane->width + i];
        double y = plane->y[row * plane->width + i];
        w->pixels[X * stride + i] = x;
        w->pixels[Y * stride + i] = y;
        w->pixels[SQUARES * stride + i] = x * x + y * y;
        w->pixels[PRODUCT * stride + i] = x * y;
    }
    const double *shifted[WINDOW];
    for (size_t k = 0; k < WINDOW; k++)
        shifted[k] = w->pixels + k;
    filter(JSC_LANES, metric->window, shifted, MOMENTS * stride,
           w->rows + row % WINDOW * MOMENTS * stride);
}

/* Adds the windows whose first row is `top`. */
static void add_windows(const similarity *metric, const workspace *w, size_t width, size_t top)
{
    size_t stride = stride_of(width);
    const double *rows[WINDOW];
    for (size_t k = 0; k < WINDOW; k++)
        rows[k] = w->rows + (top + k) % WINDOW * MOMENTS * stride;
    filter(JSC_LANES, metric->window, rows, MOMENTS * stride, w->means);
#pragma omp simd
    for (size_t i = 0; i < width - (WINDOW - 1); i++) {
        double x = w->means[X * stride + i];
        double y = w->means[Y * stride + i];
        double variances = w->means[SQUARES * stride + i] - (x * x + y * y);
        double covariance = w->means[PRODUCT * stride + i] - x * y;
        double luminance = (2 * x * y + metric->c1) / (x * x + y * y + metric->c1);
        double structure = (2 * covariance + metric->c2) / (variances + metric->c2);
        w->sums[i] += luminance * structure;
        w->sums[width + i] += structure;
    }
}

/* Means over the windows that fit in a plane. */
typedef struct {
    double ssim, structure;
} scores;

static scores compare(const similarity *metric, const workspace *w, const plane_pair *plane)
{
    memset(w->pixels, 0, (MOMENTS * stride_of(plane->width) + WINDOW) * sizeof *w->pixels);
    memset(w->sums, 0, 2 * plane->width * sizeof *w->sums);
    for (size_t row = 0; row < plane->height; row++) {
        filter_row(metric, w, plane, row);
        if (row >= WINDOW - 1)
            add_windows(metric, w, plane->width, row - (WINDOW - 1));
    }
    scores sum = {0};
    for (size_t i = 0; i < plane->width; i++) {
        sum.ssim += w->sums[i];
        sum.structure += w->sums[plane->width + i];
    }
    double windows = (double)((plane->width - (WINDOW - 1)) * (plane->height - (WINDOW - 1)));
    return (scores){sum.ssim / windows, sum.structure / windows};
}

/* Means of 2 by 2 pixels, with a line of zeros before an odd side. `out` may be `in`. */
static const float *halve(const float *in, size_t width, size_t height, float *out)
{
    float *next = out;
    for (size_t bottom = 1 - height % 2; bottom < height; bottom += 2)
        for (size_t right = 1 - width % 2; right < width; right += 2) {
            size_t at = bottom * width + right;
            float lower = in[at] + (right ? in[at - 1] : 0);
            float upper = bottom ? in[at - width] + (right ? in[at - width - 1] : 0) : 0;
            *next++ = (lower + upper) / 4;
        }
    return out;
}

/* MS-SSIM, given the scores of the plane at its full size. */
static double across_scales(const similarity *metric, const workspace *w, plane_pair plane,
                            scores score)
{
    static const double weights[SCALES] = {0.0448, 0.2856, 0.3001, 0.2363, 0.1333};
    double product = 1;
    for (unsigned scale = 0; scale < SCALES - 1; scale++) {
        product *= pow(fmax(score.structure, 0), weights[scale]);
        plane = (plane_pair){(plane.width + 1) / 2, (plane.height + 1) / 2,
                             halve(plane.x, plane.width, plane.height, w->halves[0]),
                             halve(plane.y, plane.width, plane.height, w->halves[1])};
        score = compare(metric, w, &plane);
    }
    return product * pow(fmax(score.ssim, 0), weights[SCALES - 1]);
}

static void measure(const void *self, jsc_work *work, const jsc_outcome *outcome)
{
    const similarity *metric = self;
    const jsc_image_shape *shape = &metric->shape;
    size_t area = shape->width * shape->height;
    if (!metric->scales || outcome->samples != area * shape->planes)
        return;
    assert(work->scratch);
    workspace w = carve(metric, &(jsc_carver){work->scratch, 0});
    double ssim = 0;
    double ms_ssim = 0;
    for (size_t c = 0; c < shape->planes; c++) {
        plane_pair plane = {shape->width, shape->height, outcome->source.reals + c * area,
                            outcome->decoded.samples.reals + c * area};
        scores score = compare(metric, &w, &plane);
        ssim += score.ssim;
        if (metric->scales == SCALES)
            ms_ssim += across_scales(metric, &w, plane, score);
    }
    jsc_tally(work, metric->ssim, 0, ssim / shape->planes, 1);
    if (metric->scales == SCALES)
        jsc_tally(work, metric->ms_ssim, 0, ms_ssim / shape->planes, 1);
}

static const char *configure(void *self, jsc_host *host)
{
    static const bool wanted = true;
    (void)self;
    jsc_publish(host, JSC_WHOLE_IMAGES, &wanted);
    return NULL;
}

static void fill_window(double *window)
{
    static const double DEVIATION = 1.5;
    double sum = 0;
    for (int k = 0; k < WINDOW; k++)
        sum += window[k] = exp(-0.5 * pow((k - (WINDOW - 1) / 2.0) / DEVIATION, 2));
    for (int k = 0; k < WINDOW; k++)
        window[k] /= sum;
}

static const char *design(void *self, jsc_host *host)
{
    similarity *metric = self;
    const jsc_image_shape *shape = jsc_model(host, JSC_SOURCE, 0, JSC_IMAGE_SHAPE);
    const jsc_recording *recording = jsc_model(host, JSC_SOURCE, 0, JSC_RECORDING);
    if (!shape || !recording || host->input.alphabet)
        return jsc_fail(host, NULL, "it compares images, and %s gives none",
                        jsc_stage_name(host, JSC_SOURCE, 0));
    if (!(recording->peak > 0))
        return jsc_fail(host, NULL, "it needs the range of the pixels; set `peak` in [source]");
    size_t samples = shape->width * shape->height * shape->planes;
    if (host->lengths[0] < samples)
        jsc_note(host,
                 "it measures only whole images, and a frame has %zu of the image's %zu samples; "
                 "remove `frame` and `samples` from [run]",
                 host->lengths[0], samples);
    size_t side = jsc_min(shape->width, shape->height);
    *metric = (similarity){.shape = *shape,
                           .c1 = pow(0.01 * recording->peak, 2),
                           .c2 = pow(0.03 * recording->peak, 2),
                           .scales = side >= MULTISCALE_SIDE ? SCALES : side >= WINDOW};
    fill_window(metric->window);
    metric->ssim = jsc_column(host, "ssim", JSC_MEAN);
    metric->ms_ssim = jsc_column(host, "ms_ssim", JSC_MEAN);
    if (!metric->scales)
        jsc_note(host, "an image with a side below %d pixels has no `ssim`", WINDOW);
    if (metric->scales < SCALES)
        jsc_note(host, "an image with a side below %d pixels has no `ms_ssim`", MULTISCALE_SIDE);
    return NULL;
}

JSC_PLUGIN(.kind = JSC_METRIC, .name = "similarity",
           .summary = "ssim and ms_ssim: the structural similarity of images",
           .details =
               "Both are means over the sent images, each of which becomes one frame. They follow "
               "Wang, Bovik, Sheikh and Simoncelli, and Wang, Simoncelli and Bovik, with the "
               "conventions of the package pytorch-msssim.\n\n"
               "SSIM uses a Gaussian window of 11 by 11 pixels with standard deviation 1.5, only "
               "where it fits, and the constants K1 = 0.01 and K2 = 0.03. Each plane is measured "
               "alone, and the planes are then averaged.\n\n"
               "MS-SSIM has five scales, with the weights 0.0448, 0.2856, 0.3001, 0.2363 and "
               "0.1333. A scale whose mean is negative counts as 0. The next scale has the means "
               "of 2 by 2 pixels, with a line of zeros before an odd side. Variants with four "
               "scales are not comparable.\n\n"
               "SSIM needs sides of at least 11 pixels, and MS-SSIM of 161. A smaller image is "
               "left out of the mean, with a note; with no other image, the cell is empty.",
           .example =
               "source.plugin=file; source.path=picture.pgm; run.frame=none; run.samples=1e5",
           .state_size = sizeof(similarity), .configure = configure, .design = design,
           .scratch = scratch, .measure = measure, .other_names = "ssim ms-ssim ms_ssim msssim");
