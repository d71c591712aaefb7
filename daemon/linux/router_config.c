#include "linux/router.h"

void router_config_init(struct router_config *config)
{
	*config = (struct router_config){ .kernel_mpls = true, .echo_rate = 500 };
	xdp_config_init(&config->xdp);
}

void router_config_copy(struct router_config *to, const struct router_config *from)
{
	*to = *from;
	vec_copy(&to->interfaces, &from->interfaces);
	link_configs_copy(&to->links, &from->links);
	if (from->isis) {
		to->isis = xalloc(sizeof(*to->isis));
		isis_config_copy(to->isis, from->isis);
	}
}

void router_config_free(struct router_config *config)
{
	if (config->isis)
		isis_config_free(config->isis);
	free(config->isis);
	config->isis = NULL;
	vec_free(&config->interfaces);
	link_configs_free(&config->links);
}
