#include "config/document.h"

#include "table/text_file.h"

#include <ctype.h>
#include <stdlib.h>

#define WORD_ENDS " \t\f\v\n\"#=:,;{}()[]"
#define SHOWN_OCTETS 80
#define NAME_OCTETS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

/* The file being scanned. */
struct scan {
    const char *text;
    struct place at;
    unsigned depth;
};

struct scanner {
    struct loader *loader;
    const char *only; /* the one group that is wanted, or NULL */
    FILE *out, *origins;
    size_t octets, files;
    struct place written; /* the origin of the line being written */
    /* The last token: its punctuation, 'n' for a name or 'v' for a value. A comma is held back until the
     * next token shows that it does not end a list. */
    char last;
    bool at_password; /* what follows must not be shown */
    size_t nesting;
    struct {
        char closer;
        struct place at;
    } open[DOCUMENT_NESTING_LIMIT];
};

static bool scan_file(struct scanner *scanner, const char *path, const struct scan *includer);

static bool fail(struct scanner *scanner, const struct scan *scan, const char *message)
{
    loader_fault(scanner->loader, scan->at, "%s", message);
    return false;
}

/* Spaces that cannot be told from plain ones, and the mark of a file that was joined on. */
static size_t odd_space_length(const char *text)
{
    static const char *const spaces[] = {"\xC2\xA0", "\xE3\x80\x80", "\xEF\xBB\xBF"};
    for (size_t i = 0; (uint8_t)*text >= 0x80 && i < DJ_COUNT(spaces); i++)
        if (strncmp(text, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    return 0;
}

static bool in_list(const struct scanner *scanner)
{
    return scanner->nesting > 0 && scanner->open[scanner->nesting - 1].closer != '}';
}

static bool value_is_due(const struct scanner *scanner)
{
    return in_list(scanner) ? scanner->last == '(' || scanner->last == ',' : scanner->last == '=';
}

static void begin_token(struct scanner *scanner, const struct scan *scan, char kind)
{
    if (scanner->last == ',' && kind != ')')
        putc(',', scanner->out);
    /* libconfig gives a string the line of the token after it, so those tokens start no line. */
    bool moved = scan->at.line != scanner->written.line || scan->at.file != scanner->written.file;
    if (moved && !strchr(",;)", kind)) {
        putc('\n', scanner->out);
        fwrite(&scan->at, sizeof scan->at, 1, scanner->origins);
        scanner->written = scan->at;
    }
    putc(' ', scanner->out);
    scanner->last = kind;
}

static bool begin_value(struct scanner *scanner, const struct scan *scan, char kind)
{
    if (!value_is_due(scanner))
        return fail(scanner, scan,
                    in_list(scanner)       ? "two entries of a list have nothing between them; add a comma"
                    : scanner->last == 'n' ? "a key has no '=' before its value; add one"
                                           : "a value has no key; write key = value; and put a list in [ ]");
    begin_token(scanner, scan, kind);
    return true;
}

/* The length of the string that starts here, with its quotes, or 0 having said what is wrong. */
static size_t measure_string(struct scanner *scanner, const struct scan *scan)
{
    const char *at = scan->text + 1;
    for (; *at != '"'; at++) {
        if (*at == '\n' || !*at)
            return fail(scanner, scan, "a string is not closed on its line; add a '\"'");
        if ((uint8_t)*at < ' ' || (at[0] == '\\' && tolower((uint8_t)at[1]) == 'x' && at[2] == '0'))
            return fail(scanner, scan, "a string holds a control character; remove it");
        if (strncmp(at, TEXT_UNREADABLE, strlen(TEXT_UNREADABLE)) == 0)
            return fail(scanner, scan, "a string holds a NUL, or text in an unknown encoding; " TEXT_ADVICE);
        at += at[0] == '\\' && (at[1] == '"' || at[1] == '\\');
    }
    return (size_t)(at + 1 - scan->text);
}

static bool scan_string(struct scanner *scanner, struct scan *scan)
{
    size_t length = measure_string(scanner, scan);
    if (length == 0 || !begin_value(scanner, scan, 'v'))
        return false;
    fwrite(scan->text, 1, length, scanner->out);
    scan->text += length;
    return true;
}

static bool reject_word(struct scanner *scanner, const struct scan *scan, size_t length)
{
    const char *word = scan->text;
    if (memmem(word, length, TEXT_UNREADABLE, strlen(TEXT_UNREADABLE)))
        return fail(scanner, scan, "this line holds a NUL, or text in an unknown encoding; " TEXT_ADVICE);
    if (scanner->at_password)
        return fail(scanner, scan, "the password is not understood; put it in straight double quotes");
    const char *advice = "a key is letters, digits and underscores, and a comment starts with #";
    if (value_is_due(scanner))
        advice = word[length + strspn(word + length, " \t")] == '='
                     ? "a value is wanted before this key; finish the last setting, or open a group with {"
                     : "put text in straight double quotes, and write true or false bare";
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)word[i] >= 0x80)
            advice = "outside strings and comments, use only ASCII: no curly quotes or full-width characters";
    int shown = length < SHOWN_OCTETS ? (int)length : SHOWN_OCTETS;
    while (shown > 0 && (word[shown] & 0xC0) == 0x80)
        shown--;
    loader_fault(scanner->loader, scan->at, "'%.*s' is not understood; %s", shown, word, advice);
    return false;
}

