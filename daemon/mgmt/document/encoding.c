#include "mgmt/document/encoding.h"

#include "mgmt/document/element.h"

#include <iconv.h>
#include <stdio.h>

/* How a text starts. A question mark stands for any byte but zero. */
static const struct {
	const char *start;
	size_t size;
	const char *encoding;
} signatures[] = {
	{ UTF8_MARK, 3, "UTF-8" },	   { "\xff\xfe\0\0", 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, "UTF-32BE" }, { "\xff\xfe", 2, "UTF-16LE" },
	{ "\xfe\xff", 2, "UTF-16BE" },	   { "?\0\0\0", 4, "UTF-32LE" },
	{ "\0\0\0?", 4, "UTF-32BE" },	   { "?\0", 2, "UTF-16LE" },
	{ "\0?", 2, "UTF-16BE" },
};

static bool starts_with(const char *bytes, const char *start, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (start[i] == '?' ? !bytes[i] : bytes[i] != start[i])
			return false;
	return true;
}

static struct text detect(const char *bytes, size_t size)
{
	char head[128] = "", name[32];
	const char *attribute;

	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++)
		if (size >= signatures[i].size &&
		    starts_with(bytes, signatures[i].start, signatures[i].size))
			return text_format("%s", signatures[i].encoding);

	memcpy(head, bytes, MIN(size, sizeof(head) - 1));
	head[strcspn(head, ">")] = '\0';
	attribute = strncmp(head, "<?xml ", 6) ? NULL : strstr(head, "encoding");
	/* A declaration that can be read byte by byte is not in UTF-16, whatever it claims. */
	if (attribute && sscanf(attribute, "encoding = %*[\"']%31[-_A-Za-z0-9]", name) == 1 &&
	    strncasecmp(name, "UTF", 3))
		return text_format("%s", name);
	return text_format("UTF-8");
}

const char *utf8_end(const char *text)
{
	static const uint32_t least[] = { 1, 0x80, 0x800, 0x10000 };

	for (int more;; text += 1 + more) {
		uint32_t code = (uint8_t)*text;

		more = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);
		if ((code >= 0x80 && !more) || code >= 0xf8)
			return text;
		code &= 0x7f >> more;
		for (int i = 1; i <= more; i++) {
			if ((text[i] & 0xc0) != 0x80)
				return text;
			code = code << 6 | (text[i] & 0x3f);
		}
		if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
			return text;
	}
}

static unsigned int count_lines(const char *text, const char *end)
{
	unsigned int lines = 1;

	for (; text < end; text++)
		lines += *text == '\n';
	return lines;
}

char *encoding_decode(const char *bytes, size_t size, struct fault *fault)
{
	struct text encoding = detect(bytes, size);
	iconv_t converter = iconv_open("UTF-8", encoding.s);
	size_t room = 4 * size, status, mark;
	const char *sound;
	char *text, *end;

	if ((intptr_t)converter == -1) {
		fault_set(fault, NC_ERR_MALFORMED_MSG,
			  "unknown encoding %s; save the file as UTF-8", encoding.s);
		return NULL;
	}
	end = text = xalloc(room + 1);
	status = iconv(converter, (char **)&bytes, &size, &end, &room);
	iconv_close(converter);
	/* iconv lets through what lies beyond Unicode. */
	sound = utf8_end(text);
	if (status == (size_t)-1 || sound != end) {
		fault_set(fault, NC_ERR_MALFORMED_MSG,
			  sound == end || *sound ? "this is not %s text; save the file as UTF-8" :
						   "this %s text holds a zero byte",
			  encoding.s);
		fault->line = count_lines(text, sound);
		free(text);
		return NULL;
	}
	for (mark = 0; !strncmp(text + mark, UTF8_MARK, 3);)
		mark += 3;
	return memmove(text, text + mark, end - text - mark + 1);
}
