# The general solver's examples and benchmark. Its other tests are in tests/general.

TESTS += test-general-examples
BENCHES += bench-auto
.PHONY: test-general-examples bench-auto

GENERAL_EXAMPLES := $(BUILD)/custom_prox $(BUILD)/matrix_free

$(GENERAL_EXAMPLES): $(BUILD)/%: examples/c/%.c include/ralm.h lib
	@mkdir -p $(BUILD)
	$(CC_RALM) $< -o $@ $(LINK_RALM)

# Each example compares its answer with the known one, and fails if they differ.
test-general-examples: $(GENERAL_EXAMPLES)
	$(BUILD)/custom_prox
	$(BUILD)/matrix_free

bench-auto: python
	$(PYTHON_RALM) benches/auto.py out/bench/auto.md
