(** What Clight concludes about pointers is true of their addresses. *)

From Vouch Require Export Proof.Clight.Represents.

Lemma power_of_two_spec n : is_power_of_two n = true -> n = 2 ^ Z.log2 n /\ 0 <= Z.log2 n.
Proof. intros power%Z.eqb_eq. split; [exact power|apply Z.log2_nonneg]. Qed.

(** A bitwise operator works on the high and the low bits separately. *)
Lemma bitwise_split (op : Z -> Z -> Z) (bit : bool -> bool -> bool) a b k :
  (forall x y i, Z.testbit (op x y) i = bit (Z.testbit x i) (Z.testbit y i)) -> bit false false = false ->
  0 <= k -> op a b = 2 ^ k * op (a / 2 ^ k) (b / 2 ^ k) + op (a mod 2 ^ k) (b mod 2 ^ k).
Proof.
  intros bitwise zero counted. rewrite (Z.div_mod (op a b) (2 ^ k)) at 1 by lia.
  f_equal; [f_equal|]; apply Z.bits_inj'; intros i index.
  - now rewrite bitwise, !Z.div_pow2_bits, bitwise by lia.
  - rewrite bitwise, !Z.testbit_mod_pow2, bitwise by lia. now destruct (i <? k).
Qed.

Lemma land_low word n k : 0 <= k -> 0 <= n < 2 ^ k -> Z.land word n = Z.land (word mod 2 ^ k) n.
Proof.
  intros counted small. rewrite (bitwise_split _ _ word n k Z.land_spec) by trivial.
  rewrite (Z.div_small n), (Z.mod_small n), Z.land_0_r by lia. lia.
Qed.

Lemma land_high word n k : 0 <= k <= 32 -> 0 <= word < 2 ^ 32 -> 2 ^ 32 - 2 ^ k <= n < 2 ^ 32 ->
  Z.land word n = word + (Z.land (word mod 2 ^ k) (n mod 2 ^ k) - word mod 2 ^ k).
Proof.
  intros counted small high. rewrite (bitwise_split _ _ word n k Z.land_spec) by (trivial; lia).
  assert (whole : 2 ^ 32 = 2 ^ k * 2 ^ (32 - k)) by (rewrite <- Z.pow_add_r by lia; f_equal; lia).
  assert (positive_power : 0 < 2 ^ k) by (apply Z.pow_pos_nonneg; lia).
  replace (n / 2 ^ k) with (Z.ones (32 - k)).
  - rewrite Z.land_ones, (Z.mod_small (word / _)) by
      (try split; try apply Z.div_pos; try apply Z.div_lt_upper_bound; lia).
    pose proof (Z.div_mod word (2 ^ k)). lia.
  - rewrite Z.ones_equiv. apply Z.div_unique with (r := n - (2 ^ 32 - 2 ^ k)); lia.
Qed.

Lemma tag_low (op : Z -> Z -> Z) (bit : bool -> bool -> bool) word n k :
  (forall x y i, Z.testbit (op x y) i = bit (Z.testbit x i) (Z.testbit y i)) -> bit false false = false ->
  (forall x, op x 0 = x) -> 0 <= k -> 0 <= n < 2 ^ k ->
  op word n = word + (op (word mod 2 ^ k) n - word mod 2 ^ k).
Proof.
  intros bitwise zero neutral counted small. rewrite (bitwise_split _ _ word n k bitwise) by trivial.
  rewrite (Z.div_small n), (Z.mod_small n), neutral by lia. pose proof (Z.div_mod word (2 ^ k)). lia.
Qed.

Lemma mod_of_divisor a b n alignment : 0 < n -> 0 < alignment -> alignment mod n = 0 ->
  a mod alignment = b mod alignment -> a mod n = b mod n.
Proof.
  intros positive_n positive_alignment divides%Z.mod_divide equal; [|lia].
  rewrite (Znumtheory.Zmod_div_mod n alignment a), (Znumtheory.Zmod_div_mod n alignment b), equal; trivial.
Qed.

Lemma signed32_small z : 0 <= z < 2147483648 -> signed32 z = z.
Proof. intros small. pose proof (signed32_spec z) as spec. revert spec. word_lia. Qed.

Lemma can_divide_by_positive sign a n : 0 < n < 2147483648 \/ sign = Unsigned /\ 0 < n < 4294967296 ->
  can_divide sign W32 a n = true.
