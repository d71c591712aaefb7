/*
 * Configuration files, for the daemon and xisisctl alike. The encoding and the syntax are told from
 * the content. Failures return -1.
 */
#pragma once

#include "mgmt/document/bind.h"

enum file_syntax {
	FILE_JSON,
	FILE_XML,
	FILE_TEXT,
	FILE_SONIC, /* config_db.json, which is only read */
};

/* Any file of text, in UTF-8, for the caller to free; or NULL. */
char *file_read_text(const char *path, struct fault *fault);

/* The caller frees `*tree`, which is NULL if it is empty or on failure. `syntax` may be NULL. */
int file_read(const struct ly_ctx *context, const char *path, enum bind_purpose purpose,
	      struct lyd_node **tree, enum file_syntax *syntax, struct fault *fault);

/* The configuration as a file would hold it, for the caller to free; or NULL. */
char *file_print(const struct lyd_node *tree, enum file_syntax syntax, struct fault *fault);

/* Replaces the file in one step, with one that only its owner can read. Defaults are left out. */
int file_write(const char *path, const struct lyd_node *tree, enum file_syntax syntax,
	       struct fault *fault);
/* As lyd_print_mem(), with the siblings, but the text reads back as the same data. */
int tree_print(char **text, const struct lyd_node *tree, LYD_FORMAT format, uint32_t options);
