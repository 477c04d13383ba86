/* Training, on frames cut from the data. First the spectra: classify the blocks, move each spectrum
 * to the mean of its blocks, and split them all in two for as long as that pays. Then the levels,
 * by Lloyd's iteration under an entropy constraint: search, move each level to the mean of its
 * coefficients, and set each length to -log2 of how often it was used.
 *
 * Chou, Lookabaugh and Gray, "Entropy-constrained vector quantization". */
#include "ectcq.h"

enum {
    FRAME = 8192,     /* coefficients: about as many as a frame has by default */
    MOST_BATCHES = 8, /* more data would gain under 0.005 dB */
    SPECTRUM_ROUNDS = 4,
    LEVEL_ROUNDS = 12
};

typedef struct {
    jsc_host *host;
    ectcq_quantizer *q;
    unsigned lanes;
    size_t frames;
    ectcq_batch batches[JSC_LANES]; /* MOST_BATCHES; or, of very little data, one for each frame */
    void *memory;
    ectcq_guess guesses[MOST_BATCHES * JSC_LANES];
    double budget; /* of a frame */
} trainer;

static ectcq_frame *frame_of(trainer *t, size_t i)
{
    return &t->batches[i / t->lanes].frames[i % t->lanes];
}

static void carve_batches(trainer *t, jsc_carver *carver, size_t blocks)
{
    for (size_t i = 0; i < t->frames / t->lanes; i++)
        t->batches[i] =
            ectcq_carve_batch(t->q, carver, (dct_layout){1, 1, blocks, blocks}, t->lanes);
}

/* The frames are spread evenly over the data. Those of a stream each have their own step, as they
 * will in a run, and those of an image share one. */
static void cut_frames(trainer *t, const dct_training_set *data)
{
    size_t size = t->q->dct.block;
    size_t most_blocks = jsc_max(FRAME / size, 1);
    size_t batches = jsc_min((data->blocks - 1) / (JSC_LANES * most_blocks) + 1, MOST_BATCHES);
    t->lanes = data->blocks < JSC_LANES ? 1 : JSC_LANES;
    t->frames = jsc_min(batches * JSC_LANES, data->blocks) / t->lanes * t->lanes;
    size_t blocks = jsc_min(data->blocks / t->frames, most_blocks);
    size_t length = blocks * size;
    t->budget = t->q->bits * (double)length;

    jsc_carver carver = {0};
    carve_batches(t, &carver, blocks);
    t->memory = jsc_alloc(t->host, carver.used, 1);
    carve_batches(t, &(jsc_carver){t->memory, 0}, blocks);

    ectcq_guess shared = ectcq_guess_step(data->coefficients, data->blocks * size, 1,
                                          t->q->bits * (double)data->samples.length);
    for (size_t i = 0; i < t->frames; i++) {
        const float *from = data->coefficients + i * data->blocks / t->frames * size;
        for (size_t k = 0; k < length; k++)
            frame_of(t, i)->coefficients[k * t->lanes] = from[k];
        ectcq_guess *guess = &t->guesses[i];
        *guess = ectcq_guess_step(from, length, 1, t->budget);
        if (data->dct.width)
            guess->step = shared.step;
    }
}

/* A frame of zeros is sent empty, and teaches nothing. */
static void set_steps(trainer *t)
{
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < t->frames; i++) {
        const ectcq_guess *guess = &t->guesses[i];
        ectcq_frame *frame = frame_of(t, i);
        frame->empty = guess->finest == guess->coarsest;
        frame->step = ectcq_clamp(guess->step + t->q->step_correction, guess->finest, MAX_STEP);
        sum += frame->empty ? 0 : frame->step;
        count += !frame->empty;
    }
    *t->q->design.usual_step = ectcq_size((int)(sum / fmax(count, 1)));
    *t->q->design.step_correction = ectcq_size(t->q->step_correction);
}

/* ---- The spectra ---- */

static double classify_all(trainer *t)
{
    double bits = 0;
    ectcq_set_spectra(t->q);
    for (size_t i = 0; i < t->frames; i++)
        bits += ectcq_classify(t->q, frame_of(t, i), t->budget, t->batches[0].energies);
    return bits;
}

static void count_changes(ectcq_design *design, const ectcq_frame *frame)
{
    for (size_t b = 1; b < frame->layout.blocks && frame->blocks[b].varying; b++) {
        const ectcq_block *before = &frame->blocks[b - 1];
        design->gain_counts[frame->blocks[b].gain - before->gain + MAX_GAIN_CHANGE]++;
        design->spectrum_counts[before->spectrum * MAX_SPECTRA + frame->blocks[b].spectrum]++;
    }
}

/* A step towards the variances under which classify.c finds the fewest bits. A coefficient whose
 * variance v is small beside the distortion D says little, and has the weight (v / (v + D))^2. */
