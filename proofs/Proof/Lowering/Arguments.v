(** The lowered arguments of a call give the source's values. *)

From Vouch Require Import Proof.Lowering.Expressions.
From Vouch Require Export Checker.Lowering.Statements Proof.Lowering.Calls Proof.Lowering.Holdings.

Lemma argument_of_spec names temps blocks a passed : argument_of names temps blocks a = Some passed ->
  let k := kind_of (type_of a) in
  exists v, value_of names temps blocks a = Some v /\ passed = (k, as_kind k v) /\
    (k = KSingle -> as_kind k v <> VUndefined).
Proof.
  unfold argument_of. intros evaluated. peel evaluated as [v|] computed. exists v.
  destruct (kind_of (type_of a)), (as_kind _ v); try discriminate; now injection evaluated as <-.
Qed.

Section Arguments.
  Context (places : global_places) (here : site).
  Context (pl : placement) (blocks : block_memory) (st : setting) (names : environment).
  Context (temps : temporaries) (e : env) (m : memory).
  Notation bs := (bindings_of places here).

  Lemma each_argument {A} (lower : expression -> result A) (related : typed_value -> A -> Prop) :
    (forall a x v, let k := kind_of (type_of a) in
       lower a = Ok x -> value_of names temps blocks a = Some v -> (k = KSingle -> as_kind k v <> VUndefined) ->
       related (k, as_kind k v) x) ->
    forall sources lowered arguments, map_result lower sources = Ok lowered ->
      arguments_of names temps blocks sources = Some arguments -> Forall2 related arguments lowered.
  Proof.
    intros each sources lowered arguments all%map_result_spec. revert arguments.
    induction all as [|a x ? ? first _ IHall]; cbn [arguments_of]; intros arguments evaluated.
    - injection evaluated as <-. constructor.
    - peel evaluated as [passed|] head. peel evaluated as [others|] tail. injection evaluated as <-.
      apply argument_of_spec in head as (v & computed & -> & storable). auto.
  Qed.

  Lemma supplied_pairwise arguments values :
    Forall2 (fun passed value => forall a, value = Computed a -> denotes pl st e m a (snd passed)) arguments values ->
    supplied pl st e m arguments values.
  Proof. induction 1; constructor; auto. Qed.

  Context (represented : represents pl (watched st) blocks m) (bound : bindings_match pl blocks st bs names temps e).

  Lemma argument_denoted a x v k :
    lower_value bs a = Ok x -> value_of names temps blocks a = Some v -> denotes pl st e m x (as_kind k v).
  Proof.
    intros lowered evaluated. eapply lower_value_sound in evaluated as (word & computed & matched); try eassumption.
    exists word. auto using matches_as_kind_same.
  Qed.

  Lemma arguments_sent sources exprs arguments :
    map_result (lower_typed places here) sources = Ok exprs ->
    arguments_of names temps blocks sources = Some arguments -> Forall2 (sends pl st e m) arguments exprs.
  Proof.
    apply each_argument. unfold lower_typed. intros a typed v lowered evaluated storable.
    peel lowered as [x|] value_lowered. injection lowered as <-. constructor; eauto using lower_value_sound.
  Qed.

  Lemma arguments_supplied sources exprs arguments :
    map_result (lower_value bs) sources = Ok exprs ->
    arguments_of names temps blocks sources = Some arguments -> supplied pl st e m arguments (map Computed exprs).
  Proof.
    intros lowered evaluated. apply supplied_pairwise.
    eapply (each_argument _ (fun passed x => denotes pl st e m x (snd passed))) in evaluated; [| |exact lowered].
    - clear lowered. induction evaluated; constructor; [now intros a [= <-]|assumption].
    - intros a x v k value_lowered computed _. now apply (argument_denoted a).
  Qed.

  Lemma lowered_arguments_sound slots : holdings_match slots (site_holdings here) names temps ->
    forall sources values arguments, map_result (lower_argument places here) sources = Ok values ->
    arguments_of names temps blocks sources = Some arguments ->
    supplied pl st e m arguments values /\
    Forall2 (fun passed value => forall s, value = Pointing s -> fst passed = KWord /\ points slots s (snd passed))
      arguments values.
  Proof.
    intros holding sources values arguments lowered evaluated.
    assert (inverted : forall a value, lower_argument places here a = Ok value ->
      match value with
      | Computed x => lower_value bs a = Ok x
      | Pointing s => kind_of (type_of a) = KWord /\ held_pointer (unit_layouts names) (site_holdings here) a = Some s
      end).
    { intros a value. unfold lower_argument. rewrite (layouts_match _ _ _ _ _ _ _ bound).
      destruct (held_pointer _ _ a), (kind_of _), (lower_value bs a); try discriminate; now intros [= <-]. }
    split; [apply supplied_pairwise|]; revert lowered evaluated; apply each_argument;
      intros a value v k lowered%inverted evaluated _ x ->.
    - now apply (argument_denoted a).
    - destruct lowered as [word held]. unfold k. rewrite word. split; [reflexivity|].
      destruct (held_pointer_sound holding _ _ _ _ held evaluated) as (b & -> & own). now exists b.
  Qed.
End Arguments.
