/* Tables as instruments, loggers, pandas and spreadsheets write them. */
#include "tests/support/harness.h"

#include <jscsim/text.h>

static const char *collect(void *values, double value)
{
    jsc_append(values, "%g ", value);
    return NULL;
}

typedef struct {
    const char *text, *column;
    const char *values; /* NULL if the table is refused */
    const char *said;   /* a part of the note or the refusal; NULL if there must be no note */
    size_t skip;
} example;

static void check(const example *e)
{
    char message[JSC_TEXT_MESSAGE];
    char *values = jsc_copy("");
    bool read = jsc_series_read(test_text_file("table.csv", e->text), e->column, e->skip, collect,
                                &values, message) == JSC_SERIES_READ;
    bool right = e->values ? read && !strcmp(jsc_text_trim(values), e->values) : !read;
    CHECKF(right && (e->said ? strstr(message, e->said) != NULL : !*message),
           "\"%.200s\" gives %s, and \"%s\"", e->text, read ? values : "a refusal", message);
    free(values);
}

#define CHECK_ALL(examples)                                            \
    for (size_t i = 0; i < sizeof(examples) / sizeof *(examples); i++) \
    check(&(examples)[i])

#define ROWS "0.0,5\n0.1,6\n0.2,7\n"
#define DAYS "Mon,5\nTue,6\nWed,7\n"
#define SCOPE "Model,SCOPE1\nMode,ANALOG\nPoints,3\n\nTIME,CH1\n"

TEST(settings_and_units_above_the_data_are_left_out_with_a_note)
{
    static const example examples[] = {
        {"t,x\n" ROWS, "x", "5 6 7"},
        {"Sample Rate,48000\nChannels,1\n" ROWS, "2", "5 6 7", "lines 1 to 2 ('Sample Rate"},
        {"Sample Rate,48000\nChannels,1\n" ROWS, "1", "0 0.1 0.2", "lines 1 to 2"},
        {"Vref,3.3\n" ROWS, "2", "5 6 7", "line 1 ('Vref,3.3')"},
        {SCOPE ROWS, "CH1", "5 6 7", "lines 1 to 5"},
        {SCOPE ROWS, "2", "5 6 7", "lines 1 to 5"},
        {"X,CH1,Start,Increment,\nSequence,Volt,0,1e-5\n0,5.0,\n1,6.0,\n2,7.0,\n", "CH1", "5 6 7",
         "lines 1 to 2"},
        {"x-axis,1\nsecond,Volt\n" ROWS, "2", "5 6 7", "lines 1 to 2"},
        {"t,x\n,-\n" ROWS, "x", "5 6 7", "lines 1 to 2"},
        {"# made by NumPy\n# t,x\n" ROWS, "x", "5 6 7"},
        {"Channel,Kind\n101,DC\nScan,101 (VDC)\n" ROWS, "2", "5 6 7", "lines 1 to 3"},
        {"t,x\n-,V\n" ROWS, "x", "5 6 7", "lines 1 to 2"},
        {"a,1\nb,2\nc,3\nd,4\ne,5\n5\n6\n7\n", NULL, "5 6 7", "lines 1 to 5"},
        {"a=1 b=2\nRate 48000\nGain 3\nt;x\n0;5,5\n1;6\n", "x", "5.5 6", "lines 1 to 4"},
        {"2024-01-05,12:00\n48000\nt,x\n" ROWS, "2", "5 6 7", "lines 1 to 3"},
        {"48000,1\nt,x\n" ROWS, "x", "5 6 7", "lines 1 to 2"},
        {"Rate,10\n2024-01-05 12:00:00,5\n2024-01-05 12:00:01,6\n", "2", "5 6", "line 1"},
        {"TOA5,site,CR1000\nTIME,RECORD,T\nTS,RN,C\n,,Avg\n\"2024-01-05 12:00\",0,5\n"
         "\"2024-01-05 12:01\",1,6\n",
         "T", "5 6", "lines 1 to 4"},
        {"Site,12\nday,level\n" DAYS, "level", "5 6 7", "lines 1 to 2"},
        {"Sample rate,48000\n" DAYS, NULL, "5 6 7", "line 1"},
        /* The settings stand beside the data. */
        {"Record Length,4,,0,5\nSource,CH1,,1,6\n,,,2,7\n,,,3,8\n", "5", "5 6 7 8"},
        {"Trigger,CH2\n\nTIME,CH1\n" ROWS, "CH2", NULL, "no column 'CH2'"},
        {"Time (s) a b\n0 5 1\n1 6 1\n", "a", NULL, "no column 'a'"},
        {"t,x\ns,V\n" ROWS, NULL, NULL, "by its name: t, x"}};
    CHECK_ALL(examples);
}

TEST(a_preamble_may_be_longer_than_the_rows_that_show_a_tables_form)
{
    char *text = NULL;
    for (int i = 0; i < 600; i++)
        jsc_append(&text, "key%d,%d\n", i, i);
    jsc_append(&text, "0;5\n1;6\n2;7\n");
    check(&(example){text, "2", "5 6 7", "lines 1 to 600"});
    free(text);
}

