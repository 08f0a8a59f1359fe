/* One mistake gives one line, which names its place and its cause. */
#include "fixture.h"

struct mistake {
    const char *old, *new;
    int line;
    const char *message;
};

static void expect_one_line(const char *what, const char *file, int line, const char *message)
{
    char start[64];
    snprintf(start, sizeof start, "%s:%d: ", file, line);
    if (count_lines(report()) != 1 || strncmp(report(), start, strlen(start)) != 0 || !strstr(report(), message))
        fail_msg("for '%s', wanted '%s... %s', got:\n%s", what, start, message, report());
}

static void expect_each(const struct mistake *mistakes, size_t count)
{
    for (const struct mistake *m = mistakes; m < mistakes + count; m++) {
        struct config *config = LOAD(m->old, m->new);
        expect_one_line(m->new, "dejima.conf", m->line, m->message);
        assert_int_equal(config != NULL, strstr(report(), ": warning: ") != NULL);
        assert_int_equal(config != NULL, strncmp(m->message, "warning", 7) == 0);
        config_free(config);
    }
}

static void syntax(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"@TOP", "\n\nlog = {", 16, "never closed; add '}'"},
        {"@TOP", "}", 14, "closes nothing"},
        {"['2-0-0']", "['2-0-0')", 3, "')' does not match the bracket on line 3"},
        {"@UME", "min_prefixes = ['044' '045'];", 6, "add a comma"},
        {"@UME", "min_prefixes = ['044'; '045'];", 6, "parted by commas"},
        {"@UME", "min_prefixes = '044', '045';", 6, "a value has no key"},
        {"name = 'ume'", "name 'ume'", 6, "no '='"},
        {"name = 'ume'", "name = ume", 6, "put text in straight double quotes"},
        {"name = 'ume'", "name = “ume”", 6, "no curly quotes"},
        {"name = 'ume'", "name = 'ume", 6, "not closed on its line"},
        {"@TOP", "a = 'b", 14, "not closed on its line"},
        {"@TOP", "a = 'b\\x00c';", 14, "control character"},
        {"@TOP", "a = ;", 14, "missing or doubled"},
        {"@TOP", "a =\nb = 1;", 15, "a value is wanted before this key"},
        {"@TOP", "redis = { password = hunter2; };", 14, "the password is not understood"},
        {"@TOP", "a b = 1;", 14, "syntax error"},
        {"@TOP", "/* a", 14, "comment is never closed"},
        {"@TOP", "log = {};\nlog = {};", 15, "duplicate setting name"},
        {"@TOP", "a = ((((((((((((((((((", 14, "nested too deeply"},
        {"@TOP", "@include 'absent.conf'", 14, "absent.conf cannot be read: No such file"},
        {"@TOP", "@include '.'", 14, "it is a directory"},
        {"@TOP", "@include absent", 14, "@include has no file"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
}

