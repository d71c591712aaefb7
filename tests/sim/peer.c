#include "peer.h"

#include "inspect.h"

#define HELLO_INTERVAL (3 * SECOND)

static struct bytes frame_of(const struct peer *peer, struct bytes pdu)
{
	const uint8_t *mac = peer->port.link.mac.bytes;
	struct bytes frame = hex("%s %02x%02x%02x%02x%02x%02x %04zx fefe03",
				 peer->port.segment->point_to_point ? "09002b000005" :
				 peer->level == LEVEL_1		    ? "0180c2000014" :
								      "0180c2000015",
				 mac[0], mac[1], mac[2], mac[3], mac[4], mac[5], pdu.length + 3);

	bytes_append(&frame, pdu);
	frame.length = MAX(frame.length, 60);
	return frame;
}

static void transmit(struct peer *peer, struct bytes pdu)
{
	struct bytes frame = frame_of(peer, pdu);

	port_transmit(&peer->port, frame.data, frame.length);
}

void peer_send_frame(struct peer *peer, struct bytes frame)
{
	sim_run(0);
	port_transmit(&peer->port, frame.data, frame.length);
	sim_run(peer->port.segment->delay);
}

void peer_send(struct peer *peer, struct bytes pdu)
{
	peer_send_frame(peer, frame_of(peer, pdu));
}

/* Puts the common header before the PDU's own. */
static struct bytes pdu_of(unsigned int type, struct bytes header, struct bytes tlvs)
{
	struct bytes pdu = hex("83 %02zx 01 00 %02x 01 00 00", 8 + header.length, type);

	bytes_append(&pdu, header);
	bytes_append(&pdu, tlvs);
	return pdu;
}

struct bytes peer_bare_hello(const struct peer *peer, struct bytes tlvs)
{
	bool lan = !peer->port.segment->point_to_point;
	struct bytes header = hex("%02x %012x %04x %04zx", BIT(peer->level), peer->number,
				  peer->holding_time, (lan ? 27 : 20) + tlvs.length);
	uint64_t lan_id = peer->pseudonode ?
				  NODE(peer->number, peer->pseudonode) :
				  lsp_id_key(&(struct lsp_id){ peer->heard_lan_id, 0 }) >> 8;

	bytes_append(&header, lan ? hex("%02x %014jx", peer->priority, lan_id) : hex("01"));
	return pdu_of(lan ? 15 + peer->level : 17, header, tlvs);
}

struct bytes peer_hello(const struct peer *peer, struct bytes tlvs)
{
	const struct link_address *addresses = peer->port.link.addresses.items;
	struct bytes all =
		hex(FIRST_TLVS "84 { %s } e8 { %s }", ip_text(&addresses[0].local.address).s,
		    ip_text(&addresses[1].local.address).s);

	bytes_append(&all, tlvs);
	return peer_bare_hello(peer, all);
}

static struct bytes handshake(const struct peer *peer)
{
	const uint8_t *mac = peer->facing->link.mac.bytes;

	if (!peer->port.segment->point_to_point)
		return hex("06 { %02x%02x%02x%02x%02x%02x }", mac[0], mac[1], mac[2], mac[3],
			   mac[4], mac[5]);
	if (!peer->has_heard)
		return hex("f0 { 02 %08x }", peer->circuit_id);
	return hex("f0 { %02x %08x %012x %08x }", !up_count(peer->facing), peer->circuit_id,
		   peer->facing->router->number, peer->heard_circuit_id);
}

static void say_hello(struct timer *timer)
{
	struct peer *peer = container_of(timer, struct peer, timer);
	struct bytes tlvs;

	timer_start(&sim.timers, timer, sim.now + HELLO_INTERVAL);
	if (peer->silent || !peer->facing->router->isis)
		return;
	tlvs = handshake(peer);
	bytes_append(&tlvs, peer->hello_tlvs);
	transmit(peer, peer_hello(peer, tlvs));
}

/* ISO 8473's check bytes, found by trying each value until both sums are zero. */
static void set_checksum(struct bytes *lsp)
{
	unsigned int sum = 0, weighted = 0, weight = lsp->length - 24;

	for (size_t i = 12; i < lsp->length; i++) {
		sum += lsp->data[i];
		weighted = (weighted + sum) % 255;
	}
	for (unsigned int x = 1; x <= 255; x++) {
		unsigned int y = 255 - (sum + x) % 255;

		if ((weighted + x * weight + y * (weight - 1)) % 255 == 0) {
			lsp->data[24] = x;
			lsp->data[25] = y;
		}
	}
}

