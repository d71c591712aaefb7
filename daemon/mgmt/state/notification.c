#include "mgmt/state/state.h"

/* What a notification carries, beyond the instance and its levels. */
enum {
	WITH_CIRCUIT = BIT(0),
	WITH_LSP = BIT(1),
	WITH_PDU = BIT(2),
};

static void put_reason(struct lyd_node *node, const struct isis_event *event)
{
	if (event->reason && *event->reason)
		put_text(node, "reason", event->reason);
}

static void put_overload(struct lyd_node *node, const struct isis_event *event)
{
	put_text(node, "overload", event->on ? "on" : "off");
}

static void put_interface_state(struct lyd_node *node, const struct isis_event *event)
{
	put_text(node, "state", event->on ? "up" : "down");
}

static void put_protocols(struct lyd_node *node, const struct isis_event *event)
{
	for (size_t i = 0; i < MIN(event->protocols.count, sizeof(event->protocols.nlpids)); i++)
		put_number(node, "protocols", event->protocols.nlpids[i]);
}

static void put_lsp_error(struct lyd_node *node, const struct isis_event *event)
{
	if (lsp_id_key(&event->lsp))
		put_text(node, "lsp-id", lsp_id_text(&event->lsp).s);
	if (!event->in_header)
		put_number(node, "tlv-type", event->tlv_type);
}

static void put_adjacency_state(struct lyd_node *node, const struct isis_event *event)
{
	if (*event->hostname.s)
		put_text(node, "neighbor", event->hostname.s);
	put_text(node, "neighbor-system-id", system_id_text(&event->system).s);
	put_text(node, "state", adjacency_state_name(event->state));
	put_reason(node, event);
}

static void put_received(struct lyd_node *node, const struct isis_event *event)
{
	put_timestamp(node, "received-timestamp", loop_now());
	put_text(node, "neighbor-system-id", system_id_text(&event->system).s);
}

static void put_generated(struct lyd_node *node, UNUSED const struct isis_event *event)
{
	put_timestamp(node, "send-timestamp", loop_now());
}

static void put_srgb(struct lyd_node *node, const struct label_range *range,
		     const struct system_id *system)
{
	put_number(node, "lower-bound", range->first);
	put_number(node, "upper-bound", range->first + MAX(range->size, 1) - 1);
	put_text(node, "originating-rtr-id", system_id_text(system).s);
}

static void put_srgb_collision(struct lyd_node *node, const struct isis_event *event)
{
	put_srgb(node, &event->range, &event->system);
	if (!event->other_range.size)
		return;

	struct lyd_node *other = put_item(lyd_parent(node), "srgb-collisions");

	put_text(other, "routing-protocol", data_value(node, "routing-protocol"));
	put_srgb(other, &event->other_range, &event->other_system);
}

static void put_target(struct lyd_node *node, const struct isis_event *event)
{
	put_text(node, "received-target", prefix_text(&event->prefix).s);
}

static void put_sid_collision(struct lyd_node *node, const struct isis_event *event)
{
	put_target(node, event);
	put_text(node, "new-sid-rtr-id", system_id_text(&event->system).s);
	put_text(node, "original-target", prefix_text(&event->other_prefix).s);
	put_text(node, "original-sid-rtr-id", system_id_text(&event->other_system).s);
}

#define ISIS "ietf-isis:"
#define SR "ietf-segment-routing-mpls:segment-routing-"

