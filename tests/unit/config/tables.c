#include "fixture.h"

#include "table/table.h"

#include <sys/stat.h>

#define BOM "\xEF\xBB\xBF"
#define CLEAN "market_id,area,place\n4100,00123,東京\n7,99101,\"New York, NY\"\n"
#define ROWS "4100|00123|東京\n7|99101|New York, NY\n"

static const struct table_column columns[] = {{"market_id", true}, {"area", true}, {"place", false}};

struct reading {
    bool good;
    char rows[4096];
    size_t count;
    unsigned long last_line;
};

static bool note_row(void *context, const struct table_row *row)
{
    struct reading *reading = context;
    size_t used = strlen(reading->rows);
    snprintf(reading->rows + used, sizeof reading->rows - used, "%s|%s|%s\n", row->cells[0], row->cells[1],
             row->cells[2]);
    reading->count++;
    reading->last_line = row->line;
    return strcmp(row->cells[0], "refuse") != 0;
}

static struct reading read_file(const char *path)
{
    struct reading reading = {0};
    reading.good = table_read(path, columns, DJ_COUNT(columns), note_row, &reading, report_begin());
    report_end();
    return reading;
}

static void expect_rows(const char *rows)
{
    struct reading reading = read_file("t.csv");
    assert_string_equal(report(), "");
    assert_string_equal(reading.rows, rows);
    assert_true(reading.good);
}

static void every_encoding_gives_the_same_rows(void **state)
{
    (void)state;
    static const char *const forms[][2] = {{"UTF-8", ""},     {"UTF-8", BOM},    {"UTF-16LE", BOM},
                                           {"UTF-16BE", BOM}, {"UTF-16LE", ""},  {"UTF-16BE", ""},
                                           {"UTF-32LE", BOM}, {"UTF-32BE", BOM}, {"CP932", ""}};
    for (size_t i = 0; i < DJ_COUNT(forms); i++) {
        write_encoded("t.csv", forms[i][0], forms[i][1], CLEAN);
        expect_rows(ROWS);
    }
}

static void shift_jis_keeps_its_awkward_characters(void **state)
{
    (void)state;
    /* The second octets of 表 and ソ are a backslash, that of ポ a bar; ① is only in CP932. */
    write_text("t.csv", "market_id,area,place\n\x82\x50,\x82\x4F\x82\x58,\x95\x5C\x83\x5C\x83\x7C\x87\x40\n");
    expect_rows("1|09|表ソポ①\n");
    write_text("t.csv", "market_id,area,place\n1,2,\xC4\xB3\xB7\xAE\xB3\n");
    expect_rows("1|2|ﾄｳｷｮｳ\n");
}

static void every_shape_gives_the_same_rows(void **state)
{
    (void)state;
    static const char *const shapes[] = {
        "market_id,area,place\r\n4100,00123,東京\r\n7,99101,\"New York, NY\"\r\n",
        "market_id,area,place\r4100,00123,東京\r7,99101,\"New York, NY\"",
        "market_id,area,place\r\r\n4100,00123,東京\r\r\n7,99101,\"New York, NY\"\r\r\n\x1A",
        "market_id;area;place\n4100;00123;東京\n7;99101;New York, NY\n",
        "sep=;\nmarket_id;area;place;;\n4100;00123;東京;;\n7;99101;New York, NY;;\n;;;;\n",
        "market_id\tarea\tplace\n4100\t00123\t東京\n7\t99101\tNew York, NY\n",
        "PLACE,Area,Market ID\n東京,00123,4100\n\"New York, NY\",99101,7\n",
        "A; b, c\n\nArea,2026\n,,\n,Market-Id,area,place\n,4100,00123,東京\n , ,\n,7,99101,\"New York, NY\"",
        " market_id , area ,place\n 4100\xC2\xA0,　00123　, 東京 \n\"7\" , \" 99101\",\"New York, NY\"\n",
        "ｍａｒｋｅｔ＿ｉｄ,ＡＲＥＡ,place\n４１００,００１２３,東京\n７,99101\xE2\x80\x8B,\"New York, NY\"\n",
        "market_id,area,place\n4100,'00123,東京\n7,\"=\"\"99101\"\"\",\"New York, NY\"\n",
        "market_id,area,place\n4100,=\"00123\",東京\n# soon\n7,99101,\"New York, NY\"\n",
        "market_id,area,place\n4100,00123,東京\n\xEF\xBB\xBFmarket_id,area,place\n7,99101,\"New York, NY\"",
        "market_id,\"why\n(free text)\",area,place\n4100,\"a\nb\",00123,東京\n7,5\" disk,99101,\"New York, NY\"\n",
        "market_id,area,place,note\n4100,00123,東京,\xFF\n7,99101,\"New York, NY\",大阪\n",
    };
    for (size_t i = 0; i < DJ_COUNT(shapes); i++) {
        write_text("t.csv", shapes[i]);
        expect_rows(ROWS);
    }
}

