#include "fuzz.h"

const struct target *const targets[] = {
	&isis_target, &restart_target, &bfd_target, &echo_target,  &ndp_target,
	&text_target, &json_target,    &xml_target, &sonic_target, &netconf_target,
};
const size_t target_count = ARRAY_SIZE(targets);

struct writer seed_begin(void)
{
	static uint8_t buffer[8192];

	return writer_of(buffer, sizeof(buffer));
}

void record_append(struct writer *input, uint8_t control, struct reader packet)
{
	write_u8(input, control);
	write_bytes(input, packet.at, packet.left);
	write_bytes(input, RECORD_MARK, strlen(RECORD_MARK));
}

void seed_end(const struct writer *input)
{
	assert_false(input->failed);
	fuzz_seed(reader_of(input->data, input->length));
}

bool record_next(struct reader *input, uint8_t *control, struct reader *packet)
{
	const uint8_t *mark;

	if (input->left < 2)
		return false;
	*control = read_u8(input);
	mark = memmem(input->at, input->left, RECORD_MARK, strlen(RECORD_MARK));
	*packet = read_slice(input, mark ? (size_t)(mark - input->at) : input->left);
	if (mark)
		read_slice(input, strlen(RECORD_MARK));
	return true;
}
