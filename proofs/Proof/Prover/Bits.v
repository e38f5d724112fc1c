(** The bit-level procedure is sound. *)

From Vouch Require Import Checker.Prover.Bits Proof.Prover.Values.

Section Truth.
  (** The value of each leaf. *)
  Context (leaf_value : nat -> Z).

  Fixpoint truth (a : bit) : bool :=
    match a with
    | Known x => x
    | Test leaf position clear set => if Z.testbit (leaf_value leaf) position then truth set else truth clear
    end.

  Lemma same_bit_eq a : forall b, same_bit a b = true -> a = b.
  Proof.
    induction a as [x|leaf position clear IHclear set IHset]; intros [y|leaf2 position2 clear2 set2];
      cbn [same_bit]; try easy.
    - now intros ->%eqb_prop.
    - now intros [[[->%Z.eqb_eq ->%Nat.eqb_eq]%both_true ->%IHclear]%both_true ->%IHset]%both_true.
  Qed.

  Lemma test_truth leaf position clear set :
    truth (test leaf position clear set) = truth (Test leaf position clear set).
  Proof.
    unfold test. destruct (same_bit clear set) eqn:same; [|easy]. apply same_bit_eq in same as ->.
    cbn. now destruct (Z.testbit _ _).
  Qed.

  Lemma negate_bit_truth a : truth (negate_bit a) = negb (truth a).
  Proof. induction a; cbn; [easy|]. now destruct (Z.testbit _ _). Qed.

  Lemma map_bit_truth (f : bool -> bool) a : truth (map_bit (f false) (f true) a) = f (truth a).
  Proof.
    unfold map_bit. destruct (f false) eqn:of_false, (f true) eqn:of_true;
      rewrite ?negate_bit_truth; cbn [truth]; now destruct (truth a).
  Qed.

  Lemma combine_bits_truth op a : forall b, truth (combine_bits op a b) = op (truth a) (truth b).
  Proof.
    induction a as [x|leaf position clear IHclear set IHset]; [intros b; apply (map_bit_truth (op x))|].
    induction b as [y|leaf2 position2 clear2 IHclear2 set2 IHset2].
    - apply (map_bit_truth (fun x => op x y) (Test leaf position clear set)).
    - cbn [combine_bits] in *. destruct (_ or_else _) eqn:order; rewrite test_truth; cbn [truth].
      + apply or_else_eq in order as [->%Nat.compare_eq ->%Z.compare_eq].
        rewrite IHclear, IHset. now destruct (Z.testbit _ _).
      + rewrite IHclear, IHset. cbn [truth]. now destruct (Z.testbit _ position).
      + rewrite IHclear2, IHset2. cbn [truth]. now destruct (Z.testbit _ position2).
  Qed.

  Definition digit (a : word) (n : nat) : bool := truth (nth n a clear_bit).

  Lemma digit_nil n : digit [] n = false.
  Proof. now destruct n. Qed.

  Lemma digit_map f (g : bool -> bool) a :
    g false = false -> (forall x, truth (f x) = g (truth x)) -> forall n, digit (map f a) n = g (digit a n).
  Proof.
    intros keeps_clear acts. induction a as [|x rest IHrest]; intros [|n]; cbn; auto. apply IHrest.
  Qed.

  Lemma digit_combine op a : op false false = false ->
    forall b n, digit (combine_words op a b) n = op (digit a n) (digit b n).
  Proof.
    intros keeps_clear. induction a as [|x rest IHrest]; intros b n.
    - rewrite digit_nil. apply digit_map; [easy|]. intros y. apply combine_bits_truth.
    - destruct b as [|y others].
      + rewrite digit_nil. apply (digit_map _ (fun z => op z false) (x :: rest)); [easy|].
        intros z. apply combine_bits_truth.
      + destruct n; [apply combine_bits_truth|apply (IHrest others)].
  Qed.

  Lemma digit_firstn count : forall a n, digit (firstn count a) n = (n <? count)%nat && digit a n.
  Proof.
    induction count as [|count IHcount]; intros a n; [apply digit_nil|].
    destruct a; [cbn [firstn]; now rewrite digit_nil, andb_false_r|]. destruct n; [easy|apply (IHcount a)].
  Qed.

  Lemma digit_skipn count : forall a n, digit (skipn count a) n = digit a (count + n).
  Proof.
    induction count as [|count IHcount]; intros a n; [easy|].
    destruct a; [apply digit_nil|apply IHcount].
  Qed.

  Lemma digit_resize count b : forall a n,
    digit (resize count a ++ b) n = if (n <? count)%nat then digit a n else digit b (n - count).
  Proof.
    induction count as [|count IHcount]; intros a n; [cbn; now rewrite Nat.sub_0_r|].
    destruct n; [now destruct a|]. refine (eq_trans (IHcount (tl a) n) _).
    destruct a; [now rewrite !digit_nil|easy].
  Qed.

  Lemma digit_repeat x count b : forall n,
    digit (repeat x count ++ b) n = if (n <? count)%nat then truth x else digit b (n - count).
  Proof.
    induction count as [|count IHcount]; intros n; [cbn; now rewrite Nat.sub_0_r|].
    destruct n; [easy|apply IHcount].
  Qed.

  Definition spells (a : word) (z : Z) : Prop := forall n, digit a n = Z.testbit z (Z.of_nat n).

  Lemma all_clear_spells a : all_clear a = true -> spells a 0.
  Proof.
    intros clear n. rewrite Z.bits_0. unfold digit. destruct (nth_in_or_default n a clear_bit) as [member| ->]; [|easy].
    now apply (every_true _ _ clear), same_bit_eq in member as <-.
  Qed.

  Lemma spells_unique a y z : spells a y -> spells a z -> y = z.
  Proof.
    intros first second. apply Z.bits_inj'. intros i natural. now rewrite <- (Z2Nat.id i), <- first, <- second.
  Qed.

  Lemma same_word_digits a : forall b, same_word a b = true -> forall n, digit a n = digit b n.
  Proof.
    induction a as [|x rest IHrest]; intros [|y others]; cbn [same_word].
    1-3: intros [left%all_clear_spells right%all_clear_spells]%both_true n; now rewrite ?left, ?right.
    intros [->%same_bit_eq tails]%both_true [|n]; [easy|]. now apply (IHrest others).
  Qed.

  Lemma constant_spells z : 0 <= z -> spells (constant_word z) z.
  Proof.
    destruct z as [|p|p]; [intros _; now apply all_clear_spells| |easy]. intros _. cbn [constant_word].
    induction p as [p IHp|p IHp|]; intros [|n]; try easy; rewrite Nat2Z.inj_succ.
    - rewrite Pos2Z.inj_xI, Z.testbit_odd_succ by lia. apply IHp.
    - rewrite Pos2Z.inj_xO, Z.testbit_even_succ by lia. apply IHp.
    - rewrite (small_bits 1) by lia. apply digit_nil.
  Qed.

  Lemma leaf_digits leaf count : forall position n,
    digit (leaf_word leaf position count) n
    = (n <? count)%nat && Z.testbit (leaf_value leaf) (position + Z.of_nat n).
  Proof.
    induction count as [|count IHcount]; intros position n; [apply digit_nil|]. destruct n.
    - rewrite Z.add_0_r. cbn. now destruct (Z.testbit _ _).
    - refine (eq_trans (IHcount (position + 1) n) _). do 2 f_equal. lia.
  Qed.

  Ltac compare_positions :=
    repeat match goal with
           | |- context [(?m <? ?n)%nat] => destruct (Nat.ltb_spec m n)
           | |- context [?i <? ?j] => destruct (Z.ltb_spec i j)
           end; cbn [andb]; try lia.

  Lemma bit_count_bits w : Z.of_nat (bit_count w) = width_bits w.
  Proof. now destruct w. Qed.

  Lemma wrap_spells w a z : spells a z -> spells (firstn (bit_count w) a) (wrap w z).
  Proof. intros spelled n. rewrite digit_firstn, testbit_wrap, spelled, <- bit_count_bits. now compare_positions. Qed.

  Lemma shift_up_spells count a z : spells a z -> spells (shift_up count a) (Z.shiftl z (Z.of_nat count)).
  Proof.
    intros spelled n. unfold shift_up. rewrite digit_repeat, Z.shiftl_spec, spelled by lia. compare_positions.
    - symmetry. apply Z.testbit_neg_r. lia.
    - f_equal. lia.
  Qed.

  Lemma shift_down_spells count a z : spells a z -> spells (skipn count a) (Z.shiftr z (Z.of_nat count)).
  Proof. intros spelled n. rewrite digit_skipn, Z.shiftr_spec, spelled by lia. f_equal. lia. Qed.

  Lemma extend_digits top copies a z n : spells a z ->
    digit (extend top copies a) n
    = (n <? top + copies)%nat && Z.testbit z (Z.min (Z.of_nat n) (Z.of_nat top)).
  Proof.
    intros spelled. unfold extend. rewrite digit_resize, <- (app_nil_r (repeat _ _)), digit_repeat, digit_nil.
    fold (digit a top). rewrite !spelled. compare_positions; f_equal; lia.
  Qed.

  Lemma combine_spells op (f : Z -> Z -> Z) a b y z :
    op false false = false -> (forall i, Z.testbit (f y z) i = op (Z.testbit y i) (Z.testbit z i)) ->
    spells a y -> spells b z -> spells (combine_words op a b) (f y z).
  Proof. intros keeps_clear acts left right n. now rewrite digit_combine, acts, left, right. Qed.

  Lemma none_set_truth a : forall all, none_set a = Some all -> truth all = true <-> forall n, digit a n = false.
  Proof.
    induction a as [|x rest IHrest]; cbn [none_set]; intros all.
    - intros [= <-]. split; auto using digit_nil.
    - destruct (none_set rest) as [others|]; [|easy]. cbv zeta. destruct (spend _ _); [easy|]. intros [= <-].
      rewrite combine_bits_truth, andb_true_iff, negb_true_iff, (IHrest _ eq_refl). split.
      + intros [first later] [|m]; [exact first|apply later].
      + intros clear. split; [exact (clear O)|intros m; exact (clear (S m))].
  Qed.

  Lemma none_set_spells a z all : spells a z -> none_set a = Some all -> spells [all] (Z.b2z (z =? 0)).
  Proof.
    intros spelled meaning%none_set_truth.
    assert (decides : truth all = (z =? 0)).
    { apply eq_true_iff_eq. rewrite meaning, Z.eqb_eq. split.
      - intros clear. apply (spells_unique a); [easy|]. intros n. now rewrite Z.bits_0.
      - intros -> n. now rewrite spelled, Z.bits_0. }
    intros [|n]; [now rewrite Z.b2z_bit0|]. rewrite (small_bits 1); [apply digit_nil|now destruct (z =? 0)|lia].
  Qed.

  Lemma unary_word_spells op a z result :
    spells a z -> unary_word op a = Some result -> spells result (unary_value op z).
  Proof.
    intros spelled. destruct op; try easy; cbn [unary_word unary_value];
      intros ->%(fun same => f_equal (fun o => match o with Some w => w | None => [] end) (eq_sym same)).
    - now apply (wrap_spells W32).
    - now apply (wrap_spells W32), (shift_down_spells 32).
    - intros n. rewrite (extend_digits _ _ _ z), testbit_wrap32, testbit_signed8 by easy. now compare_positions.
    - intros n. rewrite (extend_digits _ _ _ z), testbit_wrap32, testbit_signed16 by easy. now compare_positions.
    - intros n. rewrite (extend_digits _ _ _ z), (testbit_wrap W64), (testbit_signed W32) by easy.
      cbn [width_bits]. now compare_positions.
  Qed.

  Lemma shift_count_spec count : Z.land count 63 = Z.of_nat (shift_count count).
  Proof. pose proof (land_63_range count). unfold shift_count. lia. Qed.

  Definition may_spell (attempt : option word) (z : Z) : Prop :=
    match attempt with Some a => spells a z | None => True end.

  Lemma word_by_literal_spells op a z count :
    spells a z -> may_spell (word_by_literal op a count) (binary_value op z count).
  Proof.
    intros spelled. destruct op as [| |w| | | | | | |w|[] w| | | | | | | |]; try exact I;
      cbn [word_by_literal binary_value may_spell]; rewrite ?shift_count_spec.
    - destruct (Z.eqb_spec count (Z.shiftl 1 (Z.log2 count))) as [power|]; [|easy].
      pose proof (Z.log2_nonneg count) as natural. apply wrap_spells.
      rewrite power at 2. rewrite Z.shiftl_1_l, <- Z.shiftl_mul_pow2 by easy.
      rewrite <- (Z2Nat.id _ natural) at 2. now apply shift_up_spells.
    - now apply wrap_spells, shift_up_spells.
    - intros n. pose proof (bit_count_bits w). pose proof (width_bits_range w).
      rewrite digit_skipn, (extend_digits _ _ _ z), testbit_wrap, Z.shiftr_spec, testbit_signed by (easy || lia).
      compare_positions. f_equal. lia.
    - replace (wrap w (Z.shiftr _ _)) with (Z.shiftr (wrap w z) (Z.of_nat (shift_count count))).
      + now apply shift_down_spells, wrap_spells.
      + apply Z.bits_inj'. intros i natural. cbn [interpret].
        rewrite testbit_wrap, Z.shiftr_spec, testbit_wrap by easy. now compare_positions.
    - unfold rotate_left. assert (bounds : 0 <= Z.land count 31 < 32) by (rewrite land_31; now apply Z.mod_pos_bound).
      apply (wrap_spells W32), (combine_spells orb Z.lor); auto using Z.lor_spec.
      + rewrite <- (Z2Nat.id (Z.land count 31)) at 2 by lia. now apply shift_up_spells, (wrap_spells W32).
      + replace (32 - Z.land count 31) with (Z.of_nat (32 - Z.to_nat (Z.land count 31))) by lia.
        now apply shift_down_spells, (wrap_spells W32).
  Qed.

  Lemma binary_word_spells op a b y z :
    spells a y -> spells b z -> may_spell (binary_word op a b) (binary_value op y z).
  Proof.
    intros left right.
    pose proof (combine_spells andb Z.land a b y z eq_refl (Z.land_spec y z) left right) as both.
    pose proof (combine_spells orb Z.lor a b y z eq_refl (Z.lor_spec y z) left right) as either.
    pose proof (combine_spells xorb Z.lxor a b y z eq_refl (Z.lxor_spec y z) left right) as differing.
    destruct op; try exact I; cbn [binary_word binary_value may_spell]; auto using wrap_spells.
    - destruct (all_clear _) eqn:apart; [|easy]. apply wrap_spells.
      rewrite Z.add_nocarry_lxor; eauto using spells_unique, all_clear_spells.
    - destruct (none_set _) as [all|] eqn:tested; [|easy].
      replace (wrap w y =? wrap w z) with (wrap w (Z.lxor y z) =? 0).
      + exact (none_set_spells _ _ _ (wrap_spells w _ _ differing) tested).
      + apply eq_true_iff_eq. rewrite !Z.eqb_eq, wrap_lxor. apply Z.lxor_eq_0_iff.
    - intros n. rewrite digit_resize, digit_firstn, left, right. unfold pair_words.
      assert (shifted : forall i, 0 <= i ->
        Z.testbit (Z.shiftl (wrap32 y) 32) i = (i - 32 <? 32) && Z.testbit y (i - 32)).
      { intros i natural. now rewrite Z.shiftl_spec, testbit_wrap32. }
      rewrite Z.add_nocarry_lxor.
      + rewrite Z.lxor_spec, shifted, testbit_wrap32 by lia. compare_positions.
        * rewrite (Z.testbit_neg_r y) by lia. now destruct (Z.testbit z _).
        * rewrite xorb_false_r. f_equal. lia.
        * easy.
      + apply Z.bits_inj'. intros i natural. rewrite Z.land_spec, shifted, testbit_wrap32, Z.bits_0 by lia.
        compare_positions. now rewrite (Z.testbit_neg_r y) by lia.
  Qed.
