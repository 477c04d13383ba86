/* Huffman's algorithm, which the assignment `huffman` and the quantizers with a budget share. */
#include "plugins/lib/information/huffman.h"
#include "tests/support/exhaustive.h"

enum { MAX_SYMBOLS = 7 };

static void *allocate(jsc_host *host, size_t count, size_t size)
{
    (void)host;
    return calloc(count, size);
}

static void release(jsc_host *host, void *memory)
{
    (void)host;
    free(memory);
}

static void find_lengths(const double *weights, unsigned count, huffman_ties ties,
                         unsigned *lengths)
{
    static const jsc_services services = {.allocate = allocate, .release = release};
    jsc_host host = {.services = &services};
    unsigned longest = huffman_lengths(&host, weights, count, ties, lengths);
    double kraft_sum = 0;
    size_t greatest = 0;
    for (unsigned i = 0; i < count; i++) {
        kraft_sum += exp2(-(double)lengths[i]);
        greatest = jsc_max(greatest, lengths[i]);
    }
    CHECK(kraft_sum == 1 && longest == greatest);
}

/* The least weighted length of all the lengths whose Kraft sum is at most `room`. */
static double least_cost(const double *weights, unsigned count, double room)
{
    if (!count || room < 0)
        return room < 0 ? INFINITY : 0;
    double least = INFINITY;
    for (int length = 0; length < MAX_SYMBOLS; length++)
        least = fmin(least, length * *weights +
                                least_cost(weights + 1, count - 1, room - ldexp(1, -length)));
    return least;
}

TEST(huffman_lengths_match_exhaustive_search_under_either_rule_for_ties)
{
    jsc_stream random = test_stream(1);
    for (unsigned trial = 0; trial < 70; trial++) {
        unsigned count = 1 + trial % MAX_SYMBOLS;
        double weights[MAX_SYMBOLS] = {0};
        for (unsigned i = 0; i < count; i++)
            weights[i] = jsc_random_below(&random, trial % 2 ? 4 : 100);
        double least = least_cost(weights, count, 1);
        for (huffman_ties ties = HUFFMAN_MINIMUM_VARIANCE; ties <= HUFFMAN_LIST_ORDER; ties++) {
            unsigned lengths[MAX_SYMBOLS] = {0};
            double cost = 0;
            find_lengths(weights, count, ties, lengths);
            for (unsigned i = 0; i < count; i++)
                cost += weights[i] * lengths[i];
            CHECK(cost == least);
        }
    }
}

/* After 1 + 1, three trees weigh 2. One rule merges the two leaves next. The other takes the new
 * tree, which stands first in the list. */
TEST(huffman_ties_are_broken_as_each_rule_says)
{
    static const double weights[] = {1, 1, 2, 2};
    static const double equal[] = {1, 1, 1};
    unsigned lengths[4] = {0};
    find_lengths(weights, 4, HUFFMAN_MINIMUM_VARIANCE, lengths);
    CHECK(lengths[0] == 2 && lengths[1] == 2 && lengths[2] == 2 && lengths[3] == 2);
    find_lengths(weights, 4, HUFFMAN_LIST_ORDER, lengths);
    CHECK(lengths[0] == 3 && lengths[1] == 3 && lengths[2] == 2 && lengths[3] == 1);
    find_lengths(equal, 3, HUFFMAN_MINIMUM_VARIANCE, lengths);
    CHECK(lengths[0] == 1 && lengths[1] == 2 && lengths[2] == 2);
    find_lengths(equal, 3, HUFFMAN_LIST_ORDER, lengths);
    CHECK(lengths[0] == 2 && lengths[1] == 2 && lengths[2] == 1);
}
