/* lbg on data that lies in clusters, or takes few values. */
#include "tests/support/harness.h"

enum { VECTORS = 1600, MOST_DIMENSION = 3, MOST_CELLS = 16 };

typedef struct {
    unsigned dimension, clusters;
    double radius; /* of a cluster; the centres have a standard deviation of 10 */
    float values[VECTORS * MOST_DIMENSION];
} data_set;

/* The first clusters get the most vectors. */
static void draw_clusters(data_set *data, jsc_stream *stream)
{
    double centres[2 * MOST_CELLS][MOST_DIMENSION];
    for (size_t c = 0; c < data->clusters; c++)
        for (size_t d = 0; d < data->dimension; d++)
            centres[c][d] = 10 * jsc_random_gaussian(stream);
    for (size_t t = 0; t < VECTORS; t++) {
        size_t c = (size_t)(data->clusters * pow(jsc_random_uniform(stream), 3));
        for (size_t d = 0; d < data->dimension; d++)
            data->values[t * data->dimension + d] =
                (float)(centres[c][d] + data->radius * jsc_random_gaussian(stream));
    }
}

static const jsc_codebook *train(const data_set *data, unsigned bits, unsigned number)
{
    char name[32];
    char *text = NULL;
    snprintf(name, sizeof name, "clusters%u.txt", number);
    for (size_t i = 0; i < (size_t)VECTORS * data->dimension; i++)
        jsc_append(&text, "%.9e\n", data->values[i]);
    const char *path = test_text_file(name, text);
    free(text);
    return test_model(test_chain("source=file; source.path=%s; quantizer=lbg; quantizer.bits=%u; "
                                 "quantizer.dimension=%u; channel=noiseless; decoder=hard",
                                 path, bits, data->dimension),
                      PLACE_ENCODER, JSC_CODEBOOK);
}

typedef struct {
    double count, squares, errors[MOST_DIMENSION]; /* sums of vector - point */
} cell;

/* Adds a vector to the cell of its nearest point, by exhaustive search. */
static void add_to_nearest(const jsc_codebook *book, const float *vector, cell *cells)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < book->indices; i++) {
        double square = 0;
        for (size_t d = 0; d < book->dimension; d++)
            square += pow(vector[d] - book->reconstruction[i * book->dimension + d], 2);
        nearest = square < least ? i : nearest;
        least = fmin(least, square);
    }
    cells[nearest].count++;
    cells[nearest].squares += least;
    for (size_t d = 0; d < book->dimension; d++)
        cells[nearest].errors[d] += vector[d] - book->reconstruction[nearest * book->dimension + d];
}

TEST(each_trained_point_is_the_mean_of_its_cell_and_few_values_are_coded_without_error)
{
    static const double radii[] = {0, 0.001, 0.1, 3};
    static data_set data;
    jsc_stream stream = test_stream(1);
    for (unsigned number = 0; number < 40; number++) {
        unsigned bits = 1 + jsc_random_below(&stream, 4);
        data.dimension = 1 + jsc_random_below(&stream, MOST_DIMENSION);
        data.clusters = 2 + jsc_random_below(&stream, (2U << bits) - 1);
        data.radius = radii[number % 4];
        draw_clusters(&data, &stream);
        const jsc_codebook *book = train(&data, bits, number);
        cell cells[MOST_CELLS] = {{0}};
        for (size_t t = 0; t < VECTORS; t++)
            add_to_nearest(book, data.values + t * data.dimension, cells);
        for (const cell *c = cells; c < cells + book->indices; c++) {
            /* Within 1% of the cell's rms radius, as the plugin's page says. */
            for (size_t d = 0; d < data.dimension; d++)
                CHECK_NEAR(c->errors[d], 0, 0.01 * sqrt(c->squares * c->count));
            if (data.radius == 0 && data.clusters <= book->indices)
                CHECK_NEAR(c->squares, 0, 0);
        }
    }
}

TEST(one_bit_codes_the_values_minus_one_and_one_without_error)
{
    char *text = NULL;
    jsc_stream stream = test_stream(1);
    for (size_t t = 0; t < 1000; t++)
        jsc_append(&text, "%d\n", jsc_random_below(&stream, 2) ? 1 : -1);
    const char *path = test_text_file("signs.txt", text);
    free(text);
    const jsc_results *results =
        test_run("source=file; source.path=%s; quantizer=lbg; quantizer.bits=1; channel=noiseless; "
                 "decoder=hard; sweep.quantizer.plugin=lbg covq",
                 path);
    for (size_t row = 0; row < 2; row++)
        CHECK(jsc_results_number(results, row, "sdr_db") == INFINITY);
}
