/* The code `ldpc` with a user's matrix. tests/python/test_matrices.py has the files of arrays. */
#include "tests/support/harness.h"

#define BITS "source=binary-markov; source.stay=0.5; code=ldpc; "
#define CLEAN BITS "channel=noiseless; decoder=ml; "

/* Hamming's (7, 4) code, with a fourth check that is the sum of the first two. */
#define HEAD "7 4\n3 4\n2 3 3 3 2 2 1\n4 4 4 4\n"
#define COLUMNS "1 2\n1 3 4\n2 3 4\n1 2 3\n1 4\n2 4\n3\n"
#define ROWS "1 2 4 5\n1 3 4 6\n2 3 4 7\n2 3 5 6\n"

static double errors_with(const char *text, const char *keys)
{
    return test_value("ber",
                      BITS "code.matrix=%s; %s channel=awgn; channel.snr_db=0; decoder=ml; "
                           "run.frame=40; run.samples=4000",
                      test_text_file("matrix.txt", text), keys);
}

TEST(one_matrix_reads_alike_in_every_form)
{
    double plain = errors_with(HEAD COLUMNS ROWS, "");
    CHECK(plain > 0 && plain < 0.05); /* without a code it is 0.079 */
    CHECK(errors_with("# padded\r\n" HEAD
                      "\n1 2 0\n1 3 4\n4 3 2\n1 2 3\n1 4 0\n2 4 0\n3 0 0\n" ROWS,
                      "") == plain);
    CHECK(errors_with("[0, 0, -1, 0, 0, -1, -1;\n0 - 0 0 - 0 -\n-1\t0\t0\t0\t-1\t-1\t0\n"
                      "-1.0e+00 0 0 -1 0 0 -1]",
                      "code.lifting=1;") == plain);
    CHECK_NEAR(test_value("code1.true_rate", CLEAN "code.matrix=%s; run.samples=100",
                          test_text_file("matrix.txt", HEAD COLUMNS ROWS)),
               4.0 / 7, 1e-8); /* results have 8 digits */
}

/* The codewords of 16 frames, which differ if the code does. */
static uint32_t hash_of_codewords(const char *text, const char *keys)
{
    const jsc_chain *chain = test_chain(CLEAN "code.matrix=%s; run.frame=40; %s",
                                        test_text_file("matrix.txt", text), keys);
    const jsc_signal *sent = &test_batch(chain, 0, JSC_LANES)->signals[chain->links.count];
    uint32_t hash = (uint32_t)sent->length;
    for (size_t i = 0; i < sent->length * JSC_LANES; i++)
        hash = hash * 131 + sent->symbols[i];
    test_release();
    return hash;
}

#define SHIFTS "3 -1 2 1 0\n-1 7 5 -1 0\n"

TEST(an_ldpc_matrix_of_bits_is_the_code_of_its_alist)
{
    static const char *const forms[] = {
        (HEAD COLUMNS),
        "1 1 0 1 1 0 0\n1 0 1 1 0 1 0\n0 1 1 1 0 0 1\n0 1 1 0 1 1 0\n",
        ",0,1,2,3,4,5,6\n0,1,1,0,1,1,0,0\n1,1,0,1,1,0,1,0\n2,0,1,1,1,0,0,1\n3,0,1,1,0,1,1,0\n",
        "1,1,,1,1,,\n1,,1,1,,1,\n,1,1,1,,,1\n,1,1,,1,1,\n",
        "H = [\n1 1 0 1 1 0 0; 1 0 1 1 0 1 0\n0 1 1 1 0 0 1; 0 1 1 0 1 1 0];\n",
        "[[1. 1. 0. 1.\n 1. 0. 0.]\n [1 0 1 1 0 1 0], [0 1 1 1 0 0 1], [0 1 1 0 1 1 0]]"};
    const uint32_t expected = hash_of_codewords(HEAD COLUMNS ROWS, "");
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        CHECKF(hash_of_codewords(forms[i], "") == expected, "form %zu", i);
}

