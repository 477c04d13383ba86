quantizerdir = $(pkglibdir)/quantizers
quantizer_LTLIBRARIES =
quantizer_LTLIBRARIES += plugins/quantizers/lloyd-max.la
quantizer_LTLIBRARIES += plugins/quantizers/uniform.la
quantizer_LTLIBRARIES += plugins/quantizers/joint-scalar.la
plugins_quantizers_joint_scalar_la_LIBADD = libtuning.la
