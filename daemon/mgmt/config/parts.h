/*
 * The parts of model_configure(). Each reads one area of a valid tree into a struct that has its
 * defaults. On failure it returns -1, and leaves the struct fit only to be freed.
 */
#pragma once

#include "mgmt/config/fields.h"

/* The top of the tree that holds a node, for data_find_top(). */
static inline const struct lyd_node *tree_of(const struct lyd_node *node)
{
	while (lyd_parent(node))
		node = lyd_parent(node);
	return node;
}

int instance_read(const struct lyd_node *isis, struct isis_config *config,
		  struct model_error *error);
/* The instance comes first, for what the interface inherits. */
int circuit_read(const struct lyd_node *interface, const struct isis_config *config,
		 struct circuit_config *circuit, struct model_error *error);
/* The circuits come first, and gain their Adj-SIDs. With no instance, it only checks. */
int sr_read(const struct lyd_node *tree, const struct lyd_node *isis, struct isis_config *config,
	    struct model_error *error);

/* Checks every profile, used or not. */
int bfd_profiles_check(const struct lyd_node *routing, struct model_error *error);
/* Given an interface's `bfd` container, whose own leaves override its profile's. */
int bfd_read(const struct lyd_node *bfd, struct bfd_config *config, struct model_error *error);

/* iana-rt-types:address-family, as sets of families. */
extern const struct word family_words[];

extern const struct word xdp_mode_words[], sr_algorithm_words[];

/* Keys */

extern const struct word auth_mode_words[], auth_algorithm_words[];

/* Checks every chain, used or not. */
int key_chains_check(const struct lyd_node *tree, struct model_error *error);
/* Adds a level's keys, given an `authentication` or `hello-authentication` container. */
int keys_read(const struct lyd_node *authentication, enum level level, struct key_chain *chain,
	      struct model_error *error);
/* When the key in an entry of a chain signs and verifies, with the chain's tolerance. */
int key_read_lifetimes(const struct lyd_node *entry, struct auth_key *key,
		       struct model_error *error);

/* RIBs. Each address family has a default one, and is also what gives a topology its meaning. */

struct rib_kind {
	const char *name; /* unless the configuration gives it another */
	const char *address_family; /* an identity */
	enum family family;
};

extern const struct rib_kind rib_kinds[TOPOLOGY_COUNT];

/* If the name is that of a kind of RIB, adds whatever of its entry is missing. */
void rib_imply(struct lyd_node *routing, const char *name);
int ribs_check(const struct lyd_node *routing, struct model_error *error);
/* The policies come first. */
int ribs_read(const struct lyd_node *routing, struct rib_config *config, struct model_error *error);
/* The name must be that of a RIB. */
uint32_t rib_place(const struct rib_config *config, const char *name);
/* What an entry of an instance's or interface's topology list stands for. */
enum topology topology_of(const struct lyd_node *entry);

/* Policy, and the routes that it acts on. The RIBs come before the last two. */

extern const struct word protocol_words[], kernel_protocol_words[], special_hop_words[];

int policies_read(const struct lyd_node *tree, struct policies *policies,
		  struct model_error *error);
/* Given a node that uses the policy-chain grouping, or NULL. */
struct policy_chain chain_read(const struct lyd_node *parent, struct policies *policies);
int statics_read(const struct lyd_node *routing, struct rib_config *config,
		 struct model_error *error);
/* Adds an instance, which has been read, to the RIBs' clients. */
int client_read(const struct lyd_node *node, struct isis_config *isis, struct rib_config *config,
		struct model_error *error);
