/* IPv4 and IPv6 socket addresses. */
#pragma once

#include "config/config.h"

struct address_text {
    char text[64];
};

socklen_t address_length(const struct sockaddr_storage *address);
uint16_t address_port(const struct sockaddr_storage *address);

/* "192.0.2.1:2905" or "[2001:db8::1]:2905". */
struct address_text address_text(const struct sockaddr_storage *address);

/* Whether a link's `allow` admits a source. A link that lists none admits all. */
bool address_allowed(const struct link_settings *settings, const struct sockaddr_storage *source);
