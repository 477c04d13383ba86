channeldir = $(pkglibdir)/channels
channel_LTLIBRARIES =
channel_LTLIBRARIES += plugins/channels/bsc.la
channel_LTLIBRARIES += plugins/channels/nbndc-qb.la
channel_LTLIBRARIES += plugins/channels/noiseless.la
