codedir = $(pkglibdir)/codes
code_LTLIBRARIES =
