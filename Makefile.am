ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE $(ASSERTION_FLAGS) -I$(top_srcdir)/framework/include \
	-iquote $(top_srcdir)/plugins $(GSL_CFLAGS) $(JANSSON_CFLAGS)
# Without contraction into fused multiply-adds, every instruction set gives the same bits.
AM_CFLAGS = -std=c11 $(OPENMP_CFLAGS) -ffp-contract=off -fno-math-errno -fno-trapping-math \
	-Wall -Wextra -Wno-missing-field-initializers $(STRICT_CFLAGS)

lib_LTLIBRARIES =
noinst_LTLIBRARIES =
bin_PROGRAMS =
EXTRA_DIST = tools
CLEANFILES =

include kernels.am
include framework/Makefile.am.inc
include plugins/Makefile.am.inc
include python/Makefile.am.inc
include tests/Makefile.am.inc
include bench/Makefile.am.inc
include packaging/Makefile.am.inc
