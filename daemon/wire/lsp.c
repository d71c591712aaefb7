#include "wire/lsp.h"

#include "wire/pdu.h"

#define LIFETIME_OFFSET 10
#define CHECKED_OFFSET 12 /* the checksum covers the LSP ID and all after it */
#define CHECKSUM_OFFSET 24

void lsp_summary_read(struct reader *reader, struct lsp_summary *summary)
{
	summary->lifetime = read_u16(reader);
	read_struct(reader, &summary->id);
	summary->sequence = read_u32(reader);
	summary->checksum = read_u16(reader);
}

void lsp_summary_write(struct writer *writer, const struct lsp_summary *summary)
{
	write_u16(writer, summary->lifetime);
	write_struct(writer, &summary->id);
	write_u32(writer, summary->sequence);
	write_u16(writer, summary->checksum);
}

struct lsp *lsp_new(const uint8_t *bytes, size_t length)
{
	struct lsp *lsp = xrealloc(NULL, 1, sizeof(*lsp) + length);
	struct reader header = reader_of(bytes, length);

	atomic_init(&lsp->references, 1);
	read_slice(&header, LIFETIME_OFFSET);
	lsp_summary_read(&header, &lsp->summary);
	lsp->flags = read_u8(&header);
	lsp->length = (uint16_t)length;
	memcpy(lsp->bytes, bytes, length);
	return lsp;
}

struct lsp *lsp_hold(struct lsp *lsp)
{
	atomic_fetch_add_explicit(&lsp->references, 1, memory_order_relaxed);
	return lsp;
}

void lsp_release(struct lsp *lsp)
{
	if (lsp && atomic_fetch_sub_explicit(&lsp->references, 1, memory_order_acq_rel) == 1)
		free(lsp);
}

static bool next_content(struct reader *tlvs, struct tlv *tlv)
{
	while (tlv_next(tlvs, tlv))
		if (tlv->type != TLV_AUTHENTICATION)
			return true;
	return false;
}

bool lsp_same_content(const struct lsp *a, const struct lsp *b)
{
	struct reader ours = lsp_tlvs(a), theirs = lsp_tlvs(b);
	struct tlv x, y;

	if (a->flags != b->flags || lsp_is_purge(a) != lsp_is_purge(b))
		return false;
	while (next_content(&ours, &x))
		if (!next_content(&theirs, &y) || x.type != y.type ||
		    x.value.left != y.value.left || memcmp(x.value.at, y.value.at, x.value.left))
			return false;
	return !next_content(&theirs, &y);
}

struct reader lsp_hostname(const struct lsp *lsp)
{
	struct reader name = { 0 };

	tlv_find(lsp_tlvs(lsp), TLV_HOSTNAME, &name);
	return name;
}

void lsp_copy_without_keys(const struct lsp *lsp, uint8_t *to)
{
	memset(to, 0, lsp->length);
	pdu_copy_without_keys(lsp->bytes, lsp->length, to, lsp->length);
}

struct fletcher {
	int sum, weighted;
};

static struct fletcher fletcher(const uint8_t *bytes, size_t length)
{
	uint64_t sum = 0, weighted = 0;

	for (size_t i = CHECKED_OFFSET; i < length; i++) {
		sum += bytes[i];
		weighted += sum;
	}
	return (struct fletcher){ (int)(sum % 255), (int)(weighted % 255) };
}

bool lsp_checksum_valid(const uint8_t *bytes, size_t length)
{
	struct fletcher sums = fletcher(bytes, length);

	/* A computed checksum is never zero (RFC 3719 7). */
	return (bytes[CHECKSUM_OFFSET] || bytes[CHECKSUM_OFFSET + 1]) && !sums.sum &&
	       !sums.weighted;
}

/* A remainder from 1 to 255. */
static uint8_t check_byte(int value)
{
	value %= 255;
	return (uint8_t)(value > 0 ? value : value + 255);
}

void lsp_set_checksum(uint8_t *bytes, size_t length)
{
	int after = (int)length - CHECKSUM_OFFSET - 1;
	struct fletcher sums;

	bytes[CHECKSUM_OFFSET] = bytes[CHECKSUM_OFFSET + 1] = 0;
	sums = fletcher(bytes, length);
	bytes[CHECKSUM_OFFSET] = check_byte(after * sums.sum - sums.weighted);
	bytes[CHECKSUM_OFFSET + 1] = check_byte(sums.weighted - (after + 1) * sums.sum);
}

void lsp_set_lifetime(uint8_t *bytes, uint16_t lifetime)
{
	bytes[LIFETIME_OFFSET] = lifetime >> 8;
	bytes[LIFETIME_OFFSET + 1] = (uint8_t)lifetime;
}

void lsp_clear_unsigned_fields(uint8_t *bytes)
{
	lsp_set_lifetime(bytes, 0);
	bytes[CHECKSUM_OFFSET] = bytes[CHECKSUM_OFFSET + 1] = 0;
}
