# Builds build/vouch-checker. It needs the definitions under ../proofs, and none of the proofs.

PROOFS := ../proofs
OCAMLOPT := ocamlfind ocamlopt

build/vouch-checker: build/extracted.cmx driver.ml
	cp driver.ml build/
	cd build && $(OCAMLOPT) -w -40 extracted.cmx driver.ml -o vouch-checker.new
	mv build/vouch-checker.new $@

build/extracted.cmx: build/extracted.ml
	cd build && $(OCAMLOPT) -w -a -c extracted.mli extracted.ml

build/extracted.ml: Extract.v $(PROOFS)/Checker/Check.vo
	mkdir -p build
	cd build && coqc -q -noglob -Q ../$(PROOFS) Vouch -o Extract.vo ../Extract.v

$(PROOFS)/Checker/Check.vo: FORCE
	@$(MAKE) --no-print-directory -C $(PROOFS) Checker/Check.vo

.PHONY: FORCE clean
clean:
	rm -rf build
