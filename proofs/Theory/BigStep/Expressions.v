(** The rules for expressions say just what the small-step semantics computes. *)

From Vouch Require Export Theory.BigStep.Rules.

Section Expressions.
  Context (names : environment) (st : state).
  Local Notation value_here := (value_of names (temps_of st) (memory_of st)).
  Local Notation place_here := (place_of names (temps_of st) (memory_of st)).
  Local Notation evaluate_here := (evaluate names (temps_of st) (memory_of st)).

  Lemma eval_computes :
    (forall a target, eval_lvalue names st a target -> evaluate_here a = Some (Lvalue target)) /\
    (forall a v, eval_rvalue names st a v -> value_here a = Some v).
  Proof.
    apply eval_induction; unfold value_of; intros; cbn [evaluate]; try destruct chosen;
      repeat match goal with
             | known : ?computation = Some _ |- context [?computation] => rewrite known; cbn [operand_place]
             end; trivial.
  Qed.

  Definition derivable (a : expression) (computed : option operand) : Prop :=
    match computed with
    | Some (Lvalue target) => eval_lvalue names st a target
    | Some (Rvalue v) => eval_rvalue names st a v
    | None => True
    end.

  Lemma derivable_value a computed v :
    derivable a computed -> operand_value (memory_of st) (type_of a) computed = Some v -> eval_rvalue names st a v.
  Proof. destruct computed as [[x|target]|]; cbn; [congruence|apply rvalue_load|discriminate]. Qed.

  Lemma derivable_place a computed target :
    derivable a computed -> operand_place computed = Some target -> eval_lvalue names st a target.
  Proof. destruct computed as [[x|found]|]; cbn; congruence. Qed.

  Lemma evaluate_derivable a : derivable a (evaluate_here a).
  Proof.
    induction a; cbn [evaluate]; unfold option_map;
      repeat match goal with
             | |- context [match ?computation with _ => _ end] =>
                 lazymatch computation with
                 | context [match _ with _ => _ end] => fail
                 | _ => let computed := fresh "computed" in destruct computation eqn:computed
                 end
             end; try exact I; cbn [derivable].
    all: econstructor; solve [eauto using derivable_value, derivable_place].
  Qed.

  Theorem eval_rvalue_spec (a : expression) (v : value) : eval_rvalue names st a v <-> value_here a = Some v.
  Proof. split; [apply eval_computes|apply derivable_value, evaluate_derivable]. Qed.

  Theorem eval_lvalue_spec (a : expression) (target : place) :
    eval_lvalue names st a target <-> place_here a = Some target.
  Proof.
    split; [|apply derivable_place, evaluate_derivable].
    unfold place_of. now intros ->%(proj1 eval_computes).
  Qed.

  Lemma argument_of_spec a passed : argument_of names (temps_of st) (memory_of st) a = Some passed <->
    exists v, value_here a = Some v /\ passed = typed_as a v /\ passed <> (KSingle, VUndefined).
  Proof.
    unfold argument_of, typed_as. destruct (value_here a) as [v|]; [|now split; [|intros (v & missing & _)]].
    split.
    - intros accepted. exists v.
      destruct (kind_of (type_of a)); [| |destruct (as_kind KSingle v)|]; now inversion accepted.
    - intros (same & [= <-] & -> & storable). destruct (kind_of (type_of a)); trivial. now destruct (as_kind KSingle v).
  Qed.

  Theorem eval_list_spec (arguments : list expression) (values : list typed_value) :
    eval_list names st arguments values <-> arguments_of names (temps_of st) (memory_of st) arguments = Some values.
  Proof.
    split.
    - induction 1 as [|a rest v values first%eval_rvalue_spec storable _ IHothers]; [reflexivity|].
      cbn [arguments_of]. rewrite (proj2 (argument_of_spec a (typed_as a v))), IHothers; eauto.
    - revert values. induction arguments as [|a rest IHrest]; cbn [arguments_of]; intros values.
      { intros [= <-]. constructor. }
      destruct (argument_of _ _ _ a) as [passed|] eqn:first; [|discriminate].
      destruct (arguments_of _ _ _ rest) as [others|]; [intros [= <-]|discriminate].
      apply argument_of_spec in first as (v & first%eval_rvalue_spec & -> & storable). constructor; auto.
  Qed.

  Lemma eval_test_spec a answer :
    eval_test names st a answer <-> truth_of names (temps_of st) (memory_of st) a = Some answer.
  Proof.
    unfold truth_of. split; [now intros (v & ->%eval_rvalue_spec & decided)|].
    destruct (value_here a) as [v|] eqn:evaluated; [|discriminate]. exists v. now rewrite eval_rvalue_spec.
  Qed.

  Lemma eval_volatile_spec a f address :
    eval_volatile names st a f address <-> volatile_place names (temps_of st) (memory_of st) a = Some (f, address).
  Proof.
    unfold volatile_place. split; [now intros (target & ->%eval_lvalue_spec & -> & -> & ->)|].
    destruct (place_here a) as [target|] eqn:located; [|discriminate].
    destruct (format_of _ _) as [found|] eqn:scalar; [|discriminate].
    destruct (well_aligned _ _ _) eqn:aligned; [intros [= <- <-]|discriminate].
    exists target. now rewrite eval_lvalue_spec.
  Qed.

  (** * Expressions have one value *)

  Lemma eval_rvalue_unique a v1 v2 : eval_rvalue names st a v1 -> eval_rvalue names st a v2 -> v1 = v2.
  Proof. rewrite !eval_rvalue_spec. congruence. Qed.

  Lemma eval_lvalue_unique a p1 p2 : eval_lvalue names st a p1 -> eval_lvalue names st a p2 -> p1 = p2.
  Proof. rewrite !eval_lvalue_spec. congruence. Qed.

  Lemma eval_volatile_unique a f1 f2 address1 address2 :
    eval_volatile names st a f1 address1 -> eval_volatile names st a f2 address2 -> f1 = f2 /\ address1 = address2.
  Proof. rewrite !eval_volatile_spec. split; congruence. Qed.
End Expressions.
