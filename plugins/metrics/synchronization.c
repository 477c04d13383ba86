/* How a parse of a variable-length stream loses and regains step with what was sent. */
#include <jscsim/bitstream.h>
#include <jscsim/toolkit.h>

typedef struct {
    const jsc_bitstream *bitstream;
    const jsc_codebook *book;
    const jsc_word *words;
    const float *mean;
    unsigned header;
    bool real;
    unsigned losses, loss_bits, out_of_sync, msnr;
} synchronization;

static const char *design(void *self, jsc_host *host)
{
    synchronization *metric = self;
    if (host->by_default &&
        (jsc_stage_name(host, JSC_MAPPING, 0) || jsc_stage_name(host, JSC_SYSTEM, 0)))
        return NULL;
    const jsc_decisions *decisions = jsc_model(host, JSC_DECODER, 0, JSC_DECISIONS);
    const char *failure = jsc_bitstream_of(host, &metric->bitstream);
    if (failure || !jsc_bitstream_variable(metric->bitstream) || !decisions || !decisions->parsed)
        return failure;
    metric->book = jsc_bitstream_codebook(metric->bitstream);
    metric->words = jsc_bitstream_words(metric->bitstream);
    metric->mean = jsc_bitstream_mean(metric->bitstream);
    metric->header = jsc_bitstream_header_bits(metric->bitstream);
    metric->real = !host->input.alphabet;
    metric->losses = jsc_column(host, "sync_losses", JSC_PROPORTION);
    metric->loss_bits = jsc_column(host, "sync_loss_bits", JSC_MEAN);
    metric->out_of_sync = jsc_column(host, "out_of_sync", JSC_PROPORTION);
    if (metric->real)
        metric->msnr = jsc_column(host, "msnr_db", JSC_DECIBELS);
    return NULL;
}

/* A place in the sent or the decoded sequence. */
typedef struct {
    size_t words, bits;
} place;

static void pass_word(const synchronization *metric, place *at, uint32_t index)
{
    size_t step = metric->book->block > 1 ? at->words % metric->book->block : 0;
    at->bits += metric->words[index].length + (step ? 0 : metric->header);
    at->bits -= metric->book->block - 1 - step < metric->book->implied;
    at->words++;
}

typedef struct {
    double signal, error;
} energies;

static void add_sample(energies *sums, double value, double estimate)
{
    sums->signal += value * value;
    sums->error += (value - estimate) * (value - estimate);
}

/* The decoded words of a segment are cut to the number sent, or filled with the mean. */
static void compare_segment(const synchronization *metric, const jsc_outcome *outcome, size_t sent,
                            size_t sent_end, size_t decoded, size_t decoded_end, energies *sums)
{
    const jsc_codebook *book = metric->book;
    for (; sent < sent_end; sent++, decoded++)
        for (size_t d = 0; d < book->dimension && sent * book->dimension + d < outcome->samples;
             d++) {
            double value = outcome->source.reals[sent * book->dimension + d];
            double estimate =
                decoded < decoded_end
                    ? (float)book->reconstruction
                          [(size_t)outcome->decoded.indices.symbols[decoded] * book->dimension + d]
                    : metric->mean[d];
            add_sample(sums, value, estimate);
        }
}

/* Where words have no header and no implied bits, passes those that were decoded as they were sent.
 * Most words are, so this loop is the short way for what measure() does with any. */
static void pass_equal_words(const synchronization *metric, const jsc_outcome *outcome, place *sent,
                             place *decoded, energies *sums)
{
    const jsc_codebook *book = metric->book;
    const uint32_t *branches = outcome->sent.symbols + sent->words;
    const uint32_t *indices = outcome->decoded.indices.symbols + decoded->words;
    size_t most = jsc_min(outcome->sent.length, outcome->samples / book->dimension);
    most = jsc_min(most - jsc_min(most, sent->words),
                   outcome->decoded.indices.length - decoded->words);
    const size_t dimension = metric->real ? book->dimension : 0;
    const float *source = outcome->source.reals + sent->words * dimension;
    energies total = *sums;
    size_t bits = 0;
    size_t count = 0;
    for (; count < most && book->branches[branches[count]].index == indices[count]; count++) {
        bits += metric->words[indices[count]].length;
        for (size_t d = 0; d < dimension; d++)
            add_sample(&total, *source++,
                       (float)book->reconstruction[indices[count] * dimension + d]);
    }
    *sums = total;
    *sent = (place){sent->words + count, sent->bits + bits};
    *decoded = (place){decoded->words + count, decoded->bits + bits};
}

static void measure(const void *self, jsc_work *work, const jsc_outcome *outcome)
{
    const synchronization *metric = self;

    const jsc_signal *indices = &outcome->decoded.indices;
    place sent = {0};
    place decoded = {0};
    energies sums = {0};
    double losses = 0;
    double lost_bits = 0;
    while (sent.words < outcome->sent.length) {
        const place sent_before = sent;
        const size_t decoded_before = decoded.words;
        /* Whichever is behind moves on, until both end a word at the same bit, or the
         * frame ends. */
        do {
            bool sent_left = sent.words < outcome->sent.length;
            if (sent_left && (sent.bits <= decoded.bits || decoded.words == indices->length))
                pass_word(metric, &sent,
                          metric->book->branches[outcome->sent.symbols[sent.words]].index);
            else if (decoded.words < indices->length && decoded.bits < sent.bits)
                pass_word(metric, &decoded, indices->symbols[decoded.words]);
            else
                break;
        } while (sent.bits != decoded.bits);
        if (sent.words - sent_before.words != 1 || decoded.words - decoded_before != 1 ||
            sent.bits != decoded.bits) {
            losses++;
            lost_bits += (double)(sent.bits - sent_before.bits);
        }
        if (metric->real)
            compare_segment(metric, outcome, sent_before.words, sent.words, decoded_before,
                            decoded.words, &sums);
        if (sent.bits == decoded.bits && !metric->header && !metric->book->implied)
            pass_equal_words(metric, outcome, &sent, &decoded, &sums);
    }
    jsc_tally(work, metric->losses, 0, losses, (double)outcome->samples);
    jsc_tally(work, metric->loss_bits, 0, lost_bits, losses);
    jsc_tally(work, metric->out_of_sync, 0, lost_bits, (double)sent.bits);
    if (metric->real)
        jsc_tally(work, metric->msnr, 0, sums.signal, sums.error);
}

JSC_PLUGIN(.kind = JSC_METRIC, .name = "synchronization",
           .summary = "sync_losses, sync_loss_bits, out_of_sync and msnr_db",
           .details =
               "The stream is cut wherever a codeword ends in both the sent and the decoded "
               "sequence. A segment that is not one word against one word is a loss. `sync_losses` "
               "is losses per source sample, `sync_loss_bits` their mean length, and `out_of_sync` "
               "their share of the bits. `msnr_db` is the SDR after each decoded segment is cut to "
               "the number of words sent, or filled with the source's mean. They appear for "
               "variable-length streams, and decoders that give one parse.",
           .example = "assignment.plugin=huffman; quantizer.bits=3; decoder.plugin=hard",
           .flags = JSC_DEFAULT, .state_size = sizeof(synchronization), .design = design,
           .measure = measure);
