#include "table/table.h"

#include <stdarg.h>

#define LINE_OCTETS 2048

static void write_escaped(FILE *out, const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at == 0x7F)
            fprintf(out, "\\x%02x", *at);
        else
            putc(*at, out);
    }
}

void table_fault(FILE *faults, const char *path, unsigned long line, const char *format, ...)
{
    char text[LINE_OCTETS];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    write_escaped(faults, path);
    if (line)
        fprintf(faults, ":%lu", line);
    fputs(": ", faults);
    write_escaped(faults, text);
    putc('\n', faults);
}
