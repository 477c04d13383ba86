/* The autoregressive source's samples. */
#include "tests/support/harness.h"

#define CHAIN \
    "quantizer=lloyd-max; quantizer.bits=1; channel=noiseless; decoder=hard; run.training=1e4; "
#define SOURCE CHAIN "source=autoregressive; source.coefficients="

enum { LENGTH = 6, LONG_FRAME = 700 };

static void generate(const jsc_chain *chain, jsc_stream *stream, size_t length, float *samples)
{
    const jsc_stage *source = chain->source;
    source->plugin->generate(source->self, &(jsc_work){.stream = stream},
                             &(jsc_signal){length, stream->lanes, .reals = samples}, NULL);
}

/* The stationary autocovariance is that of the impulse response, if u has variance 1. */
static double autocovariance(const double a[3], size_t lag)
{
    enum { TERMS = 2000 };
    double h[3 + TERMS] = {0};
    double sum = 0;
    for (size_t t = 3; t < 3 + TERMS; t++) {
        h[t] = (t == 3) + a[0] * h[t - 1] + a[1] * h[t - 2] + a[2] * h[t - 3];
        sum += t >= lag ? h[t] * h[t - lag] : 0;
    }
    return sum;
}

TEST(an_autoregression_is_stationary_from_the_first_sample_of_a_frame)
{
    enum { FRAMES = 100000 };
    const double recursions[][3] = {{1.515, -0.752, 0}, {1.748, -1.222, 0.301}, {0, 0, -0.9}};
    for (size_t r = 0; r < 3; r++) {
        const double *a = recursions[r];
        const jsc_chain *chain =
            test_chain(SOURCE "%g %g %g; source.innovation_variance=1", a[0], a[1], a[2]);
        jsc_stream stream = test_stream(1);
        double products[LENGTH][LENGTH] = {{0}};
        for (int frame = 0; frame < FRAMES; frame++) {
            float x[LENGTH] = {0};
            generate(chain, &stream, LENGTH, x);
            for (size_t i = 0; i < LENGTH; i++)
                for (size_t j = 0; j <= i; j++)
                    products[i][j] += (double)x[i] * x[j] / FRAMES;
        }
        double variance = autocovariance(a, 0);
        for (size_t i = 0; i < LENGTH; i++)
            for (size_t j = 0; j <= i; j++)
                CHECK_NEAR(products[i][j], autocovariance(a, i - j),
                           4 * variance * sqrt(2.0 / FRAMES));
        const jsc_source_model *model = test_model(chain, PLACE_SOURCE, JSC_SOURCE_MODEL);
        CHECK_NEAR(model->density(model->self, 2), exp(-2 / variance) / sqrt(2 * M_PI * variance),
                   1e-9);
    }
}

TEST(the_longest_autoregression_follows_its_recursion_on_every_vector_path)
{
    static float noise[LONG_FRAME * JSC_LANES];
    static float x[LONG_FRAME * JSC_LANES];
    const size_t lanes = JSC_LANES;
    char *a = jsc_copy("0.5");
    for (int lag = 2; lag <= 256; lag++)
        jsc_append(&a, lag < 256 ? " 0" : " -0.4");
    const jsc_chain *white = test_chain(CHAIN "source=gaussian; run.frame=%d", LONG_FRAME);
    const jsc_chain *chain =
        test_chain(SOURCE "%s; source.innovation_variance=4; run.frame=%d", a, LONG_FRAME);
    memcpy(noise, test_batch(white, 0, JSC_LANES)->signals[0].reals, sizeof noise);
    memcpy(x, test_batch(chain, 0, JSC_LANES)->signals[0].reals, sizeof x);
    double worst = 0;
    for (size_t i = 256 * lanes; i < LONG_FRAME * lanes; i++)
        worst =
            fmax(worst, fabs(x[i] - 0.5 * x[i - lanes] + 0.4 * x[i - 256 * lanes] - 2 * noise[i]));
    CHECK_NEAR(worst, 0, 1e-5);
    for (EACH_ISA(isa)) {
        const float *again = test_batch(chain, 0, JSC_LANES)->signals[0].reals;
        size_t differences = 0;
        for (size_t i = 0; i < LONG_FRAME * lanes; i++)
            differences += again[i] != x[i];
        CHECK(differences == 0);
    }
    CHECK_REFUSED("there are 257", SOURCE "%s 0.01", a);
    free(a);
}

TEST(an_unstable_recursion_is_refused_with_its_largest_pole)
{
    CHECK_REFUSED("modulus 1.1 lies outside", SOURCE "-1.1");
    CHECK_REFUSED("modulus 1.25 lies outside", SOURCE "1.75 -0.625"); /* and 0.5 */
    CHECK_REFUSED("modulus 1.2 lies outside", SOURCE "0 -1.44");
    CHECK_REFUSED("modulus 1e+300 lies outside", SOURCE "1e300 1e300");
    CHECK_REFUSED("leave out the leading 1", SOURCE "1 -1.515 0.752 0.9");
    /* Poles on the circle, which rounding may put just inside. */
    const char *const marginal[] = {"1", "0.1 0.2 0.7", "1.9 -0.9", "1.2 -1", "2 -1"};
    for (size_t i = 0; i < sizeof marginal / sizeof *marginal; i++)
        CHECK_REFUSED("unstable", SOURCE "%s", marginal[i]);
    CHECK_REFUSED("not both", SOURCE "0.5; source.variance=1; source.innovation_variance=1");
}
