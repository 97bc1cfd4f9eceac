# Solves that span processes. `make demo-mpi RANKS=4 DATA=folder` runs the example on other images.

PACKAGES_mpi := openmpi-bin libopenmpi-dev
TESTS += test-mpi
BENCHES += bench-mpi
.PHONY: demo-mpi test-mpi bench-mpi

RANKS ?= 2
MPICC ?= mpicc
# This machine only, through shared memory, with more ranks than cores, and as root in a container.
MPIRUN ?= mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 \
	--mca btl self,vader --mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1
MPIRUN_BOUNDED = timeout --kill-after=10 120 $(MPIRUN) --stdin none

$(BUILD)/rpca_mpi: examples/c/rpca_mpi.c $(IMAGES_SOURCES) examples/c/images.h | packages-demo
$(BUILD)/rpca_mpi: MPI_LIBS = $(IMAGES_LIBS)
$(BUILD)/test_mpi: tests/mpi/ranks.c tests/mpi/share.h
$(BUILD)/bench_mpi: benches/mpi.c tests/mpi/share.h
$(BUILD)/rpca_mpi $(BUILD)/test_mpi $(BUILD)/bench_mpi: include/ralm.h include/ralm_mpi.h \
		| lib packages-mpi
	@mkdir -p $(@D)
	$(MPICC) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude -Itests/mpi $(filter %.c,$^) -o $@ \
		$(MPI_LIBS) $(LINK_RALM)

demo-mpi: $(BUILD)/rpca_mpi
	$(MPIRUN) -n $(RANKS) $< $(if $(DATA),"$(DATA)")

test-mpi: $(BUILD)/test_mpi $(BUILD)/rpca_mpi
	for ranks in 1 2 4; do $(MPIRUN_BOUNDED) -n $$ranks $< || exit 1; done
	$(MPIRUN_BOUNDED) -n 3 $(BUILD)/rpca_mpi

bench-mpi: $(BUILD)/bench_mpi
	@mkdir -p out/bench
	{ echo '| Model | Size | Ranks | Steps | Sums a step | Bytes a step | Share, MB | Memory, MB |'; \
	  echo '|---|---|---|---|---|---|---|---|'; \
	  for problem in 'rpca 100000 64' 'svm 100000 100'; do for ranks in 1 2 4; do \
	    $(MPIRUN_BOUNDED) -n $$ranks $< $$problem || exit 1; \
	  done; done; } > out/bench/mpi.md
	@cat out/bench/mpi.md
