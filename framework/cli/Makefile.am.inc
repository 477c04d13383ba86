bin_PROGRAMS += jscsim
jscsim_SOURCES = framework/cli/main.c
jscsim_LDFLAGS =
jscsim_LDADD = libcli.la

noinst_LTLIBRARIES += libcli.la
libcli_la_LDFLAGS =
libcli_la_LIBADD = libjscsim.la libtext.la $(JANSSON_LIBS) -lm
libcli_la_SOURCES = \
	framework/cli/arguments.c \
	framework/cli/check.c \
	framework/cli/cli.h \
	framework/cli/describe.c \
	framework/cli/run.c \
	framework/cli/terminal.c \
	framework/cli/verify.c
