(** What an observer sees of a run. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words.

(** How many bytes one access moves. *)
Inductive size : Set := Size1 | Size2 | Size4 | Size8.

Definition size_bytes (s : size) : Z :=
  match s with Size1 => 1 | Size2 => 2 | Size4 => 4 | Size8 => 8 end.

Definition wrap_size (s : size) (z : Z) : Z :=
  match s with Size1 => wrap8 z | Size2 => wrap16 z | Size4 => wrap32 z | Size8 => wrap64 z end.

Inductive event_value : Set :=
| EventWord (bits : Z)
| EventLong (bits : Z)
| EventSingle (bits : Z)
| EventDouble (bits : Z)
| EventBytes (bytes : list Z).

Inductive event : Set :=
(** A library function did input or output. *)
| Called (name : string) (arguments results : list event_value)
(** A volatile read. The world answers with a number, or leaves what was last stored. *)
| Read (address : Z) (s : size) (answer : option Z)
(** A volatile write. The source has no number for an undefined value, nor for the address of a
    local or heap object; the machine always has one. *)
| Written (address : Z) (s : size) (value : option Z).

Definition trace : Set := list event.

(** A machine's event shows a source's if they are equal, but for a number the source lacks. *)
Inductive shows : event -> event -> Prop :=
| shows_same (e : event) : shows e e
| shows_number (address : Z) (s : size) (value : Z) :
    shows (Written address s (Some value)) (Written address s None).

(** How a run continues after a finite trace. [Spins] is running for ever with no more events. *)
Inductive ending : Set := GoesOn | Exits (status : Z) | Spins.
