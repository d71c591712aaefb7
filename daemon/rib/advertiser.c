#include "rib/advertiser.h"

#include "base/rng.h"

/* RFC 4861 10 and 6.2.1. */
#define MAX_INITIAL_INTERVAL (16 * SECOND)
#define MAX_INITIAL_ADVERTISEMENTS 3
#define MIN_DELAY_BETWEEN_RAS (3 * SECOND)
#define MAX_RA_DELAY_TIME (500 * MSEC)
#define DEFAULT_VALID_LIFETIME 2592000
#define DEFAULT_PREFERRED_LIFETIME 604800

#define COMPLAINT_INTERVAL (60 * SECOND)

/* A prefix that has gone is advertised a few times more, with no lifetime (RFC 9096 3.5). */
struct retired {
	struct ndp_prefix entry;
	unsigned int repeats;
};

struct advertiser {
	struct advertiser_host host;
	struct rng rng;
	char name[LINK_NAME_SIZE];
	int ifindex;
	struct ip_address source;
	struct ndp_advertisement content;
	VEC(struct retired) retired;
	usec_t min_interval, max_interval;
	usec_t deadline; /* NEVER unless it is an advertising interface */
	uint32_t next_prefix; /* the first of the next message */
	bool final_owed; /* it leaves at `quiet_until` */
	struct ip_address final_source;
	usec_t quiet_until, complaints_wait_until;
	bool hurried; /* the deadline answers a solicitation or a change */
	unsigned int initial; /* advertisements that are still to follow each other quickly */
	struct advertiser_counters counters;
};

struct ndp_prefix advertiser_default_prefix(const struct prefix *prefix)
{
	return (struct ndp_prefix){ DEFAULT_VALID_LIFETIME, DEFAULT_PREFERRED_LIFETIME, *prefix,
				    .on_link = true, .autonomous = true };
}

struct advertiser *advertiser_new(const struct advertiser_host *host)
{
	struct advertiser *advertiser = xalloc(sizeof(*advertiser));

	advertiser->host = *host;
	advertiser->rng.state = host->seed;
	advertiser->deadline = NEVER;
	return advertiser;
}

void advertiser_free(struct advertiser *advertiser)
{
	if (!advertiser)
		return;
	vec_free(&advertiser->content.prefixes);
	vec_free(&advertiser->retired);
	free(advertiser);
}

/* Sends one message with the prefixes from `first` on. Returns the first that did not fit, or 0. */
static uint32_t transmit(struct advertiser *advertiser, usec_t now, const struct ip_address *source,
			 const struct ndp_parameters *parameters, uint32_t first)
{
	const struct advertiser_host *host = &advertiser->host;
	uint32_t live = advertiser->content.prefixes.count;
	uint32_t total = live + advertiser->retired.count, i = first;
	uint8_t message[NDP_MESSAGE_MAX];
	struct writer writer = writer_of(message, sizeof(message));

	ndp_write_parameters(&writer, parameters);
	for (; i < total && writer_room(&writer) >= NDP_PREFIX_SIZE; i++)
		ndp_write_prefix(&writer, i < live ? &advertiser->content.prefixes.items[i] :
						     &advertiser->retired.items[i - live].entry);
	if (host->send(host->context, advertiser->ifindex, source, message, writer.length))
		advertiser->counters.sent++;
	else
		advertiser->counters.unsent++;
	advertiser->quiet_until = now + MIN_DELAY_BETWEEN_RAS;
	return i < total ? i : 0;
}

/* 6.2.6. The delay runs from the first of several reasons. */
static void hurry(struct advertiser *advertiser, usec_t now)
{
	usec_t due = MAX(now, advertiser->quiet_until) +
		     (usec_t)rng_below(&advertiser->rng, MAX_RA_DELAY_TIME + 1);

	if (!advertiser->hurried)
		advertiser->deadline = MIN(advertiser->deadline, due);
	advertiser->hurried = true;
}

static void send_final_if_due(struct advertiser *advertiser, usec_t now)
{
	struct ndp_parameters parameters = advertiser->content.parameters;

	if (!advertiser->final_owed || now < advertiser->quiet_until)
		return;
	advertiser->final_owed = false;
	parameters.lifetime = 0;
	transmit(advertiser, now, &advertiser->final_source, &parameters, 0);
	advertiser->deadline = MAX(advertiser->deadline, advertiser->quiet_until);
}

