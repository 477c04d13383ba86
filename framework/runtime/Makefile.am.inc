lib_LTLIBRARIES += libjscsim.la
libjscsim_la_LDFLAGS = -version-info 1:0:0 -no-undefined
libjscsim_la_LIBADD = libtext.la -lltdl -ldl -liniparser $(JANSSON_LIBS) $(GSL_LIBS)
libjscsim_la_SOURCES = \
	framework/runtime/batch.c \
	framework/runtime/batch.h \
	framework/runtime/chain.c \
	framework/runtime/chain.h \
	framework/runtime/checkpoint.c \
	framework/runtime/cluster.c \
	framework/runtime/cluster.h \
	framework/runtime/decoded.c \
	framework/runtime/designs.c \
	framework/runtime/designs.h \
	framework/runtime/estimate.c \
	framework/runtime/estimate.h \
	framework/runtime/export.c \
	framework/runtime/files.c \
	framework/runtime/files.h \
	framework/runtime/folder.c \
	framework/runtime/folder.h \
	framework/runtime/framing.c \
	framework/runtime/host.c \
	framework/runtime/ini.c \
	framework/runtime/ini.h \
	framework/runtime/json-out.c \
	framework/runtime/json-out.h \
	framework/runtime/library.c \
	framework/runtime/library.h \
	framework/runtime/module.c \
	framework/runtime/options.c \
	framework/runtime/options.h \
	framework/runtime/plot-script.c \
	framework/runtime/plot.c \
	framework/runtime/plot.h \
	framework/runtime/point.c \
	framework/runtime/reshape.c \
	framework/runtime/results.c \
	framework/runtime/results.h \
	framework/runtime/round.c \
	framework/runtime/run-keys.c \
	framework/runtime/runner.c \
	framework/runtime/runner.h \
	framework/runtime/samples.c \
	framework/runtime/samples.h \
	framework/runtime/scenario.c \
	framework/runtime/scenario.h \
	framework/runtime/session.c \
	framework/runtime/session.h \
	framework/runtime/stages.c \
	framework/runtime/support.c \
	framework/runtime/support.h \
	framework/runtime/table.c \
	framework/runtime/training.c \
	framework/runtime/values.c \
	framework/runtime/values.h
