/* The sum-product rule (Gallager, "Low-density parity-check codes"):
 *
 *     tanh(message / 2) = the product of tanh(t / 2) over the other edges.
 *
 * Near 1, single precision cannot hold a tanh. So each edge stores the complement instead,
 *
 *     q = 1 - tanh(|t| / 2) = 2 p / (1 + p),   with p = exp(-|t|),
 *
 * two complements combine as q + q' (1 - q), and |message| = ln((2 - q) / q). A pass forwards and
 * one backwards leave each edge out without a division, so a t of 0 gives the others exactly 0.
 * LLRs are kept to base 2, which saves a product in each exponential and logarithm. */
#include "layered.h"

#include <jscsim/simd.h>

typedef float item;
typedef int32_t word;
typedef vi words;
enum { ITEMS = JSC_WIDTH, TOGETHER = 4 };

#define UNIT 1.44269504F
#define ROUNDED(value) (value)

/* A larger t counts as this, which keeps the products of complements clear of the subnormal
 * numbers. */
#define LARGEST 100.0F
/* The complement q of no edges: not 0, so that a check of one bit has a finite message. */
#define SURE 0x1p-120F
#define SIGN INT32_MIN

JSC_INLINE vf as_reals(words value)
{
    return vf_from_bits((vu)value);
}

JSC_INLINE words as_words(vf value)
{
    return (words)vf_bits(value);
}

JSC_INLINE words minus(words a, words b)
{
    return as_words(as_reals(a) - as_reals(b));
}

JSC_INLINE words plus(words a, words b)
{
    return as_words(as_reals(a) + as_reals(b));
}

/* The two polynomials are minimax fits, exact at 0. Neither moves an LLR by more than 2e-5. */
JSC_INLINE vf doubt_of(vf size)
{
    const float rounder = 0x1.8p23F; /* adding it leaves an integer in the low bits */
    vf rounded = rounder - size;
    vf x = (rounder - rounded) - size;
    vf power =
        (1.0F + x * 0.69312415F) + x * x * (0.24024098F + x * (0.055906846F + x * 0.0095830192F));
    vf p = vf_from_bits(vf_bits(power) + (vf_bits(rounded) << 23));
    return (p + p) / (1.0F + p);
}

JSC_INLINE vf size_of(vf doubt)
{
    vu odds = vf_bits((2.0F - doubt) / doubt);
    vf exponent = vf_from_signed((odds >> 23) - 127U);
    vf x = vf_from_bits((odds & 0x7fffffU) | 0x3f800000U) - 1.0F;
    vf square = x * x;
    vf tail = (-0.70965222F + x * 0.41756227F) + square * (-0.19622743F + x * 0.046366961F);
    return (exponent + x * 1.4419645F) + square * tail;
}

JSC_INLINE vf combine(vf a, vf b)
{
    return a + b * (1.0F - a);
}

typedef struct {
    vf passed; /* the complement q of the edges so far together, in either direction */
    words signs;
} check;

/* What is kept of an edge: its own complement q, and that of the earlier edges together. */
enum { OWN, EARLIER };

JSC_INLINE check first_state(const jsc_schedule *s)
{
    (void)s;
    return (check){vf_all(SURE)};
}

JSC_INLINE void take_edge(check *c, words t, words kept[2])
{
    vf doubt = doubt_of(vf_min(as_reals(t & ~SIGN), vf_all(LARGEST)));
    kept[OWN] = as_words(doubt);
    kept[EARLIER] = as_words(c->passed);
    c->passed = combine(c->passed, doubt);
    c->signs ^= t;
}

JSC_INLINE void turn_round(check *c)
{
    c->passed = vf_all(0);
}

JSC_INLINE words message_to(check *c, words t, const words kept[2])
{
    vf size = size_of(combine(as_reals(kept[EARLIER]), c->passed));
    c->passed = combine(c->passed, as_reals(kept[OWN]));
    return as_words(size) ^ ((c->signs ^ t) & SIGN);
}

#include "layered-steps.h"

JSC_KERNEL_TABLE(jsc_sum_product_kernels) = LAYERED_KERNELS;
