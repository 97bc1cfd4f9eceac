# Benchmarks of the bindings: what each host adds to the C time, and the library against an M-file.

BENCHES += bench-hosts bench-octave
.PHONY: bench-hosts bench-octave

$(BUILD)/hosts_timer: benches/hosts/timer.c $(IMAGES_SOURCES) examples/c/images.h include/ralm.h \
		| lib packages-demo
	@mkdir -p $(@D)
	$(CC_RALM) -Iexamples/c $(filter %.c,$^) -o $@ $(IMAGES_LIBS) $(LINK_RALM)

bench-hosts: r python
bench-hosts bench-octave: bench-%: $(BUILD)/hosts_timer matlab $(VENV)/ready
	@mkdir -p out/bench
	$(PYTHON) benches/hosts/race.py $* "$(RALM_DATA)/yale/yaleB01" --c $(BUILD)/hosts_timer \
		--octave '$(OCTAVE_RALM)' --r '$(RSCRIPT_RALM)' --python '$(PYTHON_RALM)' > out/bench/$*.md
	@cat out/bench/$*.md
