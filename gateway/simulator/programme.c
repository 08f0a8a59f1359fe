#include "simulator/programme.h"

#include "capture/explain.h"
#include "simulator/ladder.h"
#include "simulator/style.h"
#include "system/clock.h"

#include <stdlib.h>

#define SUBSCRIBER_ESN 0x80C0FFEE
#define DEFAULT_LOAD "registrations"

enum verdict { PASSED, FAILED, SKIPPED, VERDICTS };

static void take(struct programme *programme, const struct scenario *scenario)
{
    for (size_t i = 0; i < programme->count; i++)
        if (programme->scenarios[i] == scenario)
            return;
    programme->scenarios[programme->count++] = scenario;
}

static bool suits(const struct scenario *scenario, bool for_load)
{
    return !scenario->fragment && (scenario->weight > 0) == for_load;
}

static bool take_named(struct programme *programme, const struct library *library, const char *name, bool for_load,
                       FILE *faults)
{
    bool found = false;
    for (size_t i = 0; i < library->count; i++) {
        const struct scenario *scenario = library->scenarios[i];
        if (suits(scenario, for_load) && name[0] &&
            (strcmp(name, scenario->name) == 0 || strcmp(name, scenario->group) == 0)) {
            take(programme, scenario);
            found = true;
        }
    }
    if (!found)
        fprintf(faults, "there is no %s `%s`; --list shows them\n",
                for_load ? "load or mix" : "scenario or group of scenarios", name);
    return found;
}

bool programme_choose(struct programme *programme, const struct library *library, const char *const *names,
                      size_t name_count, bool for_load, FILE *faults)
{
    for (size_t i = 0; i < name_count; i++)
        if (!take_named(programme, library, names[i], for_load, faults))
            return false;
    if (name_count > 0)
        return true;
    bool own = library->count > 0 && !library->scenarios[library->count - 1]->built_in;
    if (for_load && !own)
        return take_named(programme, library, DEFAULT_LOAD, true, faults);
    for (size_t i = 0; i < library->count; i++)
        if (suits(library->scenarios[i], for_load) && library->scenarios[i]->built_in != own)
            take(programme, library->scenarios[i]);
    if (programme->count == 0)
        fprintf(faults, "the files have no scenario %s a `weight`\n", for_load ? "with" : "to play without");
    return programme->count > 0;
}

struct cast programme_cast(const struct programme *programme, enum dj_side home)
{
    return (struct cast){
        .plan = programme->plan,
        .companies = {programme->companies[DJ_JJ], programme->companies[DJ_ANSI]},
        .home = home,
        .esn = SUBSCRIBER_ESN,
    };
}

bool programme_rehearse(const struct programme *programme, FILE *faults)
{
    for (enum dj_side home = DJ_JJ; home < DJ_SIDES; home++) {
        struct cast cast = programme_cast(programme, home);
        bool good = true;
        for (size_t i = 0; i < programme->count && programme->homes[home]; i++)
            good &= scenario_rehearse(programme->scenarios[i], &cast, faults);
        if (!good)
            return false;
    }
    return true;
}

void programme_list(const struct library *library)
{
    for (int for_load = 0; for_load <= 1; for_load++) {
        printf("%s%-27s%-10s%s\n", for_load ? "\n" : "", for_load ? "LOAD" : "SCENARIO", "GROUP",
               for_load ? "TRANSACTION (WEIGHT)" : "FLOW");
        for (size_t i = 0; i < library->count; i++) {
            const struct scenario *scenario = library->scenarios[i];
            if (!suits(scenario, for_load))
                continue;
            printf("%-26s %-9s %s", scenario->name, scenario->group, scenario->title);
            if (for_load)
                printf(" (%u)", scenario->weight);
            putchar('\n');
        }
    }
}

