(** Where the first function evaluates an operand, the second evaluates its last version to a value
    that is as good. *)

From Coq Require Import FunctionalExtensionality.
From Vouch Require Import Spec.Result Proof.Base.Results Checker.Rewriting.Aliasing Checker.Rewriting.Obligations
  Checker.Rewriting.Check.
From Vouch Require Export Proof.Rewriting.Obligations Proof.Rewriting.Lookahead.

Lemma eval_truncated st e m s a : eval st e m (truncated s a) = option_map (wrap_size s) (eval st e m a).
Proof.
  destruct s; [| |apply eval_low|apply eval_whole]; cbn [truncated eval]; destruct (eval st e m a) as [z|]; try easy;
    apply (f_equal Some), wrap32_small.
  - pose proof (wrap8_range z). change (0 <= wrap8 z < 4294967296). lia.
  - pose proof (wrap16_range z). change (0 <= wrap16 z < 4294967296). lia.
Qed.

Lemma eval_zero_check st e m a : eval st e m (zero_check a) = option_map (fun z => Z.b2z (z =? 0)) (eval st e m a).
Proof.
  cbn [zero_check eval]. destruct (eval st e m a) eqn:evaluated; [|easy]. cbn [binary_defined binary_value wrap].
  now rewrite (eval_wrap64 _ _ _ _ _ evaluated).
Qed.

Lemma eval_outcome st e m negated a :
  eval st e m (outcome_of negated a) = option_map (fun z => Z.b2z (Bool.eqb negated (z =? 0))) (eval st e m a).
Proof.
  destruct negated; cbn [outcome_of]; rewrite !eval_zero_check; destruct (eval st e m a) as [z|]; try easy;
    cbn [option_map]; now destruct (z =? 0).
Qed.

Lemma poke_wrapped m s address z : poke m s address (wrap_size s z) = poke m s address z.
Proof.
  unfold poke. f_equal. extensionality byte. destruct (in_range _ _ _) eqn:inside; [|easy].
  apply in_range_true in inside.
  replace (wrap_size s z) with (z mod 2 ^ (8 * size_bytes s)) by (rewrite wrap_size_mod; now destruct s).
  rewrite !wrap8_mod. change 256 with (2 ^ 8). apply Z.bits_inj'. intros position natural.
  rewrite !testbit_mod, !Z.shiftr_spec, testbit_mod by lia. destruct (Z.ltb_spec position 8); [|easy].
  now rewrite (proj2 (Z.ltb_lt _ _)) by lia.
Qed.

