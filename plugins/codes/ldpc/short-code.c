/* A repeat-accumulate code, for a block with too few bits or too few checks to lift a protograph.
 * Its columns are chosen one at a time, so that each shares as few pairs of rows as it can with
 * those before it, since each shared pair is a cycle of length 4; and so that no two are equal,
 * since those would be a codeword of weight 2. */
#include "construct.h"

#include <jscsim/helpers.h>

enum { MOST_WEIGHT = 12, TRIES_A_WEIGHT = 16 };

typedef struct {
    size_t weight;
    uint32_t rows[MOST_WEIGHT];
} column;

typedef struct {
    jsc_host *host;
    size_t rows;
    uint16_t
        *shared; /* [row][row]: the columns that have both; so a row's degree on the diagonal */
    uint64_t random;
    JSC_ARRAY_OF(uint64_t) fingerprints;
    JSC_ARRAY_OF(jsc_parity_entry) entries;
} builder;

/* The same for the same rows in any order, and exact up to 64 rows. */
static uint64_t fingerprint_of(const builder *b, const column *c)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < c->weight; i++) {
        uint64_t mixed = (c->rows[i] + 1) * 0x9e3779b97f4a7c15U;
        sum += b->rows <= 64 ? (uint64_t)1 << c->rows[i] : (mixed ^ mixed >> 29) * mixed;
    }
    return sum;
}

static bool is_new(const builder *b, const column *c)
{
    uint64_t fingerprint = fingerprint_of(b, c);
    for (size_t i = 0; i < b->fingerprints.count; i++)
        if (b->fingerprints.items[i] == fingerprint)
            return false;
    return true;
}

static void add_column(builder *b, size_t number, const column *c)
{
    *JSC_APPEND(b->host, b->fingerprints) = fingerprint_of(b, c);
    for (size_t i = 0; i < c->weight; i++) {
        *JSC_APPEND(b->host, b->entries) = (jsc_parity_entry){c->rows[i], (uint32_t)number};
        for (size_t j = 0; j < c->weight; j++)
            b->shared[c->rows[i] * b->rows + c->rows[j]]++;
    }
}

/* Each row is the one that closes the fewest cycles, and of those the lightest. `noise` blurs the
 * choice, so that another try gives another column. */
static column propose(builder *b, size_t weight, size_t noise)
{
    enum { CYCLE = 1 << 16, DEGREE = 1 << 8 };
    column c = {0};
    for (; c.weight < weight; c.weight++) {
        uint64_t least = UINT64_MAX;
        for (uint32_t r = 0; r < b->rows; r++) {
            uint64_t cost = (uint64_t)DEGREE * b->shared[r * b->rows + r] +
                            ldpc_draw(&b->random, DEGREE + noise * CYCLE);
            bool taken = false;
            for (size_t i = 0; i < c.weight; i++) {
                cost += (uint64_t)CYCLE * b->shared[c.rows[i] * b->rows + r];
                taken |= c.rows[i] == r;
            }
            if (!taken && cost < least) {
                least = cost;
                c.rows[c.weight] = r;
            }
        }
    }
    return c;
}

/* When the columns of one weight run out it takes heavier ones, then those of weight 2, and at last
 * a repeat. */
static column choose_column(builder *b, size_t weight)
{
    size_t heaviest = jsc_min(b->rows, MOST_WEIGHT);
    for (size_t w = weight; w <= heaviest + 1; w++)
        for (size_t try = 0; try < TRIES_A_WEIGHT; try++) {
            column c = propose(b, w <= heaviest ? w : jsc_min(2, b->rows), try * try);
            if (is_new(b, &c))
                return c;
        }
    return propose(b, weight, 0);
}

jsc_parity_matrix ldpc_short_code(jsc_host *host, size_t message, size_t parity, size_t unsent)
{
    builder b = {host, parity, JSC_NEW(host, uint16_t, parity * parity), 1};
    /* Dual-diagonal, after a column of odd weight that makes the parity part invertible. */
    uint32_t last = (uint32_t)parity - 1;
    if (parity)
        add_column(&b, message, &(column){parity < 3 ? 1 : 3, {0, last / 2, last}});
    for (uint32_t r = 1; r < parity; r++)
        add_column(&b, message + r, &(column){2, {r - 1, r}});
    /* At a low rate, heavier columns give each check more than its parity bits. */
    size_t weight = jsc_min(jsc_min(3 + parity / message, MOST_WEIGHT), parity);
    for (size_t c = 0; parity && c < message; c++) {
        column chosen = choose_column(&b, weight);
        add_column(&b, c, &chosen);
    }
    jsc_free(host, b.shared);
    jsc_free(host, b.fingerprints.items);
    jsc_parity_matrix h = {parity, message + parity, b.entries.count, b.entries.items,
                           .unsent = unsent};
    if (!ldpc_recovers_unsent(host, &h))
        h.count = ldpc_break_stopping_sets(host, b.entries.items, h.count, parity, unsent);
    return h;
}
