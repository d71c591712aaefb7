/*
 * Requests to the kernel's routing subsystem, sent in batches. The kernel has dealt with a batch by
 * the time it is sent, and answers only the requests that it refuses.
 */
#pragma once

#include "base/util.h"

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

/* Room for any one read. The kernel cuts off what does not fit, and a link's names may take half.
 */
#define NETLINK_INPUT_SIZE (128 << 10)

struct netlink;

/*
 * Told of a refused request, with the item that was queued with it. It must queue nothing. With
 * ENOBUFS, answers were lost and the request may have succeeded.
 */
typedef void netlink_refusal(void *context, void *item, int code, const char *reason);

/* Returns NULL and sets errno on failure. `context` goes to every callback. */
struct netlink *netlink_new(void *context);
void netlink_free(struct netlink *netlink);
uint32_t netlink_port(const struct netlink *netlink);

/*
 * Queues a request of up to 4 KiB, which the caller completes before its next call. It may send
 * earlier ones. `refused` may be NULL; `item` must last until netlink_flush().
 */
struct nlmsghdr *netlink_queue(struct netlink *netlink, uint16_t type, uint16_t flags,
			       netlink_refusal *refused, void *item);
void netlink_flush(struct netlink *netlink);

/*
 * Lists what matches a request's header. `each` must queue nothing. Returns 0 or an errno value,
 * which is EINTR if a change may have hidden an entry.
 */
int netlink_dump(struct netlink *netlink, uint16_t type, const void *header, size_t size,
		 void (*each)(void *context, const struct nlmsghdr *message));
/* The same for the one entry that the header names. */
int netlink_get(struct netlink *netlink, uint16_t type, const void *header, size_t size,
		void (*each)(void *context, const struct nlmsghdr *message));

/*
 * Asks for every link. Only with a mask does the kernel make room for the longest, and without
 * room the dump ends there. This mask changes nothing else, as only bridges' own dumps heed it.
 */
struct link_dump {
	struct ifinfomsg header;
	struct nlattr attribute;
	uint32_t mask;
};

static inline struct link_dump link_dump_request(void)
{
	return (struct link_dump){ .attribute = { NLA_HDRLEN + sizeof(uint32_t), IFLA_EXT_MASK },
				   .mask = RTEXT_FILTER_BRVLAN };
}

/*
 * A socket that never blocks and hears these groups, with room for so many bytes of their news.
 * Returns NULL and sets errno on failure.
 */
struct mnl_socket *netlink_listen(const int *groups, size_t count, int room);

/* Declares `message` as each one in a buffer of `length` bytes, an int that it counts down. */
#define netlink_each(message, buffer, length)                                                    \
	for (const struct nlmsghdr *(message) = (void *)(buffer); mnl_nlmsg_ok(message, length); \
	     (message) = mnl_nlmsg_next(message, &(length)))

/* 0 for an attribute that is missing. */
static inline uint32_t netlink_number(const struct nlattr *attribute)
{
	return attribute ? mnl_attr_get_u32(attribute) : 0;
}

/* Fills `found`, of `count` places, with the attributes in a span of bytes, by their type. */
void netlink_attributes(const void *start, size_t size, const struct nlattr **found, size_t count);
/* The same for those that follow a message's header of `skip` bytes. */
void netlink_message_attributes(const struct nlmsghdr *message, size_t skip,
				const struct nlattr **found, size_t count);
