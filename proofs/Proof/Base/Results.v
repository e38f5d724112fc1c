(** Taking apart a computation that is known to have succeeded. *)

From Vouch Require Import Spec.Words Spec.Result.

(** Splits the first [match] or [if] of [succeeded : ... = Ok _] or [... = Some _], dropping the
    cases that fail. *)
Tactic Notation "peel" hyp(succeeded) "as" simple_intropattern(parts) ident(equation) :=
  match type of succeeded with
  | match ?scrutinee with _ => _ end = _ =>
      destruct scrutinee as parts eqn:equation; try discriminate succeeded
  end.

Lemma explained {A} place (attempt : result A) item : (explain place in attempt) = Ok item -> attempt = Ok item.
Proof. now destruct attempt. Qed.

Lemma map_result_spec {A B} (f : A -> result B) items values :
  map_result f items = Ok values -> Forall2 (fun item value => f item = Ok value) items values.
Proof.
  revert values; induction items as [|item rest IHrest]; cbn; intros values mapped.
  - injection mapped as <-. constructor.
  - peel mapped as [first|] first_ok. peel mapped as [others|] others_ok.
    injection mapped as <-. auto.
Qed.

Lemma check_each_spec {A B} (f : A -> result B) items done :
  check_each f items = Ok done -> forall item, In item items -> exists value, f item = Ok value.
Proof.
  induction items as [|first rest IHrest]; cbn; intros checked item member; [contradiction|].
  peel checked as [value|] first_ok. destruct member as [<-|later]; eauto.
Qed.
