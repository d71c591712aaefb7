#include "mgmt/sonic/translate.h"

#include "mgmt/configuration.h"
#include "mgmt/data.h"
#include "mgmt/sonic/rows.h"

#include <ctype.h>

#define MODULE "sonic-isis"
#define SPF_DELAY "spf-control/ietf-spf-delay/"
#define LOOPBACK_PREFIX "Loopback"

/* A node that the tables gave, and the row or field that gave it. */
struct origin {
	const struct lyd_node *node, *source;
};

struct translation {
	VEC(struct origin) origins;
	struct fault *fault;
};

struct rule {
	const char *field;
	const char *path;
	const char *const *words; /* pairs of SONiC's value and ours; NULL keeps the value */
	bool to_milliseconds;
	bool only_if_set; /* the default must not be written out */
	const char *unset; /* a value that says nothing */
};

static const char *const opposites[] = { "true", "false", "false", "true", NULL };
static const char *const levels[] = { "level-1-2", "level-all", NULL };
static const char *const delays[] = { "0", "1", NULL }; /* the IETF's timers start at 1 ms */
static const char *const algorithms[] = { "TEXT", "ietf-key-chain:cleartext", "MD5HMAC",
					  "ietf-key-chain:md5", NULL };
static const char *const network_types[] = {
	"UNKNOWN_NETWORK", "broadcast", "BROADCAST_NETWORK", "broadcast", "POINT_TO_POINT_NETWORK",
	"point-to-point",  "LOOPBACK",	"broadcast",	     NULL,
};

static const struct rule global_rules[] = {
	{ "level-capability", "level-type", .words = levels },
	{ "dynamic-hostname", .path = "xisis:dynamic-hostname" },
	{ "attach-send", "xisis:attached-bit/suppress", .words = opposites },
	{ "attach-receive-ignore", .path = "xisis:attached-bit/ignore" },
	{ "set-overload-bit", .path = "overload/status" },
	{ "lsp-mtu-size", .path = "lsp-mtu" },
	{ "spf-init-delay", SPF_DELAY "initial-delay", .words = delays },
	{ "spf-short-delay", SPF_DELAY "short-delay", .words = delays },
	{ "spf-long-delay", SPF_DELAY "long-delay", .words = delays },
	{ "spf-hold-down", SPF_DELAY "hold-down", .words = delays },
	{ "spf-time-to-learn", SPF_DELAY "time-to-learn", .words = delays },
	{ "log-adjacency-changes", .path = "xisis:log-adjacency-changes" },
	{ 0 },
};

static const struct rule level_rules[] = {
	{ "lsp-refresh-interval", .path = "lsp-refresh" },
	{ "lsp-maximum-lifetime", .path = "lsp-lifetime" },
	{ "lsp-generation-interval", "lsp-generation-interval", .to_milliseconds = true },
	{ "spf-minimum-interval", "spf-interval", .to_milliseconds = true },
	{ 0 },
};

static const struct rule interface_rules[] = {
	{ "passive", .path = "passive" },
	{ "hello-padding", .path = "hello-padding/enabled" },
	{ "network-type", "interface-type", .words = network_types },
	{ "enable-bfd", .path = "bfd/enabled" },
	{ "bfd-profile", .path = "bfd/xisis:profile" },
	{ "metric", "metric/value", .unset = "0" },
	/* Written out, it would make a point-to-point link repeat its CSNPs. */
	{ "csnp-interval", "csnp-interval", .only_if_set = true },
	{ "psnp-interval", "xisis:psnp-interval", .to_milliseconds = true },
	{ "hello-interval", .path = "hello-interval/value" },
	{ "hello-multiplier", .path = "hello-multiplier/value" },
	{ "authentication-key", .path = "hello-authentication/key" },
	{ "authentication-type", "hello-authentication/crypto-algorithm", .words = algorithms },
	{ 0 },
};

static bool is_set(const struct lyd_node *field)
{
	return field && !(field->flags & LYD_DEFAULT);
}