/* 6.2.5. While a final advertisement is owed, no other has left from a later address. */
static void cease(struct advertiser *advertiser)
{
	if (advertiser->deadline != NEVER && !advertiser->final_owed) {
		advertiser->final_owed = true;
		advertiser->final_source = advertiser->source;
	}
	advertiser->deadline = NEVER;
	advertiser->hurried = false;
}

/* The link-local address in use if it is still there, or else the first. NULL for none. */
static const struct ip_address *choose_source(const struct advertiser *advertiser,
					      const struct link *link)
{
	const struct ip_address *chosen = NULL;

	vec_each(address, &link->addresses) {
		const struct ip_address *local = &address->local.address;

		if (local->family == FAMILY_IPV6 && ip_is_link_local(local) &&
		    (!chosen || ip_equal(local, &advertiser->source)))
			chosen = local;
	}
	return chosen;
}

static const struct ndp_prefix *find_prefix(const struct ndp_advertisement *content,
					    const struct prefix *prefix)
{
	vec_each(entry, &content->prefixes)
		if (prefix_equal(&entry->prefix, prefix))
			return entry;
	return NULL;
}

static bool is_withheld(const struct advertiser_config *config, const struct prefix *prefix)
{
	vec_each(withheld, &config->withheld)
		if (prefix_equal(withheld, prefix))
			return true;
	return false;
}

static struct ndp_advertisement compose(const struct advertiser_config *config,
					const struct link *link, bool forwarding)
{
	struct ndp_advertisement content = { .parameters = config->content.parameters };

	if (link->ethernet)
		content.parameters.mac = link->mac;
	if (!forwarding)
		content.parameters.lifetime = 0;
	vec_copy(&content.prefixes, &config->content.prefixes);
	vec_each(address, &link->addresses) {
		const struct prefix *subnet = &address->subnet;

		if (subnet->address.family == FAMILY_IPV6 && ip_is_routable(&subnet->address) &&
		    !prefix_is_host(subnet) && !is_withheld(config, subnet) &&
		    !find_prefix(&content, subnet))
			vec_push(&content.prefixes, advertiser_default_prefix(subnet));
	}
	return content;
}

static void retire_prefixes(struct advertiser *advertiser, const struct advertiser_config *config,
			    const struct ndp_advertisement *content)
{
	vec_each(old, &advertiser->content.prefixes) {
		struct retired retired = { *old, MAX_INITIAL_ADVERTISEMENTS };

		retired.entry.valid_lifetime = retired.entry.preferred_lifetime = 0;
		vec_push(&advertiser->retired, retired);
	}
	for (uint32_t i = advertiser->retired.count; i--;) {
		struct retired *retired = &advertiser->retired.items[i];

		if (find_prefix(content, &retired->entry.prefix) ||
		    is_withheld(config, &retired->entry.prefix))
			vec_remove(&advertiser->retired, retired);
	}
}

void advertiser_update(struct advertiser *advertiser, usec_t now,
		       const struct advertiser_config *config, const struct link *link,
		       bool forwarding)
{
	const struct ip_address *source = choose_source(advertiser, link);
	bool advertising = config && config->send && link->up && source;

	/* A new link-local address is a new router to the hosts (6.2.8). */
	if (!advertising || !ip_equal(source, &advertiser->source))
		cease(advertiser);
	if (!link->up || (advertising && ip_equal(source, &advertiser->final_source)))
		advertiser->final_owed = false;
	send_final_if_due(advertiser, now);
	if (!advertising)
		return;
	struct ndp_advertisement content = compose(config, link, forwarding);

	if (advertiser->deadline == NEVER || advertiser->min_interval != config->min_interval ||
	    advertiser->max_interval != config->max_interval ||
	    memcmp(&content.parameters, &advertiser->content.parameters,
		   sizeof(content.parameters)) ||
	    !vec_equal(&content.prefixes, &advertiser->content.prefixes)) {
		retire_prefixes(advertiser, config, &content);
		advertiser->initial = MAX_INITIAL_ADVERTISEMENTS;
		advertiser->next_prefix = 0;
		hurry(advertiser, now);
	}
	vec_free(&advertiser->content.prefixes);
	advertiser->content = content;
	advertiser->source = *source;
	advertiser->ifindex = link->ifindex;
	advertiser->min_interval = config->min_interval;
	advertiser->max_interval = config->max_interval;
	string_copy(advertiser->name, sizeof(advertiser->name), link->name);
}

bool advertiser_is_active(const struct advertiser *advertiser)
{
	return advertiser->deadline != NEVER;
}

bool advertiser_owes_final(const struct advertiser *advertiser)
{
	return advertiser && advertiser->final_owed;
}

