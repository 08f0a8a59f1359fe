/* Each setting reaches its field, and each default is the documented one. */
#include "fixture.h"

#include <arpa/inet.h>
#include <sys/stat.h>
#include <unistd.h>

#define UME(config) ((config)->plan->partners[0])
#define ELM(config) ((config)->plan->partners[1])

static struct config *sound(struct config *config)
{
    assert_string_equal(report(), "");
    assert_non_null(config);
    return config;
}

static void assert_path(const char *path, const char *name)
{
    char folder[PATH_MAX], wanted[2 * PATH_MAX];
    snprintf(wanted, sizeof wanted, "%s/%s", getcwd(folder, sizeof folder), name);
    assert_string_equal(path, wanted);
}

static void assert_address(const struct sockaddr_storage *address, const char *text, int port)
{
    const struct sockaddr_in *four = (const struct sockaddr_in *)address;
    const struct sockaddr_in6 *six = (const struct sockaddr_in6 *)address;
    bool is_four = address->ss_family == AF_INET;
    char found[INET6_ADDRSTRLEN] = "";
    inet_ntop(address->ss_family, is_four ? (const void *)&four->sin_addr : &six->sin6_addr, found, sizeof found);
    assert_string_equal(found, text);
    assert_int_equal(ntohs(is_four ? four->sin_port : six->sin6_port), port);
}

#define ASSERT_NUMBERS(got, ...)                                                                                       \
    assert_numbers(got, DJ_COUNT(got), (const uint64_t[]){__VA_ARGS__}, DJ_COUNT(((const uint64_t[]){__VA_ARGS__})))

static void assert_numbers(const uint64_t *got, size_t count, const uint64_t *wanted, size_t wanted_count)
{
    assert_int_equal(count, wanted_count);
    for (size_t i = 0; i < count && i < wanted_count; i++)
        if (got[i] != wanted[i])
            fail_msg("number %zu is %ju, not %ju", i, (uintmax_t)got[i], (uintmax_t)wanted[i]);
}

static void defaults(void **state)
{
    (void)state;
    struct config *c = sound(LOAD(NULL));
    assert_string_equal(c->name, "dejima");
    assert_path(c->path, "dejima.conf");
    assert_path(c->billing.directory, "billing");
    const uint64_t general[] = {c->drain_seconds, c->limits.instance_id,   c->limits.transactions,
                                c->limits.calls,  c->limits.registrations, c->limits.reassemblies};
    ASSERT_NUMBERS(general, 10, 0, 1000000, 1000000, 4000000, 1024);
    const uint64_t billing[] = {c->billing.rotate_seconds, c->billing.rotate_records, c->billing.rotate_octets,
                                c->billing.sync_ms,        c->billing.sync_always,    c->billing.relay_on_failure};
    ASSERT_NUMBERS(billing, 900, 1000000, 268435456, 1000, false, false);
    assert_false(c->monitor.metrics || c->monitor.agentx[0] || c->monitor.control_socket[0] || c->redis.enabled);
    assert_int_equal(c->log.levels[TOPIC_CLUSTER], SEVERITY_INFO);

    const struct link_settings *j = &c->links[0], *a = &c->links[1];
    const uint64_t links[] = {
        c->link_count,          j->transport,        j->role,         a->role,   a->side,         j->heartbeat_ms,
        j->has_routing_context, j->max_associations, j->queue_octets, j->ack_ms, j->sctp.streams, j->allow_count,
        j->allow[0].bits};
    ASSERT_NUMBERS(links, 2, TRANSPORT_SCTP, ROLE_SG, ROLE_ASP, DJ_ANSI, 0, false, 16, 4194304, 2000, 17, 2, 8);
    assert_address(&a->addresses[0], "192.0.2.1", 2905);
    assert_address(&j->allow[0].address, "127.0.0.0", 0);
    assert_address(&j->allow[1].address, "::1", 0);

    assert_string_equal(UME(c)->numbering.country_code, "81");
    assert_string_equal(UME(c)->numbering.international_prefix, "010");
    assert_string_equal(ELM(c)->numbering.international_prefix, "011");
    const uint64_t partners[] = {UME(c)->links, ELM(c)->links, UME(c)->features, ELM(c)->features, ELM(c)->rate};
    ASSERT_NUMBERS(partners, 1, 2, 0, DJ_FEATURE_USCF | DJ_FEATURE_ANSWER_HOLD, 0);
    config_free(c);

    c = sound(LOAD("country_code = '1'", "country_code = '52'", "@LINK", "transport = 'tcp';"));
    assert_string_equal(ELM(c)->numbering.trunk_prefix, "");
    assert_int_equal(c->links[0].heartbeat_ms, 10000);
    config_free(c);
}