static const struct notification {
	const char *name;
	unsigned int with;
	const char *value; /* the leaf for the event's `value`, or NULL */
	void (*put_rest)(struct lyd_node *node, const struct isis_event *event);
	const char *list; /* that holds all its leaves, or NULL */
} notifications[EVENT_COUNT] = {
	[EVENT_DATABASE_OVERLOAD] = { ISIS "database-overload", .put_rest = put_overload },
	[EVENT_LSP_TOO_LARGE] = { ISIS "lsp-too-large", WITH_CIRCUIT | WITH_LSP,
				  .value = "pdu-size" },
	[EVENT_INTERFACE_STATE] = { ISIS "if-state-change", WITH_CIRCUIT,
				    .put_rest = put_interface_state },
	[EVENT_CORRUPTED_LSP] = { ISIS "corrupted-lsp-detected", .with = WITH_LSP },
	[EVENT_MAX_SEQUENCE] = { ISIS "attempt-to-exceed-max-sequence", .with = WITH_LSP },
	[EVENT_ID_LENGTH_MISMATCH] = { ISIS "id-len-mismatch", WITH_CIRCUIT | WITH_PDU,
				       .value = "pdu-field-len" },
	[EVENT_MAX_AREAS_MISMATCH] = { ISIS "max-area-addresses-mismatch", WITH_CIRCUIT | WITH_PDU,
				       .value = "max-area-addresses" },
	[EVENT_OWN_LSP_PURGE] = { ISIS "own-lsp-purge", .with = WITH_CIRCUIT | WITH_LSP },
	[EVENT_SEQUENCE_SKIPPED] = { ISIS "sequence-number-skipped",
				     .with = WITH_CIRCUIT | WITH_LSP },
	[EVENT_AUTH_TYPE_FAILURE] = { ISIS "authentication-type-failure",
				      .with = WITH_CIRCUIT | WITH_PDU },
	[EVENT_AUTH_FAILURE] = { ISIS "authentication-failure", .with = WITH_CIRCUIT | WITH_PDU },
	[EVENT_VERSION_SKEW] = { ISIS "version-skew", WITH_CIRCUIT | WITH_PDU,
				 .value = "protocol-version" },
	[EVENT_AREA_MISMATCH] = { ISIS "area-mismatch", .with = WITH_CIRCUIT | WITH_PDU },
	[EVENT_REJECTED_ADJACENCY] = { ISIS "rejected-adjacency", WITH_CIRCUIT | WITH_PDU,
				       .put_rest = put_reason },
	[EVENT_PROTOCOLS_MISMATCH] = { ISIS "protocols-supported-mismatch", WITH_CIRCUIT | WITH_PDU,
				       .put_rest = put_protocols },
	[EVENT_LSP_ERROR] = { ISIS "lsp-error-detected", WITH_CIRCUIT | WITH_PDU, "error-offset",
			      .put_rest = put_lsp_error },
	[EVENT_ADJACENCY_STATE] = { ISIS "adjacency-state-change", WITH_CIRCUIT,
				    .put_rest = put_adjacency_state },
	[EVENT_LSP_RECEIVED] = { ISIS "lsp-received", WITH_CIRCUIT | WITH_LSP, "sequence",
				 .put_rest = put_received },
	[EVENT_LSP_GENERATED] = { ISIS "lsp-generation", WITH_LSP, "sequence",
				  .put_rest = put_generated },
	[EVENT_SRGB_COLLISION] = { SR "srgb-collision", .put_rest = put_srgb_collision,
				   .list = "srgb-collisions" },
	[EVENT_SID_COLLISION] = { SR "global-sid-collision", .value = "index",
				  .put_rest = put_sid_collision },
	[EVENT_SID_OUT_OF_RANGE] = { SR "index-out-of-range", .value = "received-index",
				     .put_rest = put_target },
};

static void put_interface(struct lyd_node *node, const struct lyd_node *running,
			  const struct isis_event *event)
{
	/* The edit that caused the event may have removed what this leaf refers to. */
	if (data_find_entry(data_find_top(running, "interfaces"), "interface", event->circuit.name))
		put_text(node, "interface-name", event->circuit.name);
	put_levels(node, "interface-level", event->circuit.levels);
	put_number(node, "extended-circuit-id", event->circuit.id);
}

static struct lyd_node *isis_notification(const struct ly_ctx *context,
					  const struct lyd_node *running,
					  const struct isis_event *event)
{
	const struct notification *kind = &notifications[event->type];
	const char *instance = isis_find(running, event->instance.s) ? event->instance.s : NULL;
	struct lyd_node *tree = NULL, *node = put_top(context, &tree, kind->name);

	if (kind->list)
		node = put_item(node, kind->list);
	if (!strncmp(kind->name, ISIS, strlen(ISIS))) {
		put_text(node, "routing-protocol-name", instance);
		put_levels(node, "isis-level", event->levels);
	} else {
		put_text(node, "routing-protocol", instance);
	}
	if (kind->with & WITH_CIRCUIT && *event->circuit.name)
		put_interface(node, running, event);
	if (kind->with & WITH_LSP)
		put_text(node, "lsp-id", lsp_id_text(&event->lsp).s);
	if (kind->with & WITH_PDU && node && event->pdu.length)
		data_note(lyd_new_term_bin(node, NULL, "raw-pdu", event->pdu.bytes,
					   MIN(event->pdu.length, sizeof(event->pdu.bytes)), false,
					   NULL));
	if (kind->value)
		put_number(node, kind->value, event->value);
	if (kind->put_rest)
		kind->put_rest(node, event);
	return tree;
}

struct lyd_node *model_notification(const struct ly_ctx *context, const struct lyd_node *running,
				    const struct isis_event *event)
{
	return event->type == EVENT_BFD_STATE ? bfd_notification(context, running, &event->bfd) :
						isis_notification(context, running, event);
}
