/*
 * The sockets of BFD. Sessions use packet sockets, addressed by interface and MAC address, so they
 * need no route and no neighbour entry, and reverse-path filtering does not touch them. The caller
 * closes each descriptor. Opening fails with -1.
 */
#pragma once

#include "bfd/bfd.h"

/* It receives only packets that no router has forwarded, so a distant sender cannot crowd it. */
int bfd_socket_open(enum family family, struct error *error);
bool bfd_socket_send(int fd, const struct bfd_path *path, const uint8_t *datagram, size_t length);
/* Hands over what is waiting, up to more than the socket can hold. */
void bfd_socket_read(int fd, struct bfd *bfd);

/*
 * The kernel gets each packet too, and would answer that the port is closed. This UDP socket holds
 * the port, for both families.
 */
int bfd_port_open(struct error *error);
/* Throws some waiting packets away, and returns how many of them a router had forwarded. */
unsigned int bfd_port_drain(int fd);