static void point_codes_in_every_notation(void **state)
{
    (void)state;
    static const char *const forms[] = {"'27-13-5'", "'27.13.5'", "27-13-5",  "3003",
                                        "'3003'",    "0xBBB",     "'0x0bbb'", "3003L"};
    for (size_t i = 0; i < DJ_COUNT(forms); i++) {
        struct config *c = sound(LOAD("'27-13-5'", forms[i]));
        assert_int_equal(c->plan->nodes[0]->point_code, 0x0BBB);
        assert_int_equal(c->plan->nodes[1]->point_code, 0xE50A06);
        config_free(c);
    }
    struct config *c = sound(LOAD("@JJ", "point_code_format = 'u-s-m';", "27-13-5", "5-13-27", "3-3-3", "100-0-1"));
    assert_int_equal(c->plan->nodes[0]->point_code, 0x0BBB);
    assert_int_equal(c->plan->nodes[0]->alias, 0x090901);
    assert_int_equal(c->plan->nodes[1]->alias, 100 << 9 | 1);
    config_free(c);
}

static void sides_and_cluster(void **state)
{
    (void)state;
    struct config *c =
        sound(LOAD("@ANSI", "network_indicator = 3; sls_bits = 5; max_sccp_octets = 3952;", "@JJ",
                   "send_priority = FALSE; stps = ('0-0-1', 7);", "@TOP",
                   "instance = { id = 15; }; cluster = { members = [ { id = 15; jj = 5; ansi = '1-0-0'; } ] }"));
    const struct dj_side_plan *jj = &c->plan->sides[DJ_JJ], *ansi = &c->plan->sides[DJ_ANSI];
    const struct dj_member *member = &c->plan->members[15];
    const uint64_t got[] = {ansi->network_indicator,
                            ansi->sls_bits,
                            ansi->max_sccp_octets,
                            jj->send_priority,
                            jj->stp_count,
                            jj->stps[0],
                            jj->stps[1],
                            member->present,
                            member->point_code[DJ_JJ],
                            member->point_code[DJ_ANSI]};
    ASSERT_NUMBERS(got, 3, 5, 3952, false, 2, 512, 7, true, 5, 65536);
    config_free(c);
}

