#include "simulator/scenario.h"

#include "config/document.h"
#include "simulator/built_in.h"
#include "table/table.h"

#include <dejima/catalogue.h>
#include <dejima/tcap.h>
#include <libconfig.h>
#include <stdarg.h>
#include <stdlib.h>
#include <strings.h>
#include <talloc.h>

static const char *const part_names[PARTS] = {"hlr", "mc",        "home-msc",  "msc",
                                              "vlr", "other-msc", "other-vlr", "origin"};

static const struct {
    const char *name;
    uint8_t type;
} packages[] = {
    {"query", DJ_QUERY},       {"query-held", DJ_QUERY_HELD},     {"unidirectional", DJ_UNIDIRECTIONAL},
    {"response", DJ_RESPONSE}, {"conversation", DJ_CONVERSATION}, {"conversation-held", DJ_CONVERSATION_HELD},
};

/* A setting that a group may have. CONFIG_TYPE_LIST stands for arrays too. */
struct key {
    const char *name;
    int type;
};

static const struct key file_keys[] = {{"parameter_sets", CONFIG_TYPE_GROUP}, {"scenarios", CONFIG_TYPE_LIST}, {0}};
static const struct key use_keys[] = {{"use", CONFIG_TYPE_STRING}, {0}};
static const struct key scenario_keys[] = {
    {"name", CONFIG_TYPE_STRING},
    {"title", CONFIG_TYPE_STRING},
    {"group", CONFIG_TYPE_STRING},
    {"fragment", CONFIG_TYPE_BOOL},
    {"weight", CONFIG_TYPE_INT},
    {"steps", CONFIG_TYPE_LIST},
    {0},
};
static const struct key step_keys[] = {
    {"from", CONFIG_TYPE_STRING},     {"to", CONFIG_TYPE_STRING},     {"invoke", CONFIG_TYPE_STRING},
    {"result", CONFIG_TYPE_STRING},   {"error", CONFIG_TYPE_STRING},  {"package", CONFIG_TYPE_STRING},
    {"refusal", CONFIG_TYPE_STRING},  {"by_title", CONFIG_TYPE_BOOL}, {"note", CONFIG_TYPE_STRING},
    {"parameters", CONFIG_TYPE_LIST}, {"ignore", CONFIG_TYPE_LIST},   {0},
};

struct reading {
    struct library *library;
    const char *file;
    const struct loader *loader; /* NULL for a built-in file */
    size_t first;                /* scenarios from here on are this file's */
    FILE *faults;
};

int part_by_name(const char *name)
{
    for (int part = 0; part < PARTS; part++)
        if (strcmp(name, part_names[part]) == 0)
            return part;
    return -1;
}

bool place_fault(FILE *faults, struct place place, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    table_fault(faults, place.file, place.line, "%s", text);
    return false;
}

static struct place place_of(const struct reading *reading, const config_setting_t *setting)
{
    if (!reading->loader)
        return (struct place){reading->file, config_setting_source_line(setting)};
    struct place place = loader_place(reading->loader, setting);
    const char *kept = talloc_strdup(reading->library, place.file);
    return (struct place){kept ? kept : reading->file, place.line};
}

/* document_read() hands a number over as marked text. */
static int type_of(const config_setting_t *setting)
{
    const char *text = config_setting_get_string(setting);
    if (text && text[0] == DOCUMENT_NUMBER_MARK)
        return CONFIG_TYPE_INT;
    return config_setting_is_array(setting) ? CONFIG_TYPE_LIST : config_setting_type(setting);
}

#define FAULT(reading, setting, ...) (place_fault((reading)->faults, place_of(reading, setting), __VA_ARGS__), false)

static const char *type_example(int type)
{
    switch (type) {
    case CONFIG_TYPE_STRING:
        return "text in quotes";
    case CONFIG_TYPE_BOOL:
        return "true or false";
    case CONFIG_TYPE_INT:
        return "a whole number";
    case CONFIG_TYPE_GROUP:
        return "a group, in { }";
    default:
        return "a list";
    }
}

static bool check_keys(const struct reading *reading, const config_setting_t *group, const struct key *keys)
{
    if (!config_setting_is_group(group))
        return FAULT(reading, group, "this must be a group of settings, in { }");
    bool good = true;
    for (int i = 0; i < config_setting_length(group); i++) {
        const config_setting_t *setting = config_setting_get_elem(group, (unsigned)i);
        const struct key *key = keys;
        while (key->name && strcmp(key->name, config_setting_name(setting)) != 0)
            key++;
        if (!key->name)
            good = FAULT(reading, setting, "there is no setting `%s` here", config_setting_name(setting));
        else if (type_of(setting) != key->type)
            good = FAULT(reading, setting, "`%s` must be %s", key->name, type_example(key->type));
    }
    return good;
}

