/* A snapshot as the objects of conf/DEJIMA-MIB.txt, in the order of their OIDs.
 *
 * OIDs here start below the MIB's objects: SECTION.FIELD.0 for a scalar, SECTION.1.FIELD.INDEX in a table. */
#pragma once

#include "monitor/model.h"

#define MIB_OID_LIMIT 128 /* RFC 2578 3.5 */
#define MIB_ROOT_LIMIT 40 /* leaves room for the longest index: a name and an outcome */

struct mib_oid {
    uint32_t arcs[MIB_OID_LIMIT];
    size_t length;
};

struct mib_object {
    const struct field *field;
    const void *row;
};

/* Reads dotted decimal of up to MIB_ROOT_LIMIT arcs. False if it is no OID. */
bool mib_root_parse(const char *text, struct mib_oid *root);

/* Takes the snapshot, on failure too. NULL if it is NULL, or memory runs out. */
struct mib_view *mib_view_new(struct snapshot *snapshot);
void mib_view_free(struct mib_view *view);
size_t mib_view_rows(const struct mib_view *view);

enum mib_result { MIB_FOUND, MIB_NO_INSTANCE, MIB_NO_OBJECT };

enum mib_result mib_view_get(struct mib_view *view, const struct mib_oid *name, struct mib_object *object);

/* Moves `name` on to the first object after it. False at the end. */
bool mib_view_next(struct mib_view *view, struct mib_oid *name, struct mib_object *object);
