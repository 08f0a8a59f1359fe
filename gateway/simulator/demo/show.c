#include "simulator/demo/demo.h"

#include "simulator/style.h"
#include "table/table.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define MARGIN 4
#define FIELD_AND_BEFORE_WIDTH 39
#define AFTER_WIDTH 16
#define WHY_COLUMN (MARGIN + FIELD_AND_BEFORE_WIDTH + 3 + AFTER_WIDTH)
#define METRIC_WIDTH 41
#define METRICS_SECONDS 30

/* Prints as many words as fit in the last column, ends the line, and returns the rest. */
static const char *print_why(const char *why)
{
    const struct style *style = style_get();
    size_t room = STYLE_COLUMNS - WHY_COLUMN, length = strlen(why);
    const char *space = length > room ? memrchr(why, ' ', room + 1) : NULL;
    if (space)
        length = (size_t)(space - why);
    printf("%s%.*s%s\n", style->dim, (int)length, why, style->plain);
    return why + length + (space != NULL);
}

/* Rows that have one reason share it, and it runs down beside them. */
void demo_print_changes(size_t number, const struct demo_change *changes, size_t count)
{
    const struct style *style = style_get();
    const char *why = "";
    for (size_t i = 0; i < count; i++) {
        const struct explain_row *row = &changes[i].row;
        if (i == 0 || strcmp(row->why, changes[i - 1].row.why) != 0)
            why = row->why;
        if (i == 0)
            printf("%*zu ", MARGIN - 1, number);
        else
            printf("%*s", MARGIN, "");
        printf("%s %*s %s %s%-*s%s", row->name.text, FIELD_AND_BEFORE_WIDTH - 1 - (int)strlen(row->name.text),
               row->before.text, style->becomes, style->accent, why[0] ? AFTER_WIDTH : 0, row->after.text,
               style->plain);
        why = print_why(why);
        while (why[0] && (i + 1 == count || strcmp(row->why, changes[i + 1].row.why) != 0)) {
            printf("%*s", WHY_COLUMN, "");
            why = print_why(why);
        }
    }
}

enum { SEQUENCE, OPERATION, FROM, TO, AREA, CARRIER, CATEGORY, SOURCE, DESTINATION, COLUMNS };

static void print_record_line(const char *const cells[COLUMNS])
{
    printf("%*s %-25s%-12s%-12s%-6s%-8s%-5s%-*s%s", MARGIN - 1, cells[SEQUENCE], cells[OPERATION], cells[FROM],
           cells[TO], cells[AREA], cells[CARRIER], cells[CATEGORY], cells[DESTINATION][0] ? 9 : 0, cells[SOURCE],
           cells[DESTINATION]);
}

static bool print_record(void *context, const struct table_row *row)
{
    ++*(size_t *)context;
    print_record_line(row->cells);
    putchar('\n');
    return true;
}

static int is_billing_file(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, ".csv") == 0;
}

bool demo_print_records(const struct demo_folder *folder)
{
    static const struct table_column columns[COLUMNS] = {
        {"sequence", true},  {"operation", true},       {"from_node", true},
        {"to_node", true},   {"charging_area", true},   {"carrier_code", true},
        {"category3", true}, {"charging_source", true}, {"destination", true},
    };
    fputs(style_get()->bold, stdout);
    print_record_line(
        (const char *const[]){"", "operation", "from", "to", "area", "carrier", "cat.", "source", "routed to"});
    printf("%s\n", style_get()->plain);
    struct dirent **entries = NULL;
    int count = scandir(demo_folder_file(folder, "billing/ready").text, &entries, is_billing_file, alphasort);
    size_t records = 0;
    bool good = true;
    for (int i = 0; i < count; i++) {
        char name[NAME_MAX + 16];
        snprintf(name, sizeof name, "billing/ready/%s", entries[i]->d_name);
        good &= table_read(demo_folder_file(folder, name).text, columns, COLUMNS, print_record, &records, stderr);
        free(entries[i]);
    }
    free(entries);
    return good && records > 0;
}

