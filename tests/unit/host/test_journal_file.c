/* The log in a file, on a disk that may stall. */
#include "../test.h"

#include "linux/journal.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#define LINES 1000
#define LINE "xisisd: a line\n"
#define PATIENCE_SECONDS 60

static _Atomic bool stalled;
static sem_t writes_allowed;
static unsigned int waits;

ssize_t write(int fd, const void *bytes, size_t size)
{
	if (stalled)
		sem_wait(&writes_allowed);
	return syscall(SYS_write, fd, bytes, size);
}

/* A stall outlasts every time limit, and nothing else outlasts any. */
int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
			   clockid_t clock UNUSED, const struct timespec *deadline UNUSED)
{
	waits++;
	return stalled ? ETIMEDOUT : pthread_cond_wait(condition, mutex);
}

static size_t lines_written(void)
{
	struct stat about;

	return fstat(STDERR_FILENO, &about) ? 0 : about.st_size / strlen(LINE);
}

TEST(a_file_gets_each_line_at_once_or_by_the_end_of_a_round_or_if_it_stalls_by_the_exit)
{
	int saved = dup(STDERR_FILENO);
	FILE *file = must(tmpfile());
	size_t prompt = 0, in_the_end, after_round, waits_in_round;

	dup2(fileno(file), STDERR_FILENO);
	sem_init(&writes_allowed, 0, 0);
	alarm(PATIENCE_SECONDS);
	journal_open();
	for (size_t i = 1; i <= LINES; i++) {
		journal_fatal("a line");
		prompt += lines_written() == i;
	}
	stalled = true;
	for (int i = 0; i < LINES; i++)
		journal_fatal("a line");
	for (int i = 0; i < LINES; i++)
		sem_post(&writes_allowed);
	journal_flush();
	in_the_end = lines_written();
	stalled = false;
	journal_end_round();
	waits = 0;
	journal_fatal("a line");
	waits_in_round = waits;
	journal_end_round();
	after_round = lines_written();
	dup2(saved, STDERR_FILENO);
	close(saved);
	fclose(file);
	assert_int_equal(prompt, LINES);
	assert_int_equal(in_the_end, 2 * LINES);
	assert_int_equal(waits_in_round, 0);
	assert_int_equal(after_round, 2 * LINES + 1);
}