TEST(totals_and_remarks_below_the_data_are_left_out_with_a_note)
{
    static const example examples[] = {
        {"t,x\n" ROWS "Total,18\n", "x", "5 6 7", "line 5 ('Total')"},
        {"t,x\n" ROWS "Total,18\n", "t", "0 0.1 0.2", "line 5 ('Total')"},
        {ROWS "Min,5\nMax,7\nMean,6\nStd. dev.,1\n", "2", "5 6 7", "4 rows from line 4"},
        {ROWS "\xe5\x90\x88\xe8\xa8\x88,18\n", "2", "5 6 7", "line 4"},
        {ROWS "count,3\nmin,5\n50%,6\nmax,7\n", "2", "5 6 7", "4 rows from line 4"},
        {"x,name\n5,a\n6,b\n7,c\n18,Total\n", "x", "5 6 7", "line 5"},
        {ROWS ",18\n", "2", "5 6 7", "line 4 ('18')"},
        {ROWS "\nBattery,3.1\nEnd of log\n", "2", "5 6 7", "2 rows from line 5"},
        {"day,x\n" DAYS "Grand total:,18\nSource: us,\n", "x", "5 6 7", "2 rows from line 5"},
        {"day,x\n" DAYS "Average,6\n", "x", "5 6 7", "line 5"},
        {"5\n6\n7\nName: x, dtype: int64\n", NULL, "5 6 7", "line 4"},
        {"t,x\n0,5\nSubtotal,5\n1,6\n2,7\n", "x", "5 6 7", "line 3"},
        {"Vref,3\nt,x\n0,5\n1,6\nVref,4\nt,x\n2,7\n3,8\n4,9\n", "x", "5 6 7 8 9",
         "2 rows from line 5"},
        {"day,x\nMon,5\nday,x\nTue,6\n", "x", "5 6", "line 3"}};
    CHECK_ALL(examples);
}

TEST(a_row_of_data_is_sent_or_refused_and_never_dropped)
{
    static const example examples[] = {
        {"day,level\nMon,\nTue,6\nWed,7\n", "level", NULL, ":2: the cell is empty"},
        {"day,level\nMon,\nTue,6\nWed,7\n", "2", NULL, ":2: the cell is empty"},
        {"day,level\nMon,about 5\nTue,6\nWed,7\n", "level", NULL, ":2: 'Mon,about 5' reads two"},
        {"day,level\nMon,n.a.\nTue,6\nWed,7\n", "level", NULL, ":2: 'n.a.'"},
        {"day,level\nMon,5\nTue,failed\nWed,7\nThu,8\n", "2", NULL, ":3: 'failed'"},
        {"day,level\n" DAYS "Thu,\n", "level", NULL, ":5: the cell is empty"},
        {"t,x\n0,failed\n1,6\n2,7\n", "x", NULL, ":2: 'failed'"},
        {"t,x\n" ROWS "0.3\n", "x", NULL, ":5: the cell is empty"},
        {"t,x\nstart,4\n" ROWS, "x", NULL, ":2: 'start,4' reads two ways"},
        {"t,x\n" ROWS "X,9\n", "x", NULL, ":5: the row that starts with 'X' reads two ways"},
        {"t,x\n" ROWS "marker,1\n" ROWS, "x", NULL, ":5: the row that starts with 'marker'"},
        {"t,x\n" ROWS "\nf,y\n" ROWS, "x", NULL, ":6: 'y'"},
        {"grade,x\ngood,5\naverage,6\npoor,\n", "x", NULL, ":4: the cell is empty"},
        {ROWS "0.3,8\n", "7", NULL, "no column '7'"},
        {"5\n6\noops\n7\n", NULL, NULL, ":3: 'oops'"},
        {"t,x,remark\n0,5,start\n1,6,\n2,7,\n", "x", "5 6 7"},
        {"t,x,y\n0,5,failed\n1,6,1\n2,7,1\n", "x", "5 6 7"},
        {"t,x\n0,5\n,6\n2,7\n", "x", "5 6 7"},
        {"grade,x\ngood,5\naverage,6\npoor,7\n", "x", "5 6 7"},
        {"key,x\ngain,5\noffset,6\nother,7\n", "x", "5 6 7"},
        {"name,x\nAnna,5\nBob,7\nMax,4\n", "x", "5 7 4", "line 4 is sent, but may be a summary"},
        {"5\n6\n7\n18\n", NULL, "5 6 7 18", "is the sum of the others"},
        {"1\n2\n3\n", NULL, "1 2 3"}};
    CHECK_ALL(examples);
}

