/* The framing of RFC 6242. */
#include "../test.h"

#include "mgmt/netconf/framing.h"

/* Feeds a stream in pieces of `step` bytes. Gives its messages, each ended by '|', then any '!'. */
static struct text deframe(const char *stream, bool chunked, size_t step)
{
	struct framing framing = { .chunked = chunked, .limit = 40 };
	enum frame_status status = FRAME_INCOMPLETE;
	struct text seen = { 0 };
	char *message;
	int ends[2];

	assert_int_equal(pipe(ends), 0);
	framing.fd = ends[0];
	while (*stream && status != FRAME_BROKEN) {
		stream += write(ends[1], stream, MIN(step, strlen(stream)));
		assert_true(framing_fill(&framing));
		while ((status = framing_next(&framing, &message)) == FRAME_COMPLETE) {
			seen = text_format("%s%s|", seen.s, message);
			free(message);
		}
	}
	framing_free(&framing);
	close(ends[0]);
	close(ends[1]);
	return text_format("%s%s", seen.s, status == FRAME_BROKEN ? "!" : "");
}

static void expect_messages(const char *stream, bool chunked, const char *messages)
{
	for (size_t step = 1; step <= strlen(stream); step++)
		assert_string_equal(deframe(stream, chunked, step).s, messages);
}

TEST(messages_are_the_same_however_the_stream_is_cut)
{
	expect_messages("]]>]]>a]]>]]>]]>]]>", false, "|a||");
	expect_messages("<a/>]]>]]><b>]]></b>]]]>]]><c", false, "<a/>|<b>]]></b>]|");
	expect_messages("\n#4\n<rpc\n#11\n a=\"\n##\n\"/>\n##\n\n#1\nx\n##\n\n#2\ny", true,
			"<rpc a=\"\n##\n\"/>|x|");
}

TEST(bad_chunks_break_the_stream)
{
	static const char *const streams[] = {
		"\n##\n",	"\n#0\n",	  "\n#01\nx\n##\n",
		"\n#\nx\n##\n", "\n#-1\nx",	  "\n#18446744073709551617\nx\n##\n",
		"<rpc/>]]>]]>", "\n#1\nxy\n##\n", "\n#1 \nx\n##\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(streams); i++)
		expect_messages(streams[i], true, "!");
}

TEST(a_message_over_the_limit_breaks_the_stream)
{
	expect_messages("12345678901234567890123456789012345678901]]>]]>", false, "!");
	expect_messages("\n#21\n123456789012345678901\n#20\n12345678901234567890\n##\n", true, "!");
}
