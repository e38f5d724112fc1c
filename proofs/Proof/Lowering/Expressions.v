(** The lowering of an expression evaluates to a word that matches Clight's value. *)

From Vouch Require Import Proof.Base.Results.
From Vouch Require Export Proof.Lowering.Loads.

Lemma region_holds_anywhere p blocks st v : region_holds p blocks st Anywhere v.
Proof. now intros b offset o base. Qed.

Lemma region_holds_offset p blocks st r address distance moved :
  offset_by address distance = Some moved -> region_holds p blocks st r address -> region_holds p blocks st r moved.
Proof.
  destruct address; intros [= <-] holds other position o base [= <- _]. now apply (holds _ _ _ _ eq_refl).
Qed.

Lemma checked_format_spec t bits scalar : checked_format t bits = Ok scalar ->
  format_of t bits = scalar /\ forall f, scalar = Some f -> format_fits f = true.
Proof.
  unfold checked_format. destruct (format_of t bits) as [f|]; [destruct (format_fits f) eqn:fits|];
    intros [= <-]; split; congruence.
Qed.

Lemma pointer_cast_keeps blocks from element target v result :
  pointee from = Some element -> cast blocks from (TPointer target) v = Some result -> result = v.
Proof. destruct from; try discriminate; now intros _ [= <-]. Qed.

(** A test of [!a] or of a conditional is made of the tests of its parts. *)
Lemma truth_of_bool blocks t b result : truth blocks t (of_bool b) = Some result -> result = b.
Proof.
  unfold truth, constant. destruct (class_of t) as [[] []| |], b; try discriminate; now intros [= <-].
Qed.

Lemma truth_of_not names temps blocks a t result :
  truth_of names temps blocks (EUnary ONot a t) = Some result -> truth_of names temps blocks a = Some (negb result).
Proof.
  unfold truth_of, value_of. cbn [evaluate unary_operation type_of].
  destruct (operand_value blocks (type_of a) _) as [v|]; [|discriminate].
  destruct (truth blocks (type_of a) v); [|discriminate]. intros ->%truth_of_bool. now rewrite negb_involutive.
Qed.

Lemma truth_of_conditional names temps blocks c yes no t result :
  truth_of names temps blocks (EConditional c yes no t) = Some result ->
  exists chosen, truth_of names temps blocks c = Some chosen /\
    truth_of names temps blocks (if chosen then yes else no) = Some result.
Proof.
  unfold truth_of at 1. unfold value_of. cbn [evaluate type_of].
  fold (value_of names temps blocks c) (value_of names temps blocks yes) (value_of names temps blocks no).
  fold (truth_of names temps blocks c) (truth_of names temps blocks yes) (truth_of names temps blocks no).
  destruct (truth_of names temps blocks c) as [chosen|]; [|discriminate]. intros tested. exists chosen.
  split; [reflexivity|]. destruct chosen; (destruct (truth_of _ _ _ _); [|discriminate]);
    apply truth_of_bool in tested; congruence.
Qed.

Lemma bindings_match_work p blocks st bs names temps e e' : same_but_work e e' ->
  bindings_match p blocks st bs names temps e -> bindings_match p blocks st bs names temps e'.
Proof.
  intros same [layouts_ok temps_ok locals_ok globals_ok held_ok]. split; trivial.
  - intros temp x [own matched]%temps_ok. unfold read_var. now rewrite same.
  - intros a x v later m still. apply held_ok. intros y own. now rewrite still, same.
Qed.

Section Expressions.
  Context (p : placement) (blocks : block_memory) (st : setting) (bs : bindings).
  Context (names : environment) (temps : temporaries) (e : env) (m : memory).
  Context (represented : represents p (watched st) blocks m).
  Context (bound : bindings_match p blocks st bs names temps e).
  Notation denotes := (denotes p st e m).
  Notation region_holds := (region_holds p blocks st).

  Definition operand_matches (l : lowered) (result : operand) : Prop :=
    match l, result with
    | LoweredValue a r, Rvalue v => denotes a v /\ region_holds r v
    | LoweredPlace a r bits, Lvalue target =>
        denotes a (place_address target) /\ region_holds r (place_address target) /\ bits = place_bits target
    | _, _ => False
    end.

  Definition lowers_soundly (a : expression) : Prop :=
    forall l result, lower_operand bs a = Ok l -> evaluate names temps blocks a = Some result ->
      operand_matches l result.

  Lemma operand_value_sound a x r v : lowers_soundly a ->
    lower_pointer bs a = Ok (x, r) -> value_of names temps blocks a = Some v -> denotes x v /\ region_holds r v.
  Proof.
    unfold lowers_soundly, lower_pointer. intros sound lowering evaluation.
    destruct (held_value bs a) as [y|] eqn:held.
    { injection lowering as <- <-. split; [|apply region_holds_anywhere].
      now apply (held_match _ _ _ _ _ _ _ bound a). }
    unfold value_of, lowered_value, operand_value in *.
    destruct (lower_operand bs a) as [l|]; [|discriminate].
    destruct (evaluate names temps blocks a) as [result|]; [|discriminate]. specialize (sound _ _ eq_refl eq_refl).
    destruct l as [y ry|y ry bits], result as [u|target]; try contradiction.
    { injection lowering as <- <-. now injection evaluation as <-. }
    destruct sound as (denoted & holds & ->). peel lowering as [scalar|] checked.
    apply checked_format_spec in checked as [chosen fits]. unfold read_place in evaluation.
    rewrite chosen in evaluation.
    destruct scalar as [f|]; injection lowering as <- <-; [|now injection evaluation as <-].
    peel evaluation as [|] aligned. split; [eapply load_scalar_sound; eauto|apply region_holds_anywhere].
  Qed.

  Lemma operand_place_sound a x r bits target : lowers_soundly a ->
    lower_place bs a = Ok (x, r, bits) -> place_of names temps blocks a = Some target ->
    denotes x (place_address target) /\ region_holds r (place_address target) /\ bits = place_bits target.
  Proof.
    unfold lowers_soundly, lower_place, place_of, lowered_place, operand_place. intros sound.
    destruct (lower_operand bs a) as [[|]|]; try discriminate.
    destruct (evaluate names temps blocks a) as [[|]|]; try discriminate.
    intros [= <- <- <-] [= <-]. exact (sound _ _ eq_refl eq_refl).
  Qed.

  Lemma lower_operand_sound whole : lowers_soundly whole.
  Proof.
    induction whole
      as [bits t|temp t|x t|x t|a IHa t|a IHa index t|a IHa t|a IHa t|op a IHa t|op a IHa b IHb t|a IHa t|];
      intros l result lowering evaluation; cbn [lower_operand evaluate] in lowering, evaluation; [..|discriminate].
    5,9,10,11: peel lowering as [[x r]|] lowered_a; peel evaluation as [v|] evaluated_a;
      destruct (operand_value_sound _ _ _ _ IHa lowered_a evaluated_a) as [denoted holds].
    9,10,11: peel lowering as [[[x r] bits]|] lowered_a; peel evaluation as [target|] evaluated_a;
      destruct (operand_place_sound _ _ _ _ _ IHa lowered_a evaluated_a) as (denoted & holds & ->).
    - injection lowering as <-. injection evaluation as <-.
      split; [apply lower_constant_sound|apply region_holds_anywhere].
    - peel lowering as [x|] named. injection lowering as <-. injection evaluation as <-.
      split; [|apply region_holds_anywhere]. eexists. split; [reflexivity|].
      now apply (temps_match _ _ _ _ _ _ _ bound).
    - peel lowering as [[address r]|] named. peel evaluation as [b|] found.
      injection lowering as <-. injection evaluation as <-.
      destruct (locals_match _ _ _ _ _ _ _ bound _ _ _ named found) as [denoted holds]. now split.
    - peel lowering as [[address r]|] named. peel evaluation as [v|] found.
      injection lowering as <-. injection evaluation as <-.
      destruct (globals_match _ _ _ _ _ _ _ bound _ _ _ named found) as [denoted holds]. now split.
    - injection lowering as <-. now injection evaluation as <-.
    - peel lowering as [z|] lowered_op. injection lowering as <-.
      destruct (unary_operation _ _ _ _) eqn:computed; [injection evaluation as <-|discriminate].
      split; [eapply lower_unary_sound; eassumption|apply region_holds_anywhere].
    - peel lowering as [[y ry]|] lowered_b. peel evaluation as [u|] evaluated_b.
      destruct (operand_value_sound _ _ _ _ IHb lowered_b evaluated_b) as [denoted_b _].
      rewrite (layouts_match _ _ _ _ _ _ _ bound) in lowering. peel lowering as [z|] lowered_op.
      injection lowering as <-.
      destruct (binary_operation _ _ _ _ _ _ _) eqn:computed; [injection evaluation as <-|discriminate].
      split;
        [exact (lower_binary_sound _ _ _ _ _ represented _ _ _ _ _ _ _ _ _ _ denoted denoted_b lowered_op computed)|].
      unfold binary_operation in computed. destruct (resolve_operator _ _ _ _); try apply region_holds_anywhere;
        peel computed as [n|] number; eapply region_holds_offset; eassumption.
    - peel lowering as [z|] lowered_op. injection lowering as <-.
      destruct (cast _ _ _ _) eqn:computed; [injection evaluation as <-|discriminate].
      split; [eapply lower_cast_sound; eassumption|]. unfold cast_region.
      destruct (pointee (type_of a)) eqn:from_pointer; [destruct t|]; try apply region_holds_anywhere.
      now rewrite (pointer_cast_keeps _ _ _ _ _ _ from_pointer computed).
    - rewrite (layouts_match _ _ _ _ _ _ _ bound) in lowering. peel lowering as [part|] member.
      peel evaluation as [address|] moved. injection lowering as <-. injection evaluation as <-.
      split; [|split; [eapply region_holds_offset; eassumption|reflexivity]].
      destruct denoted as (word & evaluated & matched). destruct (offset_by_matches _ _ _ _ _ moved matched).
      eexists. eauto using eval_add_offset.
    - injection lowering as <-. now injection evaluation as <-.
    - injection lowering as <-. now injection evaluation as <-.
  Qed.

  Lemma lower_pointer_sound a x r v :
    lower_pointer bs a = Ok (x, r) -> value_of names temps blocks a = Some v -> denotes x v /\ region_holds r v.
  Proof. apply operand_value_sound, lower_operand_sound. Qed.

  Lemma lower_value_sound a x v : lower_value bs a = Ok x -> value_of names temps blocks a = Some v -> denotes x v.
  Proof.
    unfold lower_value. intros lowering evaluation. peel lowering as [[y r]|] lowered_a. injection lowering as <-.
    eapply lower_pointer_sound; eassumption.
  Qed.

  Lemma lower_place_sound a x r bits target :
    lower_place bs a = Ok (x, r, bits) -> place_of names temps blocks a = Some target ->
    denotes x (place_address target) /\ region_holds r (place_address target) /\ bits = place_bits target.
  Proof. apply operand_place_sound, lower_operand_sound. Qed.

  Lemma lower_scalar_place_sound a f x r target :
    lower_scalar_place bs a = Ok (f, x, r) -> place_of names temps blocks a = Some target ->
    format_of (type_of a) (place_bits target) = Some f /\ format_fits f = true /\
    denotes x (place_address target) /\ region_holds r (place_address target).
  Proof.
    unfold lower_scalar_place. intros lowering evaluation. peel lowering as [[[y ry] bits]|] lowered_a.
    peel lowering as [[found|]|] checked. injection lowering as -> -> ->.
    destruct (lower_place_sound _ _ _ _ _ lowered_a evaluation) as (denoted & holds & ->).
    apply checked_format_spec in checked as [chosen fits]. auto.
  Qed.

  Lemma lower_condition_sound a x opposed result :
    lower_condition bs a = Ok (x, opposed) -> truth_of names temps blocks a = Some result ->
    eval st e m x = Some (Z.b2z (xorb result opposed)).
  Proof.
    intros lowering tested. change (decides st e m (x, opposed) result). revert lowering. generalize (x, opposed).
    intros c.
    assert (in_general : (do y <- lower_value bs a; Ok (lower_truth (type_of a) y)) = Ok c -> decides st e m c result).
    { intros lowering. peel lowering as [y|] lowered_a. injection lowering as <-. unfold truth_of in tested.
      peel tested as [v|] evaluated. eapply lower_truth_sound; eauto using lower_value_sound. }
    destruct a as [| | | | | | | | |op a b t| |]; try exact in_general. destruct op; try exact in_general.
    clear in_general. cbn [lower_condition]. intros lowering.
    peel lowering as [y|] lowered_a. peel lowering as [z|] lowered_b. injection lowering as <-.
    unfold truth_of, value_of in tested. cbn [evaluate] in tested.
    destruct (operand_value blocks (type_of a) _) as [u|] eqn:evaluated_a; [|discriminate].
    destruct (operand_value blocks (type_of b) _) as [v|] eqn:evaluated_b; [|discriminate].
    unfold binary_operation in tested. cbn [resolve_operator] in tested.
    destruct (compare_values _ _ _ u v) eqn:compared; [|discriminate]. apply truth_of_bool in tested as ->.
    eapply lower_comparison_sound; [exact represented| | |exact compared]; eapply lower_value_sound; eassumption.
  Qed.
End Expressions.
