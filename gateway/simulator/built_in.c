#include "simulator/built_in.h"

#include "simulator/built_in.inc"
