codedir = $(pkglibdir)/codes
code_LTLIBRARIES =
code_LTLIBRARIES += plugins/codes/convolutional.la
code_LTLIBRARIES += plugins/codes/interleaver.la
code_LTLIBRARIES += plugins/codes/tcm.la
code_LTLIBRARIES += plugins/codes/urc.la
