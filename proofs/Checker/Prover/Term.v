(** The terms that the word prover reasons about: Flat's expressions with every operator taken as
    total, and with each load tied to the memory of some moment. *)

From Vouch Require Export Checker.Flat.Syntax.

Definition moment : Set := positive.

Inductive term : Set :=
| Literal (value : Z)
| Name (x : var)
| FrameBase
| IncomingBase
| Apply1 (op : unary) (a : term)
| Apply2 (op : binary) (a b : term)
| Fetch (s : size) (time : moment) (address : term).

Definition equation : Set := term * term.

Definition term_width (t : term) : width :=
  match t with
  | Literal value => constant_width (wrap64 value)
  | Name x => var_width x
  | FrameBase | IncomingBase => W32
  | Apply1 op _ => unary_width op
  | Apply2 op _ _ => binary_width op
  | Fetch s _ _ => size_width s
  end.

Definition is_narrow (t : term) : bool := width_fits (term_width t) W32.

(** The term is less than two to this power. *)
Fixpoint significant_bits (t : term) : Z :=
  match t with
  | Literal value => match wrap64 value with Zpos p => Zpos (Pos.size p) | _ => 0 end
  | Fetch s _ _ => 8 * size_bytes s
  | Apply1 LeadingZeros _ => 6
  | Apply2 (Equal _ | Less _ _ | FloatEqual | FloatLess) _ _ => 1
  | Apply2 (And w) a b => Z.min (width_bits w) (Z.min (significant_bits a) (significant_bits b))
  | Apply2 (Or w | Xor w) a b =>
      Z.min (width_bits w) (Z.max (significant_bits a) (significant_bits b))
  | Apply2 (ShiftRight Unsigned w) _ (Literal count) =>
      Z.max 0 (width_bits w - Z.land (wrap64 count) 63)
  | _ => width_bits (term_width t)
  end.

Definition is_boolean (t : term) : bool := significant_bits t <=? 1.

Definition as_literal (t : term) : option Z :=
  match t with Literal value => Some (wrap64 value) | _ => None end.

Definition is_literal (value : Z) (t : term) : bool :=
  match as_literal t with Some found => found =? value | None => false end.

(** * Order

    Only the answer [Eq] matters to soundness; the others make normal forms unique. *)

Notation "first 'or_else' second" := (match first with Eq => second | Lt => Lt | Gt => Gt end)
  (at level 80, right associativity).

(** The order of two things that are known to differ. *)
Definition by_rank (a b : positive) : comparison := if (a <? b)%positive then Lt else Gt.

Definition with_width (w : width) (rank : positive) : positive :=
  match w with W32 => xO rank | W64 => xI rank end.

Definition with_sign (s : signedness) (rank : positive) : positive :=
  match s with Unsigned => xO rank | Signed => xI rank end.

Definition unary_rank (op : unary) : positive :=
  match op with
  | Low => 1 | High => 2 | Extend8 => 3 | Extend16 => 4 | Extend32 => 5 | LeadingZeros => 6
  | FloatNegate => 7 | FloatAbsolute => 8 | Widen => 9 | Narrow => 10 | RoundToSingle => 11
  | SaturateToWord => 12
  | SingleOfLong s => with_sign s 7
  | DoubleOfInteger s w => with_sign s (with_width w 4)
  | IntegerOfDouble s w => with_sign s (with_width w 5)
  end.

Definition arithmetic_rank (op : Floats.arithmetic) : positive :=
  match op with
  | Floats.FloatAdd => 1 | Floats.FloatSubtract => 2
  | Floats.FloatMultiply => 3 | Floats.FloatDivide => 4
  end.

Definition binary_rank (op : binary) : positive :=
  match op with
  | RotateLeft => 1 | Pair => 2 | FloatEqual => 3 | FloatLess => 4
  | Add w => with_width w 3 | Subtract w => with_width w 4 | Multiply w => with_width w 5
  | And w => with_width w 6 | Or w => with_width w 7 | Xor w => with_width w 8
  | ShiftLeft w => with_width w 9 | Equal w => with_width w 10
  | MultiplyHigh s => with_sign s 11
  | Divide s w => with_sign s (with_width w 6) | Remainder s w => with_sign s (with_width w 7)
  | ShiftRight s w => with_sign s (with_width w 8) | Less s w => with_sign s (with_width w 9)
  | DoubleArithmetic f => 40 + arithmetic_rank f | SingleArithmetic f => 44 + arithmetic_rank f
  end.

(** Literals come last, so that they stand on the right of a commutative operator. *)
Definition term_rank (t : term) : positive :=
  match t with
  | FrameBase => 1 | IncomingBase => 2 | Name _ => 3 | Fetch _ _ _ => 4 | Apply1 _ _ => 5
  | Apply2 _ _ _ => 6 | Literal _ => 7
  end.

Fixpoint term_compare (t u : term) : comparison :=
  match t, u with
  | Literal a, Literal b => a ?= b
  | Name x, Name y => (x ?= y)%positive
  | FrameBase, FrameBase | IncomingBase, IncomingBase => Eq
  | Apply1 f a, Apply1 g b =>
      if unary_eq_dec f g then term_compare a b else by_rank (unary_rank f) (unary_rank g)
  | Apply2 f a1 a2, Apply2 g b1 b2 =>
      if binary_eq_dec f g then term_compare a1 b1 or_else term_compare a2 b2
      else by_rank (binary_rank f) (binary_rank g)
  | Fetch s1 time1 a, Fetch s2 time2 b =>
      (size_bytes s1 ?= size_bytes s2) or_else (time1 ?= time2)%positive or_else term_compare a b
  | _, _ => by_rank (term_rank t) (term_rank u)
  end.

Definition same_term (t u : term) : bool := match term_compare t u with Eq => true | _ => false end.

(** [&&] and [||] evaluate both sides when Coq itself runs the checker; these do not. *)
Notation "a &&& b" := (match a with true => b | false => false end) (at level 40, left associativity).
Notation "a ||| b" := (match a with true => true | false => b end) (at level 50, left associativity).

Section Search.
  Context {A : Type} (test : A -> bool).

  Fixpoint any (items : list A) : bool :=
    match items with [] => false | item :: rest => test item ||| any rest end.

  Fixpoint every (items : list A) : bool :=
    match items with [] => true | item :: rest => test item &&& every rest end.
End Search.

(** The first subterm, innermost first, for which [pick] has an answer. *)
Fixpoint find_subterm {A : Type} (pick : term -> option A) (t : term) : option A :=
  let below :=
    match t with
    | Apply1 _ a | Fetch _ _ a => find_subterm pick a
    | Apply2 _ a b =>
        match find_subterm pick a with None => find_subterm pick b | found => found end
    | _ => None
    end in
  match below with None => pick t | found => found end.
