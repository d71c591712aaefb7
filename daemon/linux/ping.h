/*
 * LSP ping (RFC 8029): answers echo requests, and sends probes of our own. It belongs to the
 * protocol thread, and never makes that wait.
 */
#pragma once

#include "base/list.h"
#include "isis/isis.h"
#include "linux/links.h"
#include "linux/xdp.h"
#include "rib/responder.h"

#include <semaphore.h>

struct ping;

struct ping_counters {
	uint64_t answered;
	uint64_t unanswered; /* no reply was wanted, or could be sent */
	uint64_t malformed; /* their IP or UDP header */
	uint64_t policed;
};

/* One request, and what came of it. */
struct probe {
	struct prefix prefix;
	struct ip_address source; /* if it is unspecified, one is chosen */
	uint32_t flow; /* from 1; it picks the first hop, and the address that later hops hash */
	uint32_t sequence;
	uint32_t size; /* of the IP packet, at least */
	uint8_t ttl;
	usec_t timeout;
	bool trace; /* ask for the next hops, and at TTL 1 have our own checked */
	struct echo_mapping expected; /* of the last router; with no router in it, not known */

	struct error error; /* why nothing was sent; or empty */
	char interface[LINK_NAME_SIZE];
	struct echo_mapping first_hop;
	bool answered;
	struct ip_address responder;
	usec_t round_trip;
	struct echo reply; /* without what pointed into the packet */
	sem_t finished; /* the caller makes it, and it is posted once the rest is filled */

	/* These are the module's. */
	struct ping *ping;
	struct list_link link;
	struct timer timer;
	uint32_t handle;
	usec_t sent;
};

/* Finds the core that runs one of the configured instances, or NULL. */
struct ping_cores {
	const struct isis *(*find)(const void *context, const struct isis_config *instance);
	const void *context;
};

/* Everything is borrowed. It listens to XDP until it is freed. */
struct ping *ping_new(struct loop *loop, const struct fib *fib, const struct links *links,
		      struct ping_cores cores, struct xdp *xdp, const struct log *log,
		      struct error *error);
void ping_free(struct ping *ping);
/* The instances are borrowed until the next call; each answers on its own links. `rate` is per
 * second. */
void ping_configure(struct ping *ping, const struct isis_config *instances, uint32_t count,
		    uint32_t rate);
/* Whether to look for requests on a link, as is needed where XDP does not hand them up. */
void ping_tap_link(struct ping *ping, const struct link *link, bool wanted);
struct ping_counters ping_counters(const struct ping *ping);

/* The probe is borrowed until it has finished, which may be at once. */
void ping_probe(struct ping *ping, struct probe *probe);
/* Finishes every probe with an error, as the loop will not run again. */
void ping_abandon_probes(struct ping *ping);
