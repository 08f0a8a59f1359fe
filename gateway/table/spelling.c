#include "table/spelling.h"

#include <string.h>
#include <sys/param.h>

#define WORD_LIMIT 64

static char next_letter(const char **name)
{
    *name += strspn(*name, " _-\n");
    char letter = **name;
    *name += letter != '\0';
    return (char)(letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter);
}

bool spelling_same(const char *a, const char *b)
{
    for (;;) {
        char letter = next_letter(&a);
        if (letter != next_letter(&b))
            return false;
        if (!letter)
            return true;
    }
}

static size_t letters_of(const char *name, char letters[static WORD_LIMIT])
{
    size_t count = 0;
    for (char letter; count < WORD_LIMIT && (letter = next_letter(&name));)
        letters[count++] = letter;
    return count;
}

/* Insertions, deletions, changes and swaps of neighbours (optimal string alignment). */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    int cost[WORD_LIMIT + 1][WORD_LIMIT + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            int best = (int)(i + j);
            if (i > 0 && j > 0)
                best = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return (size_t)cost[a_length][b_length];
}

void spelling_offer(struct spelling *spelling, const char *candidate)
{
    char word[WORD_LIMIT], other[WORD_LIMIT];
    size_t word_length = letters_of(spelling->word, word), other_length = letters_of(candidate, other);
    size_t distance = edit_distance(word, word_length, other, other_length);
    size_t shorter = MIN(word_length, other_length);
    bool near = distance <= MIN(3, MAX(word_length, other_length) / 3);
    bool cut_short = shorter >= 4 && memcmp(word, other, shorter) == 0;
    if ((near || cut_short) && (!spelling->nearest || distance < spelling->distance)) {
        spelling->nearest = candidate;
        spelling->distance = distance;
    }
}
