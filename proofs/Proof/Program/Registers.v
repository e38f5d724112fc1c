(** Arguments and results in the machine's registers, seen as Flat's variables. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Clight.Arguments.
From Vouch Require Import Proof.Lowering.Contract Proof.Lifting.Library Proof.Lifting.Variables Spec.Contract.

Definition machine_env (s : machine_state) : env := env_of s 0.

Lemma read_machine_env s r : tracked r = true -> read_var (machine_env s) (variable r) = get s r.
Proof. apply env_of_mirrors. Qed.

Lemma machine_env_holds s registers : Library.passes s registers -> holds_registers (machine_env s) registers.
Proof. intros passed x value (r & is_tracked & -> & held)%passed. now rewrite read_machine_env. Qed.

(** The registers that can carry an argument or a result. *)
Definition carriers : list register :=
  map GPR [R3; R4; R5; R6; R7; R8; R9; R10] ++ map FPR [R1; R2; R3; R4; R5; R6; R7; R8].

Definition carried (s : machine_state) : list (var * Z) := map (fun r => (variable r, get s r)) carriers.

Lemma carried_passes s : Library.passes s (carried s).
Proof.
  intros x value (r & [= <- <-] & member)%in_map_iff. exists r. rewrite wrap_get. split; [|easy].
  revert r member. now apply forallb_forall.
Qed.

Definition shows_carriers (s : machine_state) (e : env) : Prop :=
  (forall n, 3 <= n <= 10 -> general_in e n = general_register s n) /\
  (forall n, 1 <= n <= 8 -> floating_in e n = floating_register s n).

Lemma carried_shown s e : holds_registers e (carried s) -> shows_carriers s e.
Proof.
  intros held.
  assert (forall r, In r carriers -> read_var e (variable r) = get s r) as each.
  { intros r member. rewrite <- (wrap_get s r). apply held, in_map_iff. eauto. }
  split; intros n bounds.
  - assert (n = 3 \/ n = 4 \/ n = 5 \/ n = 6 \/ n = 7 \/ n = 8 \/ n = 9 \/ n = 10) as cases by lia.
    unfold general_register. rewrite <- each; repeat destruct cases as [->|cases]; subst;
      try reflexivity; vm_compute; tauto.
  - assert (n = 1 \/ n = 2 \/ n = 3 \/ n = 4 \/ n = 5 \/ n = 6 \/ n = 7 \/ n = 8) as cases by lia.
    unfold floating_register. rewrite <- each; repeat destruct cases as [->|cases]; subst;
      try reflexivity; vm_compute; tauto.
Qed.

Lemma machine_env_shown s : shows_carriers s (machine_env s).
Proof. apply carried_shown, machine_env_holds, carried_passes. Qed.

Lemma arguments_match_ext pl general floating stack general' floating' stack' arguments :
  (forall n, 3 <= n <= 10 -> general n = general' n) ->
  (forall n, 1 <= n <= 8 -> floating n = floating' n) ->
  (forall offset, 0 <= offset -> offset + 4 <= used_stack (usage_of (map fst arguments)) ->
     offset mod 4 = 0 -> stack offset = stack' offset) ->
  arguments_match pl general floating stack arguments -> arguments_match pl general' floating' stack' arguments.
Proof.
  unfold arguments_match. destruct (locations_valid (map fst arguments)) as [_ valid]. revert valid.
  generalize (used_stack (usage_of (map fst arguments))) (locations (map fst arguments)).
  intros limit places valid same_general same_floating same_stack matched. revert valid.
  induction matched as [|[k v] l rest others first _ IHrest]; intros valid; constructor;
    inversion valid as [|? ? ? ? here later]; subst; [|auto].
  cbn [fst snd] in *. destruct l; cbn [location_valid argument_word] in *.
  - now rewrite <- same_general by lia.
  - now rewrite <- !same_general by lia.
  - now rewrite <- same_floating by lia.
  - destruct k; cbn [kind_size] in here; now rewrite <- !same_stack by (Z.div_mod_to_equations; lia).
Qed.

Lemma carried_returns pl s result :
  result_matches pl (general_register s) (floating_register s) result -> returns pl result (carried s).
Proof.
  intros matched e [general floating]%carried_shown. unfold result_matches, result_word in *.
  now rewrite !general, floating by lia.
Qed.

Lemma stack_words_spec arguments : 4 * stack_words arguments = used_stack (usage_of (map fst arguments)).
Proof.
  destruct (locations_valid (map fst arguments)) as [(_ & _ & _ & aligned) _].
  unfold stack_words. Z.div_mod_to_equations. lia.
Qed.

Lemma carried_arguments pl s arguments :
  stack_words arguments = 0 ->
  arguments_match pl (general_register s) (floating_register s) (stack_argument s) arguments ->
  Lowering.Contract.passes pl false arguments (carried s) [].
Proof.
  intros none matched. pose proof (stack_words_spec arguments) as words. split; [|easy|cbn [length]; lia].
  intros e [general floating]%carried_shown. revert matched.
  apply arguments_match_ext; [symmetry; auto..|lia].
Qed.
