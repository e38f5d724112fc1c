(** Comparing doubles. *)

From Flocq Require Import IEEE754.Binary IEEE754.Bits.
From Vouch Require Import Spec.Floats.

Lemma double_compare_swap a b : double_compare b a = option_map CompOpp (double_compare a b).
Proof. apply Bcompare_swap. Qed.