static void links(void **state)
{
    (void)state;
    struct config *c = sound(
        LOAD("@LINK",
             "role = 'asp'; routing_context = 4294967295; network_appearance = 0; asp_id = 0x80000000; priority = 3;"
             "traffic_mode = 'loadshare'; shared = true; queue_octets = 65536; ack_ms = 11; recovery_ms = 12;"
             "heartbeat_ms = 13; reconnect_max_ms = 14; sctp = { streams = 9; rto_min_ms = 1; rto_initial_ms = 2;"
             "rto_max_ms = 3; heartbeat_ms = 4; sack_delay_ms = 5; path_max_retransmissions = 6; max_retransmissions = "
             "7; };",
             "['127.0.0.1']", "['0.0.0.0', '2001:db8::1']", "@LISTEN",
             "port = 65535; allow = ['192.0.2.128/25', '2001:db8::7']; max_associations = 2;", "@CONNECT",
             "local_port = 7;", "@MORE_LINKS",
             ", { name = 'b'; partners = ['elm']; connect = { addresses = ['::1']; local_addresses = ['::1']; }; }"));
    const struct link_settings *j = &c->links[0];
    const uint64_t m3ua[] = {j->role,         j->routing_context, j->has_network_appearance, j->asp_id, j->priority,
                             j->traffic_mode, j->shared,          j->queue_octets,           j->ack_ms, j->recovery_ms,
                             j->heartbeat_ms, j->reconnect_max_ms};
    ASSERT_NUMBERS(m3ua, ROLE_ASP, 4294967295, true, 2147483648, 3, 2, true, 65536, 11, 12, 13, 14);
    const uint64_t sctp[] = {
        j->sctp.streams,      j->sctp.rto_min_ms,    j->sctp.rto_initial_ms,           j->sctp.rto_max_ms,
        j->sctp.heartbeat_ms, j->sctp.sack_delay_ms, j->sctp.path_max_retransmissions, j->sctp.max_retransmissions};
    ASSERT_NUMBERS(sctp, 9, 1, 2, 3, 4, 5, 6, 7);
    const uint64_t rest[] = {j->allow_count, j->allow[0].bits, j->allow[1].bits, j->max_associations, ELM(c)->links};
    ASSERT_NUMBERS(rest, 2, 25, 128, 2, 6);
    assert_address(&j->addresses[1], "2001:db8::1", 65535);
    assert_address(&c->links[1].local[0], "0.0.0.0", 7);
    assert_address(&c->links[2].local[0], "::1", 0);
    config_free(c);
}

/* A reload keeps a link only if memcmp() finds it unchanged. */
static void the_same_link_loads_to_the_same_octets(void **state)
{
    (void)state;
    struct config *first = sound(LOAD(NULL)),
                  *second = sound(LOAD("@CONNECT", "port = 2905;", "@UME", "rate_limit = 5;", "@TOP",
                                       "billing = { directory = './billing'; };"));
    assert_memory_equal(first->links, second->links, 2 * sizeof *first->links);
    assert_memory_equal(&first->billing, &second->billing, sizeof first->billing);
    assert_int_equal(UME(second)->burst, 5);
    config_free(first);
    config_free(second);
}

static void partner_policy(void **state)
{
    (void)state;
    struct config *c = sound(
        LOAD("@UME",
             "charging = { digit_order = 'msd-first'; when_too_long = 'omit'; }; features = ('answer-hold',);"
             "lata_triggers = 'pass'; segmentation = true; min_prefixes = ['0440']; market_ids = [];",
             "@ELM",
             "national_parameters = 'keep'; unmapped_point_codes = 'drop'; features = []; market_ids = [0, 65535];"
             "deny_operations = ['locationrequest', 64, '65']; rate_limit = { per_second = 7; burst = 9; };"
             "carrier_digits = ( { from = '0288'; to = '0077'; } );",
             "@NODE", "title = '0819';"));
    const struct dj_partner *ume = UME(c), *elm = ELM(c);
    const uint64_t jj[] = {ume->digit_order, ume->omit_when_too_long, ume->features, ume->lata_triggers,
                           ume->segmentation};
    ASSERT_NUMBERS(jj, DJ_MSD_FIRST, true, DJ_FEATURE_ANSWER_HOLD, DJ_LATA_PASS, true);
    const uint64_t ansi[] = {elm->keep_national, elm->drop_unmapped,      elm->features,   elm->denied[15],
                             elm->denied[16],    elm->denied[64],         elm->denied[65], elm->rate,
                             elm->burst,         (uint64_t)elm->category3};
    ASSERT_NUMBERS(ansi, true, true, 0, true, false, true, true, 7, 9, 1);
    assert_ptr_equal(dj_prefixes_find(&ume->min_prefixes, "0440"), ume);
    assert_ptr_equal(dj_map_find(&elm->market_ids, 65535), elm);
    assert_string_equal(elm->charging.carrier.text, "0070");
    assert_string_equal(elm->carrier_digits[0].from.text, "0288");
    assert_string_equal(elm->carrier_digits[0].to.text, "0077");
    assert_string_equal(c->plan->nodes[0]->title, "0819");
    config_free(c);
}