static void keys_and_values(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"alias = '9-9-1'", "alais = '9-9-1'", 7, "unknown key \"alais\" in nodes; did you mean \"alias\"?"},
        {"@TOP", "colour = 1;", 14, "use one of instance, jj, ansi"},
        {"@LINK", "max_associations = 1;", 2, "it belongs in listen = { ... }"},
        {"point_code = '1-1-1';", "", 1, "\"point_code\" is missing from jj"},
        {"@LISTEN", "port = 65536;", 2, "port 65536: it is out of range; write a whole number from 1 to 65535"},
        {"@LISTEN", "port = 4294970201;", 2, "out of range"},
        {"@LISTEN", "port = 18446744073709554521;", 2, "not a whole number in range"},
        {"@LISTEN", "port = -1;", 2, "not a whole number"},
        {"@LISTEN", "port = 1.5;", 2, "not a whole number"},
        {"@LISTEN", "port = '2905';", 2, "without quotes"},
        {"@LISTEN", "port = 02905;", 2, "octal"},
        {"@UME", "segmentation = 'true';", 6, "write true or false"},
        {"@UME", "features = 'uscf';", 6, "a list is wanted"},
        {"@UME", "features = [\n'uscf',\n'answerhold'\n];", 8, "did you mean \"answer-hold\"?"},
        {"@UME", "lata_triggers = 1;", 6, "write one of local, clear, pass"},
        {"@UME", "numbering = 81;", 6, "a group is wanted"},
        {"'0070'", "0070", 11,
         "carrier 0070: a number cannot keep leading zeros; write the digits in quotes, as \"0070\""},
        {"'044'", "44", 8, "cannot keep leading zeros"},
        {"'044'", "'04-4'", 8, "digits only"},
        {"'044'", "'0123456789012345'", 8, "at most 15 digits"},
        {"'27-13-5'", "'32-13-5'", 7, "31-15-127"},
        {"'27-13-5'", "65536", 7, "out of range"},
        {"'3-3-3'", "'250-1-1'", 12, "JJ side"},
        {"'ume-hlr'; point", "'ume-hlr'; title = ''; point", 7, "it is empty"},
        {"'elm-msc'", "'=1+1'", 12, "a spreadsheet would misread it"},
        {"'elm-msc'", "'a\\nb'", 12, "name \"a\\x0ab\": it holds a control character"},
        {"'elm-msc'", "'a\\xff'", 12, "not UTF-8"},
        {"'elm-msc'", "'0123456789012345678901234567890123456789012345678901234567890123'", 12, "63 octets"},
        {"side = 'ansi'", "side = 'ANSI'", 10, "did you mean \"ansi\"?"},
        {"@TOP", "instance = { name = '../x'; };", 14, "part of file names"},
        {"@ANSI", "point_code_format = 'u-s-m';", 3, "set it on the jj side"},
        {"@JJ", "sls_bits = 8;", 1, "4 bits"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
}

static void links(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"'192.0.2.1'", "'stp.example'", 4, "not an IP address"},
        {"'192.0.2.1'", "'192.0.2.01'", 4, "not an IP address"},
        {"'192.0.2.1'", "'::ffff:192.0.2.1'", 4, "IPv4 address in IPv6 form"},
        {"'192.0.2.1'", "'224.0.0.1'", 4, "multicast"},
        {"'192.0.2.1'", "'0.0.0.0'", 4, "no host at this address"},
        {"'192.0.2.1'", "", 4, "the list is empty"},
        {"'192.0.2.1'", "'::1', '::1'", 4, "an earlier address"},
        {"'192.0.2.1'", "'::1','::2','::3','::4','::5','::6','::7','::8','::9'", 4, "the limit is 8"},
        {"@CONNECT", "local_addresses = ['::1'];", 4, "same IP versions"},
        {"'127.0.0.1'", "'127.0.0.1', '192.0.2.9'", 2, "add allow"},
        {"@LISTEN", "allow = [];", 2, "the list is empty"},
        {"@LISTEN", "allow = ['192.0.2.0/33'];", 2, "0 to 32"},
        {"@LISTEN", "allow = ['192.0.2.0/'];", 2, "0 to 32"},
        {"@LISTEN", "allow = ['192.0.2.1/24'];", 2, "bits set beyond its prefix"},
        {"@LISTEN", "allow = ['0.0.0.0'];", 2, "add /0"},
        {"@LINK", "connect = { addresses = ['::1']; };", 2, "both connect and listen"},
        {"@MORE_LINKS", ", { name = 'b'; }", 4, "neither connect nor listen"},
        {"name = 'a'", "name = 'j'", 4, "already a link named \"j\", at dejima.conf:2"},
        {"@MORE_LINKS", ", { name = 'b'; listen = { addresses = ['0.0.0.0']; allow = ['::1']; }; }", 4,
         "\"j\" listens on"},
        {"@LINK", "partners = ['umi'];", 2, "did you mean \"ume\"?"},
        {"@LINK", "partners = ['elm'];", 2, "on the ansi side"},
        {"@LINK", "sctp = { rto_min_ms = 9; rto_max_ms = 8; };", 2, "out of order"},
        {"@LINK", "transport = 'tcp'; sctp = {};", 2, "warning: sctp has no effect"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
    assert_null(LOAD("@LINK", "transport = 'tcp';", "@TOP", "metrics = { port = 2905; };"));
    expect_one_line("metrics", "dejima.conf", 14, "\"j\" listens on");
}

