AC_INIT([jscsim], [1.2.0])
AC_CONFIG_SRCDIR([framework/include/jscsim/plugin.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.15 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AC_CANONICAL_HOST

AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
LT_INIT([disable-static dlopen])
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR
AC_OPENMP
AS_IF([test -z "$OPENMP_CFLAGS"], [AC_MSG_ERROR([the C compiler must support OpenMP])])

AM_CONDITIONAL([X86_64], [test "$host_cpu" = x86_64])

PKG_CHECK_MODULES([GSL], [gsl])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.11])
AC_CHECK_LIB([ltdl], [lt_dlinit], [:], [AC_MSG_ERROR([libltdl is missing (Debian: libltdl-dev)])])
AC_CHECK_LIB([iniparser], [iniparser_load], [:],
             [AC_MSG_ERROR([iniparser is missing (Debian: libiniparser-dev)])])
AC_CHECK_HEADERS([iniparser/iniparser.h])

dnl Some systems keep these outside the C library.
AC_SEARCH_LIBS([pthread_create], [pthread], [], [AC_MSG_ERROR([POSIX threads are missing])])
AC_SEARCH_LIBS([dladdr], [dl], [], [AC_MSG_ERROR([dladdr() is missing])])
AC_CHECK_FUNC([iconv_open], [], [AC_CHECK_LIB([iconv], [main], [], [AC_MSG_ERROR([iconv is missing])])])

dnl JSC_LINKER_FLAG(VARIABLE, flag): adds the flag to the variable, if the linker takes it.
AC_DEFUN([JSC_LINKER_FLAG], [
    AC_MSG_CHECKING([whether the linker takes $2])
    saved_LDFLAGS=$LDFLAGS
    LDFLAGS="$LDFLAGS $2"
    AC_LINK_IFELSE([AC_LANG_PROGRAM()], [taken=yes; $1="${$1:+$$1 }$2"], [taken=no])
    LDFLAGS=$saved_LDFLAGS
    AC_MSG_RESULT([$taken])
    AC_SUBST([$1])
])
AC_ARG_ENABLE([extensions], [AS_HELP_STRING([--disable-extensions],
              [do without the calls and linker flags of Linux and GNU, even where they exist])])
AS_IF([test "$enable_extensions" != no], [
    AC_CHECK_FUNCS([madvise memfd_create sched_getaffinity])
    AC_CHECK_HEADER([execinfo.h], [AC_SEARCH_LIBS([backtrace], [execinfo],
        [AC_DEFINE([HAVE_BACKTRACE], [1], [Define if <execinfo.h> has backtrace().])])])
    AC_CHECK_DECL([ElfW], [AC_DEFINE([HAVE_ELFW], [1], [Define if <link.h> has the macro ElfW.])],
                  [], [[#include <link.h>]])
    dnl Plugins are also built outside the tree, so they do not read config.h.
    AC_CHECK_FUNC([fread_unlocked], [EXTENSION_CPPFLAGS=-DHAVE_FREAD_UNLOCKED])
    JSC_LINKER_FLAG([NO_UNDEFINED_LDFLAGS], [-Wl,-z,defs])
    JSC_LINKER_FLAG([BIND_NOW_LDFLAGS], [-Wl,-z,now])
    JSC_LINKER_FLAG([SYMBOLIC_LDFLAGS], [-Wl,-Bsymbolic-functions])
    JSC_LINKER_FLAG([AS_NEEDED_LDFLAGS], [-Wl,--as-needed])
])
AC_SUBST([EXTENSION_CPPFLAGS])
AC_DEFINE_UNQUOTED([PLUGIN_LDFLAGS], ["$NO_UNDEFINED_LDFLAGS $BIND_NOW_LDFLAGS"],
                   [Linker flags for the Makefile that "jscsim new" writes.])

AC_ARG_ENABLE([assertions], [AS_HELP_STRING([--enable-assertions], [check internal invariants])])
AS_IF([test "$enable_assertions" != yes], [ASSERTION_FLAGS=-DNDEBUG])
AC_SUBST([ASSERTION_FLAGS])

left_out=
dnl JSC_OPTIONAL(VARIABLE, option, pkg-config module, what it gives)
AC_DEFUN([JSC_OPTIONAL], [
    AC_ARG_WITH([$2], [AS_HELP_STRING([--without-$2], [leave out $4])], [wanted=$withval], [wanted=maybe])
    found=no
    AS_IF([test "$wanted" != no], [PKG_CHECK_MODULES([$1], [$3], [found=yes], [:])])
    AS_IF([test "$found" = yes], [$1_CFLAGS="$$1_CFLAGS -DHAVE_$1"],
          [test "$wanted" = yes], [AC_MSG_ERROR([$3 is missing])],
          [left_out="$left_out${left_out:+, }$4"])
    AM_CONDITIONAL([HAVE_$1], [test "$found" = yes])
])
JSC_OPTIONAL([SNDFILE], [sndfile], [sndfile], [audio files])
JSC_OPTIONAL([PNG], [png], [libpng], [PNG images])
JSC_OPTIONAL([JPEG], [jpeg], [libjpeg], [JPEG images])
JSC_OPTIONAL([TIFF], [tiff], [libtiff-4 >= 4.5], [TIFF images])
JSC_OPTIONAL([WEBP], [webp], [libwebp libwebpdemux libwebpmux], [WebP images])
JSC_OPTIONAL([X265], [x265], [x265], [the HEVC encoder])
JSC_OPTIONAL([DE265], [de265], [libde265], [the HEVC decoder])
JSC_OPTIONAL([OPENJPEG], [openjpeg], [libopenjp2], [JPEG 2000])
JSC_OPTIONAL([MATIO], [matio], [matio zlib], [MATLAB files])
JSC_OPTIONAL([HDF5], [hdf5], [hdf5], [MATLAB files of version 7.3])
JSC_OPTIONAL([ZIP], [zip], [libzip], [.npz files])
for mpi_module in mpich ompi-c mpi; do
    PKG_CHECK_EXISTS([$mpi_module], [break])
done
JSC_OPTIONAL([MPI], [mpi], [$mpi_module], [jscsim-mpi])
JSC_OPTIONAL([CUNIT], [cunit], [cunit], [the unit tests])

AM_PATH_PYTHON([3.9], [], [left_out="$left_out${left_out:+, }the Python package"])
AM_CONDITIONAL([HAVE_PYTHON], [test "$PYTHON" != :])
dnl Where Python already searches a folder under the prefix, as Debian's does, the package goes there.
dnl One from pyenv or conda searches only its own, so the system's is asked next.
AS_IF([test "$PYTHON" != :], [
    python_prefix=$prefix
    test "$prefix" != NONE || python_prefix=$ac_default_prefix
    searched=`for python in "$PYTHON" /usr/bin/python3; do
        "$python" -c 'import site; print(*site.getsitepackages(), sep="\n")' 2>/dev/null
    done | sed -n "s|^$python_prefix/lib/||p" | head -n 1`
    pythondir="\${prefix}/lib/${searched:-python$PYTHON_VERSION/site-packages}"])

AC_CHECK_PROG([GNUPLOT], [gnuplot], [yes])
AS_IF([test -z "$GNUPLOT"], [left_out="$left_out${left_out:+, }plots (until gnuplot is installed)"])

AC_CONFIG_FILES([Makefile jscsim.pc:packaging/jscsim.pc.in
                 jscsim-uninstalled.pc:packaging/jscsim-uninstalled.pc.in])
AC_OUTPUT
AS_IF([test -n "$left_out"], [AC_MSG_NOTICE([left out: $left_out])])