static const char *text_of(const struct reading *reading, const config_setting_t *group, const char *key)
{
    const char *text;
    return config_setting_lookup_string(group, key, &text) ? talloc_strdup(reading->library, text) : NULL;
}

static bool flag_of(const config_setting_t *group, const char *key)
{
    int value;
    return config_setting_lookup_bool(group, key, &value) && value;
}

static const struct parameter_lines *find_set(const struct library *library, const char *name)
{
    for (const struct parameter_set *set = library->sets; set; set = set->next)
        if (strcmp(set->name, name) == 0)
            return set->lines;
    return NULL;
}

static bool add_line(const struct reading *reading, const config_setting_t *setting, struct parameter_lines *lines)
{
    const char *text = config_setting_get_string(setting);
    if (type_of(setting) != CONFIG_TYPE_STRING)
        return FAULT(reading, setting, "a parameter is text in quotes, such as \"MSCID = {msc.mscid}\"");
    const struct parameter_lines *set = text[0] == '@' ? find_set(reading->library, text + 1) : NULL;
    if (text[0] == '@' && !set)
        return FAULT(reading, setting, "there is no parameter set `%s` above this line", text + 1);
    if (lines->count + (set ? set->count : 1) > STEP_LINE_LIMIT)
        return FAULT(reading, setting, "a step has at most %d parameter lines", STEP_LINE_LIMIT);
    if (!set) {
        text = talloc_strdup(lines, text);
        lines->items[lines->count++] = (struct parameter_line){place_of(reading, setting), text};
        return text != NULL;
    }
    for (size_t i = 0; i < set->count; i++)
        lines->items[lines->count++] = set->items[i];
    return true;
}

/* `list` may be NULL, for no lines. */
static const struct parameter_lines *read_lines(const struct reading *reading, const config_setting_t *list)
{
    struct parameter_lines *lines = talloc_zero(reading->library, struct parameter_lines);
    bool good = lines != NULL;
    for (int i = 0; good && list && i < config_setting_length(list); i++)
        good = add_line(reading, config_setting_get_elem(list, (unsigned)i), lines);
    return good ? lines : NULL;
}

static bool read_set(const struct reading *reading, const config_setting_t *list)
{
    if (type_of(list) != CONFIG_TYPE_LIST)
        return FAULT(reading, list, "a parameter set is a list of parameters, in [ ]");
    struct parameter_set *set = talloc_zero(reading->library, struct parameter_set);
    if (!set)
        return false;
    *set = (struct parameter_set){talloc_strdup(set, config_setting_name(list)), read_lines(reading, list),
                                  reading->library->sets};
    if (!set->name || !set->lines)
        return false;
    reading->library->sets = set;
    return true;
}

static bool read_part(const struct reading *reading, const config_setting_t *group, const char *key, enum part *part)
{
    const char *name = "";
    config_setting_lookup_string(group, key, &name);
    int found = part_by_name(name);
    if (found < 0)
        return FAULT(reading, group, "`%s` must be hlr, mc, home-msc, msc, vlr, other-msc, other-vlr or origin", key);
    *part = (enum part)found;
    return true;
}

static bool read_error(const struct reading *reading, const config_setting_t *group, const char *name, uint8_t *error)
{
    for (unsigned code = 1; code <= UINT8_MAX; code++) {
        const char *known = dj_error_name((uint8_t)code);
        if (known && strcasecmp(known, name) == 0) {
            *error = (uint8_t)code;
            return true;
        }
    }
    return FAULT(reading, group, "there is no error `%s`; write its name, such as SystemFailure", name);
}

static bool read_component(const struct reading *reading, const config_setting_t *group, struct step *step)
{
    const char *invoke = text_of(reading, group, "invoke"), *result = text_of(reading, group, "result");
    const char *error = text_of(reading, group, "error");
    if (!!invoke + !!result + !!error != 1)
        return FAULT(reading, group, "a step needs exactly one of `invoke`, `result`, `error` and `use`");
    step->component = invoke ? DJ_INVOKE : result ? DJ_RESULT : DJ_ERROR;
    step->package = invoke ? DJ_QUERY : DJ_RESPONSE;
    if (error)
        return read_error(reading, group, error, &step->error);
    const char *name = invoke ? invoke : result;
    char *end;
    long operation = strtol(name, &end, 10);
    if (end == name || *end)
        operation = dj_operation_by_name(name);
    if (operation < 0 || operation >= DJ_OPERATIONS)
        return FAULT(reading, group, "there is no operation `%s`; write its name, or its specifier up to 255", name);
    step->operation = (uint8_t)operation;
    return true;
}

