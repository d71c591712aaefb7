/*
 * One IS-IS instance, with no I/O of its own.
 *
 * The host reports links and hands over frames, and calls isis_run() whenever isis_deadline() has
 * come. Any call may move the deadline, to the present if work is waiting: the instance answers a
 * burst of frames once, at the next isis_run(). Frames, routes and events leave through the host's
 * callbacks, which must not call back in. Nothing here fails; bad input is counted.
 */
#pragma once

#include "base/log.h"
#include "isis/state.h"

struct isis;

struct isis_host {
	void *context;
	/* The monotonic time, always above 0. It is read at each call and around each SPF run. */
	usec_t (*now)(void *context);
	/* Seconds since 1970, for the lifetimes of keys only. */
	int64_t (*calendar)(void *context);
	/* A whole Ethernet frame, lent for the call. Losing it is safe. */
	void (*send)(void *context, int ifindex, const uint8_t *frame, size_t length);
	void (*event)(void *context, const struct isis_event *event);
	/*
	 * Keeps what isis_resume() needs, in place of what it last kept; with no bytes, nothing. It
	 * may be NULL. `mark` names the forwarding state, so that memory of another one is refused.
	 */
	void (*remember)(void *context, const uint8_t *memory, size_t length);
	struct text mark;
	/*
	 * Whether a route may go into the other level, and with what metric and tags; NULL lets all
	 * through. Only a connected prefix comes with its next hop.
	 */
	bool (*may_leak)(void *context, enum level into, struct route *route);
	struct route_sink routes;
	struct bfd_service bfd; /* called only for interfaces that have BFD enabled */
	const struct log *log;
	uint64_t seed; /* for jitter */
};

/* Both arguments are copied. Links come next, through isis_set_link(). */
struct isis *isis_new(const struct isis_host *host, const struct isis_config *config);
/* Sends nothing, and leaves routes where they are. */
void isis_free(struct isis *isis);
/* Applies the difference, which disturbs only what it changes. */
void isis_configure(struct isis *isis, const struct isis_config *config);
/* Says goodbye to the neighbours and withdraws every route and label, as disabling the instance
 * does. */
void isis_stop(struct isis *isis);

/*
 * Makes the start a graceful restart, from what the last run remembered. It must directly follow
 * isis_new(). On failure the start is a cold one, and the error ends a sentence about the memory.
 */
int isis_resume(struct isis *isis, const uint8_t *memory, size_t length, struct error *error);
/* While this holds, the sink's routes are incomplete, and the last run's must go on forwarding. */
bool isis_restarting(const struct isis *isis);
/*
 * While they are held, the last run's LSPs stand even after a restart has its database. So the host
 * can first gather what the instance redistributes.
 */
void isis_hold_lsps(struct isis *isis, bool held);
/* Asks the neighbours to wait for a restart, unless graceful restart is off. Then free the
 * instance. */
bool isis_announce_restart(struct isis *isis);
bool isis_restart_acknowledged(const struct isis *isis);

/*
 * Reports a link, new or changed, by its name; it is copied. Links that are not configured are
 * ignored, so report them all again after isis_configure(). A renamed link is removed, then set.
 */
void isis_set_link(struct isis *isis, const struct link *link);
void isis_remove_link(struct isis *isis, const char *name);
/*
 * Says whether labelled packets that arrive on the active interfaces can be forwarded, as is
 * assumed at first. While they cannot, the instance advertises no SRGB and no SIDs, so that none
 * are sent to it.
 */
void isis_set_label_forwarding(struct isis *isis, bool possible);

/*
 * Advertises a prefix from outside, with the route's metric, metric type, tags and target levels.
 * `inter_area` says that it comes from another instance, and `level` from which of its levels. NULL
 * withdraws it.
 */
void isis_redistribute(struct isis *isis, const struct prefix *prefix, const struct route *route);

/* A whole Ethernet frame. Those that are not IS-IS are ignored. */
void isis_receive(struct isis *isis, int ifindex, const uint8_t *frame, size_t length);
/* A session of the host's BFD service has changed. One that was closed is only reported. */
void isis_bfd_changed(struct isis *isis, const struct bfd_change *change);
usec_t isis_deadline(const struct isis *isis);
void isis_run(struct isis *isis);
/* For a host that is too busy for isis_run(): sends the hellos that are due, and changes no route.
 */
void isis_keep_alive(struct isis *isis);

/* With a NULL name, on every interface. False if the name is not one of the instance's. */
bool isis_clear_adjacencies(struct isis *isis, unsigned int levels, const char *interface);
void isis_clear_database(struct isis *isis, unsigned int levels);

/* `parts` is a set of enum isis_state_part. The caller frees the snapshot. */
struct isis_state *isis_snapshot(struct isis *isis, unsigned int parts);

/* Whether that router advertises an Adj-SID that leads to us, in either level. */
bool isis_has_adj_sid_from(const struct isis *isis, const struct system_id *router);

/* Whether hellos are to be exchanged on that link, as opposed to its being passive or not ours. */
bool isis_link_is_active(const struct isis_config *config, const struct link *link);
/* Whether the link takes part at all, passive or active. */
bool isis_link_is_enabled(const struct isis_config *config, const struct link *link);
