# A plugin NAME.la is built from NAME.c with these flags. Every other target sets its own _LDFLAGS.
AM_LDFLAGS = -module -avoid-version -shared $(BIND_NOW_LDFLAGS) -export-symbols-regex '^jsc_plugin_entry$$' \
	$(NO_UNDEFINED) libjscsim-toolkit.la $(GSL_LIBS)
# A sanitizer's own symbols are undefined until the program runs.
NO_UNDEFINED = $(if $(findstring -fsanitize,$(CFLAGS)),,$(NO_UNDEFINED_LDFLAGS))

include plugins/sources/Makefile.am.inc
include plugins/quantizers/Makefile.am.inc
include plugins/assignments/Makefile.am.inc
include plugins/codes/Makefile.am.inc
include plugins/mappings/Makefile.am.inc
include plugins/channels/Makefile.am.inc
include plugins/decoders/Makefile.am.inc
include plugins/metrics/Makefile.am.inc

bundled_plugins = $(source_LTLIBRARIES) $(quantizer_LTLIBRARIES) $(assignment_LTLIBRARIES) \
	$(code_LTLIBRARIES) $(channel_LTLIBRARIES) $(decoder_LTLIBRARIES) $(metric_LTLIBRARIES) \
	$(mapping_LTLIBRARIES)
$(bundled_plugins): | libjscsim-toolkit.la

# A family is a folder of sources that plugins compile in: $(call families,NAMES) is their objects.
sources_under = $(patsubst $(srcdir)/%,%,$(wildcard $(addprefix $(srcdir)/,$(1))))
objects_of = $(patsubst %.c,%.lo,$(filter-out %-kernels.c,$(1))) \
	$(call kernel_objects,$(filter %-kernels.c,$(1)))
families = $(call objects_of,$(call sources_under,$(patsubst %,plugins/families/%/*.c,$(1))))
optional_cflags = $(SNDFILE_CFLAGS) $(PNG_CFLAGS) $(JPEG_CFLAGS) $(TIFF_CFLAGS) $(MATIO_CFLAGS) \
	$(ZIP_CFLAGS) $(WEBP_CFLAGS) $(HDF5_CFLAGS)
optional_libs = $(SNDFILE_LIBS) $(PNG_LIBS) $(JPEG_LIBS) $(TIFF_LIBS) $(MATIO_LIBS) $(ZIP_LIBS) \
	$(WEBP_LIBS) $(HDF5_LIBS)
plugins/families/%.lo: plugins/families/%.c config.status
	$(compile_object) $(optional_cflags) $(EXTENSION_CPPFLAGS) -fvisibility=hidden

# `jscsim new --from` finds the sources beside the plugins, in the build tree too.
plugin_sources = $(call sources_under,plugins/*s/*.c plugins/families/*/*.[ch])
EXTRA_DIST += $(call sources_under,plugins/families/*/*.[ch])
all-local: plugins/plugin-sources
plugins/plugin-sources:
	$(AM_V_GEN)$(MKDIR_P) plugins && $(LN_S) $(abs_srcdir)/plugins $@
CLEANFILES += plugins/plugin-sources
