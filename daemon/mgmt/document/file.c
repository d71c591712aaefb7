#include "mgmt/document/file.h"

#include "mgmt/document/encoding.h"
#include "mgmt/document/text.h"
#include "mgmt/sonic/translate.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILE_MAX (64 << 20)

static const struct {
	const char *openers; /* a text in this syntax starts with one of them */
	struct element *(*parse)(const char *text, struct fault *fault);
	LYD_FORMAT format;
	const char *nothing; /* how an empty configuration is written */
} syntaxes[] = {
	[FILE_JSON] = { "{[", element_parse_json, LYD_JSON, "{}\n" },
	[FILE_XML] = { "<", element_parse_xml, LYD_XML,
		       "<config xmlns=\"" NAMESPACE_NETCONF "\"/>\n" },
	[FILE_TEXT] = { "", NULL, LYD_UNKNOWN, "routing {}\n" },
};

/* What NETCONF and RESTCONF put around a configuration. No module has a top node so named. */
static const char *const wrappers[] = { "rpc-reply", "data", "config" };

static int system_fault(struct fault *fault, const char *action)
{
	return fault_set(fault, NC_ERR_OP_FAILED, "cannot %s: %m", action);
}

char *file_read_text(const char *path, struct fault *fault)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	VEC(char) bytes = { 0 };
	char *text = NULL;
	ssize_t got;

	if (fd < 0) {
		system_fault(fault, "open it");
		return NULL;
	}
	do {
		vec_reserve(&bytes, bytes.count + BUFSIZ);
		got = read(fd, bytes.items + bytes.count, BUFSIZ);
	} while (got > 0 && (bytes.count += got) <= FILE_MAX);

	if (got < 0)
		system_fault(fault, "read it");
	else if (got)
		fault_set(fault, NC_ERR_TOO_BIG, "it is larger than %d MiB", FILE_MAX >> 20);
	else
		text = encoding_decode(bytes.items, bytes.count, fault);
	vec_free(&bytes);
	close(fd);
	return text;
}

static int refuse_empty(struct fault *fault)
{
	return fault_set(fault, NC_ERR_MALFORMED_MSG,
			 "the file is empty; a configuration of nothing is written {}");
}

static struct element *parse(const struct ly_ctx *context, const char *text,
			     enum file_syntax *syntax, struct fault *fault)
{
	char first = text[strspn(text, WHITE_SPACE)];

	if (!first) {
		refuse_empty(fault);
		return NULL;
	}
	for (*syntax = 0; *syntax < ARRAY_SIZE(syntaxes); (*syntax)++)
		if (strchr(syntaxes[*syntax].openers, first))
			return syntaxes[*syntax].parse(text, fault);
	*syntax = FILE_TEXT;
	return element_parse_text(context, text, fault);
}

static const struct element *unwrap(const struct element *root)
{
	for (size_t i = 0; i < ARRAY_SIZE(wrappers); i++) {
		const struct element *inner = element_find(root, wrappers[i]);

		if (inner && root->children.count == 1 && inner->shape <= SHAPE_OBJECT)
			root = inner;
	}
	return root;
}

static bool holds_tables(const struct element *root)
{
	vec_each(member, &root->children)
		if (sonic_is_table(*member))
			return true;
	return false;
}

/* Members that name a YANG module give what SONiC has no table for. */
static int read_sonic(const struct ly_ctx *context, const struct element *root,
		      enum bind_purpose purpose, struct lyd_node **tree, struct fault *fault)
{
	struct element base = { .text = root->text };
	int status;

	vec_each(member, &root->children)
		if ((*member)->name.module)
			vec_push(&base.children, *member);
	status = bind_tree(context, &base, purpose, tree, fault) ?:
			 sonic_translate(context, root, purpose, tree, fault);
	vec_free(&base.children);
	if (status) {
		lyd_free_all(*tree);
		*tree = NULL;
	}
	return status;
}

int file_read(const struct ly_ctx *context, const char *path, enum bind_purpose purpose,
	      struct lyd_node **tree, enum file_syntax *syntax, struct fault *fault)
{
	char *text = file_read_text(path, fault);
	enum file_syntax found;
	struct element *root = text ? parse(context, text, &found, fault) : NULL;
	int status;

