# The whole folder is distributed, so that a new test needs no line here.
EXTRA_DIST += tests/interop