static void numbering(void **state)
{
    (void)state;
    struct config *c = sound(
        LOAD("@NUMBERING",
             "trunk_prefix = ''; min_digits = 5; form = 'international'; own_prefixes = ['800']; rules = ( {},"
             "{ direction = 'outgoing'; operation = 'RoutingRequest'; parameter = 'Digits'; prefix = '00';"
             "min_length = 3; max_length = 4; strip = 2; prepend = '09'; nature = 'national'; final = true; } );"));
    const struct dj_numbering *n = &ELM(c)->numbering;
    const struct dj_number_rule *r = &n->rules[1];
    const uint64_t got[] = {n->min_digits,
                            n->international_form,
                            n->rule_count,
                            r->outgoing,
                            (uint64_t)r->operation,
                            (uint64_t)r->parameter,
                            r->min_length,
                            r->max_length,
                            r->strip,
                            r->nature,
                            r->final};
    ASSERT_NUMBERS(got, 5, true, 2, true, 16, 4, 3, 4, 2, DJ_NATURE_SET_NATIONAL, true);
    assert_true(n->rules[0].operation == DJ_ANY && n->rules[0].parameter == DJ_ANY && !n->rules[0].outgoing);
    assert_string_equal(n->trunk_prefix, "");
    assert_string_equal(r->prefix, "00");
    assert_string_equal(r->prepend, "09");
    assert_non_null(dj_prefixes_find(&n->own_prefixes, "800"));
    config_free(c);
}

static void nodes_routes_and_areas_from_tables(void **state)
{
    (void)state;
    write_encoded("nodes.csv", "CP932", "", "Alias;Point Code;Name\n９－９－２;0x20;梅交換機\n");
    write_encoded("routes.csv", "CP932", "",
                  "prefix,node,ssn,translation_type\n0441,梅交換機,8.0,\n0441,ume-hlr,,12\n*,ume-hlr,6,*\n");
    write_text("areas.csv", "market_id,switch_number,area,carrier\n4100,1,000001,1\n04100,*,000002,22\n");
    struct config *c =
        sound(LOAD("@MORE_NODES", ", 'nodes.csv'", "@MORE_ROUTES", ", 'routes.csv'", "'90000'", "'900000'", "@ELM",
                   "routes = ( { prefix = ''; stp = '2-0-0'; title_indicator = 1; onward_translation_type = 9; } );",
                   "@TOP", "charging_areas = 'areas.csv'; code_lengths = { area = 6; carrier = 0; };"));
    const struct dj_route *route = dj_plan_route(c->plan, DJ_JJ, "04415", 3);
    assert_string_equal(route->node->name, "梅交換機");
    const struct dj_route *onward = dj_plan_route(c->plan, DJ_ANSI, "1", DJ_ANY);
    const uint64_t got[] = {route->ssn,
                            route->node->point_code,
                            route->node->alias,
                            dj_plan_route(c->plan, DJ_JJ, "9", 3)->ssn,
                            onward->stp,
                            onward->title_indicator,
                            (uint64_t)onward->onward_translation_type,
                            onward->node != NULL};
    ASSERT_NUMBERS(got, 8, 32, 0x090902, 6, 0x020000, 1, 9, false);
    assert_string_equal(dj_plan_route(c->plan, DJ_JJ, "04415", 12)->node->name, "ume-hlr");
    assert_string_equal(dj_plan_area(c->plan, 4100 << 8 | 1)->area.text, "000001");
    assert_string_equal(dj_plan_area(c->plan, 4100 << 8 | 2)->carrier.text, "22");
    config_free(c);
}

