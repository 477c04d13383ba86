#include "side-integral.h"

#include "lib/source-models/block-density.h"

#include <math.h>

struct side_integral {
    const jsc_mapping_model *mapping;
    const jsc_analog_channel *channel;
    const jsc_side_channel *side;
    block_density density;
    double width; /* over which the density or the side information's likelihood changes */
};

enum { NODES_PER_WIDTH = 2, MOST_NODES = 1 << 14 };
static const double REACH = 7; /* deviations of a Gaussian factor that are covered */

const side_integral *side_integral_design(jsc_host *host, const jsc_mapping_model *mapping,
                                          const jsc_analog_channel *channel,
                                          const jsc_side_channel *side)
{
    side_integral *integral = JSC_NEW(host, side_integral, 1);
    *integral = (side_integral){mapping, channel, side, block_density_of(host, 1)};
    /* A density may have a kink or a step, so it gets a finer grid than its deviation asks for. */
    integral->width =
        fmin(jsc_side_widths_of(host).x, sqrt(integral->density.moments.variance) / 4);
    return integral;
}

/* All that is known of one sample. The Gaussian factors make exp(evidence x - precision x^2 / 2).
 */
typedef struct {
    size_t value;       /* its place in the block */
    const float *block; /* of received values */
    size_t lanes;
    double y, evidence, precision;
    double width;
} observation;

static void read_use(const side_integral *integral, const observation *seen, size_t u, float use[2])
{
    const float *first = seen->block + u * (1U + integral->channel->fading) * seen->lanes;
    use[0] = first[0];
    use[1] = integral->channel->fading ? first[seen->lanes] : 1;
}

static void take_gaussian_factors(const side_integral *integral, observation *seen)
{
    const jsc_mapping_model *mapping = integral->mapping;
    double precision = 0;
    double evidence = 0;
    for (size_t u = 0; u < mapping->uses; u++)
        if (mapping->carries[u] == seen->value) {
            float use[2];
            read_use(integral, seen, u, use);
            double gain = mapping->gains[u] * use[1];
            precision += gain * gain / integral->channel->noise;
            evidence +=
                gain * (use[0] + gain * mapping->means[seen->value]) / integral->channel->noise;
        }
    seen->width = fmin(integral->width, 1 / sqrt(precision));
    if (integral->channel->log_likelihood) {
        seen->width = fmin(integral->width, 0.25 / sqrt(precision));
    } else {
        seen->precision = precision;
        seen->evidence = evidence;
    }
    if (!integral->side->log_density) {
        seen->precision += integral->side->gain * integral->side->gain / integral->side->noise;
        seen->evidence += integral->side->gain * seen->y / integral->side->noise;
    }
}

static double log_of_other_factors(const side_integral *integral, const observation *seen, double x)
{
    const jsc_mapping_model *mapping = integral->mapping;
    const jsc_analog_channel *channel = integral->channel;
    double sum =
        integral->side->log_density ? jsc_side_log_likelihood(integral->side, x, seen->y) : 0;
    for (size_t u = 0; channel->log_likelihood && u < mapping->uses; u++)
        if (mapping->carries[u] == seen->value) {
            float use[2];
            read_use(integral, seen, u, use);
            sum += channel->log_likelihood(
                channel->self, mapping->gains[u] * (x - mapping->means[seen->value]), use);
        }
    return sum;
}

static double conditional_mean(const side_integral *integral, const observation *seen)
{
    const block_density *density = &integral->density;
    double peak = seen->precision > 0 ? seen->evidence / seen->precision : density->moments.mean;
    double centre = fmin(density->high, fmax(density->low, peak));
    double low = fmax(density->low, centre - REACH / sqrt(seen->precision));
    double high = fmin(density->high, centre + REACH / sqrt(seen->precision));
    size_t nodes = (size_t)fmin(MOST_NODES, ceil((high - low) / seen->width * NODES_PER_WIDTH));
    double largest = -INFINITY; /* exponent so far; both sums are relative to it */
    double mass = 0;
    double moment = 0;
    for (size_t k = 0; k < nodes; k++) {
        double x = low + (high - low) * ((double)k + 0.5) / (double)nodes;
        double exponent =
            log_of_other_factors(integral, seen, x) - seen->precision * (x - peak) * (x - peak) / 2;
        /* exp(-40) is below the rounding of a double. */
        double weight = exponent > largest - 40 ? block_density_at(density, &x) : 0;
        if (!(weight > 0))
            continue;
        double factor = exp(-fabs(exponent - largest));
        if (exponent > largest) {
            mass *= factor;
            moment *= factor;
            largest = exponent;
        } else {
            weight *= factor;
        }
        mass += weight;
        moment += weight * x;
    }
    return mass > 0 ? moment / mass : centre;
}

void side_integral_decode(const side_integral *integral, const jsc_signal *received,
                          const jsc_signal *side, jsc_signal *samples)
{
    const jsc_mapping_model *mapping = integral->mapping;
    size_t lanes = received->lanes;
    size_t block = (size_t)mapping->uses * (1U + integral->channel->fading) * lanes;
    for (size_t t = 0; t < samples->length; t++)
        for (size_t lane = 0; lane < lanes; lane++) {
            observation seen = {t % mapping->samples,
                                received->reals + t / mapping->samples * block + lane, lanes,
                                side->reals[t * lanes + lane]};
            take_gaussian_factors(integral, &seen);
            samples->reals[t * lanes + lane] = (float)conditional_mean(integral, &seen);
        }
}
