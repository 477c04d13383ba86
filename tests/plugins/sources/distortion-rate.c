/* The real sources' distortion-rate functions. */
#include "tests/support/harness.h"

#define AUTOREGRESSION "autoregressive; source.coefficients="

static const jsc_source_model *model_of(const char *source)
{
    return test_model(test_chain("source=%s; quantizer=lloyd-max; quantizer.bits=1; "
                                 "channel=noiseless; decoder=hard; run.training=1e4",
                                 source),
                      PLACE_SOURCE, JSC_SOURCE_MODEL);
}

static double sdr_db(const jsc_source_model *model, double bits)
{
    return -10 * log10(model->distortion(model->self, bits));
}

static double gaussian_db(double bits)
{
    return 20 * log10(2) * bits;
}

TEST(an_autoregression_gains_its_prediction_gain_at_high_rates)
{
    const double a = 1.515;
    const double b = -0.752;
    double gain_db = 10 * log10((1 - b) / ((1 + b) * ((1 - b) * (1 - b) - a * a)));
    CHECK_NEAR(sdr_db(model_of(AUTOREGRESSION "1.515 -0.752; source.variance=7"), 3),
               gaussian_db(3) + gain_db, 1e-9);
    const jsc_source_model *white = model_of(AUTOREGRESSION "0 0");
    CHECK(white->independent);
    CHECK_NEAR(sdr_db(white, 0), 0, 1e-9);
    CHECK_NEAR(sdr_db(white, 0.3), gaussian_db(0.3), 1e-9);
}

/* For x[t] = a x[t-1] + u[t], with the water level at the spectrum's value at the frequency `edge`.
 * D has a closed form. R, by parts, is the integral of -w (ln S)' / (2 pi) up to the edge. */
static double first_order_point(double a, double edge, double *bits)
{
    enum { STEPS = 20000 };
    *bits = 0;
    for (int i = 0; i < STEPS; i++) {
        double u = (i + 0.5) / STEPS;
        double w = edge * u * u;
        double slope = 2 * a * sin(w) / (pow(1 - a, 2) + 4 * a * pow(sin(w / 2), 2));
        *bits += w * slope * 2 * edge * u / STEPS / (2 * M_PI * M_LN2);
    }
    double level = (1 - a * a) / (pow(1 - a, 2) + 4 * a * pow(sin(edge / 2), 2));
    return (level * edge + 2 * atan((1 - a) / (1 + a) / tan(edge / 2))) / M_PI;
}

/* Interleaving copies of a source, or changing every other sign, leaves D(R) as it is. */
TEST(water_filling_follows_the_closed_form_however_narrow_the_peaks)
{
    const double correlations[] = {0.1, 0.9, 0.9999, 0.99999999};
    const char *const lags[] = {"", "-", "0 -", "0 0 0 0 0 0 "};
    for (size_t c = 0; c < 4; c++)
        for (size_t l = 0; l < 4; l++) {
            char source[128];
            snprintf(source, sizeof source, AUTOREGRESSION "%s%.10g", lags[l], correlations[c]);
            const jsc_source_model *model = model_of(source);
            CHECK_NEAR(sdr_db(model, 0), 0, 1e-9);
            for (int step = 0; step < 16; step++) {
                double bits = 0;
                double distortion = first_order_point(correlations[c], 3 * pow(0.25, step), &bits);
                CHECK_NEAR(sdr_db(model, bits), -10 * log10(distortion), 1e-3);
            }
        }
}

enum { GRID = 81 };

/* A density on a fixed grid from 0 to a limit, where each point stands for itself and its mirror
 * image. */
typedef struct {
    double p[GRID], variance;
    double kernel[GRID][GRID], error[GRID][GRID]; /* exp(-slope d), and that times the error d */
} grid;

static void fill_grid(grid *g, const jsc_source_model *model, double limit, double slope)
{
    double step = limit / (GRID - 1);
    double total = 0;
    for (int i = 0; i < GRID; i++) {
        double simpson = i % (GRID - 1) ? 2 + 2 * (i % 2) : 1;
        total += g->p[i] = simpson * model->density(model->self, fmin(limit, i * step));
        for (int j = 0; j < GRID; j++) {
            double near = pow((i - j) * step, 2);
            double far = pow((i + j) * step, 2);
            g->kernel[i][j] = (exp(-slope * near) + exp(-slope * far)) / 2;
            g->error[i][j] = (near * exp(-slope * near) + far * exp(-slope * far)) / 2;
        }
    }
    g->variance = 0;
    for (int i = 0; i < GRID; i++)
        g->variance += (g->p[i] /= total) * pow(i * step, 2);
}

static double dot(const double *a, const double *b)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < GRID; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The textbook's Blahut-Arimoto iteration at one slope. Returns D, and sets `bits`. */
static double grid_point(const jsc_source_model *model, double limit, double slope, double *bits)
{
    static grid g;
    double q[GRID];
    double ratio[GRID];
    fill_grid(&g, model, limit, slope);
    memcpy(q, g.p, sizeof q);
    for (int pass = 0; pass < 4000; pass++) {
        for (int i = 0; i < GRID; i++)
            ratio[i] = g.p[i] / dot(g.kernel[i], q);
        for (int j = 0; j < GRID; j++)
            q[j] = fmax(q[j] * dot(g.kernel[j], ratio), 1e-100);
    }
    double distortion = 0;
    *bits = 0;
    for (int i = 0; i < GRID; i++) {
        double normalizer = dot(g.kernel[i], q);
        distortion += g.p[i] * dot(g.error[i], q) / normalizer;
        *bits -= g.p[i] * log2(normalizer);
    }
    *bits -= slope * distortion / M_LN2;
    return distortion / g.variance;
}

TEST(the_moving_points_agree_with_blahut_arimoto_on_a_grid)
{
    const struct {
        const char *source;
        double limit, slope;
    } cases[] = {{"laplacian", 12, 0.25},
                 {"laplacian", 10, 2},
                 {"laplacian", 10, 0.5},
                 {"uniform", sqrt(3), 0.7},
                 {"uniform", sqrt(3), 8}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const jsc_source_model *model = model_of(cases[i].source);
        double bits = 0;
        double distortion = grid_point(model, cases[i].limit, cases[i].slope, &bits);
        CHECK_NEAR(sdr_db(model, bits), -10 * log10(distortion), 0.002);
    }
}

TEST(the_gain_over_a_gaussian_source_rises_from_0_to_that_of_the_shannon_lower_bound)
{
    const char *const sources[] = {"laplacian; source.variance=5", "uniform; source.variance=5"};
    const double entropy_powers[] = {M_E / M_PI, 6 / (M_PI * M_E)};
    for (size_t s = 0; s < 2; s++) {
        const jsc_source_model *model = model_of(sources[s]);
        double most_gain = -10 * log10(entropy_powers[s]);
        double gain = 0;
        CHECK_NEAR(sdr_db(model, 0), 0, 0);
        for (int step = -40; step <= 10; step++) {
            double bits = exp2(step / 2.0);
            double next = sdr_db(model, bits) - gaussian_db(bits);
            CHECKF(next > gain - 1e-4 && next < most_gain + 1e-9, "%g dB at %g bits", next, bits);
            gain = next;
        }
        CHECK_NEAR(gain, most_gain, 1e-6);
    }
}