Proof.
  intros divisor. unfold can_divide, representable. rewrite andb_true_iff, negb_true_iff, Z.eqb_neq, Z.eqb_eq.
  destruct sign; cbn [interpret wrap].
  - destruct divisor as [small|[[=] _]]. rewrite (signed32_small n) by lia. split; [lia|].
    pose proof (proj1 (signed32_spec a)) as bounds.
    assert (fits : -2147483648 <= Z.quot (signed32 a) n < 2147483648) by (Z.quot_rem_to_equations; nia).
    pose proof (signed32_spec (Z.quot (signed32 a) n)) as spec. revert spec. word_lia.
  - rewrite (wrap32_small n) by lia. split; [lia|]. apply wrap32_small.
    pose proof (wrap32_range a) as bounds. assert (0 < n) by lia. clear divisor. Z.quot_rem_to_equations. nia.
Qed.

Section Pointers.
  Context (p : placement) (watched : Z -> bool) (blocks : block_memory) (m : memory).
  Context (represented : represents p watched blocks m).

  Lemma address_bounds_sound b offset word least greatest :
    matches p (VPointer b offset) word -> address_bounds blocks b offset = Some (least, greatest) ->
    p b = Some (word - least + 16) /\ least <= word <= greatest.
  Proof.
    unfold address_bounds. intros (base & placed & ->) bounded.
    destruct (find_object blocks b) as [o|] eqn:found; [|discriminate].
    destruct (represents_block _ _ _ _ _ _ _ represented placed found) as [(low & sized & high & _) _].
    cbv zeta in bounded. remember (wrap32 (16 + offset)) as lowest eqn:definition.
    remember (lowest + _) as highest eqn:definition_highest in bounded.
    destruct (Z.ltb_spec highest 0x100000000) as [below|]; [injection bounded as <- <-|discriminate].
    rewrite wrap32_mod in definition.
    replace (wrap32 (base + offset)) with (base - 16 + lowest) by word_lia.
    split; [rewrite placed; f_equal|]; lia.
  Qed.

  Lemma order_with_number_sound b offset word n order :
    matches p (VPointer b offset) word -> order_with_number blocks b offset n = Some order ->
    (word ?= n) = order.
  Proof.
    unfold order_with_number. intros matched.
    destruct (address_bounds blocks b offset) as [[least greatest]|] eqn:bounded; [|discriminate].
    destruct (address_bounds_sound _ _ _ _ _ matched bounded) as [_ bounds].
    destruct (Z.ltb_spec n least); [intros [= <-]; apply Z.compare_gt_iff; lia|].
    destruct (Z.ltb_spec greatest n); [intros [= <-]; apply Z.compare_lt_iff; lia|discriminate].
  Qed.

  Lemma pointer_word_range b offset word : matches p (VPointer b offset) word -> wrap32 word = word.
  Proof. intros (base & _ & ->). apply wrap32_wrap32. Qed.

  Lemma order_words_sound x y a b order : matches p x a -> matches p y b ->
    order_words blocks x y = Some order -> (wrap32 a ?= wrap32 b) = order.
  Proof.
    intros left_matches right_matches.
    destruct x as [|n| | | |block_x offset_x| |], y as [|k| | | |block_y offset_y| |]; try discriminate;
      cbn [order_words]; rewrite ?(pointer_word_range _ _ _ left_matches), ?(pointer_word_range _ _ _ right_matches).
    - destruct left_matches as [-> small_a], right_matches as [-> small_b]. rewrite !wrap32_small by trivial.
      congruence.
    - destruct left_matches as [-> small]. rewrite wrap32_small by trivial.
      destruct (order_with_number _ _ _ _) eqn:ordered; [intros [= <-]|discriminate].
      rewrite <- (order_with_number_sound _ _ _ _ _ right_matches ordered). apply Z.compare_antisym.
    - destruct right_matches as [-> small]. rewrite wrap32_small by trivial. now apply order_with_number_sound.
    - destruct (address_bounds blocks block_x _) as [[least_x greatest_x]|] eqn:bounded_x; [|discriminate].
      destruct (address_bounds blocks block_y _) as [[least_y greatest_y]|] eqn:bounded_y; [|discriminate].
      destruct (Pos.eqb_spec block_x block_y) as [->|]; [intros [= <-]|discriminate].
      destruct (address_bounds_sound _ _ _ _ _ left_matches bounded_x) as [placed_x _].
      destruct (address_bounds_sound _ _ _ _ _ right_matches bounded_y) as [placed_y _].
      assert (same_base : a - least_x + 16 = b - least_y + 16) by congruence.
      rewrite Z.compare_sub, (Z.compare_sub least_x). f_equal. lia.
  Qed.

  Lemma surely_differ_sound block_x block_y x y offset_x offset_y a b : block_x <> block_y ->
    find_object blocks block_x = Some x -> find_object blocks block_y = Some y ->
    matches p (VPointer block_x offset_x) a -> matches p (VPointer block_y offset_y) b ->
    surely_differ x y offset_x offset_y = true -> a <> b.
  Proof.
    intros different found_x found_y (base_x & placed_x & ->) (base_y & placed_y & ->).
    destruct (placed_apart _ _ _ _ represented _ _ _ _ _ _ different placed_x found_x placed_y found_y)
      as [bytes functions].
    destruct (represents_block _ _ _ _ _ _ _ represented placed_x found_x) as [(low_x & sized_x & high_x & _) _].
    destruct (represents_block _ _ _ _ _ _ _ represented placed_y found_y) as [(low_y & sized_y & high_y & _) _].
    unfold surely_differ. rewrite orb_true_iff, !andb_true_iff, !accessible_spec, !Z.eqb_eq.
    intros [[[live_x inside_x] [live_y inside_y]]|[[[function_x function_y] ->] ->]]; rewrite !wrap32_small by lia.
    - intros equal. apply (bytes (base_x + offset_x)); (split; [assumption|lia]).
    - rewrite !Z.add_0_r. auto.
  Qed.

  Lemma equal_words_sound x y a b equal : matches p x a -> matches p y b ->
    equal_words blocks x y = Some equal -> (wrap32 a =? wrap32 b) = equal.
  Proof.
    intros left_matches right_matches.
    assert (by_order : (let? order := order_words blocks x y in Some (match order with Eq => true | _ => false end))
                       = Some equal -> (wrap32 a =? wrap32 b) = equal).
    { destruct (order_words blocks x y) eqn:ordered; [intros [= <-]|discriminate].
      now rewrite Z.eqb_compare, (order_words_sound _ _ _ _ _ left_matches right_matches ordered). }
    destruct x as [| | | | |block_x offset_x| |]; try exact by_order.
    destruct y as [| | | | |block_y offset_y| |]; try exact by_order. clear by_order. cbn [equal_words].
    rewrite (pointer_word_range _ _ _ left_matches), (pointer_word_range _ _ _ right_matches).
    destruct (Pos.eqb_spec block_x block_y) as [->|different].
    - intros [= <-]. destruct left_matches as (base & placed & ->), right_matches as (other & placed_other & ->).
      replace other with base by congruence. apply eq_true_iff_eq. rewrite !Z.eqb_eq. word_lia.
    - destruct (find_object blocks block_x) as [x|] eqn:found_x; [|discriminate].
      destruct (find_object blocks block_y) as [y|] eqn:found_y; [|discriminate].
      destruct (surely_differ _ _ _ _) eqn:differ; [intros [= <-]|discriminate].
      apply Z.eqb_neq. eapply surely_differ_sound; eassumption.
  Qed.

  Lemma known_alignment_sound b offset word alignment :
    matches p (VPointer b offset) word -> known_alignment blocks b = Some alignment ->
    exists k, alignment = 2 ^ k /\ 0 <= k <= 32 /\ word mod 2 ^ k = offset mod 2 ^ k /\ 4294967296 mod 2 ^ k = 0.
  Proof.
    unfold known_alignment. intros (base & placed & ->).
    destruct (find_object blocks b) as [o|] eqn:found; [|discriminate].
    destruct (represents_block _ _ _ _ _ _ _ represented placed found) as [(low & sized & high & aligned) _].
    destruct (is_power_of_two _) eqn:power; [intros [= equal]; rewrite equal in *|discriminate].
    apply power_of_two_spec in power as [power counted]. revert power counted.
    generalize (Z.log2 alignment). intros k -> counted. exists k.
    assert (positive_power : 0 < 2 ^ k) by (apply Z.pow_pos_nonneg; lia).
    assert (bounded : k <= 32).
    { apply (Z.pow_le_mono_r_iff 2); [lia..|]. destruct (Z.le_gt_cases (2 ^ k) base); [lia|].
      rewrite Z.mod_small in aligned; lia. }
    assert (divides : 4294967296 mod 2 ^ k = 0).
    { replace 4294967296 with (2 ^ (32 - k) * 2 ^ k) by now rewrite <- Z.pow_add_r, Z.sub_add by lia.
      apply Z.mod_mul. lia. }
    repeat split; trivial. rewrite (mod_of_divisor _ (base + offset) _ 4294967296); [|easy..|word_lia].
    now rewrite <- Z.add_mod_idemp_l, aligned by lia.
  Qed.

  Lemma pointer_with_number_sound op sign b offset word n v :
    matches p (VPointer b offset) word -> 0 <= n < 4294967296 ->
    pointer_with_number blocks op sign b offset n = Some v ->
    exists z, integer_arithmetic op sign W32 word n = Some z /\ matches p v (wrap32 z).
  Proof.
    intros matched small.
    assert (moved : forall distance z, z = word + distance -> offset_by (VPointer b offset) distance = Some v ->
              exists result, Some z = Some result /\ matches p v (wrap32 result)).
    { intros distance z -> shifted. eexists. split; [reflexivity|]. now apply (offset_by_matches _ _ _ _ _ shifted). }
    pose proof (wrap32_range word) as word_small. rewrite (pointer_word_range _ _ _ matched) in word_small.
    unfold pointer_with_number. destruct (known_alignment blocks b) as [alignment|] eqn:known.
    2: destruct op; try discriminate; now apply moved.
    destruct (known_alignment_sound _ _ _ _ matched known) as (k & -> & counted & low_bits & divides).
    assert (positive_power : 0 < 2 ^ k) by (apply Z.pow_pos_nonneg; lia).
    cbv zeta. rewrite <- low_bits. destruct op; try discriminate; cbn [integer_arithmetic].
    1,2: now apply moved.
    - destruct sign; destruct (_ && _) eqn:decided; try discriminate; intros [= <-];
        rewrite !andb_true_iff, ?in_range_true, ?Z.ltb_lt, !Z.eqb_eq in decided;
        rewrite can_divide_by_positive by (try (right; split; [reflexivity|]); lia);
        (eexists; split; [reflexivity|]); cbn [interpret wrap].
      + destruct decided as [[divisor whole] zero]. rewrite (signed32_small n) by lia.
        assert (nonzero : n <> 0) by lia. rewrite (proj2 (Z.rem_mod_eq_0 _ _ nonzero)); [now split|].
        rewrite <- zero. apply (mod_of_divisor _ _ _ (2 ^ k)); trivial; [lia|]. rewrite <- low_bits.
        apply (mod_of_divisor _ _ _ 4294967296); [easy..|]. rewrite <- !wrap32_mod. apply signed32_spec.
      + destruct decided as [divisor whole]. rewrite (wrap32_small word), (wrap32_small n), Z.rem_mod_nonneg by lia.
        rewrite (mod_of_divisor word offset n (2 ^ k)) by trivial.
        pose proof (Z.mod_pos_bound offset n divisor). split; [apply wrap32_small|]; lia.
    - destruct (Z.ltb_spec n (2 ^ k)) as [low|_].
      + intros [= <-]. eexists. split; [reflexivity|]. rewrite <- land_low by lia.
        replace (Z.land word n) with (wrap32 (Z.land word n)) at 1; [apply (matches_of_number _ W32)|].
        unfold wrap32 at 1. rewrite <- Z.land_assoc. f_equal. now apply wrap32_small.
      + destruct (Z.leb_spec (0x100000000 - 2 ^ k) n); [|discriminate]. apply moved, land_high; lia.
    - destruct (Z.ltb_spec n (2 ^ k)); [|discriminate].
      apply moved, (tag_low _ _ _ _ _ Z.lor_spec eq_refl Z.lor_0_r); lia.
    - destruct (Z.ltb_spec n (2 ^ k)); [|discriminate].
      apply moved, (tag_low _ _ _ _ _ Z.lxor_spec eq_refl Z.lxor_0_r); lia.
  Qed.

  Lemma pointer_operation_sound op sign x y a b v : matches p x a -> matches p y b ->
    pointer_operation blocks op sign x y = Some v ->
    exists z, integer_arithmetic op sign W32 a b = Some z /\ matches p v (wrap32 z).
  Proof.
    intros left_matches right_matches.
    destruct x as [|n| | | |block_x offset_x| |], y as [|k| | | |block_y offset_y| |]; try discriminate;
      cbn [pointer_operation].
    - destruct left_matches as [-> small].
      destruct op; try discriminate; intros computed%(pointer_with_number_sound _ _ _ _ _ _ _ right_matches small);
        cbn [integer_arithmetic] in *;
        now rewrite 1?Z.add_comm, 1?Z.land_comm, 1?Z.lor_comm, 1?Z.lxor_comm.
    - destruct right_matches as [-> small]. now apply pointer_with_number_sound.
    - destruct op; try discriminate. destruct (Pos.eqb_spec block_x block_y) as [->|]; [intros [= <-]|discriminate].
      destruct left_matches as (base & placed & ->), right_matches as (other & placed_other & ->).
      replace other with base by congruence. eexists. split; [reflexivity|].
      split; [word_lia|apply wrap32_range].
  Qed.
End Pointers.
