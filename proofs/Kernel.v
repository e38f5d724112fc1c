(** What the theorem for one program, as [vouch check --kernel] writes it, is stated with. *)

From Coq Require Import String Ascii.
From Coq Require Export Uint63.
From Vouch Require Export Spec.StackBound.
From Vouch Require Import Checker.Check Soundness.

(** Bytes, up to seven to a number: the first lowest, all under a leading 1. Coq loads these many
    times faster than string literals. *)
Definition packed : Set := list (list int).

Definition low_byte (number : int) : ascii :=
  let at_bit (position : int) : bool := negb (number land position =? 0)%uint63 in
  (Ascii (at_bit 1) (at_bit 2) (at_bit 4) (at_bit 8) (at_bit 16) (at_bit 32) (at_bit 64) (at_bit 128))%uint63.

Fixpoint unpack_number (most : nat) (number : int) (later : string) : string :=
  match most with
  | S fewer =>
      if (number <=? 1)%uint63 then later
      else String (low_byte number) (unpack_number fewer (number >> 8)%uint63 later)
  | O => later
  end.

Definition unpack (rows : packed) : text := map (fold_right (unpack_number 7) EmptyString) rows.

Definition place_key (offset count : Z) : positive := Z.to_pos (offset * 0x100000000 + count + 1).

(** The file of which only some parts are known. Each place is an offset and a length; [bytes]
    holds the parts one after another. *)
Definition excerpts (places : list (list int)) (bytes : packed) : file :=
  let add (state : string * PositiveMap.t string) (place : list int) :=
    match map to_Z place, state with
    | [offset; count], (rest, table) =>
        (after (Z.to_nat count) rest,
         PositiveMap.add (place_key offset count) (substring 0 (Z.to_nat count) rest) table)
    | _, _ => state
    end in
  let table := snd (fold_left add places (fold_right String.append EmptyString (unpack bytes), PositiveMap.empty _)) in
  fun offset count => PositiveMap.find (place_key offset count) table.

Definition accepts (exe : file) (source machine certificate : text) : bool :=
  match check exe source machine certificate with Ok _ => true | Error _ => false end.

Theorem accepted_correct exe source machine certificate :
  accepts exe source machine certificate = true -> correct exe source machine.
Proof.
  unfold accepts. destruct (check exe source machine certificate) eqn:accepted; [intros _|discriminate].
  exact (check_sound _ _ _ _ _ accepted).
Qed.

Definition has_line (wanted : message) (report : list message) : {In wanted report} + {~ In wanted report}.
Proof. apply in_dec, list_eq_dec. decide equality; auto using string_dec, Z.eq_dec. Defined.

(** The checker accepts, with this stack bound, and finds an indirect call only if [indirect]. *)
Definition accepts_within (exe : file) (source machine certificate : text) (bytes : Z) (indirect : bool) : bool :=
  match check exe source machine certificate with
  | Ok report =>
      if has_line (Checker.Stack.bound_line bytes) report
      then if has_line Checker.Stack.indirect_line report then indirect else true
      else false
  | Error _ => false
  end.

Theorem accepted_within exe source machine certificate bytes indirect :
  accepts_within exe source machine certificate bytes indirect = true ->
  correct exe source machine /\ stack_suffices exe source machine bytes (if indirect then True else False).
Proof.
  unfold accepts_within. destruct (check exe source machine certificate) as [report|] eqn:accepted; [|discriminate].
  destruct (has_line _ report) as [stated|]; [|discriminate]. intros flagged.
  split; [exact (check_sound _ _ _ _ _ accepted)|].
  destruct (stack_bound_sound _ _ _ _ _ _ accepted stated) as (b & loads & fitting). exists b. split; [exact loads|].
  intros sys start s together enough t how run.
  destruct (fitting sys start s together enough t how run) as [performed|[reachable strayed]]; [now left|right].
  destruct (has_line _ report); [now subst indirect|contradiction].
Qed.
