#include "gleaner/version.h"

const char* gleaner_version() { return GLEANER_VERSION; }
