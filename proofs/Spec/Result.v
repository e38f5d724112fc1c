(** A value, or the reason why there is none. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words.

Inductive fragment : Set :=
| Text (text : string)
| Decimal (number : Z)
| Hexadecimal (number : Z).

Definition message : Set := list fragment.

Inductive result (A : Type) : Type :=
| Ok (value : A)
| Error (reason : message).
Arguments Ok {A} value.
Arguments Error {A} reason.

Declare Scope result_scope.
Open Scope result_scope.

(** These are notations so that a message is built only on failure. *)
Notation "'do' x <- first ; rest" :=
  (match first with Ok x => rest | Error reason => Error reason end)
  (at level 200, x pattern, first at level 100, rest at level 200) : result_scope.

Notation "'require' condition 'else' reason ; rest" :=
  (if condition then rest else Error reason)
  (at level 200, condition at level 100, reason at level 100, rest at level 200) : result_scope.

Notation "'obtain' x <- first 'else' reason ; rest" :=
  (match first with Some x => rest | None => Error reason end)
  (at level 200, x pattern, first at level 100, reason at level 100, rest at level 200)
  : result_scope.

(** Says where an error arose. *)
Notation "'explain' place 'in' attempt" :=
  (match attempt with Ok value => Ok value | Error reason => Error (place ++ reason)%list end)
  (at level 200, place at level 100, attempt at level 200) : result_scope.

Section Lists.
  Context {A B : Type} (f : A -> result B).

  Fixpoint map_result (items : list A) : result (list B) :=
    match items with
    | [] => Ok []
    | item :: rest => do first <- f item; do others <- map_result rest; Ok (first :: others)
    end.

  Fixpoint check_each (items : list A) : result unit :=
    match items with
    | [] => Ok tt
    | item :: rest => do _ <- f item; check_each rest
    end.
End Lists.
