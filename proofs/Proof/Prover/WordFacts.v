(** Facts about the bits and the signed reading of words, for the prover's proofs. *)

From Vouch Require Export Proof.Base.Words Checker.Prover.Term.

Lemma modulus_positive w : 0 < modulus w.
Proof. now destruct w. Qed.

Lemma testbit_mod z count i : 0 <= count -> Z.testbit (z mod 2 ^ count) i = (i <? count) && Z.testbit z i.
Proof.
  intros natural. destruct (Z.ltb_spec i count); [apply Z.mod_pow2_bits_low | apply Z.mod_pow2_bits_high]; lia.
Qed.

Lemma testbit_wrap w z i : Z.testbit (wrap w z) i = (i <? width_bits w) && Z.testbit z i.
Proof. rewrite wrap_mod, modulus_power. apply testbit_mod. now destruct w. Qed.

Lemma testbit_wrap32 z i : Z.testbit (wrap32 z) i = (i <? 32) && Z.testbit z i.
Proof. exact (testbit_wrap W32 z i). Qed.

Lemma small_bits count z i : 0 <= z < 2 ^ count -> count <= i -> Z.testbit z i = false.
Proof.
  intros small above. destruct (Z.le_gt_cases 0 count) as [natural|negative].
  - rewrite <- (Z.mod_small z _ small). apply Z.mod_pow2_bits_high. lia.
  - rewrite Z.pow_neg_r in small; lia.
Qed.

Lemma bits_small count z :
  0 <= count -> (forall i, count <= i -> Z.testbit z i = false) -> 0 <= z < 2 ^ count.
Proof.
  intros natural clear. replace z with (z mod 2 ^ count); [apply Z.mod_pos_bound; lia|].
  apply Z.bits_inj'. intros i _. rewrite testbit_mod by lia.
  destruct (Z.ltb_spec i count); [easy|]. now rewrite clear.
Qed.

(** A number that fits [top + 1] bits as signed repeats bit [top]. *)
Lemma signed_bits top s z i :
  0 <= top -> - 2 ^ top <= s < 2 ^ top -> s mod 2 ^ (top + 1) = z mod 2 ^ (top + 1) ->
  Z.testbit s i = Z.testbit z (Z.min i top).
Proof.
  intros natural bounds same.
  rewrite <- (Z.mod_pow2_bits_low z (top + 1)), <- same, Z.mod_pow2_bits_low by lia.
  destruct (Z.min_spec i top) as [[_ ->]|[above ->]]; [easy|].
  destruct (Z.le_gt_cases 0 s).
  - now rewrite !(small_bits top s) by lia.
  - rewrite <- (Z.lnot_involutive s), !(Z.lnot_spec (Z.lnot s)) by lia.
    now rewrite !(small_bits top (Z.lnot s)) by (unfold Z.lnot; lia).
Qed.

Lemma signed8_mod z : signed8 z = (z + 128) mod 256 - 128.
Proof. unfold signed8. rewrite wrap8_mod. destruct (Z.ltb_spec (z mod 256) 0x80); Z.div_mod_to_equations; lia. Qed.

Lemma signed16_mod z : signed16 z = (z + 32768) mod 65536 - 32768.
Proof.
  unfold signed16. rewrite wrap16_mod. destruct (Z.ltb_spec (z mod 65536) 0x8000); Z.div_mod_to_equations; lia.
Qed.

(** The least number that a word can stand for. *)
Definition lowest (s : signedness) (w : width) : Z :=
  match s, w with
  | Unsigned, _ => 0 | Signed, W32 => -2147483648 | Signed, W64 => -9223372036854775808
  end.

Lemma interpret_mod s w z : interpret s w z = (z - lowest s w) mod modulus w + lowest s w.
Proof.
  destruct s; [|cbn [interpret lowest]; now rewrite wrap_mod, Z.sub_0_r, Z.add_0_r].
  destruct w; cbn [interpret lowest modulus]; unfold signed32, signed64; rewrite ?wrap32_mod, ?wrap64_mod;
    match goal with |- context [?a <? ?b] => destruct (Z.ltb_spec a b) end; Z.div_mod_to_equations; lia.
Qed.

Lemma interpret_range s w z : lowest s w <= interpret s w z < lowest s w + modulus w.
Proof. rewrite interpret_mod. pose proof (Z.mod_pos_bound (z - lowest s w) _ (modulus_positive w)). lia. Qed.

Lemma interpret_small s w z : lowest s w <= z < lowest s w + modulus w -> interpret s w z = z.
Proof. intros bounds. rewrite interpret_mod, Z.mod_small; lia. Qed.

Lemma lowest_range s w : lowest s w <= 0 /\ 1 < lowest s w + modulus w /\ - modulus w < lowest s w.
Proof. now destruct s, w. Qed.

Lemma testbit_signed w z i :
  Z.testbit (interpret Signed w z) i = Z.testbit z (Z.min i (width_bits w - 1)).
Proof.
  pose proof (interpret_range Signed w z) as bounds. pose proof (wrap_interpret Signed w z) as same.
  rewrite !wrap_mod in same. destruct w; (apply signed_bits; [easy|exact bounds|exact same]).
Qed.

Lemma testbit_signed8 z i : Z.testbit (signed8 z) i = Z.testbit z (Z.min i 7).
Proof.
  rewrite signed8_mod. apply signed_bits; [easy|change (2 ^ 7) with 128|change (2 ^ (7 + 1)) with 256]; word_lia.
Qed.

Lemma testbit_signed16 z i : Z.testbit (signed16 z) i = Z.testbit z (Z.min i 15).
Proof.
  rewrite signed16_mod.
  apply signed_bits; [easy|change (2 ^ 15) with 32768|change (2 ^ (15 + 1)) with 65536]; word_lia.
Qed.

Lemma land_63 z : Z.land z 63 = z mod 64.
Proof. exact (Z.land_ones z 6 ltac:(lia)). Qed.

Lemma land_31 z : Z.land z 31 = z mod 32.
Proof. exact (Z.land_ones z 5 ltac:(lia)). Qed.

Lemma land_63_range z : 0 <= Z.land z 63 < 64.
Proof. rewrite land_63. now apply Z.mod_pos_bound. Qed.

Lemma wrap_add w a b c d : wrap w a = wrap w b -> wrap w c = wrap w d -> wrap w (a + c) = wrap w (b + d).
Proof. rewrite !wrap_mod. intros left right. now rewrite Zplus_mod, left, right, <- Zplus_mod. Qed.

Lemma wrap_sub w a b c d : wrap w a = wrap w b -> wrap w c = wrap w d -> wrap w (a - c) = wrap w (b - d).
Proof. rewrite !wrap_mod. intros left right. now rewrite Zminus_mod, left, right, <- Zminus_mod. Qed.

Lemma wrap_mul w a b c d : wrap w a = wrap w b -> wrap w c = wrap w d -> wrap w (a * c) = wrap w (b * d).
Proof. rewrite !wrap_mod. intros left right. now rewrite Zmult_mod, left, right, <- Zmult_mod. Qed.

(** Shows two numbers equal bit by bit, for operators that act on each bit alone. *)
Ltac bit_by_bit :=
  apply Z.bits_inj'; intros ? _;
  repeat rewrite ?testbit_wrap, ?Z.land_spec, ?Z.lor_spec, ?Z.lxor_spec, ?Z.ldiff_spec, ?Z.bits_0;
  repeat match goal with
         | |- context [Z.testbit ?z ?i] => destruct (Z.testbit z i)
         | |- context [?i <? ?count] => destruct (i <? count)
         end; reflexivity.

Lemma wrap_land w a b : wrap w (Z.land a b) = Z.land (wrap w a) (wrap w b).
Proof. bit_by_bit. Qed.
Lemma wrap_lor w a b : wrap w (Z.lor a b) = Z.lor (wrap w a) (wrap w b).
Proof. bit_by_bit. Qed.
Lemma wrap_lxor w a b : wrap w (Z.lxor a b) = Z.lxor (wrap w a) (wrap w b).
Proof. bit_by_bit. Qed.

Lemma ldiff_sum a b : Z.ldiff a b = a - Z.land a b.
Proof. rewrite Z.sub_nocarry_ldiff; bit_by_bit. Qed.

Lemma lor_sum a b : Z.lor a b = a + b - Z.land a b.
Proof.
  replace (a + b - Z.land a b) with (Z.ldiff a b + b) by (rewrite ldiff_sum; lia).
  rewrite Z.add_nocarry_lxor; bit_by_bit.
Qed.

Lemma lxor_sum a b : Z.lxor a b = a + b - 2 * Z.land a b.
Proof.
  replace (a + b - 2 * Z.land a b) with (Z.lor a b - Z.land a b) by (rewrite lor_sum; lia).
  rewrite Z.sub_nocarry_ldiff; bit_by_bit.
Qed.

Lemma land_bounds a b : 0 <= a -> 0 <= b -> 0 <= Z.land a b /\ Z.land a b <= a /\ Z.land a b <= b.
Proof.
  intros natural_a natural_b.
  pose proof (proj2 (Z.ldiff_nonneg a b) (or_introl natural_a)) as only_a.
  pose proof (proj2 (Z.ldiff_nonneg b a) (or_introl natural_b)) as only_b.
  rewrite ldiff_sum in only_a, only_b. rewrite Z.land_comm in only_b.
  split; [apply Z.land_nonneg|]; lia.
Qed.

Lemma any_true {A} (test : A -> bool) items :
  any test items = true -> exists item, In item items /\ test item = true.
Proof.
  induction items as [|item rest IHrest]; cbn; [easy|]. destruct (test item) eqn:passes; [eauto|].
  intros (other & member & found)%IHrest. eauto.
Qed.

Lemma every_true {A} (test : A -> bool) items :
  every test items = true -> forall item, In item items -> test item = true.
Proof.
  induction items as [|first rest IHrest]; cbn; [easy|]. destruct (test first) eqn:passes; [|easy].
  intros all item [<-|later]; auto.
Qed.

Lemma both_true (a b : bool) : a &&& b = true -> a = true /\ b = true.
Proof. now destruct a. Qed.

Lemma either_true (a b : bool) : a ||| b = true -> a = true \/ b = true.
Proof. destruct a; auto. Qed.