static void clashes(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"9-9-1", "229-10-6", 12, "of \"elm-msc\", 229-10-6, is already the alias of \"ume-hlr\", at dejima.conf:7"},
        {"3-3-3", "27-13-5", 12, "alias of \"elm-msc\", 27-13-5, is already the point code of \"ume-hlr\""},
        {"9-9-1", "2-2-2", 7, "already the gateway's point code, at dejima.conf:3"},
        {"3-3-3", "1-1-1", 12, "already the gateway's point code"},
        {"9-9-1", "2-0-0", 7, "already the point code of an STP"},
        {"@MORE_NODES", ", { name = 'x'; point_code = 3003; alias = 1; }", 7, "already the point code of \"ume-hlr\""},
        {"@MORE_NODES", ", { name = 'x'; point_code = 1; alias = '9.9.1'; }", 7, "already the alias of \"ume-hlr\""},
        {"@NODE", "title = '1'; }, { name = 'x'; point_code = 1; alias = 1; title = '1';", 7, "title 1 is already"},
        {"'elm-msc'", "'ume-hlr'", 12, "already a node named"},
        {"name = 'elm'", "name = 'ume'", 10, "already a partner named \"ume\", at dejima.conf:6"},
        {"@TOP", "cluster = { members = ( { id = 0; jj = '3-3-3'; ansi = 1; } ); };", 12, "cluster member 0"},
        {"@TOP", "cluster = { members = ( { id = 1; jj = 1; ansi = 1; } ); };", 14, "no member has this instance's id"},
        {"@TOP", "cluster = { members = ({ id = 0; jj = 1; ansi = 1 }, { id = 0; jj = 2; ansi = 2 }) }", 14,
         "two members"},
        {"@MORE_ROUTES", ", { prefix = '044'; node = 'ume-hlr'; }", 9,
         "same prefix and translation type, at dejima.conf:8"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
}

static void partners_and_routes(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"charging = { area = '90000'; carrier = '0070'; category3 = 1; };", "", 10, "\"elm\" has no charging values"},
        {"carrier = '0070';", "", 11, "no charging carrier"},
        {"category3 = 1;", "", 11, "warning: \"elm\" has no charging.category3"},
        {"'0070'", "'70'", 11, "warning: carrier \"70\" does not have 4 digits"},
        {"category3 = 1;", "category3 = 1; when_too_long = 'omit';", 11, "warning: digit_order and when_too_long"},
        {"@UME", "national_parameters = 'keep';", 6, "warning: national_parameters has no effect"},
        {"numbering = { country_code = '1'; @NUMBERING};", "", 10, "no numbering plan"},
        {"country_code = '1';", "", 10, "add country_code"},
        {"country_code = '1'", "country_code = '001'", 10, "starts with 0"},
        {"@NUMBERING", "trunk_prefix = '011'; international_prefix = '0';", 10, "swapped"},
        {"@NUMBERING", "rules = ( { parameter = 'MSCID'; } );", 10, "does not hold digits"},
        {"@NUMBERING", "rules = ( { parameter = 'VoiceMailboxPIN'; } );", 10, "secret"},
        {"@NUMBERING", "rules = ( { parameter = 'CarrierDigits'; } );", 10, "carrier_digits"},
        {"@NUMBERING", "rules = ( { parameter = 'Digits'; operation = 28; } );", 10, "authentication"},
        {"@NUMBERING", "rules = ( { min_length = 9; max_length = 8; } );", 10, "no number can match"},
        {"@NUMBERING", "rules = ( { prefix = '0'; }, { prefix = '01'; } );", 10, "warning: rule 1 takes every number"},
        {"@ELM", "deny_operations = ['RoutingReqest'];", 10, "did you mean \"RoutingRequest\"?"},
        {"@ELM", "deny_operations = [256];", 10, "0 to 255"},
        {"@ELM", "carrier_digits = ( { from = '1'; to = '2'; }, { from = '1'; to = '3'; } );", 10, "mapped twice"},
        {"node = 'ume-hlr'", "node = 'ume-hrl'", 8, "did you mean \"ume-hlr\"?"},
        {"node = 'ume-hlr';", "", 8, "neither node nor stp"},
        {"node = 'ume-hlr'", "stp = '9-9-9'", 8, "add it to jj.stps"},
        {"@ROUTE", "ssn = 1;", 8, "SCCP management"},
        {"@ROUTE", "title_indicator = 4;", 8, "leaves with no title"},
        {"@ELM", "routes = ( { prefix = '1'; node = 'ume-hlr'; } );", 10, "belongs to \"ume\""},
        {"@ELM", "routes = ( { prefix = '1'; node = 'elm-msc'; stp = '2-0-0'; } );", 10, "both node and stp"},
        {"@ELM", "routes = ( { prefix = '1'; stp = '2-0-0'; title_indicator = 4; } );", 10, "write 1 or 2"},
        {"@ELM", "routes = 'absent.csv';", 10, "absent.csv cannot be read"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
}

