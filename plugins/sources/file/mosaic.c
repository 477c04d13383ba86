/* Each image is divided into cells of the size of a crop. The cells of all the images form one
 * sequence, which is cut into as many equal stretches as there are crops; and each stretch gives
 * one cell. So every part of the set has the weight of its area. */
#include "mosaic.h"

#include "lib/files/format.h"

#include <math.h>
#include <stdlib.h>

/* The usual tiles of a transform divide these sides, so none of them straddles two crops. */
enum { CROP = 64, SMALL_CROP = 16, MOST_SAMPLES = 1 << 21 };

typedef struct {
    size_t width, height; /* of a crop */
    unsigned planes;
    uint64_t cells;
    size_t across, down; /* crops */
} layout;

static int ascending(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

/* It goes by the median side, so that one icon does not shrink all the crops. */
static size_t crop_side(const data_set *set, jsc_host *host, bool vertical)
{
    size_t count = set->members.count;
    size_t *sides = JSC_NEW(host, size_t, count);
    for (size_t i = 0; i < count; i++)
        sides[i] = vertical ? set->members.items[i].height : set->members.items[i].width;
    qsort(sides, count, sizeof *sides, ascending);
    size_t side = jsc_min(sides[count / 2], CROP);
    jsc_free(host, sides);
    return side < SMALL_CROP ? side : side / SMALL_CROP * SMALL_CROP;
}

static size_t cells_along(size_t side, size_t crop)
{
    return jsc_max(side / crop, 1);
}

static uint64_t cells_of(const jsc_member *image, const layout *plan)
{
    return cells_along(image->width, plan->width) * cells_along(image->height, plan->height);
}

static layout lay_out(const data_set *set, jsc_host *host)
{
    layout plan = {crop_side(set, host, false), crop_side(set, host, true), 1};
    for (size_t i = 0; i < set->members.count; i++) {
        plan.cells += cells_of(&set->members.items[i], &plan);
        plan.planes = (unsigned)jsc_max(plan.planes, set->members.items[i].planes);
    }
    size_t crops =
        data_at_most(plan.cells, MOST_SAMPLES / (plan.width * plan.height * plan.planes));
    plan.down = (size_t)sqrt((double)crops);
    plan.across = crops / plan.down;
    return plan;
}

/* Multiples of the golden ratio, modulo 1: evenly spread, and in step with no image's width. */
static double scatter(size_t i)
{
    return fmod((double)(i + 1) * 0.6180339887498949, 1);
}

/* Small crops leave a large margin of a small image, so their grid is shifted into it. */
static size_t start_of(size_t cell, size_t side, size_t crop, double shift)
{
    size_t margin = crop < CROP && side > crop ? side % crop : 0;
    return cell * crop + (size_t)(shift * (double)(margin + 1));
}

/* An image that is smaller than a crop is continued by reflection. */
static size_t reflected(size_t at, size_t side)
{
    at %= 2 * side;
    return at < side ? at : 2 * side - 1 - at;
}

/* Copies a cell to `out`, whose rows are those of the mosaic, with the planes of a pixel together.
 * A gray image fills all the planes alike. */
static const char *copy_crop(const data_set *set, const layout *plan, const jsc_member *image,
                             size_t cell, size_t number, double *out)
{
    size_t across = cells_along(image->width, plan->width);
    size_t left = start_of(cell % across, image->width, plan->width, scatter(2 * number));
    size_t top = start_of(cell / across, image->height, plan->height, scatter(3 * number));
    size_t width = jsc_min(plan->width, image->width);
    for (size_t plane = 0; plane < plan->planes; plane++)
        for (size_t y = 0; y < plan->height; y++) {
            float pixels[CROP];
            size_t row = plane % image->planes * image->height + reflected(top + y, image->height);
            const char *failure =
                data_read(&set->all, image->offset + row * image->width + left, width, 1, pixels);
            if (failure)
                return failure;
            for (size_t x = 0; x < plan->width; x++)
                out[(y * plan->across * plan->width + x) * plan->planes + plane] =
                    pixels[reflected(x, width)];
        }
    return NULL;
}

bool data_make_mosaic(const data_set *set, jsc_host *host, data_file *mosaic)
{
    layout plan = lay_out(set, host);
    size_t crops = plan.across * plan.down;
    size_t strip_pixels = plan.across * plan.width * plan.height;
    *mosaic = (data_file){.path = set->all.path, .most = DATA_MOST_SAMPLES};
    bool good = data_begin_image(mosaic, plan.across * plan.width, plan.down * plan.height,
                                 plan.planes, (unsigned)set->all.peak);
    double *strip = JSC_NEW(host, double, strip_pixels *plan.planes);
    const jsc_member *image = set->members.items;
    uint64_t before = 0; /* the cells of the images before that one */
    for (size_t i = 0; good && i < crops; i++) {
        uint64_t first = i * plan.cells / crops;
        uint64_t stretch = (i + 1) * plan.cells / crops - first;
        uint64_t cell = first + (uint64_t)(scatter(i) * (double)stretch);
        while (cell >= before + cells_of(image, &plan))
            before += cells_of(image++, &plan);
        const char *failure = copy_crop(set, &plan, image, (size_t)(cell - before), i,
                                        strip + i % plan.across * plan.width * plan.planes);
        if (failure)
            good = data_refuse(mosaic, "%s", failure);
        else if ((i + 1) % plan.across == 0)
            good = data_put(mosaic, strip, strip_pixels);
    }
    jsc_free(host, strip);
    return good && data_end(mosaic);
}
