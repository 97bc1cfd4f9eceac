# The C and C++ package: `make native` builds it, `make install` copies it, `make dist` archives it.

PREFIX ?= /usr/local
# Relative to PREFIX: lib64 or lib/x86_64-linux-gnu also work.
INSTALL_LIBDIR ?= lib
.PHONY: native install dist

RALM_VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
NATIVE := $(BUILD)/native$(if $(FEATURES),-$(FEATURES))
DIST_NAME := ralm-$(RALM_VERSION)-$(shell uname -s | tr A-Z a-z)-$(shell uname -m)

# Cargo runs only when a source is newer, so `sudo make install` after `make native` needs no Rust.
$(NATIVE)/libralm.a: Cargo.toml Cargo.lock build.rs include/ralm.h make/install/link.sh \
		$(shell find src -name '*.rs')
	$(MAKE) --no-print-directory lib
	CC="$(CC)" CARGO="$(CARGO)" sh make/install/link.sh $(LIBDIR)/libralm.a $(@D) $(RALM_VERSION) $(FEATURES)

native: $(NATIVE)/libralm.a

# Installs into the folder $(1). The package finds its own files, so it may be moved afterwards.
INSTALL_INTO = sh make/install/copy.sh $(NATIVE) $(RALM_VERSION) "$(1)"

install: native
	$(call INSTALL_INTO,$(DESTDIR)$(PREFIX)) $(INSTALL_LIBDIR)

dist: native
	rm -rf $(BUILD)/$(DIST_NAME)
	$(call INSTALL_INTO,$(BUILD)/$(DIST_NAME)) lib
	mkdir -p out/dist
	tar -C $(BUILD) -czf out/dist/$(DIST_NAME).tar.gz $(DIST_NAME)
