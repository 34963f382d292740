#include "gleaner/internal/build.h"

const char GLEANER_INTERNAL_BUILD = 0;
