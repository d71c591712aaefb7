#include "mgmt/sonic/redis.h"

#include "mgmt/document/file.h"

#include <errno.h>
#include <hiredis/hiredis.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/un.h>

#define CONFIG_DB "4"
#define STATE_DB "6"
#define TIMEOUT ((struct timeval){ .tv_sec = 3 })
/* hiredis cuts a longer one short, or leaves it unterminated. */
#define SOCKET_PATH_MAX (sizeof(((struct sockaddr_un *)0)->sun_path) - 2)
/* Keyspace events for generic commands, such as DEL, and for hashes. */
#define EVENT_CLASSES "Kgh"

struct redis {
	const struct redis_server *server;
	redisContext *commands;
	redisContext *changes; /* one that has subscribed can do nothing else */
};

/* Scripts, since Redis runs each as one step: no reader sees half of a change. */

/* Returns the marker, and then each row's name and its fields. What is no hash has a 0 for them. */
static const char read_script[] =
	"redis.call('SELECT', " CONFIG_DB ")\n"
	"local reply = {redis.call('GET', 'CONFIG_DB_INITIALIZED')}\n"
	"local names = redis.call('KEYS', 'ISIS_*')\n"
	"table.sort(names)\n"
	"for _, name in ipairs(names) do\n"
	"  local hash = redis.call('TYPE', name).ok == 'hash'\n"
	"  table.insert(reply, name)\n"
	"  table.insert(reply, hash and redis.call('HGETALL', name) or 0)\n"
	"end\n"
	"return reply";

/* It touches only what differs, so that STATE_DB's subscribers hear of real changes alone. */
static const char write_script[] =
	"redis.call('SELECT', " STATE_DB ")\n"
	"local rows = cjson.decode(ARGV[1])\n"
	"for _, ours in ipairs{'" STATE_NEIGHBORS "', '" STATE_STATUS "'} do\n"
	"  for _, name in ipairs(redis.call('KEYS', ours .. '|*')) do\n"
	"    if not rows[name] then redis.call('DEL', name) end\n"
	"  end\n"
	"end\n"
	"for name, row in pairs(rows) do\n"
	"  for _, field in ipairs(redis.call('HKEYS', name)) do\n"
	"    if not row[field] then redis.call('HDEL', name, field) end\n"
	"  end\n"
	"  for field, value in pairs(row) do\n"
	"    if redis.call('HGET', name, field) ~= value then\n"
	"      redis.call('HSET', name, field, value)\n"
	"    end\n"
	"  end\n"
	"end";

/* 0 unless the address ends in a colon and a port. */
static int port_of(const char *address)
{
	const char *colon = strrchr(address, ':');
	char *end = NULL;
	long port = colon && colon != address ? strtol(colon + 1, &end, 10) : 0;

	return port > 0 && port <= UINT16_MAX && !*end ? (int)port : 0;
}

bool redis_is_address(const char *address)
{
	return strchr(address, '/') || port_of(address);
}

int redis_server_read_login(struct redis_server *server, const char *path, struct error *error)
{
	struct fault fault;
	char *text = file_read_text(path, &fault), *rest, *first, *second;
	int status = 0;

	if (!text)
		return fault_describe(&fault, path, error);
	first = strtok_r(text, "\r\n", &rest);
	second = strtok_r(NULL, "\r\n", &rest);
	if (!first || strtok_r(NULL, "\r\n", &rest)) {
		status = error_set(error,
				   "%s: give a password, or a user and a password on a line each",
				   path);
	} else {
		server->user = second ? xstrdup(first) : NULL;
		server->password = xstrdup(second ?: first);
	}
	free(text);
	return status;
}

void redis_server_free(struct redis_server *server)
{
	free(server->user);
	free(server->password);
}

static redisContext *connect_by_tcp(const char *address)
{
	int length = (int)(strrchr(address, ':') - address), bracket = *address == '[';
	char *host = xformat("%.*s", length - 2 * bracket, address + bracket);
	redisContext *connection = redisConnectWithTimeout(host, port_of(address), TIMEOUT);

	free(host);
	return connection;
}

/* The format is that of hiredis. The caller frees the reply. */
static redisReply *ask(redisContext *connection, struct error *error, const char *format, ...)
{
	redisReply *reply;
	va_list arguments;

	va_start(arguments, format);
	reply = redisvCommand(connection, format, arguments);
	va_end(arguments);
	if (reply && reply->type != REDIS_REPLY_ERROR)
		return reply;
	if (reply && !strncmp(reply->str, "NOAUTH", strlen("NOAUTH")))
		error_set(error, "it needs a password; give --config-db-login");
	else if (reply)
		text_escape(error->text, sizeof(error->text), (uint8_t *)reply->str, reply->len);
	else if (connection->err == REDIS_ERR_IO && errno == EAGAIN)
		error_set(error, "it has not answered in %ld seconds", (long)TIMEOUT.tv_sec);
	else
		error_set(error, "%s", connection->errstr);
	freeReplyObject(reply);
	return NULL;
}

static int discard(redisReply *reply)
{
	int status = reply ? 0 : -1;

	freeReplyObject(reply);
	return status;
}

