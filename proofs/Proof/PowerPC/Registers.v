(** Reading and setting the machine's registers. *)

From Vouch Require Export Proof.Base.ByteMemory Spec.PowerPC.Abi.

Lemma number_of_value n : number_of (number_value n) = n.
Proof. now destruct n. Qed.

Lemma bit_of_value b : bit_of (bit_value b) = b.
Proof. now destruct b as [[] []]. Qed.

Lemma bit_value_range b : 0 <= bit_value b < 32.
Proof. now destruct b as [[] []]. Qed.

Lemma same_number_spec a b : reflect (a = b) (same_number a b).
Proof.
  unfold same_number. destruct (Z.eqb_spec (number_value a) (number_value b)) as [equal|different];
    constructor; [|congruence].
  now rewrite <- (number_of_value a), equal, number_of_value.
Qed.

Lemma same_register_spec a b : reflect (a = b) (same_register a b).
Proof.
  destruct a as [x|x|x| | | |], b as [y|y|y| | | |]; cbn [same_register]; try now constructor.
  1, 2: destruct (same_number_spec x y); constructor; congruence.
  destruct (Z.eqb_spec (bit_value x) (bit_value y)) as [equal|different]; constructor; [|congruence].
  now rewrite <- (bit_of_value x), equal, bit_of_value.
Qed.

Lemma same_register_refl r : same_register r r = true.
Proof. now destruct (same_register_spec r r). Qed.

Lemma land_one_mod z : Z.land z 1 = z mod 2.
Proof. exact (Z.land_ones z 1 ltac:(lia)). Qed.

Definition register_modulus (r : register) : Z :=
  match r with GPR _ | LR | CTR => 4294967296 | FPR _ => 18446744073709551616 | _ => 2 end.

Lemma fit_mod r value : fit r value = value mod register_modulus r.
Proof. destruct r; cbn [fit register_modulus]; auto using wrap32_mod, wrap64_mod, land_one_mod. Qed.

Lemma get_range s r : 0 <= get s r < register_modulus r.
Proof. unfold get. rewrite fit_mod. apply Z.mod_pos_bound. now destruct r. Qed.

Lemma gpr_range s n : 0 <= get s (GPR n) < 4294967296.
Proof. exact (get_range s (GPR n)). Qed.

Lemma fit_get s r : fit r (get s r) = get s r.
Proof. rewrite fit_mod. apply Z.mod_small, get_range. Qed.

Lemma get_moved_same s target r value m : get (moved s target [(r, value)] m) r = fit r value.
Proof. unfold get; cbn. unfold set_register; cbn [fst snd]. now rewrite same_register_refl. Qed.

Lemma get_moved_other s target r value m other :
  other <> r -> get (moved s target [(r, value)] m) other = get s other.
Proof.
  intros different. unfold get; cbn. unfold set_register; cbn [fst snd].
  now destruct (same_register_spec other r).
Qed.

Lemma moved_cons s target first rest m :
  moved s target (first :: rest) m = moved (moved s target [first] m) target rest m.
Proof. reflexivity. Qed.

Lemma operand_value_range s b : 0 <= operand_value s b < 4294967296.
Proof. destruct b; [apply gpr_range|apply wrap32_range..]. Qed.

Lemma word_aligned_same address : address mod 4 = 0 -> word_aligned address = address.
Proof. unfold word_aligned. lia. Qed.

(** [mfcr] puts each bit of CR where its number says. *)
Lemma conditions_bit (bit : condition_bit -> Z) b :
  (forall other, 0 <= bit other < 2) ->
  Z.b2z (Z.testbit (fold_left (fun high other => 2 * high + bit other) condition_bits 0)
           (31 - bit_value b)) = bit b.
Proof.
  intros small.
  assert (forall bits index, (index < length bits)%nat ->
            Z.b2z (Z.testbit (fold_left (fun high other => 2 * high + bit other) (rev bits) 0)
                     (Z.of_nat index)) = bit (nth index bits b)) as placed.
  { induction bits as [|last bits IHbits]; cbn [length rev]; intros index inside; [lia|].
    rewrite fold_left_app. cbn [fold_left].
    assert (bit last = Z.b2z (bit last =? 1)) as spelled.
    { specialize (small last). destruct (Z.eqb_spec (bit last) 1); cbn; lia. }
    rewrite spelled. destruct index as [|index]; cbn [nth].
    - now rewrite Z.testbit_0_r.
    - rewrite Nat2Z.inj_succ, Z.testbit_succ_r by lia. apply IHbits. lia. }
  pose proof (bit_value_range b) as bounds.
  rewrite <- (rev_involutive condition_bits), <- (Z2Nat.id (31 - bit_value b)), placed by
    (try change (length (rev condition_bits)) with 32%nat; lia).
  f_equal. now destruct b as [[] []].
Qed.
