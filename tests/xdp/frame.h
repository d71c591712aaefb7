/* Frames built field by field, for the tests to send and to expect. */
#pragma once

#include "base/address.h"

#define FRAME_MAX 9300
#define MPLS 0x8847
#define IPV4 0x0800
#define IPV6 0x86dd
#define DONT_FRAGMENT 0x4000
#define MORE_FRAGMENTS 0x2000

struct frame {
	size_t length;
	uint8_t bytes[FRAME_MAX];
};

struct entry {
	uint32_t label;
	uint8_t ttl;
	uint8_t class;
};

struct stack {
	int count;
	struct entry entries[32];
};

#define STACK(...)                                                                       \
	((struct stack){ sizeof((struct entry[]){ __VA_ARGS__ }) / sizeof(struct entry), \
			 { __VA_ARGS__ } })
#define UNLABELLED ((struct stack){ 0 })

/* An IP packet. What is left at zero gets an ordinary value: UDP, 64 bytes, TTL 64. */
struct packet {
	const char *source, *destination;
	uint8_t ttl, tos, protocol;
	uint16_t source_port, destination_port;
	uint16_t fragment; /* IPv4's flags and offset */
	uint16_t size;
	bool router_alert;
};

#define TO(address, ...) ((struct packet){ .destination = (address), __VA_ARGS__ })

uint16_t internet_checksum(uint32_t sum, const uint8_t *bytes, size_t length);
/* Appends a big-endian number. */
void frame_put(struct frame *frame, uint64_t value, int size);
void frame_append(struct frame *frame, const void *bytes, size_t length);
uint32_t frame_number(const struct frame *frame, size_t offset, int size);

/* Link 0 is ours to receive on. Link n has the MAC address 02:..:n, and its neighbour 06:..:n. */
struct mac_address link_mac(int link);
struct mac_address neighbor_mac(int link);
struct frame ethernet_in(int link, uint16_t type);
struct frame ethernet_out(int link, uint16_t type);
struct frame frame_in(struct stack stack, struct packet packet);
struct frame frame_out(int link, struct stack stack, struct packet packet);
