#include "ctl/client.h"

#include "mgmt/netconf/framing.h"
#include "mgmt/netconf/socket.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define PATIENCE_SECONDS 120

struct client {
	const char *run_dir;
	struct framing daemon;
	unsigned int calls;
};

static const char *const known_modules[] = {
	"ietf-interfaces",
	"ietf-routing",
	"ietf-bfd",
	"ietf-isis",
	"ietf-key-chain",
	"ietf-segment-routing",
	"ietf-segment-routing-mpls",
};

const char app_tag_commit_pending[] = "confirmed-commit-pending";

void message_free(struct message *message)
{
	free(message->text);
	element_free(message->root);
}

struct client *client_new(const char *run_dir)
{
	struct client *client = xalloc(sizeof(*client));

	client->run_dir = run_dir;
	client->daemon = (struct framing){ .fd = -1, .limit = INT32_MAX };
	return client;
}

void client_free(struct client *client)
{
	struct fault ignored;

	if (client->daemon.fd >= 0) {
		if (client->daemon.chunked)
			client_call(client, NULL, &ignored, "<close-session/>");
		close(client->daemon.fd);
	}
	framing_free(&client->daemon);
	free(client);
}

static void set_patience(const struct client *client, int seconds)
{
	struct timeval patience = { .tv_sec = seconds };

	setsockopt(client->daemon.fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(client->daemon.fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
}

static int lost(const struct client *client, struct fault *fault)
{
	bool timed_out = errno == EAGAIN;

	shutdown(client->daemon.fd, SHUT_RDWR);
	if (timed_out)
		return fault_set(fault, NC_ERR_OP_FAILED, "xisisd has not answered in %d seconds",
				 PATIENCE_SECONDS);
	return fault_set(fault, NC_ERR_OP_FAILED, "xisisd closed the session; its log says why");
}

static int receive(struct client *client, struct message *message, struct fault *fault)
{
	errno = 0;
	message->text = framing_receive(&client->daemon);
	if (!message->text)
		return lost(client, fault);
	message->root = element_parse_xml(message->text, fault);
	if (message->root)
		return 0;
	free(message->text);
	return -1;
}

static int check_reply(const struct message *reply, struct fault *fault)
{
	const struct element *error = element_find(reply->root, "rpc-reply/rpc-error");
	const char *tag = element_text(error, "error-tag") ?: "";

	if (!error)
		return 0;
	fault_set(fault, strcmp(tag, "data-missing") ? NC_ERR_OP_FAILED : NC_ERR_DATA_MISSING, "%s",
		  element_text(error, "error-message") ?: tag);
	if (!strcmp(element_text(error, "error-app-tag") ?: "", app_tag_commit_pending))
		fault->app_tag = app_tag_commit_pending;
	return fault_set_path(fault, element_text(error, "error-path") ?: "");
}

static int connect_to_daemon(struct client *client, struct fault *fault)
{
	struct message hello = { 0 };
	struct error error;
	int status;

	client->daemon.fd = netconf_socket_connect(client->run_dir, &error);
	if (client->daemon.fd < 0)
		return fault_set(fault, NC_ERR_OP_FAILED, "%s", error.text);
	set_patience(client, PATIENCE_SECONDS);
	if (receive(client, &hello, fault))
		return -1;
	/* A daemon that will not serve us says why in place of its hello. */
	status = check_reply(&hello, fault);
	message_free(&hello);
	if (status)
		return -1;
	if (!framing_send(&client->daemon, CLIENT_HELLO))
		return lost(client, fault);
	client->daemon.chunked = true;
	return 0;
}

static int exchange(struct client *client, const char *operation, struct message *reply,
		    struct fault *fault)
{
	char *rpc = xformat("<rpc xmlns=\"" NAMESPACE_NETCONF "\" message-id=\"%u\">%s</rpc>",
			    ++client->calls, operation);
	int status = framing_send(&client->daemon, rpc) ? 0 : lost(client, fault);

	free(rpc);
	/* Notifications that overtake the reply are of no more interest. */
	while (!status && !(status = receive(client, reply, fault)) &&
	       !element_find(reply->root, "rpc-reply"))
		message_free(reply);
	return status;
}

int client_call(struct client *client, struct message *reply, struct fault *fault,
		const char *format, ...)
{
	struct message answer = { 0 };
	va_list arguments;
	char *operation;
	int status;

	if (client->daemon.fd < 0 && connect_to_daemon(client, fault))
		return -1;
	va_start(arguments, format);
	if (vasprintf(&operation, format, arguments) < 0)
		abort();
	va_end(arguments);
	status = exchange(client, operation, &answer, fault);
	free(operation);
	if (status)
		return -1;
	status = check_reply(&answer, fault);
	if (status || !reply)
		message_free(&answer);
	else
		*reply = answer;
	return status;
}

int client_listen(struct client *client, struct message *notification, struct fault *fault)
{
	set_patience(client, 0);
	return receive(client, notification, fault);
}

static void write_filter(FILE *out, const struct ly_ctx *context, const char *xpath)
{
	char *escaped = xml_escaped(xpath);
	const struct lys_module *module;

	fprintf(out, "<filter type=\"xpath\" select=\"%s\"", escaped);
	if (context) {
		for (uint32_t i = 0; (module = ly_ctx_get_module_iter(context, &i));)
			if (module->implemented && strstr(xpath, module->name))
				fprintf(out, " xmlns:%s=\"%s\"", module->name, module->ns);
	} else {
		for (size_t i = 0; i < ARRAY_SIZE(known_modules); i++)
			fprintf(out, " xmlns:%s=\"" NAMESPACE_IETF "%s\"", known_modules[i],
				known_modules[i]);
		fputs(" xmlns:xisis=\"" NAMESPACE_XISIS "\"", out);
	}
	fputs("/>", out);
	free(escaped);
}

int client_get(struct client *client, const struct ly_ctx *context, const char *xpath,
	       bool defaults, struct message *reply, struct fault *fault)
{
	char *parameters;
	size_t size;
	FILE *out = open_memstream(&parameters, &size);
	int status;

	if (!out)
		abort();
	if (xpath)
		write_filter(out, context, xpath);
	if (defaults)
		fputs("<with-defaults xmlns=\"" NAMESPACE_IETF "ietf-netconf-with-defaults\">"
		      "report-all</with-defaults>",
		      out);
	fclose(out);
	status = client_call(client, reply, fault, "<get>%s</get>", parameters);
	free(parameters);
	return status;
}
