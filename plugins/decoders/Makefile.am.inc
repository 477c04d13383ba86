decoderdir = $(pkglibdir)/decoders
decoder_LTLIBRARIES =
decoder_LTLIBRARIES += plugins/decoders/centroid.la
decoder_LTLIBRARIES += plugins/decoders/hard.la
decoder_LTLIBRARIES += plugins/decoders/map.la
decoder_LTLIBRARIES += plugins/decoders/ml.la
decoder_LTLIBRARIES += plugins/decoders/mmse.la
