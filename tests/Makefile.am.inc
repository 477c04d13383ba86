if HAVE_CUNIT
check_PROGRAMS = tests/unit
TESTS = tests/unit
endif
tests_unit_CPPFLAGS = $(AM_CPPFLAGS) $(CUNIT_CFLAGS) -DSOURCE_TREE='"$(abs_top_srcdir)"'
tests_unit_LDFLAGS =
tests_unit_LDADD = libjscsim.la libjscsim-toolkit.la libdata.la libtext.la \
	$(CUNIT_LIBS) $(JANSSON_LIBS) $(GSL_LIBS)

tests_unit_SOURCES = tests/harness.c tests/harness.h tests/settings.c tests/settings.h \
	tests/exhaustive.c tests/exhaustive.h tests/channel-rig.c tests/channel-rig.h
tests_unit_SOURCES += tests/channels.c
tests_unit_SOURCES += tests/codes.c
tests_unit_SOURCES += tests/combinations.c
tests_unit_SOURCES += tests/data-files.c
tests_unit_SOURCES += tests/decoders.c
tests_unit_SOURCES += tests/fading.c
tests_unit_SOURCES += tests/iterative.c
tests_unit_SOURCES += tests/kernels.c
tests_unit_SOURCES += tests/modulation.c
tests_unit_SOURCES += tests/random.c
tests_unit_SOURCES += tests/runner.c
tests_unit_SOURCES += tests/scenario.c
tests_unit_SOURCES += tests/trellis-quantizers.c
tests_unit_SOURCES += tests/tuning.c
tests_unit_SOURCES += tests/variable-length.c
tests_unit_SOURCES += tests/vector-quantizers.c

EXTRA_DIST += tests/run tests/lint tests/cross tests/check.sh tests/command.sh tests/kit.sh \
	tests/frozen tests/fuzz tests/wrong .clang-format .clang-tidy
