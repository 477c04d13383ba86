sourcedir = $(pkglibdir)/sources
source_LTLIBRARIES =
source_LTLIBRARIES += plugins/sources/binary-markov.la
source_LTLIBRARIES += plugins/sources/gauss-markov.la
source_LTLIBRARIES += plugins/sources/gaussian.la
source_LTLIBRARIES += plugins/sources/laplacian.la
source_LTLIBRARIES += plugins/sources/markov.la
source_LTLIBRARIES += plugins/sources/uniform.la
source_LTLIBRARIES += plugins/sources/correlated-pair.la
source_LTLIBRARIES += plugins/sources/file.la
plugins_sources_file_la_LIBADD = libdata.la libtext.la
include plugins/sources/file/Makefile.am.inc
