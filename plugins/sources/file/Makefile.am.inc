noinst_LTLIBRARIES += libdata.la
libdata_la_CPPFLAGS = $(AM_CPPFLAGS) $(SNDFILE_CFLAGS) $(PNG_CFLAGS) $(JPEG_CFLAGS)
libdata_la_LDFLAGS =
libdata_la_LIBADD = $(SNDFILE_LIBS) $(PNG_LIBS) $(JPEG_LIBS)
libdata_la_SOURCES = \
	plugins/sources/file/audio.c \
	plugins/sources/file/column.c \
	plugins/sources/file/data.h \
	plugins/sources/file/format.h \
	plugins/sources/file/jpeg.c \
	plugins/sources/file/npy.c \
	plugins/sources/file/open.c \
	plugins/sources/file/png.c \
	plugins/sources/file/pnm.c \
	plugins/sources/file/spool.c \
	plugins/sources/file/writer.c
