#include "linux/kernel/netlink.h"

#include "linux/sockets.h"

#define BATCH_BYTES (64 << 10)
#define REQUEST_MAX 4096
/* Even if the kernel refuses all of a batch, the answers fit a socket's default buffer. */
#define BATCH_REQUESTS 128
#define SOCKET_BUFFER (1 << 20)

struct netlink {
	struct mnl_socket *socket;
	void *context;
	struct {
		netlink_refusal *refused;
		void *item;
	} requests[BATCH_REQUESTS]; /* by sequence number */
	uint32_t count;
	struct nlmsghdr *last;
	_Alignas(struct nlmsghdr) char output[BATCH_BYTES + REQUEST_MAX];
	_Alignas(struct nlmsghdr) char input[NETLINK_INPUT_SIZE];
};

struct netlink *netlink_new(void *context)
{
	static const int options[] = { NETLINK_CAP_ACK, NETLINK_EXT_ACK, NETLINK_GET_STRICT_CHK };
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	int on = 1;

	if (!socket)
		return NULL;
	int status = mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID);

	for (size_t i = 0; !status && i < ARRAY_SIZE(options); i++)
		status = mnl_socket_setsockopt(socket, options[i], &on, sizeof(on));
	if (status) {
		mnl_socket_close(socket);
		return NULL;
	}
	socket_set_receive_buffer(mnl_socket_get_fd(socket), SOCKET_BUFFER);

	struct netlink *netlink = xalloc(sizeof(*netlink));

	netlink->socket = socket;
	netlink->context = context;
	return netlink;
}

void netlink_free(struct netlink *netlink)
{
	if (netlink)
		mnl_socket_close(netlink->socket);
	free(netlink);
}

uint32_t netlink_port(const struct netlink *netlink)
{
	return mnl_socket_get_portid(netlink->socket);
}

struct mnl_socket *netlink_listen(const int *groups, size_t count, int room)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	int status = socket ? mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) : -1;

	if (!status)
		socket_set_receive_buffer(mnl_socket_get_fd(socket), room);
	for (size_t i = 0; !status && i < count; i++)
		status = mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, &(int){ groups[i] },
					       sizeof(int));
	if (status && socket)
		mnl_socket_close(socket);
	return status ? NULL : socket;
}

void netlink_attributes(const void *start, size_t size, const struct nlattr **found, size_t count)
{
	const char *end = (const char *)start + size;

	memset(found, 0, count * sizeof(*found));
	for (const struct nlattr *attribute = start;
	     mnl_attr_ok(attribute, end - (const char *)attribute);
	     attribute = mnl_attr_next(attribute))
		if (mnl_attr_get_type(attribute) < count)
			found[mnl_attr_get_type(attribute)] = attribute;
}

void netlink_message_attributes(const struct nlmsghdr *message, size_t skip,
				const struct nlattr **found, size_t count)
{
	size_t size = mnl_nlmsg_get_payload_len(message);

	netlink_attributes(mnl_nlmsg_get_payload_offset(message, skip), size - MIN(size, skip),
			   found, count);
}

static size_t queued_bytes(const struct netlink *netlink)
{
	return netlink->last ? (char *)mnl_nlmsg_get_payload_tail(netlink->last) - netlink->output :
			       0;
}

static void refuse(const struct netlink *netlink, uint32_t sequence, int code, const char *reason)
{
	if (sequence < netlink->count && netlink->requests[sequence].refused)
		netlink->requests[sequence].refused(netlink->context,
						    netlink->requests[sequence].item, code,
						    reason ?: strerror(code));
}

static void take_answer(const struct netlink *netlink, const struct nlmsghdr *message)
{
	const struct nlmsgerr *answer = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[NLMSGERR_ATTR_MSG + 1];

	if (message->nlmsg_type != NLMSG_ERROR || !answer->error)
		return;
	netlink_message_attributes(message, sizeof(*answer), found, ARRAY_SIZE(found));
	refuse(netlink, message->nlmsg_seq, -answer->error,
	       found[NLMSGERR_ATTR_MSG] ? mnl_attr_get_str(found[NLMSGERR_ATTR_MSG]) : NULL);
}

void netlink_flush(struct netlink *netlink)
{
	int fd = mnl_socket_get_fd(netlink->socket);
	int length;

	if (!netlink->count)
		return;
	if (mnl_socket_sendto(netlink->socket, netlink->output, queued_bytes(netlink)) >= 0)
		while ((length = recv(fd, netlink->input, sizeof(netlink->input), MSG_DONTWAIT)) >=
		       0)
			netlink_each(message, netlink->input, length)
				take_answer(netlink, message);
	/* An answer that stayed behind would be taken for one to the next batch. */
	if (errno != EAGAIN) {
		for (uint32_t i = 0, code = errno; i < netlink->count; i++)
			refuse(netlink, i, code, NULL);
		socket_discard_input(fd);
	}
	netlink->count = 0;
	netlink->last = NULL;
}

struct nlmsghdr *netlink_queue(struct netlink *netlink, uint16_t type, uint16_t flags,
			       netlink_refusal *refused, void *item)
{
	if (netlink->count == BATCH_REQUESTS || queued_bytes(netlink) > BATCH_BYTES)
		netlink_flush(netlink);
	struct nlmsghdr *message = mnl_nlmsg_put_header(netlink->output + queued_bytes(netlink));

	message->nlmsg_type = type;
	message->nlmsg_flags = NLM_F_REQUEST | flags;
	message->nlmsg_seq = netlink->count;
	netlink->requests[netlink->count].refused = refused;
	netlink->requests[netlink->count++].item = item;
	return netlink->last = message;
}

/* mnl_cb_run() would miss the error with which a dump can end. */
static int read_answers(struct netlink *netlink,
			void (*each)(void *context, const struct nlmsghdr *message))
{
	bool interrupted = false;

	for (;;) {
		int length = mnl_socket_recvfrom(netlink->socket, netlink->input,
						 sizeof(netlink->input));

		if (length < 0)
			return errno;
		netlink_each(message, netlink->input, length) {
			const int *status = mnl_nlmsg_get_payload(message);

			interrupted |= message->nlmsg_flags & NLM_F_DUMP_INTR;
			if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR)
				return interrupted ? EINTR : -*status;
			each(netlink->context, message);
		}
	}
}

static int ask(struct netlink *netlink, uint16_t type, uint16_t flags, const void *header,
	       size_t size, void (*each)(void *context, const struct nlmsghdr *message))
{
	netlink_flush(netlink);
	struct nlmsghdr *request = mnl_nlmsg_put_header(netlink->output);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | flags;
	memcpy(mnl_nlmsg_put_extra_header(request, size), header, size);
	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		return errno;

	int code = read_answers(netlink, each);

	/* A dump can go on after an error. */
	if (code)
		socket_discard_input(mnl_socket_get_fd(netlink->socket));
	return code;
}

int netlink_dump(struct netlink *netlink, uint16_t type, const void *header, size_t size,
		 void (*each)(void *context, const struct nlmsghdr *message))
{
	return ask(netlink, type, NLM_F_DUMP, header, size, each);
}

int netlink_get(struct netlink *netlink, uint16_t type, const void *header, size_t size,
		void (*each)(void *context, const struct nlmsghdr *message))
{
	return ask(netlink, type, NLM_F_ACK, header, size, each);
}
