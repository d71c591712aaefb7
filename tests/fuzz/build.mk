# `make fuzz` runs libFuzzer on each of FUZZ_TARGETS for FUZZ_SECONDS. It keeps each corpus, and any
# input that fails, under build/fuzz. `make check` includes a short pass that needs no libFuzzer.
FUZZ_TARGETS ?= isis restart bfd echo ndp text json xml sonic netconf
FUZZ_SECONDS ?= 600
FUZZ_CFLAGS := -O2 -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_SOURCES := $(filter-out %/libfuzzer.c %/replay.c,$(wildcard tests/fuzz/*.c)) \
	$(addprefix tests/sim/,build.c inspect.c sim.c)

# Tracing comparisons is costly, and pays only in code that reads the input.
FUZZ_COVERAGE = -fsanitize=fuzzer-no-link
$(foreach folder,base paths rib,build/fuzz/daemon/$(folder)/%.o): FUZZ_COVERAGE += -fno-sanitize-coverage=trace-cmp
build/fuzz/tests/%.o: FUZZ_COVERAGE =

build/fuzz/%.o: %.c
	@mkdir -p $(@D)
	$(CLANG) $(XISIS_CPPFLAGS) -std=gnu11 -MMD -MP $(FUZZ_CFLAGS) $(FUZZ_COVERAGE) -c -o $@ $<
$(HOST:%.c=build/fuzz/%.o): | $(GENERATED)
build/fuzz/pure.a: $(PURE:%.c=build/fuzz/%.o)
build/fuzz/host.a: $(HOST:%.c=build/fuzz/%.o)

build/fuzz/fuzzer: build/fuzz/tests/fuzz/libfuzzer.o $(FUZZ_SOURCES:%.c=build/fuzz/%.o) \
		build/fuzz/host.a build/fuzz/pure.a
	$(CLANG) $(FUZZ_CFLAGS) -fsanitize=fuzzer -o $@ $^ -lcmocka $(LIBS) \
		-Wl,--wrap=__sanitizer_cov_trace_const_cmp8

build/tests/fuzz/replay: build/san/tests/fuzz/replay.o $(FUZZ_SOURCES:%.c=build/san/%.o) \
		build/san/host.a build/san/pure.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $^ -lcmocka $(LIBS)

.PHONY: check-fuzz fuzz $(FUZZ_TARGETS:%=fuzz-%)
check: check-fuzz
check-fuzz: build/tests/fuzz/replay
	$<

# These two meet thousands of edges with every input, and weighing them all takes as long as the run.
fuzz-isis fuzz-restart: FUZZ_OPTIONS := -entropic=0

# Only an input that is run again by hand gets the whole stack of each allocation.
fuzz: $(FUZZ_TARGETS:%=fuzz-%)
$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: build/fuzz/fuzzer
	@mkdir -p build/fuzz/corpus/$*
	ASAN_OPTIONS=malloc_context_size=2 XISIS_FUZZ_TARGET=$* XISIS_FUZZ_CORPUS=build/fuzz/corpus/$* \
		$< build/fuzz/corpus/$* $(FUZZ_OPTIONS) -max_total_time=$(FUZZ_SECONDS) -max_len=8192 \
		-artifact_prefix=build/fuzz/$*-
