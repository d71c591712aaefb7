#include "wire/discard.h"

static const struct {
	const char *name, *meaning;
} reasons[DISCARD_COUNT] = { [DISCARD_NONE] = { "none", "" },
#define X(symbol, name, meaning) [DISCARD_##symbol] = { name, meaning },
			     DISCARD_REASONS(X)
#undef X
};

const char *discard_name(enum discard reason)
{
	return reasons[reason].name;
}

const char *discard_meaning(enum discard reason)
{
	return reasons[reason].meaning;
}
