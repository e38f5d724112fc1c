(** Computations that talk to the outside, and the worlds that answer them. *)

From Coq Require Import String.
From Vouch Require Export Spec.Words Spec.Events.

(** Each of the last three causes one event, and goes on according to the answer. *)
Inductive dialogue (A : Type) : Type :=
| Done (conclusion : A)
| Fails
| Calls (name : string) (arguments : list event_value) (next : list event_value -> dialogue A)
| Reads (address : Z) (s : size) (next : option Z -> dialogue A)
| Writes (address : Z) (s : size) (number : option Z) (next : dialogue A).
Arguments Done {A} conclusion.
Arguments Fails {A}.
Arguments Calls {A} name arguments next.
Arguments Reads {A} address s next.
Arguments Writes {A} address s number next.

Fixpoint and_then {A B : Type} (first : dialogue A) (rest : A -> dialogue B) : dialogue B :=
  match first with
  | Done conclusion => rest conclusion
  | Fails => Fails
  | Calls name arguments next => Calls name arguments (fun results => and_then (next results) rest)
  | Reads address s next => Reads address s (fun answer => and_then (next answer) rest)
  | Writes address s number next => Writes address s number (and_then next rest)
  end.

Notation "'let!' x := first 'in' rest" := (and_then first (fun x => rest))
  (at level 200, x pattern, first at level 200, rest at level 200).

Notation "'need' x := first 'in' rest" := (match first with Some x => rest | None => Fails end)
  (at level 200, x pattern, first at level 200, rest at level 200).

(** With suitable answers, the dialogue has the trace [t] and ends with [conclusion]. *)
Fixpoint concludes {A : Type} (d : dialogue A) (t : trace) (conclusion : A) : Prop :=
  match d with
  | Done reached => t = [] /\ conclusion = reached
  | Fails => False
  | Calls name arguments next => exists results rest,
      t = Called name arguments results :: rest /\ concludes (next results) rest conclusion
  | Reads address s next => exists answer rest,
      t = Read address s answer :: rest /\ concludes (next answer) rest conclusion
  | Writes address s number next => exists rest,
      t = Written address s number :: rest /\ concludes next rest conclusion
  end.

(** The events so far, the latest first. *)
Definition history : Set := list event.

(** A world decides each answer from the question and the history. It may refuse. *)
Record world : Type := {
  answer_call : history -> string -> list event_value -> option (list event_value);
  answer_read : history -> Z -> size -> option (option Z);
  accept_write : history -> Z -> size -> option Z -> bool
}.

Definition allows (w : world) (past : history) (e : event) : Prop :=
  match e with
  | Called name arguments results => answer_call w past name arguments = Some results
  | Read address s answer => answer_read w past address s = Some answer
  | Written address s number => accept_write w past address s number = true
  end.

(** The paper's W ⊨ t, for a trace that follows [past]. *)
Fixpoint consistent (w : world) (past : history) (t : trace) : Prop :=
  match t with
  | [] => True
  | e :: rest => allows w past e /\ consistent w (e :: past) rest
  end.

(** Holds the dialogue with a world. *)
Fixpoint play {A : Type} (w : world) (past : history) (d : dialogue A) : option (A * history) :=
  match d with
  | Done conclusion => Some (conclusion, past)
  | Fails => None
  | Calls name arguments next =>
      match answer_call w past name arguments with
      | Some results => play w (Called name arguments results :: past) (next results)
      | None => None
      end
  | Reads address s next =>
      match answer_read w past address s with
      | Some answer => play w (Read address s answer :: past) (next answer)
      | None => None
      end
  | Writes address s number next =>
      if accept_write w past address s number then play w (Written address s number :: past) next
      else None
  end.