static bool read_package(const struct reading *reading, const config_setting_t *group, struct step *step)
{
    const char *name = text_of(reading, group, "package"), *refusal = text_of(reading, group, "refusal");
    size_t found = 0;
    while (name && found < DJ_COUNT(packages) && strcmp(name, packages[found].name) != 0)
        found++;
    if (found == DJ_COUNT(packages))
        return FAULT(reading, group,
                     "`package` must be query, query-held, unidirectional, response, conversation or "
                     "conversation-held");
    if (name)
        step->package = packages[found].type;
    bool query = step->package == DJ_QUERY || step->package == DJ_QUERY_HELD;
    bool begins = query || step->package == DJ_UNIDIRECTIONAL;
    if (begins && step->component != DJ_INVOKE)
        return FAULT(reading, group, "an answer travels in a response or a conversation");
    if ((refusal && !query) || (step->by_title && !begins))
        return FAULT(reading, group, "`refusal` and `by_title` are for the step that begins a transaction");
    return !refusal || read_error(reading, group, refusal, &step->refusal);
}

static bool read_ignored(const struct reading *reading, const config_setting_t *list, struct step *step)
{
    for (int i = 0; list && i < config_setting_length(list); i++) {
        const char *name = config_setting_get_string_elem(list, i);
        int tag = name ? dj_parameter_by_name(name) : -1;
        if (name && strcmp(name, "others") == 0)
            step->ignores_others = true;
        else if (tag < 0 || step->ignored_count == STEP_IGNORE_LIMIT)
            return FAULT(reading, list, "`ignore` lists up to %d names of parameters, and \"others\"",
                         STEP_IGNORE_LIMIT);
        else
            step->ignored[step->ignored_count++] = (uint32_t)tag;
    }
    return true;
}

static bool add_steps(const struct reading *reading, const config_setting_t *group, struct scenario *scenario,
                      const struct step *steps, size_t count)
{
    if (scenario->step_count + count > SCENARIO_STEP_LIMIT)
        return FAULT(reading, group, "a scenario has at most %d steps", SCENARIO_STEP_LIMIT);
    memcpy(scenario->steps + scenario->step_count, steps, count * sizeof *steps);
    scenario->step_count += count;
    return true;
}

static bool read_step(const struct reading *reading, const config_setting_t *group, struct scenario *scenario)
{
    bool uses = config_setting_get_member(group, "use") != NULL;
    if (!check_keys(reading, group, uses ? use_keys : step_keys))
        return false;
    if (uses) {
        const char *name = config_setting_get_string(config_setting_get_member(group, "use"));
        const struct scenario *used = library_find(reading->library, name);
        return used ? add_steps(reading, group, scenario, used->steps, used->step_count)
                    : FAULT(reading, group, "there is no scenario `%s` above this line", name);
    }
    struct step step = {
        .place = place_of(reading, group),
        .by_title = flag_of(group, "by_title"),
        .note = text_of(reading, group, "note"),
        .lines = read_lines(reading, config_setting_get_member(group, "parameters")),
    };
    return step.lines && read_part(reading, group, "from", &step.from) && read_part(reading, group, "to", &step.to) &&
           read_component(reading, group, &step) && read_package(reading, group, &step) &&
           read_ignored(reading, config_setting_get_member(group, "ignore"), &step) &&
           add_steps(reading, group, scenario, &step, 1);
}

static bool keep_scenario(struct reading *reading, const config_setting_t *group, const struct scenario *scenario)
{
    struct library *library = reading->library;
    for (size_t i = 0; i < library->count; i++) {
        if (strcmp(library->scenarios[i]->name, scenario->name) != 0)
            continue;
        if (i >= reading->first)
            return FAULT(reading, group, "this file already has a scenario `%s`", scenario->name);
        memmove(&library->scenarios[i], &library->scenarios[i + 1], (--library->count - i) * sizeof scenario);
        reading->first--;
        break;
    }
    if (library->count == SCENARIO_LIMIT)
        return FAULT(reading, group, "there are more than %d scenarios", SCENARIO_LIMIT);
    library->scenarios[library->count++] = scenario;
    return true;
}

