(** A site's locals as blocks in the frame. *)

From Vouch Require Export Proof.Lowering.Slots Proof.Lowering.Calls.

Record frame_in_stack (w : surroundings) (a : activation) : Prop := {
  frame_start_aligned : frame_at a mod 8 = 0;
  frame_within : stack_low w <= frame_at a /\ frame_at a + frame_size (running a) <= stack_high w
}.

(** [bound] gives the address of block [b], which lies in the frame, and a region around it. *)
Inductive local_at (w : surroundings) (a : activation) (pl : placement) (blocks : block_memory)
    (b : block) (bound : expr * region) : Prop :=
| local_placed base s
    (placed : pl b = Some base) (small : 0 <= base < 0x100000000)
    (shaped : option_map shape_of (find_object blocks b) = Some s)
    (located : forall e m, eval (setting_of w a) e m (fst bound) = Some base)
    (covered : region_covers (setting_of w a) (snd bound) base (block_size s))
    (framed : frame_at a <= base /\ base + block_size s <= frame_at a + frame_size (running a)).

Lemma local_at_grows w a pl blocks pl' blocks' b bound :
  grows pl blocks pl' blocks' -> local_at w a pl blocks b bound -> local_at w a pl' blocks' b bound.
Proof.
  intros grown [base s placed small shaped located covered framed]. exists base s; trivial.
  - now apply (grows_extends _ _ _ _ grown).
  - now rewrite (grows_shapes _ _ _ _ grown _ _ placed).
Qed.

Lemma local_at_names w a pl blocks b bound :
  local_at w a pl blocks b bound -> names_place pl blocks (setting_of w a) bound (VPointer b 0).
Proof.
  intros [base s placed small shaped located covered framed]. split.
  - intros e m. exists base. split; [apply located|]. exists base. split; [exact placed|].
    now rewrite Z.add_0_r, wrap32_small.
  - intros other offset o start [= <- _] found _ also_placed. rewrite found in shaped. cbn in shaped.
    congruence.
Qed.

Lemma numbered_pairs {A B} (R : A -> B -> Prop) left_items right_items key x y :
  Forall2 R left_items right_items -> PositiveMap.find key (numbered left_items) = Some x ->
  PositiveMap.find key (numbered right_items) = Some y -> R x y.
Proof.
  intros related. unfold numbered.
  assert (so_far : PositiveMap.find key (PositiveMap.empty A) = Some x ->
                   PositiveMap.find key (PositiveMap.empty B) = Some y -> R x y)
    by now rewrite PositiveMap.gempty.
  revert so_far. generalize 1%positive as first, (PositiveMap.empty A), (PositiveMap.empty B).
  induction related as [|a b ? ? pair _ IHrelated]; intros first left_table right_table so_far; [exact so_far|].
  apply IHrelated. destruct (Pos.eq_dec key first) as [->|different].
  - rewrite !PositiveMap.gss. congruence.
  - now rewrite !PositiveMap.gso.
Qed.

(** * Addresses *)

Lemma round_down_by_mask n bits : 0 <= bits <= 32 -> 0 <= n < 2 ^ 32 ->
  Z.land n (2 ^ 32 - 2 ^ bits) = n / 2 ^ bits * 2 ^ bits.
Proof.
  intros few small. rewrite <- Z.shiftr_div_pow2, <- Z.shiftl_mul_pow2, <- Z.ldiff_ones_r by lia.
  replace (2 ^ 32 - 2 ^ bits) with (Z.shiftl (Z.ones (32 - bits)) bits).
  - apply Z.bits_inj'. intros i counted. rewrite Z.land_spec, Z.ldiff_spec, Z.shiftl_spec, !Z.testbit_ones by lia.
    destruct (Z.lt_ge_cases i 32) as [low|high].
    + f_equal. destruct (Z.leb_spec 0 (i - bits)), (Z.ltb_spec (i - bits) (32 - bits)),
        (Z.leb_spec 0 i), (Z.ltb_spec i bits); trivial; lia.
    + now rewrite <- (Z.mod_small n (2 ^ 32)), Z.mod_pow2_bits_high by lia.
  - rewrite Z.shiftl_mul_pow2, Z.ones_equiv, Z.mul_pred_l, <- Z.pow_add_r by lia. do 2 f_equal. lia.
Qed.

Lemma power_of_two_cases alignment : is_power_of_two alignment = true -> 1 <= alignment <= 0x80000000 ->
  exists bits, 0 <= bits <= 32 /\ alignment = 2 ^ bits /\
    (alignment <= 8 -> (alignment | 8)) /\ (8 < alignment -> (8 | alignment)).
Proof.
  intros power%Z.eqb_eq bounds. exists (Z.log2 alignment). pose proof (Z.log2_nonneg alignment) as counted.
  pose proof (Z.log2_le_mono _ _ (proj2 bounds)) as few. change (Z.log2 0x80000000) with 31 in few.
  assert (divides : forall low high, 0 <= low <= high -> (2 ^ low | 2 ^ high)).
  { intros low high ordered. exists (2 ^ (high - low)). rewrite <- Z.pow_add_r by lia. f_equal. lia. }
  split; [lia|]. split; [exact power|]. split; intros compared; rewrite power.
  - apply (divides _ 3). split; [exact counted|]. exact (Z.log2_le_mono _ 8 compared).
  - apply (divides 3). split; [lia|]. apply (Z.log2_le_mono 8). lia.
Qed.

(** [injection] would try to compute with the large constants. *)
Lemma same_pairs {A B} (a c : A) (b d : B) : Ok (a, b) = Ok (c, d) -> a = c /\ b = d.
Proof. now intros [= -> ->]. Qed.

Lemma place_local_size known x offset address count :
  place_local known x offset = Ok (address, count) -> 0 <= size_of known (local_type x) <= count.
Proof.
  unfold place_local. intros placed. peel placed as [|] possible. peel placed as [|] aligned.
  rewrite !andb_true_iff, Z.leb_le in possible.
  destruct (Z.leb_spec (local_alignment x - frame_alignment) 0); apply same_pairs in placed as [_ <-]; lia.
Qed.

Lemma place_local_sound st known x offset address count :
  place_local known x offset = Ok (address, count) ->
  frame_base st mod 8 = 0 -> 0 <= frame_base st -> 0 <= offset ->
  frame_base st + offset + count < 0x100000000 ->
  exists base, (forall e m, eval st e m address = Some base) /\ base mod local_alignment x = 0 /\
    frame_base st + offset <= base /\
    base + size_of known (local_type x) <= frame_base st + offset + count.
Proof.
  intros placed frame_aligned low from high. pose proof (place_local_size _ _ _ _ _ placed) as sized.
  unfold place_local, frame_alignment in placed. peel placed as [|] possible. peel placed as [|] aligned.
  rewrite !andb_true_iff, in_range_true in possible. destruct possible as [[_ bounds] power].
  apply Z.eqb_eq in aligned. set (alignment := local_alignment x) in *.
  destruct (power_of_two_cases _ power ltac:(lia)) as (bits & few & spelled & small & large).
  assert (frame : forall e m, eval st e m Frame = Some (frame_base st)).
  { intros e m. cbn [eval]. now rewrite wrap32_small by lia. }
  destruct (Z.leb_spec (alignment - 8) 0) as [ordinary|slack]; apply same_pairs in placed as [<- <-].
  - exists (frame_base st + offset). rewrite Z.min_l in aligned by lia. repeat split; try lia.
    + intros e m. apply eval_small_offset; [apply frame|lia].
    + apply Z.mod_divide in aligned, frame_aligned; try lia. apply Z.mod_divide; [lia|].
      apply Z.divide_add_r; [|exact aligned]. apply (Z.divide_trans _ 8); [apply small; lia|assumption].
  - set (highest := frame_base st + (offset + (alignment - 8))). rewrite Z.min_r in aligned by lia.
    pose proof (Z.div_mod highest alignment ltac:(lia)) as divided.
    pose proof (Z.mod_pos_bound highest alignment ltac:(lia)) as remainder.
    assert (whole : (8 | highest / alignment * alignment)) by (apply Z.divide_mul_r, large; lia).
    destruct (large ltac:(lia)) as [eighth multiple].
    assert (rounded : frame_base st + offset <= highest / alignment * alignment <= highest).
    { rewrite (Z.mul_comm alignment) in divided. destruct whole as [eighths whole].
      revert divided remainder whole. generalize (highest / alignment * alignment), (highest mod alignment).
      unfold highest. clear - frame_aligned aligned multiple. intros base rest. Z.div_mod_to_equations. lia. }
    exists (highest / alignment * alignment). split; [|split; [apply Z.mod_mul|]; unfold highest in *; lia].
    intros e m. cbn [eval]. rewrite (eval_small_offset _ _ _ _ _ _ (frame e m)) by lia. fold highest.
    cbn [binary_defined binary_value wrap]. rewrite wrap64_small by lia.
    pose proof (round_down_by_mask highest bits few) as masked. rewrite <- spelled in masked.
    change (2 ^ 32) with 0x100000000 in masked.
    rewrite masked, wrap32_small; trivial; unfold highest in *; lia.
Qed.

Lemma place_locals_limit known pending : forall offsets free places limit,
  place_locals known pending offsets free = Ok (places, limit) -> free <= limit.
Proof.
  induction pending as [|x rest IHrest]; intros [|[offset|index shapes] later] free places limit placed;
    try discriminate;
    cbn [place_locals] in placed.
  - injection placed as _ <-. lia.
  - peel placed as [|] ordered. peel placed as [[address count]|] first. peel placed as [[others last]|] others_placed.
    injection placed as _ <-. apply IHrest in others_placed. apply place_local_size in first. lia.
  - peel placed as [[others last]|] others_placed. injection placed as _ <-. eauto.
Qed.

(** * Allocation *)

Section Allocation.
  Context (run : setup) (sound_world : sane (world run)).
  Context (stable : agreement_stable (world run) (library_agrees run)).
  Context (a : activation) (placed_frame : frame_in_stack (world run) a).
  Context (ledger : list tenancy).
  Notation w := (world run).

  Lemma owned_usable offset mine pl blocks m address :
    memory_matches run (Tenancy a offset mine :: ledger) pl blocks m -> owned a address = true ->
    writable m address = true /\ is_watched w address = false.
  Proof.
    intros matched inside. destruct (granted_usable _ _ _ _ _ matched address) as [stacked open]; [now left|].
    split; [exact open|]. now apply (stack_plain _ sound_world).
  Qed.

  (** The new placement does not depend on the machine's bytes. *)
  Lemma allocate_locals_sound known pending : forall offsets free places limit mine pl blocks m,
    place_locals known pending offsets free = Ok (places, limit) ->
    0 <= free -> limit <= frame_size (running a) ->
    (forall b address, may_claim ledger b address -> ~ spare a free address) ->
    memory_matches run (Tenancy a free mine :: ledger) pl blocks m ->
    let made := fst (allocate_locals known pending blocks) in
    let after := snd (allocate_locals known pending blocks) in
    exists pl', evolves pl blocks pl' after /\ houses pl blocks pl' after made offsets /\
      Forall2 (fun b found => forall bound, found = Some bound -> local_at w a pl' after b bound) made places /\
      (forall address, in_use pl' after address -> in_use pl blocks address \/ spare a 0 address) /\
      forall m', memory_matches run (Tenancy a free mine :: ledger) pl blocks m' ->
        memory_matches run (Tenancy a limit (rev made ++ mine) :: ledger) pl' after m'.
  Proof.
    induction pending as [|x rest IHrest];
      intros [|[offset|index shapes] later] free places limit mine pl blocks m placed
      from to outer_apart matched; try discriminate; cbn [place_locals allocate_locals] in *.
    { injection placed as <- <-. exists pl. split; [apply evolves_refl|].
      split; [apply houses_nothing|]. split; [constructor|auto]. }
    2: { peel placed as [[others last]|] others_placed. injection placed as <- ->. set (o := local_object known x).
      assert (allocated : forall m', memory_matches run (Tenancy a free mine :: ledger) pl blocks m' ->
        memory_matches run (Tenancy a free (next_block blocks :: mine) :: ledger) pl (allocate blocks o) m').
      { intros m' before. apply after_allocate_unplaced, (change_ledger _ _ _ _ _ _ before); cbn; tauto. }
      destruct (IHrest _ _ _ _ _ _ _ _ others_placed from to outer_apart (allocated _ matched))
        as (pl' & grown & housed & all_placed & used & finished).
      pose proof (memory_represents _ _ _ _ _ matched) as represented.
      pose proof (allocate_unplaced_evolves _ _ _ _ o represented) as evolved.
      destruct (allocate_locals known rest (allocate blocks o)) as [made after]. cbn [fst snd] in *.
      exists pl'. split; [eapply evolves_trans; eassumption|].
      split; [eapply houses_one; eauto using next_block_unplaced|]. split; [now constructor|]. split.
      - intros byte [(b & base & old & placed & found)|framed]%used; [left|now right].
        rewrite find_old in found by apply (placed_blocks _ _ _ _ represented _ _ placed). now exists b, base, old.
      - intros m' before. cbn [rev]. rewrite <- app_assoc. auto. }
    peel placed as [|] ordered. apply Z.leb_le in ordered. peel placed as [[address count]|] first.
    peel placed as [[others last]|] others_placed. injection placed as <- ->.
    pose proof (place_locals_limit _ _ _ _ _ _ others_placed) as below.
    pose proof (place_local_size _ _ _ _ _ first) as sized.
    destruct placed_frame as [aligned within]. pose proof (stack_bounds _ sound_world) as bounds.
    destruct (place_local_sound (setting_of w a) _ _ _ _ _ first) as (base & located & fits & low & high);
      cbn [frame_base setting_of] in *; try lia.
    set (o := local_object known x). set (placed := place_block pl (next_block blocks) base).
    assert (inside : forall byte, base <= byte < base + size_of known (local_type x) ->
              owned a byte = true /\ spare a free byte /\ ~ spare a (offset + count) byte).
    { intros byte. rewrite owned_true. unfold spare. lia. }
    assert (allocated : forall m', memory_matches run (Tenancy a free mine :: ledger) pl blocks m' ->
      memory_matches run (Tenancy a (offset + count) (next_block blocks :: mine) :: ledger) placed
        (allocate blocks o) m').
    { intros m' before. apply (after_allocate run stable sound_world a free); trivial; [|lia|].
      - apply blank_represents; [unfold fits_at; cbn [plain_shape block_size block_alignment]; lia|].
        intros byte [own _]%inside. eapply owned_usable; eassumption.
      - intros byte [_ (own & vacant & taken)%inside]. repeat (split; [assumption|]).
        intros [b claimed]%in_use_claims. apply (granted_claims _ _ _ _ _ before) in claimed; [|now left].
        destruct claimed as [(_ & _ & used)|older%outer_apart]; contradiction. }
    assert (still_apart : forall b byte, may_claim ledger b byte -> ~ spare a (offset + count) byte).
    { intros b byte older%outer_apart. unfold spare in *. lia. }
    destruct (IHrest _ _ _ _ _ _ _ _ others_placed ltac:(lia) to still_apart (allocated _ matched))
      as (pl' & grown & housed & all_placed & used & finished).
    pose proof (allocate_evolves _ _ _ _ o base (memory_represents _ _ _ _ _ matched)) as evolved.
    destruct (allocate_locals known rest (allocate blocks o)) as [made after]. cbn [fst snd] in *.
    exists pl'. split; [eapply evolves_trans; eassumption|]. split; [|split; [|split]].
    - eapply houses_one; [exact evolved|discriminate|exact housed].
    - constructor; [|exact all_placed]. intros bound [= <-]. eapply local_at_grows; [apply grown|].
      exists base (shape_of o); trivial; try (cbn; lia).
      + unfold placed, place_block. now rewrite Pos.eqb_refl.
      + now rewrite find_allocate, Pos.eqb_refl.
    - intros byte [[b [old|[_ [_ new]]]%allocate_claims]%in_use_claims|framed]%used; auto.
      + left. now exists b.
      + right. cbn in new. unfold spare. lia.
    - intros m' before. cbn [rev]. rewrite <- app_assoc. auto.
  Qed.
End Allocation.
