#include "simulator/style.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct style drawn = {"", "", "", "", "", "", "│", "┃", "╂", "─", "╌", "─", "├", "┤", "◄", "►", "×", "→"};
static const struct style typed = {"", "", "", "", "", "", "|", "#", "#", "-", ".", "-", "|", "|", "<", ">", "X", ">"};

/* East Asian terminals draw these characters two columns wide, which would tear a ladder apart. */
static bool can_draw(void)
{
    static const char *const variables[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *locale = getenv(variables[i]);
        if (locale && locale[0])
            return (strcasestr(locale, "utf-8") || strcasestr(locale, "utf8")) && strncmp(locale, "ja", 2) != 0 &&
                   strncmp(locale, "ko", 2) != 0 && strncmp(locale, "zh", 2) != 0;
    }
    return true;
}

const struct style *style_get(void)
{
    static struct style style;
    if (style.plain)
        return &style;
    style = can_draw() ? drawn : typed;
    const char *terminal = getenv("TERM"), *no_colour = getenv("NO_COLOR");
    if (isatty(STDOUT_FILENO) && terminal && strcmp(terminal, "dumb") != 0 && !(no_colour && no_colour[0])) {
        style.bold = "\033[1m";
        style.dim = "\033[2m";
        style.good = "\033[32m";
        style.bad = "\033[31m";
        style.accent = "\033[36m";
        style.plain = "\033[0m";
    }
    return &style;
}

/* The columns of the character that an octet starts. From U+3000 on, scripts are two wide. */
static size_t octet_width(char octet)
{
    unsigned char value = (unsigned char)octet;
    return (value & 0xC0) == 0x80 ? 0 : value >= 0xE3 ? 2 : 1;
}

size_t style_width(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += octet_width(*text);
    return width;
}

void style_print_left(const char *text, size_t width)
{
    for (; *text && octet_width(*text) <= width; text++) {
        width -= octet_width(*text);
        putchar(*text);
    }
    printf("%*s", (int)width, "");
}

void style_print_centred(const char *text, size_t width)
{
    size_t needed = style_width(text), before = needed < width ? (width - needed) / 2 : 0;
    printf("%*s", (int)before, "");
    style_print_left(text, width - before);
}

void style_print_folded(const char *text, size_t indent)
{
    size_t room = STYLE_COLUMNS - indent;
    while (strlen(text) > room) {
        const char *space = memrchr(text, ' ', room + 1);
        if (!space)
            break;
        printf("%.*s\n%*s", (int)(space - text), text, (int)indent, "");
        text = space + 1;
    }
    puts(text);
}

void style_print_heading(const char *format, ...)
{
    const struct style *style = style_get();
    char title[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(title, sizeof title, format, arguments);
    va_end(arguments);
    printf("\n%s%s%s %s", style->bold, title, style->plain, style->dim);
    for (size_t column = style_width(title) + 1; column < STYLE_COLUMNS; column++)
        fputs(style->rule, stdout);
    printf("%s\n\n", style->plain);
}