static void services(void **state)
{
    (void)state;
    static const struct mistake mistakes[] = {
        {"@TOP", "transactions = { timers = { LocationReqest = 1; }; };", 14, "did you mean \"LocationRequest\"?"},
        {"@TOP", "transactions = { timers = { LocationRequest = 0; }; };", 14, "1 to 3600"},
        {"@TOP", "transactions = { timers = { LocationRequest = 1; Operation15 = 2; }; };", 14, "has a timer already"},
        {"@TOP", "billing = { sync = 'never'; };", 14, "or \"always\""},
        {"@TOP", "billing = { sync = 0; };", 14, "0.001 to 3600"},
        {"@TOP", "billing = { directory = ''; };", 14, "it is empty"},
        {"@TOP", "metrics = { address = 'localhost'; port = 1; };", 14, "not an IP address"},
        {"@TOP", "metrics = {};", 14, "\"port\" is missing"},
        {"@TOP", "snmp = { agentx = '/a'; root = '1.3.x'; };", 14, "not an object identifier"},
        {"@TOP", "redis = { port = 1; };", 14, "either address or socket"},
        {"@TOP", "redis = { socket = '/r'; user = 'u'; };", 14, "no password"},
        {"@TOP", "redis = { socket = '/r'; password_file = 'absent'; };", 14, "cannot be read"},
        {"@TOP", "redis = { socket = '/r'; password = 20262026; };", 14, "gives no password that can be used"},
    };
    expect_each(mistakes, DJ_COUNT(mistakes));
    assert_null(strstr(report(), "20262026"));
}

static void damaged_tables(void **state)
{
    (void)state;
#define AREAS "@TOP", "charging_areas = 't.csv';", "Title\nmarket_id,switch_number,area,carrier\n"
#define NODES "@MORE_NODES", ", 't.csv'", "name,point_code,alias\n"
#define ROUTES "@MORE_ROUTES", ", 't.csv'", "prefix,node\n"
    static const struct {
        const char *slot, *setting, *header, *rows;
        int line;
        const char *message;
    } cases[] = {
        {AREAS, "1,1,99101,92", 3,
         "carrier \"92\": it is too short, as if a spreadsheet had dropped its leading zeros"},
        {AREAS, "1,1,9.9E+04,0092", 3, "scientific notation"},
        {AREAS, "1,1,991011,0092", 3, "code_lengths.area is 5"},
        {AREAS, "1,,99101,0092", 3, "switch_number is empty"},
        {AREAS, "4.000,1,99101,0092", 3, "in plain digits"},
        {AREAS, "1,256,99101,0092", 3, "0 to 255"},
        {AREAS, "1,*,99101,0092\n\n1,*,99102,0092", 5, "already, at t.csv:3"},
        {NODES, "x,2010/2/20,1", 2, "turned the point code into a date"},
        {NODES, "x,1,20-Feb", 2, "alias \"20-Feb\": a spreadsheet has turned"},
        {NODES, "x,40229,1\ny,1-2-3,2", 2, "day number"},
        {NODES, "y,1-2-3,2\nx,40229,1", 3, "day number"},
        {NODES, "x,40229,1", 2, "warning: every point_code is read as a decimal"},
        {ROUTES, "4.4E+08,ume-hlr", 2, "scientific notation"},
        {ROUTES, ",ume-hlr", 2, "prefix is empty"},
        {ROUTES, "044,ume-hlr", 2, "at dejima.conf:8"},
        {ROUTES, "4409,ume-hlr", 2, "warning: prefix \"4409\" is outside the partner's min_prefixes"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        char text[256];
        snprintf(text, sizeof text, "%s%s\n", cases[i].header, cases[i].rows);
        write_text("t.csv", text);
        struct config *config = LOAD(cases[i].slot, cases[i].setting, "@UME", "min_prefixes = ['0440'];");
        expect_one_line(cases[i].rows, "t.csv", cases[i].line, cases[i].message);
        assert_int_equal(config != NULL, strncmp(cases[i].message, "warning", 7) == 0);
        config_free(config);
    }
}

static void tables_that_give_nothing(void **state)
{
    (void)state;
    write_text("t.csv", "market_id,switch_number,area,carrier\n");
    config_free(LOAD("@TOP", "charging_areas = 't.csv';"));
    expect_one_line("no rows", "dejima.conf", 14, "warning: t.csv has a header and no rows");
    write_text("t.csv", "");
    assert_null(LOAD("@MORE_NODES", ", 't.csv'", "node = 'ume-hlr'", "node = 'in-the-table'"));
    expect_one_line("no nodes", "t.csv", 1, "the file is empty");
}

static void files_that_are_no_configuration(void **state)
{
    (void)state;
    write_octets("nul.conf", "a = 1;\n\0b = 2;", 14);
    write_text("self.conf", "\n@include \"self.conf\"");
    write_text("empty.conf", "");
    static const char *const cases[][2] = {{"nul.conf", "nul.conf:2: this line holds a NUL"},
                                           {"self.conf", "self.conf:2: includes are too many or too deep"},
                                           {"empty.conf", "empty.conf:1: \"ansi\" is missing from the file"},
                                           {"absent.conf", "absent.conf: cannot be read: No such file"},
                                           {".", ".: cannot be read: it is a directory"}};
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        assert_null(config_load(cases[i][0], report_begin()));
        assert_holds(report_end(), cases[i][1]);
    }
}

