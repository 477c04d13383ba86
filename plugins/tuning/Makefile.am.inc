noinst_LTLIBRARIES += libtuning.la
libtuning_la_LDFLAGS =
libtuning_la_SOURCES = \
	plugins/tuning/cells.c \
	plugins/tuning/cells.h \
	plugins/tuning/contest.c \
	plugins/tuning/contest.h \
	plugins/tuning/labels.c \
	plugins/tuning/labels.h \
	plugins/tuning/path.c \
	plugins/tuning/scope.c \
	plugins/tuning/settle.c \
	plugins/tuning/trial.c \
	plugins/tuning/trial.h
