/*
 * What one link's IPv6 Router Advertisements say, and when they leave (RFC 4861 6.2). The caller
 * gives the time, and calls advertiser_run() by advertiser_deadline(). No call fails.
 */
#pragma once

#include "base/link.h"
#include "base/log.h"
#include "base/timer.h"
#include "wire/ndp.h"

struct advertiser;

struct advertiser_config {
	bool send;
	usec_t min_interval, max_interval;
	struct ndp_advertisement content; /* the link adds its MAC address and its other subnets */
	VEC(struct prefix) withheld; /* subnets that it does not add */
};

struct advertiser_host {
	void *context;
	/* To all nodes. False if it could not leave. */
	bool (*send)(void *context, int ifindex, const struct ip_address *source,
		     const uint8_t *message, size_t length);
	const struct log *log;
	uint64_t seed;
};

struct advertiser_counters {
	uint32_t sent, unsent;
	uint32_t solicitations;
	uint32_t inconsistent; /* other routers' advertisements that contradict ours */
	uint32_t discards[NDP_DISCARD_COUNT];
};

/* A prefix with the standard's default flags and lifetimes. */
struct ndp_prefix advertiser_default_prefix(const struct prefix *prefix);

struct advertiser *advertiser_new(const struct advertiser_host *host);
/* It sends nothing, so hosts keep what they know. */
void advertiser_free(struct advertiser *advertiser);

/*
 * Nothing is kept of the arguments, and a call that changes nothing does nothing. With no `config`,
 * or one that does not send, a final advertisement leaves as soon as the rate limit allows.
 */
void advertiser_update(struct advertiser *advertiser, usec_t now,
		       const struct advertiser_config *config, const struct link *link,
		       bool forwarding);
/* Whether that still waits, as a link or a daemon that is about to go then must. Takes NULL. */
bool advertiser_owes_final(const struct advertiser *advertiser);
/* Takes any bytes. */
void advertiser_receive(struct advertiser *advertiser, usec_t now, const struct ndp_packet *packet);

/* Whether the link is an advertising interface. */
bool advertiser_is_active(const struct advertiser *advertiser);
/* NEVER if nothing is to be sent. */
usec_t advertiser_deadline(const struct advertiser *advertiser);
void advertiser_run(struct advertiser *advertiser, usec_t now);

const struct advertiser_counters *advertiser_counters(const struct advertiser *advertiser);
