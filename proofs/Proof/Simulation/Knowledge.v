(** What the Simulation checker knows is true of the two running functions. *)

From Vouch Require Import Spec.Result Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation.
From Vouch Require Import Checker.Simulation.Terms Checker.Simulation.Certificate Checker.Simulation.Walk.
From Vouch Require Import Proof.Simulation.Evaluation.

Local Opaque wrap8 wrap16 wrap32 wrap64.

Definition pick {A : Type} (which : side) (source target : A) : A :=
  match which with Source => source | Target => target end.

Lemma eval_moves_list st e m moves :
  eval_moves st e m moves = option_map (combine (map fst moves)) (eval_list st e m (map snd moves)).
Proof.
  induction moves as [|[x a] rest IHrest]; cbn; [reflexivity|]. rewrite IHrest.
  now destruct (eval st e m a), (eval_list st e m (map snd rest)).
Qed.

Section Knowing.
  Context (i : image) (st : setting).

  Record valid (m : memory) (es et : env) (V : valuation) (k : knowledge) : Prop := {
    terms_valid : pool_valid i st m V (terms k);
    source_valid : bindings_valid V (source_vars k) es;
    target_valid : bindings_valid V (target_vars k) et;
    tested_valid : forall id outcome, PositiveMap.find id (tested k) = Some outcome ->
      exists v, key_value V id = Some v /\ outcome = negb (v =? 0)
  }.

  Definition knows (m : memory) (es et : env) (k : knowledge) : Prop := exists V, valid m es et V k.

  Lemma knows_image m es et k : knows m es et k -> holds_image i (watched st) m.
  Proof. now intros [V [[]]]. Qed.

  Lemma knows_nothing m es et : holds_image i (watched st) m -> knows m es et no_knowledge.
  Proof.
    intros [V pool]%empty_pool_valid. exists V.
    split; [exact pool|..]; intros x t; cbn [no_knowledge source_vars target_vars tested];
      now rewrite PositiveMap.gempty.
  Qed.

  Lemma vars_valid m es et V k which : valid m es et V k -> bindings_valid V (vars_of which k) (pick which es et).
  Proof. intros []. now destruct which. Qed.

  Lemma with_vars_valid m es et V W k which b p e :
    valid m es et V k -> extends V W -> pool_valid i st m W p -> bindings_valid W b e ->
    valid m (pick which e es) (pick which et e) W (with_vars which b p k).
  Proof.
    intros [_ source target decided] grown pool bound.
    destruct which; (split; cbn; [exact pool|eauto using bindings_extends..|]);
      intros id outcome (v & valued & truth)%decided; eauto using key_value_extends.
  Qed.

  Lemma change_vars_valid m es et V k which change e :
    valid m es et V k -> bindings_valid V (change (vars_of which k)) e ->
    valid m (pick which e es) (pick which et e) V (change_vars which change k).
  Proof. intros sound bound. eapply with_vars_valid; eauto using terms_valid. Qed.

  Lemma evaluate_one_sound assume which a m es et V k t k' :
    evaluate_one i assume which a k = Some (t, k') -> valid m es et V k ->
    (assume = true -> eval st (pick which es et) m a <> None) ->
    exists v W, eval st (pick which es et) m a = Some v /\ extends V W /\ valid m es et W k' /\ has W t v.
  Proof.
    unfold evaluate_one. intros evaluated sound assumed.
    peel evaluated as [[[value b] p]|] inner. injection evaluated as <- <-.
    destruct (evaluate_sound i st _ m _ _ V _ _ _ _ _ inner (terms_valid _ _ _ _ _ sound)
                (vars_valid _ _ _ _ _ which sound) assumed) as (v & W & result & grown & pool & bound & held).
    pose proof (with_vars_valid _ _ _ _ _ _ which _ _ _ sound grown pool bound) as still.
    exists v, W. destruct which; auto.
  Qed.

  Lemma evaluate_on_sound assume which items m es et V k ts k' :
    evaluate_on i assume which items k = Some (ts, k') -> valid m es et V k ->
    (assume = true -> eval_list st (pick which es et) m items <> None) ->
    exists vs W, eval_list st (pick which es et) m items = Some vs /\ extends V W /\
                 valid m es et W k' /\ Forall2 (has W) ts vs.
  Proof.
    unfold evaluate_on. intros evaluated sound assumed.
    peel evaluated as [[[values b] p]|] inner. injection evaluated as <- <-.
    destruct (evaluate_list_sound i st _ m _ _ V _ _ _ _ _ inner (terms_valid _ _ _ _ _ sound)
                (vars_valid _ _ _ _ _ which sound) assumed) as (vs & W & result & grown & pool & bound & held).
    pose proof (with_vars_valid _ _ _ _ _ _ which _ _ _ sound grown pool bound) as still.
    exists vs, W. destruct which; auto.
  Qed.

  Lemma assign_sound assume which moves m es et k k' :
    assign i assume which moves k = Some k' -> knows m es et k ->
    (assume = true -> eval_moves st (pick which es et) m moves <> None) ->
    exists values, eval_moves st (pick which es et) m moves = Some values /\
      let e := set_vars (pick which es et) values in knows m (pick which e es) (pick which et e) k'.
  Proof.
    unfold assign. rewrite eval_moves_list. intros assigned [V sound] assumed.
    peel assigned as [[ts k1]|] evaluated. injection assigned as <-.
    destruct (evaluate_on_sound _ _ _ _ _ _ _ _ _ _ evaluated sound) as (vs & W & -> & _ & still & held).
    { intros trusted%assumed. now destruct (eval_list _ _ _ _). }
    eexists. split; [reflexivity|]. exists W. apply change_vars_valid; [exact still|].
    apply bind_all_valid; [exact held|]. eapply vars_valid, still.
  Qed.

  Lemma decide_sound m es et V k t v outcome :
    valid m es et V k -> has V t v -> decide t k = Some outcome -> outcome = negb (v =? 0).
  Proof.
    intros sound held. pose proof (has_key _ _ _ held) as keyed.
    destruct t; cbn [decide]; [destruct held as [-> _]; congruence|..];
      intros (again & valued & ->)%(tested_valid _ _ _ _ _ sound); congruence.
  Qed.

  Lemma learn_sound m es et V k t v :
    valid m es et V k -> has V t v -> knows m es et (learn t (negb (v =? 0)) k).
  Proof.
    intros [pool source target decided] keyed%has_key. exists V. split; auto.
    intros id outcome. cbn [learn tested]. destruct (Pos.eq_dec id (key t)) as [->|apart].
    - rewrite PositiveMap.gss. intros [= <-]. eauto.
    - rewrite PositiveMap.gso by exact apart. apply decided.
  Qed.

  Lemma memory_changed_sound m m' es et k :
    holds_image i (watched st) m' -> knows m es et k -> knows m' es et (memory_changed k).
  Proof. intros held [V []]. exists V. split; auto. eapply forget_loads_valid; eauto. Qed.

  Lemma forget_sound which x v m es et k :
    knows m es et k -> let e := set_var (pick which es et) x v in
    knows m (pick which e es) (pick which et e) (change_vars which (PositiveMap.remove x) k).
  Proof. intros [V sound]. exists V. eapply change_vars_valid, remove_valid, vars_valid; exact sound. Qed.

  Lemma forget_scratch_sound which junk m es et k :
    knows m es et k -> let e := replace_scratch (pick which es et) junk in
    knows m (pick which e es) (pick which et e) (change_vars which forget_scratch k).
  Proof.
    intros [V sound]. exists V. eapply change_vars_valid, forget_scratch_valid, vars_valid; exact sound.
  Qed.

  Definition holds (m : memory) (es et : env) (q : equation) : Prop :=
    eval st es m (bound_to q) = Some (read_var (pick (bound_side q) es et) (bound_var q)).

  Lemma assume_all_sound m es et known : Forall (holds m es et) known -> forall k,
    knows m es et k -> knows m es et (assume_all i known k).
  Proof.
    induction 1 as [|[which x a] rest first _ IHrest]; cbn [assume_all]; intros k [V sound]; [now exists V|].
    unfold holds in first; cbn in first.
    destruct (evaluate_one i true Source a k) as [[t k1]|] eqn:evaluated; [|now exists V].
    destruct (evaluate_one_sound _ _ _ _ _ _ _ _ _ _ evaluated sound) as (v & W & result & _ & still & held);
      cbn [pick] in *; [congruence|].
    apply IHrest. exists W. rewrite first in result. injection result as <-.
    pose proof (add_valid _ _ _ x t (vars_valid _ _ _ _ _ which still) held) as bound.
    apply (change_vars_valid _ _ _ _ _ which (PositiveMap.add x t) _ still) in bound. now destruct which.
  Qed.

  Lemma establish_all_sound m es et wanted done : forall k,
    establish_all i wanted k = Ok done -> knows m es et k -> Forall (holds m es et) wanted.
  Proof.
    induction wanted as [|[which x a] rest IHrest]; cbn [establish_all]; intros k checked [V sound]; [constructor|].
    peel checked as [[t1 k1]|] first. peel checked as [[t2 k2]|] second. peel checked as [|] equal.
    destruct (evaluate_one_sound _ _ _ _ _ _ _ _ _ _ first sound) as (v1 & V1 & result1 & _ & sound1 & held1); [easy|].
    destruct (evaluate_one_sound _ _ _ _ _ _ _ _ _ _ second sound1)
      as (v2 & V2 & [= <-] & grown & sound2 & held2); [easy|].
    constructor; [|apply (IHrest k2); [exact checked|now exists V2]].
    unfold holds; cbn [bound_to bound_side bound_var pick] in *. rewrite result1. f_equal.
    exact (same_value _ _ _ _ _ equal (has_extends _ _ _ grown _ held1) held2).
  Qed.

  Lemma share_sound x y v m es et k :
    knows m es et k -> knows m (set_var es x v) (set_var et y v) (share i x y k).
  Proof.
    intros forgotten%(forget_sound Target y v)%(forget_sound Source x v). cbn [pick] in forgotten.
    unfold share. destruct (_ && _) eqn:widths; [|exact forgotten].
    apply assume_all_sound; [|exact forgotten]. repeat constructor.
    unfold holds; cbn [bound_to bound_side bound_var pick eval]. rewrite !read_set_same.
    now destruct (var_width x), (var_width y).
  Qed.

  Lemma after_calling_sound junk m m' es et k :
    holds_image i (watched st) m' -> knows m es et k ->
    knows m' (replace_scratch es junk) (replace_scratch et junk) (after_calling i k).
  Proof.
    intros held forgotten%(memory_changed_sound _ _ _ _ _ held)
                         %(forget_scratch_sound Target junk)%(forget_scratch_sound Source junk).
    apply assume_all_sound; [repeat constructor|exact forgotten].
  Qed.

  Lemma no_difference V ts vs : Forall2 (has V) ts vs -> forall W us ws index,
    extends V W -> Forall2 (has W) us ws -> first_difference index ts us = None -> vs = ws.
  Proof.
    induction 1 as [|t v ts vs held _ IHrest]; intros W us ws index grown [|u w' us' ws' other others];
      cbn [first_difference]; try easy.
    destruct (same t u) eqn:equal; [|discriminate]. intros rest.
    f_equal; [exact (same_value _ _ _ _ _ equal (has_extends _ _ _ grown _ held) other)|eauto].
  Qed.

  Lemma match_operands_sound what source target m es et k k' values :
    match_operands i what source target k = Ok k' -> knows m es et k ->
    eval_list st es m source = Some values -> eval_list st et m target = Some values /\ knows m es et k'.
  Proof.
    unfold match_operands. intros matched [V sound] evaluated.
    peel matched as [[ts k1]|] first. peel matched as [[us k2]|] second. peel matched as [|] equal.
    injection matched as <-.
    destruct (evaluate_on_sound _ _ _ _ _ _ _ _ _ _ first sound) as (vs & V1 & result1 & _ & sound1 & held1);
      cbn [pick] in *; [congruence|].
    destruct (evaluate_on_sound _ _ _ _ _ _ _ _ _ _ second sound1)
      as (ws & V2 & result2 & grown & sound2 & held2); [easy|].
    split; [|now exists V2]. cbn [pick] in *.
    rewrite <- (no_difference _ _ _ held1 _ _ _ _ grown held2 equal) in result2. congruence.
  Qed.
End Knowing.
