/* Reads configuration from memory as if from a file. */
#pragma once

#include "mgmt/document/file.h"
#include "schema_rig.h"

#include <sys/mman.h>

static inline int read_file_of(const void *bytes, size_t size, enum bind_purpose purpose,
			       struct lyd_node **tree, struct fault *fault)
{
	int fd = memfd_create("configuration", 0), status;

	assert_int_equal(write(fd, bytes, size), size);
	status = file_read(context, text_format("/proc/self/fd/%d", fd).s, purpose, tree, NULL,
			   fault);
	close(fd);
	return status;
}

static inline int read_file(const char *text, enum bind_purpose purpose, struct lyd_node **tree,
			    struct fault *fault)
{
	return read_file_of(text, strlen(text), purpose, tree, fault);
}

/* It must be accepted. */
static inline struct lyd_node *read_text(const char *text, enum bind_purpose purpose)
{
	struct lyd_node *tree;
	struct fault fault;

	expect(!read_file(text, purpose, &tree, &fault), "%s\nline %u: %s", text, fault.line,
	       fault.message.text);
	return tree;
}
