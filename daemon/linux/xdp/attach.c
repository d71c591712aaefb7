/*
 * Puts our program on a link and takes it off. It is attached over netlink rather than by a BPF
 * link, so that it outlives the daemon and `ip link` can remove it. Every change names the program
 * that it expects to replace, so another's is never displaced, even in a race.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/if_link.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "linux/xdp/internal.h"

struct occupant {
	int ifindex;
	uint32_t id; /* 0 for none */
	enum xdp_mode mode;
	int fd; /* -1 unless it is a program of ours, from this daemon or not */
	bool hidden; /* we may not look at it */
	int error; /* an errno, if the kernel could not be asked */
};

void attach_report(struct xdp *xdp, struct link_record *link, const char *format, ...)
{
	char problem[sizeof(link->problem)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(problem, sizeof(problem), format, arguments);
	va_end(arguments);
	if (strcmp(problem, link->problem))
		log_warning(xdp->log, "%s: %s", link->name, problem);
	string_copy(link->problem, sizeof(link->problem), problem);
}

/* Never descriptor 0, which libbpf takes to mean that any program may be replaced. */
static int copy_of(int fd)
{
	return fcntl(fd, F_DUPFD_CLOEXEC, 1);
}

static void note_occupant(void *context, int ifindex UNUSED, uint32_t id, enum xdp_mode mode)
{
	struct occupant *occupant = context;

	occupant->id = id;
	occupant->mode = mode;
}

static struct occupant occupant_of(const struct xdp *xdp, int ifindex)
{
	struct occupant occupant = { .ifindex = ifindex, .fd = -1, .mode = XDP_MODE_OFF };
	const struct predecessor *known;

	occupant.error = query_programs(ifindex, note_occupant, &occupant);
	if (occupant.error || !occupant.id)
		return occupant;
	if (occupant.id == xdp->program.id) {
		occupant.fd = copy_of(xdp->program.fd);
		return occupant;
	}
	known = predecessors_find(xdp, occupant.id);
	occupant.hidden = !known;
	if (known && known->fd >= 0)
		occupant.fd = copy_of(known->fd);
	return occupant;
}

/* The kernel's words for the last refusal, or nothing. libbpf gives them only to its log. */
static char kernel_reason[128];

static int note_reason(enum libbpf_print_level level UNUSED, const char *format, va_list arguments)
{
	if (strstr(format, "Kernel error message: %s"))
		string_copy(kernel_reason, sizeof(kernel_reason),
			    va_arg(arguments, const char *) ?: "");
	return 0;
}

static const char *reason_for(int result)
{
	return *kernel_reason ? kernel_reason : strerror(-result);
}

/* Either descriptor may be -1, for no program. Returns 0 or a negative errno. */
static int exchange_alone(int ifindex, enum xdp_mode mode, int old, int new)
{
	LIBBPF_OPTS(bpf_xdp_attach_opts, options, .old_prog_fd = MAX(old, 0));
	uint32_t flags = mode == XDP_MODE_NATIVE ? XDP_FLAGS_DRV_MODE : XDP_FLAGS_SKB_MODE;

	return bpf_xdp_attach(ifindex, new, flags | (old < 0 ? XDP_FLAGS_UPDATE_IF_NOEXIST : 0),
			      &options);
}

/* The kernel lets no program change while a VLAN above it has one, so ours there step aside. */
static int exchange(const struct xdp *xdp, int ifindex, enum xdp_mode mode, int old, int new)
{
	VEC(struct occupant) lifted = { 0 };
	uint32_t position = 0;
	int result;

	for (int vlan; (vlan = shadow_next_vlan(xdp, ifindex, &position));) {
		struct occupant occupant = occupant_of(xdp, vlan);

		if (occupant.fd < 0)
			continue;
		exchange_alone(vlan, occupant.mode, occupant.fd, -1);
		vec_push(&lifted, occupant);
	}
	*kernel_reason = '\0';
	libbpf_set_print(note_reason);
	result = exchange_alone(ifindex, mode, old, new);
	libbpf_set_print(NULL);
	vec_each(occupant, &lifted) {
		exchange_alone(occupant->ifindex, occupant->mode, -1, occupant->fd);
		close(occupant->fd);
	}
	vec_free(&lifted);
	return result;
}

static int attach_as(struct xdp *xdp, struct link_record *link, enum xdp_mode mode, int old)
{
	int result;

	shared_store(link_map_entry(xdp, link)->generic, mode == XDP_MODE_GENERIC);
	result = exchange(xdp, link->ifindex, mode, old, xdp->program.fd);
	if (result)
		return result;
	log_info(xdp->log, "%s: XDP %s in %s mode", link->name, old < 0 ? "attached" : "taken over",
		 mode == XDP_MODE_NATIVE ? "native" : "generic");
	link->attached = mode;
	link->evicted = false;
	link->problem[0] = '\0';
	return 0;
}

static void attach_anew(struct xdp *xdp, struct link_record *link)
{
	int result = -EOPNOTSUPP;

	if (link->wanted != XDP_MODE_GENERIC)
		result = attach_as(xdp, link, XDP_MODE_NATIVE, -1);
	if (result && link->wanted != XDP_MODE_NATIVE)
		result = attach_as(xdp, link, XDP_MODE_GENERIC, -1);
	if (result)
		attach_report(xdp, link, "cannot attach the XDP program: %s%s", reason_for(result),
			      link->wanted == XDP_MODE_NATIVE ? "; try the mode auto or generic" :
								"");
}

/* `changed` says that the configuration has just asked for another mode. */
static void reconcile(struct xdp *xdp, struct link_record *link, const struct occupant *occupant,
		      bool changed)
{
	/* Changing the mode leaves a gap, so `auto` takes over a program in the mode it finds. */
	bool suits =
		occupant->mode == link->wanted ||
		(link->wanted == XDP_MODE_AUTO && (!changed || occupant->mode == XDP_MODE_NATIVE));
	int result = 0;

	if (occupant->id == xdp->program.id && suits) {
		link->attached = occupant->mode;
		link->problem[0] = '\0';
		return;
	}
	link->evicted = !changed && (link->evicted || link->attached != XDP_MODE_OFF);
	link->attached = XDP_MODE_OFF;
	if (occupant->fd >= 0) {
		link->evicted = false;
		result = suits ? attach_as(xdp, link, occupant->mode, occupant->fd) :
				 exchange(xdp, link->ifindex, occupant->mode, occupant->fd, -1);
	}
	if (!result)
		predecessors_release(xdp, link->ifindex);
	if (result)
		attach_report(xdp, link, "cannot replace XDP program %u: %s", occupant->id,
			      reason_for(result));
	else if (link->wanted == XDP_MODE_OFF || link->attached != XDP_MODE_OFF)
		link->problem[0] = '\0';
	else if (occupant->id && occupant->fd < 0)
		attach_report(xdp, link, "another XDP program (id %u) is attached; remove it%s",
			      occupant->id,
			      occupant->hidden ? ", or if it is ours, restart with CAP_SYS_ADMIN" :
						 "");
	else if (link->evicted)
		attach_report(
			xdp, link,
			"the XDP program was removed; change the XDP mode to attach it again");
	else
		attach_anew(xdp, link);
}

void attach_update(struct xdp *xdp, struct link_record *link, enum xdp_mode wanted)
{
	struct occupant occupant = occupant_of(xdp, link->ifindex);
	bool changed = wanted != link->wanted;

	if (occupant.error) {
		attach_report(xdp, link, "cannot ask which XDP program is attached: %s",
			      strerror(occupant.error));
		return;
	}
	link->wanted = wanted;
	reconcile(xdp, link, &occupant, changed);
	if (occupant.fd >= 0)
		close(occupant.fd);
}

void attach_remove(struct xdp *xdp, struct link_record *link)
{
	if (link->attached != XDP_MODE_OFF)
		exchange(xdp, link->ifindex, link->attached, xdp->program.fd, -1);
	link->attached = XDP_MODE_OFF;
}

void attach_remove_predecessor(struct xdp *xdp, int ifindex)
{
	struct occupant occupant = occupant_of(xdp, ifindex);

	if (occupant.fd < 0)
		return;
	if (!exchange(xdp, ifindex, occupant.mode, occupant.fd, -1))
		log_info(xdp->log,
			 "interface %d: removed our XDP program, since IS-IS is not on it",
			 ifindex);
	close(occupant.fd);
}
