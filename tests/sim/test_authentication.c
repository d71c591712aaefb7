/* ISO 10589's passwords, RFC 5304, RFC 5310, and the key chains of RFC 8177. */
#include "test.h"

#include <openssl/hmac.h>

static struct router *a, *b;
static struct port *ab, *ba;

static void pair(unsigned int levels)
{
	a = router_in(levels, 1);
	b = router_in(levels, 1);
	ab = join(a, b, 10);
	ba = far_end(ab);
}

static struct key_chain *hello_keys(struct port *port)
{
	return &port_config(port)->level[LEVEL_2].hello_keys;
}

static struct key_chain *level_keys(struct router *router)
{
	return &router->config.level[LEVEL_2].keys;
}

static void set_keys(struct port *port, enum auth_algorithm algorithm)
{
	hello_keys(port)->keys.count = level_keys(port->router)->keys.count = 0;
	add_key(hello_keys(port), algorithm, "link");
	add_key(level_keys(port->router), algorithm, "domain");
}

static const struct method {
	enum auth_algorithm algorithm;
	const char *digest, *opening;
} methods[] = {
	{ AUTH_CLEAR_TEXT, NULL, "01" },	  { AUTH_HMAC_MD5, "MD5", "36" },
	{ AUTH_HMAC_SHA1, "SHA1", "030001" },	  { AUTH_HMAC_SHA224, "SHA224", "030001" },
	{ AUTH_HMAC_SHA256, "SHA256", "030001" }, { AUTH_HMAC_SHA384, "SHA384", "030001" },
	{ AUTH_HMAC_SHA512, "SHA512", "030001" },
};

/* Fills in the digest of a PDU whose authentication TLV has room for it. */
static void sign(struct bytes *pdu, const struct method *method, const char *secret)
{
	const EVP_MD *digest = must(EVP_get_digestbyname(method->digest));
	struct reader value =
		tlv_value(reader_of(pdu->data + pdu->data[1], pdu->length - pdu->data[1]), 10);
	size_t size = EVP_MD_size(digest), offset = must(value.at) + value.left - size - pdu->data;
	struct bytes input = *pdu;

	for (size_t i = 0; i < size; i++)
		input.data[offset + i] =
			method->algorithm == AUTH_HMAC_MD5 ? 0 : "\x87\x8f\xe1\xf3"[i % 4];
	if (input.data[4] == 18 || input.data[4] == 20)
		input.data[10] = input.data[11] = input.data[24] = input.data[25] = 0;
	HMAC(digest, secret, strlen(secret), input.data, input.length, pdu->data + offset, NULL);
}

static void assert_signed(const struct pdu *pdu, const struct method *method, const char *secret)
{
	struct reader value = tlv_value(pdu->tlvs, TLV_AUTHENTICATION);
	struct bytes copy = { .length = pdu->length };

	assert_bytes(read_slice(&value, strlen(method->opening) / 2), "%s", method->opening);
	if (!method->digest) {
		assert_bytes(value, "'%s'", secret);
		return;
	}
	memcpy(copy.data, pdu->bytes, pdu->length);
	sign(&copy, method, secret);
	assert_memory_equal(copy.data, pdu->bytes, pdu->length);
}

TEST(keys_added_changed_and_removed_show_in_the_next_pdu_of_every_kind)
{
	pair(L2);
	port_config(ab)->periodic_csnps = true;
	settle();
	array_each(method, methods) {
		set_keys(ab, method->algorithm);
		set_keys(ba, method->algorithm);
		router_apply(a);
		router_apply(b);
		port_forget(ab);
		throughout(MINUTE, up_count(ab));
		for (enum pdu_class class = 0; class < PDU_CLASS_COUNT; class ++)
			assert_true(sent_count(ab, class));
		vec_each(each, &ab->sent)
			assert_signed(&each->pdu, method,
				      each->pdu.class == PDU_CLASS_HELLO ? "link" : "domain");
		converge(0);
	}
	hello_keys(ab)->keys.count = level_keys(a)->keys.count = 0;
	router_apply(a);
	port_forget(ab);
	sim_run(15 * SECOND);
	assert_true(sent_count(ab, PDU_CLASS_LSP));
	vec_each(each, &ab->sent)
		assert_true(tlv_value(each->pdu.tlvs, TLV_AUTHENTICATION).failed);
}

TEST(a_missing_or_wrong_hello_key_is_refused_counted_and_shown)
{
	pair(L2);
	add_key(hello_keys(ab), AUTH_HMAC_MD5, "right");
	settle();
	assert_true(!up_count(ab) && !up_count(ba) && rejection(ab) == DISCARD_AUTH_TYPE);
	assert_true(event_count(a, EVENT_AUTH_TYPE_FAILURE) && !event_count(a, EVENT_AUTH_FAILURE));
	add_key(hello_keys(ba), AUTH_HMAC_MD5, "wrong");
	reconfigure(b);
	assert_true(!up_count(ab) && rejection(ab) == DISCARD_AUTH && discards(ab, DISCARD_AUTH));
	assert_string_equal(last_event(a, EVENT_AUTH_FAILURE)->circuit.name, "eth1");
}

