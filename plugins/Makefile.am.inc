# A bundled plugin is KINDs/NAME.c, or the folder KINDs/NAME/ with a NAME.c in it. From the archive
# of lib/, the linker takes the files that the plugin needs. Libtool would only slow this down.
sources_under = $(filter-out plugins/plugin-sources/%, \
	$(patsubst $(srcdir)/%,%,$(wildcard $(addprefix $(srcdir)/,$(1)))))
objects_of = $(patsubst %.c,%.o,$(filter-out %-kernels.c,$(1))) \
	$(patsubst %.lo,%.o,$(call kernel_objects,$(filter %-kernels.c,$(1))))
objects_of_plugin = $(call objects_of,$(call sources_under,$(1).c $(1)/*.c))
plugin_sources = $(call sources_under,plugins/*/*.c plugins/*/*/*.[ch])
bundled_plugins = $(addsuffix .so,$(sort $(basename $(call sources_under,plugins/*s/*.c)) \
	$(patsubst %/,%,$(dir $(call sources_under,plugins/*s/*/*.c)))))
plugin_archive = plugins/lib/libplugins.a
EXTRA_DIST += $(plugin_sources)

optional_cflags = $(SNDFILE_CFLAGS) $(PNG_CFLAGS) $(JPEG_CFLAGS) $(TIFF_CFLAGS) $(MATIO_CFLAGS) \
	$(ZIP_CFLAGS) $(WEBP_CFLAGS) $(HDF5_CFLAGS) $(X265_CFLAGS) $(DE265_CFLAGS) $(OPENJPEG_CFLAGS)
optional_libs = $(SNDFILE_LIBS) $(PNG_LIBS) $(JPEG_LIBS) $(TIFF_LIBS) $(MATIO_LIBS) $(ZIP_LIBS) \
	$(WEBP_LIBS) $(HDF5_LIBS)
plugins/sources/file.so plugins/codes/ldpc.so: plugin_libs = $(optional_libs)
plugins/quantizers/jpeg.so: plugin_libs = $(JPEG_LIBS)
plugins/quantizers/hevc.so: plugin_libs = $(X265_LIBS) $(DE265_LIBS)
plugins/quantizers/jpeg2000.so: plugin_libs = $(OPENJPEG_LIBS)

compile_for_plugin = $(AM_V_CC)$(MKDIR_P) $(@D) && $(COMPILE) $(optional_cflags) $(EXTENSION_CPPFLAGS) \
	-fPIC -fvisibility=hidden -MD -MP -c -o $@ $<
-include $(wildcard plugins/*s/*.d plugins/*s/*/*.d plugins/lib/*/*.d)
plugins/%.o: plugins/%.c config.status
	$(compile_for_plugin)
plugins/%.w1.o: plugins/%.c config.status
	$(compile_for_plugin) $(width_1)
plugins/%.w4.o: plugins/%.c config.status
	$(compile_for_plugin) $(width_4)
plugins/%.w8.o: plugins/%.c config.status
	$(compile_for_plugin) $(width_8)
plugins/%.w16.o: plugins/%.c config.status
	$(compile_for_plugin) $(width_16)

# The folders are listed so that a file which is removed also leaves the archive.
$(plugin_archive): $(call objects_of,$(call sources_under,plugins/lib/*/*.c)) $(wildcard $(srcdir)/plugins/lib/*/.)
	$(AM_V_GEN)rm -f $@ && $(AR) cq $@ $(filter %.o,$^) && $(RANLIB) $@

# The toolkit is two folders above a plugin: where it is installed, and through this link in the
# build tree. So a plugin is installed as it is built.
toolkit_link = libjscsim-toolkit.so.1
$(toolkit_link): | libjscsim-toolkit.la
	$(AM_V_GEN)rm -f $@ && $(LN_S) .libs/$@ $@

# A sanitizer's own symbols are undefined until the program runs.
NO_UNDEFINED = $(if $(findstring -fsanitize,$(CFLAGS)),,$(NO_UNDEFINED_LDFLAGS))

# The loader would also find what Libtool left in .libs, in a build tree of release 1.1.
.SECONDEXPANSION:
$(bundled_plugins): $$(call objects_of_plugin,$$(basename $$@)) $(plugin_archive) | $(toolkit_link)
	$(AM_V_CCLD)rm -rf $(@D)/.libs && $(CC) $(AM_CFLAGS) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^ \
	    $(BIND_NOW_LDFLAGS) $(NO_UNDEFINED) -Wl,-rpath,'$$ORIGIN/../..' $(toolkit_link) \
	    $(plugin_libs) $(GSL_LIBS) $(LIBS)

# `jscsim new --from` finds the sources beside the plugins, in the build tree too.
all-local: $(bundled_plugins) plugins/plugin-sources
plugins/plugin-sources:
	$(AM_V_GEN)$(MKDIR_P) plugins && $(LN_S) $(abs_srcdir)/plugins $@
CLEANFILES += plugins/plugin-sources $(bundled_plugins) $(plugin_archive) $(toolkit_link)
