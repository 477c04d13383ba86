noinst_LTLIBRARIES += libtext.la
libtext_la_LDFLAGS =
libtext_la_SOURCES = \
	framework/text/lines.c \
	framework/text/number.c \
	framework/text/rows.c \
	framework/text/rows.h \
	framework/text/table.c \
	framework/text/text.h
