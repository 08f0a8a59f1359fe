/* Each section is a table of keys. The same table reads a group of the file or a row of a CSV table, finds
 * unknown and missing keys, and is compared with the manual by a test. */
#pragma once

#include "config/loader.h"

enum value_form { FORM_STRING, FORM_NUMBER, FORM_TRUTH, FORM_CELL, FORM_GROUP, FORM_LIST };

/* A setting, an entry of a list, or a table's cell or row. */
struct value {
    const struct key *key;
    struct place at;
    enum value_form form;
    const char *text;                /* as it was typed; "" for a group or a list */
    const config_setting_t *setting; /* NULL in a table */
    const char *const *cells;        /* of a row, in the order of its key's members */
    struct table_notes *notes;       /* of the table that it is in */
};

/* Checks a value and stores it. False if it is faulty, having said why. */
typedef bool value_reader(struct loader *loader, const struct value *value, void *field);

/* Tables of keys end with one that has no name, and are read in their own order. */
struct key {
    const char *name;
    value_reader *read;
    size_t offset, size; /* of its field in the group's target; without them, the field is the target */
    bool in_plan;        /* the field is in the plan instead */
    bool required;
    uint64_t min, max;          /* of a number, a length, or a list's count */
    const char *const *choices; /* ended by NULL; the first is stored as `min` */
    const struct key *members;  /* of a group, or of each group in a list */
    value_reader *read_entry;   /* of a list or a table */
};

#define KEY_FIELD(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define KEY_IN_PLAN(member) KEY_FIELD(struct dj_plan, member), .in_plan = true
#define KEY_CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
#define KEY_RANGE(least, most) .min = (least), .max = (most)

/* keys.c: groups and lists. */
value_reader value_read_group, value_read_list;
/* Reads the members of a group or a row by another table than its key's. */
bool value_read_members(struct loader *loader, const struct value *group, const struct key *keys, void *target);
struct value value_of(const struct loader *loader, const config_setting_t *setting, const struct key *key);
/* Whether a group or a row has this member. */
bool value_has(const struct value *group, const char *name);
/* Where a member is, or else where the group is. */
struct place value_place(const struct loader *loader, const struct value *group, const char *name);

/* rows.c: a list of groups, or the name of a CSV table, or a list that mixes the two. */
value_reader value_read_rows;
/* Notes a point code in a table, where a date may pass for one. */
void value_note_point_code(struct loader *loader, const struct value *cell, uint32_t point_code);

/* values.c. A field of text is an array of the key's size. */
value_reader value_read_integer, value_read_truth, value_read_choice, value_read_text, value_read_name,
    value_read_digits, value_read_path;
/* A point code of the side being read, or of the other side. */
value_reader value_read_point_code, value_read_alias;
/* A name or number from the catalogue, into an int. */
value_reader value_read_operation, value_read_parameter;
bool value_integer(struct loader *loader, const struct value *value, uint64_t min, uint64_t max, uint64_t *number);
bool value_is_text(struct loader *loader, const struct value *value);

/* Reports `key value: ...` and returns false. */
__attribute__((format(printf, 3, 4))) bool value_fault(struct loader *loader, const struct value *value,
                                                       const char *format, ...);

struct advice {
    char text[512];
};

/* `did you mean "nearest"?`, or `otherwise` if `nearest` is NULL. */
struct advice advice_of(const char *nearest, const char *otherwise);
/* Adds a word to a list in advice. */
void advice_list(struct advice *advice, const char *opening, const char *word);
