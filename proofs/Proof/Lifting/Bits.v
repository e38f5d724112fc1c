(** Identities of words that hold bit by bit: logic, rotations under a mask, byte reversal. *)

From Vouch Require Import Proof.Base.Words Spec.PowerPC.Effects.

Lemma ones_bit count index : 0 <= count -> Z.testbit (Z.ones count) index = (0 <=? index) && (index <? count).
Proof. apply Z.testbit_ones. Qed.

Lemma word_ones_bit index : Z.testbit 0xFFFFFFFF index = (0 <=? index) && (index <? 32).
Proof. now apply (ones_bit 32). Qed.

Lemma byte_ones_bit index : Z.testbit 0xFF index = (0 <=? index) && (index <? 8).
Proof. now apply (ones_bit 8). Qed.

Lemma shiftl_bit z count index : Z.testbit (Z.shiftl z count) index = (0 <=? index) && Z.testbit z (index - count).
Proof. destruct (Z.leb_spec 0 index); [now apply Z.shiftl_spec|now apply Z.testbit_neg_r]. Qed.

Lemma shiftr_bit z count index : Z.testbit (Z.shiftr z count) index = (0 <=? index) && Z.testbit z (index + count).
Proof. destruct (Z.leb_spec 0 index); [now apply Z.shiftr_spec|now apply Z.testbit_neg_r]. Qed.

Lemma lnot_bit z index : Z.testbit (Z.lnot z) index = (0 <=? index) && negb (Z.testbit z index).
Proof. destruct (Z.leb_spec 0 index); [now apply Z.lnot_spec|now apply Z.testbit_neg_r]. Qed.

(** Turns an equation of words into one of their bits at [index]. *)
Ltac to_bits index :=
  apply Z.bits_inj'; let positive := fresh "positive" in intros index positive; unfold wrap32, wrap8;
  repeat first [rewrite Z.land_spec | rewrite Z.lor_spec | rewrite Z.lxor_spec | rewrite lnot_bit
               | rewrite shiftl_bit | rewrite shiftr_bit | rewrite word_ones_bit | rewrite byte_ones_bit].

Ltac simplify_bits :=
  cbn [andb orb xorb negb];
  repeat first [rewrite andb_true_r | rewrite andb_false_r | rewrite orb_false_r]; cbn [andb orb xorb negb].

(** Splits on each comparison of indices, and drops the impossible cases. *)
Ltac compare_indices :=
  repeat (match goal with
          | |- context [?x <? ?y] => destruct (Z.ltb_spec x y)
          | |- context [?x <=? ?y] => destruct (Z.leb_spec x y)
          end; try lia; simplify_bits).

Ltac same_bits := let index := fresh "index" in to_bits index; compare_indices; try reflexivity.

Lemma wrap32_complement z : wrap32 (Z.lxor z 0xFFFFFFFF) = wrap32 (Z.lnot z).
Proof. same_bits. Qed.

Lemma complement_bits z : 0 <= z < 4294967296 -> wrap32 (Z.lxor z 0xFFFFFFFF) = complement z.
Proof. intros bounds. rewrite wrap32_complement. unfold Z.lnot, complement. word_lia. Qed.

Lemma wrap32_land_r a b : wrap32 (Z.land a (wrap32 b)) = wrap32 (Z.land a b).
Proof. same_bits. Qed.

Lemma wrap32_lor_r a b : wrap32 (Z.lor a (wrap32 b)) = wrap32 (Z.lor a b).
Proof. same_bits. Qed.

Lemma wrap32_lor a b : wrap32 (Z.lor (wrap32 a) (wrap32 b)) = wrap32 (Z.lor a b).
Proof. same_bits. Qed.

Lemma wrap32_lnot a : wrap32 (Z.lnot (wrap32 a)) = wrap32 (Z.lnot a).
Proof. same_bits. Qed.

