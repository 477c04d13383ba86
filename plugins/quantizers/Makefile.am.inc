quantizerdir = $(pkglibdir)/quantizers
quantizer_LTLIBRARIES =
quantizer_LTLIBRARIES += plugins/quantizers/lloyd-max.la
quantizer_LTLIBRARIES += plugins/quantizers/uniform.la
