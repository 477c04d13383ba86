# A plugin NAME.la is built from NAME.c with these flags. Every other target sets its own _LDFLAGS.
AM_LDFLAGS = -module -avoid-version -shared -Wl,-z,now -export-symbols-regex '^jsc_plugin_entry$$' \
	$(NO_UNDEFINED) libjscsim-toolkit.la $(GSL_LIBS)
# A sanitizer's own symbols are undefined until the program runs.
NO_UNDEFINED = $(if $(findstring -fsanitize,$(CFLAGS)),,-Wl$(COMMA)-z$(COMMA)defs)
COMMA = ,

include plugins/sources/Makefile.am.inc
include plugins/quantizers/Makefile.am.inc
include plugins/assignments/Makefile.am.inc
include plugins/codes/Makefile.am.inc
include plugins/channels/Makefile.am.inc
include plugins/decoders/Makefile.am.inc
include plugins/metrics/Makefile.am.inc
include plugins/tuning/Makefile.am.inc

bundled_plugins = $(source_LTLIBRARIES) $(quantizer_LTLIBRARIES) $(assignment_LTLIBRARIES) \
	$(code_LTLIBRARIES) $(channel_LTLIBRARIES) $(decoder_LTLIBRARIES) $(metric_LTLIBRARIES)
$(bundled_plugins): libjscsim-toolkit.la
