(** Symbolic evaluation agrees with the real one. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation Proof.Flat.Widths.
From Vouch Require Import Checker.Simulation.Terms.
From Vouch Require Export Proof.Simulation.Terms.

(** Unfolding a mask on an unknown number takes exponential time. *)
Local Opaque wrap8 wrap16 wrap32 wrap64.

Section Evaluation.
  Context (i : image) (st : setting).
  Notation pool_valid := (pool_valid i st).

  Definition bindings_valid (V : valuation) (b : bindings) (e : env) : Prop :=
    forall x t, PositiveMap.find x b = Some t -> has V t (read_var e x).

  Lemma bindings_extends V W b e : extends V W -> bindings_valid V b e -> bindings_valid W b e.
  Proof. intros grown valid x t found. eauto using has_extends. Qed.

  Lemma add_valid V b e x t :
    bindings_valid V b e -> has V t (read_var e x) -> bindings_valid V (PositiveMap.add x t b) e.
  Proof.
    intros valid value y u. destruct (Pos.eq_dec y x) as [->|apart].
    - rewrite PositiveMap.gss. now intros [= <-].
    - rewrite PositiveMap.gso by exact apart. apply valid.
  Qed.

  Lemma evaluate_sound assume m e a : forall V b p t b' p',
    evaluate i assume a b p = Some (t, b', p') -> pool_valid m V p -> bindings_valid V b e ->
    (assume = true -> eval st e m a <> None) ->
    exists v W, eval st e m a = Some v /\ extends V W /\ pool_valid m W p' /\ bindings_valid W b' e /\ has W t v.
  Proof.
    induction a as [value|x| | |op a IHa|op a1 IHa1 a2 IHa2|s r a IHa]; cbn [evaluate eval];
      intros V b p t b' p' evaluated valid bound assumed.
    - injection evaluated as <- <- <-. exists (wrap64 value), V.
      do 4 (split; [easy|]). apply (has_known V W64), wrap64_range.
    - peel evaluated as [old|] found; injection evaluated as <- <- <-; [exists (read_var e x), V; conjuncts; auto|].
      destruct (take_id_valid i st m V p (read_var e x) valid) as (W & grown & valued & taken).
      assert (has W (Opaque (next_id p) (var_width x)) (read_var e x)) by (split; [easy|apply wrap_range]).
      exists (read_var e x), W. conjuncts; eauto using add_valid, bindings_extends.
    - injection evaluated as <- <- <-. eexists _, V. conjuncts; eauto using frame_valued.
    - injection evaluated as <- <- <-. eexists _, V. conjuncts; eauto using incoming_valued.
    - peel evaluated as [[[t1 b1] p1]|] operand. peel evaluated as [[t2 p2]|] made. injection evaluated as <- <- <-.
      destruct (IHa _ _ _ _ _ _ operand valid bound) as (x & V1 & value & grown1 & valid1 & bound1 & has1).
      { intros trusted%assumed. now destruct (eval st e m a). }
      rewrite value in *.
      destruct (make_unary_sound i st _ _ _ _ _ _ _ _ _ made valid1 has1) as (-> & W & grown & ? & ?).
      { intros trusted%assumed. now destruct (unary_defined op x). }
      eexists _, W. conjuncts; eauto using extends_trans, bindings_extends.
    - peel evaluated as [[[t1 b1] p1]|] operand1. peel evaluated as [[[t2 b2] p2]|] operand2.
      peel evaluated as [[t3 p3]|] made. injection evaluated as <- <- <-.
      destruct (IHa1 _ _ _ _ _ _ operand1 valid bound) as (x & V1 & value1 & grown1 & valid1 & bound1 & has1).
      { intros trusted%assumed. now destruct (eval st e m a1). }
      rewrite value1 in *.
      destruct (IHa2 _ _ _ _ _ _ operand2 valid1 bound1) as (y & V2 & value2 & grown2 & valid2 & bound2 & has2).
      { intros trusted%assumed. now destruct (eval st e m a2). }
      rewrite value2 in *. apply (has_extends _ _ _ grown2) in has1.
      destruct (make_binary_sound i st _ _ _ _ _ _ _ _ _ _ _ made valid2 has1 has2) as (-> & W & grown & ? & ?).
      { intros trusted%assumed. now destruct (binary_defined op x y). }
      eexists _, W. split; [reflexivity|]. split; [eauto using extends_trans|]. eauto using bindings_extends.
    - peel evaluated as [[[t1 b1] p1]|] operand. peel evaluated as [[t2 p2]|] made. injection evaluated as <- <- <-.
      destruct (IHa _ _ _ _ _ _ operand valid bound) as (x & V1 & value & grown1 & valid1 & bound1 & has1).
      { intros trusted%assumed. now destruct (eval st e m a). }
      rewrite value in *.
      destruct (make_load_sound i st _ _ _ _ _ _ _ _ _ _ made valid1 has1 assumed) as (v & loaded & W & grown & ? & ?).
      exists v, W. split; [exact loaded|]. conjuncts; eauto using extends_trans, bindings_extends.
  Qed.

  Lemma evaluate_list_sound assume m e items : forall V b p ts b' p',
    evaluate_list i assume items b p = Some (ts, b', p') -> pool_valid m V p -> bindings_valid V b e ->
    (assume = true -> eval_list st e m items <> None) ->
    exists vs W, eval_list st e m items = Some vs /\ extends V W /\ pool_valid m W p' /\
                 bindings_valid W b' e /\ Forall2 (has W) ts vs.
  Proof.
    induction items as [|a rest IHrest]; cbn [evaluate_list eval_list];
      intros V b p ts b' p' evaluated valid bound assumed.
    - injection evaluated as <- <- <-. exists [], V. conjuncts; auto.
    - peel evaluated as [[[t1 b1] p1]|] first. peel evaluated as [[[t2 b2] p2]|] others.
      injection evaluated as <- <- <-.
      destruct (evaluate_sound _ m e _ _ _ _ _ _ _ first valid bound)
        as (x & V1 & value1 & grown1 & valid1 & bound1 & has1).
      { intros trusted%assumed. now destruct (eval st e m a). }
      rewrite value1 in *.
      destruct (IHrest _ _ _ _ _ _ others valid1 bound1) as (xs & W & -> & grown2 & valid2 & bound2 & has2).
      { intros trusted%assumed. now destruct (eval_list st e m rest). }
      exists (x :: xs), W. split; [reflexivity|]. split; [eauto using extends_trans|].
      conjuncts; eauto using has_extends.
  Qed.
End Evaluation.

Lemma remove_valid V b e x v :
  bindings_valid V b e -> bindings_valid V (PositiveMap.remove x b) (set_var e x v).
Proof.
  intros valid y t. destruct (Pos.eq_dec y x) as [->|apart]; [now rewrite PositiveMap.grs|].
  rewrite PositiveMap.gro, read_set_other by exact apart. apply valid.
Qed.

Lemma bind_valid V b e x t v :
  bindings_valid V b e -> has V t v -> bindings_valid V (bind x t b) (set_var e x v).
Proof.
  intros valid value. unfold bind. destruct (width_fits _ _) eqn:fits; [|now apply remove_valid].
  intros y u. destruct (Pos.eq_dec y x) as [->|apart].
  - rewrite PositiveMap.gss, read_set_same, (has_fits _ _ _ _ value fits). now intros [= <-].
  - rewrite PositiveMap.gso, read_set_other by exact apart. apply valid.
Qed.

Lemma bind_all_valid V ts vs : Forall2 (has V) ts vs -> forall moves b e,
  bindings_valid V b e -> bindings_valid V (bind_all moves ts b) (set_vars e (combine (map fst moves) vs)).
Proof.
  induction 1 as [|t v ts vs value _ IHrest]; intros [|[x a] moves] b e valid; try exact valid.
  apply IHrest. now apply bind_valid.
Qed.

Lemma forget_scratch_valid V b e junk :
  bindings_valid V b e -> bindings_valid V (forget_scratch b) (replace_scratch e junk).
Proof.
  intros valid x t found.
  assert (is_scratch x = false /\ PositiveMap.find x b = Some t) as [kept old].
  { destruct b as [|[|] here [|]], x as [[x|x|]|[x|x|]|]; cbn in *; try easy;
      now rewrite PositiveMap.gleaf in found. }
  unfold read_var, replace_scratch. rewrite kept. now apply valid.
Qed.