Section Operands.
  Context (i : image) (frame : Z) (st : setting) (placed : frame_placed i frame st) (new_from : var)
    (scopes : PositiveMap.t scope) (sc : scope) (old new : env) (m : memory)
    (described : describes i st scopes sc new m) (same_old : agree (is_old new_from) old new).

  Lemma check_old_sound a done : check_old new_from a = Ok done -> eval st old m a = eval st new m a.
  Proof. unfold check_old. destruct (mentions_only _ a) eqn:only_old; [|easy]. eauto using eval_agree. Qed.

  (** [kept] is what the versions have in common. *)
  Definition replaced (kept : Z -> Z) (o : operand) (versions : list expr) (z : Z) : Prop :=
    exists last, eval st new m (latest o) = Some last /\ kept last = kept z /\ all_equal st new m versions (kept z).

  Lemma check_history_sound observe kept o versions z :
    (forall a, eval st new m (observe a) = option_map kept (eval st new m a)) ->
    check_history i frame sc observe o = Ok versions -> eval st new m (first o) = Some z -> replaced kept o versions z.
  Proof.
    intros observing checked evaluated.
    apply (check_steps_sound i frame st placed scopes sc new m described _ (kept z)) in checked as [all last];
      [|now rewrite observing, evaluated].
    rewrite observing in last. unfold replaced, latest. destruct (eval st new m (fold_left _ _ _)); [|easy].
    injection last as same. eauto.
  Qed.

  Lemma check_operand_sound observe kept o versions z :
    (forall a, eval st new m (observe a) = option_map kept (eval st new m a)) ->
    check_operand i frame new_from sc observe o = Ok versions -> eval st old m (first o) = Some z ->
      replaced kept o versions z.
  Proof.
    unfold check_operand. intros observing checked. peel checked as [|] only_old.
    rewrite (check_old_sound _ _ only_old). eauto using check_history_sound.
  Qed.

  Lemma check_address_sound o versions z :
    check_operand i frame new_from sc (Unary Low) o = Ok versions -> eval st old m (first o) = Some z ->
    replaced wrap32 o versions z.
  Proof. apply check_operand_sound, eval_low. Qed.

  Lemma check_stored_sound s o versions z :
    check_operand i frame new_from sc (truncated s) o = Ok versions -> eval st old m (first o) = Some z ->
    replaced (wrap_size s) o versions z.
  Proof. apply check_operand_sound, eval_truncated. Qed.

  Lemma check_whole_sound o versions z :
    check_whole i frame new_from sc o = Ok versions -> eval st old m (first o) = Some z ->
      eval st new m (latest o) = Some z.
  Proof.
    intros checked evaluated. apply (check_operand_sound _ (fun y => y) _ _ z) in checked as (last & -> & -> & _);
      try easy.
    intros a. now destruct (eval st new m a).
  Qed.

  Lemma check_words_sound operands done : check_each (check_whole i frame new_from sc) operands = Ok done ->
    forall values, eval_list st old m (map (version Before) operands) = Some values ->
    eval_list st new m (map (version After) operands) = Some values.
  Proof.
    induction operands as [|o rest IHrest]; [easy|]. cbn [check_each map eval_list version]. intros checked values.
    peel checked as [versions|] this_one. destruct (eval st old m (first o)) eqn:evaluated; [|easy].
    destruct (eval_list st old m _); [|easy].
    now rewrite (check_whole_sound _ _ _ this_one evaluated), (IHrest checked _ eq_refl).
  Qed.

  Lemma check_registers_sound (moves : list (var * operand)) done :
    check_each (fun move => check_whole i frame new_from sc (snd move)) moves = Ok done ->
    forall values, eval_moves st old m (moves_of Before moves) = Some values ->
    eval_moves st new m (moves_of After moves) = Some values.
  Proof.
    unfold moves_of. induction moves as [|[x o] rest IHrest]; [easy|].
    cbn [check_each map eval_moves version fst snd] in *.
    intros checked values. peel checked as [versions|] this_one. destruct (eval st old m (first o)) eqn:evaluated;
      [|easy].
    destruct (eval_moves st old m _); [|easy].
    now rewrite (check_whole_sound _ _ _ this_one evaluated), (IHrest checked _ eq_refl).
  Qed.

  Lemma check_old_value_sound x safety defined o versions z :
    is_old new_from x = true -> check_value i frame new_from sc x safety defined o = Ok versions ->
    eval st old m (first o) = Some z -> replaced (wrap (var_width x)) o versions z.
  Proof.
    unfold check_value. intros -> checked%explained.
    exact (check_operand_sound _ _ _ _ _ (eval_held_in _ _ _ x) checked).
  Qed.

  Lemma check_new_value_sound x safety defined o versions :
    is_old new_from x = false -> check_value i frame new_from sc x safety defined o = Ok versions ->
    Forall (fun a => exists z, eval st new m a = Some z) defined ->
      exists z, replaced (wrap (var_width x)) o versions z.
  Proof.
    unfold check_value. intros -> checked%explained evaluated. peel checked as [|] safe.
    destruct (check_safe_sound i frame st placed scopes sc new m described _ _ _ _ safe evaluated) as [z defined_first].
    exists z. exact (check_history_sound _ _ _ _ _ (eval_held_in _ _ _ x) checked defined_first).
  Qed.
End Operands.

Lemma agree_set_both which e1 e2 x y z :
  agree which e1 e2 -> wrap (var_width x) z = wrap (var_width x) y -> agree which (set_var e1 x y) (set_var e2 x z).
Proof. intros same kept other chosen. rewrite !read_set_var. destruct (other =? x)%positive; auto. Qed.

Lemma agree_set_other which e1 e2 x z : agree which e1 e2 -> which x = false -> agree which e1 (set_var e2 x z).
Proof. intros same left_out other chosen. rewrite read_set_var. destruct (Pos.eqb_spec other x); [congruence|auto]. Qed.

Lemma agree_refl which e : agree which e e.
Proof. easy. Qed.
