(** Words in terms of ordinary arithmetic. *)

From Coq Require Export Lia.
From Vouch Require Export Spec.Words.

Lemma wrap8_mod z : wrap8 z = z mod 256.
Proof. exact (Z.land_ones z 8 ltac:(lia)). Qed.
Lemma wrap16_mod z : wrap16 z = z mod 65536.
Proof. exact (Z.land_ones z 16 ltac:(lia)). Qed.
Lemma wrap32_mod z : wrap32 z = z mod 4294967296.
Proof. exact (Z.land_ones z 32 ltac:(lia)). Qed.
Lemma wrap64_mod z : wrap64 z = z mod 18446744073709551616.
Proof. exact (Z.land_ones z 64 ltac:(lia)). Qed.

#[export] Hint Rewrite wrap8_mod wrap16_mod wrap32_mod wrap64_mod : words.

(** Linear arithmetic that sees through the wraps in the goal. *)
Ltac word_lia := autorewrite with words; Z.div_mod_to_equations; lia.

Definition modulus (w : width) : Z :=
  match w with W32 => 4294967296 | W64 => 18446744073709551616 end.

Lemma wrap_mod w z : wrap w z = z mod modulus w.
Proof. destruct w; [apply wrap32_mod | apply wrap64_mod]. Qed.

Lemma wrap8_range z : 0 <= wrap8 z < 256.
Proof. word_lia. Qed.
Lemma wrap16_range z : 0 <= wrap16 z < 65536.
Proof. word_lia. Qed.
Lemma wrap32_range z : 0 <= wrap32 z < 4294967296.
Proof. word_lia. Qed.
Lemma wrap64_range z : 0 <= wrap64 z < 18446744073709551616.
Proof. word_lia. Qed.
Lemma wrap_range w z : 0 <= wrap w z < modulus w.
Proof. destruct w; [apply wrap32_range | apply wrap64_range]. Qed.

Lemma wrap_small w z : 0 <= z < modulus w -> wrap w z = z.
Proof. rewrite wrap_mod. apply Z.mod_small. Qed.
Lemma wrap32_small z : 0 <= z < 4294967296 -> wrap32 z = z.
Proof. exact (wrap_small W32 z). Qed.
Lemma wrap64_small z : 0 <= z < 18446744073709551616 -> wrap64 z = z.
Proof. exact (wrap_small W64 z). Qed.

Lemma wrap_wrap w z : wrap w (wrap w z) = wrap w z.
Proof. apply wrap_small, wrap_range. Qed.
Lemma wrap32_wrap32 z : wrap32 (wrap32 z) = wrap32 z.
Proof. exact (wrap_wrap W32 z). Qed.
Lemma wrap64_wrap64 z : wrap64 (wrap64 z) = wrap64 z.
Proof. exact (wrap_wrap W64 z). Qed.
Lemma wrap64_wrap32 z : wrap64 (wrap32 z) = wrap32 z.
Proof. apply wrap64_small. pose proof (wrap32_range z). lia. Qed.
Lemma wrap32_wrap64 z : wrap32 (wrap64 z) = wrap32 z.
Proof. word_lia. Qed.

Lemma signed32_spec z : -2147483648 <= signed32 z < 2147483648 /\ wrap32 (signed32 z) = wrap32 z.
Proof.
  unfold signed32. destruct (Z.ltb_spec (wrap32 z) 0x80000000) as [bound|bound];
    rewrite wrap32_mod in bound; word_lia.
Qed.

Lemma signed64_spec z :
  -9223372036854775808 <= signed64 z < 9223372036854775808 /\ wrap64 (signed64 z) = wrap64 z.
Proof.
  unfold signed64. destruct (Z.ltb_spec (wrap64 z) 0x8000000000000000) as [bound|bound];
    rewrite wrap64_mod in bound; word_lia.
Qed.

Lemma wrap_interpret sign w z : wrap w (interpret sign w z) = wrap w z.
Proof. destruct sign; [destruct w; [apply signed32_spec|apply signed64_spec]|apply wrap_wrap]. Qed.

Lemma interpret_wrap sign w z : interpret sign w (wrap w z) = interpret sign w z.
Proof.
  destruct sign; [|apply wrap_wrap].
  destruct w; cbn [interpret wrap]; unfold signed32, signed64; now rewrite ?wrap32_wrap32, ?wrap64_wrap64.
Qed.

Lemma interpret_eqb sign w a b : (interpret sign w a =? interpret sign w b) = (wrap w a =? wrap w b).
Proof.
  apply eq_true_iff_eq. rewrite !Z.eqb_eq. split; intros equal.
  - now rewrite <- (wrap_interpret sign w a), equal, wrap_interpret.
  - now rewrite <- (interpret_wrap sign w a), equal, interpret_wrap.
Qed.

Lemma small_count count : 0 <= count < 64 -> Z.land count 63 = count.
Proof. intros bounds. rewrite (Z.land_ones _ 6) by lia. now apply Z.mod_small. Qed.

Lemma high_word_div z : high_word z = (z / 4294967296) mod 4294967296.
Proof. unfold high_word. rewrite wrap32_mod, Z.shiftr_div_pow2 by lia. reflexivity. Qed.

Lemma pair_words_mul high low : pair_words high low = wrap32 high * 4294967296 + wrap32 low.
Proof. unfold pair_words. rewrite Z.shiftl_mul_pow2 by lia. reflexivity. Qed.

#[export] Hint Rewrite high_word_div pair_words_mul : words.

Lemma modulus_power w : modulus w = 2 ^ width_bits w.
Proof. now destruct w. Qed.

Lemma width_bits_range w : 32 <= width_bits w <= 64.
Proof. now destruct w. Qed.

Lemma pair_of_parts z : pair_words (high_word z) (wrap32 z) = wrap64 z.
Proof. word_lia. Qed.
Lemma high_of_pair high low : high_word (pair_words high low) = wrap32 high.
Proof. word_lia. Qed.
Lemma low_of_pair high low : wrap32 (pair_words high low) = wrap32 low.
Proof. word_lia. Qed.

Lemma in_range_true start length address :
  in_range start length address = true <-> start <= address < start + length.
Proof. unfold in_range. rewrite andb_true_iff, Z.leb_le, Z.ltb_lt. reflexivity. Qed.

Lemma in_range_false start length address :
  in_range start length address = false <-> address < start \/ start + length <= address.
Proof. unfold in_range. rewrite andb_false_iff, Z.leb_gt, Z.ltb_ge. reflexivity. Qed.