End Truth.

Lemma index_of_nth t leaves : forall leaf, index_of t leaves = Some leaf -> nth leaf leaves FrameBase = t.
Proof.
  induction leaves as [|first rest IHrest]; cbn [index_of]; [easy|]. intros leaf.
  destruct (same_term t first) eqn:same; [intros [= <-]; symmetry; now apply same_term_eq|].
  destruct (index_of t rest); [|easy]. intros [= <-]. now apply IHrest.
Qed.

Section Words.
  Context (v : valuation) (leaves : list term).

  Let leaf_value (leaf : nat) : Z := value v (nth leaf leaves FrameBase).

  Lemma or_leaf_spells t attempt :
    may_spell leaf_value attempt (value v t) -> may_spell leaf_value (or_leaf leaves t attempt) (value v t).
  Proof.
    destruct attempt; [easy|]. intros _. cbn [or_leaf]. destruct (index_of t leaves) as [leaf|] eqn:found; [|easy].
    intros n. rewrite leaf_digits. unfold leaf_value. rewrite (index_of_nth _ _ _ found).
    destruct (Nat.ltb_spec n (Z.to_nat (significant_bits t))); [easy|].
    symmetry. apply (small_bits _ _ _ (significant_bits_bound v t)). lia.
  Qed.

  Lemma word_of_spells t : may_spell leaf_value (word_of leaves t) (value v t).
  Proof.
    induction t as [z|x| | |op a IHa|op a IHa b IHb|s time a _]; cbn [word_of]; apply or_leaf_spells; try exact I.
    - apply constant_spells, wrap64_range.
    - destruct (is_bitwise _); [|easy]. destruct (word_of leaves a) as [wa|]; [|easy].
      destruct (unary_word op wa) eqn:applied; [|easy]. exact (unary_word_spells _ _ _ _ _ IHa applied).
    - destruct (is_bitwise _); [|easy]. destruct (word_of leaves a) as [wa|]; [|easy].
      assert (general : may_spell leaf_value
                match word_of leaves b with Some wb => binary_word op wa wb | None => None end
                (value v (Apply2 op a b))).
      { destruct (word_of leaves b); [|easy]. now apply binary_word_spells. }
      destruct (as_literal b) as [count|] eqn:literal; [|exact general].
      apply (as_literal_value v) in literal as <-.
      pose proof (word_by_literal_spells leaf_value op wa _ (value v b) IHa) as special.
      now destruct (word_by_literal _ _ _).
  Qed.
End Words.

Theorem same_bits_sound v a b : same_bits a b = true -> value v a = value v b.
Proof.
  intros [_ same]%both_true. cbv zeta in same. set (leaves := possible_leaves a _) in same.
  pose proof (word_of_spells v leaves a) as left. pose proof (word_of_spells v leaves b) as right.
  destruct (word_of leaves a) as [wa|], (word_of leaves b) as [wb|]; try easy.
  apply (spells_unique _ wa _ _ left). intros n. rewrite (same_word_digits _ _ _ same). apply right.
Qed.
