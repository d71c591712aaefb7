# `make bench` needs root. BENCH_ROUNDS sets how many times each case is timed.
BENCH_ROUNDS ?= 100

build/tests/bench/ends.bpf.o: tests/bench/ends.bpf.c tests/bench/sink.h
	@mkdir -p $(@D)
	$(CLANG) $(BPF_CFLAGS) -c -o $@ $<

build/obj/tests/%.o: XISIS_CFLAGS += -Wno-missing-field-initializers

build/tests/bench/forwarding: $(addprefix build/obj/tests/,bench/forwarding.o bench/chain.o xdp/frame.o) \
		$(XDP_SOURCES:%.c=build/obj/%.o)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

.PHONY: bench bench-forwarding
bench: bench-forwarding
bench-forwarding: build/tests/bench/forwarding build/tests/bench/ends.bpf.o
	$^ $(BENCH_ROUNDS)

.PHONY: bench-bfd
bench: bench-bfd
bench-bfd: build/xisisd build/xisisctl
	/usr/bin/python3 tests/bench/bfd.py

build/tests/bench/grid: build/obj/tests/bench/grid.o build/obj/pure.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

.PHONY: bench-control
bench: bench-control
bench-control: build/xisisd build/xisisctl build/tests/bench/grid
	/usr/bin/python3 tests/bench/control.py

build/tests/bench/repairs: $(addprefix build/obj/tests/,bench/repairs.o sim/mesh.o sim/mesh_repairs.o) \
		build/obj/pure.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lcmocka $(LIBS)

.PHONY: bench-repairs bench-failover
bench: bench-repairs bench-failover
bench-repairs: build/tests/bench/repairs
	$<
bench-failover: build/xisisd build/xisisctl
	/usr/bin/python3 -B tests/bench/failover.py

.PHONY: bench-memory
bench: bench-memory
bench-memory: build/xisisd build/xisisctl
	/usr/bin/python3 tests/bench/memory.py