static void lines_are_right_in_and_after_an_include(void **state)
{
    (void)state;
    write_text("part.conf", "/* one\r\ntwo */\r\ncolour = 1;\r\n");
    assert_null(LOAD("@TOP", "@include 'part.conf'\nsize = 1;"));
    assert_holds(report(), "part.conf:3: unknown key \"colour\"");
    assert_holds(report(), "dejima.conf:15: unknown key \"size\"");
}

static void a_flood_of_faults_is_counted(void **state)
{
    (void)state;
    FILE *table = fopen("t.csv", "w");
    fputs("prefix,node\n", table);
    for (int i = 0; i < 1500; i++)
        fputs("044,ume-hlr\n", table);
    fclose(table);
    assert_null(LOAD("@MORE_ROUTES", ", 't.csv'"));
    assert_int_equal(count_lines(report()), 1001);
    assert_holds(report(), "500 more faults are not shown");
}

/* Whatever is cut from the file or put in it, it loads or says why; the sanitizers watch the rest. */
static void mangled_files_never_fail_silently(void **state)
{
    (void)state;
    config_free(LOAD("@UME", "rate_limit = { per_second = 1; }; features = ['uscf'];", "@NUMBERING", "rules = ({});"));
    char whole[2048];
    FILE *file = fopen("dejima.conf", "r");
    size_t length = fread(whole, 1, sizeof whole, file);
    fclose(file);
    static const char octets[] = "\"\\{}()[]=,;#/*@0x- \n\xE3";
    for (uint64_t round = 0; round < 400; round++) {
        char text[sizeof whole];
        memcpy(text, whole, length);
        uint64_t random = dj_hash(round);
        size_t at = random % length, cut = (random >> 16) % 3 ? 0 : (random >> 24) % (length - at) % 40;
        memset(text + at, ' ', cut);
        text[at] = octets[(random >> 40) % sizeof octets];
        write_octets("mangled.conf", text, length);
        struct config *config = config_load("mangled.conf", report_begin());
        if (strncmp(report_end(), "mangled.conf:", 13) != 0)
            assert_non_null(config);
        config_free(config);
    }
}

int run_fault_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(syntax),
        cmocka_unit_test(keys_and_values),
        cmocka_unit_test(links),
        cmocka_unit_test(clashes),
        cmocka_unit_test(partners_and_routes),
        cmocka_unit_test(services),
        cmocka_unit_test(damaged_tables),
        cmocka_unit_test(tables_that_give_nothing),
        cmocka_unit_test(files_that_are_no_configuration),
        cmocka_unit_test(lines_are_right_in_and_after_an_include),
        cmocka_unit_test(a_flood_of_faults_is_counted),
        cmocka_unit_test(mangled_files_never_fail_silently),
    };
    return cmocka_run_group_tests_name("faults", tests, NULL, NULL);
}
