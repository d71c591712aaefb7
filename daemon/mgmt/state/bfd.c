/* BFD sessions and their notification (RFC 9314). */
#include "mgmt/state/state.h"

#define SINGLE_HOP "ietf-bfd-types:path-ip-sh"

static void put_running(struct lyd_node *node, const struct bfd_session_state *session)
{
	put_number(node, "session-index", session->index);
	put_text(node, "local-state", bfd_state_name(session->state));
	put_text(node, "remote-state", bfd_state_name(session->remote.state));
	put_text(node, "local-diagnostic", bfd_diagnostic_name(session->diagnostic));
	put_text(node, "remote-diagnostic", bfd_diagnostic_name(session->remote.diagnostic));
	put_flag(node, "remote-authenticated", false);
	put_text(node, "detection-mode", "async-without-echo");
	put_number(node, "negotiated-tx-interval", session->tx_interval);
	if (!session->remote.discriminator)
		return;
	put_number(node, "negotiated-rx-interval", session->rx_interval);
	put_number(node, "detection-time", MIN(session->detection_time, UINT32_MAX));
}

static void put_statistics(struct lyd_node *node, const struct bfd_session_state *session)
{
	put_date(node, "create-time", session->created);
	if (session->last_down)
		put_date(node, "last-down-time", session->last_down);
	if (session->last_up)
		put_date(node, "last-up-time", session->last_up);
	put_number(node, "down-count", session->downs);
	put_number(node, "admin-down-count", session->admin_downs);
	put_number(node, "receive-packet-count", session->received);
	put_number(node, "send-packet-count", session->sent);
	put_number(node, "receive-invalid-packet-count", session->received_invalid);
	put_number(node, "send-failed-packet-count", session->send_failures);
}

static void put_session(struct lyd_node *sessions, const struct bfd_session_state *session,
			usec_t now)
{
	struct lyd_node *node = put_entry(sessions, "session", session->path.interface,
					  ip_text(&session->path.peer).s);

	put_address(node, "source-addr", &session->path.local);
	put_number(node, "local-multiplier", session->timers.multiplier);
	put_number(node, "desired-min-tx-interval", session->timers.tx);
	put_number(node, "required-min-rx-interval", session->timers.rx);
	put_flag(node, "admin-down", session->state == BFD_ADMIN_DOWN);
	put_text(node, "path-type", SINGLE_HOP);
	put_flag(node, "ip-encapsulation", true);
	put_number(node, "local-discriminator", session->discriminator);
	put_number(node, "remote-discriminator", session->remote.discriminator);
	if (session->remote.discriminator)
		put_number(node, "remote-multiplier", session->remote.timers.multiplier);
	put_number(node, "source-port", session->source_port);
	put_number(node, "dest-port", BFD_PORT);
	put_running(put_container(node, "session-running"), session);
	put_statistics(put_container(node, "session-statistics"), session);
	if (session->state == BFD_UP)
		put_number(node, "xisis:uptime", MAX(now - session->last_up, 0) / SECOND);
}

static void put_summary(struct lyd_node *parent, const uint32_t counts[BFD_UP + 1])
{
	struct lyd_node *node = put_container(parent, "summary");
	uint32_t down = counts[BFD_DOWN] + counts[BFD_INIT];

	put_number(node, "number-of-sessions", counts[BFD_UP] + down + counts[BFD_ADMIN_DOWN]);
	put_number(node, "number-of-sessions-up", counts[BFD_UP]);
	put_number(node, "number-of-sessions-down", down);
	put_number(node, "number-of-sessions-admin-down", counts[BFD_ADMIN_DOWN]);
}

/* A session that is closing may have outlived its link. */
static bool has_interface(const struct lyd_node *tree, const struct bfd_path *path)
{
	return data_find_entry(data_find_top(tree, "interfaces"), "interface", path->interface);
}

/* Two routers on a LAN may claim one address, which the list has room for only once. */
static bool same_key(const struct bfd_path *a, const struct bfd_path *b)
{
	return !strcmp(a->interface, b->interface) && ip_equal(&a->peer, &b->peer);
}

/* The one that was configured, or else one of our own. */
static struct lyd_node *bfd_instance(struct lyd_node *routing)
{
	struct lyd_node *protocols = put_container(routing, "control-plane-protocols");

	return data_find_entry(protocols, "control-plane-protocol", PROTOCOL_BFD) ?:
		       put_entry(protocols, "control-plane-protocol", PROTOCOL_BFD, "bfd");
}

void put_bfd(struct lyd_node *routing, const struct bfd_snapshot *snapshot, usec_t now)
{
	struct lyd_node *bfd = put_container(bfd_instance(routing), "ietf-bfd:bfd");
	struct lyd_node *single_hop = put_container(bfd, "ietf-bfd-ip-sh:ip-sh");
	struct lyd_node *discards = put_container(single_hop, "xisis:discards");
	uint32_t counts[BFD_UP + 1] = { 0 };

	vec_each(session, &snapshot->sessions) {
		if (!has_interface(routing, &session->path) ||
		    (session > snapshot->sessions.items &&
		     same_key(&session->path, &session[-1].path)))
			continue;
		put_session(put_container(single_hop, "sessions"), session, now);
		counts[session->state]++;
	}
	put_summary(bfd, counts);
	put_summary(single_hop, counts);
	put_flag(single_hop, "xisis:real-time", snapshot->real_time);
	for (enum bfd_discard reason = BFD_DISCARD_NONE + 1; reason < BFD_DISCARD_COUNT; reason++)
		put_number(put_entry(discards, "discard", bfd_discard_name(reason)), "packets",
			   snapshot->discards[reason]);
}

struct lyd_node *bfd_notification(const struct ly_ctx *context, const struct lyd_node *running,
				  const struct bfd_change *change)
{
	struct lyd_node *tree = NULL;
	struct lyd_node *node = put_top(context, &tree, "ietf-bfd-ip-sh:singlehop-notification");

	put_number(node, "local-discr", change->local_discriminator);
	put_number(node, "remote-discr", change->remote_discriminator);
	put_text(node, "new-state", bfd_state_name(change->state));
	put_text(node, "state-change-reason", bfd_diagnostic_name(change->diagnostic));
	put_date(node, "time-of-last-state-change", change->previous);
	put_text(node, "dest-addr", ip_text(&change->path.peer).s);
	put_text(node, "source-addr", ip_text(&change->path.local).s);
	put_number(node, "session-index", change->index);
	put_text(node, "path-type", SINGLE_HOP);
	if (has_interface(running, &change->path))
		put_text(node, "interface", change->path.interface);
	put_flag(node, "echo-enabled", false);
	return tree;
}