static bool scan_word(struct scanner *scanner, struct scan *scan)
{
    const char *word = scan->text;
    size_t length = 1;
    while (!strchr(WORD_ENDS, word[length]) && odd_space_length(word + length) == 0 &&
           !(word[length] == '/' && strchr("/*", word[length + 1])))
        length++;
    bool number = strchr("0123456789+-.", word[0]) && strspn(word, NAME_OCTETS "+.") >= length;
    bool truth =
        (length == 4 && strncasecmp(word, "true", 4) == 0) || (length == 5 && strncasecmp(word, "false", 5) == 0);
    if (number || truth) {
        if (!begin_value(scanner, scan, 'v'))
            return false;
    } else if (isalpha((uint8_t)word[0]) && strspn(word, NAME_OCTETS) >= length && !value_is_due(scanner)) {
        begin_token(scanner, scan, 'n');
        scanner->at_password = length == strlen("password") && strncmp(word, "password", length) == 0;
    } else {
        return reject_word(scanner, scan, length);
    }
    if (number)
        fprintf(scanner->out, "\"%c%.*s\"", DOCUMENT_NUMBER_MARK, (int)length, word);
    else
        fwrite(word, 1, length, scanner->out);
    scan->text += length;
    return true;
}

/* Arrays become lists, which may mix their types and hold groups. */
static bool scan_opening(struct scanner *scanner, struct scan *scan)
{
    char mark = *scan->text++;
    if (scanner->nesting == DOCUMENT_NESTING_LIMIT)
        return fail(scanner, scan, "brackets are nested too deeply; close the earlier ones");
    if (!begin_value(scanner, scan, mark == '{' ? '{' : '('))
        return false;
    putc(scanner->last, scanner->out);
    scanner->open[scanner->nesting].closer = strchr("{}()[]", mark)[1];
    scanner->open[scanner->nesting++].at = scan->at;
    return true;
}

static bool scan_closing(struct scanner *scanner, struct scan *scan)
{
    char mark = *scan->text++;
    if (scanner->nesting == 0)
        return fail(scanner, scan, "this bracket closes nothing; remove it, or add its opening one");
    scanner->nesting--;
    if (scanner->open[scanner->nesting].closer != mark) {
        loader_fault(scanner->loader, scan->at, "'%c' does not match the bracket on line %lu; close that with '%c'",
                     mark, scanner->open[scanner->nesting].at.line, scanner->open[scanner->nesting].closer);
        return false;
    }
    begin_token(scanner, scan, mark == '}' ? '}' : ')');
    putc(scanner->last, scanner->out);
    return true;
}

static bool scan_separator(struct scanner *scanner, struct scan *scan)
{
    char mark = *scan->text++;
    if (mark == ':')
        mark = '=';
    if (in_list(scanner) && mark != ',')
        return fail(scanner, scan, "a list's entries are parted by commas; write ',' here, or close the list");
    if (mark == '=' ? scanner->last != 'n' : !strchr("v})", scanner->last))
        return fail(scanner, scan, "something is missing or doubled here; write each setting as key = value;");
    begin_token(scanner, scan, mark);
    if (mark != ',')
        putc(mark, scanner->out);
    return true;
}

static bool scan_block_comment(struct scanner *scanner, struct scan *scan)
{
    const char *end = strstr(scan->text + 2, "*/");
    if (!end)
        return fail(scanner, scan, "this comment is never closed; add '*/'");
    for (; scan->text < end + 2; scan->text++)
        scan->at.line += *scan->text == '\n';
    return true;
}

static bool scan_include(struct scanner *scanner, struct scan *scan)
{
    scan->text += strlen("@include");
    scan->text += strspn(scan->text, " \t");
    if (*scan->text != '"')
        return fail(scanner, scan, "@include has no file; write @include \"file\"");
    size_t length = measure_string(scanner, scan);
    if (length == 0)
        return false;
    if (scan->depth == DOCUMENT_INCLUDE_DEPTH || ++scanner->files >= DOCUMENT_FILE_LIMIT)
        return fail(scanner, scan, "includes are too many or too deep; look for a file that includes itself");
    const char *name = loader_text(scanner->loader, "%.*s", (int)length - 2, scan->text + 1);
    scan->text += length;
    return scan_file(scanner, loader_path(scanner->loader, scan->at, name), scan);
}

