# Builds @NAME@.so from the C files here and in the folders below.
CFLAGS ?= -O2 -g -Wall -Wextra
# Remove this to check the sources' assertions.
CPPFLAGS ?= -DNDEBUG

# Libraries, by pkg-config's names. An optional one is PACKAGE:MACRO, and defines MACRO if found.
@PACKAGES@

# The last folder is that of the jscsim which wrote this file.
PKG_CONFIG = PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:@PKG_CONFIG_PATH@" pkg-config
found := $(foreach pair,$(OPTIONAL), \
    $(shell $(PKG_CONFIG) --exists $(firstword $(subst :, ,$(pair))) && echo $(pair)))
packages := $(PACKAGES) $(foreach pair,$(found),$(firstword $(subst :, ,$(pair))))
flags := -std=c11 -D_GNU_SOURCE -fPIC -fvisibility=hidden -fopenmp -fno-math-errno \
    -fno-trapping-math -Wno-missing-field-initializers -iquote . -MMD -MP \
    $(foreach pair,$(found),-D$(lastword $(subst :, ,$(pair)))) \
    $(shell $(PKG_CONFIG) --silence-errors --cflags $(packages))
compile = $(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

# A file NAME-kernels.c is compiled once for each vector width: see <jscsim/simd.h>.
widths := 1 4 $(if $(findstring x86_64,$(shell $(CC) -dumpmachine)),8 16)
sources := $(wildcard *.c */*.c */*/*.c)
kernels := $(filter-out @NAME@.c,$(filter %-kernels.c,$(sources)))
objects := $(patsubst %.c,%.o,$(filter-out $(kernels),$(sources))) \
    $(foreach width,$(widths),$(kernels:.c=.w$(width).o))

# Where the linker has -z defs, a missing function fails here, and not when the plugin is loaded.
@NAME@.so: $(objects)
	$(CC) $(CFLAGS) -shared -o $@ $^ $(LDFLAGS) @PLUGIN_LDFLAGS@ \
	    $$($(PKG_CONFIG) --libs $(packages)) -fopenmp

$(objects): Makefile | packages
%.o: %.c
	$(compile)
%.w1.o: %.c
	$(compile) -DJSC_WIDTH=1 -fno-tree-vectorize
%.w4.o: %.c
	$(compile) -DJSC_WIDTH=4
%.w8.o: %.c
	$(compile) -DJSC_WIDTH=8 -mavx2
%.w16.o: %.c
	$(compile) -DJSC_WIDTH=16 -mavx512f -mavx512dq -mavx512bw -mavx512vl

.PHONY: packages check clean
packages:
	@$(PKG_CONFIG) --print-errors --exists $(PACKAGES)

check: @NAME@.so
	jscsim test-plugin @NAME@.so

clean:
	rm -f @NAME@.so $(objects) $(objects:.o=.d)

-include $(objects:.o=.d)
