/* TIFF and BMP images, and the orientation of photographs. */
#include "tests/support/file-rig.h"

TEST(bmp_images_are_sent_from_the_top)
{
    holds(open_sample("rgb.bmp", NULL), FLOATS(1, 4, 2, 5, 3, 6));
    holds(rewrite(FLOATS(9, 8, 7, 6, 5.6F, 300)), FLOATS(9, 8, 7, 6, 6, 255));
    refused(open_cut_output(58), "truncated");
    holds(open_sample("palette.bmp", NULL), FLOATS(40, 10, 50, 20, 60, 30));
    holds(open_sample("runs.bmp", NULL), FLOATS(10, 20, 30, 20, 20, 20));
    holds(rewrite(FLOATS(1, 2, 3, 4, 5, 6)), FLOATS(1, 2, 3, 4, 5, 6));
    CHECK(data.width == 3 && data.height == 2 && data.planes == 1 && data.peak == 255);
}

TEST(a_bmp_header_is_believed_only_within_the_limits)
{
    enum { WIDTH_AT = 18, HEIGHT_AT = 22, COMPRESSION_AT = 30 };
    char bytes[128];
    size_t size = load_file(sample_path("rgb.bmp"), bytes, sizeof bytes);
    memcpy(bytes + HEIGHT_AT, (const unsigned char[]){0xfe, 0xff, 0xff, 0xff},
           4); /* -2: top first */
    holds(open_bytes(bytes, size, "1"), FLOATS(4, 1));
    bytes[WIDTH_AT + 3] = 1;
    refused(open_bytes(bytes, size, NULL), "limit");
    bytes[COMPRESSION_AT] = 5;
    refused(open_bytes(bytes, size, NULL), "compression 5 are not read");
}

#ifdef HAVE_TIFF
TEST(tiff_images_keep_their_type_and_orientation)
{
    holds(open_sample("lzw.tif", "3"), FLOATS(3, 6));
    holds(open_sample("lzw.tif", NULL), FLOATS(1, 4, 2, 5, 3, 6));
    holds(rewrite(FLOATS(9, 8, 7, 6, 5.6F, 300)), FLOATS(9, 8, 7, 6, 6, 255));
    refused(open_cut_output(12), "truncated");
    holds(open_sample("float.tif", NULL), FLOATS(0.5F, -2));
    holds(rewrite(FLOATS(0.1F, 1e6F)), FLOATS(0.1F, 1e6F));
    CHECK(data.peak == 0 && data.width == 2);
    /* Two tiles of 4 bits per pixel, in which 0 is white. */
    static const float row[] = {15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 10};
    holds(open_sample("tiles.tif", NULL), row, 17);
    holds(rewrite(row, 17), row, 17);
    CHECK(data.peak == 15 && data.orientation == 3);
}

TEST(a_tiff_tile_past_the_limit_is_refused_before_it_is_unpacked)
{
    enum { TILE_WIDTH_AT = 346, TILE_LENGTH_AT = 358 };
    char bytes[512];
    size_t size = load_file(sample_path("tiles.tif"), bytes, sizeof bytes);
    bytes[TILE_WIDTH_AT] = bytes[TILE_LENGTH_AT] = 0x7f;
    refused(open_bytes(bytes, size, NULL), "limit of 268435456 values");
}
#endif

__attribute__((unused)) static void check_turned(const char *name)
{
    holds(open_sample(name, NULL), FLOATS(100, 100));
    CHECK(data.orientation == 6);
    holds(rewrite(FLOATS(50, 50)), FLOATS(50, 50));
    CHECK(data.orientation == 6 && data.width == 2);
}

#ifdef HAVE_JPEG
TEST(a_decoded_jpeg_is_the_same_way_up)
{
    check_turned("turned.jpg");
    CHECK(open_sample("gray.jpg", NULL) && rewrite(FLOATS(50, 50)) && !data.orientation);
}
#endif

#ifdef HAVE_PNG
TEST(a_decoded_png_is_the_same_way_up)
{
    check_turned("turned.png");
}
#endif

