#include "config/loader.h"

#include "table/table.h"

#include <stdarg.h>
#include <stdlib.h>

#define MESSAGE_OCTETS 2048

struct kept_text {
    struct kept_text *next;
    char text[];
};

__attribute__((format(printf, 4, 0))) static void report(struct loader *loader, struct place at, const char *kind,
                                                         const char *format, va_list arguments)
{
    if (loader->report_count++ >= LOADER_REPORT_LIMIT)
        return;
    char text[MESSAGE_OCTETS];
    vsnprintf(text, sizeof text, format, arguments);
    table_fault(loader->faults, at.file, at.line, "%s%s", kind, text);
}

void loader_fault(struct loader *loader, struct place at, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(loader, at, "", format, arguments);
    va_end(arguments);
    loader->fault_count++;
}

void loader_warn(struct loader *loader, struct place at, const char *format, ...)
{
    /* Warnings never take the room that the faults need. */
    if (loader->report_count - loader->fault_count >= LOADER_REPORT_LIMIT / 10)
        return;
    va_list arguments;
    va_start(arguments, format);
    report(loader, at, "warning: ", format, arguments);
    va_end(arguments);
}

bool loader_exhausted(struct loader *loader, struct place at)
{
    loader_fault(loader, at, "memory has run out; free some, or shorten the tables");
    return false;
}

struct place loader_line(const struct loader *loader, size_t line)
{
    return loader->origins[line < loader->origin_count ? line : loader->origin_count - 1];
}

struct place loader_place(const struct loader *loader, const config_setting_t *setting)
{
    return loader_line(loader, config_setting_source_line(setting));
}

const char *loader_text(struct loader *loader, const char *format, ...)
{
    char text[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t size = strlen(text) + 1;
    struct kept_text *kept = malloc(sizeof *kept + size);
    if (!kept) {
        loader_exhausted(loader, (struct place){"dejima", 0});
        return "";
    }
    kept->next = loader->kept;
    loader->kept = kept;
    return memcpy(kept->text, text, size);
}

const char *loader_path(struct loader *loader, struct place at, const char *name)
{
    const char *slash = name[0] == '/' ? NULL : strrchr(at.file, '/');
    return loader_text(loader, "%.*s%s", slash ? (int)(slash + 1 - at.file) : 0, at.file, name);
}

bool loader_name_is_new(struct loader *loader, enum ledger_name ledger, const char *kind, const char *name,
                        struct place at)
{
    const struct ledger_entry *earlier = ledger_find(&loader->ledgers[ledger], ledger_key(name));
    if (earlier)
        loader_fault(loader, at, "there is already a %s named \"%s\", at %s:%lu; give each its own name", kind, name,
                     earlier->at.file, earlier->at.line);
    return !earlier;
}

bool loader_finish(struct loader *loader, const char *path)
{
    for (size_t i = 0; i < LEDGERS; i++) {
        if (loader->ledgers[i].failed)
            loader_exhausted(loader, (struct place){path, 0});
        ledger_free(&loader->ledgers[i]);
    }
    if (loader->report_count > LOADER_REPORT_LIMIT)
        table_fault(loader->faults, path, 0, "%zu more faults are not shown; mend those above first",
                    loader->report_count - LOADER_REPORT_LIMIT);
    while (loader->kept) {
        struct kept_text *kept = loader->kept;
        loader->kept = kept->next;
        free(kept);
    }
    free(loader->origins);
    config_destroy(&loader->document);
    return loader->fault_count == 0;
}
