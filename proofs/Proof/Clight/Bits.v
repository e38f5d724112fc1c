(** Words and fields, bit by bit. *)

From Vouch Require Export Proof.Base.Words Spec.Placement Spec.Clight.Operators.

Lemma testbit_wrap8 z i : 0 <= i -> Z.testbit (wrap8 z) i = Z.testbit z i && (i <? 8).
Proof.
  intros index. change (wrap8 z) with (Z.land z (Z.ones 8)). rewrite Z.land_spec, Z.testbit_ones_nonneg by lia.
  reflexivity.
Qed.

Lemma wrap_ones w z : wrap w z = Z.land z (Z.ones (width_bits w)).
Proof. now destruct w. Qed.

Lemma testbit_wrap w z i : 0 <= i -> Z.testbit (wrap w z) i = Z.testbit z i && (i <? width_bits w).
Proof.
  intros index. pose proof (width_bits_range w) as bits.
  rewrite wrap_ones, Z.land_spec, Z.testbit_ones_nonneg by lia. reflexivity.
Qed.

Lemma testbit_bit_range n shift count i : 0 <= i -> 0 <= count ->
  Z.testbit (bit_range n shift count) i = Z.testbit n (i + shift) && (i <? count).
Proof.
  intros index counted. unfold bit_range.
  rewrite Z.land_spec, Z.shiftr_spec, Z.testbit_ones_nonneg by lia. reflexivity.
Qed.

Lemma bit_range_mod n shift count : 0 <= shift -> 0 <= count ->
  bit_range n shift count = (n / 2 ^ shift) mod 2 ^ count.
Proof. intros shifted counted. unfold bit_range. now rewrite Z.land_ones, Z.shiftr_div_pow2. Qed.

Lemma bit_range_range n shift count : 0 <= count -> 0 <= bit_range n shift count < 2 ^ count.
Proof.
  intros counted. unfold bit_range. rewrite Z.land_ones by lia. apply Z.mod_pos_bound. lia.
Qed.

Lemma testbit_select chosen new old i :
  Z.testbit (select_bits chosen new old) i
  = if Z.testbit chosen i then Z.testbit new i else Z.testbit old i.
Proof.
  unfold select_bits. rewrite Z.lor_spec, Z.land_spec, Z.ldiff_spec.
  now destruct (Z.testbit chosen i), (Z.testbit new i), (Z.testbit old i).
Qed.

Lemma testbit_field_mask field i : 0 <= i -> 0 <= field_width field ->
  Z.testbit (field_mask field) i = in_range (field_shift field) (field_width field) i.
Proof.
  intros index counted. unfold field_mask, in_range. rewrite Z.shiftl_spec, Z.testbit_ones by lia.
  apply eq_true_iff_eq. rewrite !andb_true_iff, !Z.leb_le, !Z.ltb_lt. lia.
Qed.

Lemma testbit_beyond z count i : 0 <= z < 2 ^ count -> 0 <= count <= i -> Z.testbit z i = false.
Proof. intros small beyond. rewrite <- (Z.mod_small _ _ small). now apply Z.mod_pow2_bits_high. Qed.

(** The bits of [a] and [b] are equal wherever [mask] has a one. *)
Definition agree_under (mask a b : Z) : Prop :=
  forall i, 0 <= i -> Z.testbit mask i = true -> Z.testbit a i = Z.testbit b i.

Lemma agree_under_land mask a b : agree_under mask a b <-> Z.land a mask = Z.land b mask.
Proof.
  split.
  - intros agree. apply Z.bits_inj'. intros i index. rewrite !Z.land_spec.
    destruct (Z.testbit mask i) eqn:chosen; [now rewrite (agree i)|now rewrite !andb_false_r].
  - intros equal i _ chosen. apply (f_equal (fun z => Z.testbit z i)) in equal.
    now rewrite !Z.land_spec, chosen, !andb_true_r in equal.
Qed.

Lemma wrap8_eq_bits a b :
  wrap8 a = wrap8 b <-> forall i, 0 <= i < 8 -> Z.testbit a i = Z.testbit b i.
Proof.
  unfold wrap8. rewrite <- agree_under_land. unfold agree_under. change 255 with (Z.ones 8).
  split; intros agree i.
  - intros index. apply agree; [|apply Z.ones_spec_low]; lia.
  - intros index low%Z.ones_spec_iff; [apply agree|]; lia.
Qed.

Lemma wrap8_wrap8 z : wrap8 (wrap8 z) = wrap8 z.
Proof. word_lia. Qed.

Lemma mod_power_bits a b count : 0 <= count ->
  a mod 2 ^ count = b mod 2 ^ count -> forall i, 0 <= i < count -> Z.testbit a i = Z.testbit b i.
Proof.
  intros counted equal i index.
  rewrite <- (Z.mod_pow2_bits_low a count), <- (Z.mod_pow2_bits_low b count), equal by lia.
  reflexivity.
Qed.

(** Bits that do not meet add up. *)
Lemma lor_shifted high low count : 0 <= count -> 0 <= low < 2 ^ count ->
  Z.lor (Z.shiftl high count) low = high * 2 ^ count + low.
Proof.
  intros counted small. rewrite <- Z.shiftl_mul_pow2 by lia.
  enough (apart : Z.land (Z.shiftl high count) low = 0)
    by now rewrite (Z.add_nocarry_lxor _ _ apart), Z.lxor_lor.
  apply Z.bits_inj'. intros i index. rewrite Z.land_spec, Z.bits_0.
  destruct (Z.lt_ge_cases i count) as [below|above].
  - now rewrite Z.shiftl_spec_low.
  - rewrite (testbit_beyond low count) by lia. apply andb_false_r.
Qed.
