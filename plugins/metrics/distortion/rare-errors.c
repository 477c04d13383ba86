/* Estimates of the errors that are too rare for a run to show. They only widen intervals and raise
 * cautions, and never change a measured value, so each leans to the pessimistic side. A constant
 * that is an assumption, and not derived, is marked as one. */
#include "distortion-doubts.h"

#include "lib/channel-models/error-events.h"

#include <jscsim/parity-check.h>

#include <math.h>

/* The values that a codebook describes. */
typedef struct {
    double mean, variance;
    double worst_error; /* the mean squared error of a whole vector, sent as the farthest level */
} codebook_moments;

static codebook_moments moments_of(const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = jsc_bitstream_codebook(bitstream);
    const float *means = jsc_bitstream_mean(bitstream);
    codebook_moments moments = {0};
    double farthest = 0;
    for (size_t d = 0; d < book->dimension; d++)
        moments.mean += (double)means[d] / book->dimension;
    for (size_t i = 0; i < book->indices; i++) {
        double distance = 0;
        for (size_t d = 0; d < book->dimension; d++) {
            size_t at = i * book->dimension + d;
            moments.variance += book->probability[i] * pow(book->centroid[at] - means[d], 2);
            distance += pow(book->reconstruction[at] - means[d], 2);
        }
        farthest = fmax(farthest, distance);
    }
    moments.worst_error = moments.variance + farthest;
    moments.variance /= book->dimension;
    return moments;
}

/* The samples that one wrong bit can put out of step: on average half of what follows it. */
static double samples_spoiled(const jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = jsc_bitstream_codebook(bitstream);
    double frame = (double)host->lengths[0];
    if (jsc_bitstream_variable(bitstream))
        return frame / 2;
    return book->states > 1 || book->budget ? fmin(frame, book->block * book->dimension) / 2 : 0;
}

/* With a synthesis, the codebook says nothing of the samples. */
void measure_source(jsc_host *host, error_costs *costs)
{
    /* The variance of n Gaussian samples with correlation a has a relative standard error of
     * sqrt(2 (1 + a^2) / (1 - a^2) / n): here 0.6% at a = 0, and 6% at a = 0.99. */
    enum { SAMPLES = 1 << 16 };
    jsc_signal training = jsc_training(host, SAMPLES);
    costs->mean = costs->variance = 0;
    for (size_t t = 0; t < training.length; t++)
        costs->mean += training.reals[t] / (double)training.length;
    for (size_t t = 0; t < training.length; t++)
        costs->variance += pow(training.reals[t] - costs->mean, 2) / (double)training.length;
    jsc_free(host, training.reals);
}

error_costs error_costs_of(jsc_host *host, const jsc_bitstream *bitstream)
{
    /* The indices that an error event of a channel code spans. Assumed from the usual code of
     * constraint length 7, whose shortest event spans 7 bits: three indices of 2 or 3 bits. */
    enum { INDICES_AN_EVENT = 3 };
    codebook_moments values = moments_of(bitstream);
    error_costs costs = {values.mean, values.variance,
                         values.worst_error * (host->codes ? INDICES_AN_EVENT : 1),
                         jsc_ceil_log2(jsc_max(jsc_bitstream_codebook(bitstream)->indices, 2))};
    const jsc_synthesis *synthesis = jsc_model(host, JSC_QUANTIZER, 0, JSC_SYNTHESIS);
    size_t count = synthesis && synthesis->values
                       ? synthesis->values(synthesis->self, host->lengths[0])
                       : host->lengths[0];
    costs.frame_bits =
        (double)jsc_bitstream_bits(bitstream, jsc_bitstream_indices(bitstream, count));
    if (synthesis) {
        measure_source(host, &costs);
        /* An error is amplified as the values themselves are, by a predictor's gain for example. */
        costs.one_error *= values.variance > 0 ? costs.variance / values.variance : 0;
    }
    double spoiled = jsc_model(host, JSC_QUANTIZER, 0, JSC_CODEC)
                         ? (double)host->lengths[0] / 2
                         : samples_spoiled(host, bitstream);
    /* Two independent samples differ by twice the variance, in mean square. */
    costs.one_error = fmax(costs.one_error, 2 * costs.variance * spoiled);
    return costs;
}

