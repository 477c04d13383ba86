/* Arrays: .npy, .npz, .mat and raw samples. NumPy and SciPy wrote those of the fuzzer's corpus. */
#include "tests/support/file-rig.h"

#define CHAIN "quantizer=lloyd-max; quantizer.bits=1; channel=noiseless; decoder=hard"

static void is_image(size_t height, size_t width, unsigned planes, double peak)
{
    CHECKF(data.height == height && data.width == width && data.planes == planes &&
               data.peak == peak,
           "it is %zu by %zu by %u, with a peak of %g", data.height, data.width, data.planes,
           data.peak);
}

__attribute__((unused)) static bool open_variable(const char *name, const char *variable)
{
    return open_file((data_file){.path = sample_path(name), .variable = variable});
}

TEST(a_matrix_is_an_image_in_either_order)
{
    holds(open_npy("|u1", "False", "2, 3", BYTES("\1\2\3\4\5\6"), NULL), FLOATS(1, 2, 3, 4, 5, 6));
    is_image(2, 3, 1, 255);
    holds(open_npy("|i1", "True", "1, 2, 3", BYTES("\1\2\3\4\5\6"), NULL),
          FLOATS(1, 3, 5, 2, 4, 6));
    holds(rewrite(FLOATS(9, 8, 7, 6)), FLOATS(9, 8, 7, 6, 0, 0));
    is_image(2, 3, 1, 0);
    CHECK(data.array.column_major && data.array.rank == 3 && strstr(data.note, "no PSNR"));
    refused(open_npy("|u1", "True", "2, 3", BYTES("\1\2\3\4\5"), NULL), "5 of 6");
    refused(open_npy("|u1", "False", "2, 2, 2, 2", BYTES(""), NULL), "4 dimensions");
    refused(open_npy("|u1", "False", "20000, 20000", BYTES(""), NULL), "limit");
    refused(open_npy("|u1", "True", "10000, 10000, 3", BYTES(""), NULL),
            "limit of 268435456 values");
}

TEST(the_planes_of_an_array_come_last_or_first)
{
    static const char twelve[] = "\0\1\2\3\4\5\6\7\10\11\12\13";
    holds(open_npy("|u1", "False", "2, 2, 3", BYTES(twelve), NULL),
          FLOATS(0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11));
    is_image(2, 2, 3, 255);
    holds(open_npy("|u1", "True", "2, 2, 3", BYTES(twelve), "2"), FLOATS(4, 6, 5, 7));
    holds(rewrite(FLOATS(1, 2, 3, 4)), FLOATS(1, 2, 3, 4));
    is_image(2, 2, 1, 255);
    float ramp[50];
    for (int i = 0; i < 50; i++)
        ramp[i] = (float)i;
    holds(open_sample("planes-first.npy", NULL), ramp, 50);
    holds(rewrite(ramp, 50), ramp, 50);
    is_image(5, 5, 2, 0);
}

TEST(long_narrow_matrices_are_channels)
{
    enum { HEADER = 128, LENGTH = 300 };
    char file[HEADER + 2 * LENGTH] = "\x93NUMPY\1\0\x76";
    sprintf(file + 10, "{'descr': '|u1', 'fortran_order': False, 'shape': (%d, 2), }", LENGTH);
    for (int i = 0; i < 2 * LENGTH; i++)
        file[HEADER + i] = (char)(i % 2 ? 9 : 4);
    float border[2];
    if (CHECK(open_bytes(file, sizeof file, NULL)) &&
        CHECK(!data_read(&data, LENGTH - 1, 2, 1, border)))
        CHECK(border[0] == 4 && border[1] == 9 && data.planes == 2 && !data.width);
}

/* 1 + 2j and 3 - j in single precision. */
#define IQ "\0\0\x80\x3f\0\0\0\x40\0\0\x40\x40\0\0\x80\xbf"