TEST(an_ldpc_table_of_shifts_reads_alike_in_every_form)
{
    static const char *const forms[] = {"3\t\t2\t1\t0\n\t7\t5\t\t0\n",
                                        "3;;2;1;0\n;7;5;;0\n",
                                        "3,-1,2,1,0,\n-1,7,5,-1,0,\n",
                                        "\t3\t\t-1\t2\t1\t0\n-1\t7\t5\t-1\t0\n",
                                        ",0,1,2,3,4\n0,3,-1,2,1,0\n1,-1,7,5,-1,0\n",
                                        "a,b,c,d,e\n#Z=8\n" SHIFTS,
                                        "5 2 8\n\n" SHIFTS,
                                        "5 2 8\n\n" SHIFTS "\n1 1 1 1 1\n"};
    const uint32_t expected = hash_of_codewords(SHIFTS, "code.lifting=8");
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        CHECKF(hash_of_codewords(forms[i], "code.lifting=8") == expected, "form %zu", i);
    CHECK(hash_of_codewords("5 2 8\n" SHIFTS, "") == expected);
    /* The first row of an array code counts, and is no header. */
    CHECK(hash_of_codewords("0 1 2 3\n0 2 4 1\n", "code.lifting=5") ==
          hash_of_codewords("4 2 5\n0 1 2 3\n0 2 4 1\n", ""));
}

TEST(punctured_ldpc_columns_are_left_out_of_the_codeword)
{
    static const struct {
        const char *text, *keys;
        uint64_t left_out; /* a bit for each column */
    } cases[] = {{SHIFTS, "code.punctured=4", 0x00ff000000},
                 {SHIFTS, "code.punctured=2, 25:28; code.unsent=1", 0x000f000003},
                 {"5 2 8\n" SHIFTS "1 0 1 1 1\n", "code.punctured=40", 0x800000ff00}};
    enum { BITS_SENT = 40 };
    uint32_t whole[BITS_SENT][JSC_LANES];
    const char *scenario = CLEAN "code.matrix=%s; code.lifting=8; run.frame=24; %s";
    const jsc_chain *chain = test_chain(scenario, test_text_file("matrix.txt", SHIFTS), "");
    memcpy(whole, test_batch(chain, 0, JSC_LANES)->signals[chain->links.count].symbols,
           sizeof whole);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        chain = test_chain(scenario, test_text_file("matrix.txt", cases[i].text), cases[i].keys);
        const jsc_batch *batch = test_batch(chain, 0, JSC_LANES);
        const jsc_signal *sent = &batch->signals[chain->links.count];
        if (!CHECK((int)sent->length == BITS_SENT - __builtin_popcountll(cases[i].left_out)))
            continue;
        for (size_t column = 0, at = 0; column < BITS_SENT; column++)
            if (!(cases[i].left_out >> column & 1))
                CHECK(!memcmp(sent->symbols + JSC_LANES * at++, whole[column], sizeof *whole));
        CHECK(!memcmp(batch->decoded.indices.symbols, batch->signals[0].symbols,
                      sizeof(uint32_t) * 24 * JSC_LANES));
    }
    const char *path = test_text_file("matrix.txt", SHIFTS);
    CHECK_REFUSED("there is no column 41", scenario, path, "code.punctured=41");
    CHECK_REFUSED("not the number of a column", scenario, path, "code.punctured=1.5");
    CHECK_REFUSED("no bit of a block", scenario, path, "code.punctured=1:5");
}

