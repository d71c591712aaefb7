# Embeds the YANG modules: our own, and those that Debian's libyuma-base provides.
YUMA ?= /usr/share/yuma

YANG_FROM_YUMA := \
	$(addprefix $(YUMA)/nmda-modules/ietf/, \
		ietf-interfaces@2018-02-20 ietf-ip@2018-02-22 ietf-routing@2018-03-13 \
		ietf-ipv4-unicast-routing@2018-03-13 ietf-ipv6-unicast-routing@2018-03-13 \
		ietf-ipv6-router-advertisements@2018-03-13) \
	$(addprefix $(YUMA)/modules/ietf/, \
		iana-crypt-hash@2014-08-06 iana-if-type@2014-05-08 ietf-system@2014-08-06 \
		ietf-netconf@2011-06-01 ietf-netconf-acm@2018-02-14 \
		ietf-netconf-with-defaults@2011-06-01 ietf-netconf-nmda@2019-01-07 \
		ietf-netconf-monitoring@2010-10-04 ietf-netconf-notifications@2012-02-06 \
		ietf-origin@2018-02-14)
YANG_MODULES := $(sort $(wildcard yang/*.yang yang/standard/*.yang)) $(YANG_FROM_YUMA:=.yang)

GENERATED += build/gen/yang_modules.h

# One initialiser for each module: its name, and its text as a string.
build/gen/yang_modules.h: $(YANG_MODULES) yang yang/standard yang/build.mk
	@mkdir -p $(@D)
	@for file in $(YANG_MODULES); do \
		name=$$(basename "$$file" .yang); \
		echo "{ \"$${name%@*}\","; \
		sed 's/\r$$//; s/[\\"?]/\\&/g; s/.*/"&\\n"/' "$$file" || exit; \
		echo '},'; \
	done >$@

# The compiler leaves headers of a system directory out of the dependencies that it writes.
build/obj/daemon/mgmt/schema.o build/san/daemon/mgmt/schema.o: build/gen/yang_modules.h

$(YUMA)/%.yang:
	@[ -e $@ ] || { echo '$@ is missing; install the package libyuma-base' >&2; exit 1; }
