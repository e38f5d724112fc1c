(** Matching values with words, and cells with bytes. *)

From Vouch Require Export Proof.Base.Singles Proof.Base.ByteMemory Proof.Clight.Bits.
From Vouch Require Checker.Lowering.Calls.
Import Checker.Lowering.Calls (kind_width).

Lemma extends_refl p : extends p p.
Proof. now intros b base. Qed.

Lemma extends_trans p q r : extends p q -> extends q r -> extends p r.
Proof. intros first second b base placed. auto. Qed.

Lemma cell_matches_extends p q c byte : extends p q -> cell_matches p c byte -> cell_matches q c byte.
Proof. intros larger. destruct c; [trivial|]. intros (base & placed & spelled). exists base. auto. Qed.

Lemma cells_match_extends p q cells :
  extends p q -> forall word, cells_match p cells word -> cells_match q cells word.
Proof.
  intros larger. induction cells as [|c rest IHrest]; [trivial|].
  intros word [first others]. split; eauto using cell_matches_extends.
Qed.

Lemma matches_extends p q v word : extends p q -> matches p v word -> matches q v word.
Proof.
  intros larger. destruct v; cbn [matches]; eauto using cells_match_extends.
  intros (base & placed & equal). eauto.
Qed.

Lemma undefined_cell_matches p byte : cell_matches p undefined_cell byte.
Proof. cbn. apply Z.land_0_r. Qed.

Lemma byte_cell_matches p bits byte : wrap8 byte = wrap8 bits -> cell_matches p (byte_cell bits) byte.
Proof. intros equal. change (wrap8 byte = wrap8 (wrap8 bits)). now rewrite wrap8_wrap8. Qed.

Lemma cell_count_cons c rest : cell_count (c :: rest) = 1 + cell_count rest.
Proof. unfold cell_count. cbn [length]. lia. Qed.

Lemma cell_count_app low high : cell_count (low ++ high) = cell_count low + cell_count high.
Proof. unfold cell_count. rewrite app_length. lia. Qed.

Lemma cell_count_nonneg cells : 0 <= cell_count cells.
Proof. apply Nat2Z.is_nonneg. Qed.

Lemma cell_count_cells_of v count : 0 <= count -> cell_count (cells_of v count) = count.
Proof. unfold cell_count, cells_of. rewrite map_length, seq_length. apply Z2Nat.id. Qed.

Lemma cell_count_overwrite cells : forall chosen mask bits,
  cell_count (overwrite cells chosen mask bits) = cell_count cells.
Proof.
  induction cells as [|c rest IHrest]; intros chosen mask bits; [reflexivity|].
  cbn [overwrite]. now rewrite !cell_count_cons, IHrest.
Qed.

(** The cell that is [index] bytes from the least significant. *)
Definition nth_cell (cells : list cell) (index : Z) : cell := nth (Z.to_nat index) cells undefined_cell.

Lemma nth_cell_succ c rest index : 0 < index -> nth_cell (c :: rest) index = nth_cell rest (index - 1).
Proof.
  intros later. unfold nth_cell. now replace (Z.to_nat index) with (S (Z.to_nat (index - 1))) by lia.
Qed.

Lemma nth_cells_of v count index : 0 <= index < count -> nth_cell (cells_of v count) index = cell_of v index.
Proof.
  intros inside. unfold nth_cell, cells_of. set (f := fun i : nat => cell_of v (Z.of_nat i)).
  rewrite (nth_indep _ _ (f O)) by (rewrite map_length, seq_length; lia).
  rewrite map_nth, seq_nth by lia. unfold f. f_equal. lia.
Qed.

