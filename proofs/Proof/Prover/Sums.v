(** The operations on sums compute what they say. *)

From Vouch Require Import Checker.Prover.Sums Proof.Prover.Values.

Scheme sum_induction := Induction for sum Sort Prop
with atom_induction := Induction for atom Sort Prop.
Combined Scheme sum_atom_induction from sum_induction, atom_induction.

Lemma compare_eq :
  (forall p q, sum_compare p q = Eq -> p = q) /\ (forall a b, atom_compare a b = Eq -> a = b).
Proof.
  apply sum_atom_induction.
  - intros x [y|]; [|easy]. now intros ->%Z.compare_eq.
  - intros j a IHa p IHp [|k b q]; [easy|].
    now intros [->%IHa [->%Z.compare_eq ->%IHp]%or_else_eq]%or_else_eq.
  - intros t []; try easy. now intros ->%term_compare_eq.
  - intros t []; try easy. now intros ->%term_compare_eq.
  - intros t c []; try easy. now intros [->%term_compare_eq ->%Pos.compare_eq]%or_else_eq.
  - intros a IHa b IHb []; try easy. now intros [->%IHa ->%IHb]%or_else_eq.
  - intros p IHp c []; try easy. now intros [->%IHp ->%Pos.compare_eq]%or_else_eq.
Qed.

Lemma same_atom_eq a b : same_atom a b = true -> a = b.
Proof. unfold same_atom. destruct (atom_compare a b) eqn:order; try easy. now apply compare_eq in order. Qed.

Lemma floor_divide_spec divisor : forall z, floor_divide z divisor = z / Zpos divisor.
Proof.
  induction divisor as [d _|d IHd|]; intros z; cbn [floor_divide]; [easy| |now rewrite Z.div_1_r].
  now rewrite IHd, Z.div2_div, Z.div_div.
Qed.

Definition inside (range : interval) (z : Z) : Prop := fst range <= z <= snd range.

Lemma scale_interval_inside factor range z : inside range z -> inside (scale_interval factor range) (factor * z).
Proof. destruct range. unfold inside, scale_interval. destruct (Z.ltb_spec factor 0); cbn [fst snd]; nia. Qed.

Lemma is_multiple_spec divisor z : is_multiple divisor z = true -> (Zpos divisor | z).
Proof.
  destruct z; [intros _; apply Z.divide_0_r|..]; intros <-%Z.eqb_eq; apply Z.divide_factor_l.
Qed.