/* Only a `source` that is a field which the row sets replaces a value. */
static int put(struct translation *translation, struct lyd_node *parent, const char *path,
	       const char *value, const struct lyd_node *source)
{
	bool overrides = source->schema->nodetype == LYS_LEAF && is_set(source);
	struct lyd_node *node = NULL;

	if (!overrides && !lyd_find_path(parent, path, false, NULL))
		return 0;
	if (lyd_new_path2(parent, NULL, path, value, 0, 0, LYD_NEW_PATH_UPDATE, NULL, &node)) {
		fault_set(translation->fault, NC_ERR_INVALID_VALUE, "%s cannot take this value",
			  path);
		return rows_blame(source, translation->fault);
	}
	if (node)
		vec_push(&translation->origins, (struct origin){ node, source });
	return 0;
}

static const char *our_word(const char *const *words, const char *value)
{
	for (; words && *words; words += 2)
		if (!strcmp(words[0], value))
			return words[1];
	return value;
}

static int follow_rules(struct translation *translation, const struct rule *rules,
			const struct lyd_node *row, struct lyd_node *parent)
{
	for (const struct rule *rule = rules; rule->field; rule++) {
		const struct lyd_node *field = data_find(row, rule->field);
		struct text scaled = number_text(data_number(field) * (SECOND / MSEC));

		if (!field || (rule->only_if_set && !is_set(field)) ||
		    (rule->unset && data_is(row, rule->field, rule->unset)))
			continue;
		if (put(translation, parent, rule->path,
			rule->to_milliseconds ? scaled.s :
						our_word(rule->words, lyd_get_value(field)),
			field))
			return -1;
	}
	return 0;
}

static int put_net(struct translation *translation, const struct lyd_node *net,
		   struct lyd_node *isis)
{
	struct text lower = rows_fold(lyd_get_value(net));
	const char *text = lower.s;
	int area = (int)(strlen(text) - strlen(".0000.0000.0000.00"));

	if (put(translation, isis, "system-id", text_format("%.14s", text + area + 1).s, net))
		return -1;
	return put(translation, isis, "area-address", text_format("%.*s", area, text).s, net);
}

static int put_families(struct translation *translation, const struct lyd_node *row,
			struct lyd_node *interface)
{
	static const char *const families[] = { "ipv4", "ipv6" };
	const struct lyd_node *off = NULL;
	bool any = false;

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct text field = text_format("%s-routing", families[i]);

		if (!data_is(row, field.s, "true")) {
			off = off ?: data_find(row, field.s);
			continue;
		}
		if (!any)
			lyd_free_tree(data_find(interface, "address-families"));
		put_entry(put_container(interface, "address-families"), "address-family-list",
			  families[i]);
		any = true;
	}
	return off && !any ? put(translation, interface, "enabled", "false", off) : 0;
}

/* SONiC's loopbacks are dummy devices, which Linux shows as Ethernet. */
static bool is_loopback(const struct lyd_node *row)
{
	const char *name = data_value(row, "ifname");
	size_t length = strlen(LOOPBACK_PREFIX);

	return data_is(row, "network-type", "LOOPBACK") ||
	       (!strncmp(name, LOOPBACK_PREFIX, length) && isdigit((uint8_t)name[length]));
}

static int put_loopback(struct translation *translation, const struct lyd_node *row,
			struct lyd_node *interface)
{
	const struct lyd_node *passive = data_find(row, "passive");

	if (is_set(passive) && data_is(row, "passive", "false")) {
		fault_set(translation->fault, NC_ERR_INVALID_VALUE, "a loopback is always passive");
		return rows_blame(passive, translation->fault);
	}
	return put(translation, interface, "passive", "true", row) ?:
		       put(translation, interface, "node-flag", "true", row);
}

static int put_interface(struct translation *translation, const struct lyd_node *row,
			 struct lyd_node *isis)
{
	const struct lyd_node *name = data_find(row, "ifname");
	struct lyd_node *interfaces = put_container(isis, "interfaces");
	struct lyd_node *interface =
		data_find_entry(interfaces, "interface", lyd_get_value(name)) ?:
			put_entry(interfaces, "interface", lyd_get_value(name));

