pkginclude_HEADERS = \
	framework/include/jscsim/autoencoder.h \
	framework/include/jscsim/bitstream.h \
	framework/include/jscsim/cache.h \
	framework/include/jscsim/frames.h \
	framework/include/jscsim/helpers.h \
	framework/include/jscsim/inner-decoder.h \
	framework/include/jscsim/losses.h \
	framework/include/jscsim/jscsim.h \
	framework/include/jscsim/models.h \
	framework/include/jscsim/parity-check.h \
	framework/include/jscsim/plugin.h \
	framework/include/jscsim/program.h \
	framework/include/jscsim/random.h \
	framework/include/jscsim/sets.h \
	framework/include/jscsim/side-information.h \
	framework/include/jscsim/signal.h \
	framework/include/jscsim/simd.h \
	framework/include/jscsim/system.h \
	framework/include/jscsim/text.h \
	framework/include/jscsim/toolkit.h \
	framework/include/jscsim/trellis.h \
	framework/include/jscsim/vector.h

include framework/text/Makefile.am.inc
include framework/toolkit/Makefile.am.inc
include framework/runtime/Makefile.am.inc
include framework/cli/Makefile.am.inc
