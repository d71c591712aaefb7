# The XDP program, the header that embeds it, and its tests.
CLANG ?= clang
BPF_CFLAGS := -target bpf -mcpu=v3 -O2 -g -std=gnu11 -Wall -Wextra -Werror -fno-strict-aliasing \
	-fdebug-prefix-map=$(CURDIR)=. -Iinclude -I/usr/include/$(shell $(CC) -print-multiarch)

GENERATED += build/gen/xisis.bpf.inc

# Stripping leaves the BTF, which names the fields in a map dump.
build/xisis.bpf.o: bpf/xisis.bpf.c $(wildcard bpf/*.h include/*.h)
	@mkdir -p $(@D)
	$(CLANG) $(BPF_CFLAGS) -c -o $@ $<
	llvm-strip -g $@

build/gen/xisis.bpf.inc: build/xisis.bpf.o
	@mkdir -p $(@D)
	od -An -v -tu1 $< | sed 's/[0-9]\+/&,/g' > $@

# -MMD leaves out what comes from build/gen.
$(foreach tree,obj san,build/$(tree)/daemon/linux/xdp/program.o): build/gen/xisis.bpf.inc

# These need root. Each makes a network namespace of its own.
XDP_TESTS := $(patsubst %.c,build/%,$(wildcard tests/xdp/test_*.c))
XDP_SOURCES := $(wildcard daemon/linux/xdp/*.c daemon/base/*.c) daemon/linux/loop.c \
	daemon/linux/kernel/netlink.c daemon/linux/kernel/scanner.c daemon/rib/fib.c
XDP_SUPPORT := $(filter-out tests/xdp/test_%,$(wildcard tests/xdp/*.c)) $(XDP_SOURCES)

# The tests leave most fields of a packet to their defaults.
build/san/tests/xdp/%.o: XISIS_CFLAGS += -Wno-missing-field-initializers

$(XDP_TESTS): build/%: build/san/%.o $(XDP_SUPPORT:%.c=build/san/%.o)
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $^ -lcmocka $(LIBS)
build/tests/xdp/test_dumps: build/san/host.a build/san/pure.a

.PHONY: check-xdp xdp-tests
xdp-tests: $(XDP_TESTS) build/xisis.bpf.o
check-xdp: xdp-tests
	@set -e; for test in $(XDP_TESTS); do echo $$test; $$test; done
