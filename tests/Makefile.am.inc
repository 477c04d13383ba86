if HAVE_CUNIT
check_PROGRAMS = tests/unit
TESTS = tests/unit
endif
tests_unit_CPPFLAGS = $(AM_CPPFLAGS) $(CUNIT_CFLAGS) -DSOURCE_TREE='"$(abs_top_srcdir)"'
tests_unit_LDFLAGS =
tests_unit_LDADD = libjscsim.la libjscsim-toolkit.la libdata.la libtext.la $(CUNIT_LIBS) $(JANSSON_LIBS) $(GSL_LIBS)

tests_unit_SOURCES = tests/harness.c tests/harness.h tests/exhaustive.c tests/exhaustive.h
tests_unit_SOURCES += tests/decoders.c
tests_unit_SOURCES += tests/variable-length.c
tests_unit_SOURCES += tests/codes.c
tests_unit_SOURCES += tests/iterative.c
tests_unit_SOURCES += tests/settings.c
tests_unit_SOURCES += tests/settings.h
tests_unit_SOURCES += tests/channel-rig.c tests/channel-rig.h tests/channels.c tests/fading.c tests/modulation.c
tests_unit_SOURCES += tests/data-files.c tests/tuning.c
tests_unit_SOURCES += tests/random.c
tests_unit_SOURCES += tests/runner.c
tests_unit_SOURCES += tests/scenario.c
