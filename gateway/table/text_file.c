#include "table/text_file.h"

#include <dejima/cursor.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIECE_OCTETS ((size_t)64 * 1024)
#define GROWTH 3 /* no octet becomes more than three of UTF-8 */

struct text_file {
    int descriptor;
    bool at_end, converting, after_return;
    iconv_t converter;
    size_t unit; /* octets in a code unit */
    size_t raw_length;
    char raw[PIECE_OCTETS];
    char decoded[GROWTH * PIECE_OCTETS];
    char text[GROWTH * PIECE_OCTETS + 1];
};

static const struct signature {
    const char *octets;
    size_t length;
    const char *encoding;
    size_t unit;
    const char *refusal;
} signatures[] = {
    {"\xEF\xBB\xBF", 3, "UTF-8", 1, NULL},
    {"\xFF\xFE\0\0", 4, "UTF-32LE", 4, NULL},
    {"\0\0\xFE\xFF", 4, "UTF-32BE", 4, NULL},
    {"\xFF\xFE", 2, "UTF-16LE", 2, NULL},
    {"\xFE\xFF", 2, "UTF-16BE", 2, NULL},
    {"PK\3\4", 4, NULL, 0, "it is a workbook or a ZIP archive; save it as CSV or plain text"},
    {"\xD0\xCF\x11\xE0", 4, NULL, 0, "it is an Excel or Word file; save it as CSV or plain text"},
    {"\x1F\x8B", 2, NULL, 0, "it is compressed; unpack it with gunzip"},
};

static const char *fill(struct text_file *file)
{
    while (!file->at_end && file->raw_length < sizeof file->raw) {
        ssize_t got = read(file->descriptor, file->raw + file->raw_length, sizeof file->raw - file->raw_length);
        if (got < 0 && errno != EINTR)
            return strerror(errno);
        file->at_end = got == 0;
        file->raw_length += got > 0 ? (size_t)got : 0;
    }
    return NULL;
}

static void consume(struct text_file *file, size_t length)
{
    file->raw_length -= length;
    memmove(file->raw, file->raw + length, file->raw_length);
}

static const char *start_converting(struct text_file *file, const char *encoding, size_t unit)
{
    file->converter = iconv_open("UTF-8", encoding);
    file->converting = (intptr_t)file->converter != -1;
    file->unit = unit;
    return file->converting ? NULL : "this system cannot convert its encoding; " TEXT_ADVICE;
}

/* Digits, separators and line ends put a zero in every other octet of UTF-16. */
static const char *unmarked_utf16(const struct text_file *file)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < file->raw_length; i++)
        zeros[i % 2] += file->raw[i] == 0;
    for (size_t odd = 0; odd < 2; odd++)
        if (zeros[odd] > file->raw_length / 8 && zeros[odd] > 4 * zeros[!odd])
            return odd ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static const char *read_signature(struct text_file *file)
{
    for (const struct signature *s = signatures; s < signatures + DJ_COUNT(signatures); s++) {
        if (file->raw_length < s->length || memcmp(file->raw, s->octets, s->length) != 0)
            continue;
        consume(file, s->length);
        return s->refusal ? s->refusal : start_converting(file, s->encoding, s->unit);
    }
    const char *encoding = unmarked_utf16(file);
    return encoding ? start_converting(file, encoding, 2) : NULL;
}

static const char *start(struct text_file *file, const char *path)
{
    /* Without O_NONBLOCK, a pipe that nobody writes to would hang a reload. */
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    struct stat status;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0 || fcntl(file->descriptor, F_SETFL, 0) != 0)
        return strerror(errno);
    if (S_ISDIR(status.st_mode))
        return "it is a directory; name a file";
    const char *cause = fill(file);
    return cause ? cause : read_signature(file);
}

struct text_file *text_file_open(const char *path, const char **cause)
{
    struct text_file *file = calloc(1, sizeof *file);
    *cause = file ? start(file, path) : strerror(ENOMEM);
    if (!*cause)
        return file;
    text_file_close(file);
    return NULL;
}