	*tree = NULL;
	free(text);
	if (!root)
		return -1;
	if (found == FILE_JSON && holds_tables(root))
		found = FILE_SONIC;
	if (found == FILE_SONIC)
		status = read_sonic(context, root, purpose, tree, fault);
	else if (found != FILE_JSON && !root->children.count)
		status = refuse_empty(fault);
	else
		status = bind_tree(context, unwrap(root), purpose, tree, fault);
	/* The YANG path would only puzzle someone who never wrote it. */
	if (status && found == FILE_TEXT)
		fault_set_path(fault, fault->element);
	if (syntax && !status)
		*syntax = found;
	element_free(root);
	return status;
}

static int write_all(int fd, const char *text)
{
	for (size_t left = strlen(text); left;) {
		ssize_t written = write(fd, text, left);

		if (written < 0)
			return -1;
		text += written;
		left -= written;
	}
	return fsync(fd);
}

/* Makes the new name last. Not every file system can, and the file is in place either way. */
static void sync_directory(const char *path)
{
	char *copy = xstrdup(path);
	int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(copy);
}

static int replace(const char *path, const char *text, struct fault *fault)
{
	struct stat old;
	bool existed = !stat(path, &old);
	char *draft;
	int fd, status = 0;

	if (existed && !S_ISREG(old.st_mode))
		return fault_set(fault, NC_ERR_OP_FAILED, "it is not a regular file");
	/* Its name is fixed, so the next save removes one that a killed daemon has left. */
	draft = xformat("%s.xisis-new", path);
	unlink(draft);
	fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0) {
		status = system_fault(fault, "create a file beside it");
	} else if ((existed && fchown(fd, old.st_uid, old.st_gid) && errno != EPERM &&
		    errno != EINVAL) ||
		   write_all(fd, text) || rename(draft, path)) {
		status = system_fault(fault, "write it");
		unlink(draft);
	} else {
		sync_directory(path);
	}
	if (fd >= 0)
		close(fd);
	free(draft);
	return status;
}

static bool says_anything(const struct lyd_node *tree)
{
	for (; tree; tree = tree->next)
		if (lyd_node_should_print(tree, 0))
			return true;
	return false;
}

/*
 * libyang's printers ignore a failed write, so they get a stream that has none. They write a
 * carriage return as it is, and a parser would turn that into a line feed.
 */
int tree_print(char **text, const struct lyd_node *tree, LYD_FORMAT format, uint32_t options)
{
	struct capture printed, escaped;
	LY_ERR status = lyd_print_file(capture_begin(&printed), tree, format,
				       options | LYD_PRINT_WITHSIBLINGS);

	*text = capture_end(&printed);
	if (status) {
		free(*text);
		return -1;
	}
	if (format != LYD_XML || !strchr(*text, '\r'))
		return 0;
	capture_begin(&escaped);
	for (char *rest = *text; rest;) {
		fputs(strsep(&rest, "\r"), escaped.out);
		fputs(rest ? "&#13;" : "", escaped.out);
	}
	free(*text);
	*text = capture_end(&escaped);
	return 0;
}

char *file_print(const struct lyd_node *tree, enum file_syntax syntax, struct fault *fault)
{
	struct capture capture;
	char *text = NULL;

	if (syntax == FILE_SONIC) {
		fault_set(fault, NC_ERR_OP_NOT_SUPPORTED,
			  "it is SONiC's, and xisis does not write it; change its tables instead");
		return NULL;
	}
	if (syntax == FILE_TEXT) {
		text_print(capture_begin(&capture), tree);
		text = capture_end(&capture);
	} else if (says_anything(tree) && tree_print(&text, tree, syntaxes[syntax].format, 0)) {
		fault_set(fault, NC_ERR_OP_FAILED, "cannot print the configuration");
		return NULL;
	}
	if (text && *text)
		return text;
	free(text);
	return xstrdup(syntaxes[syntax].nothing);
}

int file_write(const char *path, const struct lyd_node *tree, enum file_syntax syntax,
	       struct fault *fault)
{
	char *text = file_print(tree, syntax, fault), *target;
	int status;

	if (!text)
		return -1;
	/* A symbolic link stays one. */
	target = realpath(path, NULL);
	status = replace(target ?: path, text, fault);
	free(target);
	free(text);
	return status;
}