TEST(each_level_has_its_own_keys)
{
	pair(L1 | L2);
	level_each(level) {
		add_key(&a->config.level[level].keys, AUTH_HMAC_SHA256, level ? "domain" : "area");
		add_key(&b->config.level[level].keys, AUTH_HMAC_SHA256, "area");
	}
	settle();
	assert_true(stored(a, LEVEL_1, LSP(2, 0, 0)) && !stored(a, LEVEL_2, LSP(2, 0, 0)));
	assert_true(counters(a, LEVEL_2)->auth_failures && !counters(a, LEVEL_1)->auth_failures);
	level_keys(b)->keys.count = 0;
	reconfigure(b);
	assert_true(counters(a, LEVEL_2)->auth_type_failures);
}

TEST(lan_hellos_have_a_key_for_each_level)
{
	struct segment *segment = lan(router_in(L1 | L2, 1), router_in(L1 | L2, 1));

	vec_each(port, &segment->ports) {
		add_key(&port_config(*port)->level[LEVEL_1].hello_keys, AUTH_HMAC_SHA1, "shared");
		add_key(hello_keys(*port), AUTH_HMAC_SHA1, (*port)->router->config.hostname);
	}
	settle();
	assert_int_equal(up_levels(segment->ports.items[0]), L1);
}

TEST(a_hello_with_a_wrong_key_does_not_bring_an_adjacency_down)
{
	struct peer *peer = peer_add(a = router_add(), 9);

	add_key(hello_keys(peer->facing), AUTH_CLEAR_TEXT, "right");
	peer->hello_tlvs = hex("0a { 01 'right' }");
	settle();
	peer_send(peer, peer_hello(peer, hex("f0 { 02 00000007 } 0a { 01 'wrong' }")));
	assert_int_equal(up_count(peer->facing), 1);
}

/* The old key is sent until the switch, and each is accepted for two minutes beyond. */
static void plan_roll_over(struct key_chain *chain, int64_t switch_at)
{
	struct auth_key *key = add_key(chain, AUTH_HMAC_SHA256, "old");

	key->send.end = switch_at;
	key->accept.end = switch_at + 120;
	key = add_key(chain, AUTH_HMAC_SHA512, "new");
	key->send.start = switch_at;
	key->accept.start = switch_at - 120;
}

TEST(keys_roll_over_without_a_flap_though_the_clocks_differ)
{
	struct router *late;

	pair(L2);
	plan_roll_over(hello_keys(ab), sim_calendar() + 200);
	plan_roll_over(level_keys(a), sim_calendar() + 200);
	plan_roll_over(hello_keys(ba), sim_calendar() + 230);
	plan_roll_over(level_keys(b), sim_calendar() + 230);
	settle();
	throughout(5 * MINUTE, up_count(ab) && route(a, "10.0.0.2/32") && route(b, "10.0.0.1/32"));
	assert_int_equal(discards(ab, DISCARD_AUTH) + discards(ba, DISCARD_AUTH), 0);
	assert_true(holds(hello_tlv(ab, TLV_AUTHENTICATION), "03 0002"));
	/* A newcomer needs LSPs under the new key, long before they are due for refreshing. */
	late = router_add();
	plan_roll_over(level_keys(late), sim_calendar() - 160);
	join(b, late, 10);
	router_apply(b);
	converge(20 * SECOND);
}

static void set_modes(struct port *port, enum auth_mode mode)
{
	struct level_config *level = &port->router->config.level[LEVEL_2];

	level->lsp_auth = level->csnp_auth = level->psnp_auth = mode;
	port_config(port)->level[LEVEL_2].hello_auth = mode;
	router_apply(port->router);
}

TEST(a_network_migrates_to_authentication_one_router_at_a_time)
{
	pair(L2);
	settle();
	for (int step = 0; step < 4; step++) {
		struct port *port = step % 2 ? ba : ab;

		set_keys(port, AUTH_HMAC_MD5);
		set_modes(port, step < 2 ? AUTH_SEND_ONLY : AUTH_REQUIRED);
		set_extra_addresses(a, step);
		throughout(MINUTE, up_count(ab) && up_count(ba));
		converge(0);
	}
	assert_int_equal(discards(ab, DISCARD_AUTH_TYPE) + discards(ba, DISCARD_AUTH_TYPE), 0);
}

TEST(each_kind_of_pdu_can_be_exempted_alone)
{
	for (enum pdu_class exempt = 0; exempt < PDU_CLASS_COUNT; exempt++) {
		pair(L2);
		vec_each(port, &ab->segment->ports) {
			struct level_config *level = &(*port)->router->config.level[LEVEL_2];
			enum auth_mode *modes[] = { &port_config(*port)->level[LEVEL_2].hello_auth,
						    &level->lsp_auth, &level->csnp_auth,
						    &level->psnp_auth };

			set_keys(*port, AUTH_HMAC_MD5);
			*modes[exempt] = AUTH_EXEMPT;
		}
		converge(MINUTE);
		assert_true(sent_count(ab, exempt) && !discards(ba, DISCARD_AUTH_TYPE));
		vec_each(each, &ab->sent)
			assert_int_equal(tlv_value(each->pdu.tlvs, TLV_AUTHENTICATION).failed,
					 each->pdu.class == exempt);
	}
}

