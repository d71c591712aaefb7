/* What the files of the router share. All of it belongs to the protocol thread. */
#pragma once

#include "linux/bfd.h"
#include "linux/foreign.h"
#include "linux/keepsake.h"
#include "linux/links.h"
#include "linux/packets.h"
#include "linux/router.h"

struct instance {
	struct list_link link;
	struct router *router;
	struct text name;
	const struct isis_config *config; /* within the router's */
	struct isis *isis;
	struct rib_client *client;
	bool resumed; /* by a graceful restart */
	bool limited; /* in what it redistributes */
	usec_t quiet_until; /* of that, for the log */
};

#define instances_each(item, router) list_each(item, &(router)->instances, struct instance, link)

/* What we have done to a link that IS-IS uses. */
struct port {
	int ifindex;
	char name[LINK_NAME_SIZE];
	bool active; /* it has joined the group addresses */
	bool kernel_labels; /* the kernel takes labelled packets from it */
	bool drops_labels; /* neighbours could send labelled packets that nothing would forward */
};

struct router {
	struct loop *loop;
	struct log *log;
	const char *state_dir;
	usec_t started;
	bool was_busy; /* long enough that hellos may be waiting */
	bool configured; /* its first configuration has been applied */
	bool inheriting; /* what an earlier run left is still in charge of forwarding */
	bool leaving;
	struct timer leave;
	struct router_config config;

	struct keeper *keeper;
	struct links *links;
	struct interfaces *interfaces;
	struct packets *packets;
	struct fib *fib;
	struct rib *rib;
	struct xdp *xdp;
	struct kernel *kernel;
	struct ping *ping;
	struct bfd_runner *bfd;
	struct foreign *foreign;
	struct list instances;
	struct timer isis_timer;

	struct table ports;
	uint32_t ports_dropping_labels;
	bool kernel_mpls;
	unsigned int families_warned; /* that their forwarding is off */

	void (*listener)(void *context, const struct isis_event *event);
	void *listener_context;
};

/* router.c */
void router_apply(struct router *router, const struct router_config *config);
/* Brings XDP and the kernel into line with the FIB. */
void router_write_changes(struct router *router);

/* instances.c. The first two return NULL if there is none. */
struct instance *instance_find(const struct router *router, const char *name);
struct instance *instance_on(const struct router *router, const char *link);
/* Stops those that `kept`, which may be NULL, lacks. */
void instances_stop(struct router *router, const struct router_config *kept);
/* Starts or reconfigures each that the router's configuration has. The RIBs come first. */
void instances_configure(struct router *router);
void instances_set_link(struct router *router, const struct link *link);
/* Whether a graceful restart still lacks routes, be they of IS-IS or of the kernel. */
bool instances_restarting(const struct router *router);
/* Once it lacks none, what is redistributed is whole, and new LSPs may replace the last run's. */
void instances_release(struct router *router);
/* Does the work that is due, and returns when there will be more. */
usec_t instances_run(struct router *router);

/* ports.c */
void port_update(struct router *router, const struct link *link);
void port_close(struct router *router, const struct link *link);
bool ports_drop_labels(const struct router *router, const struct instance *instance);
