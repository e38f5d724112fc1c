(** The four properties of sizeof and field_offset from the paper's section 2.1. Members are measured
    in bits, so that they hold of bit-fields too. *)

From Vouch Require Export Proof.Base.Words Spec.Clight.Layout.

(** Members are numbered from 1. *)
Definition nth_member {A : Type} (items : list A) (index : positive) : option A :=
  nth_error items (Nat.pred (Pos.to_nat index)).

(** The paper's field_offset. [known] has the layouts of the composites before [c]. *)
Definition field_offset (known : layouts) (c : composite) (index : positive) : option member_layout :=
  PositiveMap.find index (layout_members (layout_of known c)).

(** The first bit of a member whose type has [bytes] bytes, and the first after it, counting from the
    most significant bit of the composite's first byte. *)
Definition end_bit (bytes : Z) (l : member_layout) : Z :=
  match member_bits l with
  | Some field => 8 * (member_offset l + carrier_size field) - field_shift field
  | None => 8 * (member_offset l + bytes)
  end.

Definition first_bit (bytes : Z) (l : member_layout) : Z :=
  end_bit bytes l - match member_bits l with Some field => field_width field | None => 8 * bytes end.

Definition member_size (known : layouts) (m : member) : Z := size_of known (member_type m).

(** No number in the definition is absurd. The front end makes no others. *)
Definition member_is_sane (known : layouts) (m : member) : Prop :=
  match member_placed m with
  | Whole alignment => 0 < alignment /\ 0 <= member_size known m
  | Bits count | PackedBits count => 0 <= count /\ 0 < member_size known m
  end.

Definition is_sane (known : layouts) (c : composite) : Prop :=
  0 < composite_alignment c /\ Forall (member_is_sane known) (members c).

(** The types of ISO C's objects. GNU C adds empty arrays and structs, whose size is 0. *)
Inductive has_content : layouts -> type -> Prop :=
| content_scalar known t
    (scalar : match t with TArray _ _ | TComposite _ => False | _ => True end) : has_content known t
| content_array known element count
    (some : 0 < count) (each : has_content known element) : has_content known (TArray element count)
| content_composite known id earlier c index m
    (defined : PositiveMap.find id known = Some (layout_of earlier c)) (sane : is_sane earlier c)
    (listed : nth_member (members c) index = Some m)
    (wide : match member_placed m with Whole _ => True | Bits count | PackedBits count => 0 < count end)
    (filled : has_content earlier (member_type m)) :
    has_content known (TComposite id).

(** * Placing members *)

Lemma find_add_numbered {A} (items : list A) index : forall first table,
  PositiveMap.find index (add_numbered first items table)
  = match (if (index <? first)%positive then None else nth_error items (Pos.to_nat index - Pos.to_nat first)) with
    | Some item => Some item
    | None => PositiveMap.find index table
    end.
Proof.
  induction items as [|item rest IHrest]; intros first table; cbn [add_numbered].
  { now destruct (index <? first)%positive, (Pos.to_nat index - Pos.to_nat first)%nat. }
  rewrite IHrest. destruct (Pos.ltb_spec index (Pos.succ first)) as [reached|beyond], (Pos.ltb_spec index first)
    as [below|within];
    [| |lia|].
  - apply PositiveMap.gso. lia.
  - replace index with first by lia. now rewrite Nat.sub_diag, PositiveMap.gss.
  - rewrite PositiveMap.gso by lia.
    now replace (Pos.to_nat index - Pos.to_nat first)%nat with (S (Pos.to_nat index - Pos.to_nat (Pos.succ first)))
      by lia.
Qed.

Lemma field_offset_nth known c index :
  field_offset known c index = nth_member (fst (place_members known (is_union c) 0 (members c))) index.
Proof.
  unfold field_offset, layout_of, nth_member, numbered. destruct (place_members _ _ _ _) as [places bits].
  cbn [layout_members fst]. rewrite find_add_numbered, PositiveMap.gempty, (proj2 (Pos.ltb_ge index 1)) by lia.
  rewrite Pos2Nat.inj_1, Nat.sub_1_r. now destruct (nth_error _ _).
Qed.

Lemma round_up_spec n multiple :
  0 < multiple -> n <= round_up n multiple /\ exists times, round_up n multiple = times * multiple.
Proof. intros positive. unfold round_up. split; [Z.div_mod_to_equations; lia|eauto]. Qed.

Lemma place_member_spec known free m l after : member_is_sane known m ->
  place_member free (member_size known m) (member_placed m) = (l, after) ->
  free <= first_bit (member_size known m) l /\ end_bit (member_size known m) l = after /\
  after - first_bit (member_size known m) l
  = match member_placed m with Whole _ => 8 * member_size known m | Bits count | PackedBits count => count end.
Proof.
  unfold member_is_sane, place_member, first_bit, end_bit. generalize (member_size known m) as bytes.
  destruct (member_placed m) as [alignment|count|count]; intros bytes [valid sized] placed%eq_sym;
    apply pair_equal_spec in placed as [-> ->]; cbn [member_bits member_offset carrier_size field_shift field_width].
  - destruct (round_up_spec free (8 * alignment)) as (later & times & whole); [lia|]. rewrite whole in *.
    replace (times * (8 * alignment)) with (times * alignment * 8) in * by lia. rewrite Z.div_mul; lia.
  - set (start := if _ : bool then free else _).
    assert (later : free <= start) by (unfold start; destruct (_ && _); [|apply round_up_spec]; lia).
    pose proof (Z.div_mod start (8 * bytes) ltac:(lia)) as parts.
    replace (start - start mod (8 * bytes)) with (bytes * (start / (8 * bytes)) * 8) by lia. rewrite Z.div_mul; lia.
  - Z.div_mod_to_equations. lia.
Qed.

Lemma place_members_cons known union used first rest :
  place_members known union used (first :: rest)
  = let placed := place_member (if union then 0 else used) (member_size known first) (member_placed first) in
    let others := place_members known union (Z.max used (snd placed)) rest in
    (fst placed :: fst others, snd others).
Proof.
  unfold member_size. cbn [place_members]. destruct (place_member _ _ _). cbn [snd].
  now destruct (place_members _ _ _ _).
Qed.

Lemma place_members_grows known union pending : forall used, used <= snd (place_members known union used pending).
Proof.
  induction pending as [|first rest IHrest]; intros used; [reflexivity|].
  rewrite place_members_cons. cbn [snd]. etransitivity; [apply Z.le_max_l|apply IHrest].
Qed.

(** Each member is placed somewhere, and ends within the total. *)
Lemma place_members_nth known union pending m : forall n used, nth_error pending n = Some m ->
  exists free l after, nth_error (fst (place_members known union used pending)) n = Some l /\
    place_member free (member_size known m) (member_placed m) = (l, after) /\
    (if union then 0 else used) <= free /\ after <= snd (place_members known union used pending).
Proof.
  induction pending as [|first rest IHrest]; intros [|n] used; try discriminate;
    rewrite place_members_cons; cbn [nth_error fst snd].
  - intros [= ->]. eexists (if union then 0 else used), _, _. repeat split; [apply surjective_pairing|reflexivity|].
    etransitivity; [apply Z.le_max_r|apply place_members_grows].
  - intros listed. edestruct IHrest as (free & l & after & -> & placed & later & within); [exact listed|].
    exists free, l, after. repeat split; trivial. destruct union; lia.
Qed.

Lemma sane_member known pending n m :
  Forall (member_is_sane known) pending -> nth_error pending n = Some m -> member_is_sane known m.
Proof. intros sane listed%nth_error_In. exact (proj1 (Forall_forall _ _) sane _ listed). Qed.

Lemma member_within known c index m : is_sane known c -> nth_member (members c) index = Some m ->
  exists l, field_offset known c index = Some l /\ 0 <= first_bit (member_size known m) l /\
    end_bit (member_size known m) l <= 8 * layout_size (layout_of known c) /\
    end_bit (member_size known m) l - first_bit (member_size known m) l
    = match member_placed m with Whole _ => 8 * member_size known m | Bits count | PackedBits count => count end.
Proof.
  intros [aligned sane] listed. rewrite field_offset_nth.
  destruct (place_members_nth known (is_union c) _ _ _ 0 listed)
    as (free & l & after & found & placed & later & within).
  apply place_member_spec in placed as (starts & ends & wide); [|eauto using sane_member].
  exists l. rewrite ends. repeat split; trivial; [destruct (is_union c); lia|].
  unfold layout_of. destruct (place_members _ _ _ _) as [places bits]. cbn [layout_size snd] in *.
  pose proof (proj1 (round_up_spec ((bits + 7) / 8) _ aligned)) as rounded. clear - within rounded.
  Z.div_mod_to_equations. lia.
Qed.

(** * The four properties *)

Theorem size_positive (known : layouts) (t : type) : has_content known t -> 0 < size_of known t.
Proof.
  induction 1 as [known t scalar|known element count some _ IHeach|known id earlier c index m defined sane listed wide
    _ IHfilled].
  - now destruct t as [| |[]| | | | | |].
  - now apply Z.mul_pos_pos.
  - cbn [size_of]. rewrite defined. destruct (member_within _ _ _ _ sane listed) as (l & _ & starts & ends & width).
    fold (member_size earlier m) in IHfilled. destruct (member_placed m); lia.
Qed.

Theorem field_in_range (known : layouts) (c : composite) (index : positive) (m : member) (l : member_layout) :
  is_sane known c -> nth_member (members c) index = Some m -> field_offset known c index = Some l ->
  0 <= first_bit (member_size known m) l /\ end_bit (member_size known m) l <= 8 * layout_size (layout_of known c).
Proof.
  intros sane listed found. destruct (member_within _ _ _ _ sane listed) as (same & also_found & starts & ends & _).
  replace l with same by congruence. auto.
Qed.

(** In a struct, an earlier member ends before a later one starts. *)
Theorem fields_disjoint (known : layouts) (c : composite) (index1 index2 : positive) (m1 m2 : member)
    (l1 l2 : member_layout) :
  is_sane known c -> is_union c = false -> (index1 < index2)%positive ->
  nth_member (members c) index1 = Some m1 -> field_offset known c index1 = Some l1 ->
  nth_member (members c) index2 = Some m2 -> field_offset known c index2 = Some l2 ->
  end_bit (member_size known m1) l1 <= first_bit (member_size known m2) l2.
Proof.
  intros [_ sane] struct earlier. rewrite !field_offset_nth, struct. unfold nth_member.
  assert (before : (Nat.pred (Pos.to_nat index1) < Nat.pred (Pos.to_nat index2))%nat) by lia.
  revert before. generalize (Nat.pred (Pos.to_nat index1)), (Nat.pred (Pos.to_nat index2)), 0. clear - sane.
  induction sane as [|first rest first_sane rest_sane IHrest]; intros n1 [|n2] used before; try easy.
  rewrite place_members_cons. destruct n1 as [|n1]; cbn [nth_error fst]; [|apply IHrest; lia].
  destruct (place_member used _ _) as [l after] eqn:first_placed. cbn [fst snd]. intros [= <-] [= <-] listed found.
  destruct (place_members_nth known false _ _ _ (Z.max used after) listed)
    as (free & same & last & also_found & placed & later & _).
  apply place_member_spec in first_placed, placed; eauto using sane_member. replace l2 with same by congruence. lia.
Qed.

Theorem field_offset_prefix (known : layouts) (short long : composite) (more : list member) (index : positive)
    (l : member_layout) :
  is_union long = is_union short -> members long = members short ++ more ->
  field_offset known short index = Some l -> field_offset known long index = Some l.
Proof.
  rewrite !field_offset_nth. intros -> ->. unfold nth_member. generalize (Nat.pred (Pos.to_nat index)), 0.
  induction (members short) as [|first rest IHrest]; intros [|n] used; try discriminate;
    rewrite <- app_comm_cons, !place_members_cons; cbn [nth_error fst]; auto.
Qed.

(** * The layouts that the semantics uses are these *)

Lemma find_add_layouts_below pending id : forall first known, (id < first)%positive ->
  PositiveMap.find id (add_layouts first pending known) = PositiveMap.find id known.
Proof.
  induction pending as [|c rest IHrest]; intros first known below; [reflexivity|].
  cbn [add_layouts]. rewrite IHrest, PositiveMap.gso by lia. reflexivity.
Qed.

Theorem layouts_of_spec (u : translation_unit) (id : positive) (c : composite) :
  nth_member (composites u) id = Some c ->
  let earlier := add_layouts 1 (firstn (Nat.pred (Pos.to_nat id)) (composites u)) (PositiveMap.empty layout) in
  PositiveMap.find id (layouts_of u) = Some (layout_of earlier c).
Proof.
  unfold layouts_of, nth_member.
  assert (counted : Pos.to_nat id = (Nat.pred (Pos.to_nat id) + Pos.to_nat 1)%nat) by lia.
  revert counted. generalize (Nat.pred (Pos.to_nat id)), 1%positive, (PositiveMap.empty layout).
  induction (composites u) as [|head rest IHrest]; intros [|n] first known counted; try discriminate;
    cbn [nth_error firstn add_layouts]; [|apply IHrest; lia].
  intros [= ->]. replace first with id by lia. rewrite find_add_layouts_below by lia. apply PositiveMap.gss.
Qed.
