# The cost of one step on the paper's SVM. The SVM's tests run with the other Rust tests.

BENCHES += bench-svm-step
.PHONY: bench-svm-step

$(BUILD)/svm_step: benches/svm_step.c include/ralm.h | lib
	@mkdir -p $(@D)
	$(CC_RALM) -O3 $< -o $@ $(LINK_RALM)

bench-svm-step: $(BUILD)/svm_step
	@mkdir -p out/bench
	$< > out/bench/svm-step.md
	@cat out/bench/svm-step.md
