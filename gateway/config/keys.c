#include "config/keys.h"

#include "config/document.h"
#include "table/spelling.h"

struct advice advice_of(const char *nearest, const char *otherwise)
{
    struct advice advice;
    if (nearest)
        snprintf(advice.text, sizeof advice.text, "did you mean \"%s\"?", nearest);
    else
        snprintf(advice.text, sizeof advice.text, "%s", otherwise);
    return advice;
}

void advice_list(struct advice *advice, const char *opening, const char *word)
{
    size_t used = strlen(advice->text);
    snprintf(advice->text + used, sizeof advice->text - used, "%s%s", used ? ", " : opening, word);
}

struct value value_of(const struct loader *loader, const config_setting_t *setting, const struct key *key)
{
    struct value value = {.key = key, .at = loader_place(loader, setting), .text = "", .setting = setting};
    switch (config_setting_type(setting)) {
    case CONFIG_TYPE_STRING:
        value.text = config_setting_get_string(setting);
        value.form = value.text[0] == DOCUMENT_NUMBER_MARK ? FORM_NUMBER : FORM_STRING;
        value.text += value.form == FORM_NUMBER;
        break;
    case CONFIG_TYPE_BOOL:
        value.form = FORM_TRUTH;
        value.text = config_setting_get_bool(setting) ? "true" : "false";
        break;
    default:
        value.form = config_setting_is_group(setting) ? FORM_GROUP : FORM_LIST;
    }
    return value;
}

static const struct key *key_named(const struct key *keys, const char *name)
{
    for (; keys->name; keys++)
        if (strcmp(keys->name, name) == 0)
            return keys;
    return NULL;
}

bool value_has(const struct value *group, const char *name)
{
    if (group->cells)
        return group->cells[key_named(group->key->members, name) - group->key->members][0] != '\0';
    return config_setting_get_member(group->setting, name) != NULL;
}

struct place value_place(const struct loader *loader, const struct value *group, const char *name)
{
    const config_setting_t *member = group->setting ? config_setting_get_member(group->setting, name) : NULL;
    return member ? loader_place(loader, member) : group->at;
}

static const char *nearest_key(const struct key *keys, const char *name)
{
    struct spelling spelling = {.word = name};
    for (; keys->name; keys++)
        spelling_offer(&spelling, keys->name);
    return spelling.nearest;
}

static struct advice advise_on_key(const struct key *keys, const char *name)
{
    struct advice advice = {""};
    for (const struct key *key = keys; key->name; key++) {
        if (key->members && !key->read_entry && key_named(key->members, name)) {
            snprintf(advice.text, sizeof advice.text, "it belongs in %s = { ... }", key->name);
            return advice;
        }
    }
    for (const struct key *key = keys; key->name; key++)
        advice_list(&advice, "remove it, or use one of ", key->name);
    return advice_of(nearest_key(keys, name), advice.text);
}

/* Returns a bit for each key that an unknown one seems to stand for, which is then not also "missing". */
static uint64_t report_unknown(struct loader *loader, const struct value *group, const struct key *keys)
{
    uint64_t meant = 0;
    const config_setting_t *member;
    for (unsigned i = 0; (member = config_setting_get_elem(group->setting, i)); i++) {
        const char *name = config_setting_name(member);
        if (key_named(keys, name))
            continue;
        loader_fault(loader, loader_place(loader, member), "unknown key \"%.80s\" in %s; %s", name, group->key->name,
                     advise_on_key(keys, name).text);
        const char *nearest = nearest_key(keys, name);
        if (nearest)
            meant |= 1ULL << (key_named(keys, nearest) - keys);
    }
    return meant;
}

static bool find_member(const struct loader *loader, const struct value *group, const struct key *key, size_t index,
                        struct value *member)
{
    if (group->cells) {
        *member = (struct value){key, group->at, FORM_CELL, group->cells[index], .notes = group->notes};
        return member->text[0] != '\0';
    }
    const config_setting_t *setting = config_setting_get_member(group->setting, key->name);
    if (setting)
        *member = value_of(loader, setting, key);
    return setting != NULL;
}

bool value_read_members(struct loader *loader, const struct value *group, const struct key *keys, void *target)
{
    if (group->form != FORM_GROUP)
        return value_fault(loader, group, "a group is wanted; write { %s = ...; }", keys->name);
    size_t faults_before = loader->fault_count;
    uint64_t misspelt = group->cells ? 0 : report_unknown(loader, group, keys);
    for (size_t i = 0; keys[i].name; i++) {
        const struct key *key = &keys[i];
        struct value member;
        if (find_member(loader, group, key, i, &member))
            key->read(loader, &member, (char *)(key->in_plan ? loader->plan : target) + key->offset);
        else if (key->required && group->cells)
            loader_fault(loader, group->at, "%s is empty; fill it in", key->name);
        else if (key->required && !(misspelt >> i & 1))
            loader_fault(loader, group->at, "\"%s\" is missing from %s; add it", key->name, group->key->name);
    }
    return loader->fault_count == faults_before;
}

bool value_read_group(struct loader *loader, const struct value *value, void *field)
{
    return value_read_members(loader, value, value->key->members, field);
}

bool value_read_list(struct loader *loader, const struct value *value, void *field)
{
    const struct key *key = value->key;
    if (value->form != FORM_LIST)
        return value_fault(loader, value, "a list is wanted; write %s",
                           key->members ? "( { ... }, { ... } )" : "[ ... ]");
    uint64_t count = (uint64_t)config_setting_length(value->setting);
    if (count < key->min)
        return value_fault(loader, value, "the list is empty; give it an entry");
    bool good = true;
    if (key->max && count > key->max) {
        good =
            value_fault(loader, value, "the list has %zu entries; the limit is %zu", (size_t)count, (size_t)key->max);
        count = key->max;
    }
    for (unsigned i = 0; i < count; i++) {
        struct value entry = value_of(loader, config_setting_get_elem(value->setting, i), key);
        good &= key->read_entry(loader, &entry, field);
    }
    return good;
}