void text_file_close(struct text_file *file)
{
    if (!file)
        return;
    if (file->converting)
        iconv_close(file->converter);
    if (file->descriptor >= 0)
        close(file->descriptor);
    free(file);
}

/* Shift-JIS forms a UTF-8 sequence only now and then, so the majority decides. */
static bool looks_like_utf8(const struct text_file *file)
{
    const uint8_t *raw = (const uint8_t *)file->raw;
    size_t good = 0, bad = 0;
    for (size_t at = 0; at < file->raw_length;) {
        uint8_t lead = raw[at++];
        if (lead < 0x80)
            continue;
        size_t wanted = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1, found = 0;
        for (; found < wanted && at < file->raw_length && (raw[at] & 0xC0) == 0x80; at++)
            found++;
        if (lead >= 0xC2 && lead <= 0xF4 && found == wanted)
            good++;
        else
            bad++;
    }
    return good > 2 * bad;
}

/* Japanese starts its kana and common kanji with 81 to 9F, or runs half-width kana together. Western code
 * pages put a lone octet above those among ASCII letters, which would pass for a rare kanji. */
static bool looks_like_shift_jis(const struct text_file *file)
{
    for (size_t at = 0, run = 0; at < file->raw_length; at++) {
        uint8_t octet = (uint8_t)file->raw[at];
        run = octet < 0x80 ? 0 : run + 1;
        if ((octet >= 0x81 && octet <= 0x9F) || run > 2)
            return !looks_like_utf8(file);
    }
    return false;
}

static size_t plain_length(const struct text_file *file)
{
    size_t length = 0;
    while (length < file->raw_length && (uint8_t)file->raw[length] < 0x80)
        length++;
    return length;
}

/* Converts what has been read, apart from a character that the next read will complete. */
static size_t convert(struct text_file *file)
{
    char *in = file->raw, *out = file->decoded;
    size_t in_left = file->raw_length, out_left = sizeof file->decoded;
    while (in_left > 0 && iconv(file->converter, &in, &in_left, &out, &out_left) == (size_t)-1) {
        if (errno == E2BIG || (errno == EINVAL && !file->at_end))
            break;
        size_t skipped = in_left < file->unit ? in_left : file->unit;
        in += skipped;
        in_left -= skipped;
        *out++ = '\0';
        out_left--;
    }
    consume(file, file->raw_length - in_left);
    return (size_t)(out - file->decoded);
}

/* Copies to `text`, with one kind of line end and no NULs. */
static size_t normalise(struct text_file *file, const char *from, size_t length)
{
    char *to = file->text;
    if (!file->after_return && !memchr(from, '\r', length) && !memchr(from, '\0', length)) {
        to = mempcpy(to, from, length);
    } else {
        for (const char *end = from + length; from < end; file->after_return = *from++ == '\r') {
            if (*from == '\0')
                to = stpcpy(to, TEXT_UNREADABLE);
            else if (*from == '\r')
                *to++ = '\n';
            else if (*from != '\n' || !file->after_return)
                *to++ = *from;
        }
    }
    *to = '\0';
    return (size_t)(to - file->text);
}

const char *text_file_read(struct text_file *file, size_t *length, const char **cause)
{
    do {
        *cause = fill(file);
        if (*cause)
            return NULL;
        /* A file without a mark shows its encoding only at the first octet that is not ASCII. */
        size_t plain = file->converting ? 0 : plain_length(file);
        if (plain > 0 || file->raw_length == 0) {
            *length = normalise(file, file->raw, plain);
            consume(file, plain);
            continue;
        }
        if (!file->converting)
            *cause = start_converting(file, looks_like_shift_jis(file) ? "CP932" : "UTF-8", 1);
        if (*cause)
            return NULL;
        *length = normalise(file, file->decoded, convert(file));
    } while (*length == 0 && (file->raw_length > 0 || !file->at_end));
    return file->text;
}
