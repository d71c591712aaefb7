/* The words by which an operator chooses rows. */
#include "ctl/table.h"

#include <fnmatch.h>

#define SEPARATORS " \n,*\""

bool destination_parse(struct prefix *prefix, const char *text)
{
	if (!ip_parse(&prefix->address, text))
		return prefix_parse(prefix, text);
	*prefix = prefix_of_host(&prefix->address);
	return true;
}

/* An address finds the prefixes that hold it, and a prefix those within it. */
static bool matches(const char *filter, const char *field)
{
	struct prefix asked, shown;

	if (!fnmatch(filter, field, FNM_CASEFOLD | FNM_NOESCAPE))
		return true;
	if (!strchr(field, '/') || !prefix_parse(&shown, field) ||
	    !destination_parse(&asked, filter))
		return false;
	return strchr(filter, '/') ? prefix_covers(&asked, &shown) : prefix_covers(&shown, &asked);
}

bool filters_match(char *const *filters, const char *text)
{
	bool found = true;

	for (; found && filters && *filters; filters++) {
		char *copy = xstrdup(text), *rest = copy, *field;

		found = false;
		while (!found && (field = strsep(&rest, SEPARATORS)))
			found = *field && matches(*filters, field);
		free(copy);
	}
	return found;
}
