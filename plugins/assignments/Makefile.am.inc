assignmentdir = $(pkglibdir)/assignments
assignment_LTLIBRARIES =
assignment_LTLIBRARIES += plugins/assignments/folded.la
assignment_LTLIBRARIES += plugins/assignments/gray.la
assignment_LTLIBRARIES += plugins/assignments/natural.la
assignment_LTLIBRARIES += plugins/assignments/prefix.la
assignment_LTLIBRARIES += plugins/assignments/huffman.la