static void absent_cells_are_empty_and_dashes_plain(void **state)
{
    (void)state;
    write_text("t.csv", "area,market_id\n1ー2－3,センター\n4\n");
    expect_rows("センター|1-2-3|\n|4|\n");
}

static void faults_name_the_line_and_the_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "t.csv:1: the file is empty"},
        {"1,2,3\n", "t.csv:1: the table has no header"},
        {"Title\nmarket_id,aera\n", "t.csv:2: the header has no column 'area'; did you mean it by 'aera'?"},
        {"market_id\n", "t.csv:1: the header has no column 'area'; add it"},
        {"market_id,area,Area\n", "t.csv:1: the header has the column 'area' twice"},
        {"market_id,area\r\n\r\n4,100,99101\r\n", "t.csv:3: this row has 3 cells and the header 2"},
        {"market_id,area,place\n1,2,\"a\nb\"\n3,4,\"c\n", "t.csv:4: a quote in this row is never closed"},
        {"market_id,area,place\n1,2,\"a\n3,4,b\"\n", "t.csv:2: a quote in this row runs on into the next rows"},
        {"market_id,area,place\n1,2,caf\xE9\n", "t.csv:2: place holds a NUL, or text that is not"},
        {"market_id,area,place\n1,2,M\xE9xico\n", "t.csv:2: place holds a NUL, or text that is not"},
        {"PK\3\4....", "t.csv: cannot be read: it is a workbook"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        write_text("t.csv", cases[i][0]);
        assert_false(read_file("t.csv").good);
        assert_holds(report(), cases[i][1]);
        assert_int_equal(count_lines(report()), 1);
    }
    static const char with_nul[] = "market_id,area\n1,99\0001\n";
    write_octets("t.csv", with_nul, sizeof with_nul - 1);
    assert_int_equal(read_file("t.csv").count, 0);
    assert_holds(report(), "t.csv:2: area holds a NUL");
    assert_false(read_file(".").good);
    assert_holds(report(), "it is a directory");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_false(read_file("pipe").good);
    assert_false(read_file("no\nfile").good);
    assert_holds(report(), "no\\x0afile: cannot be read: No such file");
}

static void a_misspelt_optional_column_is_pointed_out(void **state)
{
    (void)state;
    write_text("t.csv", "market_id,area,plase\n1,2,3\n");
    assert_true(read_file("t.csv").good);
    assert_string_equal(report(), "t.csv:1: warning: the column 'plase' is ignored; did you mean 'place'?\n");
}

static void reading_goes_on_after_a_faulty_row(void **state)
{
    (void)state;
    write_text("t.csv", "market_id,area\nrefuse,1\n#N/A,2\n");
    struct reading reading = read_file("t.csv");
    assert_false(reading.good);
    assert_string_equal(reading.rows, "refuse|1|\n#N/A|2|\n");
}

static char *repeated(const char *start, const char *row, size_t count, const char *end)
{
    char *text = malloc(strlen(start) + count * strlen(row) + strlen(end) + 1), *at = stpcpy(text, start);
    for (size_t i = 0; i < count; i++)
        at = stpcpy(at, row);
    stpcpy(at, end);
    return text;
}

static bool count_equal_rows(void *context, const struct table_row *row)
{
    size_t *count = context;
    assert_string_equal(row->cells[2], "東京都");
    assert_int_equal(row->line, ++*count + 2);
    return true;
}