static bool read_weight(const struct reading *reading, const config_setting_t *group, struct scenario *scenario)
{
    const config_setting_t *setting = config_setting_get_member(group, "weight");
    if (!setting)
        return true;
    const char *text = config_setting_get_string(setting);
    char *end = NULL;
    long weight = text ? strtol(text + 1, &end, 10) : config_setting_get_int(setting);
    if ((end && *end) || weight < 1 || weight > SCENARIO_WEIGHT_LIMIT)
        return FAULT(reading, group, "`weight` must be 1 to %d", SCENARIO_WEIGHT_LIMIT);
    const struct step *steps = scenario->steps;
    if (scenario->step_count != 2 || steps[0].package != DJ_QUERY || steps[1].package != DJ_RESPONSE)
        return FAULT(reading, group, "a scenario with a `weight` is one query and its response");
    scenario->weight = (unsigned)weight;
    return true;
}

static bool read_scenario(struct reading *reading, const config_setting_t *group)
{
    struct scenario *scenario = talloc_zero(reading->library, struct scenario);
    if (!scenario || !check_keys(reading, group, scenario_keys))
        return false;
    const char *name = text_of(reading, group, "name"), *title = text_of(reading, group, "title");
    const char *member_of = text_of(reading, group, "group");
    const config_setting_t *steps = config_setting_get_member(group, "steps");
    if (!name || !name[0] || !steps || config_setting_length(steps) == 0)
        return FAULT(reading, group, "a scenario needs a `name` and some `steps`");
    *scenario = (struct scenario){
        .name = name,
        .title = title ? title : name,
        .group = member_of ? member_of : "",
        .built_in = !reading->loader,
        .fragment = flag_of(group, "fragment"),
        .steps = talloc_array(scenario, struct step, SCENARIO_STEP_LIMIT),
    };
    if (!scenario->steps)
        return false;
    bool good = true;
    for (int i = 0; i < config_setting_length(steps); i++)
        good &= read_step(reading, config_setting_get_elem(steps, (unsigned)i), scenario);
    return good && scenario_link(scenario, reading->faults) && read_weight(reading, group, scenario) &&
           keep_scenario(reading, group, scenario);
}

static bool read_root(struct reading *reading, const config_setting_t *root)
{
    if (!check_keys(reading, root, file_keys))
        return false;
    const config_setting_t *sets = config_setting_get_member(root, "parameter_sets");
    const config_setting_t *scenarios = config_setting_get_member(root, "scenarios");
    if (!sets && !scenarios)
        return place_fault(reading->faults, (struct place){reading->file, 1}, "the file has no `scenarios`");
    bool good = true;
    for (int i = 0; sets && i < config_setting_length(sets); i++)
        good &= read_set(reading, config_setting_get_elem(sets, (unsigned)i));
    for (int i = 0; scenarios && i < config_setting_length(scenarios); i++)
        good &= read_scenario(reading, config_setting_get_elem(scenarios, (unsigned)i));
    return good;
}

static bool read_built_in(struct library *library, const struct built_in_file *file, FILE *faults)
{
    struct reading reading = {.library = library, .file = file->name, .first = library->count, .faults = faults};
    config_t parsed;
    config_init(&parsed);
    bool good = config_read_string(&parsed, file->text)
                    ? read_root(&reading, config_root_setting(&parsed))
                    : place_fault(faults, (struct place){file->name, (unsigned)config_error_line(&parsed)}, "%s",
                                  config_error_text(&parsed));
    config_destroy(&parsed);
    return good;
}

struct library *library_new(FILE *faults)
{
    struct library *library = talloc_zero(NULL, struct library);
    for (const struct built_in_file *file = built_in_scenarios; library && file->name; file++) {
        if (!read_built_in(library, file, faults)) {
            library_free(library);
            return NULL;
        }
    }
    return library;
}

void library_free(struct library *library)
{
    talloc_free(library);
}

bool library_read(struct library *library, const char *path, FILE *faults)
{
    struct loader loader = {.faults = faults};
    struct reading reading = {library, path, &loader, library->count, faults};
    bool good = document_read(&loader, path, NULL) && read_root(&reading, config_root_setting(&loader.document));
    return loader_finish(&loader, path) && good;
}

const struct scenario *library_find(const struct library *library, const char *name)
{
    for (size_t i = 0; i < library->count; i++)
        if (strcmp(library->scenarios[i]->name, name) == 0)
            return library->scenarios[i];
    return NULL;
}
