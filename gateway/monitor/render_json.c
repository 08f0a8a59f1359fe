#include "monitor/model.h"
#include "monitor/render.h"

#include <jansson.h>

static json_t *field_json(const struct field *field, const void *row)
{
    if (field_is_text(field))
        return json_string(field_text(field, row));
    uint64_t number = field_number(field, row);
    if (field->kind == FIELD_FLAG)
        return json_boolean(number);
    if (field->kind == FIELD_STATE)
        return json_string(field->states[number]);
    return json_integer((json_int_t)number);
}

static int append(const char *text, size_t length, void *out)
{
    return evbuffer_add(out, text, length);
}

/* Row by row, since a tree of 65,536 destinations would take many times the memory of its text. */
static void add_row(struct evbuffer *out, const struct section *section, const void *row)
{
    json_t *object = json_object();
    for (size_t i = 0; i < section->field_count; i++)
        json_object_set_new(object, section->fields[i].name, field_json(&section->fields[i], row));
    json_dump_callback(object, append, out, 0);
    json_decref(object);
}

static void add_table(struct evbuffer *out, const struct snapshot *snapshot, enum section_id id)
{
    evbuffer_add_printf(out, "[");
    for (size_t i = 0; i < snapshot->counts[id]; i++) {
        evbuffer_add_printf(out, "%s\n    ", i ? "," : "");
        add_row(out, &model_sections[id], snapshot_row(snapshot, id, i));
    }
    evbuffer_add_printf(out, "%s]", snapshot->counts[id] ? "\n  " : "");
}

void render_json(struct evbuffer *out, const struct snapshot *snapshot)
{
    for (enum section_id id = 0; id < SECTIONS; id++) {
        const struct section *section = &model_sections[id];
        evbuffer_add_printf(out, "%c\n  \"%s\": ", id ? ',' : '{', section->name);
        if (section_is_table(section))
            add_table(out, snapshot, id);
        else if (snapshot->counts[id] > 0)
            add_row(out, section, snapshot->rows[id]);
        else
            evbuffer_add_printf(out, "null");
    }
    evbuffer_add_printf(out, "\n}\n");
}
