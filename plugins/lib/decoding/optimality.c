#include "optimality.h"

#include <math.h>

bool index_is_a_channel_bit(const jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = jsc_bitstream_codebook(bitstream);
    return !host->codes && book->states == 1 && !book->budget &&
           jsc_bitstream_word_bits(bitstream) == 1;
}

void report_optimality(jsc_host *host, const jsc_bitstream *bitstream)
{
    const jsc_codebook *book = jsc_bitstream_codebook(bitstream);
    const jsc_source_model *source = jsc_model(host, JSC_SOURCE, 0, JSC_SOURCE_MODEL);
    const double *margin = jsc_model(host, JSC_CHANNEL, 0, JSC_SYMBOLWISE_MARGIN);
    if (!margin || book->indices != 2 || !index_is_a_channel_bit(host, bitstream) ||
        (source && source->side_alphabet))
        return;
    double stay = book->transition ? book->transition[0] : book->probability[0];
    double other = book->transition ? book->transition[3] : book->probability[1];
    double odds = fmin(stay, 1 - stay) / fmax(stay, 1 - stay);
    if (fabs(stay - other) < 1e-9)
        jsc_fact(host, "optimality", *margin * odds * odds);
}