TEST(both_parts_of_a_complex_array_are_sent)
{
    holds(open_npy("<c8", "False", "2,", BYTES(IQ), "2"), FLOATS(2, -1));
    CHECK(strstr(data.note, "only the imaginary"));
    holds(open_npy("<c8", "False", "2,", BYTES(IQ), NULL), FLOATS(1, 3, 2, -1));
    holds(rewrite(FLOATS(5, 6, 7, 8)), FLOATS(5, 6, 7, 8));
    CHECK(data.array.type.complex && data.points == 2);
    holds(open_npy("<c8", "False", "2, 2", BYTES(IQ IQ), "2"), FLOATS(3, 3, -1, -1));
}

static bool open_raw(const char *name, const char *bytes, size_t size, const char *type)
{
    return open_file((data_file){.path = test_file(name, bytes, size), .raw = type});
}

TEST(raw_samples_are_read_by_their_format_or_their_name)
{
    char written[32];
    holds(open_raw("x.dat", BYTES(IQ), "float"), FLOATS(1, 2, 3, -1));
    holds(open_raw("x.cfile", BYTES(IQ), NULL), FLOATS(1, 3, 2, -1));
    holds(open_raw("x.dat", BYTES(IQ), "complex"), FLOATS(1, 3, 2, -1));
    CHECK(rewrite(FLOATS(1, 3, 2, -1)) && load_file(data.path, written, sizeof written) == 16 &&
          !memcmp(written, IQ, 16));
    /* These begin as UTF-16 and JPEG do. */
    holds(open_raw("x.dat", BYTES("\xff\xfe\1\0"), "short"), FLOATS(-257, 1));
    holds(open_raw("x.cu8", BYTES("\xff\xd8\xff\x7f"), NULL), FLOATS(255, 255, 216, 127));
    refused(open_raw("x.dat", BYTES(IQ "1234"), "complex"), "no whole number");
    refused(open_raw("x.dat", BYTES(IQ), "real"), "must be complex, float");
    refused(open_raw("x.dat", BYTES("1\n2\n"), "byte"), "remove that key");
    refused(open_raw("x.dat", BYTES(IQ), NULL), "`format`");
    refused(open_file((data_file){.path = sample_path("stereo.wav"), .raw = "short"}),
            "has a header");
}

TEST(other_kinds_of_file_are_called_by_their_names)
{
    refused(open_bytes(BYTES("GIF89a\1\0\1\0\0\0"), NULL), "a GIF image");
    refused(open_bytes(BYTES("\x89HDF\r\n\x1a\n\0\0\0\0"), NULL), "an HDF5 file");
    refused(open_text("# Created by Octave\n# name: y\n1\n2\n# name: Fs\n8000\n", NULL),
            "save -v7");
    holds(open_text("BM reading, in full\n7\n", NULL), FLOATS(7));
}

TEST(the_shapes_of_both_arrays_are_published)
{
    CHECK(open_npy("|u1", "False", "2, 3", BYTES("\1\2\3\4\5\6"), NULL));
    const jsc_chain *chain =
        test_chain("source=file; source.path=%s; source.training_path=%s; " CHAIN, data.path,
                   sample_path("planes-first.npy"));
    const jsc_image_shape *shape = test_model(chain, PLACE_SOURCE, JSC_IMAGE_SHAPE);
    CHECK(shape->width == 3 && shape->height == 2 && shape->planes == 1);
    CHECK(shape->training_width == 5 && shape->training_height == 5 && shape->training_planes == 2);
    CHECK_REFUSED("has no variables", "source=file; source.path=%s; source.variable=y; " CHAIN,
                  data.path);
}

/* Whatever one changed byte does to a packed file, the values are right or it is refused. */
__attribute__((unused)) static void check_damage(const char *name, const char *variable,
                                                 size_t first, const float *expected, size_t count)
{
    char bytes[1024];
    size_t size = load_file(sample_path(name), bytes, sizeof bytes);
    size_t refusals = 0;
    for (size_t at = first; at < size; at += 3) {
        bytes[at] ^= 0x10;
        if (open_file((data_file){.path = test_file("input", bytes, size), .variable = variable}))
            holds(true, expected, count);
        else
            refusals++;
        bytes[at] ^= 0x10;
    }
    CHECK(refusals > count);
}

