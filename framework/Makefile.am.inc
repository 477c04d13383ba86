pkginclude_HEADERS = \
	framework/include/jscsim/jscsim.h \
	framework/include/jscsim/models.h \
	framework/include/jscsim/plugin.h \
	framework/include/jscsim/random.h \
	framework/include/jscsim/signal.h \
	framework/include/jscsim/toolkit.h \
	framework/include/jscsim/vector.h

include framework/text/Makefile.am.inc
include framework/toolkit/Makefile.am.inc
include framework/runtime/Makefile.am.inc
include framework/cli/Makefile.am.inc
