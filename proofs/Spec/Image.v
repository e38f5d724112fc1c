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
  (** The others, by [byte_key]. *)
  filled_bytes : PositiveMap.t Z
}.

Fixpoint mirror (digits done : positive) : positive :=
  match digits with xH => done | xO rest => mirror rest (xO done) | xI rest => mirror rest (xI done) end.

(** Bytes count from 1. A map branches on a key's last digit first, so the digits after the leading
    one are reversed: neighbouring bytes then lie together, which is much faster. *)
Definition byte_key (number : positive) : positive := mirror number xH.

Definition in_section (address : Z) (s : section) : bool :=
  in_range (section_start s) (section_length s) address.

Definition section_byte (s : section) (address : Z) : Z :=
  let offset := address - section_start s in
  if offset <? filled_length s then
    match PositiveMap.find (byte_key (Z.to_pos (offset + 1))) (filled_bytes s) with
    | Some byte => byte
    | None => 0
    end
  else 0.

Definition make_section (k : section_kind) (start length : Z) (bytes : list Z) : section :=
  let '(next, table) :=
    fold_left (fun '(number, table) byte => (Pos.succ number, PositiveMap.add (byte_key number) byte table))
      bytes (xH, PositiveMap.empty Z) in
  {| kind := k; section_start := start; section_length := length;
     filled_length := Zpos next - 1; filled_bytes := table |}.

Definition section_at (sections : list section) (address : Z) : option section :=
  find (in_section address) sections.
