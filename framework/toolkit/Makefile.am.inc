lib_LTLIBRARIES += libjscsim-toolkit.la
libjscsim_toolkit_la_LDFLAGS = -version-info 1:0:0 -no-undefined -Wl,-Bsymbolic-functions
libjscsim_toolkit_la_LIBADD = $(kernel_libraries) $(GSL_LIBS)
libjscsim_toolkit_la_SOURCES = \
	framework/toolkit/arrays.c \
	framework/toolkit/arrays.h \
	framework/toolkit/band-option.h \
	framework/toolkit/bits.c \
	framework/toolkit/bits.h \
	framework/toolkit/channel.c \
	framework/toolkit/clarke.c \
	framework/toolkit/clarke.h \
	framework/toolkit/codebook.c \
	framework/toolkit/elements.c \
	framework/toolkit/encoder.c \
	framework/toolkit/inverse.c \
	framework/toolkit/inverse.h \
	framework/toolkit/isa.c \
	framework/toolkit/laws.c \
	framework/toolkit/laws.h \
	framework/toolkit/lloyd.c \
	framework/toolkit/marginal.c \
	framework/toolkit/marginal.h \
	framework/toolkit/octal.c \
	framework/toolkit/octal.h \
	framework/toolkit/packer.c \
	framework/toolkit/parser.c \
	framework/toolkit/parser.h \
	framework/toolkit/psk-theory.c \
	framework/toolkit/psk.c \
	framework/toolkit/psk.h \
	framework/toolkit/random.c \
	framework/toolkit/scalar.c \
	framework/toolkit/search.c \
	framework/toolkit/sender.c \
	framework/toolkit/sender.h \
	framework/toolkit/soft-decision.c \
	framework/toolkit/soft-decision.h \
	framework/toolkit/vq/block-channel.c \
	framework/toolkit/vq/block-channel.h \
	framework/toolkit/vq/block-view.c \
	framework/toolkit/vq/descent.c \
	framework/toolkit/vq/design.c \
	framework/toolkit/vq/labels.c \
	framework/toolkit/vq/labels.h \
	framework/toolkit/vq/quantizer.c \
	framework/toolkit/vq/vq.h \
	framework/toolkit/tcq/machine.c \
	framework/toolkit/tcq/options.h \
	framework/toolkit/tcq/own-code.c \
	framework/toolkit/tcq/quantizer.c \
	framework/toolkit/tcq/tables.c \
	framework/toolkit/tcq/tcq.h \
	framework/toolkit/tcq/training.c \
	framework/toolkit/trellis/automaton.c \
	framework/toolkit/trellis/automaton.h \
	framework/toolkit/trellis/banded.c \
	framework/toolkit/trellis/beliefs.c \
	framework/toolkit/trellis/beliefs.h \
	framework/toolkit/trellis/chain.c \
	framework/toolkit/trellis/chain.h \
	framework/toolkit/trellis/exact.c \
	framework/toolkit/trellis/layer.c \
	framework/toolkit/trellis/layer.h \
	framework/toolkit/trellis/observer.c \
	framework/toolkit/trellis/observer.h \
	framework/toolkit/trellis/passes.c \
	framework/toolkit/trellis/plan.c \
	framework/toolkit/trellis/plan.h \
	framework/toolkit/trellis/section.c \
	framework/toolkit/trellis/sequential.c \
	framework/toolkit/trellis/shapes.c \
	framework/toolkit/trellis/spread.c \
	framework/toolkit/trellis/section.h

# Each of these is compiled once for each vector width.
kernel_sources = \
	framework/toolkit/kernels/budget.c \
	framework/toolkit/kernels/dispatch.h \
	framework/toolkit/kernels/elements.c \
	framework/toolkit/kernels/elements.h \
	framework/toolkit/kernels/filters.c \
	framework/toolkit/kernels/filters.h \
	framework/toolkit/kernels/functions.h \
	framework/toolkit/kernels/posterior.c \
	framework/toolkit/kernels/simd.h \
	framework/toolkit/kernels/slots.h \
	framework/toolkit/kernels/stream.c \
	framework/toolkit/kernels/stream.h \
	framework/toolkit/kernels/sums.h \
	framework/toolkit/kernels/sweeps.h \
	framework/toolkit/kernels/tcq-steps.h \
	framework/toolkit/kernels/tcq.c \
	framework/toolkit/kernels/tcq.h \
	framework/toolkit/kernels/variates.c \
	framework/toolkit/kernels/variates.h \
	framework/toolkit/kernels/vectors.c \
	framework/toolkit/kernels/vectors.h \
	framework/toolkit/kernels/viterbi.c

kernel_libraries = libkernels1.la libkernels4.la
libkernels1_la_SOURCES = $(kernel_sources)
libkernels1_la_CFLAGS = $(AM_CFLAGS) -DJSC_WIDTH=1 -fno-tree-vectorize
libkernels1_la_LDFLAGS =
libkernels4_la_SOURCES = $(kernel_sources)
libkernels4_la_CFLAGS = $(AM_CFLAGS) -DJSC_WIDTH=4
libkernels4_la_LDFLAGS =
if X86_64
kernel_libraries += libkernels8.la libkernels16.la
libkernels8_la_SOURCES = $(kernel_sources)
libkernels8_la_CFLAGS = $(AM_CFLAGS) -DJSC_WIDTH=8 -mavx2
libkernels8_la_LDFLAGS =
libkernels16_la_SOURCES = $(kernel_sources)
libkernels16_la_CFLAGS = $(AM_CFLAGS) -DJSC_WIDTH=16 -mavx512f -mavx512dq -mavx512bw -mavx512vl
libkernels16_la_LDFLAGS =
endif
noinst_LTLIBRARIES += $(kernel_libraries)
