#include "cli/commands.h"

#include <stdarg.h>
#include <stdio.h>

int usage_error(const char *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "dejima %s: ", command);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\nTry 'dejima %s --help'.\n", command);
    va_end(arguments);
    return EXIT_USAGE;
}
