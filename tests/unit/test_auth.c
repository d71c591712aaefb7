#include "test.h"

#include "hex.h"
#include "wire/auth.h"

#include <openssl/evp.h>

#define LONG_SECRET "0123456789012345678901234567890123456789"
#define ALWAYS                       \
	{                            \
		INT64_MIN, INT64_MAX \
	}

/* A hello and an LSP, whose TLVs are the authentication and then 81 01 cc. */
static const char *const headers[] = {
	"8314010011010000 02 000000000001 001e 0000 01",
	"831b010014010000 0000 04b0 0000000000010000 00000005 0000 03",
};

/* Python's hmac module gave these, for those two PDUs as RFC 5304 and RFC 5310 prepare them. */
static const struct vector {
	enum auth_algorithm algorithm;
	const char *secret;
	const char *digests[2];
} vectors[] = {
	{ AUTH_HMAC_MD5,
	  "secret",
	  { "1a8bef1ba5ba6b25934233a9c9354158", "fdd05e088525589cf4ff347631e9cfff" } },
	{ AUTH_HMAC_SHA1,
	  "secret",
	  { "109c8ace713830d25df21963bc1f8f6f46cb7c93",
	    "4d8db7c9c6e0aa3b06416325d45d7d19ec0bac18" } },
	{ AUTH_HMAC_SHA224,
	  "secret",
	  { "0bca38fc4003c9e8b5549fca0fb4ec4c38bbe6d29e70bea2fbdba5ad",
	    "1a424c30b580e7acbff35415d12dc0aa703a7745a04ccb826705f5aa" } },
	{ AUTH_HMAC_SHA256,
	  "secret",
	  { "fc666002ce337a5bbc4687f77b02260004c35ffc70bbb34964b7fe27b29b6ea6",
	    "31b5334de6cdf0d859712e4f51b7ada9c266312e042b6d26269d0f3b0cf82b41" } },
	{ AUTH_HMAC_SHA384,
	  "secret",
	  { "0093a0062b32efdd26432d7244b6324e367ab1be26d86b8717acad0f2e387c05"
	    "c97ccb0b781a71c6c298e13d4a10e65b",
	    "f42b26f4cf62fec53fe200ea985acd2116c75740e6fe9e338d120a88f8b4f24d"
	    "affdfe22d2e4c82458e0de14fa2617ac" } },
	{ AUTH_HMAC_SHA512,
	  "secret",
	  { "76403bcf38e97e03102f8aa07647cc6243dad310d476f94d1c4b6a78f38b284e"
	    "0ec959c79480db411c1197c215aea5a572fa9503465169fcb6ba62a78bac2a20",
	    "a8747daa02d30160fdaa416ce8eda94d727072ae348637cf7751b78986a13ef4"
	    "0489ffc64eafc5745fde12c3c37be9159a52d448e3a1c40024c20b307ea3f499" } },
	{ AUTH_HMAC_MD5,
	  LONG_SECRET,
	  { "c3206c8ffffaf013c2c3fa4e35334613", "31410fcedb42e4aaf400c40e92bb2b98" } },
	{ AUTH_HMAC_SHA256,
	  LONG_SECRET,
	  { "c409092d06fe1fcdadf3fbd1013f59faede55289ed6943c2bd38107e795b1999",
	    "6c13a2074240d41c8fb24a1031746a9f4416aec1ec72ba64da1c14a1b0fa1979" } },
};

static struct auth_key key_of(enum auth_algorithm algorithm, const char *secret)
{
	struct auth_key key = { algorithm, 0x0102, strlen(secret), .send = ALWAYS,
				.accept = ALWAYS };

	memcpy(key.secret, secret, key.length);
	return key;
}

static struct bytes signed_pdu(bool lsp, const struct auth_key *key)
{
	struct bytes pdu = hex("%s", headers[lsp]);
	struct writer writer = { pdu.data, pdu.length, sizeof(pdu.data), false };

	auth_write(&writer, key);
	write_u24(&writer, 0x8101cc);
	pdu_end(&writer);
	auth_sign(&writer, key);
	pdu.length = writer.length;
	if (lsp)
		lsp_set_checksum(pdu.data, pdu.length);
	return pdu;
}

static enum discard check(struct bytes bytes, struct auth_key *keys, uint32_t count, int64_t time)
{
	struct pdu pdu;

	return pdu_decode(&pdu, bytes.data, bytes.length) ?:
		       auth_check(&pdu, &(struct key_chain){ { keys, count, count } }, time);
}

TEST(each_algorithm_signs_as_an_independent_hmac_does)
{
	array_each(vector, vectors) {
		struct auth_key key = key_of(vector->algorithm, vector->secret);

		for (int lsp = 0; lsp < 2; lsp++) {
			struct bytes pdu = signed_pdu(lsp, &key);
			size_t header = pdu.data[1];

			assert_bytes(reader_of(pdu.data + header, pdu.length - header),
				     "0a { %s %s } 8101cc",
				     key.algorithm == AUTH_HMAC_MD5 ? "36" : "03 0102",
				     vector->digests[lsp]);
			assert_int_equal(check(pdu, &key, 1, 0), DISCARD_NONE);
		}
	}
}

TEST(a_change_to_any_byte_of_a_hello_is_caught)
{
	array_each(vector, vectors) {
		struct auth_key key = key_of(vector->algorithm, vector->secret);
		struct bytes pdu = signed_pdu(false, &key);

		for (size_t i = 0; i < pdu.length; i++) {
			pdu.data[i] ^= 0x40;
			expect(check(pdu, &key, 1, 0), "byte %zu", i);
			pdu.data[i] ^= 0x40;
		}
	}
}