#ifdef HAVE_ZIP
TEST(an_npz_file_gives_the_array_that_is_named)
{
    refused(open_variable("arrays.npz", NULL), "one of image, iq, label");
    refused(open_variable("arrays.npz", "x"), "no variable 'x'");
    refused(open_variable("arrays.npz", "label"), "not plain");
    holds(open_variable("arrays.npz", "iq"), FLOATS(1, 3, 2, -1));
    holds(open_variable("arrays.npz", "image"), FLOATS(0, 1, 2, 3, 4, 5));
    holds(rewrite(FLOATS(5, 4, 3, 2, 1, 300)), FLOATS(5, 4, 3, 2, 1, 255));
    is_image(2, 3, 1, 255);
    CHECK(!strcmp(data.name, "image") && !strcmp(data.extension, "npz"));
    refused(open_cut_output(150), "truncated");
    check_damage("arrays.npz", "iq", 4, FLOATS(1, 3, 2, -1));
}
#endif

#ifdef HAVE_MATIO
TEST(a_matlab_file_gives_its_variables_own_values)
{
    holds(open_variable("signal-and-rate.mat", "Fs"), FLOATS(8000));
    holds(open_variable("signal-and-rate.mat", NULL), FLOATS(0.5F, -1.5F, 2, 3));
    CHECK(strstr(data.note, "'y' is used"));
    holds(rewrite(FLOATS(4, 3, 2, 1)), FLOATS(4, 3, 2, 1));
    CHECK(!strcmp(data.name, "y") && data.array.shape[0] == 1 && data.array.shape[1] == 4);
    refused(open_cut_output(200), "truncated");
    holds(open_variable("version-4.mat", NULL), FLOATS(1, 2, 3));
    holds(open_variable("compressed.mat", "s.x"), FLOATS(-300, 7));
    holds(open_variable("compressed.mat", "z"), FLOATS(1, 3, 2, -1));
    holds(rewrite(FLOATS(4, 3, 2, 1)), FLOATS(4, 3, 2, 1));
    holds(open_variable("compressed.mat", "m"), FLOATS(1, 2, 3, 4, 5, 6));
    holds(rewrite(FLOATS(6, 5, 4, 3, 2, -1)), FLOATS(6, 5, 4, 3, 2, 0));
    is_image(2, 3, 1, 255);
    refused(open_variable("compressed.mat", NULL), "one of m, z, s.x, s.unit, c");
    refused(open_variable("compressed.mat", "s.unit"), "is text");
    refused(open_variable("compressed.mat", "c"), "a cell array");
    check_damage("compressed.mat", "z", 128, FLOATS(1, 3, 2, -1));
}

TEST(a_matlab_array_is_refused_by_its_dimensions_before_it_is_read)
{
    enum { CLASS_AT = 144, COLUMNS_AT = 164, CELL = 1 };
    char bytes[512];
    size_t size = load_file(sample_path("signal-and-rate.mat"), bytes, sizeof bytes);
    bytes[COLUMNS_AT] = 5;
    refused(open_bytes(bytes, size, NULL), "as many values as its dimensions");
    bytes[COLUMNS_AT + 3] = 0x20;
    refused(open_bytes(bytes, size, NULL), "limit of 268435456 values");
    bytes[CLASS_AT] = CELL;
    refused(open_bytes(bytes, size, NULL), "limit of 262144 arrays");
}
#endif

#ifdef HAVE_MATIO
/* Octave 7.3 wrote these, with small character matrices and sparse logical ones, some nested. */
TEST(the_faults_of_octaves_save_do_not_hide_the_other_variables)
{
    holds(open_variable("octave-v6.mat", NULL), FLOATS(1, 2, 3, 4));
    holds(open_variable("octave-v7.mat", "x"), FLOATS(1, 2, 3, 4));
    holds(open_variable("octave-v7.mat", "s.y"), FLOATS(5, 6));
    refused(open_variable("octave-v7.mat", "b"), "is sparse");
    check_damage("octave-v7.mat", "x", 128, FLOATS(1, 2, 3, 4));
}

TEST(a_setting_is_not_sent_in_place_of_a_matlab_object)
{
    refused(open_variable("object.mat", NULL), "'ts' is an object");
    refused(open_variable("opaque.mat", NULL), "is an object");
    holds(open_variable("object.mat", "fs"), FLOATS(8000));
}
#endif

