/*
 * Reading and building YANG data trees, without the cost of libyang's path strings.
 *
 * Every function takes a NULL node and then does nothing, so calls chain without checks. What is
 * added belongs to its parent. What the schema refuses or memory cannot hold is left out, and the
 * caller finds that out at the end, with data_check().
 */
#pragma once

#include "mgmt/model.h"

#define PATH_PROTOCOLS "routing/control-plane-protocols"
#define PATH_ISIS PATH_PROTOCOLS "/control-plane-protocol/isis"
#define PATH_PROTOCOL PATH_PROTOCOLS "/control-plane-protocol"
#define PROTOCOL_BFD "ietf-bfd-types:bfdv1"
#define PATH_SR_MPLS "routing/segment-routing/sr-mpls"

/*
 * Paths are node names with slashes between them, and no modules. A list gives its first entry that
 * has the rest of the path.
 */
struct lyd_node *data_find(const struct lyd_node *parent, const char *path);
/* The same from the top, given any top-level node. */
struct lyd_node *data_find_top(const struct lyd_node *tree, const char *path);
/* The entry of a list whose first key has that value. It takes linear time. */
struct lyd_node *data_find_entry(const struct lyd_node *parent, const char *path, const char *key);
/* A leaf's canonical value, or NULL. */
const char *data_value(const struct lyd_node *parent, const char *path);
bool data_is(const struct lyd_node *parent, const char *path, const char *value);
/* The value of a numeric leaf; 0 for NULL. */
uint64_t data_number(const struct lyd_node *leaf);
/* The nodes from this one on, with all that is below them. */
size_t data_count(const struct lyd_node *siblings);

static inline struct lyd_node *data_next(const struct lyd_node *entry)
{
	return entry->next && entry->next->schema == entry->schema ? entry->next : NULL;
}

/* Declares `entry` as each entry of a list or leaf-list. */
#define data_each(entry, parent, path)                                     \
	for (struct lyd_node * (entry) = data_find(parent, path); (entry); \
	     (entry) = data_next(entry))

/* The `isis` container of the instance with that name, or NULL. */
struct lyd_node *isis_find(const struct lyd_node *tree, const char *name);

/* Here a name starts with its module and a colon, where that is not the parent's. */

/* These two return the container that is there, or else add it. */
struct lyd_node *put_top(const struct ly_ctx *context, struct lyd_node **tree, const char *name);
struct lyd_node *put_container(struct lyd_node *parent, const char *name);

#define PUT_KEYS_MAX 5
struct lyd_node *put_keyed(struct lyd_node *parent, const char *name,
			   const char *const keys[PUT_KEYS_MAX]);
/* Adds a list entry, given its keys. The caller sees to it that they are new. */
#define put_entry(parent, name, ...) \
	put_keyed(parent, name, (const char *const[PUT_KEYS_MAX]){ __VA_ARGS__ })
/* Adds an entry to a list that has no keys. */
#define put_item(parent, name) put_entry(parent, name, NULL)
/* The same for a list that may grow long. Give each entry another `serial`. */
struct lyd_node *put_numbered_item(struct lyd_node *parent, const char *name, uint32_t serial);

/* Each adds a leaf, or an entry of a leaf-list. A NULL value adds nothing. */
void put_text(struct lyd_node *parent, const char *name, const char *value);
void put_number(struct lyd_node *parent, const char *name, uint64_t value);
void put_flag(struct lyd_node *parent, const char *name, bool value);
/* Adds nothing if the address is unspecified. */
void put_address(struct lyd_node *parent, const char *name, const struct ip_address *address);
/* Bytes of any kind, as text that is safe to show. Adds nothing if there are none. */
void put_escaped(struct lyd_node *parent, const char *name, const void *bytes, size_t length);
void put_hex(struct lyd_node *parent, const char *name, const uint8_t *bytes, size_t length);

struct text number_text(uint64_t value);

/* Fills the error, with the path of `node` if there is one, and returns -1. */
int data_refuse(struct model_error *error, const struct lyd_node *node, const char *format, ...)
	PRINTF(3, 4);
/* Forgets libyang's earlier errors on this thread. */
void data_begin(const struct ly_ctx *context);
/* Notes and returns a call's result, since libyang stores no error when memory runs out. */
LY_ERR data_note(LY_ERR status);
/* Takes over libyang's log, to note the lack of memory that some calls report only there. */
void data_listen(void);
bool data_has_failed(void);
/* Returns -1 if, since data_begin(), libyang has stored an error or a failure has been noted. */
int data_check(const struct ly_ctx *context, struct model_error *error);
