/* The manifest that goes with each finished file, after 3GPP TS 32.297's file header. */
#pragma once

#include <dejima/plan.h>
#include <jansson.h>
#include <nettle/sha2.h>

#define BILLING_FORMAT_VERSION 1
#define BILLING_FILE_SUFFIX ".csv"
#define MANIFEST_SUFFIX ".manifest"
#define MANIFEST_OCTET_LIMIT 65536

struct checksum {
    char hex[2 * SHA256_DIGEST_SIZE + 1];
};

/* Of what `hash` has taken in so far. */
struct checksum checksum_of(const struct sha256_ctx *hash);

struct manifest {
    char file[256];
    char instance[DJ_NAME_LIMIT + 1];
    char reason[32]; /* why the file was closed */
    uint64_t file_number, first_sequence, last_sequence, records, octets;
    int64_t opened_ms, closed_ms;
    struct checksum sha256;
    uint64_t unrecorded; /* transactions that have no record because the disk failed, and when they ended */
    int64_t unrecorded_from_ms, unrecorded_to_ms;
};

/* NULL if memory runs out. */
json_t *manifest_to_json(const struct manifest *manifest);

/* Each returns NULL, or a static sentence on what is wrong. `path` is relative to the folder `directory`;
 * errno is ENOENT only if there is no such file. */
const char *manifest_from_json(json_t *json, struct manifest *manifest);
const char *manifest_parse(const char *text, size_t length, struct manifest *manifest);
const char *manifest_load(int directory, const char *path, struct manifest *manifest);

/* Reads a small JSON file in the same way. The caller releases `*json`. */
const char *manifest_load_json(int directory, const char *path, json_t **json);

bool name_has_suffix(const char *name, const char *suffix);