static bool scan_token(struct scanner *scanner, struct scan *scan)
{
    const char *text = scan->text;
    if (isspace((uint8_t)*text) || *text == '\x1A') {
        scan->at.line += *scan->text++ == '\n';
        return true;
    }
    if (odd_space_length(text) > 0) {
        scan->text += odd_space_length(text);
        return true;
    }
    if (*text == '#' || strncmp(text, "//", 2) == 0) {
        scan->text = strchrnul(text, '\n');
        return true;
    }
    if (strncmp(text, "/*", 2) == 0)
        return scan_block_comment(scanner, scan);
    if (strncmp(text, "@include", strlen("@include")) == 0)
        return scan_include(scanner, scan);
    if (strchr("{([", *text))
        return scan_opening(scanner, scan);
    if (strchr("})]", *text))
        return scan_closing(scanner, scan);
    if (strchr("=:,;", *text))
        return scan_separator(scanner, scan);
    return *text == '"' ? scan_string(scanner, scan) : scan_word(scanner, scan);
}

static bool starts_group(const char *text, const char *name)
{
    if (strncmp(text, name, strlen(name)) != 0)
        return false;
    text += strlen(name);
    return text[strspn(text, " \t\n=:")] == '{';
}

/* Passes over anything, however broken, that lies outside the one group that is wanted. */
static bool salvage_token(struct scanner *scanner, struct scan *scan)
{
    const char *text = scan->text;
    bool inside = scanner->nesting > 0 || scanner->last == 'n' || scanner->last == '=';
    if (inside || (scanner->last != '}' && starts_group(text, scanner->only)))
        return scan_token(scanner, scan);
    if (strchr("\n#", *text) || strncmp(text, "//", 2) == 0 || strncmp(text, "/*", 2) == 0 ||
        strncmp(text, "@include", strlen("@include")) == 0)
        (void)scan_token(scanner, scan);
    else if (*text == '"' && text[1 + strcspn(text + 1, "\"\n")] == '"')
        scan->text = strchr(text + 1, '"') + 1;
    else
        scan->text += strspn(text, NAME_OCTETS);
    scan->text += scan->text == text;
    return true;
}

/* Returns NULL, or why the file could not be read. */
static const char *read_whole(struct scanner *scanner, const char *path, char **text)
{
    const char *cause = NULL;
    struct text_file *file = text_file_open(path, &cause);
    for (size_t length = 1, total = 0; !cause && length > 0; total += length) {
        const char *piece = text_file_read(file, &length, &cause);
        if (!piece)
            break;
        scanner->octets += length;
        char *longer = scanner->octets <= DOCUMENT_OCTET_LIMIT ? realloc(*text, total + length + 1) : NULL;
        if (!longer) {
            cause = "it is too large (64 MiB with its includes); move nodes and routes to tables";
            break;
        }
        memcpy(longer + total, piece, length + 1);
        *text = longer;
    }
    text_file_close(file);
    return cause;
}

static bool scan_file(struct scanner *scanner, const char *path, const struct scan *includer)
{
    char *text = NULL;
    const char *cause = read_whole(scanner, path, &text);
    if (cause && includer)
        loader_fault(scanner->loader, includer->at, "%s cannot be read: %s", path, cause);
    else if (cause)
        loader_fault(scanner->loader, (struct place){path, 0}, "cannot be read: %s", cause);
    struct scan scan = {text, {path, 1}, includer ? includer->depth + 1 : 0};
    bool good = !cause && text;
    while (good && *scan.text)
        good = scanner->only ? salvage_token(scanner, &scan) : scan_token(scanner, &scan);
    free(text);
    return good;
}

static bool scan_all(struct scanner *scanner, const char *path)
{
    /* Line 0, the root's, and line 1. */
    for (size_t i = 0; i < 2; i++)
        fwrite(&scanner->written, sizeof scanner->written, 1, scanner->origins);
    if (!scan_file(scanner, path, NULL))
        return false;
    if (scanner->nesting > 0)
        loader_fault(scanner->loader, scanner->open[scanner->nesting - 1].at,
                     "a bracket here is never closed; add '%c'", scanner->open[scanner->nesting - 1].closer);
    return scanner->nesting == 0;
}

static bool close_stream(FILE *stream)
{
    bool good = stream && !ferror(stream);
    return stream && fclose(stream) == 0 && good;
}

static bool parse(struct loader *loader, const char *text)
{
    if (config_read_string(&loader->document, text))
        return true;
    const char *error = config_error_text(&loader->document);
    loader_fault(loader, loader_line(loader, (size_t)config_error_line(&loader->document)), "%s; %s", error,
                 strstr(error, "duplicate") ? "give each key once in its group" : "write each setting as key = value;");
    return false;
}

bool document_read(struct loader *loader, const char *path, const char *only)
{
    config_init(&loader->document);
    char *text = NULL, *origins = NULL;
    size_t text_size = 0, origins_size = 0;
    struct scanner scanner = {.loader = loader,
                              .only = only,
                              .out = open_memstream(&text, &text_size),
                              .origins = open_memstream(&origins, &origins_size),
                              .written = {path, 1},
                              .last = ';'};
    bool good = scanner.out && scanner.origins && scan_all(&scanner, path);
    bool whole = close_stream(scanner.out);
    if (!close_stream(scanner.origins) || !whole)
        good = loader_exhausted(loader, (struct place){path, 0});
    loader->origins = (struct place *)(void *)origins;
    loader->origin_count = origins_size / sizeof(struct place);
    good = good && parse(loader, text);
    free(text);
    return good;
}