TEST(the_numbered_columns_of_pandas_are_no_samples)
{
    static const example examples[] = {
        {",0\n0,5\n1,6\n2,7\n", NULL, "5 6 7", "line 1 (',0')"},
        {",0,1\n0,5,1\n1,6,1\n", "0", "5 6", "line 1"},
        {",0,1\n0,5,1\n1,6,1\n", "1", "0 1", "the one named '1' is number 3"},
        {"\"\",\"x\"\n\"1\",5\n\"2\",6\n", NULL, "5 6"},
        {"0,1\n0.5,5.0\n-0.25,6.0\n", "2", "5 6", "line 1 ('0,1')"},
        {"0,1\n0.1,0.995\n0.2,0.98\n", "2", "1 0.995 0.98", "set skip = 1"},
        {"0\n5.5\n6.5\n", NULL, "0 5.5 6.5", "set skip = 1"},
        {"0\n5.5\n6.5\n", NULL, "5.5 6.5", NULL, 1},
        {"site,2020,2021\nA,5,1\nB,6,1\n", "2020", "5 6", "line 1"}};
    CHECK_ALL(examples);
}

TEST(skip_leaves_out_lines_that_look_like_data)
{
    static const example examples[] = {{"48000,1\n" ROWS, "2", "5 6 7", NULL, 1},
                                       {"48000,1\nt,x\n" ROWS, "2", NULL, "set skip = 2"},
                                       {"\"open\n\n48000,1\nt,x\n" ROWS, "x", "5 6 7", NULL, 3},
                                       {"t,x\nstart,4\n" ROWS, "x", "5 6 7", NULL, 2},
                                       {ROWS, "2", NULL, "only 3 lines", 4},
                                       {ROWS, "2", NULL, "below the lines that skip", 3}};
    CHECK_ALL(examples);
    CHECK_NEAR(test_value("samples",
                          "source=file; source.path=%s; source.skip=2; quantizer=uniform; "
                          "quantizer.levels=16; quantizer.step=1; channel=noiseless; decoder=hard",
                          test_text_file("skip.txt", "48000\n3\n5\n6\n7\n")),
               3, 0);
}

TEST(one_row_is_a_series_and_a_second_column_settles_a_comma)
{
    static const example examples[] = {{"0.5,1.5,2.5,3.5\n", NULL, "0.5 1.5 2.5 3.5"},
                                       {"1;2,5;3;", NULL, "1 2.5 3"},
                                       {"Run 7\nx 5 6 7\n", NULL, "5 6 7", "'x' is left out"},
                                       {"0.5,1.5,2.5,3.5\n", "2", "1.5", "it has one row"},
                                       {"0.5,,2.5\n", NULL, NULL, "the cell is empty"},
                                       {"a,b,c\n1,2,4\n", NULL, NULL, "several columns"},
                                       {"0,5\n1,6\n2,7\n", "2", "5 6 7"},
                                       {"0,5\n1,6\n2,7\n", NULL, NULL, "reads two ways"},
                                       {"0,5\n1,06\n2\n", "2", NULL, "no column '2'"}};
    CHECK_ALL(examples);
}

TEST(a_point_that_may_mark_thousands_is_never_read_in_silence)
{
    static const example examples[] = {
        {"Nr;Wert\n1;980\n2;1.250\n3;1.500\n", "Wert", NULL, ":3: '1.250' in column 2 reads two"},
        {"Nr;Wert\n1;1.251\n2;1.507\n", "Wert", "1.251 1.507", "'1.251' in line 2 reads two ways"},
        {"980\n1.250\n", NULL, "980 1.25", "reads two ways"},
        {"t;x\n1;0.980\n2;1.250\n", "x", "0.98 1.25"},
        {"t,x\n1,980\n2,1.250\n", "x", "980 1.25"}};
    CHECK_ALL(examples);
}

#define SMALL "0.1 -0.3 0.2 0.5 -0.4 0.1 0.3 -0.2 0.4 -0.5 0.2 0.1 -0.1 0.3 0.2 -0.3"
#define LARGE "100 -3000 20000 5 -400 1 30 -20000 4 -5 2 1 -1 3 2 -3"

TEST(a_number_far_outside_the_values_below_it_gets_a_note)
{
    static const char *const columns[][2] = {{"48000 " SMALL, "'48000' in line 1"},
                                             {"250 " SMALL, "set skip = 1"},
                                             {"48000 16 " SMALL, "set skip = 2"},
                                             {"16 " SMALL, "set skip = 1"},
                                             {"-999.5 " SMALL, "set skip = 1"},
                                             {"44100 " LARGE, "set skip = 1"},
                                             {"48000 0.1 0.2 0.4", "set skip = 1"},
                                             {"1 " SMALL, NULL},
                                             {"16000 " LARGE, NULL},
                                             {"64 32 16 8 4 2 1", NULL},
                                             {"1 0 0 0 0", NULL}};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++) {
        char *text = jsc_copy(columns[i][0]);
        for (char *blank = text; (blank = strchr(blank, ' '));)
            *blank = '\n';
        check(&(example){text, NULL, columns[i][0], columns[i][1]});
        free(text);
    }
    check(&(example){"48000 " SMALL, NULL, "48000 " SMALL, "remove it"});
}
