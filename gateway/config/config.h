/* The whole configuration. Comments give each key where its name differs, then its default. Paths are
 * absolute once loaded. */
#pragma once

#include <dejima/relay.h>
#include <limits.h>
#include <stdio.h>
#include <sys/socket.h>

#define CONFIG_ADDRESS_LIMIT 8
#define CONFIG_ALLOW_LIMIT 64

enum link_transport { TRANSPORT_TCP, TRANSPORT_SCTP };
enum link_role { ROLE_ASP, ROLE_SG };
enum traffic_mode { TRAFFIC_UNSTATED, TRAFFIC_OVERRIDE, TRAFFIC_LOADSHARE }; /* RFC 4666's values */

/* An address, or a network written as address/bits. */
struct allowed_source {
    struct sockaddr_storage address;
    uint8_t bits;
};

/* 0 keeps the kernel's value. */
struct sctp_settings {
    uint32_t streams; /* 17 */
    uint32_t rto_initial_ms, rto_min_ms, rto_max_ms, heartbeat_ms, sack_delay_ms;
    uint32_t path_max_retransmissions, max_retransmissions;
};

/* Loaded over zeros, so two of these can be compared with memcmp(). */
struct link_settings {
    char name[DJ_NAME_LIMIT + 1];
    enum dj_side side;
    enum link_transport transport;
    enum link_role role;
    bool listens;                                            /* it has `listen`, not `connect` */
    struct sockaddr_storage addresses[CONFIG_ADDRESS_LIMIT]; /* each with the port */
    size_t address_count;
    struct sockaddr_storage local[CONFIG_ADDRESS_LIMIT]; /* connect.local_addresses, with connect.local_port */
    size_t local_count;
    struct allowed_source allow[CONFIG_ALLOW_LIMIT];
    size_t allow_count;
    bool has_routing_context, has_network_appearance, has_asp_id;
    uint32_t routing_context, network_appearance, asp_id;
    enum traffic_mode traffic_mode; /* "override" or "loadshare"; unstated */
    uint32_t priority;              /* 0 to 255, the lowest first; 0 */
    uint32_t max_associations;      /* listen.max_associations, 1 to 64; 16 */
    uint32_t queue_octets;          /* for each association, 64 KiB to 1 GiB; 4 MiB */
    uint32_t ack_ms;                /* T(ack); 2000 */
    uint32_t recovery_ms;           /* T(r); 2000 */
    uint32_t heartbeat_ms;          /* 0 sends none; 10000 over TCP, 0 over SCTP */
    uint32_t reconnect_max_ms;      /* 30000 */
    bool shared;                    /* it is in a cluster's load-shared application server; false */
    struct sctp_settings sctp;
};

struct billing_settings {
    char directory[PATH_MAX]; /* "billing" */
    uint32_t rotate_seconds;  /* 900 */
    uint64_t rotate_records;  /* 1000000 */
    uint64_t rotate_octets;   /* 256 MiB */
    bool sync_always;         /* sync = "always" */
    uint32_t sync_ms;         /* sync = SECONDS, whole or not; 1 */
    bool relay_on_failure;    /* on_failure = "refuse" or "relay" */
    uint64_t backlog_octets;  /* records held while the disk fails; 256 MiB */
};

struct monitor_settings {
    char control_socket[PATH_MAX]; /* control.socket; empty for none */
    bool metrics;                  /* the group is there */
    char metrics_address[64];      /* metrics.address; "127.0.0.1" */
    uint16_t metrics_port;         /* metrics.port */
    char agentx[PATH_MAX];         /* snmp.agentx: a path, or net-snmp's tcp:HOST:PORT; empty for none */
    char snmp_root[256];           /* snmp.root; "1.3.6.1.4.1.32473.41" */
};

enum log_destination { LOG_TO_STDERR, LOG_TO_JOURNAL, LOG_TO_SYSLOG };
enum log_severity { SEVERITY_DEBUG, SEVERITY_INFO, SEVERITY_NOTICE, SEVERITY_ERROR };
enum log_topic {
    TOPIC_MAIN,
    TOPIC_CONFIG,
    TOPIC_LINK,
    TOPIC_RELAY,
    TOPIC_BILLING,
    TOPIC_MONITOR,
    TOPIC_CLUSTER,
    TOPICS
};

struct log_settings {
    enum log_destination destination; /* log.target: "stderr", "journal" or "syslog" */
    enum log_severity levels[TOPICS]; /* log.level, "info"; and log.levels = { link = "debug"; } */
};

struct redis_settings {
    bool enabled;      /* the `redis` group is there */
    char address[256]; /* an IP address, or empty with `socket` */
    uint16_t port;     /* 6379 */
    char socket[PATH_MAX];
    char user[128];
    char password[512];  /* `password`, or the first line of `password_file` */
    char key_prefix[64]; /* "dejima:" */
    uint32_t wait_ms;    /* 50 */
};

struct config {
    char path[PATH_MAX];
    char name[DJ_NAME_LIMIT + 1]; /* instance.name, safe in a file name; "dejima" */
    uint32_t drain_seconds;       /* instance.drain_seconds; 10 */
    /* instance.id, 0; transactions.limit, 1000000; transactions.reassemblies, 1024; memory.calls, 1000000;
     * memory.registrations, 4000000. The seed is left 0. */
    struct dj_relay_limits limits;
    struct dj_plan *plan; /* bit n of a partner's `links` means links[n]; NULL once a relay has taken it */
    struct link_settings *links;
    size_t link_count;
    struct billing_settings billing;
    struct monitor_settings monitor;
    struct log_settings log;
    struct redis_settings redis;
};

/* Reads and checks a file and its tables; safe on any thread. Writes every fault and warning to `faults`
 * as a `file:line: what; how to mend it` line, and returns NULL if there was a fault. */
struct config *config_load(const char *path, FILE *faults);
void config_free(struct config *config);

/* Loads the files of up to DJ_INSTANCES instances, and also finds where they clash or differ. After any
 * fault, all of `configs` are NULL and it returns false. */
bool config_load_cluster(const char *const *paths, size_t count, struct config **configs, FILE *faults);

/* Reads only control.socket, so that a running gateway can be reached while its file has faults. False,
 * with the cause written to `faults`, if there is none. */
bool config_control_socket(const char *path, char socket_path[static PATH_MAX], FILE *faults);