TEST(a_malformed_matrix_is_refused_with_its_line)
{
    static const struct {
        const char *text, *keys, *cause;
    } cases[] = {
        {"", "", ":1: the file holds no numbers"},
        {"0 1 -1\n", "", ":1: row 1 has -1 in column 3"},
        {"7000000 4\n", "", ":1: it has 7000000 columns"},
        {"7 4\n3 4\n2 3 3 3 2 2\n4 4 4 4\n", "", ":4: the column weights come to 10"},
        {"7 4\n3 4\n2 3 4 3 2 2 1\n", "", ":3: column 3 has weight 4"},
        {"7 4\n3 4\n2 3 3 3 2 2 1\n4 4 4 3\n", "", ":4: the row weights add up to 15"},
        {HEAD "1 2\n1 3\n", "", ":6: column 2 has weight 3, and this line lists 2"},
        {HEAD "1 5\n", "", ":5: column 1 lists row 5"},
        {HEAD "2 2\n", "", ":5: column 1 lists row 2 twice"},
        {HEAD "1 two\n", "", ":5: 'two' is not a whole number"},
        {HEAD COLUMNS "1 2 4 5\n", "", ":12: the file ends before the list of row 2"},
        {"7 4\n3 5\n2 3 3 3 2 2 1\n4 4 5 3\n" COLUMNS, "",
         ":11: row 3 has weight 5, but 4 columns"},
        {HEAD COLUMNS "1 2 4 6\n", "", ":12: row 1 lists column 6, but"},
        {HEAD COLUMNS ROWS "1\n", "", ":16: there are more numbers"},
        {"0 3 2\n\n0 1\n", "code.lifting=4", ":3: this row has 2 shifts"},
        {"0 3 2\n0 4 1\n", "code.lifting=4", ":2: the shift 4 in column 2"},
        {"0 1 -2\n", "code.lifting=4", ":1: the shift -2 in column 3"},
        {"0 1.5 2\n", "code.lifting=4", ":1: '1.5' is not a whole number"},
        {"0,,1,2\n", "code.lifting=4", ":1: column 2 is blank"},
        {"0,1,2,3\n3,-1,1,0\n2,1,-1,0\n", "code.lifting=4",
         ":1: this line seems to number the columns"},
        {"0,3,-1,0\n1,2,1,0\n2,-1,3,0\n", "code.lifting=4", ":1: the first column seems to number"},
        {"3 -1 1 0\n2 1 -1 0\n0 1 1 1\n", "code.lifting=4",
         ":3: this line seems to mark the columns"},
        {"3,-1,1,0\n#DIV/0!,1,-1,0\n", "code.lifting=4", ":2: the cell '#DIV/0!'"},
        {"3,-1,1,#N/A\n", "code.lifting=4", ":1: the cell '#N/A'"},
        {"3,-1,1,\n2,1,-1,\n", "code.lifting=4", ":1: the last column is blank"},
        {"3\t-1\t\t0\n2\t\t-1\t0\n", "code.lifting=4", ":1: cell 3 is blank"},
        {"3\t\t1\t0\n2\t1\t0\n", "code.lifting=4", ":2: this row has 3 cells"},
        {"3,0;1,0;0,0\n", "code.lifting=4", ":1: this line mixes separators"},
        {"4 1 4\n3 -1 1 0\n", "code.lifting=8", ":1: this line gives a lifting of 4"},
        {"4 3 4\n3 -1 1 0\n", "", ":1: as the first line of a .qc file"},
        {"4 1 4\n3 -1 1 0\n2 1 -1 0\n", "", ":3: after the 1 rows of shifts"},
        {"1 0 1 1\n0 1 1\n", "", ":2: this row has 3 numbers"},
        {"1,0,1,\n0,1,1,\n", "", ":1: the last column is blank"},
        {"-1 -1\n", "code.lifting=4", ":1: the matrix is all zeros"},
        {"0 1 2\n", "code.lifting=1000000", ":1: 3 columns lifted by 1000000"},
        {"0 -1\n1 0\n", "code.lifting=4", "leaves no message bits"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CHECK_REFUSED(cases[i].cause, CLEAN "code.matrix=%s; %s",
                      test_text_file("matrix.txt", cases[i].text), cases[i].keys);
}
