/* The index assignments that follow a rule. */
#include "tests/support/harness.h"

TEST(fixed_assignments_give_their_words)
{
    static const char *const names[] = {"natural", "gray", "folded"};
    static const uint64_t words[][8] = {
        {0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 3, 2, 6, 7, 5, 4}, {3, 2, 1, 0, 4, 5, 6, 7}};
    for (size_t a = 0; a < 3; a++) {
        const jsc_codewords *table = test_model(
            test_chain("source=gaussian; quantizer=lloyd-max; quantizer.bits=3; assignment=%s; "
                       "channel=noiseless; decoder=hard",
                       names[a]),
            PLACE_ASSIGNMENT, JSC_CODEWORDS);
        for (size_t i = 0; i < 8; i++)
            CHECK(table->words[i].bits == words[a][i] && table->words[i].length == 3);
    }
}
