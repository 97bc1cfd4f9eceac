# The binary interface: what the libraries export and import, and what may never change.

TESTS += test-abi test-isolation test-dynamic-blas
.PHONY: abi-baseline test-abi test-isolation test-dynamic-blas

BASELINE := tests/abi/baseline.txt
INTERFACE := $(BUILD)/abi/interface.txt

$(INTERFACE): $(wildcard tests/abi/*.sh tests/c/*.h) tests/abi/names.c stage
	@mkdir -p $(@D)
	$(CC) -std=c11 $(TEST_FLAGS) tests/abi/names.c -o $(@D)/names $(TEST_LIBS)
	CC="$(CC)" sh tests/abi/interface.sh $(@D)/names $(STAGE)/usr/lib/libralm.so >$@

# The second check shows that a changed signature would be noticed.
test-abi: $(INTERFACE)
	sh tests/abi/compatible.sh $(BASELINE) $<
	sed 's/size_t len/int len/' $< | LC_ALL=C sort | \
		sh tests/abi/compatible.sh $(BASELINE) - 2>&1 | grep -q ralm_rpca_new

# Run this for a release, to freeze what was added since the last one.
abi-baseline: test-abi
	cp $(INTERFACE) $(BASELINE)

test-isolation: stage lib
	CC="$(CC)" WARNINGS="$(WARNINGS)" $(SILENTLY) \
		sh tests/abi/isolation.sh $(BUILD)/isolation $(STAGE)/usr $(LIBDIR)/libralm.so

# Exporting CC here would make Cargo compile its C dependencies again.
test-dynamic-blas: lib
	+sh tests/abi/dynamic-blas.sh $(BUILD)/dynamic-blas
