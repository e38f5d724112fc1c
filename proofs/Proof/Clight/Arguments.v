(** The places of arguments are in range, and the areas of a variadic function show them. *)

From Vouch Require Export Spec.Clight.Semantics Proof.Clight.Represents.

Definition usage_valid (u : usage) : Prop :=
  0 <= used_registers u <= 8 /\ 0 <= used_floats u <= 8 /\ 0 <= used_stack u /\ used_stack u mod 4 = 0.

(** [limit] is the size of the stack arguments. *)
Definition location_valid (limit : Z) (k : value_kind) (l : location) : Prop :=
  match l with
  | InRegister n => k = KWord /\ 3 <= n <= 10
  | InPair n => k = KLong /\ 3 <= n <= 9
  | InFloatRegister n => (k = KSingle \/ k = KDouble) /\ 1 <= n <= 8
  | OnStack offset => 0 <= offset /\ offset + kind_size k <= limit /\ offset mod 4 = 0
  end.

Lemma place_argument_valid u k : usage_valid u ->
  usage_valid (snd (place_argument u k)) /\ used_stack u <= used_stack (snd (place_argument u k)) /\
  location_valid (used_stack (snd (place_argument u k))) k (fst (place_argument u k)).
Proof.
  destruct u as [registers floats stack]. unfold usage_valid, place_argument.
  cbn [used_registers used_floats used_stack]. intros valid.
  destruct k; cbv zeta; destruct (_ <? 8) eqn:room; rewrite ?Z.ltb_lt, ?Z.ltb_ge in room;
    cbn [fst snd used_registers used_floats used_stack location_valid kind_size]; unfold round_up in *;
    (split; [|split; [|split; [auto|]]]); Z.div_mod_to_equations; lia.
Qed.

Lemma locations_from_valid kinds : forall u, usage_valid u ->
  let last := fold_left (fun u k => snd (place_argument u k)) kinds u in
  usage_valid last /\ used_stack u <= used_stack last /\
  Forall2 (location_valid (used_stack last)) kinds (locations_from u kinds).
Proof.
  induction kinds as [|k rest IHrest]; intros u valid; cbn [fold_left locations_from].
  { split; [exact valid|]. split; [lia|constructor]. }
  destruct (place_argument_valid u k valid) as (next_valid & grown & placed).
  destruct (IHrest _ next_valid) as (last_valid & grown_more & others).
  split; [exact last_valid|]. split; [lia|]. constructor; [|exact others].
  destruct (fst (place_argument u k)); cbn [location_valid] in *; trivial. lia.
Qed.

Lemma locations_valid kinds :
  usage_valid (usage_of kinds) /\
  Forall2 (location_valid (used_stack (usage_of kinds))) kinds (locations kinds).
Proof. now destruct (locations_from_valid kinds nothing_used) as (valid & _ & placed). Qed.

Lemma spread_arguments_header offset_of arguments area :
  shape_of (spread_arguments offset_of arguments area) = shape_of area /\
  live (spread_arguments offset_of arguments area) = live area.
Proof.
  unfold spread_arguments. revert area.
  induction (combine _ _) as [|[[k v] l] rest IHrest]; intros area; [now split|]. cbn [fold_left].
  destruct k, (offset_of l); try apply IHrest;
    rewrite (proj1 (IHrest _)), (proj2 (IHrest _)); apply set_cells_header.
Qed.

Lemma fill_register_area_same_blocks blocks b arguments after :
  fill_register_area blocks b arguments = Some after -> same_blocks blocks after.
Proof.
  unfold fill_register_area. destruct (find_object blocks b) as [o|] eqn:found; [|discriminate].
  destruct (accessible _ _ _); [intros [= <-]|discriminate].
  apply (set_object_same_blocks _ _ _ _ found); apply spread_arguments_header.
Qed.