static void move_spectra(trainer *t)
{
    const double inertia = 2; /* blocks: a spectrum that few have chosen stays near its parent */
    ectcq_design *design = &t->q->design;
    size_t size = t->q->dct.block;
    double *weights = JSC_NEW(t->host, double, MAX_SPECTRA *size);
    double *ratios = JSC_NEW(t->host, double, MAX_SPECTRA *size);
    memset(design->gain_counts, 0, GAIN_CHANGES * sizeof(double));
    memset(design->spectrum_counts, 0, sizeof(double) * MAX_SPECTRA * MAX_SPECTRA);
    for (size_t i = 0; i < t->frames; i++) {
        const ectcq_frame *frame = frame_of(t, i);
        count_changes(design, frame);
        for (size_t b = 0; b < frame->layout.blocks && !frame->empty; b++) {
            double gain = ectcq_size(frame->blocks[b].gain * GAIN_UNIT);
            double distortion = ECTCQ_DISTORTION * ectcq_size(2 * frame->step);
            for (size_t k = 1, at = frame->blocks[b].spectrum * size + 1; k < size; k++, at++) {
                double z = frame->coefficients[(b * size + k) * frame->stride];
                double variance = gain * gain * design->spectra[at] * design->spectra[at];
                double weight = variance / ((variance + distortion) * (variance + distortion));
                weights[at] += weight * variance;
                ratios[at] += weight * z * z;
            }
        }
    }
    for (size_t at = 0; at < MAX_SPECTRA * size; at++)
        design->spectra[at] *= sqrt((ratios[at] + inertia) / (weights[at] + inertia));
    jsc_free(t->host, weights);
    jsc_free(t->host, ratios);
}

static double settle_spectra(trainer *t)
{
    for (unsigned round = 0; round < SPECTRUM_ROUNDS; round++) {
        classify_all(t);
        move_spectra(t);
    }
    return classify_all(t);
}

/* Each spectrum gives two, with opposite ripples. The ripple gets finer with each split, and is
 * finest at low frequencies. In a tile, every other split tells across from down. */
static void split_spectra(ectcq_quantizer *q)
{
    size_t size = q->dct.block;
    unsigned split = (unsigned)(*q->design.spectrum_bits)++;
    double turn = acos(-1) * (1 + (q->dct.width ? split / 2 : split));
    for (size_t at = 0; at < size << split; at++) {
        size_t across = at % q->dct.size;
        size_t down = at % size / q->dct.size;
        double ripple = cos(turn * sqrt((double)across / q->dct.size));
        if (q->dct.width)
            ripple += (split % 2 ? 1 : -1) * cos(turn * sqrt((double)down / q->dct.size));
        double factor = at % size ? exp2(ripple / 4) : 1;
        q->design.spectra[at + (size << split)] = q->design.spectra[at] * factor;
        q->design.spectra[at] /= factor;
    }
    memset(q->design.spectrum_counts, 0, sizeof(double) * MAX_SPECTRA * MAX_SPECTRA);
}

/* Of a block, with its DC. */
static double energy_of(const dct_training_set *data, size_t block)
{
    const float *z = data->coefficients + block * data->dct.block;
    double energy = 0;
    for (size_t k = 0; k < data->dct.block; k++)
        energy += (double)z[k] * z[k];
    return energy;
}

/* The geometric mean, over the blocks that have any. */
static double typical_energy(const dct_training_set *data)
{
    double sum = 0;
    double count = 0;
    for (size_t b = 0; b < data->blocks; b++) {
        double energy = energy_of(data, b);
        sum += energy > 0 ? log(energy) : 0;
        count += energy > 0;
    }
    return exp(sum / fmax(count, 1));
}

/* The root mean square of each coefficient. A block with an outlier is scaled down. One more block
 * is the mean of the neighbours, so that of little data no deviation comes out tiny by chance. */
static void start_spectra(trainer *t, const dct_training_set *data)
{
    size_t size = t->q->dct.block;
    double *energies = JSC_NEW(t->host, double, size);
    double most = 100 * typical_energy(data); /* no block of a Gaussian source comes near this */
    for (size_t b = 0; b < data->blocks; b++) {
        const float *z = data->coefficients + b * size;
        double weight = most / fmax(energy_of(data, b), most);
        for (size_t k = 0; k < size; k++)
            energies[k] += weight * z[k] * z[k];
    }
    double blocks = (double)data->blocks;
    for (size_t k = 0; k < size; k++) {
        double beside = (energies[k - (k > 1)] + energies[k + (k + 1 < size)]) / (2 * blocks);
        double deviation = sqrt((energies[k] + beside) / (blocks + 1));
        t->q->design.spectra[k] = deviation > 0 ? deviation : *t->q->design.usual_step;
    }
    jsc_free(t->host, energies);
}

static void train_spectra(trainer *t)
{
    ectcq_design *design = &t->q->design;
    size_t size = t->q->dct.block;
    double *before = JSC_NEW(t->host, double, MAX_SPECTRA *size);
    size_t blocks = t->frames * frame_of(t, 0)->layout.blocks;
    double bits = settle_spectra(t);
    for (size_t count = 1; count < MAX_SPECTRA && 2 * count * FEWEST_BLOCKS <= blocks; count *= 2) {
        memcpy(before, design->spectra, MAX_SPECTRA * size * sizeof *before);
        split_spectra(t->q);
        /* Akaike's criterion: each new deviation that matters must save over 1 / ln 2 bits. */
        double wanted = bits - 1.5 * fmin(t->q->bits, 1) * (double)(count * size);
        bits = settle_spectra(t);
        if (bits >= wanted) {
            memcpy(design->spectra, before, MAX_SPECTRA * size * sizeof *before);
            --*design->spectrum_bits;
            classify_all(t);
            move_spectra(t);
            classify_all(t);
            break;
        }
    }
    jsc_free(t->host, before);
}

