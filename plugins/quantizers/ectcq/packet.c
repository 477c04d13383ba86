/* A frame's packet. Through one range coder go
 *
 *     whether the frame is empty; its step;
 *     for each block: its spectrum and gain, if they are news; then its coefficients;
 *     and a few check bits between segments: whole blocks, with about equal shares of the bits.
 *
 * After a wrong bit, an arithmetic decoder gives noise as strong as the source, which doubles the
 * error of giving the mean. The check bits show where that has happened, and so does the packet's
 * end, for nothing. The decoder keeps the segments before the first one that fails. */
#include "ectcq.h"

enum { CHECK_BITS = 3, CHECK_VALUE = 5 };

/* A damaged step or first gain can make a frame thousands of times too loud, and a few such frames
 * would swamp a whole run. So a packet that can spare the bits has a strong check right after
 * them. */
enum { HEAD_CHECK_BITS = 12, HEAD_CHECK_VALUE = 0xa6d, SHORTEST_WITH_HEAD_CHECK = 2048 };

/* With the square root, both the share of check bits and that of a segment fall as packets grow:
 * 20,000 bits have 4 segments. */
static size_t count_segments(const ectcq_frame *frame, size_t budget)
{
    return jsc_min(jsc_max(1, (size_t)(sqrt((double)budget) / 32)), frame->layout.blocks);
}

/* 0, -1, 1, -2, ... to 0, 1, 2, 3, ... and back. */
static uint32_t fold(int value)
{
    return (uint32_t)(value < 0 ? -2 * value - 1 : 2 * value);
}

static int unfold(uint32_t folded)
{
    return folded % 2 ? -(int)(folded / 2) - 1 : (int)(folded / 2);
}

static uint32_t code_unary(range_coder *coder, uint32_t value, uint32_t most)
{
    uint32_t count = 0;
    while (count < most && code_bits(coder, 1, count < value))
        count++;
    return count;
}

/* Rice's code, at 4 bits per octave: damage is unlikely to make a step huge. */
static int code_step(const ectcq_quantizer *q, range_coder *coder, int step)
{
    enum { LOW_BITS = 6 };
    uint32_t folded = fold(step - q->usual_step);
    uint32_t high = code_unary(coder, folded >> LOW_BITS, fold(MAX_STEP - MIN_STEP) >> LOW_BITS);
    uint32_t low = code_bits(coder, LOW_BITS, folded % (1U << LOW_BITS));
    return ectcq_clamp(q->usual_step + unfold(high << LOW_BITS | low), MIN_STEP, MAX_STEP);
}

/* Elias's gamma code, in which 0 takes one bit. */
static int code_gain(range_coder *coder, int gain)
{
    uint32_t number = fold(gain) + 1;
    uint32_t bits = code_unary(coder, jsc_ceil_log2(number + 1) - 1, jsc_ceil_log2(MAX_GAIN));
    return unfold((1U << bits) + code_bits(coder, bits, number % (1U << bits)) - 1);
}

/* Replaces the block before by block b. */
static void code_block(const ectcq_quantizer *q, range_coder *coder, const ectcq_frame *frame,
                       size_t b, ectcq_block *block)
{
    ectcq_block next = coder->mode == READING ? *block : frame->blocks[b];
    if (b % (frame->layout.blocks / frame->layout.planes) == 0) {
        block->varying = code_bits(coder, 1, next.varying);
        block->dc_follows = block->varying && code_bits(coder, 1, next.dc_follows);
        block->dc_gain = code_gain(coder, next.dc_gain);
        block->gain = code_gain(coder, next.gain);
        block->spectrum = code_bits(coder, q->spectrum_bits, next.spectrum);
    } else if (block->varying) {
        unsigned change = (unsigned)(next.gain - block->gain + MAX_GAIN_CHANGE);
        int gain = block->gain + (int)code_symbol(coder, &q->gain_change, change) - MAX_GAIN_CHANGE;
        block->gain = ectcq_clamp(gain, -MAX_GAIN, MAX_GAIN);
        block->spectrum = code_symbol(coder, &q->next_spectrum[block->spectrum], next.spectrum);
    }
}

/* A symbol; then the magnitude's low bits and the sign, which 0 does not have. */
JSC_INLINE ectcq_index code_index(const ectcq_quantizer *q, range_coder *coder, ectcq_index index)
{
    unsigned symbol = code_symbol(coder, &q->symbols[index.context], ectcq_symbol(index.magnitude));
    uint32_t first = ectcq_first_magnitude(symbol);
    uint32_t rest = 0;
    if (symbol)
        rest = code_bits(coder, ectcq_low_bits(symbol) + 1,
                         2 * (index.magnitude - first) + index.negative);
    return (ectcq_index){index.context, first + rest / 2, rest % 2};
}

