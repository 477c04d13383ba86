sourcedir = $(pkglibdir)/sources
source_LTLIBRARIES =
source_LTLIBRARIES += plugins/sources/binary-markov.la
source_LTLIBRARIES += plugins/sources/gauss-markov.la
source_LTLIBRARIES += plugins/sources/gaussian.la
source_LTLIBRARIES += plugins/sources/laplacian.la
source_LTLIBRARIES += plugins/sources/markov.la
source_LTLIBRARIES += plugins/sources/uniform.la
