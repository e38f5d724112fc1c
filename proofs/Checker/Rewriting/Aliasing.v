(** Which places in memory are apart, and which lie within others. Addresses count modulo
    [2 ^ 32]. *)

From Vouch Require Import Spec.ByteMemory Checker.Prover.Term Checker.Prover.Integers
  Checker.Rewriting.Syntax Checker.Rewriting.Scope Checker.Rewriting.Translation.

(** A span whose start is a term. *)
Definition extent : Set := term * Z.

(** A span's start has no load, so any moment will do. *)
Definition extent_of (s : span) : extent := (translate_at xH (span_start s), span_length s).

(** [distance], with a short cut for the commonest case. *)
Definition gap (a b : term) : option Z :=
  match as_literal a, as_literal b with
  | Some x, Some y => Some (wrap32 (y - x))
  | _, _ => distance a b
  end.

Definition lies_within (inner outer : extent) : bool :=
  match gap (fst outer) (fst inner) with Some d => d + snd inner <=? snd outer | None => false end.

Definition place_within (inner outer : place) : bool :=
  every (fun big => any (fun small => lies_within (extent_of small) (extent_of big)) inner) outer.

(** Whether a block's [writes] covers all that happened since its dominator's moment. *)
Definition accounts_for (written : option (list place)) (sc : scope) (past : moment) : bool :=
  match written with
  | None => true
  | Some [] => (past =? now sc)%positive
  | Some places => only_written (fun p => any (place_within p) places) (changes sc) past (now sc)
  end.

Section Apart.
  Context (i : image) (frame : Z).

  Definition in_static_data (address length : Z) : bool :=
    any (fun '(first, count) => (first <=? address) &&& (address + length <=? first + count))
      (static_ranges i).

  Definition is_constant (address : Z) : bool :=
    match constant_byte i address with Some _ => true | None => false end.

  Definition in_constant_data (address length : Z) : bool :=
    (length <=? 1024) &&& is_constant address
    &&& every is_constant (addresses_from address (Z.to_nat length)).

  Definition frame_and_static (a b : extent) : bool :=
    match as_literal (fst b) with
    | Some address => lies_within a (FrameBase, frame) &&& in_static_data address (snd b)
    | None => false
    end.

  Definition are_apart (a b : extent) : bool :=
    match gap (fst a) (fst b) with
    | Some d => (snd a <=? d) &&& (d + snd b <=? 0x100000000)
    | None => frame_and_static a b ||| frame_and_static b a
    end.

  (** Whether a load that was defined at the moment [past] would give the same now. *)
  Definition is_unchanged (sc : scope) (known : definitions) (past : moment) (s : size) (r : region)
      (address : term) : bool :=
    let unfolded (e : extent) := (unfold_definitions i known (fst e), snd e) in
    let loaded := map extent_of (region_place r) ++ [unfolded (address, size_bytes s)] in
    only_written
      (any (fun stored => any (are_apart (unfolded (extent_of stored))) loaded))
      (changes sc) past (now sc)
    ||| match r with InStatic first length => in_constant_data first length | _ => false end.
End Apart.
