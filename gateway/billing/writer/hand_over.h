/* Moves sealed files to ready/, and remembers how far the numbering has come. */
#pragma once

#include "billing/writer/open_file.h"

/* What INSTANCE.state holds. It is written before a file leaves open/, so the numbers are always known
 * from these two, whatever a collector has done to ready/. All zeros has no instance loaded. */
struct ledger {
    char instance[DJ_NAME_LIMIT + 1];
    uint64_t file_number, sequence; /* the highest that were used */
    struct manifest last;
};

/* Reads an instance's ledger, unless it is the one loaded. */
bool ledger_load(struct store *store, struct ledger *ledger, const char *instance);

/* Writes the state file again if it has been removed. */
bool ledger_restore(struct store *store, const struct ledger *ledger);

/* Finishes a sealed file, or removes it if it has no records. After a failure or a crash it can be run
 * again, and gives the same name and manifest. Files must come in the order in which they were written. */
bool hand_over(struct store *store, struct ledger *ledger, struct open_file *file);
