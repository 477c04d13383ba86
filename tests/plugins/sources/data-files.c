/* The readers and writers of recordings, and the source that sends them. */
#include "tests/support/file-rig.h"

#define CHAIN "quantizer=lloyd-max; quantizer.bits=1; channel=noiseless; decoder=hard"

TEST(a_column_reads_the_same_however_it_was_saved)
{
    const char *const tables[] = {"t,x\n0,1.5\n1,-2\n",
                                  "\xef\xbb\xbfT;X\r\n0;1,5\r\n1;-2\r\n",
                                  "Run 7\n\nt\tx\r0\t1.5\r1\t-2",
                                  "t,x\ns,volt\n0,1.5\n1,-2\n",
                                  "t,x\n\"two\nlines\",1.5\n5\" pipe,-2\n",
                                  "P2 pressure\nx\n\xef\xbc\x91.5\n\xef\xbc\x8d\xef\xbc\x92"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        holds(open_text(tables[i], "x"), FLOATS(1.5F, -2));
    holds(open_bytes(BYTES("\xff\xfe"
                           "x\0\n\0007\0"),
                     NULL),
          FLOATS(7));
    holds(open_text("Title\n\"\"\nx\n7\n", NULL), FLOATS(7));
    holds(rewrite(FLOATS(0.1F)), FLOATS(0.1F));
}

TEST(no_row_of_a_table_is_dropped_silently)
{
    refused(open_text("t,x\n0,1\n1,\n", "x"), ":3: the cell is empty");
    refused(open_text("x\n\"\"\n1\n", NULL), ":2: the cell is empty");
    refused(open_text("x\n#DIV/0!\n1\n", NULL), ":2: '#DIV/0!'");
    refused(open_text("north,NaN\nsouth,1\n", "2"), ":1: 'NaN'");
    refused(open_text("(2)\n1\n", NULL), ":1: '(2)'");
    refused(open_text("1\n1e31\n", NULL), ":2: '1e31' in column 1 is beyond");
    refused(open_text("t,x\n\"a,1\nb,2\n", "x"), ":2: a quote opens");
    refused(open_text("1e-31\n", NULL), "no value reaches");
    refused(open_text("", NULL), "empty");
    CHECK(open_text("x\n\n1\n\n2\n", NULL) && strstr(data.note, "2 blank"));
    CHECK(open_text("x\nabout 3\n1\n", NULL) && strstr(data.note, "lines 1 to 2"));
}

TEST(npy_arrays_of_every_type_and_order_are_read_and_written)
{
    holds(open_npy("<i2", "False", "2,", BYTES("\xfe\xff\0\1"), NULL), FLOATS(-2, 256));
    holds(rewrite(FLOATS(-1e6F, 2.6F)), FLOATS(-32768, 3));
    holds(open_npy(">u4", "False", "1,", BYTES("\x80\0\1\0"), NULL), FLOATS(2147483904.0F));
    holds(open_npy(">i8", "False", "", BYTES("\xff\xff\xff\xff\xff\xff\xff\xfd"), NULL),
          FLOATS(-3));
    holds(open_npy(">f8", "False", "1,", BYTES("\xbf\xf8\0\0\0\0\0\0"), NULL), FLOATS(-1.5F));
    holds(open_npy("<f2", "False", "1, 2", BYTES("\0\xc1\1\0"), NULL), FLOATS(-2.5F, 0x1p-24F));
    holds(rewrite(FLOATS(1e6F, -0.375F)), FLOATS(65504, -0.375F));
    holds(open_npy("|u1", "False", "3, 2", BYTES("\1\2\3\4\5\6"), "2"), FLOATS(2, 4, 6));
    holds(open_npy("|u1", "True", "3, 2", BYTES("\1\2\3\4\5\6"), "1"), FLOATS(1, 2, 3));
    holds(rewrite(FLOATS(-1, 300)), FLOATS(0, 255));
    refused(open_npy("|u1", "True", "3, 2", BYTES("\1\2\3\4\5\6"), "3"), "2 columns");
    refused(open_npy("|u1", "True", "3, 2", BYTES("\1\2\3\4\5"), "1"), "5 of 6");
    refused(open_npy("<f4", "False", "2,", BYTES("\0\0\0\0\0\0\xc0\x7f"), NULL), "sample 2 is NaN");
    refused(open_npy("<U2", "False", "1,", BYTES("12345678"), NULL), "not plain");
    refused(open_npy("|u1", "False", "99999999999999,", BYTES(""), NULL), "limit");
}

TEST(pnm_images_are_sent_plane_after_plane)
{
    holds(open_text("P2\n# remark\n2 1\n15\n3 15\n", NULL), FLOATS(3, 15));
    CHECK(data.peak == 15);
    holds(open_bytes(BYTES("P5 1 1 1023\n\1\2"), NULL), FLOATS(258));
    holds(open_bytes(BYTES("P6 2 1 255\n\1\2\3\4\5\6"), "2"), FLOATS(2, 5));
    holds(open_bytes(BYTES("P6 2 1 255\n\1\2\3\4\5\6"), NULL), FLOATS(1, 4, 2, 5, 3, 6));
    holds(rewrite(FLOATS(-4, 7.7F, 300)), FLOATS(0, 8, 255, 0, 0, 0));
    refused(open_bytes(BYTES("P5 2 2 255\n\1\2\3"), NULL), "at pixel 4");
    refused(open_bytes(BYTES("P5 2 1 255\r\n\1\2"), NULL), "more data");
    refused(open_text("P5 90000 90000 255\n", NULL), "limit");
}

#ifdef HAVE_PNG
TEST(png_images_keep_their_own_range)
{
    holds(open_sample("palette.png", NULL), FLOATS(40, 10, 50, 20, 60, 30));
    holds(open_sample("gray-palette.png", NULL), FLOATS(201, 7));
    holds(open_sample("two-bits.png", NULL), FLOATS(0, 1, 2, 3));
    holds(rewrite(FLOATS(9, 2, 1, -1)), FLOATS(3, 2, 1, 0));
    holds(open_sample("interlaced.png", NULL), FLOATS(1, 2, 3, 4));
    holds(open_sample("deep-alpha.png", NULL), FLOATS(258, 1000, 65535, 5));
    CHECK(data.peak == 65535 && strstr(data.note, "alpha"));
    holds(rewrite(FLOATS(1, 7e4F, 300)), FLOATS(1, 65535, 300, 0));
    refused(open_cut_output(50), "truncated");
}
#endif

#ifdef HAVE_JPEG
TEST(jpeg_images_are_read_and_written)
{
    holds(open_sample("gray.jpg", NULL), FLOATS(100, 100));
    holds(rewrite(FLOATS(300, 300)), FLOATS(255, 255));
    refused(open_cut_output(329), "truncated");
}
#endif

#ifdef HAVE_SNDFILE
TEST(audio_channels_are_sent_one_after_another)
{
    holds(open_sample("stereo.wav", "2"), FLOATS(-0.5F, -0.25F, 0));
    refused(open_sample("stereo.wav", "3"), "2 channels");
    holds(open_sample("stereo.wav", NULL), FLOATS(0.5F, 0.25F, 0.125F, -0.5F, -0.25F, 0));
    holds(rewrite(FLOATS(-3, 3, 0.25F, 0.5F)), FLOATS(-1, 32767 / 32768.0F, 0.25F, 0.5F, 0, 0));
    CHECK(data.rate == 11025 && !strcmp(data.extension, "wav"));
    refused(open_cut_output(52), "truncated");
}
#endif

enum { RAMP = 50003 };

static const jsc_chain *ramp_chain(void)
{
    const char *path = test_file("ramp.txt", NULL, 0);
    FILE *file = fopen(path, "w");
    for (int i = 0; file && i < RAMP; i++)
        fprintf(file, "%d\n", i);
    CHECK(file && !fclose(file));
    return test_chain("source=file; source.path=%s; run.frame=100; " CHAIN, path);
}

TEST(each_lane_reads_its_own_frame_and_training_covers_the_file_in_runs)
{
    enum { COUNT = 8400 };
    static float samples[COUNT];
    const jsc_chain *chain = ramp_chain();
    const jsc_stage *source = chain->source;
    uint64_t offsets[JSC_LANES];
    for (size_t lane = 0; lane < JSC_LANES; lane++)
        offsets[lane] = 3000 * lane;
    source->plugin->generate(source->self, &(jsc_work){.offsets = offsets},
                             &(jsc_signal){100, JSC_LANES, .reals = samples}, NULL);
    for (size_t t = 0; t < 100; t++)
        for (size_t lane = 0; lane < JSC_LANES; lane++)
            CHECK_NEAR(samples[t * JSC_LANES + lane], (double)(offsets[lane] + t), 0);
    CHECK(!chain->recording->training(chain->recording->self, COUNT, samples));
    size_t jumps = 0;
    double sum = samples[0];
    for (size_t i = 1; i < COUNT; i++) {
        jumps += samples[i] != samples[i - 1] + 1;
        sum += samples[i];
    }
    CHECK(jumps == 9 && samples[COUNT - 1] < RAMP);
    CHECK_NEAR(sum / COUNT, RAMP / 2.0, 2);
}

/* Levels of -1 and 1 miss samples of -2 and 2 by half. */
TEST(a_chain_trains_on_the_training_file)
{
    CHECK_NEAR(test_value("sdr_db", "source=file; source.path=%s; source.training_path=%s; " CHAIN,
                          test_text_file("sent.txt", "2\n-2\n2\n"),
                          test_text_file("training.txt", "1\n-1\n1\n-1\n1\n-1\n1\n-1\n")),
               20 * log10(2), 1e-4);
    CHECK_REFUSED("cannot be read", "source=file; source.path=%s; " CHAIN,
                  test_file("absent", NULL, 0));
}

TEST(stop_rules_judge_a_recording_only_whole)
{
    ramp_chain();
    for (int rule = 0; rule < 2; rule++)
        CHECK_NEAR(test_value("samples",
                              "source=file; source.path=%s; run.frame=10; run.samples=%d; run.%s; "
                              "quantizer=lloyd-max; quantizer.bits=2; channel=bsc; "
                              "channel.crossover=0.1; decoder=hard",
                              test_file("ramp.txt", NULL, 0), 3 * RAMP,
                              rule ? "precision_db=3" : "frame_errors=1"),
                   RAMP, 0);
}