TEST(a_bitmap_has_0_for_black)
{
    static const float pixels[] = {0, 1, 1, 1, 1, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1};
    holds(open_text("P1\n# a comment\n9 2\n100000001\n0 1 0 0 0 0 0 0 0\n", NULL), pixels, 18);
    holds(open_bytes(BYTES("P4\n9 2\n\x80\xff\x40\0"), NULL), pixels, 18);
    holds(rewrite(pixels, 18), pixels, 18);
    CHECK(data.peak == 1 && data.width == 9 && !strcmp(data.extension, "pbm"));
    refused(open_bytes(BYTES("P4\n9 2\n\x80\xff\x40"), NULL), "at pixel 18");
    refused(open_text("P1\n2 1\n1 2\n", NULL), "at pixel 2");
    refused(open_text("P1\n2 1\n101\n", NULL), "more data");
}

#ifdef HAVE_TIFF
TEST(the_previews_of_a_tiff_image_are_left_out)
{
    holds(open_sample("preview-first.tif", NULL), FLOATS(1, 2, 3, 4));
    CHECK(strstr(data.note, "previews") && !strstr(data.note, "several"));
    holds(open_sample("preview-parent.tif", NULL), FLOATS(1, 2, 3, 4));
    holds(open_sample("preview-unmarked.tif", NULL), FLOATS(9));
    CHECK(strstr(data.note, "may be a preview"));
    /* Only the preview is left whole. */
    char bytes[1024];
    size_t size = load_file(sample_path("preview-first.tif"), bytes, sizeof bytes);
    refused(open_bytes(bytes, size / 2, NULL), "truncated");
}

/* Four values of Y share Cb = 100 and Cr = 160. By BT.601, R = Y + 44.9, G = Y - 13.2 and
 * B = Y - 49.6. The file says that its first row is the bottom one. */
TEST(a_subsampled_ycbcr_tiff_image_becomes_rgb)
{
    static const float rgb[] = {95, 145, 195, 245, 37, 87, 137, 187, 0, 50, 100, 150};
    holds(open_sample("ycbcr.tif", NULL), rgb, 12);
    holds(rewrite(rgb, 12), rgb, 12);
    CHECK(data.orientation == 4);
    char bytes[256];
    size_t size = load_file(sample_path("ycbcr.tif"), bytes, sizeof bytes);
    refused(open_bytes(bytes, size - 1, NULL), "truncated");
    enum { SUBSAMPLING_AT = 138 };
    bytes[SUBSAMPLING_AT] = bytes[SUBSAMPLING_AT + 2] = 4;
    refused(open_bytes(bytes, size, NULL), "this subsampling");
}
#endif

#ifdef HAVE_WEBP
TEST(webp_images_are_read_and_then_written_without_loss)
{
    holds(open_sample("animated.webp", "2"), FLOATS(2, 5));
    CHECK(strstr(data.note, "animation of 2 frames") && !strcmp(data.extension, "pgm"));
    holds(rewrite(FLOATS(7, 8)), FLOATS(7, 8));
    holds(open_sample("alpha.webp", "4"), FLOATS(0, 200));
    CHECK(open_sample("alpha.webp", NULL) && strstr(data.note, "alpha"));
    holds(rewrite(FLOATS(9, 8, 7, 6, 5.6F, 300, 0, 9)), FLOATS(9, 8, 7, 6, 6, 255, 0, 9));
    CHECK(data.orientation == 6 && !strcmp(data.extension, "webp"));
    refused(open_cut_output(50), "truncated");
    static const float colour[] = {200, 200, 100, 100, 50, 50};
    float read[6];
    if (CHECK(open_sample("lossy.webp", NULL) && data.planes == 3) &&
        CHECK(!data_read(&data, 0, 6, 1, read)))
        for (size_t i = 0; i < 6; i++)
            CHECK_NEAR(read[i], colour[i], 2);
    holds(rewrite(colour, 6), colour, 6);
}
#endif