/* The server's own words for a refusal may quote the password. */
static int log_in(redisContext *connection, const struct redis_server *server, struct error *error)
{
	if (!server->password ||
	    !discard(server->user ?
			     ask(connection, error, "AUTH %s %s", server->user, server->password) :
			     ask(connection, error, "AUTH %s", server->password)))
		return 0;
	return connection->err ? -1 : error_set(error, "it refuses the login of --config-db-login");
}

static redisContext *connect_to(const struct redis_server *server, struct error *error)
{
	bool local = strchr(server->address, '/');
	redisContext *connection;

	if (local && strlen(server->address) > SOCKET_PATH_MAX) {
		error_set(error, "the path is longer than %zu bytes; give a link to it",
			  SOCKET_PATH_MAX);
		return NULL;
	}
	connection = local ? redisConnectUnixWithTimeout(server->address, TIMEOUT) :
			     connect_by_tcp(server->address);
	if (!connection)
		abort();
	if (connection->err || redisSetTimeout(connection, TIMEOUT) != REDIS_OK)
		error_set(error, "%s", connection->errstr);
	else if (!log_in(connection, server, error))
		return connection;
	redisFree(connection);
	return NULL;
}

/* Adds to the classes that others have asked for. A server that refuses is still read in turns. */
static int enable_events(redisContext *connection, struct error *error)
{
	redisReply *old = ask(connection, error, "CONFIG GET notify-keyspace-events");

	if (old && old->elements == 2 && old->element[1]->str)
		discard(ask(connection, error, "CONFIG SET notify-keyspace-events %s" EVENT_CLASSES,
			    old->element[1]->str));
	discard(old);
	return connection->err ? -1 : 0;
}

struct redis *redis_open(const struct redis_server *server, struct error *error)
{
	struct redis redis = { .server = server };

	/* hiredis sends with write(), and the first reading comes before signals are set up. */
	signal(SIGPIPE, SIG_IGN);
	redis.commands = connect_to(server, error);
	return redis.commands ? xmemdup(&redis, sizeof(redis)) : NULL;
}

int redis_watch(struct redis *redis, struct error *error)
{
	redis->changes = connect_to(redis->server, error);
	if (!redis->changes || enable_events(redis->commands, error))
		return -1;
	return discard(ask(redis->changes, error, "PSUBSCRIBE __keyspace@" CONFIG_DB "__:ISIS_*"));
}

void redis_close(struct redis *redis)
{
	if (!redis)
		return;
	redisFree(redis->commands);
	redisFree(redis->changes);
	free(redis);
}

int redis_changes_fd(const struct redis *redis)
{
	return redis->changes->fd;
}

/* What has changed does not matter, since everything is read again. */
int redis_take_changes(struct redis *redis, struct error *error)
{
	void *message = NULL;

	if (redisBufferRead(redis->changes) == REDIS_OK)
		while (redisGetReplyFromReader(redis->changes, &message) == REDIS_OK && message)
			freeReplyObject(message);
	return redis->changes->err ? error_set(error, "%s", redis->changes->errstr) : 0;
}

/* A zero byte would end the text early. Another control character gets it refused. */
static char *text_of(const redisReply *reply)
{
	char *text = xalloc(reply->len + 1);

	for (size_t i = 0; reply->str && i < reply->len; i++)
		text[i] = (char)(reply->str[i] ?: '\1');
	return text;
}

static struct element *add_object(struct element *parent, const char *name)
{
	struct element *element = element_add(parent, (struct name){ .local = xstrdup(name) }, 0);

	element->shape = SHAPE_OBJECT;
	return element;
}

static void add_row(struct element *tables, const redisReply *name, const redisReply *fields)
{
	char *table = text_of(name), *key = table;
	struct element *row;

	strsep(&key, "|");
	row = add_object(add_object(tables, table), key ?: "");
	free(table);
	if (fields->type != REDIS_REPLY_ARRAY)
		row->shape = SHAPE_STRING;
	for (size_t i = 0; i + 1 < fields->elements; i += 2) {
		struct element *field =
			element_add(row, (struct name){ .local = text_of(fields->element[i]) }, 0);

		field->shape = SHAPE_STRING;
		free(field->text);
		field->text = text_of(fields->element[i + 1]);
	}
}

int redis_read_config(struct redis *redis, struct config_db *config, struct error *error)
{
	redisReply *reply = ask(redis->commands, error, "EVAL %s 0", read_script);
	const char *marker;

	if (!reply)
		return -1;
	/* Taken for an empty database, anything else would wipe the configuration. */
	if (reply->type != REDIS_REPLY_ARRAY || reply->elements % 2 == 0) {
		discard(reply);
		return error_set(error, "its answer is not the list of rows that was asked for");
	}
	marker = reply->element[0]->str;
	*config = (struct config_db){ element_add(NULL, (struct name){ 0 }, 0), marker,
				      marker && !strcmp(marker, "1") };
	for (size_t i = 1; i + 1 < reply->elements; i += 2)
		add_row(config->tables, reply->element[i], reply->element[i + 1]);
	return discard(reply);
}

int redis_write_state(struct redis *redis, const json_t *rows, struct error *error)
{
	char *text = json_dumps(rows, JSON_COMPACT);
	int status = discard(ask(redis->commands, error, "EVAL %s 0 %s", write_script, text));

	free(text);
	return status;
}
