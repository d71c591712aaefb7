/* What the benchmark and the program at the end of its chains share. */
#pragma once

#include <linux/types.h>

/* Every hop sends on the link with this index. */
#define OUT_IFINDEX 10

struct sink {
	__u64 awaited; /* packets; 0 to pass them up instead */
	__u64 arrived;
	__u64 finished_ns; /* when the last awaited one arrived */
};
