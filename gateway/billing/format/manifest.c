#include "billing/format/manifest.h"

#include "billing/format/moment.h"

#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <unistd.h>

enum field_kind { FIELD_TEXT, FIELD_NUMBER, FIELD_TIME };

#define FIELD(key, kind, member, only_with_unrecorded)                                                                 \
    {                                                                                                                  \
        key, "`" key "` is missing or wrong", offsetof(struct manifest, member),                                       \
            sizeof((struct manifest *)NULL)->member, kind, only_with_unrecorded                                        \
    }

static const struct field {
    const char *key, *fault;
    size_t offset, size;
    enum field_kind kind;
    bool only_with_unrecorded;
} fields[] = {
    FIELD("file", FIELD_TEXT, file, false),
    FIELD("instance", FIELD_TEXT, instance, false),
    FIELD("file_number", FIELD_NUMBER, file_number, false),
    FIELD("first_sequence", FIELD_NUMBER, first_sequence, false),
    FIELD("last_sequence", FIELD_NUMBER, last_sequence, false),
    FIELD("records", FIELD_NUMBER, records, false),
    FIELD("octets", FIELD_NUMBER, octets, false),
    FIELD("opened", FIELD_TIME, opened_ms, false),
    FIELD("closed", FIELD_TIME, closed_ms, false),
    FIELD("closing_reason", FIELD_TEXT, reason, false),
    FIELD("sha256", FIELD_TEXT, sha256, false),
    FIELD("unrecorded", FIELD_NUMBER, unrecorded, false),
    FIELD("unrecorded_from", FIELD_TIME, unrecorded_from_ms, true),
    FIELD("unrecorded_to", FIELD_TIME, unrecorded_to_ms, true),
};

struct checksum checksum_of(const struct sha256_ctx *hash)
{
    struct sha256_ctx copy = *hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    struct checksum checksum = {""};
    sha256_digest(&copy, sizeof digest, digest);
    base16_encode_update(checksum.hex, sizeof digest, digest);
    return checksum;
}

bool name_has_suffix(const char *name, const char *suffix)
{
    size_t length = strlen(name), tail = strlen(suffix);
    return length > tail && strcmp(name + length - tail, suffix) == 0;
}

static json_t *field_to_json(const struct field *field, const void *value)
{
    if (field->kind == FIELD_TEXT)
        return json_string(value);
    if (field->kind == FIELD_TIME)
        return json_string(moment_text(*(const int64_t *)value).text);
    return json_integer((json_int_t) * (const uint64_t *)value);
}

json_t *manifest_to_json(const struct manifest *manifest)
{
    json_t *json = json_pack("{si}", "format_version", BILLING_FORMAT_VERSION);
    for (const struct field *field = fields; json && field < fields + DJ_COUNT(fields); field++) {
        if (field->only_with_unrecorded && !manifest->unrecorded)
            continue;
        if (json_object_set_new(json, field->key, field_to_json(field, (const char *)manifest + field->offset)) != 0) {
            json_decref(json);
            return NULL;
        }
    }
    return json;
}

static bool field_from_json(const struct field *field, const json_t *json, void *value)
{
    if (field->kind == FIELD_NUMBER) {
        *(uint64_t *)value = (uint64_t)json_integer_value(json);
        return json_is_integer(json) && json_integer_value(json) >= 0;
    }
    size_t length = json_string_length(json);
    if (field->kind == FIELD_TIME)
        return moment_parse(json_string_value(json), length, value);
    if (length == 0 || length >= field->size)
        return false;
    memcpy(value, json_string_value(json), length + 1);
    return true;
}

const char *manifest_from_json(json_t *json, struct manifest *manifest)
{
    *manifest = (struct manifest){0};
    json_int_t version = json_integer_value(json_object_get(json, "format_version"));
    if (version > BILLING_FORMAT_VERSION)
        return "its `format_version` needs a later release of Dejima";
    if (version < 1)
        return "`format_version` is missing or wrong";
    for (const struct field *field = fields; field < fields + DJ_COUNT(fields); field++)
        if ((!field->only_with_unrecorded || manifest->unrecorded) &&
            !field_from_json(field, json_object_get(json, field->key), (char *)manifest + field->offset))
            return field->fault;
    return NULL;
}

static const char *json_parse(const char *text, size_t length, json_t **json)
{
    *json = length > MANIFEST_OCTET_LIMIT ? NULL : json_loadb(text, length, JSON_REJECT_DUPLICATES, NULL);
    errno = EINVAL;
    return *json ? NULL : "it is not JSON of at most 64 KiB";
}

const char *manifest_load_json(int directory, const char *path, json_t **json)
{
    char text[MANIFEST_OCTET_LIMIT + 1];
    *json = NULL;
    int fd = openat(directory, path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    ssize_t length = fd < 0 ? -1 : read(fd, text, sizeof text);
    int error = errno;
    if (fd >= 0)
        close(fd);
    errno = error;
    return length < 0 ? strerror(error) : json_parse(text, (size_t)length, json);
}

static const char *manifest_take(const char *fault, json_t *json, struct manifest *manifest)
{
    if (fault)
        return fault;
    fault = manifest_from_json(json, manifest);
    json_decref(json);
    return fault;
}

const char *manifest_parse(const char *text, size_t length, struct manifest *manifest)
{
    json_t *json;
    const char *fault = json_parse(text, length, &json);
    return manifest_take(fault, json, manifest);
}

const char *manifest_load(int directory, const char *path, struct manifest *manifest)
{
    json_t *json;
    const char *fault = manifest_load_json(directory, path, &json);
    return manifest_take(fault, json, manifest);
}
