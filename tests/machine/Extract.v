(** Extracts the PowerPC semantics, as it stands in proofs/Spec, for the tests beside this file. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlString.
From Vouch Require Import Spec.PowerPC.Abi Spec.PowerPC.Listing.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".

Extraction "semantics.ml" execute listing_parts helper_names helper_results.
