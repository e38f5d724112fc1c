(** A term's reading as a sum has the term's value. *)

From Vouch Require Import Checker.Prover.Sums Checker.Prover.Integers Proof.Prover.Values Proof.Prover.Sums.

(** Unlike [injection], this leaves both sides as they are. *)
Lemma some_equal {A} (a b : A) : Some a = Some b -> a = b.
Proof. congruence. Qed.

Lemma word_count_modulus w : Zpos (word_count w) = modulus w.
Proof. now destruct w. Qed.

Lemma power_of_two_spec exponent : 0 <= exponent -> Zpos (power_of_two exponent) = 2 ^ exponent.
Proof. intros natural. unfold power_of_two. rewrite Z.shiftl_1_l. apply Z2Pos.id. lia. Qed.

Lemma trailing_zeros_natural p : 0 <= trailing_zeros p.
Proof. induction p; cbn [trailing_zeros]; lia. Qed.

Lemma land_run z first past :
  0 <= first <= past -> Z.land z (2 ^ past - 2 ^ first) = z mod 2 ^ past - z mod 2 ^ first.
Proof.
  intros order.
  assert (nested : forall y i, Z.testbit (y mod 2 ^ first) i && negb (Z.testbit (y mod 2 ^ past) i) = false).
  { intros y i. rewrite !testbit_mod by lia.
    destruct (Z.ltb_spec i first), (Z.ltb_spec i past), (Z.testbit y i); easy || lia. }
  assert (as_bits : forall y, y mod 2 ^ past - y mod 2 ^ first = Z.ldiff (y mod 2 ^ past) (y mod 2 ^ first)).
  { intros y. apply Z.sub_nocarry_ldiff, Z.bits_inj'. intros i _. now rewrite Z.ldiff_spec, nested, Z.bits_0. }
  assert (all_set : forall count, 0 <= count -> (-1) mod 2 ^ count = 2 ^ count - 1).
  { intros count natural. symmetry. apply Z.mod_unique with (-1); lia. }
  replace (2 ^ past - 2 ^ first) with ((-1) mod 2 ^ past - (-1) mod 2 ^ first) by (rewrite !all_set; lia).
  rewrite !as_bits. apply Z.bits_inj'. intros i natural.
  rewrite Z.land_spec, !Z.ldiff_spec, !testbit_mod, Z.bits_m1 by lia.
  now destruct (i <? past), (i <? first), (Z.testbit z i).
Qed.

Lemma negative_quotient w z : - modulus w <= z < modulus w -> - (z / modulus w) = Z.b2z (z <? 0).
Proof. intros bounds. destruct (Z.ltb_spec z 0), w; cbn [modulus Z.b2z] in *; Z.div_mod_to_equations; lia. Qed.

Lemma divided_stays least most z divisor :
  least <= 0 < most -> least <= z < most -> 0 < divisor -> least <= z / divisor < most.
Proof.
  intros around bounds positive. split; [apply Z.div_le_lower_bound|apply Z.div_lt_upper_bound]; nia.
Qed.

Lemma quot_by_div z divisor : 0 < divisor -> Z.quot z divisor = (z + (divisor - 1) * Z.b2z (z <? 0)) / divisor.
Proof.
  intros positive. destruct (Z.ltb_spec z 0); cbn [Z.b2z].
  - apply Z.div_unique with (Z.rem z divisor + divisor - 1).
    + pose proof (Z.rem_bound_pos_neg z divisor). lia.
    + pose proof (Z.quot_rem' z divisor). lia.
  - rewrite Z.mul_0_r, Z.add_0_r. now apply Z.quot_div_nonneg.
Qed.

Lemma truncation_stays least most z divisor :
  least <= 0 < most -> least <= z < most -> 0 < divisor ->
  least <= Z.quot z divisor < most /\ least <= Z.rem z divisor < most.
Proof.
  intros around bounds positive. pose proof (Z.quot_rem' z divisor) as parts. destruct (Z.le_gt_cases 0 z).
  - pose proof (Z.rem_bound_pos_pos z divisor). pose proof (Z.quot_pos z divisor). nia.
  - pose proof (Z.rem_bound_pos_neg z divisor). assert (Z.quot z divisor <= 0) by nia. nia.
Qed.

Section Readings.
  Context (v : valuation).

  Definition reads (r : reading) (z : Z) : Prop :=
    z = wrap (read_width r) (total v (form r)) /\
    match within r with
    | Some s => lowest s (read_width r) <= total v (form r) < lowest s (read_width r) + modulus (read_width r)
    | None => True
    end.

  Definition may_read (attempt : option reading) (z : Z) : Prop :=
    match attempt with Some r => reads r z | None => True end.

  Lemma reads_loosely w p z : wrap w (total v p) = wrap w z -> reads (Reading w None p) (wrap w z).
  Proof. now split. Qed.

  Lemma reads_within s w p z :
    total v p = z -> lowest s w <= z < lowest s w + modulus w -> reads (Reading w (Some s) p) (wrap w z).
  Proof. intros <- bounds. now split. Qed.

  Lemma reads_exactly w p z : total v p = z -> 0 <= z < modulus w -> reads (Reading w (Some Unsigned) p) z.
  Proof. intros same bounds. rewrite <- (wrap_small w z) by easy. now apply reads_within. Qed.

  Lemma reads_truth p truth : total v p = Z.b2z truth -> reads (Reading W32 (Some Unsigned) p) (Z.b2z truth).
  Proof. intros same. apply reads_exactly; [easy|now destruct truth]. Qed.

  Lemma centred_total p half : total v (centred p half) = (total v p + Zpos half) mod Zpos (xO half) - Zpos half.
  Proof. unfold centred. autorewrite with sums. rewrite (Z.add_comm (total v p)). lia. Qed.

  Lemma exact_total r z : reads r z -> total v (exact r) = z.
  Proof.
    intros [-> bounds]. unfold exact.
    destruct (within r) as [[]|]; rewrite ?remainder_total, ?word_count_modulus, <- ?wrap_mod; try easy.
    symmetry. now apply wrap_small.
  Qed.

  Lemma congruent_total w r z : reads r z -> wrap w (total v (congruent w r)) = wrap w z.
  Proof.
    intros read. unfold congruent. destruct (width_fits w (read_width r)) eqn:wide; [|now rewrite (exact_total r z)].
    destruct read as [-> _]. destruct w, (read_width r); try easy; rewrite ?wrap_wrap; try easy.
    symmetry. apply wrap32_wrap64.
  Qed.

  Lemma number_total s w r z : reads r z -> total v (number s w r) = interpret s w z.
  Proof.
    intros read. pose proof (exact_total r z read) as exactly. destruct read as [same bounds].
    assert (centring : width_fits w (read_width r) = true ->
                       total v (centred (form r) (half_count w)) = interpret Signed w z).
    { intros wide. rewrite centred_total, interpret_mod, same.
      destruct w, (read_width r); try easy; cbn [wrap half_count lowest modulus]; clear; word_lia. }
    pose proof (wrap_range (read_width r) (total v (form r))) as small. rewrite <- same in small.
    destruct s; cbn [number].
    - destruct w, (read_width r); try destruct (within r) as [[]|]; auto;
        try (rewrite same, interpret_wrap; symmetry; now apply interpret_small);
        rewrite exactly; symmetry; apply interpret_small; cbn [lowest modulus] in *; lia.
    - destruct w, (read_width r); cbn [width_fits interpret];
        try (rewrite exactly; symmetry; apply wrap_small; cbn [modulus] in *; lia).
      rewrite remainder_total, same. cbn [wrap]. now rewrite wrap32_wrap64, wrap32_mod.
  Qed.

  Lemma is_negative_total w p :
    - modulus w <= total v p < modulus w -> total v (is_negative w p) = Z.b2z (total v p <? 0).
  Proof. unfold is_negative. rewrite negate_total, quotient_total, word_count_modulus. apply negative_quotient. Qed.

  Lemma difference_total w a b y z : reads a y -> reads b z -> wrap w (total v (difference w a b)) = wrap w (y - z).
  Proof. intros left right. unfold difference. rewrite subtract_total. apply wrap_sub; now apply congruent_total. Qed.

  Lemma wrapped_difference w a b y z : reads a y -> reads b z ->
    total v (remainder (difference w a b) (word_count w)) = wrap w (y - z).
  Proof. intros left right. rewrite remainder_total, word_count_modulus, <- wrap_mod. now apply difference_total. Qed.

  Lemma wrap_difference_zero w y z : wrap w (y - z) = 0 <-> wrap w y = wrap w z.
  Proof. destruct w; cbn [wrap]; word_lia. Qed.

  Lemma are_equal_total w a b y z :
    reads a y -> reads b z -> total v (are_equal w a b) = Z.b2z (wrap w y =? wrap w z).
  Proof.
    intros left right. unfold are_equal. pose proof (wrap_range w (y - z)). pose proof (wrap_difference_zero w y z).
    rewrite is_negative_total; rewrite add_constant_total, (wrapped_difference w a b y z) by easy; [|lia].
    f_equal. apply eq_true_iff_eq. rewrite Z.ltb_lt, Z.eqb_eq. lia.
  Qed.

  Lemma unary_reading_reads op a z : reads a z -> may_read (unary_reading op a) (unary_value op z).
  Proof.
    intros read. pose proof (congruent_total W32 a z read) as low. cbn [wrap] in low.
    destruct op; try exact I; cbn [unary_reading unary_value may_read].
    - now apply (reads_loosely W32).
    - apply (reads_loosely W32). pose proof (congruent_total W64 a z read) as whole. clear low. revert whole.
      rewrite quotient_total, Z.shiftr_div_pow2 by easy. cbn [wrap word_count]. change (2 ^ 32) with 4294967296.
      word_lia.
    - apply (reads_within Signed W32); rewrite ?centred_total, signed8_mod; cbn [lowest modulus]; revert low; word_lia.
    - apply (reads_within Signed W32); rewrite ?centred_total, signed16_mod; cbn [lowest modulus]; revert low; word_lia.
    - apply (reads_within Signed W64); [now apply (number_total Signed W32)|].
      pose proof (signed32_spec z). cbn [lowest modulus]. lia.
  Qed.

  Section Masks.
    Context (w : width) (t : term) (r : reading) (read : reads r (value v t)).

    Lemma low_bits_total count :
      0 <= count <= width_bits w -> total v (low_bits w t r count) = wrap w (value v t) mod 2 ^ count.
    Proof.
      intros bounds. unfold low_bits. destruct (Z.eqb_spec count 0) as [->|_]; [now rewrite Z.mod_1_r|].
      destruct (_ || _) eqn:whole.
      - rewrite (number_total _ _ _ _ read). symmetry. apply Z.mod_small, bits_small; [lia|]. intros i above.
        cbn [interpret]. rewrite testbit_wrap. apply orb_true_iff in whole as [few%Z.leb_le| ->%Z.eqb_eq].
        + now rewrite (small_bits _ _ _ (value_below v _ _ few)), andb_false_r.
        + destruct (Z.ltb_spec i (width_bits w)); [lia|easy].
      - rewrite remainder_total, power_of_two_spec, <- (congruent_total w _ _ read) by lia.
        apply Z.bits_inj'. intros i _. rewrite !testbit_mod, testbit_wrap by lia.
        destruct (Z.ltb_spec i count), (Z.ltb_spec i (width_bits w)); easy || lia.
    Qed.

    Lemma under_run_total mask p : under_run w t r mask = Some p -> total v p = Z.land (wrap w (value v t)) mask.
    Proof.
      unfold under_run. pose proof (trailing_zeros_natural (Z.to_pos mask)) as natural. revert natural.
      generalize (trailing_zeros (Z.to_pos mask)) (Z.log2 mask + 1). intros first past natural.
      destruct (_ && _) eqn:run; [|easy]. intros [= <-].
      apply andb_true_iff in run as [[order%Z.leb_le fits%Z.leb_le]%andb_true_iff ->%Z.eqb_eq].
      rewrite subtract_total, !low_bits_total, !Z.shiftl_1_l, land_run; lia.
    Qed.

    Lemma under_mask_total mask p :
      under_mask w t r (wrap w mask) = Some p -> total v p = Z.land (wrap w (value v t)) (wrap w mask).
    Proof.
      unfold under_mask. destruct (under_run w t r (wrap w mask)) eqn:direct.
      { intros [= <-]. now apply under_run_total. }
      destruct (under_run w t r (_ - _)) eqn:inverse; [|easy]. intros <-%some_equal.
      rewrite subtract_total, (under_run_total _ _ inverse), (number_total _ _ _ _ read). cbn [interpret].
      replace (Zpos (word_count w) - 1 - wrap w mask) with (wrap w (Z.lnot mask))
        by (unfold Z.lnot; destruct w; cbn [wrap word_count]; clear; word_lia).
      rewrite <- ldiff_sum. apply Z.bits_inj'. intros i natural.
      rewrite Z.ldiff_spec, Z.land_spec, !testbit_wrap, Z.lnot_spec by easy.
      now destruct (i <? _), (Z.testbit mask i).
    Qed.
  End Masks.

  Lemma truncated_quotient_total s w p z divisor : total v p = interpret s w z ->
    total v (truncated_quotient s w p divisor) = Z.quot (interpret s w z) (Zpos divisor).
  Proof.
    intros same. pose proof (interpret_range s w z) as bounds. pose proof (lowest_range s w) as around.
    destruct s; cbn [truncated_quotient]; rewrite quotient_total.
    - rewrite add_total, scale_total, is_negative_total, same by lia. symmetry. now apply quot_by_div.
    - rewrite same. symmetry. now apply Z.quot_div_nonneg.
  Qed.

  Lemma reading_by_literal_reads op t a z :
    reads a (value v t) -> may_read (reading_by_literal op t a z) (binary_value op (value v t) z).
  Proof.
    intros read. pose proof (land_63_range z) as count.
    destruct op as [| | | |s w|s w|w|w|w|w|s w| |w| | | | | |]; try exact I; cbn [reading_by_literal binary_value].
    1-2: pose proof (interpret_range s w (value v t)) as bounds; pose proof (lowest_range s w) as around;
      pose proof (number_total s w _ _ read) as dividend;
      destruct (interpret s w z) as [|divisor|divisor]; [exact I|..];
      pose proof (truncated_quotient_total s w _ _ divisor dividend) as divided;
      destruct (truncation_stays (lowest s w) (lowest s w + modulus w) _ (Zpos divisor) ltac:(lia) bounds eq_refl)
        as [quotient_fits remainder_fits].
    - now apply reads_within.
    - apply reads_loosely. now rewrite negate_total, divided, <- Z.quot_opp_r.
    - apply reads_within; [|easy]. rewrite add_total, scale_total, divided, dividend, Z.rem_eq by easy. lia.
    - rewrite <- Pos2Z.opp_pos at 2. rewrite Z.rem_opp_r by easy. apply reads_within; [|easy].
      rewrite add_total, scale_total, divided, dividend, Z.rem_eq by easy. lia.
    - destruct (under_mask _ _ _ _) eqn:masked; [|easy]. apply reads_exactly; [|apply wrap_range].
      now rewrite (under_mask_total _ _ _ read _ _ masked), wrap_land.
    - destruct (under_mask _ _ _ _) eqn:masked; [|easy]. apply reads_exactly; [|apply wrap_range].
      rewrite add_constant_total, subtract_total, (under_mask_total _ _ _ read _ _ masked),
        (number_total _ _ _ _ read), wrap_lor, lor_sum. cbn [interpret]. ring.
    - destruct (under_mask _ _ _ _) eqn:masked; [|easy]. apply reads_exactly; [|apply wrap_range].
      rewrite add_constant_total, add_total, scale_total, (under_mask_total _ _ _ read _ _ masked),
        (number_total _ _ _ _ read), wrap_lxor, lxor_sum. cbn [interpret]. ring.
    - apply reads_loosely. rewrite scale_total, Z.shiftl_1_l, Z.shiftl_mul_pow2, Z.mul_comm by lia.
      apply wrap_mul; [now apply congruent_total|easy].
    - rewrite Z.shiftr_div_pow2 by lia. apply reads_within.
      + now rewrite quotient_total, power_of_two_spec, (number_total _ _ _ _ read) by lia.
      + pose proof (lowest_range s w). apply divided_stays; [lia|apply interpret_range|lia].
    - destruct (_ &&& _) eqn:negation; [|easy]. apply both_true in negation as [->%Z.eqb_eq boolean%(boolean_value v)].
      apply reads_truth. rewrite add_constant_total, negate_total, (exact_total _ _ read).
      destruct boolean as [-> | ->]; now destruct w.
  Qed.

  Lemma binary_reading_reads op t u a b : reads a (value v t) -> reads b (value v u) ->
    may_read (binary_reading op t u a b) (binary_value op (value v t) (value v u)).
  Proof.
    intros left right.
    pose proof (fun w => congruent_total w _ _ left) as like_left.
    pose proof (fun w => congruent_total w _ _ right) as like_right.
    pose proof (fun s w => number_total s w _ _ left) as left_number.
    pose proof (fun s w => number_total s w _ _ right) as right_number.
    destruct op as [w|w|w|s| |s []| |[]| | | | |w|s w| | | | |]; try exact I;
      cbn [binary_reading binary_value may_read].
    - apply reads_loosely. rewrite add_total. now apply wrap_add.
    - now apply reads_loosely, difference_total.
    - apply reads_loosely. rewrite multiply_total. now apply wrap_mul.
    - unfold high_word. rewrite Z.shiftr_div_pow2 by easy. apply (reads_within s W32).
      + now rewrite quotient_total, multiply_total, left_number, right_number.
      + generalize (interpret_range s W32 (value v t)) (interpret_range s W32 (value v u)).
        generalize (interpret s W32 (value v t)) (interpret s W32 (value v u)). clear. change (2 ^ 32) with 4294967296.
        intros y z. destruct s; cbn [lowest modulus]; intros small_y small_z;
          (split; [apply Z.div_le_lower_bound|apply Z.div_lt_upper_bound]); nia.
    - apply reads_loosely. rewrite subtract_total, multiply_total, of_atom_total, Word_amount. cbn [value binary_value].
      pose proof (Z.quot_rem' (interpret s W32 (value v t)) (interpret s W32 (value v u))) as parts.
      replace (Z.rem _ _) with (interpret s W32 (value v t)
        - Z.quot (interpret s W32 (value v t)) (interpret s W32 (value v u)) * interpret s W32 (value v u)) by lia.
      apply wrap_sub; [|apply wrap_mul]; now rewrite ?wrap_interpret, ?wrap_wrap.
    - apply reads_exactly; [|apply wrap_range].
      rewrite subtract_total, add_total, of_atom_total, Word_amount, left_number, right_number.
      cbn [value binary_value interpret]. now rewrite wrap_lor, lor_sum, wrap_land.
    - now apply reads_truth, are_equal_total.
    - apply reads_truth. pose proof (interpret_range s w (value v t)). pose proof (interpret_range s w (value v u)).
      rewrite is_negative_total; rewrite subtract_total, left_number, right_number; [|lia].
      f_equal. apply eq_true_iff_eq. rewrite !Z.ltb_lt. lia.
    - apply reads_exactly; [|apply (Widths.binary_value_range Pair)].
      rewrite add_total, scale_total, left_number, right_number, pair_words_mul. cbn [interpret wrap word_count]. ring.
  Qed.

  Lemma viewed_narrow view t : term_width t = W32 -> amount v (viewed view t) = interpret view W32 (value v t).
  Proof. intros narrow. destruct view; [easy|]. symmetry. apply wrap_fitting. now rewrite narrow. Qed.

  Lemma unknown_reads view t : reads (unknown view t) (value v t).
  Proof.
    unfold unknown. pose proof (value_range v t) as bounds. destruct (term_width t) eqn:wide.
    - destruct (match t with Name _ => true | _ => _ end); [|apply reads_exactly; [apply of_atom_total|easy]].
      rewrite <- (wrap_small _ _ bounds), <- (wrap_interpret view).
      apply reads_within; [|apply interpret_range]. now rewrite of_atom_total, viewed_narrow.
    - rewrite <- (wrap_small _ _ bounds), <- (wrap_interpret view). apply reads_within; [|apply interpret_range].
      rewrite add_total, Plus_total, of_atom_total, Constant_total, Word_amount, viewed_narrow, !interpret_mod by easy.
      cbn [value unary_value]. destruct view; cbn [lowest modulus word_count] in *; word_lia.
  Qed.

  Theorem read_term_reads view special t :
    (forall u r, In (u, r) special -> reads r (value v u)) -> reads (read_term view special t) (value v t).
  Proof.
    intros all_read.
    assert (fallback : forall u attempt, may_read attempt (value v u) ->
      reads (or_unknown view special u attempt) (value v u)).
    { intros u attempt read. unfold or_unknown. destruct (find _ special) as [[same r]|] eqn:found.
      - apply find_some in found as [member ->%same_term_eq]. auto.
      - destruct attempt; [easy|apply unknown_reads]. }
    induction t as [z|x| | |op a IHa|op a IHa b IHb|s time a _]; cbn [read_term]; apply fallback; try exact I.
    - apply reads_exactly; [easy|apply value_range].
    - now apply unary_reading_reads.
    - pose proof (binary_reading_reads op a b _ _ IHa IHb) as general. cbv zeta.
      destruct (as_literal b) as [z|] eqn:literal; [|exact general]. apply (as_literal_value v) in literal as <-.
      pose proof (reading_by_literal_reads op a _ (value v b) IHa) as by_literal.
      now destruct (reading_by_literal _ _ _ _).
  Qed.

  Lemma read_plainly_reads t : reads (read_plainly t) (value v t).
  Proof. now apply read_term_reads. Qed.

  Lemma common_width_enough s a b :
    interpret s (common_width a b) (value v a) = interpret s (common_width a b) (value v b) -> value v a = value v b.
  Proof.
    intros same%(f_equal (wrap (common_width a b))). rewrite !wrap_interpret in same. unfold common_width in same.
    destruct (_ &&& _) eqn:narrow; [apply both_true in narrow as [left right]; now rewrite !wrap_fitting in same|].
    cbn [wrap] in same. now rewrite !wrap64_value in same.
  Qed.

  Lemma reduce_by_total w zeros : Forall (fun zero => wrap w (total v zero) = 0) zeros ->
    forall reduce, (forall p, wrap w (total v (reduce p)) = wrap w (total v p)) ->
    forall p, wrap w (total v (reduce_by zeros reduce p)) = wrap w (total v p).
  Proof.
    induction 1 as [|zero rest vanishing _ IHrest]; intros reduce keeps; [easy|]. apply IHrest. intros p.
    unfold cancel. rewrite add_total, scale_total, <- (Z.add_0_r (total v p)). apply wrap_add; [easy|].
    rewrite <- (Z.mul_0_r (cancelling_factor (reduce zero) (reduce p))). apply wrap_mul; [easy|].
    now rewrite keeps, wrap_zero.
  Qed.

  Theorem same_polynomial_sound hypotheses a b :
    Forall (satisfies v) hypotheses -> same_polynomial hypotheses a b = true -> value v a = value v b.
  Proof.
    intros satisfied zero%(vanishes_total v). apply (common_width_enough Unsigned), wrap_difference_zero.
    rewrite word_count_modulus, <- wrap_mod, reduce_by_total in zero; [| |easy].
    - rewrite <- zero. symmetry. apply difference_total; apply read_plainly_reads.
    - apply Forall_map. revert satisfied. apply Forall_impl. intros [t u] same.
      rewrite (difference_total _ _ _ _ _ (read_plainly_reads t) (read_plainly_reads u)).
      apply wrap_difference_zero. now f_equal.
  Qed.

  Lemma distance_sound a b d : distance a b = Some d -> d = wrap32 (value v b - value v a).
  Proof.
    unfold distance. destruct (residue _ _) eqn:constant; [|easy]. intros [= <-].
    apply (residue_total v) in constant. rewrite <- !wrap32_mod in constant. rewrite <- constant.
    apply (difference_total W32); apply read_plainly_reads.
  Qed.
End Readings.
