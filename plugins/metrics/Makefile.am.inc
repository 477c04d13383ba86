metricdir = $(pkglibdir)/metrics
metric_LTLIBRARIES =
metric_LTLIBRARIES += plugins/metrics/distortion.la
metric_LTLIBRARIES += plugins/metrics/errors.la
metric_LTLIBRARIES += plugins/metrics/limits.la
metric_LTLIBRARIES += plugins/metrics/synchronization.la
