# The whole folder is distributed, so that a new test needs no line here.
EXTRA_DIST += tests/system

dist-hook: dist-without-bytecode
.PHONY: dist-without-bytecode
dist-without-bytecode:
	chmod -R u+w '$(distdir)/tests'
	find '$(distdir)/tests' -name __pycache__ -prune -exec rm -rf {} +
