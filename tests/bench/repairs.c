/* Times TI-LFA for every destination among 1,000 routers, as a multiple of one full SPF run. */
#include "../sim/mesh.h"
#include "base/rng.h"

#include <time.h>

#define ROWS 25
#define COLUMNS 40
#define ROUNDS 41

/* Time on the CPU, so that a busy machine matters less. */
static double now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static int compare(const void *a, const void *b)
{
	return COMPARE(*(const double *)a, *(const double *)b);
}

static double median(double *samples)
{
	qsort(samples, ROUNDS, sizeof(*samples), compare);
	return samples[ROUNDS / 2];
}

/* A torus, so that every router has four interfaces. */
static void build(struct mesh *mesh)
{
	struct rng rng = { 1 };

	mesh_init(mesh, ROWS * COLUMNS);
	for (uint32_t i = 0; i < ROWS * COLUMNS; i++) {
		uint32_t across = 1 + rng_below(&rng, 20), down = 1 + rng_below(&rng, 20);

		mesh_link(mesh, i, i - i % COLUMNS + (i + 1) % COLUMNS, across, across);
		mesh_link(mesh, i, (i + COLUMNS) % (ROWS * COLUMNS), down, down);
	}
}

static void measure(struct mesh *mesh, const char *title, struct protection_config config)
{
	double spf[ROUNDS], backups[ROUNDS], turn[ROUNDS] = { 0 };
	struct repair_tally tally = { 0 };

	for (uint32_t i = 0; i < ROUNDS; i++) {
		double began, last, now;

		mesh_enter(mesh, i * (ROWS * COLUMNS / ROUNDS), config);
		paths_run(mesh->paths);
		/* The run that is timed has no LSPs to read, only the tree and the routes. */
		mesh_reconfigure(mesh);
		began = now_ms();
		paths_run(mesh->paths);
		last = now_ms();
		spf[i] = last - began;
		for (began = last; paths_protecting(mesh->paths); last = now) {
			paths_protect(mesh->paths);
			now = now_ms();
			turn[i] = MAX(turn[i], now - last);
		}
		backups[i] = last - began;
		mesh_check_repairs(mesh, config, &tally);
	}
	expect(!tally.bare, "a torus has a way round every failure");
	printf("  %-16s%9.2f ms%9.2f ms%10.1f%12.2f ms\n", title, median(spf), median(backups),
	       median(backups) / median(spf), median(turn));
	fflush(stdout);
}

int main(void)
{
	struct protection_config config = { .ti_lfa = true, .candidate = true };
	struct mesh mesh;

	build(&mesh);
	printf("TI-LFA for all destinations, %d routers with four interfaces; the target is under 20\n",
	       ROWS * COLUMNS);
	printf("  %-16s%12s%12s%10s%15s\n", "protection", "full SPF", "backups", "multiple",
	       "longest turn");
	measure(&mesh, "node and link", config);
	config.node_preference = TIE_BREAKER_OFF;
	measure(&mesh, "link", config);
	mesh_free(&mesh);
	return 0;
}
