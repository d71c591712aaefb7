#include "isis/trace.h"

static void trace_hello(const struct circuit *circuit, const char *verb, const struct pdu *pdu)
{
	struct text kind = pdu->point_to_point ?
				   text_format("point-to-point") :
				   text_format("level-%u LAN", level_number(pdu->level));
	struct text election = { "" };

	if (!pdu->point_to_point)
		election = text_format(", priority %u, DIS %s", pdu->hello.priority,
				       node_id_text(&pdu->hello.lan_id).s);
	log_debug(circuit->isis->host.log, LOG_HELLO,
		  "%s: %s %s hello of %s, hold %u s%s, %zu bytes", circuit->link.name, verb, kind.s,
		  system_id_text(&pdu->hello.source).s, pdu->hello.holding_time, election.s,
		  pdu->length);
}

void trace_pdu(const struct circuit *circuit, const char *verb, const uint8_t *bytes, size_t length)
{
	const struct log *log = circuit->isis->host.log;
	struct pdu pdu;

	if ((!log_wants(log, LOG_HELLO) && !log_wants(log, LOG_FLOODING)) ||
	    pdu_decode(&pdu, bytes, length))
		return;
	if (pdu.class == PDU_CLASS_HELLO)
		trace_hello(circuit, verb, &pdu);
	else if (pdu.class == PDU_CLASS_LSP)
		log_debug(log, LOG_FLOODING,
			  "%s: %s level-%u LSP %s, sequence 0x%08x, lifetime %u s",
			  circuit->link.name, verb, level_number(pdu.level),
			  lsp_id_text(&pdu.lsp.summary.id).s, pdu.lsp.summary.sequence,
			  pdu.lsp.summary.lifetime);
	else
		log_debug(log, LOG_FLOODING, "%s: %s level-%u %s of %s, %zu bytes",
			  circuit->link.name, verb, level_number(pdu.level),
			  pdu.class == PDU_CLASS_CSNP ? "CSNP" : "PSNP",
			  node_id_text(&pdu.snp.source).s, pdu.length);
}