/* ---- The levels ---- */

/* E x^2 / (E |x|)^2 is pi / 2 for a Gaussian, and 2 for a Laplacian. */
static double laplacian_share(trainer *t)
{
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < t->frames; i++) {
        const ectcq_frame *frame = frame_of(t, i);
        for (size_t k = 0; k < t->batches[0].search.length && !frame->empty; k++) {
            int deviation = frame->deviations[k * frame->stride];
            if (deviation > frame->step) {
                double x = fabsf(frame->coefficients[k * frame->stride]) * ectcq_size(-deviation);
                count++;
                sum += x;
                squares += x * x;
            }
        }
    }
    double gaussian = acos(0);
    return sum > 0 ? fmin(fmax((squares * count / (sum * sum) - gaussian) / (2 - gaussian), 0), 1)
                   : 1;
}

/* Adds a searched frame to the counts, and to the sums that become the offsets. */
static void count_levels(ectcq_quantizer *q, const ectcq_frame *frame)
{
    double per_step = ectcq_size(-frame->step);
    for (size_t t = 0; t < frame->layout.blocks * q->dct.block; t++) {
        ectcq_index index = ectcq_index_of(&q->trellis, frame, t, frame->path[t * frame->stride]);
        double z = frame->coefficients[t * frame->stride] * per_step * (1 - 2 * index.negative);
        q->design.symbol_counts[index.context * SYMBOLS + ectcq_symbol(index.magnitude)]++;
        if (index.magnitude < TRAINED_LEVELS)
            q->design.offsets[index.context * TRAINED_LEVELS + index.magnitude] +=
                z - (2.0 * index.magnitude - index.context % 2);
    }
}

static void average_offsets(ectcq_design *design)
{
    const double inertia = 30; /* coefficients: a level that is seldom used stays in its place */
    for (size_t context = 0; context < CONTEXTS; context++)
        for (size_t m = 0; m < TRAINED_LEVELS; m++) {
            double *offset = &design->offsets[context * TRAINED_LEVELS + m];
            *offset /= design->symbol_counts[context * SYMBOLS + m] + inertia;
            *offset = m ? fmin(fmax(*offset, -1), 1) : 0;
        }
}

/* One round. It also corrects the steps, towards those that use the budget. */
static void move_levels(trainer *t)
{
    ectcq_quantizer *q = t->q;
    double excess = 0;
    double slope = 1.0 / OCTAVE;
    memset(q->design.symbol_counts, 0, sizeof(double) * CONTEXTS * SYMBOLS);
    memset(q->design.offsets, 0, sizeof(double) * CONTEXTS * TRAINED_LEVELS);
    for (size_t first = 0; first < t->frames; first += t->lanes) {
        ectcq_batch *batch = &t->batches[first / t->lanes];
        for (unsigned lane = 0; lane < t->lanes; lane++)
            ectcq_aim(&batch->search, lane, batch->frames[lane].step, ECTCQ_LAMBDA);
        JSC_KERNELS(ectcq_kernels, t->lanes)->search(&q->trellis, &batch->search);
        for (unsigned lane = 0; lane < t->lanes; lane++) {
            const ectcq_frame *frame = &batch->frames[lane];
            if (frame->empty)
                continue;
            count_levels(q, frame);
            excess += (double)batch->search.lengths[lane] / ONE_BIT + ectcq_side_bits(q, frame, 0) -
                      t->budget;
            slope += t->guesses[first + lane].slope;
        }
    }
    average_offsets(&q->design);
    double move = fmin(fmax(excess / slope, -OCTAVE), OCTAVE) * (q->dct.width ? 0.5 : 1);
    q->step_correction =
        ectcq_clamp(q->step_correction + (int)lround(move), -2 * OCTAVE, 2 * OCTAVE);
    set_steps(t);
}

void ectcq_train(jsc_host *host, ectcq_quantizer *q, const dct_training_set *data)
{
    trainer *t = JSC_NEW(host, trainer, 1);
    t->host = host;
    t->q = q;
    *q->design.blocks = (double)data->blocks;
    cut_frames(t, data);
    set_steps(t);
    start_spectra(t, data);
    train_spectra(t);
    *q->design.laplacian_share = laplacian_share(t);
    for (unsigned round = 0; round < LEVEL_ROUNDS; round++) {
        jsc_progress(host, (round + 1.0) / (LEVEL_ROUNDS + 1));
        ectcq_set_levels(q, round == 0);
        move_levels(t);
    }
    jsc_free(host, t->memory);
    jsc_free(host, t);
}
