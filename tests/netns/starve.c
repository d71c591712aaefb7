/*
 * Preloaded into the daemon, it refuses libyang one allocation. The file $STARVE_FILE holds a
 * struct countdowns, whose members count down to that one.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <libyang/libyang.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define LONG_TEXT 512

static struct countdowns {
	atomic_int nodes; /* and annotations */
	atomic_int long_texts; /* as they grow */
} * countdowns;

__attribute__((constructor)) static void map_countdowns(void)
{
	int fd = open(getenv("STARVE_FILE") ?: "", O_RDWR);

	countdowns = mmap(NULL, sizeof(*countdowns), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
}

static bool runs_out(atomic_int *countdown, const void *caller)
{
	Dl_info info;

	return *countdown && dladdr(caller, &info) && strstr(info.dli_fname, "libyang") &&
	       !--*countdown;
}

void *calloc(size_t count, size_t size)
{
	bool node = count == 1 &&
		    (size == sizeof(struct lyd_node_term) ||
		     size == sizeof(struct lyd_node_inner) || size == sizeof(struct lyd_meta));
	void *memory;

	if (node && countdowns && runs_out(&countdowns->nodes, __builtin_return_address(0)))
		return NULL;
	memory = malloc(count * size);
	if (memory)
		explicit_bzero(memory, count * size);
	return memory;
}

void *realloc(void *old, size_t size)
{
	void *(*next)(void *old, size_t size) = dlsym(RTLD_NEXT, "realloc");

	if (size > LONG_TEXT && countdowns &&
	    runs_out(&countdowns->long_texts, __builtin_return_address(0)))
		return NULL;
	return next(old, size);
}
