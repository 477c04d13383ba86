/* The iteration of Blahut ("Computation of channel capacity and rate-distortion functions"), with
 * reproduction points that move, as in Rose ("A mapping approach to rate-distortion computation and
 * analysis"). The best reproduction is discrete, so a few such points do the work of a fine grid.
 * For points y with probabilities q(y), and a slope b, each pass sets
 *
 *     Q(y | x) = q(y) exp(-b (x - y)^2) / Z(x)     the test channel, with Z(x) its normalizer
 *     q(y) = E[Q(y | X)],  y = E[X | y]            for the next pass
 *
 * That channel has the distortion D = E[(X - Y)^2], and at most the rate R = -b D - E[ln Z(X)].
 * Each pass also moves b by a step of Newton's method towards the rate that is wanted.
 *
 * The density is even, so only x >= 0 is integrated, and the points come in pairs y and -y. */
#include "blahut-arimoto.h"

#include <assert.h>
#include <math.h>

enum {
    MOST_PANELS = 64, /* of the quadrature; there is a pair of points for each, and one at 0 */
    PANEL_NODES = 3,
    PASSES = 150 /* twenty times as many gain at most 0.002 dB */
};
/* A panel is as wide as the error's standard deviation, which is the scale on which Q changes at
 * high rates. At low rates the density's own scale takes over. */
static const double WIDEST_PANEL = 0.4;
/* Below so many bits, D is within 0.001 dB of 1, and R would be lost in rounding. */
static const double LEAST_BITS = 1e-5;

typedef struct {
    int nodes, pairs;
    double x[MOST_PANELS * PANEL_NODES], weight[MOST_PANELS * PANEL_NODES];
    double y[MOST_PANELS + 1], q[MOST_PANELS + 1]; /* of one point of each pair */
    double slope;
} test_channel;

/* Expectations under the test channel. */
typedef struct {
    double distortion, log_normalizer;
    double error_variance; /* of (x - Y)^2 given x. The derivative of R by b is b times this. */
    double mass[MOST_PANELS + 1], moment[MOST_PANELS + 1]; /* of a pair: P(y), and P(y) E[X | y] */
} expectations;

/* The Gauss-Legendre rule in each panel, and points with the source's own density, drawn in so that
 * their variance is that of a Gaussian source's reproduction. */
static void set_up(test_channel *c, const even_density *source, double bits)
{
    const double offsets[PANEL_NODES] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)};
    const double weights[PANEL_NODES] = {5, 8, 5};
    double least_distortion = source->entropy_power * exp2(-2 * bits);
    int panels = (int)ceil(source->limit / fmin(WIDEST_PANEL, sqrt(least_distortion)));
    assert(panels <= MOST_PANELS);
    double width = source->limit / panels;
    *c = (test_channel){
        .nodes = panels * PANEL_NODES, .pairs = panels + 1, .slope = 0.5 / least_distortion};

    double total = 0;
    for (int i = 0; i < c->nodes; i++) {
        int panel = i / PANEL_NODES;
        c->x[i] = (panel + offsets[i % PANEL_NODES]) * width;
        total += c->weight[i] = weights[i % PANEL_NODES] * source->density(c->x[i]);
    }
    for (int i = 0; i < c->nodes; i++)
        c->weight[i] /= total;
    total = 0;
    for (int j = 0; j < c->pairs; j++) {
        c->y[j] = j * width * sqrt(1 - exp2(-2 * bits));
        total += c->q[j] = source->density(j * width) * (j ? 1 : 0.5);
    }
    for (int j = 0; j < c->pairs; j++)
        c->q[j] /= 2 * total;
}

static double square(double x)
{
    return x * x;
}

static void add_node(const test_channel *c, double x, double weight, expectations *sums)
{
    /* A point is skipped, for speed, if its exponent is this far below the nearest point's. */
    const double negligible = 25;
    double nearest = INFINITY;
    for (int j = 0; j < c->pairs; j++)
        nearest = square(x - c->y[j]) < nearest ? square(x - c->y[j]) : nearest;

    double term[MOST_PANELS + 1][2]; /* for y and for -y */
    double normalizer = 0;
    double mean = 0;
    double mean_square = 0;
    for (int j = 0; j < c->pairs; j++)
        for (int side = 0; side < 2; side++) {
            double error = square(side ? x + c->y[j] : x - c->y[j]);
            double exponent = c->slope * (error - nearest);
            term[j][side] = exponent < negligible ? c->q[j] * exp(-exponent) : 0;
            normalizer += term[j][side];
            mean += term[j][side] * error;
            mean_square += term[j][side] * error * error;
        }
    sums->distortion += weight * mean / normalizer;
    sums->error_variance += weight * (mean_square / normalizer - square(mean / normalizer));
    sums->log_normalizer += weight * (log(normalizer) - c->slope * nearest);
    for (int j = 0; j < c->pairs; j++) {
        sums->mass[j] += weight / normalizer * (term[j][0] + term[j][1]);
        sums->moment[j] += weight / normalizer * (term[j][0] - term[j][1]) * x;
    }
}

/* Drops the points that have faded, long before a normalizer could underflow. */
static void move_points(test_channel *c, const expectations *sums)
{
    int kept = 0;
    for (int j = 0; j < c->pairs; j++)
        if (sums->mass[j] > 1e-100) {
            c->y[kept] = sums->moment[j] / sums->mass[j];
            c->q[kept++] = sums->mass[j] / 2;
        }
    c->pairs = kept;
}

static double iterate(const even_density *source, double bits)
{
    /* The points move only while the rate is this near its goal, relatively. Otherwise they and the
     * slope chase each other in circles at low rates. */
    const double near = 0.01;
    double nats = bits * M_LN2;
    double distortion = 1;
    test_channel c;
    set_up(&c, source, bits);
    for (int pass = 0; pass < PASSES; pass++) {
        expectations sums = {0};
        for (int i = 0; i < c.nodes; i++)
            add_node(&c, c.x[i], c.weight[i], &sums);
        double excess = -c.slope * sums.distortion - sums.log_normalizer - nats;
        if (fabs(excess) < near * nats) {
            distortion = sums.distortion + excess / c.slope; /* along the tangent of D(R) */
            move_points(&c, &sums);
        }
        double step = -excess / (square(c.slope) * sums.error_variance); /* in ln b */
        c.slope *= exp(fmax(-0.5, fmin(0.5, step)));
    }
    return distortion;
}

double blahut_arimoto_distortion(const even_density *source, double bits)
{
    double gaussian = exp2(-2 * bits); /* no source of variance 1 has more distortion */
    if (bits < LEAST_BITS)
        return gaussian;
    double solved = fmin(bits, source->high_rate);
    double gap = log(iterate(source, solved) / (source->entropy_power * exp2(-2 * solved)));
    gap = fmax(0, gap) * exp2(-source->gap_order * (bits - solved));
    return gaussian * fmin(1, source->entropy_power * exp(gap));
}