#if defined HAVE_MATIO && defined HAVE_HDF5
/* hdf5storage wrote these. They are kept from the fuzzer, which would find faults of HDF5 itself.
 */
TEST(matlab_files_of_version_7_3_tell_numbers_from_text)
{
    holds(open_variable("../../unfuzzed/text-7.3.mat", NULL), FLOATS(0.5F, -1.5F, 2));
    holds(rewrite(FLOATS(3, 2, 1)), FLOATS(3, 2, 1));
    refused(open_variable("../../unfuzzed/text-7.3.mat", "a"), "is text");
    holds(open_variable("../../unfuzzed/fields-7.3.mat", "s.z"), FLOATS(1, 3, 2, -1));
    holds(open_variable("../../unfuzzed/fields-7.3.mat", "s.m"), FLOATS(1, 2, 3, 4, 5, 6));
    is_image(2, 3, 1, 255);
    refused(open_variable("../../unfuzzed/fields-7.3.mat", "c"), "a cell array");
    refused(open_variable("../../unfuzzed/fields-7.3.mat", "e"), "holds no samples");
    char bytes[8192];
    size_t size = load_file(sample_path("../../unfuzzed/text-7.3.mat"), bytes, sizeof bytes);
    refused(open_bytes(bytes, size - 8, NULL), "truncated");
}
#endif

#define OCTAVE "# Created by Octave 7.3.0\n# name: x\n# type: "

TEST(octaves_text_gives_a_variables_values_or_is_refused)
{
    holds(open_text(OCTAVE "double_range\n# base, limit, increment\n"
                           "0 0.29999999999999999 0.10000000000000001\n",
                    NULL),
          FLOATS(0, 0.1F, 0.2F, 0.3F));
    holds(open_text("# name: x\r\n# type: global range\r\n5 0.5 -2\r\n", NULL), FLOATS(5, 3, 1));
    refused(open_text(OCTAVE "range\n0 Inf 1\n", NULL), "line 4");
    refused(open_text(OCTAVE "range\n0 1e30 1\n", NULL), "limit");
    holds(open_text(OCTAVE "int16 matrix\n# ndims: 2\n 1 3\n 7\n 8\n 9\n", NULL), FLOATS(7, 8, 9));
    holds(open_text(OCTAVE "matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n", "2"), FLOATS(2, 4));
    refused(open_text(OCTAVE "uint8 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4\n", NULL), "line 5");
    refused(open_text(OCTAVE "diagonal matrix\n# rows: 2\n# columns: 2\n1\n1\n", NULL),
            "'diagonal matrix'");
    refused(open_text(OCTAVE "sparse matrix\n# nnz: 1\n1 3 5\n", NULL), "'sparse matrix'");
    refused(open_text(OCTAVE "sq_string\n# length: 3\n123\n", NULL), "'sq_string'");
    holds(open_text("# name: probe\n# type: thermocouple\n4\n5\n", NULL), FLOATS(4, 5));
}

#ifdef HAVE_JPEG
TEST(the_jpeg_quantizer_says_why_an_array_does_not_suit_it)
{
    static const char zeros[72];
    static const struct {
        const char *type, *order, *shape;
        size_t bytes;
        const char *cause;
    } arrays[] = {{"<f4", "False", "2, 2", 16, "floating-point numbers"},
                  {"<u2", "False", "2, 2", 8, "from 0 to 65535"},
                  {"|u1", "False", "2, 6, 6", 72, "2 planes of 6 rows and 6 columns (a stack"},
                  {"|u1", "True", "6, 2, 6", 72, "6 planes of 6 rows and 2 columns (a stack"}};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        CHECK(open_npy(arrays[i].type, arrays[i].order, arrays[i].shape, zeros, arrays[i].bytes,
                       NULL));
        /* A file is read once for each path, so each array needs its own. */
        char bytes[256];
        size_t size = load_file(data.path, bytes, sizeof bytes);
        const char *path = test_file((const char[]){(char)('a' + i), 0}, bytes, size);
        CHECK_REFUSED(arrays[i].cause,
                      "source=file; source.path=%s; quantizer=jpeg; "
                      "quantizer.bits=1; channel=noiseless; decoder=hard",
                      path);
    }
}
#endif