	vec_push(&translation->origins, (struct origin){ interface, name });
	if (is_loopback(row) && put_loopback(translation, row, interface))
		return -1;
	return put_families(translation, row, interface) ?:
		       follow_rules(translation, interface_rules, row, interface);
}

/* The tree's instance, under the name that the tables give it. */
static struct lyd_node *adopt_instance(const struct ly_ctx *context, struct lyd_node **tree,
				       const char *name)
{
	struct lyd_node *protocols = put_container(put_top(context, tree, "ietf-routing:routing"),
						   "control-plane-protocols");
	struct lyd_node *isis = data_find_top(*tree, PATH_ISIS), *old = lyd_parent(isis), *entry;

	if (data_is(old, "name", name))
		return isis;
	entry = put_entry(protocols, "control-plane-protocol", "ietf-isis:isis", name);
	put_text(entry, "description", data_value(old, "description"));
	if (isis)
		lyd_insert_child(entry, isis);
	lyd_free_tree(old);
	return put_container(entry, "ietf-isis:isis");
}

static int put_instance(struct translation *translation, const struct lyd_node *rows,
			struct lyd_node *isis)
{
	const struct lyd_node *global = data_find(rows, ROWS("ISIS_GLOBAL"));
	const struct lyd_node *net = data_find(global, "net");

	if ((net && put_net(translation, net, isis)) ||
	    follow_rules(translation, global_rules, global, isis))
		return -1;
	data_each(row, rows, ROWS("ISIS_LEVEL")) {
		struct text level = text_format("xisis:%s", data_value(row, "level-number"));

		if (follow_rules(translation, level_rules, row, put_container(isis, level.s)))
			return -1;
	}
	data_each(row, rows, ROWS("ISIS_INTERFACE"))
		if (put_interface(translation, row, isis))
			return -1;
	return 0;
}

/* What the model refuses is traced back to its field, if it came from one. */
static int check(const struct translation *translation, const struct ly_ctx *context,
		 const struct lyd_node *tree)
{
	struct lyd_node *copy = configuration_copy(tree), *culprit = NULL;
	int status = configuration_check(context, &copy, NULL, translation->fault);

	lyd_free_all(copy);
	if (!status || !tree || lyd_find_path(tree, translation->fault->path, false, &culprit))
		return status;
	vec_each(origin, &translation->origins)
		if (origin->node == culprit)
			return rows_blame(origin->source, translation->fault);
	translation->fault->line = bind_line(tree, translation->fault->path);
	return -1;
}

static int translate(const struct ly_ctx *context, const struct lyd_node *rows,
		     enum bind_purpose purpose, struct lyd_node **tree, struct fault *fault)
{
	const char *name = data_value(rows, ROWS("ISIS_GLOBAL") "/instance");
	struct translation translation = { .fault = fault };
	int status =
		name ? put_instance(&translation, rows, adopt_instance(context, tree, name)) : 0;
	struct lyd_node *isis = data_find_top(*tree, PATH_ISIS);

	if (!status && purpose == BIND_WHOLE) {
		/* The NET is optional, and the instance waits for it. */
		if (isis && !data_find(isis, "system-id")) {
			lyd_free_tree(lyd_parent(isis));
			translation.origins.count = 0;
		}
		status = check(&translation, context, *tree);
	}
	vec_free(&translation.origins);
	return status;
}

bool sonic_is_table(const struct element *member)
{
	return !member->name.module && isupper((uint8_t)*member->name.local);
}

int sonic_translate(const struct ly_ctx *context, const struct element *tables,
		    enum bind_purpose purpose, struct lyd_node **tree, struct fault *fault)
{
	struct lyd_node *rows = NULL;
	struct error error;
	struct ly_ctx *own = schema_aside(context, MODULE, &error);
	int status;

	if (!own)
		return fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
	status = rows_read(ly_ctx_get_module_implemented(own, MODULE), tables, &rows, fault) ?:
			 translate(context, rows, purpose, tree, fault);
	lyd_free_all(rows);
	ly_ctx_destroy(own);
	return status;
}
