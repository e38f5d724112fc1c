(** What a term means, and that folding keeps it. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Flat.Widths Checker.Prover.Folding.
From Vouch Require Export Proof.Prover.WordFacts.

Record valuation : Type := {
  variable : var -> Z;
  frame_value : Z;
  incoming_value : Z;
  memory_at : moment -> memory
}.

Fixpoint value (v : valuation) (t : term) : Z :=
  match t with
  | Literal z => wrap64 z
  | Name x => wrap (var_width x) (variable v x)
  | FrameBase => wrap32 (frame_value v)
  | IncomingBase => wrap32 (incoming_value v)
  | Apply1 op a => unary_value op (value v a)
  | Apply2 op a b => binary_value op (value v a) (value v b)
  | Fetch s time address => peek (memory_at v time) s (value v address)
  end.

Definition satisfies (v : valuation) (e : equation) : Prop := value v (fst e) = value v (snd e).

Lemma or_else_eq (first second : comparison) : (first or_else second) = Eq -> first = Eq /\ second = Eq.
Proof. now destruct first. Qed.

Lemma by_rank_differs a b : by_rank a b <> Eq.
Proof. unfold by_rank. now destruct (a <? b)%positive. Qed.

Lemma term_compare_eq t : forall u, term_compare t u = Eq -> t = u.
Proof.
  induction t as [z|x| | |f a IHa|f a IHa b IHb|s time a IHa]; intros [z2|y| | |g c|g c d|s2 time2 c];
    cbn [term_compare]; try (intros []%by_rank_differs); try easy.
  - now intros ->%Z.compare_eq.
  - now intros ->%Pos.compare_eq.
  - destruct (unary_eq_dec f g) as [->|]; [now intros ->%IHa|intros []%by_rank_differs].
  - destruct (binary_eq_dec f g) as [->|]; [now intros [->%IHa ->%IHb]%or_else_eq|intros []%by_rank_differs].
  - intros [sizes [->%Pos.compare_eq ->%IHa]%or_else_eq]%or_else_eq. now destruct s, s2.
Qed.

Lemma same_term_eq t u : same_term t u = true -> t = u.
Proof. unfold same_term. destruct (term_compare t u) eqn:order; try easy. auto using term_compare_eq. Qed.

Lemma commutes op a b : is_commutative op = true -> binary_value op a b = binary_value op b a.
Proof.
  destruct op; try easy; intros _; cbn [binary_value]; f_equal;
    auto using Z.add_comm, Z.mul_comm, Z.land_comm, Z.lor_comm, Z.lxor_comm, Z.eqb_sym.
Qed.

Section Values.
  Context (v : valuation).

  Lemma value_range t : 0 <= value v t < modulus (term_width t).
  Proof.
    destruct t as [z|x| | |op a|op a b|s time a]; cbn [value term_width].
    - rewrite <- (wrap64_wrap64 z) at 1 2. apply constant_width_range.
    - apply wrap_range.
    - apply wrap32_range.
    - apply wrap32_range.
    - apply unary_value_range.
    - apply binary_value_range.
    - apply size_width_range, peek_range.
  Qed.

  Lemma wrap_fitting w t : width_fits (term_width t) w = true -> wrap w (value v t) = value v t.
  Proof. intros fits%width_fits_modulus. pose proof (value_range t). apply wrap_small. lia. Qed.

  Lemma wrap64_value t : wrap64 (value v t) = value v t.
  Proof. apply (wrap_fitting W64). now destruct (term_width t). Qed.

  Lemma as_literal_value t z : as_literal t = Some z -> value v t = z.
  Proof. destruct t; now intros [= <-]. Qed.

  Lemma is_literal_value z t : is_literal z t = true -> value v t = z.
  Proof.
    unfold is_literal. destruct (as_literal t) eqn:literal; [|easy]. intros <-%Z.eqb_eq.
    now apply as_literal_value.
  Qed.

  Lemma power_natural count z : 0 <= z < 2 ^ count -> 0 <= count.
  Proof. intros small. destruct (Z.le_gt_cases 0 count); [easy|]. rewrite Z.pow_neg_r in small; lia. Qed.

  Lemma significant_bits_bound t : 0 <= value v t < 2 ^ significant_bits t.
  Proof.
    assert (by_width : forall u, 0 <= value v u < 2 ^ width_bits (term_width u)).
    { intros u. rewrite <- modulus_power. apply value_range. }
    induction t as [z|x| | |op a _|op a IHa b IHb|s time a _]; try apply by_width.
    - cbn [value significant_bits]. pose proof (wrap64_range z) as bounds.
      destruct (wrap64 z) as [|p|p]; [easy| |lia]. pose proof (Pos.size_gt p). lia.
    - destruct op; try apply by_width. pose proof (leading_zeros_range (value v a)). cbn. lia.
    - pose proof (power_natural _ _ IHa) as natural_a. pose proof (power_natural _ _ IHb) as natural_b.
      destruct op as [| | | | | |w|w|w| |[] w| | | | | | | |]; try apply by_width.
      1-3: pose proof (width_bits_range w); apply bits_small; cbn [significant_bits value binary_value]; [lia|];
        intros i above; rewrite testbit_wrap, ?Z.land_spec, ?Z.lor_spec, ?Z.lxor_spec;
        (destruct (Z.ltb_spec i (width_bits w)); [|easy]).
      + destruct (Z.le_gt_cases (significant_bits a) i).
        * now rewrite (small_bits _ _ _ IHa).
        * rewrite (small_bits _ _ _ IHb), andb_false_r; [easy|lia].
      + now rewrite (small_bits _ _ _ IHa), (small_bits _ _ _ IHb) by lia.
      + now rewrite (small_bits _ _ _ IHa), (small_bits _ _ _ IHb) by lia.
      + destruct b as [count| | | | | |]; try apply by_width.
        cbn [significant_bits value binary_value interpret]. apply bits_small; [lia|]. intros i above.
        rewrite testbit_wrap, Z.shiftr_spec, testbit_wrap by lia.
        destruct (Z.ltb_spec (i + Z.land (wrap64 count) 63) (width_bits w)); [lia|apply andb_false_r].
      + cbn [significant_bits value binary_value]. now destruct (_ =? _).
      + cbn [significant_bits value binary_value]. now destruct (_ <? _).
      + cbn [significant_bits value binary_value]. now destruct (Floats.double_compare _ _) as [[]|].
      + cbn [significant_bits value binary_value]. now destruct (Floats.double_compare _ _) as [[]|].
    - cbn [significant_bits value]. pose proof (peek_range (memory_at v time) s (value v a)) as bounds.
      destruct s; exact bounds.
  Qed.

  Lemma value_below count t : significant_bits t <= count -> 0 <= value v t < 2 ^ count.
  Proof.
    intros few. pose proof (significant_bits_bound t). pose proof (Z.pow_le_mono_r 2 _ _ eq_refl few). lia.
  Qed.

  Lemma boolean_value t : is_boolean t = true -> value v t = 0 \/ value v t = 1.
  Proof. intros few%Z.leb_le%value_below. lia. Qed.

  Lemma low_value a : value v (low a) = wrap32 (value v a).
  Proof. unfold low. destruct (is_narrow a) eqn:narrow; [|easy]. symmetry. now apply (wrap_fitting W32). Qed.

  Lemma fold_unary_value op a : value v (fold_unary op a) = unary_value op (value v a).
  Proof.
    destruct a as [z| | | | |f upper lower|]; [exact (wrap64_value (Apply1 op (Literal z)))|..];
      destruct op; try reflexivity; try apply low_value.
    all: destruct f; try reflexivity; try apply low_value; cbn [fold_unary]; rewrite low_value; symmetry.
    - apply low_of_pair.
    - apply high_of_pair.
  Qed.

  Lemma wrap_zero w : wrap w 0 = 0.
  Proof. now destruct w. Qed.

  Lemma wrap_one w : wrap w 1 = 1.
  Proof. now destruct w. Qed.

  Lemma is_zero_value a : value v (is_zero a) = Z.b2z (value v a =? 0).
  Proof.
    assert (plain : value v (zero_test a) = Z.b2z (value v a =? 0)).
    { cbn [zero_test value binary_value]. rewrite wrap_zero, wrap_fitting; [easy|now destruct (term_width a)]. }
    destruct a as [| | | | |op inner zero|]; try exact plain. destruct op; try exact plain.
    cbn [is_zero]. destruct (_ &&& _) eqn:double; [|exact plain].
    apply both_true in double as [is_nought%is_literal_value boolean%boolean_value].
    cbn [value binary_value]. rewrite is_nought. destruct boolean as [-> | ->]; now rewrite ?wrap_zero, ?wrap_one.
  Qed.

  Lemma fold_right_literal_value op a z simpler :
    fold_right_literal op a z = Some simpler -> value v simpler = binary_value op (value v a) z.
  Proof.
    unfold fold_right_literal. destruct (Z.eqb_spec z 0) as [->|_]; destruct op; try easy; cbn [binary_value].
    all: try (destruct (width_fits _ _) eqn:fits; [|easy]; intros [= <-];
              now rewrite ?Z.add_0_r, ?Z.sub_0_r, ?Z.lor_0_r, ?Z.lxor_0_r, ?is_zero_value, ?wrap_zero, wrap_fitting).
    1-2: intros [= <-]; now rewrite ?Z.mul_0_r, ?Z.land_0_r, wrap_zero.
    - destruct w; [|easy]. destruct (Z.eqb_spec z 0xFFFFFFFF) as [->|]; [|easy]. intros [= <-].
      rewrite low_value. symmetry. apply wrap32_wrap32.
    - destruct (_ &&& _) eqn:flips; [|easy]. apply both_true in flips as [->%Z.eqb_eq boolean%boolean_value].
      intros [= <-]. rewrite is_zero_value. destruct boolean as [-> | ->]; now destruct w.
    - destruct (_ &&& _) eqn:keeps; [|easy]. apply both_true in keeps as [->%Z.eqb_eq boolean%boolean_value].
      intros [= <-]. destruct boolean as [-> | ->]; now destruct w.
  Qed.

  Lemma fold_ordered_value op a b : value v (fold_ordered op a b) = binary_value op (value v a) (value v b).
  Proof.
    unfold fold_ordered. destruct (as_literal b) as [vb|] eqn:right; [|easy].
    apply as_literal_value in right as <-. destruct (as_literal a) as [va|] eqn:left.
    - apply as_literal_value in left as <-. exact (wrap64_value (Apply2 op a b)).
    - destruct (fold_right_literal _ _ _) eqn:folded; [|easy]. now apply fold_right_literal_value.
  Qed.

  Lemma fold_binary_value op a b : value v (fold_binary op a b) = binary_value op (value v a) (value v b).
  Proof.
    unfold fold_binary. destruct (_ &&& _) eqn:swaps; rewrite fold_ordered_value; [|easy].
    apply commutes. now apply both_true in swaps.
  Qed.

  Lemma rebuild_value improve t :
    (forall u, value v (improve u) = value v u) -> value v (rebuild improve t) = value v t.
  Proof.
    intros keeps. induction t; cbn [rebuild]; rewrite keeps, ?fold_unary_value, ?fold_binary_value;
      cbn [value]; congruence.
  Qed.
End Values.