char *demo_fetch_metrics(const struct config *config)
{
    static const char request[] = "GET /metrics HTTP/1.0\r\n\r\n";
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(config->monitor.metrics_port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct timeval patience = {.tv_sec = METRICS_SECONDS};
    int client = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (client < 0)
        return NULL;
    bool asked = setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
                 connect(client, (struct sockaddr *)&address, sizeof address) == 0 &&
                 send(client, request, strlen(request), MSG_NOSIGNAL) > 0;
    FILE *answer = asked ? fdopen(client, "r") : NULL;
    if (!answer) {
        close(client);
        return NULL;
    }
    char *page = NULL;
    size_t size = 0;
    if (getdelim(&page, &size, '\0', answer) <= 0) {
        free(page);
        page = NULL;
    }
    fclose(answer);
    return page;
}

/* Prints a series as the values of its labels, such as `kiku (jj)`, and its count. */
static void print_series(const char *labels, const char *count)
{
    size_t printed = 0;
    for (const char *quote = strchr(labels, '"'); quote && quote < count; quote = strchr(quote + 1, '"')) {
        int length = (int)strcspn(++quote, "\"");
        printf("%s%.*s", printed == 0 ? "" : printed == 1 ? " (" : ", ", length, quote);
        quote += length;
        printed++;
    }
    fputs(printed == 0 ? "" : printed == 1 ? " " : ") ", stdout);
    printf("%s%s%s", style_get()->accent, count, style_get()->plain);
}

void demo_print_counters(char *page)
{
    static const struct {
        const char *name;
        bool one_line;
    } shown[] = {
        {"dejima_partner_messages_received_total", true},
        {"dejima_partner_messages_sent_total", true},
        {"dejima_transactions_total", false},
        {"dejima_charging_total", true},
        {"dejima_refusals_total", true},
        {"dejima_transactions_open", true},
    };
    size_t length = strlen(page);
    for (char *end = page; (end = strchr(end, '\n')); end++)
        *end = '\0';
    for (size_t i = 0; i < DJ_COUNT(shown); i++) {
        size_t printed = 0, name_length = strlen(shown[i].name);
        printf("%*s%-*s", MARGIN, "", METRIC_WIDTH, shown[i].name);
        for (const char *line = page; line < page + length; line += strlen(line) + 1) {
            const char *space = strrchr(line, ' ');
            if (!space || strncmp(line, shown[i].name, name_length) != 0 || !strchr("{ ", line[name_length]) ||
                strcmp(space, " 0") == 0)
                continue;
            if (printed++ > 0)
                printf(shown[i].one_line ? ", %*s" : "\n%*s", shown[i].one_line ? 0 : MARGIN + METRIC_WIDTH, "");
            print_series(line, space + 1);
        }
        if (printed == 0)
            print_series("", "0");
        putchar('\n');
    }
}

/* Quotes a path for the shell where it must. */
static void print_word(const char *word)
{
    if (strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-_./") == strlen(word)) {
        fputs(word, stdout);
        return;
    }
    putchar('\'');
    for (; *word; word++)
        *word == '\'' ? fputs("'\\''", stdout) : putchar(*word);
    putchar('\'');
}

static void print_command(const char *words, const char *path, const char *rest)
{
    printf("%*s%s", MARGIN, "", style_get()->accent);
    print_word(program_invocation_name);
    printf(" %s ", words);
    print_word(path);
    printf("%s%s\n", rest, style_get()->plain);
}

void demo_print_next_steps(const struct demo_folder *folder)
{
    printf("    All of this run is in %s%s/%s\n\n", style_get()->bold, folder->path, style_get()->plain);
    puts("    dejima.conf, areas.csv   the configuration, with comments, for you to edit\n"
         "    jj.pcap, ansi.pcap       the messages, for Wireshark (set its MTP3 standard to Japan or ANSI)\n"
         "    billing/, gateway.log    the records and the log\n\n"
         "    Start that gateway yourself, and put it through all the scenarios:\n");
    struct demo_path config = demo_folder_file(folder, "dejima.conf");
    print_command("run -c", config.text, " &");
    print_command("simulate -c", config.text, "");
}