Section Totals.
  Context (v : valuation).

  Fixpoint total (p : sum) : Z :=
    match p with Constant x => x | Plus k a rest => k * amount a + total rest end
  with amount (a : atom) : Z :=
    match a with
    | Word t => value v t
    | SignedWord t => interpret Signed W32 (value v t)
    | Clamped t most => Z.min (value v t) (Zpos most)
    | Product b c => amount b * amount c
    | Quotient p divisor => total p / Zpos divisor
    end.

  Lemma Constant_total x : total (Constant x) = x.
  Proof. reflexivity. Qed.

  Lemma Plus_total k a rest : total (Plus k a rest) = k * amount a + total rest.
  Proof. reflexivity. Qed.

  Lemma Product_amount a b : amount (Product a b) = amount a * amount b.
  Proof. reflexivity. Qed.

  Lemma Word_amount t : amount (Word t) = value v t.
  Proof. reflexivity. Qed.

  Lemma Quotient_amount p divisor : amount (Quotient p divisor) = total p / Zpos divisor.
  Proof. reflexivity. Qed.

  Lemma of_atom_total a : total (of_atom a) = amount a.
  Proof. unfold of_atom. rewrite Plus_total, Constant_total. ring. Qed.

  Lemma plus_total k a rest : total (plus k a rest) = k * amount a + total rest.
  Proof. now destruct k. Qed.

  Lemma add_constant_total x p : total (add_constant x p) = x + total p.
  Proof. induction p as [y|k a rest IHrest]; cbn [add_constant]; [easy|]. rewrite !Plus_total, IHrest. ring. Qed.

  Lemma add_total p : forall q, total (add p q) = total p + total q.
  Proof.
    induction p as [x|j a rest IHrest]; [apply add_constant_total|].
    induction q as [y|k b others IHothers]; cbn [add] in *.
    - rewrite add_constant_total, Constant_total. ring.
    - destruct (atom_compare a b) eqn:order.
      + apply compare_eq in order as ->. rewrite plus_total, IHrest, !Plus_total. ring.
      + rewrite Plus_total, IHrest, !Plus_total. ring.
      + rewrite Plus_total, IHothers, !Plus_total. ring.
  Qed.

  Lemma scale_total factor p : total (scale factor p) = factor * total p.
  Proof. induction p as [y|k a rest IHrest]; cbn [scale]; [easy|]. rewrite plus_total, Plus_total, IHrest. ring. Qed.

  Lemma negate_total p : total (negate p) = - total p.
  Proof. unfold negate. rewrite scale_total. ring. Qed.

  Lemma subtract_total p q : total (subtract p q) = total p - total q.
  Proof. unfold subtract. now rewrite add_total, negate_total. Qed.

  Lemma insert_factor_amount a b : amount (insert_factor a b) = amount a * amount b.
  Proof.
    induction b as [| | |first _ rest IHrest|]; cbn [insert_factor]; destruct (atom_compare _ _);
      rewrite ?Product_amount, ?IHrest; ring.
  Qed.

  Lemma multiply_atoms_amount a b : amount (multiply_atoms a b) = amount a * amount b.
  Proof.
    induction a as [| | |first _ rest IHrest|]; cbn [multiply_atoms]; rewrite insert_factor_amount; try easy.
    rewrite IHrest, Product_amount. ring.
  Qed.

  Lemma multiply_by_atom_total a q : total (multiply_by_atom a q) = amount a * total q.
  Proof.
    induction q as [y|k b rest IHrest]; cbn [multiply_by_atom].
    - rewrite plus_total, !Constant_total. ring.
    - rewrite add_total, !Plus_total, multiply_atoms_amount, IHrest, Constant_total. ring.
  Qed.

  Lemma multiply_total p q : total (multiply p q) = total p * total q.
  Proof.
    induction p as [x|k a rest IHrest]; cbn [multiply]; [apply scale_total|].
    rewrite add_total, scale_total, multiply_by_atom_total, IHrest, Plus_total. ring.
  Qed.

  Lemma intervals_hold :
    (forall p, inside (sum_interval p) (total p)) /\ (forall a, inside (atom_interval a) (amount a)).
  Proof.
    apply sum_atom_induction.
    - intros x. unfold inside. cbn. lia.
    - intros k a IHa%(scale_interval_inside k) rest IHrest. rewrite Plus_total. cbn [sum_interval].
      fold atom_interval. destruct (scale_interval _ _), (sum_interval rest). unfold inside in *. cbn [fst snd] in *.
      lia.
    - intros t. pose proof (significant_bits_bound v t). unfold inside. cbn [atom_interval amount fst snd].
      rewrite Z.ones_equiv. lia.
    - intros t. pose proof (interpret_range Signed W32 (value v t)) as bounds. unfold inside.
      cbn [atom_interval amount fst snd lowest modulus] in *. lia.
    - intros t most. pose proof (value_range v t). unfold inside. cbn [atom_interval amount fst snd]. lia.
    - intros b IHb c IHc. rewrite Product_amount. cbn [atom_interval]. destruct (atom_interval b) as [least most].
      pose proof (scale_interval_inside least _ _ IHc) as at_least.
      pose proof (scale_interval_inside most _ _ IHc) as at_most. clear IHc.
      destruct (scale_interval least _), (scale_interval most _). unfold inside in *. cbn [fst snd] in *.
      assert (least * amount c <= amount b * amount c <= most * amount c
              \/ most * amount c <= amount b * amount c <= least * amount c) by (clear - IHb;
                destruct (Z.le_gt_cases 0 (amount c)); [left|right]; nia).
      lia.
    - intros p IHp divisor. rewrite Quotient_amount. cbn [atom_interval]. fold sum_interval.
      destruct (sum_interval p). unfold inside in *. cbn [fst snd] in *. rewrite !floor_divide_spec.
      split; now apply Z.div_le_mono.
  Qed.

  Lemma split_multiples_total divisor p : forall whole part,
    split_multiples p divisor = (whole, part) -> total p = total whole * Zpos divisor + total part.
  Proof.
    induction p as [x|k a rest IHrest]; cbn [split_multiples]; intros whole part.
    - intros [<- <-]%pair_equal_spec. rewrite !Constant_total. ring.
    - destruct (split_multiples rest divisor). intros [<- <-]%pair_equal_spec.
      rewrite !plus_total, Plus_total, (IHrest _ _ eq_refl). ring.
  Qed.

  Lemma simple_quotient_total p divisor : total (simple_quotient p divisor) = total p / Zpos divisor.
  Proof.
    unfold simple_quotient. pose proof (proj2 intervals_hold (Quotient p divisor)) as bounds.
    rewrite Quotient_amount in bounds. destruct (atom_interval _) as [least most].
    destruct (Z.eqb_spec least most); [|apply of_atom_total]. unfold inside in bounds. cbn [fst snd] in bounds.
    rewrite Constant_total. lia.
  Qed.

  Lemma quotient_total p divisor : total (quotient p divisor) = total p / Zpos divisor.
  Proof.
    unfold quotient. destruct (split_multiples p divisor) as [whole part] eqn:parts.
    rewrite (split_multiples_total _ _ _ _ parts), Z.div_add_l by easy.
    destruct part as [|[| |k] a rest]; try now rewrite add_total, simple_quotient_total.
    rewrite subtract_total, simple_quotient_total, add_constant_total, negate_total.
    generalize (total (Plus (Zneg k) a rest)). intros z.
    rewrite <- (Z.div_unique _ _ (- (z / Zpos divisor)) (Zpos divisor - 1 - z mod Zpos divisor)); [ring|..].
    - pose proof (Z.mod_pos_bound z (Zpos divisor)). lia.
    - rewrite Z.mod_eq by easy. ring.
  Qed.

  Lemma remainder_total p divisor : total (remainder p divisor) = total p mod Zpos divisor.
  Proof.
    unfold remainder. rewrite add_total, scale_total, quotient_total, Z.mod_eq, <- Pos2Z.opp_pos by easy. ring.
  Qed.

  Lemma residue_total divisor p x : residue divisor p = Some x -> total p mod Zpos divisor = x mod Zpos divisor.
  Proof.
    induction p as [y|k a rest IHrest]; cbn [residue]; [now intros [= ->]|].
    destruct (is_multiple divisor k) eqn:multiple; [|easy]. apply is_multiple_spec in multiple as [times ->].
    intros <-%IHrest. rewrite Plus_total, <- (Z_mod_plus_full (total rest) (times * amount a)). f_equal. ring.
  Qed.

  Lemma vanishes_total divisor p : vanishes divisor p = true -> total p mod Zpos divisor = 0.
  Proof.
    unfold vanishes. destruct (residue divisor p) eqn:constant; [|easy]. intros multiple%is_multiple_spec.
    rewrite (residue_total _ _ _ constant). now apply Z.mod_divide.
  Qed.
End Totals.

#[export] Hint Rewrite of_atom_total add_constant_total add_total scale_total negate_total subtract_total
  multiply_total quotient_total remainder_total Plus_total Constant_total Word_amount Quotient_amount : sums.