static void write_coefficients(const ectcq_quantizer *q, range_coder *coder,
                               const ectcq_frame *frame, size_t b)
{
    for (size_t t = b * q->dct.block; t < (b + 1) * q->dct.block; t++)
        code_index(q, coder, ectcq_index_of(&q->trellis, frame, t, frame->path[t * frame->stride]));
}

/* Returns the state after the block. */
static uint32_t read_coefficients(const ectcq_quantizer *q, range_coder *coder,
                                  const ectcq_frame *frame, size_t b, const ectcq_block *block,
                                  uint32_t state)
{
    const ectcq_trellis *trellis = &q->trellis;
    float *out = frame->coefficients + b * q->dct.block * frame->stride;
    float step = (float)ectcq_size(frame->step);
    for (size_t k = 0; k < q->dct.block; k++) {
        unsigned class = ectcq_class(ectcq_deviation(q, block, k), frame->step);
        ectcq_index index = {.context = ectcq_context(trellis, class, state)};
        index = code_index(q, coder, index);
        int offset = (int)(ectcq_entry(trellis, index) % (2 * NO_OFFSET)) - NO_OFFSET;
        float level =
            (float)(2 * (int)index.magnitude - (int)(index.context % 2)) + (float)offset / ONE_STEP;
        out[k * frame->stride] = level * step * (float)(1 - 2 * index.negative);
        bool path_bit = trellis->subset[2 * (size_t)state] != ectcq_subset(trellis, index);
        if (class >= trellis->first_moving)
            state = (2 * state + path_bit) & (trellis->states - 1);
    }
    return state;
}

/* Returns how many blocks come before the first check that fails. Counting leaves out the step, the
 * coefficients and the checks. */
static size_t code_frame(const ectcq_quantizer *q, range_coder *coder, ectcq_frame frame)
{
    size_t segments = count_segments(&frame, coder->bits);
    size_t checks = 0;
    size_t trusted = 0;
    ectcq_block block = {0};
    uint32_t state = 0;
    if (!code_symbol(coder, &q->empty_flag, !frame.empty))
        return 0;
    if (coder->mode != COUNTING)
        frame.step = code_step(q, coder, frame.step);
    for (size_t b = 0; b < frame.layout.blocks; b++) {
        if (checks + 1 < segments && 8 * coder->done > (checks + 1) * coder->bits / segments) {
            checks++;
            if (code_bits(coder, CHECK_BITS, CHECK_VALUE) != CHECK_VALUE)
                return trusted;
            trusted = b;
        }
        code_block(q, coder, &frame, b, &block);
        if (!b && coder->bits >= SHORTEST_WITH_HEAD_CHECK &&
            code_bits(coder, HEAD_CHECK_BITS, HEAD_CHECK_VALUE) != HEAD_CHECK_VALUE)
            return 0;
        if (coder->mode == WRITING)
            write_coefficients(q, coder, &frame, b);
        else if (coder->mode == READING)
            state = read_coefficients(q, coder, &frame, b, &block, state);
    }
    return coder->mode != READING || range_coder_ended_well(coder) ? frame.layout.blocks : trusted;
}

double ectcq_step_bits(const ectcq_quantizer *q, int step)
{
    range_coder coder = range_coder_start(COUNTING, NULL, 0);
    code_step(q, &coder, step);
    return coder.counted;
}

double ectcq_side_bits(const ectcq_quantizer *q, const ectcq_frame *frame, size_t budget)
{
    range_coder coder = range_coder_start(COUNTING, NULL, budget);
    code_frame(q, &coder, *frame);
    coder.counted += (double)(CHECK_BITS * (count_segments(frame, budget) - 1));
    /* With more than the range coder's rounding can lose. */
    return coder.counted + 1e-3 + 1e-6 * (double)frame->layout.blocks;
}

void ectcq_write(const ectcq_quantizer *q, const ectcq_frame *frame, uint8_t *bytes, size_t budget)
{
    range_coder coder = range_coder_start(WRITING, bytes, budget);
    if (frame->empty)
        return;
    code_frame(q, &coder, *frame);
    range_coder_finish(&coder);
}

bool ectcq_read(const ectcq_quantizer *q, const ectcq_frame *frame, uint8_t *bytes, size_t budget)
{
    range_coder coder = range_coder_start(READING, bytes, budget);
    size_t trusted = code_frame(q, &coder, *frame);
    for (size_t t = trusted * q->dct.block; t < frame->layout.blocks * q->dct.block; t++)
        frame->coefficients[t * frame->stride] = 0;
    return trusted == frame->layout.blocks;
}
