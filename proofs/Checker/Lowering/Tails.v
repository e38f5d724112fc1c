(** Finds the calls after which a function does nothing but return. *)

From Vouch Require Export Spec.Clight.Semantics.

(** What a function does from some point on. *)
Inductive sequel : Set :=
| ReturnsNothing
| ReturnsTemp (temp : positive) (k : value_kind)
| DoesMore.

(** [None] for a statement that does nothing at all. *)
Fixpoint first_effect (s : statement) : option sequel :=
  match s with
  | SSkip => None
  | SSequence first second => match first_effect first with None => first_effect second | found => found end
  | SReturn None => Some ReturnsNothing
  | SReturn (Some (ETemp temp t)) => Some (ReturnsTemp temp (kind_of t))
  | _ => Some DoesMore
  end.

Definition tail_before (s : statement) (after : sequel) : sequel :=
  match first_effect s with Some found => found | None => after end.

(** Whether the function returns what the call does, or nothing. *)
Definition passes_result_on (f : procedure) (destination : option positive) (after : sequel) : bool :=
  match after, destination with
  | ReturnsNothing, _ => true
  | ReturnsTemp temp k, Some result => (temp =? result)%positive && same_kind k (temp_kind f temp)
  | _, _ => false
  end.
