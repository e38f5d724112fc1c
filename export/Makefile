# Builds build/vouch-checker. It needs the definitions under ../proofs, and none of the proofs.
# `make build/vouch-interp` builds the reference interpreter, also from definitions alone.

PROOFS := ../proofs
OCAMLOPT := ocamlfind ocamlopt

build/vouch-checker: build/extracted.cmx driver.ml
	cp driver.ml build/
	cd build && $(OCAMLOPT) -w -40 unix.cmxa parallel.cmx extracted.cmx driver.ml -o vouch-checker.new
	mv build/vouch-checker.new $@

build/extracted.cmx: build/extracted.ml parallel.ml
	cp parallel.ml build/
	cd build && $(OCAMLOPT) -w -a -c parallel.ml extracted.mli extracted.ml

build/extracted.ml: Extract.v $(PROOFS)/Checker/Check.vo
	mkdir -p build
	cd build && coqc -q -noglob -Q ../$(PROOFS) Vouch -o Extract.vo ../Extract.v

build/vouch-interp: build/semantics.cmx interpreter.ml
	cp interpreter.ml build/
	cd build && $(OCAMLOPT) -w -40 semantics.cmx interpreter.ml -o vouch-interp.new
	mv build/vouch-interp.new $@

build/semantics.cmx: build/semantics.ml
	cd build && $(OCAMLOPT) -w -a -c semantics.mli semantics.ml

build/semantics.ml: ExtractInterpreter.v $(PROOFS)/Theory/Library/Startup.vo
	mkdir -p build
	cd build && coqc -q -noglob -Q ../$(PROOFS) Vouch -o ExtractInterpreter.vo ../ExtractInterpreter.v

$(PROOFS)/%.vo: FORCE
	@$(MAKE) --no-print-directory -C $(PROOFS) $*.vo

.PHONY: FORCE clean
clean:
	rm -rf build
