/* tshark reads what routers with every feature on have sent. */
#include "test.h"

static void turn_everything_on(struct router *router, enum auth_algorithm algorithm)
{
	struct isis_config *config = &router->config;

	router_enable_sr(router);
	config->topologies = BIT(TOPOLOGY_COUNT) - 1;
	config->accept_reverse_metric = config->purge_originator = true;
	family_each(family) {
		config->te_router_id[family] = loopback_prefix(router->number, family).address;
		vec_push(&config->sr.mappings,
			 (struct sid_config){ loopback_prefix(100, family),
					      .value = 100 + 10 * family, .range = 5 });
	}
	vec_push(&config->node_tags, 5);
	level_each(level) {
		config->level[level].metric_style = METRIC_BOTH;
		config->level[level].import_all = true;
		add_key(&config->level[level].keys, algorithm, "secret");
	}
	vec_each(circuit, &config->circuits) {
		circuit->node_flag = circuit->has_te_metric = true;
		circuit->dual_adj_sids = circuit->level[LEVEL_2].protection.ti_lfa = true;
		vec_push(&circuit->tags, 1);
		vec_push(&circuit->tags64, 2);
		level_each(level) {
			add_key(&circuit->level[level].hello_keys, algorithm, "secret");
			circuit->level[level].reverse_metric = (struct reverse_metric){
				.present = true, .metric = 77, .has_te_metric = true
			};
		}
	}
}

static void build(enum auth_algorithm algorithm)
{
	struct router *inner = router_in(L1, 1), *border = router_in(L1 | L2, 1),
		      *outer = router_in(L2, 2);
	struct port *unnumbered = join(border, outer, 10);

	lan(inner, border, outer);
	port_remove_addresses(unnumbered, FAMILY_IPV4);
	unnumbered->link.mtu = far_end(unnumbered)->link.mtu = 9000;
	turn_everything_on(inner, algorithm);
	turn_everything_on(border, algorithm);
	turn_everything_on(outer, algorithm);
	settle();
	port_config(inner->ports.items[1])->level[LEVEL_1].priority = 100;
	reconfigure(inner);
}

static FILE *write_pcap(void)
{
	static const uint32_t header[] = { 0xa1b2c3d4, 4 << 16 | 2, 0, 0, 65535, 1 };
	FILE *file = must(tmpfile());

	fwrite(header, sizeof(header), 1, file);
	vec_each(router, &sim.routers) {
		vec_each(port, &(*router)->ports) {
			vec_each(each, &(*port)->sent) {
				uint32_t record[] = { each->time / SECOND, 0, each->frame.left,
						      each->frame.left };

				fwrite(record, sizeof(record), 1, file);
				fwrite(each->frame.at, each->frame.left, 1, file);
			}
		}
	}
	rewind(file);
	return file;
}

TEST(tshark_finds_nothing_malformed_and_reads_the_values_that_were_configured)
{
	static const char *const wanted[] = {
		"Checksum Status: Good", "Metric: 87",	 "Label: 16000",
		"Range: 8000",		 "Hostname: r2", "Purge Originator",
		"SID/Label Binding TLV", "LAN-Adj-SID",	 "hmac-md5",
		"CRYPTO_AUTH",
	};
	unsigned int seen[ARRAY_SIZE(wanted)] = { 0 };
	FILE *pcap, *reading;
	char line[1024];

	build(AUTH_CLEAR_TEXT);
	build(AUTH_HMAC_MD5);
	build(AUTH_HMAC_SHA256);
	pcap = write_pcap();
	reading = must(popen(
		text_format("tshark -n -V -r - </dev/fd/%d 2>/dev/null", fileno(pcap)).s, "r"));
	while (fgets(line, sizeof(line), reading)) {

		expect(!strstr(line, "Malformed") && !strstr(line, "Expert Info (Error"), "%s",
		       line);
		array_each(words, wanted)
			seen[words - wanted] += strcasestr(line, *words) != NULL;
	}
	expect(pclose(reading) == 0, "tshark failed");
	fclose(pcap);
	array_each(words, wanted)
		expect(seen[words - wanted], "tshark never said \"%s\"", *words);
}