/* The expected failures per channel use of a code with its own decoder. Only the run can tell,
 * unless the code's rate R lies far below the capacity C. By the normal approximation (Polyanskiy,
 * Poor and Verdu, "Channel coding rate in the finite blocklength regime"), a block of n uses fails
 * with the probability
 *
 *     Q((C - R) sqrt(n / V))
 *
 * The dispersion V is taken as 1 bit^2, just above the largest of any binary symmetric channel,
 * 0.91. A poor code is assumed, which lowers C to the greater of
 *
 *     2 C / 3                                a loss of 1.8 dB, where C is proportional to the SNR
 *     log2(inputs) - 2 (log2(inputs) - C)    twice the redundancy, on a good channel
 */
static double failure_rate(jsc_host *host, const jsc_soft_code *code, double frame_bits,
                           double raw_rate)
{
    static const double ERROR_FLOOR = 1e-5; /* assumed: failures per block at any SNR */
    const jsc_channel_model *channel = jsc_model(host, JSC_CHANNEL, 0, JSC_CHANNEL_MODEL);
    if (!channel || !channel->capacity || channel->incomplete)
        return raw_rate;
    double uses = (double)host->uses;
    double rate = frame_bits / uses;
    double block = code->block ? fmin(uses, (double)code->block / rate) : uses;
    double capacity = channel->capacity(channel->self) * uses_per_input(host);
    double margin =
        (fmax(2 * capacity / 3, 2 * capacity - log2(channel->inputs)) - rate) * sqrt(block);
    return fmin(raw_rate, (erfc(margin / M_SQRT2) / 2 + ERROR_FLOOR) / block);
}

/* The correcting code with its own decoder that lies nearest to the source, or NULL. One that only
 * adds a few check bits to a frame leaves the errors as they are. */
static const jsc_soft_code *outer_soft_code(jsc_host *host, size_t frame_bits)
{
    enum { MOST_CHECK_BITS = 32 };
    for (unsigned c = 0; c < host->codes; c++) {
        const jsc_soft_code *code = jsc_model(host, JSC_CODE, c, JSC_SOFT_CODE);
        if (!code)
            continue;
        size_t bits = code->block ? code->block : frame_bits;
        if (!jsc_model(host, JSC_CODE, c, JSC_CODE_CHECK) ||
            jsc_model(host, JSC_CODE, c, JSC_PARITY_MATRIX) ||
            code->length(code->self, bits) > bits + MOST_CHECK_BITS)
            return code;
    }
    return NULL;
}

void expect_distortion(jsc_host *host, const error_costs *costs, unsigned column)
{
    /* Only an error in the most significant of an index's bits costs the most, so this waits for 30
     * of those. Their count then has a skewness of 1 / sqrt(30), below the 1 / 5 that Cochran's
     * rule
     * ("Sampling Techniques") asks of a 95% interval. */
    enum { ENOUGH_A_BIT = 30 };
    channel_errors channel = channel_errors_of(host);
    double frame = (double)host->lengths[0];
    if (channel.lost_frames) {
        expect_per_input(
            host, column,
            (jsc_rare_event){channel.burst_rate, costs->variance * frame, ENOUGH_BURSTS});
        return;
    }
    double unrelated = 2 * costs->variance; /* the error of a sample in another's place */
    jsc_rare_event single = {channel.rate, costs->one_error, ENOUGH_A_BIT * costs->bits, true};
    const jsc_soft_code *code = outer_soft_code(host, (size_t)costs->frame_bits);
    if (code) {
        /* A block that fails is left with about the channel's own error rate. */
        double share = code->block ? fmin(1, (double)code->block / costs->frame_bits) : 1;
        single.size = fmax(single.size, unrelated * frame * share * fmin(1, channel.rate));
        single.rate = failure_rate(host, code, costs->frame_bits, channel.rate);
    }
    expect_per_input(host, column, single);

    /* Half of the bits wrong leave a sample unrelated; all wrong can turn it into its opposite. */
    double burst = unrelated * channel.burst_share * frame * 2 * channel.burst_error_rate;
    /* A code averages over bursts that are short beside its block: assumed up to 1/20 of a frame.
     */
    double rate = code && channel.burst_share < 0.05 ? fmin(channel.burst_rate, single.rate)
                                                     : channel.burst_rate;
    expect_per_input(host, column,
                     (jsc_rare_event){rate, fmax(single.size, burst), ENOUGH_BURSTS, true});
}
