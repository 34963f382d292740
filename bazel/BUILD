# Repository rules and compiler options; this package builds nothing.
