#include "fixture.h"

#include <ftw.h>
#include <iconv.h>
#include <unistd.h>

static const char base[] =
    /* 1 */ "jj = { point_code = '1-1-1'; @JJ\n"
            /* 2 */ "  links = ( { name = 'j'; listen = { addresses = ['127.0.0.1']; @LISTEN}; @LINK} ); };\n"
            /* 3 */ "ansi = { point_code = '2-2-2'; stps = ['2-0-0']; @ANSI\n"
            /* 4 */ "  links = ( { name = 'a'; connect = { addresses = ['192.0.2.1']; @CONNECT}; } @MORE_LINKS); };\n"
            /* 5 */ "partners = (\n"
            /* 6 */ "  { name = 'ume'; side = 'jj'; @UME\n"
            /* 7 */ "    nodes = ( { name = 'ume-hlr'; point_code = '27-13-5'; alias = '9-9-1'; @NODE} @MORE_NODES);\n"
            /* 8 */ "    routes = ( { prefix = '044'; node = 'ume-hlr'; @ROUTE}\n"
            /* 9 */ "      @MORE_ROUTES); },\n"
            /* 10 */ "  { name = 'elm'; side = 'ansi'; numbering = { country_code = '1'; @NUMBERING}; @ELM\n"
            /* 11 */ "    charging = { area = '90000'; carrier = '0070'; category3 = 1; };\n"
            /* 12 */ "    nodes = ( { name = 'elm-msc'; point_code = '229-10-6'; alias = '3-3-3'; } ); }\n"
            /* 13 */ ");\n"
            /* 14 */ "@TOP";

static char *reported;
static size_t reported_size;
static FILE *reporting;

void write_octets(const char *name, const void *octets, size_t length)
{
    FILE *file = fopen(name, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(octets, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
}

void write_text(const char *name, const char *text)
{
    write_octets(name, text, strlen(text));
}

void write_encoded(const char *name, const char *encoding, const char *mark, const char *text)
{
    char *source = NULL;
    assert_true(asprintf(&source, "%s%s", mark, text) >= 0);
    size_t left = strlen(source), size = 4 * left + 1, room = size;
    char *encoded = malloc(size), *in = source, *out = encoded;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    write_octets(name, encoded, size - room);
    free(encoded);
    free(source);
}

FILE *report_begin(void)
{
    free(reported);
    reporting = open_memstream(&reported, &reported_size);
    return reporting;
}

const char *report_end(void)
{
    assert_int_equal(fclose(reporting), 0);
    return reported;
}

const char *report(void)
{
    return reported;
}

size_t count_lines(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += *text == '\n';
    return count;
}

void assert_holds(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("'%s' is not in:\n%s", part, text);
}

static void replace(char *text, const char *old, size_t old_length, const char *new)
{
    char *at = memmem(text, strlen(text), old, old_length);
    if (!at) {
        fail_msg("'%s' is not in the file", old);
        return;
    }
    memmove(at + strlen(new), at + old_length, strlen(at + old_length) + 1);
    for (; *new; new ++)
        *at++ = *new;
}

struct config *load_edited(const char *const *edits)
{
    char text[16384];
    memcpy(text, base, sizeof base);
    for (; edits[0]; edits += 2)
        replace(text, edits[0], strlen(edits[0]), edits[1]);
    for (char *slot = text; (slot = strchr(slot, '@'));) {
        size_t length = strspn(slot + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_");
        if (length == 0)
            slot++;
        else
            memmove(slot, slot + 1 + length, strlen(slot + length));
    }
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    write_text("dejima.conf", text);
    struct config *config = config_load("dejima.conf", report_begin());
    report_end();
    return config;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int main(void)
{
    char folder[PATH_MAX];
    const char *temporary = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/dejima-config-XXXXXX", temporary ? temporary : "/tmp");
    int failed = run_manual_tests();
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return EXIT_FAILURE;
    failed += run_table_tests() + run_setting_tests() + run_fault_tests();
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
