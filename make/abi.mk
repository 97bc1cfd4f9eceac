# The binary interface: what the libraries export and import, and what may never change.

TESTS += test-isolation test-dynamic-blas
.PHONY: test-isolation test-dynamic-blas

test-isolation: stage lib
	CC="$(CC)" WARNINGS="$(WARNINGS)" $(SILENTLY) \
		sh tests/abi/isolation.sh $(BUILD)/isolation $(STAGE)/usr $(LIBDIR)/libralm.so

test-dynamic-blas: lib
	+CC="$(CC)" sh tests/abi/dynamic-blas.sh $(BUILD)/dynamic-blas
