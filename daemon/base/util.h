/*
 * Small things that every module uses: arithmetic, allocation and short texts.
 *
 * The x-allocators never return NULL. A router that has run out of memory cannot keep its database
 * right, so it aborts, and its neighbours route around it.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define UNUSED __attribute__((unused))
#define PRINTF(string, first) __attribute__((format(printf, string, first)))
#define BIT(number) (1U << (number))

/* These evaluate their arguments twice. */
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/*
 * A binary search: the first `index` below `count` for which the expression `before` is false, or
 * `count`. It must be true of all indexes up to some point, and of none after.
 */
#define lower_bound(index, count, before)                                 \
	({                                                                \
		uint32_t low_ = 0, high_ = (count);                       \
		while (low_ < high_) {                                    \
			const uint32_t index = low_ + (high_ - low_) / 2; \
			if (before)                                       \
				low_ = (index) + 1;                       \
			else                                              \
				high_ = (index);                          \
		}                                                         \
		low_;                                                     \
	})

/* Zeroed memory. */
void *xalloc(size_t size) __attribute__((returns_nonnull, malloc));
void *xrealloc(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *data, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *string) __attribute__((returns_nonnull));

/* Copies as much as fits, and always terminates. */
void string_copy(char *to, size_t size, const char *from);

/* A short string returned by value, so that `printf("%s", prefix_text(&p).s)` needs no buffer. */
struct text {
	char s[64];
};

struct text text_format(const char *format, ...) PRINTF(1, 2);

/*
 * Makes bytes from the wire safe to print: all but visible ASCII and space becomes \xNN, as does
 * the backslash. `size` of 4 * length + 1 always suffices; with less, the text is cut.
 */
void text_escape(char *to, size_t size, const uint8_t *from, size_t length);

/* Why a call failed, in words for an operator. */
struct error {
	char text[512];
};

/* Always returns -1, so that a failing function can end with `return error_set(...)`. */
int error_set(struct error *error, const char *format, ...) PRINTF(2, 3);
