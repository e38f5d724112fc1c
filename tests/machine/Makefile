# Tests the trusted PowerPC semantics, extracted to OCaml, against binutils and qemu-ppc.
# `make` runs all three tests. SEED and CASES vary the first two, PROGRAMS the last.

PROOFS := ../../proofs
VOUCH := ../../target/debug/vouch
SEED := 1
CASES := 100
# These call only what library.ml supplies.
PROGRAMS := workout.c ../../examples/hello.c $(addprefix ../programs/,$(addsuffix .c, \
  bitfield-automatic-init-and-assignment constant-expression-conversions frame-above-32-kib \
  high-adjusted-address-carry long-long-register-pairs nan-comparisons \
  switch-labels-inside-statements va-list-shared-and-copied))
SOURCES := bridge.ml sampling.ml decoder.ml operands.ml instructions.ml library.ml programs.ml main.ml

.PHONY: all decoder instructions programs clean FORCE
all: decoder instructions programs

decoder: build/model
	cd build && ./model decoder $(SEED) $(CASES)

instructions: build/model build/one-step
	cd build && ./model instructions $(SEED) $(CASES)

programs: build/model
	cd build && ./model programs $(abspath $(VOUCH) $(PROGRAMS))

build/one-step: one-step.S
	mkdir -p build
	powerpc-linux-gnu-gcc -nostdlib -static $< -o $@ \
	  -Wl,--section-start=.steps=0x4000,-z,max-page-size=4096,--build-id=none,--no-warn-rwx-segments

build/model: build/semantics.cmx $(SOURCES)
	cp $(SOURCES) build/
	cd build && ocamlfind ocamlopt -w -40 semantics.cmx $(SOURCES) -o model

build/semantics.cmx: Extract.v $(PROOFS)/Spec/PowerPC/Abi.vo $(PROOFS)/Spec/PowerPC/Listing.vo
	mkdir -p build
	cd build && coqc -q -noglob -Q ../$(PROOFS) Vouch -o Extract.vo ../Extract.v
	cd build && ocamlfind ocamlopt -w -a -c semantics.mli semantics.ml

$(PROOFS)/%.vo: FORCE
	@$(MAKE) --no-print-directory -C $(PROOFS) $*.vo

clean:
	rm -rf build