struct bytes peer_lsp(struct peer *peer, const struct scripted_lsp *lsp)
{
	struct bytes pdu = pdu_of(18 + 2 * peer->level,
				  hex("%04zx %04x %016jx %08x 0000 %02x", 27 + lsp->tlvs.length,
				      lsp->purge    ? 0 :
				      lsp->lifetime ?:
						      1200,
				      lsp->id ?: LSP(peer->number, 0, 0),
				      lsp->sequence ?: ++peer->sequence, lsp->flags | 3),
				  lsp->tlvs);

	if (!lsp->purge)
		set_checksum(&pdu);
	return pdu;
}

struct bytes snp_entry(const struct lsp_summary *summary)
{
	return hex("%04x %016jx %08x %04x", summary->lifetime, lsp_id_key(&summary->id),
		   summary->sequence, summary->checksum);
}

static struct bytes entry_tlvs(struct bytes entries)
{
	struct bytes tlvs = { 0 };

	for (size_t at = 0; at < entries.length; at += LSP_SUMMARY_LENGTH) {
		bytes_append(&tlvs, hex("09 10 %032x", 0));
		memcpy(tlvs.data + tlvs.length - LSP_SUMMARY_LENGTH, entries.data + at,
		       LSP_SUMMARY_LENGTH);
	}
	return tlvs;
}

struct bytes peer_csnp(const struct peer *peer, struct bytes entries)
{
	struct bytes tlvs = entry_tlvs(entries);

	return pdu_of(24 + peer->level,
		      hex("%04zx %012x00 0000000000000000 ffffffffffffffff", 33 + tlvs.length,
			  peer->number),
		      tlvs);
}

struct bytes peer_psnp(const struct peer *peer, struct bytes entries)
{
	struct bytes tlvs = entry_tlvs(entries);

	return pdu_of(26 + peer->level, hex("%04zx %012x00", 17 + tlvs.length, peer->number), tlvs);
}

void peer_advertise(struct peer *peer, struct bytes tlvs)
{
	struct bytes all = hex(FIRST_TLVS LINK_TO, peer->facing->router->number, 10);

	bytes_append(&all, tlvs);
	peer_flood(peer, .tlvs = all);
	sim_run(6 * SECOND);
}

static void receive(struct port *port, const struct pdu *pdu)
{
	struct peer *peer = container_of(port, struct peer, port);

	if (pdu->point_to_point) {
		struct reader three_way = tlv_value(pdu->tlvs, TLV_THREE_WAY);

		read_slice(&three_way, 1);
		peer->heard_circuit_id = read_u32(&three_way);
		if (!peer->has_heard)
			timer_start(&sim.timers, &peer->timer, sim.now);
		peer->has_heard = true;
	} else if (pdu->class == PDU_CLASS_HELLO) {
		peer->heard_lan_id = pdu->hello.lan_id;
	} else if (pdu->class == PDU_CLASS_LSP && port->segment->point_to_point &&
		   !peer->withholds_acknowledgements) {
		transmit(peer, peer_psnp(peer, snp_entry(&pdu->lsp.summary)));
	}
}

struct peer *peer_facing(struct port *port, unsigned int number)
{
	struct peer *peer = xalloc(sizeof(*peer));

	*peer = (struct peer){ .port.receive = receive,
			       .facing = port,
			       .number = number,
			       .level = port->router->config.levels & L2 ? LEVEL_2 : LEVEL_1,
			       .holding_time = 30,
			       .circuit_id = 7,
			       .timer.fire = say_hello };
	port_attach(&peer->port, port->segment, number);
	peer->port.link.mtu = port->segment->mtu;
	timer_start(&sim.timers, &peer->timer, sim.now + MSEC);
	return peer;
}

struct peer *peer_add(struct router *router, unsigned int number)
{
	struct peer *peer = peer_facing(port_add(router, segment_add(true)), number);

	router_apply(router);
	return peer;
}

struct peer *peer_up(struct router *router, unsigned int number)
{
	struct peer *peer = peer_add(router, number);

	await(MINUTE, up_count(peer->facing));
	peer_send(peer, peer_csnp(peer, (struct bytes){ 0 }));
	sim_run(20 * SECOND);
	port_forget(peer->facing);
	return peer;
}