TEST(an_lsp_may_age_without_losing_its_signature)
{
	struct auth_key key = key_of(AUTH_HMAC_SHA256, "secret");
	struct bytes pdu = signed_pdu(true, &key);

	lsp_set_lifetime(pdu.data, 7);
	assert_int_equal(check(pdu, &key, 1, 0), DISCARD_NONE);
}

TEST(a_password_goes_in_clear_and_must_match_in_full)
{
	struct auth_key key = key_of(AUTH_CLEAR_TEXT, "secret");
	struct auth_key shorter = key_of(AUTH_CLEAR_TEXT, "secre");
	struct bytes pdu = signed_pdu(false, &key);

	assert_true(holds(bytes_reader(&pdu), "0a { 01 'secret' }"));
	assert_int_equal(check(pdu, &key, 1, 0), DISCARD_NONE);
	assert_int_equal(check(pdu, &shorter, 1, 0), DISCARD_AUTH);
	assert_int_equal(check(signed_pdu(false, &shorter), &key, 1, 0), DISCARD_AUTH);
}

TEST(a_wrong_type_is_told_from_a_wrong_key)
{
	struct auth_key sha = key_of(AUTH_HMAC_SHA1, "secret"), renumbered = sha;
	struct auth_key md5 = key_of(AUTH_HMAC_MD5, "secret");

	renumbered.id++;
	assert_int_equal(check(signed_pdu(false, NULL), &sha, 1, 0), DISCARD_AUTH_TYPE);
	assert_int_equal(check(signed_pdu(false, &md5), &sha, 1, 0), DISCARD_AUTH_TYPE);
	assert_int_equal(check(signed_pdu(false, &renumbered), &sha, 1, 0), DISCARD_AUTH);
	assert_int_equal(check(signed_pdu(false, &sha), NULL, 0, 0), DISCARD_NONE);
}

TEST(lifetimes_choose_the_key_to_send_and_those_to_accept)
{
	struct auth_key keys[] = { key_of(AUTH_HMAC_MD5, "old"), key_of(AUTH_HMAC_MD5, "new") };
	struct key_chain chain = { { keys, 2, 2 } };

	keys[0].send = keys[0].accept = (struct key_lifetime){ 0, 150 };
	keys[1].send = (struct key_lifetime){ 100, 200 };
	keys[1].accept = (struct key_lifetime){ 50, 200 };
	assert_ptr_equal(auth_sending_key(&chain, 99), &keys[0]);
	assert_ptr_equal(auth_sending_key(&chain, 100), &keys[1]);
	assert_ptr_equal(auth_sending_key(&chain, 999), &keys[1]);
	assert_int_equal(check(signed_pdu(false, &keys[1]), keys, 2, 49), DISCARD_AUTH);
	assert_int_equal(check(signed_pdu(false, &keys[1]), keys, 2, 50), DISCARD_NONE);
	assert_int_equal(check(signed_pdu(false, &keys[0]), keys, 2, 149), DISCARD_NONE);
	assert_int_equal(check(signed_pdu(false, &keys[0]), keys, 2, 150), DISCARD_AUTH);
	assert_int_equal(check(signed_pdu(false, NULL), keys, 2, 999), DISCARD_AUTH_TYPE);
}

TEST(a_copy_for_showing_has_no_password_however_the_pdu_is_damaged)
{
	struct auth_key key = key_of(AUTH_CLEAR_TEXT, "secret");
	struct bytes pdu = signed_pdu(true, &key), copy;

	for (size_t length = 0; length <= pdu.length; length++) {
		copy.length = pdu_copy_without_keys(pdu.data, length, copy.data, 64);
		assert_false(holds(bytes_reader(&copy), "'se'"));
	}
	assert_int_equal(copy.length, pdu.length);
	for (size_t i = 0; i < LSP_HEADER_LENGTH; i++) {
		pdu.data[i] ^= 0x04;
		copy.length = pdu_copy_without_keys(pdu.data, pdu.length, copy.data, 64);
		expect(!holds(bytes_reader(&copy), "'se'"), "byte %zu", i);
		pdu.data[i] ^= 0x04;
	}
}

TEST(a_copy_for_showing_keeps_a_digest_and_blanks_what_may_be_a_password)
{
	struct auth_key key = key_of(AUTH_HMAC_MD5, "secret");
	struct bytes pdu = signed_pdu(true, &key), copy;
	struct reader value = { 0 };
	struct pdu decoded;

	copy.length = pdu_copy_without_keys(pdu.data, pdu.length, copy.data, pdu.length);
	assert_memory_equal(copy.data, pdu.data, pdu.length);
	pdu_decode(&decoded, pdu.data, pdu.length);
	assert_true(tlv_find(decoded.tlvs, TLV_AUTHENTICATION, &value));
	pdu.data[value.at - pdu.data] = 255; /* a private method */
	copy.length = pdu_copy_without_keys(pdu.data, pdu.length, copy.data, pdu.length);
	assert_true(holds(bytes_reader(&copy), "0a { ff %032d }", 0));
}

/* Asking for FIPS where no such provider is loaded leaves libcrypto without any digest. */
TEST(an_algorithm_that_libcrypto_refuses_is_not_available)
{
	assert_true(auth_available(AUTH_HMAC_MD5) && auth_available(AUTH_HMAC_SHA512));
	EVP_set_default_properties(NULL, "fips=yes");
	assert_true(!auth_available(AUTH_HMAC_MD5) && auth_available(AUTH_CLEAR_TEXT));
	EVP_set_default_properties(NULL, "");
}
