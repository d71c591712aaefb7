#include "mgmt/netconf/framing.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#define END_OF_MESSAGE "]]>]]>"
#define END_OF_CHUNKS "\n##\n"
#define PART_SIZE 65536

void framing_free(struct framing *framing)
{
	vec_free(&framing->input);
	vec_free(&framing->message);
}

bool framing_fill(struct framing *framing)
{
	ssize_t got;

	vec_reserve(&framing->input, framing->input.count + PART_SIZE);
	do
		got = read(framing->fd, framing->input.items + framing->input.count, PART_SIZE);
	while (got < 0 && errno == EINTR);
	framing->input.count += MAX(got, 0);
	return got > 0;
}

/* The input that is left, during one call of framing_next(). */
struct cursor {
	const char *at;
	size_t left;
};

static void skip(struct cursor *cursor, size_t size)
{
	cursor->at += size;
	cursor->left -= size;
}

static void take(struct framing *framing, struct cursor *cursor, size_t size)
{
	vec_append(&framing->message, cursor->at, size);
	skip(cursor, size);
}

static enum frame_status next_delimited(struct framing *framing, struct cursor *cursor)
{
	size_t size = strlen(END_OF_MESSAGE);
	const char *end = memmem(cursor->at, cursor->left, END_OF_MESSAGE, size);

	if (!end) {
		/* The last bytes may be the start of the delimiter. */
		take(framing, cursor, cursor->left - MIN(cursor->left, size - 1));
		return FRAME_INCOMPLETE;
	}
	take(framing, cursor, end - cursor->at);
	skip(cursor, size);
	return FRAME_COMPLETE;
}

/* Reads "\n#SIZE\n", or the end of chunks as size 0. */
static enum frame_status read_header(struct framing *framing, struct cursor *cursor, size_t *size)
{
	*size = 0;
	if (!memcmp(cursor->at, END_OF_CHUNKS, MIN(cursor->left, strlen(END_OF_CHUNKS)))) {
		if (cursor->left < strlen(END_OF_CHUNKS))
			return FRAME_INCOMPLETE;
		skip(cursor, strlen(END_OF_CHUNKS));
		return FRAME_COMPLETE;
	}
	if (cursor->left < 3 || memcmp(cursor->at, "\n#", 2))
		return FRAME_BROKEN;
	for (size_t i = 2; i < cursor->left; i++) {
		char c = cursor->at[i];

		if (c == '\n' && *size) {
			skip(cursor, i + 1);
			return FRAME_COMPLETE;
		}
		if (c < (*size ? '0' : '1') || c > '9')
			return FRAME_BROKEN;
		*size = *size * 10 + (c - '0');
		framing->oversize = framing->message.count + *size > framing->limit;
		if (framing->oversize)
			return FRAME_BROKEN;
	}
	return FRAME_INCOMPLETE;
}

static enum frame_status next_chunked(struct framing *framing, struct cursor *cursor)
{
	for (;;) {
		size_t size = MIN(framing->chunk_left, cursor->left);
		enum frame_status status;

		take(framing, cursor, size);
		framing->chunk_left -= size;
		status = read_header(framing, cursor, &size);
		if (status != FRAME_COMPLETE)
			return status;
		if (!size)
			return framing->has_chunk ? FRAME_COMPLETE : FRAME_BROKEN;
		framing->has_chunk = true;
		framing->chunk_left = size;
	}
}

enum frame_status framing_next(struct framing *framing, char **message)
{
	struct cursor cursor = { framing->input.items, framing->input.count };
	enum frame_status status;

	if (!cursor.left)
		return FRAME_INCOMPLETE;
	status = (framing->chunked ? next_chunked : next_delimited)(framing, &cursor);
	memmove(framing->input.items, cursor.at, cursor.left);
	framing->input.count = cursor.left;
	framing->oversize |= framing->message.count > framing->limit;
	if (framing->oversize)
		return FRAME_BROKEN;
	if (status != FRAME_COMPLETE)
		return status;
	vec_push(&framing->message, '\0');
	if (strlen(framing->message.items) + 1 != framing->message.count)
		return FRAME_BROKEN;
	framing->has_chunk = false;
	*message = framing->message.items;
	memset(&framing->message, 0, sizeof(framing->message));
	return FRAME_COMPLETE;
}

char *framing_receive(struct framing *framing)
{
	char *message = NULL;

	while (framing_next(framing, &message) == FRAME_INCOMPLETE && framing_fill(framing))
		;
	return message;
}

char *framing_take_part(struct framing *framing)
{
	char *part;

	vec_push(&framing->message, '\0');
	part = xstrdup(framing->message.items);
	framing->message.count = 0;
	return part;
}

void framing_read_ahead(struct framing *framing)
{
	size_t size = strlen(END_OF_CHUNKS);

	while ((framing->input.count < size ||
		memcmp(framing->input.items + framing->input.count - size, END_OF_CHUNKS, size)) &&
	       framing_fill(framing))
		;
}

static void send_bytes(struct framing *framing, const char *bytes, size_t left)
{
	while (left && !framing->failure) {
		ssize_t sent = send(framing->fd, bytes, left, MSG_NOSIGNAL);

		if (sent < 0 && errno == ENOTSOCK)
			sent = write(framing->fd, bytes, left);
		if (sent < 0 && errno != EINTR)
			framing->failure = errno;
		bytes += MAX(sent, 0);
		left -= MAX(sent, 0);
	}
}

static ssize_t send_part(void *context, const char *bytes, size_t size)
{
	struct framing *framing = context;
	struct text header = text_format("\n#%zu\n", size);

	if (framing->chunked && size)
		send_bytes(framing, header.s, strlen(header.s));
	send_bytes(framing, bytes, size);
	return framing->failure ? 0 : (ssize_t)size;
}

static bool send_end(struct framing *framing)
{
	const char *end = framing->chunked ? END_OF_CHUNKS : END_OF_MESSAGE;

	send_bytes(framing, end, strlen(end));
	return !framing->failure;
}

bool framing_send(struct framing *framing, const char *message)
{
	send_part(framing, message, strlen(message));
	return send_end(framing);
}

FILE *framing_begin(struct framing *framing)
{
	FILE *out = fopencookie(framing, "w", (cookie_io_functions_t){ .write = send_part });

	if (!out)
		abort();
	framing->output = xrealloc(NULL, 1, PART_SIZE);
	setvbuf(out, framing->output, _IOFBF, PART_SIZE);
	return out;
}

bool framing_end(struct framing *framing, FILE *out)
{
	fclose(out);
	free(framing->output);
	framing->output = NULL;
	return send_end(framing);
}
