# The last folder is that of the jscsim which wrote this file.
PKG_CONFIG = PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:@PKG_CONFIG_PATH@" pkg-config
CFLAGS ?= -O2 -g -Wall -Wextra

# With -z defs, a function that is missing fails here, and not when the plugin is loaded.
@NAME@.so: @NAME@.c
	$(PKG_CONFIG) --print-errors --exists jscsim
	$(CC) $(CFLAGS) -fPIC -shared $$($(PKG_CONFIG) --cflags jscsim) -o $@ $< \
	    $(LDFLAGS) -Wl,-z,defs,-z,now $$($(PKG_CONFIG) --libs jscsim)

.PHONY: check clean
check: @NAME@.so
	jscsim test-plugin @NAME@.so

clean:
	rm -f @NAME@.so
