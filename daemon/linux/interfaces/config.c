#include "linux/interfaces.h"

const struct link_config *link_config_find(const struct link_configs *configs, const char *name)
{
	vec_each(config, &configs->list)
		if (!strcmp(config->name, name))
			return config;
	return NULL;
}

unsigned int link_configs_forwarding(const struct link_configs *configs)
{
	unsigned int families = 0;

	vec_each(config, &configs->list)
		families |= (config->settings[SETTING_IPV4_FORWARDING] > 0 ? BIT(FAMILY_IPV4) : 0) |
			    (config->settings[SETTING_IPV6_TRANSIT] > 0 ? BIT(FAMILY_IPV6) : 0);
	return families;
}

void link_configs_copy(struct link_configs *to, const struct link_configs *from)
{
	*to = (struct link_configs){ 0 };
	vec_each(config, &from->list) {
		struct link_config copy = *config;

		vec_copy(&copy.addresses, &config->addresses);
		vec_copy(&copy.neighbors, &config->neighbors);
		vec_copy(&copy.advertiser.content.prefixes, &config->advertiser.content.prefixes);
		vec_copy(&copy.advertiser.withheld, &config->advertiser.withheld);
		vec_push(&to->list, copy);
	}
}

void link_configs_free(struct link_configs *configs)
{
	vec_each(config, &configs->list) {
		vec_free(&config->addresses);
		vec_free(&config->neighbors);
		vec_free(&config->advertiser.content.prefixes);
		vec_free(&config->advertiser.withheld);
	}
	vec_free(&configs->list);
}