Section Areas.
  Context (p : placement) (watched : Z -> bool) (general floating stack : Z -> Z).
  Context (arguments : list typed_value) (passed : arguments_match p general floating stack arguments).
  Notation limit := (used_stack (usage_of (map fst arguments))).

  Definition kind_access (k : value_kind) : size := match k with KWord | KSingle => Size4 | _ => Size8 end.

  Lemma spread_represents offset_of m base :
    (forall k l offset, location_valid limit k l -> k <> KSingle -> offset_of l = Some offset ->
       0 <= offset /\ peek m (kind_access k) (base + offset) = argument_word general floating stack k l) ->
    forall area, block_represents p watched m area base ->
    block_represents p watched m (spread_arguments offset_of arguments area) base.
  Proof.
    unfold spread_arguments. pose proof (proj2 (locations_valid (map fst arguments))) as valid.
    revert valid. generalize limit. intros bound valid shown. unfold arguments_match in passed.
    revert passed valid. generalize (locations (map fst arguments)). intros places matched.
    induction matched as [|[k v] l rest others first _ IHrest]; intros valid area held; [exact held|].
    inversion valid as [|? ? ? ? first_valid others_valid]; subst. cbn [combine fold_left].
    apply (IHrest others_valid). destruct (offset_of l) as [offset|] eqn:placed; [|now destruct k].
    enough (stored : k <> KSingle ->
              block_represents p watched m (set_cells area offset (cells_of v (kind_size k))) base)
      by (destruct k; trivial; now apply stored).
    intros spelled. destruct (shown _ _ _ first_valid spelled placed) as [inside peeked].
    apply block_represents_set_cells; trivial. apply (cells_lie_peek _ _ (kind_access k)); [now destruct k|].
    rewrite peeked. now apply cells_of_match.
  Qed.

  (** The register area, once the machine has stored the argument registers in it. *)
  Lemma represents_register_area blocks m b base after :
    represents p watched blocks m -> p b = Some base ->
    fill_register_area blocks b arguments = Some after ->
    (forall n, 3 <= n <= 10 -> peek m Size4 (base + 4 * (n - 3)) = general n) ->
    (forall n, 1 <= n <= 8 -> peek m Size8 (base + (32 + 8 * (n - 1))) = floating n) ->
    represents p watched after m.
  Proof.
    unfold fill_register_area. intros represented placed filled words doubles.
    destruct (find_object blocks b) as [o|] eqn:found; [|discriminate].
    destruct (accessible _ _ _); [injection filled as <-|discriminate].
    destruct (spread_arguments_header in_register_area arguments o) as [same_shape same_live].
    apply (represents_update _ _ _ m m b base o); auto; [congruence|].
    apply spread_represents; [|eauto using represents_block].
    intros k l offset valid spelled shown.
    destruct l as [n|n|n|]; [| | |discriminate]; unfold in_register_area in shown;
      apply (f_equal (fun o => match o with Some z => z | None => 0 end)) in shown; subst offset;
      destruct valid as [kind bounds]; (split; [lia|]); cbn [argument_word].
    - subst k. auto.
    - subst k. cbn [kind_access]. rewrite peek_pair, <- !words by lia. do 2 f_equal. lia.
    - destruct kind as [->| ->]; [contradiction|auto].
  Qed.

  (** The overflow area lies on the stack arguments. *)
  Lemma overflow_area_represents m base :
    16 <= base -> base + limit <= 0xFFFFFFF0 -> base mod 8 = 0 ->
    (forall address, base <= address < base + limit -> writable m address = true /\ watched address = false) ->
    (forall offset, 0 <= offset < limit -> offset mod 4 = 0 -> peek m Size4 (base + offset) = stack offset) ->
    block_represents p watched m (overflow_area arguments) base.
  Proof.
    intros low high aligned room words. apply spread_represents.
    - intros k [| | |position] offset valid spelled [= ->]. destruct valid as (inside & below & whole).
      split; [exact inside|]. destruct k; [| |contradiction|]; cbn [kind_size kind_access argument_word] in *;
        rewrite ?peek_pair, <- ?Z.add_assoc, !words; trivial; Z.div_mod_to_equations; lia.
    - apply blank_represents; [|exact room]. repeat split; trivial. apply locations_valid.
  Qed.
End Areas.