/* The title's length moves each character and line end across the edge of a read. */
static void rows_survive_the_edges_of_reads(void **state)
{
    (void)state;
    static const char *const encodings[] = {"UTF-8", "CP932", "UTF-16LE"};
    char *text = repeated("\nmarket_id,area,place\r\n", "1,2,東京都\r\n", 6000, "");
    for (size_t shift = 0; shift < 15 * DJ_COUNT(encodings); shift++) {
        write_encoded("t.csv", encodings[shift / 15], &"title of the table"[shift % 15], text);
        size_t count = 0;
        assert_true(table_read("t.csv", columns, DJ_COUNT(columns), count_equal_rows, &count, stderr));
        assert_int_equal(count, 6000);
    }
    free(text);
}

static void shift_jis_is_found_late_in_a_file(void **state)
{
    (void)state;
    char *text = repeated("market_id,area,place\n", "\n", 200000, "1,2,東京\n");
    write_encoded("t.csv", "CP932", "", text);
    free(text);
    expect_rows("1|2|東京\n");
    assert_int_equal(read_file("t.csv").last_line, 200002);
}

static void limits_end_the_reading(void **state)
{
    (void)state;
    char *texts[] = {repeated("market_id,area\n1,", "x", TABLE_ROW_LIMIT, "\n"),
                     repeated("market_id,area", ",x", TABLE_COLUMN_LIMIT, "\n"),
                     repeated("market_id,area\n", "1,2,3\n", TABLE_FAULT_LIMIT + 5, "")};
    const char *wanted[] = {"t.csv:2: this row is longer than 1 MiB", "t.csv:1: the table has more than 256 columns",
                            "t.csv:1001: the rest of the file is not read"};
    for (size_t i = 0; i < DJ_COUNT(texts); i++) {
        write_text("t.csv", texts[i]);
        free(texts[i]);
        assert_false(read_file("t.csv").good);
        assert_holds(report(), wanted[i]);
    }
}

static void damage_to_a_code_is_named(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"92", "leading zeros"}, {"00921", "too many"},  {"4.4E+08", "scientific"}, {"4,4e8", "scientific"},
        {"9,101", "separators"}, {"92.0", "decimals"},   {"1900/4/1", "date"},      {"1-Apr", "date"},
        {"4月1日", "date"},      {"####", "error mark"}, {"O092", "digits 0 to 9"}, {"", "empty"},
    };
    for (size_t i = 0; i < DJ_COUNT(cases); i++)
        assert_holds(table_code_damage(cases[i][0], 4), cases[i][1]);
    assert_null(table_code_damage("0092", 4));
    assert_null(table_code_damage("7", 0));
}

static void dates_are_told_from_point_codes(void **state)
{
    (void)state;
    static const char *const dates[] = {"2010/2/20",  "10/2/20",  "20-Feb-10",     "2010-02-20",
                                        "20.02.2010", "H22.2.20", "2010年2月20日", "2010-02-20 00:00:00"};
    static const char *const codes[] = {"10-2-20", "229.10.6", "001-002-003", "2010", "0xDEC", "", "none"};
    for (size_t i = 0; i < DJ_COUNT(dates); i++)
        assert_true(table_is_date(dates[i]));
    for (size_t i = 0; i < DJ_COUNT(codes); i++)
        assert_false(table_is_date(codes[i]));
}

int run_table_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_rows),
        cmocka_unit_test(shift_jis_keeps_its_awkward_characters),
        cmocka_unit_test(every_shape_gives_the_same_rows),
        cmocka_unit_test(absent_cells_are_empty_and_dashes_plain),
        cmocka_unit_test(faults_name_the_line_and_the_cause),
        cmocka_unit_test(a_misspelt_optional_column_is_pointed_out),
        cmocka_unit_test(reading_goes_on_after_a_faulty_row),
        cmocka_unit_test(rows_survive_the_edges_of_reads),
        cmocka_unit_test(shift_jis_is_found_late_in_a_file),
        cmocka_unit_test(limits_end_the_reading),
        cmocka_unit_test(damage_to_a_code_is_named),
        cmocka_unit_test(dates_are_told_from_point_codes),
    };
    return cmocka_run_group_tests_name("tables", tests, NULL, NULL);
}
