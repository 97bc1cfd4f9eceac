# Tests that the library cannot harm its host. `make fuzz ROUNDS=1000000 SEED=2` fuzzes for longer.

SAFETY := arguments callbacks fuzz hosting memory
TESTS += $(SAFETY:%=test-%) test-example-memory
ROUNDS ?= 1000000
SEED ?= 2
.PHONY: fuzz $(SAFETY:%=test-%) test-example-memory

$(BUILD)/c/arguments.o: tests/c/harmless.inc
$(SAFETY:%=$(BUILD)/c/%): %: %.o
	$(CC) $< -o $@ $(TEST_LIBS) -ldl -lffi

test-arguments: $(BUILD)/c/arguments
	CC="$(CC)" sh tests/abi/declarations.sh >$<.txt
	$(SILENTLY) $(VALGRIND) $< $<.txt

test-callbacks: $(BUILD)/c/callbacks
	$(SILENTLY) $<
	$(SILENTLY) $(VALGRIND) $< 1

test-fuzz: $(BUILD)/c/fuzz
	$(SILENTLY) $<
	$(SILENTLY) $(VALGRIND) $< 200

# These two measure the process itself, which valgrind would distort.
test-hosting test-memory: test-%: $(BUILD)/c/%
	$(SILENTLY) $<

# test-demo has the image example under the sanitizers. Open MPI itself leaks, so that example is
# checked for all but leaks.
test-example-memory: $(GENERAL_EXAMPLES) lib | packages-native packages-mpi packages-demo
	for example in $(GENERAL_EXAMPLES); do $(VALGRIND) $$example >/dev/null || exit 1; done
	@mkdir -p $(BUILD)/c
	$(MPICC) -std=c11 -g -fsanitize=address,undefined -fno-sanitize-recover=all -Iinclude \
		examples/c/rpca_mpi.c $(IMAGES_SOURCES) -o $(BUILD)/c/rpca_mpi $(IMAGES_LIBS) $(LINK_RALM)
	ASAN_OPTIONS=detect_leaks=0 $(MPIRUN_BOUNDED) -n 2 $(BUILD)/c/rpca_mpi >/dev/null

fuzz: $(BUILD)/c/fuzz
	$< $(ROUNDS) $(SEED)
