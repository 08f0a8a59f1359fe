#include "suites.h"

int main(void)
{
    return documents_suite() + rendering_suite() + plumbing_suite() > 0;
}