Section Matching.
  Context (p : placement).

  Lemma cells_match_nth cells : forall word,
    cells_match p cells word <->
    forall index, 0 <= index < cell_count cells ->
      cell_matches p (nth_cell cells index) (byte_of word index).
  Proof.
    induction cells as [|c rest IHrest]; intros word; cbn [cells_match].
    { split; [cbn; lia|trivial]. }
    pose proof (cell_count_nonneg rest) as counted. rewrite IHrest, cell_count_cons.
    assert (shifted : forall index, 0 < index -> byte_of word index = byte_of (Z.shiftr word 8) (index - 1)).
    { intros index later. unfold byte_of. rewrite Z.shiftr_shiftr by lia. do 2 f_equal. lia. }
    split.
    - intros [first others] index inside. destruct (Z.eq_dec index 0) as [->|later]; [exact first|].
      rewrite nth_cell_succ, shifted by lia. apply others. lia.
    - intros all. split; [apply (all 0); lia|]. intros index inside.
      specialize (all (index + 1) ltac:(lia)).
      now rewrite nth_cell_succ, shifted, Z.add_simpl_r in all by lia.
  Qed.

  (** Only the low bytes of the word count. *)
  Lemma cells_match_bits cells a b :
    (forall i, 0 <= i < 8 * cell_count cells -> Z.testbit a i = Z.testbit b i) ->
    cells_match p cells a -> cells_match p cells b.
  Proof.
    rewrite !cells_match_nth. intros same matched index inside.
    replace (byte_of b index) with (byte_of a index); [auto|].
    apply wrap8_eq_bits. intros i low. rewrite !Z.shiftr_spec by lia. apply same. lia.
  Qed.

  Lemma cells_match_mod cells bytes a b : cell_count cells <= bytes ->
    a mod 256 ^ bytes = b mod 256 ^ bytes -> cells_match p cells a -> cells_match p cells b.
  Proof.
    intros short. pose proof (cell_count_nonneg cells) as counted.
    change 256 with (2 ^ 8). rewrite <- Z.pow_mul_r by lia. intros equal.
    apply cells_match_bits. intros i low. apply (mod_power_bits _ _ (8 * bytes)); lia.
  Qed.

  Lemma cells_match_wrap cells w word :
    8 * cell_count cells <= width_bits w -> cells_match p cells word -> cells_match p cells (wrap w word).
  Proof.
    intros short. apply cells_match_bits. intros i low.
    rewrite testbit_wrap, (proj2 (Z.ltb_lt _ _)), andb_true_r by lia. reflexivity.
  Qed.

  Lemma cells_match_app low : forall high word,
    cells_match p (low ++ high) word <->
    cells_match p low word /\ cells_match p high (Z.shiftr word (8 * cell_count low)).
  Proof.
    induction low as [|c rest IHrest]; intros high word; cbn [app cells_match].
    - change (Z.shiftr word (8 * cell_count [])) with word. tauto.
    - pose proof (cell_count_nonneg rest) as counted.
      rewrite IHrest, cell_count_cons, Z.shiftr_shiftr, Z.mul_add_distr_l, Z.mul_1_r by lia. tauto.
  Qed.

  Lemma cell_of_matches v word index :
    matches p v word -> 0 <= index -> cell_matches p (cell_of v index) (byte_of word index).
  Proof.
    intros matched counted.
    destruct v as [|n|n|n|n|b offset|cells|]; cbn [cell_of matches] in *;
      try apply undefined_cell_matches.
    1-3: destruct matched as [-> _]; apply byte_cell_matches, wrap8_wrap8.
    - destruct matched as (base & placed & ->). now exists base.
    - destruct (Z.lt_ge_cases index (cell_count cells)) as [inside|beyond].
      + apply cells_match_nth; auto.
      + unfold cell_count in beyond. rewrite nth_overflow by lia. apply undefined_cell_matches.
  Qed.

  Lemma cells_of_match v word count : matches p v word -> cells_match p (cells_of v count) word.
  Proof.
    intros matched. apply cells_match_nth. intros index inside.
    unfold cell_count, cells_of in inside. rewrite map_length, seq_length in inside.
    rewrite nth_cells_of by lia. apply cell_of_matches; [assumption|lia].
  Qed.

  Lemma cell_agrees c byte : cell_matches p c byte -> agree_under (cell_mask c) byte (cell_bits c).
  Proof. intros matched. apply agree_under_land. destruct c; [exact matched|apply Z.land_0_r]. Qed.

  Lemma gather_agrees cells : forall word,
    cells_match p cells word -> agree_under (gather cell_mask cells) word (gather cell_bits cells).
  Proof.
    induction cells as [|c rest IHrest]; intros word matched i index; cbn [gather].
    { now rewrite Z.bits_0. }
    destruct matched as [first%cell_agrees others%IHrest].
    rewrite !Z.lor_spec, !testbit_wrap8 by lia. destruct (Z.ltb_spec i 8) as [low|high].
    - rewrite !Z.shiftl_spec_low, !andb_true_r, !orb_false_r by lia. intros defined.
      rewrite <- (first i), testbit_wrap8, (proj2 (Z.ltb_lt _ _) low), andb_true_r; auto.
    - rewrite !Z.shiftl_spec, !andb_false_r by lia. cbn [orb]. intros defined.
      rewrite <- (others (i - 8)), Z.shiftr_spec, Z.sub_add by (assumption || lia). reflexivity.
  Qed.

  Lemma known_bits_sound cells word shift count n :
    cells_match p cells word -> known_bits cells shift count = Some n -> 0 <= shift -> 0 <= count ->
    bit_range word shift count = n.
  Proof.
    unfold known_bits. intros agree%gather_agrees known shifted counted.
    destruct (Z.eqb_spec (bit_range (gather cell_mask cells) shift count) (Z.ones count))
      as [defined|]; [injection known as <-|discriminate].
    apply Z.bits_inj'. intros i index. apply (f_equal (fun z => Z.testbit z i)) in defined.
    rewrite !testbit_bit_range, ?Z.testbit_ones_nonneg in * by lia.
    destruct (i <? count); [|now rewrite !andb_false_r].
    rewrite !andb_true_r in *. apply agree; [lia|assumption].
  Qed.

  Lemma known_bytes_sound cells word bytes n :
    cells_match p cells word -> known_bits cells 0 (8 * bytes) = Some n -> 0 <= bytes ->
    n = word mod 256 ^ bytes.
  Proof.
    intros matched known counted. rewrite <- (known_bits_sound _ _ _ _ _ matched known) by lia.
    now rewrite bit_range_mod, Z.div_1_r, Z.pow_mul_r by lia.
  Qed.

  Lemma pointer_or_raw_matches cells word :
    cells_match p cells word -> 0 <= word < 4294967296 -> matches p (pointer_or_raw cells) word.
  Proof.
    intros matched small. unfold pointer_or_raw.
    destruct cells as [|[mask bits|b offset index] rest]; try exact matched.
    destruct (list_eq_dec _ _ _) as [spelled|_]; [|exact matched].
    rewrite spelled, cells_match_nth in matched. change (cell_count _) with 4 in matched.
    destruct (matched 0) as (base & placed & _); [lia|]. exists base. split; [exact placed|].
    apply Z.bits_inj'. intros i counted. destruct (Z.lt_ge_cases i 32) as [low|high].
    - assert (inside : 0 <= i / 8 < 4) by (Z.div_mod_to_equations; lia).
      specialize (matched _ inside). rewrite nth_cells_of in matched by exact inside.
      destruct matched as (other & placed_other & same). replace other with base in same by congruence.
      pose proof (Z.mod_pos_bound i 8 eq_refl) as within.
      apply wrap8_eq_bits with (i := i mod 8) in same; [|exact within].
      now rewrite !Z.shiftr_spec, Z.add_comm, <- Z.div_mod in same by lia.
    - pose proof (wrap32_range (base + offset)) as bounds. now rewrite !(testbit_beyond _ 32) by lia.
  Qed.

  Lemma overwrite_matches cells : forall chosen mask bits old new,
    cells_match p cells old -> agree_under (Z.land chosen mask) new bits ->
    cells_match p (overwrite cells chosen mask bits) (select_bits chosen new old).
  Proof.
    induction cells as [|c rest IHrest]; intros chosen mask bits old new matched agree; [exact I|].
    destruct matched as [first others]. split.
    - destruct (Z.eqb_spec (wrap8 chosen) 0) as [untouched|_].
      + replace (wrap8 (select_bits chosen new old)) with (wrap8 old); [exact first|].
        apply wrap8_eq_bits. intros i low. change 0 with (wrap8 0) in untouched.
        now rewrite testbit_select, (proj1 (wrap8_eq_bits _ _) untouched i low), Z.bits_0.
      + apply cell_agrees in first. apply agree_under_land. intros i index.
        specialize (first i index). specialize (agree i index). revert first agree.
        rewrite !testbit_wrap8, !testbit_select, Z.land_spec by lia.
        destruct (i <? 8), (Z.testbit chosen i); rewrite ?andb_true_r, ?andb_false_r; auto.
    - unfold select_bits. rewrite Z.shiftr_lor, Z.shiftr_land, Z.shiftr_ldiff.
      apply IHrest; [exact others|]. intros i index.
      rewrite <- Z.shiftr_land, !Z.shiftr_spec by lia. apply agree. lia.
  Qed.

  (** * Values *)

  Lemma matches_of_number w n : matches p (of_number w n) (wrap w n).
  Proof. destruct w; (split; [reflexivity|]); [apply wrap32_range|apply wrap64_range]. Qed.

  Lemma matches_of_bool b : matches p (of_bool b) (Z.b2z b).
  Proof. now destruct b. Qed.

  Lemma matches_number w v n word :
    number_in w v = Some n -> matches p v word -> word = n /\ 0 <= n < modulus w.
  Proof. destruct w, v; try discriminate; now intros [= <-]. Qed.

  Lemma cells_match_firstn count cells word :
    cells_match p cells word -> cells_match p (firstn count cells) word.
  Proof. rewrite <- (firstn_skipn count cells) at 1. now intros [low _]%cells_match_app. Qed.

  Lemma matches_as_kind k v word : matches p v word -> matches p (as_kind k v) (wrap (kind_width k) word).
  Proof.
    intros matched. destruct v as [|n|n|n|n|b offset|cells|], k; try exact I; cbn [as_kind kind_width matches] in *.
    1,2,4: destruct matched as [-> small]; now rewrite wrap_small.
    3-5: apply cells_match_wrap; [|now apply cells_match_firstn];
      unfold cell_count; rewrite firstn_length; cbn [width_bits]; lia.
    - destruct matched as [-> small]. now rewrite wrap_small by apply widen_range.
    - destruct matched as (base & placed & ->). exists base. now rewrite (wrap_wrap W32).
    - destruct matched as [n ->]. exists n. apply wrap_small, widen_range.
  Qed.

  Lemma matches_as_kind_same k v word : matches p v word -> matches p (as_kind k v) word.
  Proof. intros matched. destruct v, k; try exact I; try exact matched; now apply cells_match_firstn. Qed.

  (** A [float] that may be stored or passed is some single. *)
  Lemma matches_single v word :
    matches p (as_kind KSingle v) word -> as_kind KSingle v <> VUndefined -> exists n, word = widen n.
  Proof. destruct v; try (now intros _ []); cbn [as_kind matches]; [intros [-> _]; eauto|trivial]. Qed.

  Lemma offset_by_matches address distance moved word :
    offset_by address distance = Some moved -> matches p address word ->
    matches p moved (wrap32 (word + distance)) /\ 0 <= word < 4294967296.
  Proof.
    destruct address; try discriminate; intros [= <-].
    - intros [-> small]. split; [apply (matches_of_number W32)|exact small].
    - intros (base & placed & ->). split; [|apply wrap32_range]. exists base. split; [exact placed|].
      rewrite !wrap32_mod, Z.add_mod_idemp_l, Z.add_mod_idemp_r, Z.add_assoc by lia. reflexivity.
  Qed.
End Matching.
