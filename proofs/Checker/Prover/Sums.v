(** Polynomials over the integers whose unknowns are words and quotients of other polynomials.
    Quotients stand for carries, wrap-around, shifts, masks and comparisons alike. *)

From Vouch Require Import Checker.Prover.Term.

(** The atoms of a sum are in increasing order, and no coefficient is zero. *)
Inductive sum : Set :=
| Constant (value : Z)
| Plus (coefficient : Z) (a : atom) (rest : sum)
with atom : Set :=
| Word (t : term)
(** The low 32 bits, read as signed. *)
| SignedWord (t : term)
(** The word, but no more than [most]: a word whose bound is known. *)
| Clamped (t : term) (most : positive)
| Product (a b : atom)
(** Rounded down. *)
| Quotient (dividend : sum) (divisor : positive).

Definition atom_rank (a : atom) : positive :=
  match a with Word _ => 1 | SignedWord _ => 2 | Clamped _ _ => 3 | Product _ _ => 4 | Quotient _ _ => 5 end.

Fixpoint sum_compare (p q : sum) : comparison :=
  match p, q with
  | Constant x, Constant y => x ?= y
  | Constant _, Plus _ _ _ => Lt
  | Plus _ _ _, Constant _ => Gt
  | Plus j a rest_p, Plus k b rest_q =>
      atom_compare a b or_else (j ?= k) or_else sum_compare rest_p rest_q
  end
with atom_compare (a b : atom) : comparison :=
  match a, b with
  | Word t, Word u | SignedWord t, SignedWord u => term_compare t u
  | Clamped t c, Clamped u d => term_compare t u or_else (c ?= d)%positive
  | Product a1 a2, Product b1 b2 => atom_compare a1 b1 or_else atom_compare a2 b2
  | Quotient p c, Quotient q d => sum_compare p q or_else (c ?= d)%positive
  | _, _ => by_rank (atom_rank a) (atom_rank b)
  end.

Definition same_atom (a b : atom) : bool := match atom_compare a b with Eq => true | _ => false end.

(** * Ring operations *)

Definition of_atom (a : atom) : sum := Plus 1 a (Constant 0).

Definition plus (coefficient : Z) (a : atom) (rest : sum) : sum :=
  match coefficient with Z0 => rest | _ => Plus coefficient a rest end.

Fixpoint add_constant (value : Z) (p : sum) : sum :=
  match p with
  | Constant x => Constant (value + x)
  | Plus k a rest => Plus k a (add_constant value rest)
  end.

Fixpoint add (p : sum) : sum -> sum :=
  match p with
  | Constant x => add_constant x
  | Plus j a rest_p =>
      fix add_p (q : sum) : sum :=
        match q with
        | Constant y => add_constant y p
        | Plus k b rest_q =>
            match atom_compare a b with
            | Eq => plus (j + k) a (add rest_p rest_q)
            | Lt => Plus j a (add rest_p q)
            | Gt => Plus k b (add_p rest_q)
            end
        end
  end.

Fixpoint scale (factor : Z) (p : sum) : sum :=
  match p with
  | Constant x => Constant (factor * x)
  | Plus k a rest => plus (factor * k) a (scale factor rest)
  end.

Definition negate (p : sum) : sum := scale (-1) p.
Definition subtract (p q : sum) : sum := add p (negate q).

(** Products nest to the right, with their factors in order. *)
Fixpoint insert_factor (a b : atom) : atom :=
  match b with
  | Product first rest =>
      match atom_compare a first with Gt => Product first (insert_factor a rest) | _ => Product a b end
  | _ => match atom_compare a b with Gt => Product b a | _ => Product a b end
  end.

Fixpoint multiply_atoms (a b : atom) : atom :=
  match a with
  | Product first rest => insert_factor first (multiply_atoms rest b)
  | _ => insert_factor a b
  end.

Fixpoint multiply_by_atom (a : atom) (q : sum) : sum :=
  match q with
  | Constant y => plus y a (Constant 0)
  | Plus k b rest => add (Plus k (multiply_atoms a b) (Constant 0)) (multiply_by_atom a rest)
  end.

Fixpoint multiply (p q : sum) : sum :=
  match p with
  | Constant x => scale x q
  | Plus k a rest => add (scale k (multiply_by_atom a q)) (multiply rest q)
  end.

(** * Division *)

(** [z / divisor], by halving as far as that goes, since most divisors are powers of two. *)
Fixpoint floor_divide (z : Z) (divisor : positive) : Z :=
  match divisor with
  | xH => z
  | xO half => floor_divide (Z.div2 z) half
  | xI _ => z / Zpos divisor
  end.

Definition interval : Set := Z * Z.

Definition scale_interval (factor : Z) (range : interval) : interval :=
  let '(least, most) := range in
  if factor <? 0 then (factor * most, factor * least) else (factor * least, factor * most).

Fixpoint sum_interval (p : sum) : interval :=
  match p with
  | Constant x => (x, x)
  | Plus k a rest =>
      let '(least1, most1) := scale_interval k (atom_interval a) in
      let '(least2, most2) := sum_interval rest in
      (least1 + least2, most1 + most2)
  end
with atom_interval (a : atom) : interval :=
  match a with
  | Word t => (0, Z.ones (significant_bits t))
  | SignedWord _ => (-0x80000000, 0x7FFFFFFF)
  | Clamped _ most => (0, Zpos most)
  | Product b c =>
      let '(least, most) := atom_interval b in
      let range := atom_interval c in
      let '(least1, most1) := scale_interval least range in
      let '(least2, most2) := scale_interval most range in
      (Z.min least1 least2, Z.max most1 most2)
  | Quotient p divisor =>
      let '(least, most) := sum_interval p in
      (floor_divide least divisor, floor_divide most divisor)
  end.

(** [(whole, part)] with [p = divisor * whole + part], and the coefficients of [part] small. *)
Fixpoint split_multiples (p : sum) (divisor : positive) : sum * sum :=
  match p with
  | Constant x =>
      let times := floor_divide x divisor in (Constant times, Constant (x - Zpos divisor * times))
  | Plus k a rest =>
      let '(whole, part) := split_multiples rest divisor in
      let times := floor_divide (k + Z.div2 (Zpos divisor - 1)) divisor in
      (plus times a whole, plus (k - Zpos divisor * times) a part)
  end.

Definition simple_quotient (p : sum) (divisor : positive) : sum :=
  let '(least, most) := atom_interval (Quotient p divisor) in
  if least =? most then Constant least else of_atom (Quotient p divisor).

(** The first coefficient of a dividend is made positive, so that [a < b] and [b <= a] share an
    atom. *)
Definition quotient (p : sum) (divisor : positive) : sum :=
  let '(whole, part) := split_multiples p divisor in
  match part with
  | Plus (Zneg _) _ _ =>
      subtract whole (simple_quotient (add_constant (Zpos divisor - 1) (negate part)) divisor)
  | _ => add whole (simple_quotient part divisor)
  end.

Definition remainder (p : sum) (divisor : positive) : sum :=
  add p (scale (Zneg divisor) (quotient p divisor)).

Definition is_multiple (divisor : positive) (z : Z) : bool :=
  match z with Z0 => true | _ => Zpos divisor * floor_divide z divisor =? z end.

(** A number that the sum is congruent to, whatever its atoms are. *)
Fixpoint residue (divisor : positive) (p : sum) : option Z :=
  match p with
  | Constant x => Some x
  | Plus k _ rest => if is_multiple divisor k then residue divisor rest else None
  end.

Definition vanishes (divisor : positive) (p : sum) : bool :=
  match residue divisor p with Some x => is_multiple divisor x | None => false end.