Lemma land_word a b : 0 <= a < 4294967296 -> Z.land a (wrap32 b) = Z.land a b /\ wrap32 (Z.land a b) = Z.land a b.
Proof. intros bounds. rewrite <- (wrap32_small a bounds). split; same_bits. Qed.

Lemma rotate_left_by z count : 0 <= count < 32 ->
  rotate_left z count = wrap32 (Z.lor (Z.shiftl (wrap32 z) count) (Z.shiftr (wrap32 z) (32 - count))).
Proof.
  intros bounds. unfold rotate_left. change 31 with (Z.ones 5).
  now rewrite Z.land_ones, Z.mod_small by (change (2 ^ 5) with 32; lia).
Qed.

Lemma rotate_left_none z : rotate_left z 0 = wrap32 z.
Proof. rewrite rotate_left_by by lia. same_bits. f_equal. lia. Qed.

Lemma rotation_mask_between first last : first <= last ->
  rotation_mask first last = wrap32 (Z.land (Z.shiftr 0xFFFFFFFF first) (Z.shiftl 0xFFFFFFFF (31 - last))).
Proof. intros ordered%Z.leb_le. unfold rotation_mask. now rewrite ordered. Qed.

Lemma rotation_shifts_left z count : 1 <= count < 32 ->
  wrap32 (Z.shiftl z count) = wrap32 (Z.land (rotate_left z count) (rotation_mask 0 (31 - count))).
Proof.
  intros bounds. rewrite rotate_left_by, rotation_mask_between by lia. same_bits.
  apply Z.testbit_neg_r. lia.
Qed.

Lemma rotation_shifts_right z count : 1 <= count < 32 ->
  wrap32 (Z.shiftr (wrap32 z) (32 - count))
  = wrap32 (Z.land (rotate_left z count) (rotation_mask (32 - count) 31)).
Proof. intros bounds. rewrite rotate_left_by, rotation_mask_between by lia. same_bits. Qed.

(** What [rlwinm] extracts after [mfcr]. *)
Lemma rotation_extracts z position : 0 <= position < 32 ->
  wrap32 (Z.land (rotate_left z (Z.land (position + 1) 31)) (rotation_mask 31 31))
  = Z.b2z (Z.testbit z (31 - position)).
Proof.
  intros bounds. change (rotation_mask 31 31) with 1. set (count := Z.land (position + 1) 31).
  assert (count = (position + 1) mod 32) as counted by now apply (Z.land_ones _ 5).
  assert (0 <= count < 32 /\ (count = position + 1 \/ count = 0 /\ position = 31)) as [small cases]
    by (Z.div_mod_to_equations; lia).
  clearbody count. clear counted. rewrite (Z.land_ones _ 1), <- Z.bit0_mod by lia.
  rewrite wrap32_small by now destruct (Z.testbit _ 0). f_equal. rewrite rotate_left_by by exact small.
  unfold wrap32. rewrite !Z.land_spec, Z.lor_spec, shiftl_bit, shiftr_bit, !Z.land_spec, !word_ones_bit.
  compare_indices; f_equal; lia.
Qed.

Lemma reverse_half_bits z :
  wrap32 (Z.lor (wrap32 (Z.shiftl (wrap32 (Z.land z 255)) 8)) (wrap32 (Z.land (wrap32 (Z.shiftr (wrap32 z) 8)) 255)))
  = wrap32 (reverse_half z).
Proof. unfold reverse_half. same_bits. Qed.

Lemma reverse_word_bits z :
  wrap32 (Z.lor (wrap32 (Z.land (rotate_left z 8) 0x00FF00FF)) (wrap32 (Z.land (rotate_left z 24) 0xFF00FF00)))
  = wrap32 (reverse_word z).
Proof.
  change 0x00FF00FF with (Z.lor 0xFF (Z.shiftl 0xFF 16)).
  change 0xFF00FF00 with (Z.lor (Z.shiftl 0xFF 8) (Z.shiftl 0xFF 24)).
  rewrite !rotate_left_by by lia. unfold reverse_word, reverse_half. same_bits; f_equal; lia.
Qed.
