/* The queue between those who log and a standard error that may not be read. */
#include "../test.h"

#include "linux/journal.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define LINE_BYTES 100
/* More than the pipe, the lines being written and the queue hold together. */
#define LINES (3 * JOURNAL_QUEUE_BYTES / LINE_BYTES)
#define PATIENCE_SECONDS 60

TEST(every_line_is_written_in_its_turn_or_counted_in_its_place)
{
	int ends[2], saved = dup(STDERR_FILENO);
	unsigned long next = 0, lost = 0;
	bool in_order = true;
	char line[LOG_LINE_SIZE];
	FILE *log;

	/* Whoever shares the descriptor may have set it not to wait. */
	assert_int_equal(pipe(ends) || fcntl(ends[1], F_SETFL, O_NONBLOCK), 0);
	log = fdopen(ends[0], "r");
	dup2(ends[1], STDERR_FILENO);
	alarm(PATIENCE_SECONDS);
	journal_open();
	for (int i = 0; i < LINES; i++) {
		snprintf(line, sizeof(line), "%0*d", LINE_BYTES, i);
		journal_write(NULL, LOG_LEVEL_INFO, line);
	}
	while (next < LINES && fgets(line, sizeof(line), log)) {
		unsigned long number = strtoul(strstr(line, ": ") + 1, NULL, 10);

		if (strstr(line, "lines were lost")) {
			lost += number;
			next += number;
		} else {
			in_order &= number == next++;
		}
	}
	journal_fatal("the end");
	journal_flush();
	dup2(saved, STDERR_FILENO);
	close(ends[1]);
	assert_true(in_order && lost && next == LINES);
	assert_string_equal(fgets(line, sizeof(line), log) ?: "", "xisisd: the end\n");
	fclose(log);
	close(saved);
}
