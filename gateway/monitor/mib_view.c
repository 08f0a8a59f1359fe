#include "monitor/mib_view.h"

#include <ctype.h>
#include <stdlib.h>

struct mib_view {
    struct snapshot *snapshot;
    size_t row_count;
    bool sorted[SECTIONS]; /* a section is sorted when it is first read */
    const void **order[SECTIONS];
    const void *rows[];
};

static void append(struct mib_oid *name, uint64_t arc)
{
    if (name->length < MIB_OID_LIMIT)
        name->arcs[name->length++] = (uint32_t)arc;
}

bool mib_root_parse(const char *text, struct mib_oid *root)
{
    root->length = 0;
    text += *text == '.';
    for (;;) {
        char *end;
        unsigned long long arc = strtoull(text, &end, 10);
        if (!isdigit((unsigned char)*text) || arc > UINT32_MAX || root->length == MIB_ROOT_LIMIT)
            return false;
        append(root, arc);
        if (*end != '.') /* X.660: the first arc is 0 to 2, and below 0 and 1 the second is under 40 */
            return !*end && root->length >= 2 && (root->arcs[0] == 2 || (root->arcs[0] < 2 && root->arcs[1] < 40));
        text = end + 1;
    }
}

/* RFC 2578 7.7: a string in an index is its length, and then its octets. */
static void append_index(struct mib_oid *name, const struct section *section, const void *row)
{
    if (!section_is_table(section))
        append(name, 0);
    for (const struct field *key = section->fields; field_is_key(key); key++) {
        if (!field_is_text(key)) {
            append(name, field_number(key, row));
            continue;
        }
        const char *text = field_text(key, row);
        append(name, strlen(text));
        for (; *text; text++)
            append(name, (unsigned char)*text);
    }
}

static int compare_oids(const struct mib_oid *a, const struct mib_oid *b)
{
    for (size_t i = 0; i < a->length && i < b->length; i++)
        if (a->arcs[i] != b->arcs[i])
            return a->arcs[i] < b->arcs[i] ? -1 : 1;
    return (a->length > b->length) - (a->length < b->length);
}

static int compare_rows(const void *a, const void *b, void *section)
{
    struct mib_oid first, second;
    first.length = second.length = 0;
    append_index(&first, section, *(const void *const *)a);
    append_index(&second, section, *(const void *const *)b);
    return compare_oids(&first, &second);
}

static size_t rows_in(const struct snapshot *snapshot, enum section_id id)
{
    return model_sections[id].mib ? snapshot->counts[id] : 0;
}

struct mib_view *mib_view_new(struct snapshot *snapshot)
{
    if (!snapshot)
        return NULL;
    size_t count = 0;
    for (enum section_id id = 0; id < SECTIONS; id++)
        count += rows_in(snapshot, id);
    struct mib_view *view = calloc(1, sizeof *view + count * sizeof view->rows[0]);
    if (!view) {
        snapshot_free(snapshot);
        return NULL;
    }
    view->snapshot = snapshot;
    for (enum section_id id = 0; id < SECTIONS; id++) {
        view->order[id] = view->rows + view->row_count;
        for (size_t i = 0; i < rows_in(snapshot, id); i++)
            view->rows[view->row_count++] = snapshot_row(snapshot, id, i);
    }
    return view;
}

void mib_view_free(struct mib_view *view)
{
    if (view)
        snapshot_free(view->snapshot);
    free(view);
}

size_t mib_view_rows(const struct mib_view *view)
{
    return view->row_count;
}

static void name_column(struct mib_oid *name, enum section_id id, size_t column)
{
    name->length = 0;
    append(name, id + 1);
    if (section_is_table(&model_sections[id]))
        append(name, 1);
    append(name, column + 1);
}

static bool starts_with(const struct mib_oid *name, const struct mib_oid *start)
{
    return name->length >= start->length && memcmp(name->arcs, start->arcs, start->length * sizeof *start->arcs) == 0;
}

/* The first row of a column whose OID is after `name`, or equal to it if that will do. `found` comes with the
 * column's OID and leaves with the row's. */
static const void *seek_row(struct mib_view *view, enum section_id id, const struct mib_oid *name, bool or_equal,
                            struct mib_oid *found)
{
    const struct section *section = &model_sections[id];
    size_t count = rows_in(view->snapshot, id), column_length = found->length, low = 0, high = count;
    if (!view->sorted[id])
        qsort_r(view->order[id], count, sizeof *view->order[id], compare_rows, (void *)section);
    view->sorted[id] = true;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        append_index(found, section, view->order[id][middle]);
        if (compare_oids(found, name) < (or_equal ? 0 : 1))
            low = middle + 1;
        else
            high = middle;
        found->length = column_length;
    }
    if (low == count)
        return NULL;
    append_index(found, section, view->order[id][low]);
    return view->order[id][low];
}

/* Keys are not accessible: a manager reads them from the index. */
static bool is_readable(const struct section *section, size_t column)
{
    return section->mib && !field_is_key(&section->fields[column]);
}

enum mib_result mib_view_get(struct mib_view *view, const struct mib_oid *name, struct mib_object *object)
{
    if (name->length == 0 || name->arcs[0] == 0 || name->arcs[0] > SECTIONS)
        return MIB_NO_OBJECT;
    enum section_id id = name->arcs[0] - 1;
    const struct section *section = &model_sections[id];
    for (size_t column = 0; column < section->field_count; column++) {
        struct mib_oid found;
        name_column(&found, id, column);
        if (!is_readable(section, column) || !starts_with(name, &found))
            continue;
        *object = (struct mib_object){&section->fields[column], seek_row(view, id, name, true, &found)};
        return object->row && compare_oids(&found, name) == 0 ? MIB_FOUND : MIB_NO_INSTANCE;
    }
    return MIB_NO_OBJECT;
}

bool mib_view_next(struct mib_view *view, struct mib_oid *name, struct mib_object *object)
{
    for (enum section_id id = 0; id < SECTIONS; id++) {
        const struct section *section = &model_sections[id];
        for (size_t column = 0; column < section->field_count; column++) {
            struct mib_oid found;
            name_column(&found, id, column);
            if (!is_readable(section, column) || (compare_oids(&found, name) < 0 && !starts_with(name, &found)))
                continue;
            *object = (struct mib_object){&section->fields[column], seek_row(view, id, name, false, &found)};
            if (object->row) {
                *name = found;
                return true;
            }
        }
    }
    return false;
}
