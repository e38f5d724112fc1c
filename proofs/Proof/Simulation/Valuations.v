(** What value a symbolic term has in one run. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Base.Results Proof.Flat.Activation Proof.Flat.Widths.
From Vouch Require Import Checker.Simulation.Terms.

(** Unfolding a mask on an unknown number takes exponential time. *)
Local Opaque wrap8 wrap16 wrap32 wrap64.

Ltac conjuncts := repeat match goal with |- _ /\ _ => split end.

(** The values of the numbered terms in one run. *)
Definition valuation : Type := positive -> option Z.

Definition extends (V W : valuation) : Prop := forall id v, V id = Some v -> W id = Some v.

Lemma extends_refl V : extends V V.
Proof. now intros id v. Qed.

Lemma extends_trans U V W : extends U V -> extends V W -> extends U W.
Proof. unfold extends. auto. Qed.

#[export] Hint Resolve extends_refl : core.

Definition key_value (V : valuation) (k : positive) : option Z :=
  match k with xH => Some 0 | xO value => Some (Zpos value) | xI id => V id end.

Fixpoint has (V : valuation) (t : term) (v : Z) : Prop :=
  match t with
  | Known value => v = value /\ 0 <= v < modulus W64
  | Opaque id w => V id = Some v /\ 0 <= v < modulus w
  | Offset id base distance => V id = Some v /\ exists b, has V base b /\ v = wrap32 (b + distance)
  | Paired id high low => V id = Some v /\ exists h l, has V high h /\ has V low l /\ v = pair_words h l
  | HighPart id whole => V id = Some v /\ exists x, has V whole x /\ v = high_word x
  | LowPart id whole => V id = Some v /\ exists x, has V whole x /\ v = wrap32 x
  end.

Lemma has_extends V W t : extends V W -> forall v, has V t v -> has W t v.
Proof.
  intros grown. induction t as [| |? ? IHbase|? ? IHhigh ? IHlow|? ? IHwhole|? ? IHwhole];
    cbn [has]; intros v [valued shape]; (split; [now auto|]); try exact shape.
  - destruct shape as (b & base%IHbase & sum). now exists b.
  - destruct shape as (h & l & high%IHhigh & low%IHlow & paired). now exists h, l.
  - destruct shape as (x & whole%IHwhole & part). now exists x.
  - destruct shape as (x & whole%IHwhole & part). now exists x.
Qed.

Lemma key_value_extends V W k v : extends V W -> key_value V k = Some v -> key_value W k = Some v.
Proof. destruct k; cbn; auto. Qed.

Lemma has_key V t v : has V t v -> key_value V (key t) = Some v.
Proof. destruct t as [[]| | | | |]; cbn; intros [value rest]; subst; auto; lia. Qed.

Lemma has_range V t v : has V t v -> 0 <= v < modulus (term_width t).
Proof.
  destruct t; cbn [has term_width].
  - intros [-> bounds]. rewrite <- (wrap64_small value) at 1 2 by exact bounds. apply constant_width_range.
  - easy.
  - intros (_ & b & _ & ->). apply wrap32_range.
  - intros (_ & h & l & _ & _ & ->). apply (binary_value_range Pair).
  - intros (_ & x & _ & ->). apply wrap32_range.
  - intros (_ & x & _ & ->). apply wrap32_range.
Qed.

Lemma has_fits V t v w : has V t v -> width_fits (term_width t) w = true -> wrap w v = v.
Proof. intros bounds%has_range fits%width_fits_modulus. apply wrap_small. lia. Qed.

Lemma has_narrow V t v : has V t v -> is_narrow t = true -> wrap32 v = v.
Proof. exact (has_fits V t v W32). Qed.

Lemma same_value V a b x y : same a b = true -> has V a x -> has V b y -> x = y.
Proof. intros keys%Pos.eqb_eq first%has_key second%has_key. congruence. Qed.

Lemma has_known V w v : 0 <= v < modulus w -> has V (Known v) v.
Proof. pose proof (modulus_bound w). split; [reflexivity|lia]. Qed.
