VERSION := 0.1.0
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g

PACKAGES := expat hiredis jansson libbpf libcrypto libedit libmnl libnetconf2 libnl-route-3.0 libyang
XISIS_CPPFLAGS := -D_GNU_SOURCE -DXISIS_VERSION='"$(VERSION)"' -iquote daemon -Iinclude -isystem build/gen \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PACKAGES)))
XISIS_CFLAGS := -std=gnu11 -pthread -Wall -Wextra -Werror -Wshadow -Wmissing-prototypes -Wformat=2
LIBS := -pthread -Wl,--as-needed $(shell pkg-config --libs $(PACKAGES))
# The caller's flags, such as those of dpkg-buildflags, come after these and so can overrule them.
HARDEN := -fPIE -fstack-protector-strong -fstack-clash-protection \
	$(if $(findstring _FORTIFY_SOURCE,$(CPPFLAGS) $(CFLAGS)),,-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
HARDEN_LINK := -pie -Wl,-z,relro,-z,now,-z,noexecstack
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
COMPILE = $(CC) $(XISIS_CPPFLAGS) $(CPPFLAGS) $(XISIS_CFLAGS) -MMD -MP

sources = $(wildcard $(foreach folder,$(1),daemon/$(folder)/*.c daemon/$(folder)/*/*.c))
PURE := $(call sources,base wire bfd paths isis rib)
HOST := $(call sources,linux mgmt)
CTL := $(call sources,ctl)

.PHONY: all check install clean print-flags
.DELETE_ON_ERROR:
.SECONDARY:

all: build/xisisd build/xisisctl build/xisis-netconf build/xisis.bpf.o

# These add to GENERATED the files that C sources include from build/gen.
GENERATED :=
-include bpf/build.mk yang/build.mk tests/bench/build.mk tests/fuzz/build.mk

# Every source builds twice: into build/obj for the product, and into build/san for the tests.
build/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(HARDEN) $(CFLAGS) -c -o $@ $<
build/san/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(SANITIZE) -c -o $@ $<
$(foreach tree,obj san,$(HOST:%.c=build/$(tree)/%.o)): | $(GENERATED)

build/obj/pure.a: $(PURE:%.c=build/obj/%.o)
build/san/pure.a: $(PURE:%.c=build/san/%.o)
build/obj/host.a: $(HOST:%.c=build/obj/%.o)
build/san/host.a: $(HOST:%.c=build/san/%.o)
build/%.a:
	rm -f $@ && $(AR) rcsTP $@ $^

build/xisisd: build/obj/daemon/main.o build/obj/host.a build/obj/pure.a
build/xisisctl: $(CTL:%.c=build/obj/%.o) build/obj/host.a build/obj/pure.a
build/xisis-netconf: build/obj/daemon/relay/main.o build/obj/host.a build/obj/pure.a
build/xisisd build/xisisctl build/xisis-netconf:
	$(CC) $(HARDEN_LINK) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS)

# For the tests in namespaces, which take their programs from $XISIS_BUILD.
build/san/xisisd: build/san/daemon/main.o build/san/host.a build/san/pure.a
build/san/xisisctl: $(CTL:%.c=build/san/%.o) build/san/host.a build/san/pure.a
build/san/xisis-netconf: build/san/daemon/relay/main.o build/san/host.a build/san/pure.a
build/san/xisisd build/san/xisisctl build/san/xisis-netconf:
	$(CC) $(SANITIZE) -o $@ $^ $(LIBS)

# A test_*.c is a program; the other sources in its folder are shared by that folder's programs.
TEST_FOLDERS := unit unit/host sim
TESTS := $(patsubst %.c,build/%,$(wildcard $(TEST_FOLDERS:%=tests/%/test_*.c)))
support = $(patsubst %.c,build/san/%.o,$(filter-out tests/$(1)/test_%,$(wildcard tests/$(1)/*.c)))

.SECONDEXPANSION:
$(TESTS): build/tests/%: build/san/tests/%.o $$(call support,$$(*D)) \
		$$(if $$(findstring host,$$(*D)),build/san/host.a) build/san/pure.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $^ -lcmocka $(LIBS)

check: $(TESTS:%=%.run)
.PHONY: $(TESTS:%=%.run)
$(TESTS:%=%.run): %.run: %
	$<

include debian/build.mk

clean:
	rm -rf build

print-flags:
	@echo $(XISIS_CPPFLAGS) -std=gnu11 | sed 's/"/\\"/g'

-include $(shell find build -type f -name '*.d' 2>/dev/null)
