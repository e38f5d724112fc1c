# Builds every .v file below this folder; `make Dir/File.vo` builds one and what it needs.

SOURCES := $(sort $(shell find . -name '*.v' | sed 's|^\./||'))
PROJECT := -Q . Vouch $(SOURCES)

.PHONY: all clean FORCE
all clean: Makefile.coq
	@$(MAKE) --no-print-directory -f Makefile.coq $@

%.vo: Makefile.coq FORCE
	@$(MAKE) --no-print-directory -f Makefile.coq $@
%.vos: Makefile.coq FORCE
	@$(MAKE) --no-print-directory -f Makefile.coq $@
%.vok: Makefile.coq FORCE
	@$(MAKE) --no-print-directory -f Makefile.coq $@

Makefile.coq: _CoqProject
	@coq_makefile -f _CoqProject -o $@

# Rewritten only when the list of files changes.
_CoqProject: FORCE
	@echo '$(PROJECT)' | cmp -s - $@ || echo '$(PROJECT)' > $@
