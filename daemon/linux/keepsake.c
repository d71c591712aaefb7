#include "linux/keepsake.h"

#include "base/table.h"
#include "linux/network.h"
#include "linux/privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME "restart"
#define SIZE_LIMIT (64 << 20)
#define BOOT_ID_LENGTH 36

struct draft {
	struct text name; /* of the file */
	keepsake bytes;
};

struct keeper {
	const char *directory;
	const struct log *log;
	pthread_t thread;
	pthread_mutex_t mutex; /* for the rest; never held during a write */
	pthread_cond_t changed;
	VEC(struct draft) drafts;
	bool writing, stopping;
};

struct text keepsake_mark(void)
{
	int boot = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	char id[BOOT_ID_LENGTH + 1] = "";

	if (boot >= 0) {
		if (read(boot, id, BOOT_ID_LENGTH) < 0)
			*id = '\0';
		close(boot);
	}
	return text_format("%s/%llu", id, (unsigned long long)network_cookie());
}

/* An instance's name may hold any character, so a hash stands for all but the usual one. */
static struct text file_name(const char *instance)
{
	return strcmp(instance, "main") ?
		       text_format(NAME "-%08x", hash_bytes(instance, strlen(instance))) :
		       text_format(NAME);
}

bool keepsake_read(struct keeper *keeper, const char *instance, keepsake *bytes)
{
	char path[PATH_MAX];
	ssize_t length = -1;
	struct stat about;
	int fd;

	snprintf(path, sizeof(path), "%s/%s", keeper->directory, file_name(instance).s);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd >= 0 && !fstat(fd, &about)) {
		vec_reserve(bytes, MIN(about.st_size, SIZE_LIMIT));
		length = read(fd, bytes->items, MIN(about.st_size, SIZE_LIMIT));
	}
	if (length < 0 && errno != ENOENT)
		log_warning(keeper->log, "cannot read the restart state %s: %s; starting cold",
			    path, strerror(errno));
	if (fd >= 0)
		close(fd);
	if (length < 0)
		vec_free(bytes);
	bytes->count = MAX(length, 0);
	return length >= 0;
}

static bool replace(const char *directory, const char *path, const uint8_t *bytes, size_t length)
{
	char temporary[PATH_MAX];
	bool written;
	int fd, code;

	snprintf(temporary, sizeof(temporary), "%s/" NAME ".new", directory);
	mkdir(directory, 0700);
	fd = open(temporary, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd < 0)
		return false;
	errno = ENOSPC; /* what a short write means */
	written = write(fd, bytes, length) == (ssize_t)length && !rename(temporary, path);
	code = errno;
	close(fd);
	if (!written)
		unlink(temporary);
	errno = code;
	return written;
}

static void store(const struct keeper *keeper, const struct draft *draft)
{
	const keepsake *bytes = &draft->bytes;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", keeper->directory, draft->name.s);
	if (bytes->count && replace(keeper->directory, path, bytes->items, bytes->count))
		return;
	if (bytes->count)
		log_warning(keeper->log, "cannot write %s: %s; a restart will not be graceful",
			    path, strerror(errno));
	unlink(path);
}

/* False once the keeper is stopping and has none left. */
static bool take_draft(struct keeper *keeper, struct draft *draft)
{
	bool taken;

	pthread_mutex_lock(&keeper->mutex);
	keeper->writing = false;
	pthread_cond_broadcast(&keeper->changed);
	while (!keeper->drafts.count && !keeper->stopping)
		pthread_cond_wait(&keeper->changed, &keeper->mutex);
	taken = keeper->writing = keeper->drafts.count;
	if (taken) {
		*draft = keeper->drafts.items[0];
		vec_remove(&keeper->drafts, keeper->drafts.items);
	}
	pthread_mutex_unlock(&keeper->mutex);
	return taken;
}

static void *store_drafts(void *context)
{
	struct keeper *keeper = context;
	struct draft draft;

	privileges_drop(~privileges_for_directory(keeper->directory, W_OK));
	while (take_draft(keeper, &draft)) {
		store(keeper, &draft);
		vec_free(&draft.bytes);
	}
	return NULL;
}

static struct draft *draft_of(struct keeper *keeper, struct text name)
{
	vec_each(draft, &keeper->drafts)
		if (!strcmp(draft->name.s, name.s))
			return draft;
	vec_push(&keeper->drafts, (struct draft){ .name = name });
	return &keeper->drafts.items[keeper->drafts.count - 1];
}

void keepsake_write(struct keeper *keeper, const char *instance, const uint8_t *bytes,
		    size_t length)
{
	pthread_mutex_lock(&keeper->mutex);
	struct draft *draft = draft_of(keeper, file_name(instance));

	vec_assign(&draft->bytes, bytes, length);
	pthread_cond_broadcast(&keeper->changed);
	pthread_mutex_unlock(&keeper->mutex);
}

struct keeper *keeper_new(const char *directory, const struct log *log, struct error *error)
{
	struct keeper *keeper = xalloc(sizeof(*keeper));
	int failure;

	*keeper = (struct keeper){ directory, log, .mutex = PTHREAD_MUTEX_INITIALIZER,
				   .changed = PTHREAD_COND_INITIALIZER };
	failure = pthread_create(&keeper->thread, NULL, store_drafts, keeper);
	if (!failure)
		return keeper;
	free(keeper);
	error_set(error, "cannot start a thread: %s", strerror(failure));
	return NULL;
}

void keeper_flush(struct keeper *keeper)
{
	pthread_mutex_lock(&keeper->mutex);
	while (keeper->drafts.count || keeper->writing)
		pthread_cond_wait(&keeper->changed, &keeper->mutex);
	pthread_mutex_unlock(&keeper->mutex);
}

void keeper_free(struct keeper *keeper)
{
	if (!keeper)
		return;
	pthread_mutex_lock(&keeper->mutex);
	keeper->stopping = true;
	pthread_cond_broadcast(&keeper->changed);
	pthread_mutex_unlock(&keeper->mutex);
	pthread_join(keeper->thread, NULL);
	vec_free(&keeper->drafts);
	free(keeper);
}
