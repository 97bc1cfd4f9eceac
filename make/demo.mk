# The image example. `make demo DATA=folder OPTIONS='tol=1e-4'` runs it on other images.

PACKAGES_demo := libstb-dev
TESTS += test-demo
.PHONY: demo test-demo

# What another program adds to its own sources to read images.
IMAGES_SOURCES := examples/c/images.c
IMAGES_LIBS := -lstb

$(BUILD)/rpca_images: examples/c/rpca_images.c
$(BUILD)/print_rows: tests/demo/print_rows.c
$(BUILD)/rpca_images $(BUILD)/print_rows: $(IMAGES_SOURCES) examples/c/images.h include/ralm.h \
		| lib packages-demo
	@mkdir -p $(@D)
	$(CC_RALM) -Iexamples/c $(filter %.c,$^) -o $@ $(IMAGES_LIBS) $(LINK_RALM)

demo: $(BUILD)/rpca_images
	@mkdir -p out
	$< -o out/demo.png $(addprefix -s ,$(OPTIONS)) $(if $(DATA),-- "$(DATA)")

test-demo: $(BUILD)/rpca_images $(BUILD)/print_rows $(VENV)/ready
	RALM_BUILD=$(BUILD) $(PYTEST) tests/demo