usec_t advertiser_deadline(const struct advertiser *advertiser)
{
	return advertiser->final_owed ? advertiser->quiet_until : advertiser->deadline;
}

/* 6.2.4. */
void advertiser_run(struct advertiser *advertiser, usec_t now)
{
	send_final_if_due(advertiser, now);
	if (now < advertiser->deadline)
		return;
	usec_t span = advertiser->max_interval - advertiser->min_interval;
	usec_t interval = advertiser->min_interval + (usec_t)rng_below(&advertiser->rng, span + 1);

	advertiser->hurried = false;
	advertiser->next_prefix =
		transmit(advertiser, now, &advertiser->source, &advertiser->content.parameters,
			 advertiser->next_prefix);
	/* Prefixes that do not fit follow in another message (6.2.3), within the rate limit. */
	if (advertiser->next_prefix) {
		advertiser->deadline = advertiser->quiet_until;
		return;
	}
	for (uint32_t i = advertiser->retired.count; i--;)
		if (!--advertiser->retired.items[i].repeats)
			vec_remove(&advertiser->retired, &advertiser->retired.items[i]);
	if (advertiser->initial && --advertiser->initial)
		interval = MIN(interval, MAX_INITIAL_INTERVAL);
	advertiser->deadline = MAX(now + interval, advertiser->quiet_until);
}

/* Zero leaves a value unspecified. */
static bool differ(uint32_t ours, uint32_t theirs)
{
	return ours && theirs && ours != theirs;
}

/* The leaf on which two advertisements disagree (6.2.7), or NULL. */
static const char *contradiction(const struct ndp_advertisement *ours,
				 const struct ndp_advertisement *theirs)
{
	const struct ndp_parameters *a = &ours->parameters, *b = &theirs->parameters;
	const struct {
		const char *leaf;
		bool differs;
	} checks[] = {
		{ "cur-hop-limit", differ(a->hop_limit, b->hop_limit) },
		{ "managed-flag", a->managed != b->managed },
		{ "other-config-flag", a->other_config != b->other_config },
		{ "reachable-time", differ(a->reachable_time, b->reachable_time) },
		{ "retrans-timer", differ(a->retrans_timer, b->retrans_timer) },
		{ "link-mtu", differ(a->mtu, b->mtu) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		if (checks[i].differs)
			return checks[i].leaf;
	vec_each(other, &theirs->prefixes) {
		const struct ndp_prefix *own = find_prefix(ours, &other->prefix);

		if (own && own->valid_lifetime != other->valid_lifetime)
			return "valid-lifetime";
		if (own && own->preferred_lifetime != other->preferred_lifetime)
			return "preferred-lifetime";
	}
	return NULL;
}

static enum ndp_discard inspect(struct advertiser *advertiser, usec_t now,
				const struct ndp_packet *packet)
{
	struct ndp_advertisement theirs;
	enum ndp_discard discard = ndp_read_advertisement(packet, &theirs);
	const char *leaf = discard ? NULL : contradiction(&advertiser->content, &theirs);

	vec_free(&theirs.prefixes);
	advertiser->counters.inconsistent += leaf != NULL;
	if (leaf && now >= advertiser->complaints_wait_until) {
		advertiser->complaints_wait_until = now + COMPLAINT_INTERVAL;
		log_warning(advertiser->host.log,
			    "%s: router %s advertises another %s; give both routers the same",
			    advertiser->name, ip_text(&packet->source).s, leaf);
	}
	return discard;
}

static enum ndp_discard answer(struct advertiser *advertiser, usec_t now,
			       const struct ndp_packet *packet)
{
	enum ndp_discard discard = ndp_check_solicitation(packet);

	if (!discard) {
		advertiser->counters.solicitations++;
		hurry(advertiser, now);
	}
	return discard;
}

void advertiser_receive(struct advertiser *advertiser, usec_t now, const struct ndp_packet *packet)
{
	struct reader message = packet->message;
	uint8_t type = read_u8(&message);
	enum ndp_discard discard = NDP_VALID;

	if (advertiser->deadline == NEVER)
		return;
	if (type == NDP_SOLICITATION)
		discard = answer(advertiser, now, packet);
	else if (type == NDP_ADVERTISEMENT)
		discard = inspect(advertiser, now, packet);
	if (discard)
		advertiser->counters.discards[discard]++;
}

const struct advertiser_counters *advertiser_counters(const struct advertiser *advertiser)
{
	return &advertiser->counters;
}
