/* The authentication TLV: clear text (ISO 10589), HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310). */
#pragma once

#include "wire/key.h"
#include "wire/pdu.h"

/* The first byte of the TLV's value. */
#define AUTH_TYPE_CLEAR_TEXT 1
#define AUTH_TYPE_CRYPTO 3
#define AUTH_TYPE_HMAC_MD5 54

/*
 * The key to sign with at a time, in seconds since 1970: the valid one that started last. Between
 * and after lifetimes it is the one that ended last, since to fall back on no key would be worse.
 * NULL only for an empty chain.
 */
const struct auth_key *auth_sending_key(const struct key_chain *chain, int64_t time);
/* The most bytes that the TLV takes with any key of the chain. */
size_t auth_length(const struct key_chain *chain);

/* Writes the TLV, unsigned. This and auth_sign() do nothing with a NULL key. */
void auth_write(struct writer *writer, const struct auth_key *key);
/* Signs a finished PDU that holds that TLV. An LSP gets its checksum afterwards. */
void auth_sign(struct writer *writer, const struct auth_key *key);
/* With an empty chain, every PDU passes. */
enum discard auth_check(const struct pdu *pdu, const struct key_chain *chain, int64_t time);
