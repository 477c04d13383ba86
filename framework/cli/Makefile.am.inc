bin_PROGRAMS += jscsim
jscsim_SOURCES = framework/cli/main.c
jscsim_LDFLAGS =
jscsim_LDADD = libcli.la

if HAVE_MPI
bin_PROGRAMS += jscsim-mpi
endif
jscsim_mpi_SOURCES = framework/cli/mpi.c
jscsim_mpi_CPPFLAGS = $(AM_CPPFLAGS) $(patsubst -I%,-isystem %,$(filter -I%,$(MPI_CFLAGS)))
jscsim_mpi_LDFLAGS =
jscsim_mpi_LDADD = libcli.la $(MPI_LIBS)

noinst_LTLIBRARIES += libcli.la
libcli_la_LDFLAGS =
libcli_la_LIBADD = libjscsim.la libtext.la $(JANSSON_LIBS) -lm
libcli_la_SOURCES = \
	framework/cli/arguments.c \
	framework/cli/check.c \
	framework/cli/cli.h \
	framework/cli/coding.c \
	framework/cli/describe.c \
	framework/cli/run.c \
	framework/cli/terminal.c \
	framework/cli/verify.c
