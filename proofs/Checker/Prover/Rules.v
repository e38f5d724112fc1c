(** Identities that the general procedures do not find. Each is applied from left to right to all
    subterms of both sides. *)

From Vouch Require Import Spec.Floats Checker.Prover.Term Checker.Prover.Folding Checker.Prover.Bits.

Definition rule : Set := term -> option term.

(** The double whose high word is 0x43300000 is [2 ^ 52] plus its low word. *)
Definition double_of_word (s : signedness) (a : term) : term :=
  let biased := match s with Signed => fold_binary (Xor W32) a (Literal 0x80000000) | Unsigned => a end in
  let bias := match s with Signed => 0x4330000080000000 | Unsigned => 0x4330000000000000 end in
  Apply2 (DoubleArithmetic FloatSubtract) (Apply2 Pair (Literal 0x43300000) biased) (Literal bias).

Definition conversion_rule : rule := fun t =>
  match t with
  | Apply1 (DoubleOfInteger s W32) a => Some (double_of_word s a)
  | Apply1 Narrow (Apply1 Widen a) => Some (low a)
  | _ => None
  end.

(** A word is zero exactly if it has 32 leading zeros. *)
Definition leading_zeros_rule : rule := fun t =>
  match t with
  | Apply2 (ShiftRight Unsigned W32) (Apply1 LeadingZeros a) count =>
      if is_literal 5 count then Some (fold_binary (Equal W32) a (Literal 0)) else None
  | _ => None
  end.

Definition shifted_zero_rule : rule := fun t =>
  match t with
  | Apply2 (ShiftLeft _ | ShiftRight _ _) a _ => if is_literal 0 a then Some (Literal 0) else None
  | _ => None
  end.

(** Whether the low 32 bits are zero, in terms of comparisons. *)
Fixpoint all_zero (t : term) : term :=
  match t with
  | Apply2 (Xor W32) a b => fold_binary (Equal W32) a b
  | Apply2 (Or W32) a b => fold_binary (And W32) (all_zero a) (all_zero b)
  | _ => fold_binary (Equal W32) t (Literal 0)
  end.

Definition difference_rule : rule := fun t =>
  match t with
  | Apply2 (Equal W32) a zero => if is_literal 0 zero then Some (all_zero a) else None
  | _ => None
  end.

(** Longs compare by their high words, and then by their low words. *)
Definition long_comparison_rule : rule := fun t =>
  let on part op a b := fold_binary op (fold_unary part a) (fold_unary part b) in
  match t with
  | Apply2 (Equal W64) a b =>
      Some (fold_binary (And W32) (all_zero (on High (Xor W32) a b)) (all_zero (on Low (Xor W32) a b)))
  | Apply2 (Less s W64) a b =>
      Some (fold_binary (Or W32) (on High (Less s W32) a b)
              (fold_binary (And W32) (on High (Equal W32) a b) (on Low (Less Unsigned W32) a b)))
  | _ => None
  end.

Definition by_halves (op : binary) (a b : term) : term :=
  let on part := fold_binary op (fold_unary part a) (fold_unary part b) in Apply2 Pair (on High) (on Low).

(** Guesses at plainer spellings of logic, such as the shift that an [rlwinm] stands for. *)
Definition plainer_spellings (t : term) : list term :=
  match t with
  | Apply2 (And W32) (Apply2 RotateLeft a (Literal count)) mask =>
      let down := Apply2 (ShiftRight Unsigned W32) a (Literal (32 - count)) in
      let up := Apply2 (ShiftLeft W32) a (Literal count) in
      [down; up; Apply2 (And W32) down mask; Apply2 (And W32) up mask]
  | Apply2 RotateLeft a (Literal 0) => [a]
  | Apply2 (Xor W32) (Apply2 (Xor W32) a (Literal inner)) (Literal outer) =>
      [fold_binary (Xor W32) a (Literal (Z.lxor inner outer))]
  | Apply2 Pair (Apply1 High a) (Apply1 Low _) => [a]
  | Apply2 (And W64) a b => [by_halves (And W32) a b]
  | Apply2 (Or W64) a b => [Apply2 (Add W64) a b; by_halves (Or W32) a b]
  | Apply2 (Xor W64) a b => [by_halves (Xor W32) a b]
  | Apply2 (Or W32) a b => [Apply2 (Add W32) a b]
  | Apply2 (ShiftRight Unsigned W32) (Apply2 ((And W32 | Or W32 | Xor W32) as op) a b) (Literal 31 as count) =>
      let sign u := fold_binary (ShiftRight Unsigned W32) u count in [fold_binary op (sign a) (sign b)]
  | _ => []
  end.

Definition spelling_rule : rule := fun t => find (same_bits t) (plainer_spellings t).

(** A new rule needs a place here and a lemma in Proof/Prover/Rules.v. *)
Definition rules : list rule :=
  [spelling_rule; conversion_rule; leading_zeros_rule; shifted_zero_rule; difference_rule;
   long_comparison_rule].

Definition apply_rules (t : term) : term :=
  fold_left (fun current r => match r current with Some next => next | None => current end) rules t.
