/* Builds the libyang context from the embedded modules and a site's own copies. */
#include "mgmt/features.h"
#include "mgmt/model.h"

#include <stdio.h>

static const struct {
	const char *name;
	const char *text;
} embedded[] = {
#include "yang_modules.h"
};

/* Each feature of ietf-netconf becomes a capability in the server's hello. */
static const struct {
	const char *module;
	const char *features[8];
} protocol_modules[] = {
	{ "ietf-netconf",
	  { "writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate",
	    "startup", "xpath" } },
	{ "ietf-netconf-with-defaults", { NULL } },
	{ "xisis-default-attribute", { NULL } },
	{ "ietf-datastores", { NULL } },
	{ "ietf-origin", { NULL } },
	{ "ietf-netconf-nmda", { "origin", "with-defaults" } },
	{ "ietf-netconf-monitoring", { NULL } },
	{ "ietf-netconf-notifications", { NULL } },
	{ "notifications", { NULL } },
	{ "nc-notifications", { NULL } },
};

static bool site_has(const struct ly_ctx *context, const char *name, const char *revision)
{
	char *path = NULL;
	bool found;

	lys_search_localfile(ly_ctx_get_searchdirs(context), false, name, revision, &path, NULL);
	found = path;
	free(path);
	return found;
}

/*
 * Declining a module sends libyang to the site's directory. LY_CTX_PREFER_SEARCHDIRS would instead
 * fall back on the embedded text, in silence, when the site's copy is broken.
 */
static LY_ERR find_embedded(const char *module, const char *revision, const char *submodule,
			    const char *submodule_revision, void *context, LYS_INFORMAT *format,
			    const char **text, ly_module_imp_data_free_clb *free_text)
{
	const char *name = submodule ? submodule : module;

	if (site_has(context, name, submodule ? submodule_revision : revision))
		return LY_ENOTFOUND;
	for (size_t i = 0; i < ARRAY_SIZE(embedded); i++) {
		if (strcmp(embedded[i].name, name))
			continue;
		*format = LYS_IN_YANG;
		*text = embedded[i].text;
		*free_text = NULL;
		return LY_SUCCESS;
	}
	return LY_ENOTFOUND;
}

/* libyang's first error is the cause, and the later ones its consequences. */
static int explain(const struct ly_ctx *context, const char *what, struct error *error)
{
	const struct ly_err_item *item = ly_err_first(context);

	while (item && item->level != LY_LLERR)
		item = item->next;
	if (!item)
		return error_set(error, "cannot load %s", what);
	return error_set(error, "cannot load %s: %s%s%s", what, item->msg, item->path ? " " : "",
			 item->path ? item->path : "");
}

static int load(struct ly_ctx *context, const char *name, const char *const *features,
		struct error *error)
{
	char what[128];

	if (ly_ctx_load_module(context, name, NULL, (const char **)features))
		return 0;
	snprintf(what, sizeof(what), "the YANG module %s", name);
	return explain(context, what, error);
}

/* ly_ctx_new() could take the directory too, but would split its name at each colon. */
static int set_sources(struct ly_ctx *context, const char *yang_dir, struct error *error)
{
	if (yang_dir && ly_ctx_set_searchdir(context, yang_dir))
		return explain(context, "YANG modules", error);
	ly_ctx_set_module_imp_clb(context, find_embedded, context);
	return 0;
}

static int load_all(struct ly_ctx *context, const char *yang_dir, struct error *error)
{
	if (set_sources(context, yang_dir, error))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(protocol_modules); i++)
		if (load(context, protocol_modules[i].module, protocol_modules[i].features, error))
			return -1;
	for (size_t i = 0; i < ARRAY_SIZE(schema_modules); i++)
		if (load(context, schema_modules[i].module, schema_modules[i].features, error))
			return -1;
	return ly_ctx_compile(context) ? explain(context, "the YANG modules", error) : 0;
}

struct ly_ctx *schema_new(const char *yang_dir, struct error *error)
{
	struct ly_ctx *context;

	/*
	 * libyang writes each date in the local zone, and then may refuse its own text: -03:30
	 * becomes -03:-30, and east of Greenwich the last second of 9999 gets a five-digit year.
	 */
	setenv("TZ", "UTC0", true);
	/* libyang never prints: its messages quote values, and a value may be a key. */
	ly_log_options(LY_LOSTORE);
	if (ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIR_CWD | LY_CTX_EXPLICIT_COMPILE, &context)) {
		error_set(error, "cannot start libyang");
		return NULL;
	}
	if (load_all(context, yang_dir, error)) {
		ly_ctx_destroy(context);
		context = NULL;
	} else {
		ly_err_clean(context, NULL);
	}
	ly_log_options(LY_LOSTORE_LAST);
	return context;
}

struct ly_ctx *schema_aside(const struct ly_ctx *served, const char *module, struct error *error)
{
	const char *const *yang_dirs = ly_ctx_get_searchdirs(served);
	struct ly_ctx *context;

	if (ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIR_CWD | LY_CTX_NO_YANGLIBRARY, &context)) {
		error_set(error, "cannot start libyang");
		return NULL;
	}
	if (!set_sources(context, yang_dirs ? *yang_dirs : NULL, error) &&
	    !load(context, module, NULL, error))
		return context;
	ly_ctx_destroy(context);
	return NULL;
}
