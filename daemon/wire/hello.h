/*
 * The TLVs of hellos. Decoding takes what is well formed and passes over the rest (RFC 8918),
 * except for a malformed three-way TLV, without which the handshake would be unsafe.
 */
#pragma once

#include "wire/pdu.h"

enum adjacency_state {
	ADJACENCY_DOWN,
	ADJACENCY_INIT,
	ADJACENCY_UP,
};

/* RFC 5303. Each field is there only if those before it are. */
struct three_way {
	bool present;
	enum adjacency_state state;
	bool has_circuit_id, has_neighbor, has_neighbor_circuit_id;
	uint32_t circuit_id;
	struct system_id neighbor;
	uint32_t neighbor_circuit_id;
};

/* RFC 8500. */
struct reverse_metric {
	bool present;
	bool whole_lan;
	bool allow_unreachable;
	bool has_te_metric;
	uint32_t metric;
	uint32_t te_metric;
};

#define RESTART_REQUESTED 0x01
#define RESTART_ACKNOWLEDGED 0x02
#define RESTART_SUPPRESS 0x04 /* do not advertise the adjacency yet */
#define RESTART_PLANNED 0x08
#define RESTART_PLAN_ACKNOWLEDGED 0x10

/* RFC 8706. */
struct restart_tlv {
	bool present;
	uint8_t flags; /* at most one, but for RESTART_SUPPRESS beside RESTART_REQUESTED */
	uint16_t remaining; /* seconds */
	bool has_neighbor;
	struct system_id neighbor; /* whom an acknowledgement is for */
};

/* How fast a router can take LSPs (RFC 9681). A field of 0 was not advertised. */
struct flooding_parameters {
	uint32_t burst_size;
	uint32_t transmission_interval; /* microseconds */
	uint32_t lsps_per_psnp;
	uint32_t psnp_interval; /* milliseconds */
	uint32_t receive_window;
};

/* RFC 6213. */
struct bfd_enabled {
	bool present;
	uint8_t families[TOPOLOGY_COUNT];
};

#define HELLO_ADDRESSES_MAX 64 /* RFC 1195 4.2 allows a neighbour 63 */

struct hello {
	unsigned int families; /* with no TLV 129, none */
	unsigned int topologies; /* with no TLV 229, the standard one */
	struct {
		uint32_t count;
		struct ip_address items[HELLO_ADDRESSES_MAX];
	} addresses[FAMILY_COUNT];
	struct ip_address global; /* the first in TLV 233 (RFC 6119 4.5), or all zeroes */
	struct three_way three_way;
	struct restart_tlv restart;
	struct reverse_metric reverse_metric;
	struct bfd_enabled bfd;
};

enum discard hello_decode(struct hello *hello, const struct pdu *pdu);
void hello_write(struct writer *writer, const struct hello *hello);
/* Whether two say the same, apart from how far the handshake has come. */
bool hello_equal(const struct hello *a, const struct hello *b);

bool hello_shares_area(const struct pdu *pdu, const struct area *areas, size_t count);
bool hello_lists_neighbor(const struct pdu *pdu, const struct mac_address *mac);

/* Updates the fields that a hello or a PSNP advertises, and keeps the others. */
void flooding_parameters_read(struct flooding_parameters *parameters, const struct pdu *pdu);
void flooding_parameters_write(struct writer *writer, const struct flooding_parameters *parameters);