static void timers_and_services(void **state)
{
    (void)state;
    write_text("secret", "\xEF\xBB\xBFpass word\r\nnot this\n");
    struct config *c = sound(
        LOAD("@TOP", "transactions = { limit = 1; grace_seconds = 0; reassemblies = 2; reassembly_seconds = 3;"
                     "  timers = { LocationRequest = 4; Operation200 = 5; }; };"
                     "management = { subsystem_test_seconds = 6; audit_seconds = 7; };"
                     "memory = { calls = 8; call_seconds = 9; registrations = 10; registration_seconds = 100000; };"
                     "billing = { directory = '/b'; rotate_octets = 5000000000; sync = 0.25; on_failure = 'relay'; };"
                     "control = { socket = './c'; }; metrics = { port = 1; }; snmp = { agentx = 'tcp:localhost:705'; };"
                     "log = { levels = { link = 'debug'; }; level = 'error'; target = 'syslog'; };"
                     "redis = { socket = '/r'; user = 'u'; password_file = 'secret'; wait_ms = 20; };"));
    const struct dj_plan *p = c->plan;
    const uint64_t timers[] = {c->limits.transactions,    p->grace_seconds,        c->limits.reassemblies,
                               p->reassembly_seconds,     p->timers[15],           p->timers[200],
                               p->subsystem_test_seconds, p->audit_seconds,        c->limits.calls,
                               p->call_seconds,           c->limits.registrations, p->registration_seconds};
    ASSERT_NUMBERS(timers, 1, 0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 100000);
    const uint64_t services[] = {c->billing.rotate_octets,   c->billing.sync_ms, c->billing.relay_on_failure,
                                 c->monitor.metrics,         c->log.destination, c->log.levels[TOPIC_LINK],
                                 c->log.levels[TOPIC_RELAY], c->redis.wait_ms};
    ASSERT_NUMBERS(services, 5000000000, 250, true, true, LOG_TO_SYSLOG, SEVERITY_DEBUG, SEVERITY_ERROR, 20);
    assert_string_equal(c->billing.directory, "/b");
    assert_path(c->monitor.control_socket, "c");
    assert_string_equal(c->monitor.metrics_address, "127.0.0.1");
    assert_string_equal(c->monitor.agentx, "tcp:localhost:705");
    assert_string_equal(c->redis.password, "pass word");
    config_free(c);
    c = sound(LOAD("@TOP", "billing = { sync = 'always'; }; # and no line end"));
    assert_true(c->billing.sync_always);
    config_free(c);
}

static void includes_are_relative_to_the_file_that_holds_them(void **state)
{
    (void)state;
    assert_int_equal(mkdir("sub", 0700), 0);
    write_encoded("sub/one.conf", "UTF-16LE", "\xEF\xBB\xBF", "/* 東京\r\n */ @include \"two.conf\"\r\n");
    write_text("sub/two.conf", "\xEF\xBB\xBF// note\r\ncontrol　: { socket = \"s#1\" }\r\n");
    struct config *c = sound(LOAD("@TOP", "@include 'sub/one.conf'"));
    assert_path(c->monitor.control_socket, "sub/s#1");
    config_free(c);
}

static void the_control_socket_is_found_despite_faults(void **state)
{
    (void)state;
    char path[PATH_MAX];
    write_text("faulty.conf",
               "broken { ] \"open\n# control = { socket = \"old\"; };\nx = \"/* control = {\"; remote_control = {"
               "\ncontrol = { socket = \"here\"; }; (((");
    assert_true(config_control_socket("faulty.conf", path, stderr));
    assert_path(path, "here");
    write_text("faulty.conf", "control = 1;");
    assert_false(config_control_socket("faulty.conf", path, report_begin()));
    assert_holds(report_end(), "faulty.conf:1: there is no control socket");
}

int run_setting_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults),
        cmocka_unit_test(point_codes_in_every_notation),
        cmocka_unit_test(sides_and_cluster),
        cmocka_unit_test(links),
        cmocka_unit_test(the_same_link_loads_to_the_same_octets),
        cmocka_unit_test(partner_policy),
        cmocka_unit_test(numbering),
        cmocka_unit_test(nodes_routes_and_areas_from_tables),
        cmocka_unit_test(timers_and_services),
        cmocka_unit_test(includes_are_relative_to_the_file_that_holds_them),
        cmocka_unit_test(the_control_socket_is_found_despite_faults),
    };
    return cmocka_run_group_tests_name("settings", tests, NULL, NULL);
}
