# Tests of the installed C and C++ package, under valgrind. They print only when they fail, so any
# output fails them: that is how the library is shown to print nothing.

PACKAGES_native := valgrind libffi-dev
TESTS += test-c test-cpp
.PHONY: stage test-c test-cpp

STAGE := $(BUILD)/stage
STAGED := $(STAGE)/usr/lib/libralm.a
TEST_FLAGS = -D_GNU_SOURCE $(WARNINGS) -I$(STAGE)/usr/include -Itests/c
TEST_LIBS = -L$(STAGE)/usr/lib -Wl,-rpath,$(STAGE)/usr/lib -lralm -lm -lpthread
SILENTLY := sh tests/c/silently.sh
# Fair scheduling lets a worker thread run while the caller waits for it.
VALGRIND := valgrind -q --error-exitcode=1 --leak-check=full --fair-sched=yes

$(STAGED): $(NATIVE)/libralm.a $(wildcard include/*.h* include/ralm/* make/install/*)
	$(MAKE) --no-print-directory install DESTDIR=$(STAGE) PREFIX=/usr INSTALL_LIBDIR=lib

stage: $(STAGED)

$(BUILD)/c/%.o: tests/c/%.c $(wildcard tests/c/*.h) $(STAGED) | packages-native
	@mkdir -p $(@D)
	$(CC) -std=c11 $(CFLAGS) $(TEST_FLAGS) -c $< -o $@

$(BUILD)/c/cases: $(BUILD)/c/cases.o $(BUILD)/c/case_list.o
	$(CC) $^ -o $@ $(TEST_LIBS)

$(BUILD)/cpp/cases $(BUILD)/cpp/wrapper: $(BUILD)/cpp/%: tests/cpp/%.cpp $(BUILD)/c/case_list.o
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -g $(TEST_FLAGS) -Wconversion $^ -o $@ $(TEST_LIBS)

test-c: $(BUILD)/c/cases
	$(SILENTLY) $<
	$(SILENTLY) $(VALGRIND) $<

test-cpp: $(BUILD)/cpp/cases $(BUILD)/cpp/wrapper
	$(SILENTLY) $(VALGRIND) $(BUILD)/cpp/cases
	$(SILENTLY) $(VALGRIND) $(BUILD)/cpp/wrapper
