(** Extracts the checker to OCaml. Numbers stay Coq's own; only booleans, options, pairs, lists and
    characters become OCaml's. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlString.
From Vouch Require Checker.Check.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".

Extract Constant Check.map_in_parallel => "Parallel.map".

Extraction "extracted.ml" Check.check.