void programme_draw(const struct programme *programme)
{
    enum step_outcome outcomes[SCENARIO_STEP_LIMIT];
    for (size_t i = 0; i < SCENARIO_STEP_LIMIT; i++)
        outcomes[i] = STEP_SENT;
    for (size_t i = 0; i < programme->count * DJ_SIDES; i++) {
        const struct scenario *scenario = programme->scenarios[i / DJ_SIDES];
        struct cast cast = programme_cast(programme, (enum dj_side)(i % DJ_SIDES));
        if (!programme->homes[cast.home])
            continue;
        style_print_heading("%s (home: %s)", scenario->title, dj_side_name(cast.home));
        ladder_print(scenario, &cast, outcomes);
    }
}

static void print_verdict(enum verdict verdict, const struct scenario *scenario, const struct cast *cast)
{
    const struct style *style = style_get();
    const char *const words[VERDICTS] = {"PASS", "FAIL", "SKIP"};
    const char *const colours[VERDICTS] = {style->good, style->bad, style->accent};
    printf("%s%s%s %s: %s's subscriber visits %s", colours[verdict], words[verdict], style->plain, scenario->name,
           cast->companies[cast->home].partner->name, cast->companies[dj_side_other(cast->home)].partner->name);
}

static bool has_crossing(const struct scenario *scenario, const struct cast *cast)
{
    return ladder_number(scenario, cast, scenario->step_count - 1) > 0;
}

static bool has_judged(const struct scenario *scenario, const struct performance *performance)
{
    for (size_t i = 0; i < scenario->step_count; i++)
        if (performance->outcomes[i] == STEP_RIGHT)
            return true;
    return false;
}

static enum verdict play_one(struct player *player, const struct scenario *scenario, const struct cast *cast,
                             struct performance *performance, bool quiet)
{
    uint8_t operation;
    const struct dj_partner *denier = cast_denier(cast, scenario, &operation);
    if (denier || !has_crossing(scenario, cast)) {
        fputs(quiet ? "" : "\n", stdout);
        print_verdict(SKIPPED, scenario, cast);
        if (denier)
            printf("; %s denies %s\n", denier->name, explain_operation_name(operation).text);
        else
            puts("; no step crosses the gateway");
        return SKIPPED;
    }
    enum verdict verdict = player_perform(player, scenario, cast, performance) ? PASSED : FAILED;
    if (verdict == PASSED && !has_judged(scenario, performance))
        verdict = SKIPPED;
    if (!quiet || verdict == FAILED) {
        style_print_heading("%s", scenario->title);
        ladder_print(scenario, cast, performance->outcomes);
        putchar('\n');
        ladder_print_findings(scenario, cast, performance);
    }
    print_verdict(verdict, scenario, cast);
    puts(verdict == SKIPPED ? "; it was sent, but nothing comes to this side" : "");
    return verdict;
}

bool programme_play(const struct programme *programme, struct carrier *carrier, uint64_t timeout_ms, bool quiet)
{
    struct performance *performance = malloc(sizeof *performance);
    struct player *player = performance ? player_new(carrier, timeout_ms, NULL, NULL) : NULL;
    /* A call of an earlier run may still be remembered. Two simulators, one for each side, must agree. */
    bool alone = carrier->plays[DJ_JJ] && carrier->plays[DJ_ANSI];
    uint32_t first_call = alone ? (uint32_t)dj_hash(clock_monotonic_us()) : 1;
    size_t counts[VERDICTS] = {0};
    for (size_t i = 0; player && i < programme->count * DJ_SIDES && !ferror(stdout); i++) {
        struct cast cast = programme_cast(programme, (enum dj_side)(i % DJ_SIDES));
        cast.call = first_call + (uint32_t)i;
        if (programme->homes[cast.home])
            counts[play_one(player, programme->scenarios[i / DJ_SIDES], &cast, performance, quiet)]++;
        fflush(stdout);
    }
    printf("\n%zu passed, %zu failed", counts[PASSED], counts[FAILED]);
    if (counts[SKIPPED] > 0)
        printf(", %zu skipped", counts[SKIPPED]);
    putchar('\n');
    player_free(player);
    free(performance);
    return counts[PASSED] > 0 && counts[FAILED] == 0;
}
