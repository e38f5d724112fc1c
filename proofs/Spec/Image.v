(** The program's own bytes, as machine.sexp lists them. *)

From Coq Require Import FMapPositive.
From Vouch Require Import Spec.Words.

Inductive section_kind : Set := Code | Constants | Data.

Record section : Type := {
  kind : section_kind;
  section_start : Z;
  section_length : Z;
  (** The bytes from this offset on are zero. *)
  filled_length : Z;
  (** The others, by offset plus one. *)
  filled_bytes : PositiveMap.t Z
}.

Definition in_section (address : Z) (s : section) : bool :=
  in_range (section_start s) (section_length s) address.

Definition section_byte (s : section) (address : Z) : Z :=
  let offset := address - section_start s in
  if offset <? filled_length s then
    match PositiveMap.find (Z.to_pos (offset + 1)) (filled_bytes s) with
    | Some byte => byte
    | None => 0
    end
  else 0.

Definition make_section (k : section_kind) (start length : Z) (bytes : list Z) : section :=
  let '(next, table) :=
    fold_left (fun '(key, table) byte => (Pos.succ key, PositiveMap.add key byte table))
      bytes (xH, PositiveMap.empty Z) in
  {| kind := k; section_start := start; section_length := length;
     filled_length := Zpos next - 1; filled_bytes := table |}.

Definition section_at (sections : list section) (address : Z) : option section :=
  find (in_section address) sections.
