(** Extracts the reference interpreter to OCaml. Unlike the checker it counts in OCaml's [int] where
    Coq has [nat], since fuel in unary would not fit in memory. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlString ExtrOcamlNatInt.
From Vouch Require Import Theory.Library.Startup.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".

Extraction "semantics.ml" all_functions load_session run_session PositiveMap.elements.