static void purge(struct peer *peer, const char *more)
{
	struct bytes pdu =
		peer_lsp(peer, &(struct scripted_lsp){
				       .purge = true, .tlvs = hex("0a { 36 %032d } %s", 0, more) });

	sign(&pdu, &methods[1], "domain");
	peer_send(peer, pdu);
}

/* RFC 5304 2 and RFC 6233 3. */
TEST(a_purge_must_be_signed_and_carry_only_what_purges_may)
{
	static const uint8_t unused[] = { 3, 24, 126, 127, 161 };
	struct peer *peer = peer_up(a = router_add(), 9);

	peer_flood(peer, .tlvs = hex(FIRST_TLVS));
	add_key(level_keys(a), AUTH_HMAC_MD5, "domain");
	router_apply(a);
	peer_flood(peer, .purge = true);
	purge(peer, FIRST_TLVS);
	purge(peer, "0d { 01 000000000009 } " FIRST_TLVS);
	/* Registered (RFC 9885 9.2.1), though we have no use for them. */
	array_each(type, unused)
		purge(peer, text_format("0d { 01 000000000009 } %02x { 01 }", *type).s);
	purge(peer, "fa { 01 }"); /* an unknown TLV needs an originator beside it */
	assert_true(is_live(a, LEVEL_2, LSP(9, 0, 0)));
	assert_int_equal(discards(peer->facing, DISCARD_BAD_PURGE), 3 + ARRAY_SIZE(unused));
	purge(peer, "0d { 01 000000000009 } 89 { 'peer' } fa { 01 }");
	assert_true(is_purged(a, LEVEL_2, LSP(9, 0, 0)));
}

TEST(unsigned_lsps_and_sequence_numbers_change_nothing_and_draw_no_answer)
{
	struct peer *peer = peer_up(a = router_add(), 9);
	struct bytes unknown = hex("04b0 0000000000070000 00000005 1234");
	struct bytes newer_own = hex("04b0 0000000000010000 00001000 1234");
	uint32_t own;

	peer_flood(peer, .tlvs = hex(FIRST_TLVS));
	settle();
	add_key(level_keys(a), AUTH_HMAC_MD5, "domain");
	router_apply(a);
	settle();
	own = sequence(a, LEVEL_2, LSP(1, 0, 0));
	port_forget(peer->facing);

	struct bytes pdus[] = {
		peer_lsp(peer, &(struct scripted_lsp){ .sequence = 99, .tlvs = hex(FIRST_TLVS) }),
		peer_lsp(peer, &(struct scripted_lsp){ .id = LSP(7, 0, 0) }),
		peer_lsp(peer, &(struct scripted_lsp){ .id = LSP(1, 0, 0), .sequence = 0x1000 }),
		peer_csnp(peer, unknown),
		peer_psnp(peer, newer_own),
	};
	uint64_t before = discards(peer->facing, DISCARD_AUTH_TYPE);

	for (size_t i = 0; i < ARRAY_SIZE(pdus); i++)
		peer_send(peer, pdus[i]);
	sim_run(3 * SECOND);
	assert_true(discards(peer->facing, DISCARD_AUTH_TYPE) >= before + ARRAY_SIZE(pdus));
	assert_int_equal(sequence(a, LEVEL_2, LSP(1, 0, 0)), own);
	assert_int_equal(sequence(a, LEVEL_2, LSP(9, 0, 0)), 1);
	assert_false(stored(a, LEVEL_2, LSP(7, 0, 0)));
	assert_false(sent_count(peer->facing, PDU_CLASS_PSNP));
}

TEST(our_own_purges_are_signed)
{
	pair(L2);
	set_keys(ab, AUTH_HMAC_SHA256);
	set_keys(ba, AUTH_HMAC_SHA256);
	a->config.purge_originator = true;
	settle();
	set_extra_addresses(a, 300);
	settle();
	set_extra_addresses(a, 0);
	converge(0);
	assert_true(is_purged(b, LEVEL_2, LSP(1, 0, 1)));
}

TEST(passwords_reach_neither_the_log_nor_events)
{
	pair(L2);
	a->log.level = LOG_LEVEL_DEBUG;
	add_key(hello_keys(ab), AUTH_CLEAR_TEXT, "hunter1");
	add_key(hello_keys(ba), AUTH_CLEAR_TEXT, "hunter2");
	settle();
	assert_true(last_event(a, EVENT_AUTH_FAILURE)->pdu.length && !logged(a, "hunter"));
	vec_each(each, &a->events)
		assert_false(holds(reader_of(&each->event, sizeof(each->event)), "'hun'"));
}
