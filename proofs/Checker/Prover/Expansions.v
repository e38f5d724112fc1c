(** Expansions of operators that the prover would take many cases to confirm. It confirms each
    once, when the proofs are built, so a new one needs only its line in the table. *)

From Vouch Require Import Checker.Prover.Term Checker.Prover.Folding.

Definition first_operand : var := make_var 1%positive false W64.
Definition second_operand : var := make_var 2%positive false W64.

(** A long shifted by a variable count, in terms of its words. *)
Definition long_shifts : list (binary * term) :=
  let high := Apply1 High (Name first_operand) in
  let low := Apply1 Low (Name first_operand) in
  let count := Apply1 Low (Name second_operand) in
  let rest := Apply2 (Subtract W32) (Literal 32) count in
  let excess := Apply2 (Add W32) count (Literal 0xFFFFFFE0) in
  let up := Apply2 (ShiftLeft W32) in
  let down := Apply2 (ShiftRight Unsigned W32) in
  let merge a b c := Apply2 (Or W32) (Apply2 (Or W32) a b) c in
  let lower_half upper lower := merge (down lower count) (up upper rest) (down upper excess) in
  let flip t := Apply2 (Xor W32) t (Apply2 (ShiftRight Signed W32) high (Literal 31)) in
  [(ShiftLeft W64, Apply2 Pair (merge (up high count) (down low rest) (up low excess)) (up low count));
   (ShiftRight Unsigned W64, Apply2 Pair (down high count) (lower_half high low));
   (ShiftRight Signed W64,
    Apply2 Pair (Apply2 (ShiftRight Signed W32) high count) (flip (lower_half (flip high) (flip low))))].

Definition expansions : list (binary * term) := long_shifts.

Fixpoint instantiate (first second t : term) : term :=
  match t with
  | Name x => if (x =? first_operand)%positive then first else if (x =? second_operand)%positive then second else t
  | Apply1 op a => fold_unary op (instantiate first second a)
  | Apply2 op a b => fold_binary op (instantiate first second a) (instantiate first second b)
  | Fetch s time address => Fetch s time (instantiate first second address)
  | _ => t
  end.

Definition by_expansion (a b : term) : bool :=
  match a with
  | Apply2 op first second =>
      any (fun '(expanded, t) => if binary_eq_dec op expanded then same_term (instantiate first second t) b else false)
        expansions
  | _ => false
  end.
