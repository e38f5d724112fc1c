(** Proves equations by linear arithmetic: comparisons, ranges, carries, division by constants. *)

From Vouch Require Import Checker.Prover.Term Checker.Prover.Sums Checker.Prover.Integers
  Checker.Prover.Elimination.

(** Throughout, a list of sums says that none of them is negative. *)
Section Constraints.
  Context (view : signedness) (read : term -> reading).

  Definition equal_constraints (w : width) (a b : reading) : list sum :=
    let gap := subtract (number view w a) (number view w b) in [gap; negate gap].

  Definition hypothesis_constraints (hypothesis : equation) : list sum :=
    let '(t, u) := hypothesis in
    match t, as_literal u with
    | Apply2 (Less s w) a b, Some outcome =>
        let gap := subtract (number s w (read a)) (number s w (read b)) in
        [if outcome =? 0 then gap else add_constant (-1) (negate gap)]
    | Apply2 (Equal w) a b, Some outcome =>
        let ra := read a in
        let rb := read b in
        if outcome =? 0 then [add_constant (-1) (remainder (difference w ra rb) (word_count w))]
        else equal_constraints w ra rb
    | _, _ => equal_constraints (common_width t u) (read t) (read u)
    end.

  (** The largest number with as many bits as the wider operand. *)
  Definition all_ones (w : width) (a b : term) : Z :=
    Z.ones (Z.min (width_bits w) (Z.max (significant_bits a) (significant_bits b))).

  (** What is known of a term that is not linear, beyond its range. *)
  Definition word_constraints (t : term) : list sum :=
    let self := of_atom (Word t) in
    match t with
    | Apply2 (And w) a b =>
        let x := number Unsigned w (read a) in
        let y := number Unsigned w (read b) in
        [subtract x self; subtract y self; add_constant (all_ones w a b) (subtract self (add x y))]
    | Apply2 (Xor w) a b =>
        let ra := read a in
        let rb := read b in
        let x := number Unsigned w ra in
        let y := number Unsigned w rb in
        let ones := all_ones w a b in
        [subtract (add self y) x; subtract (add self x) y; subtract (add x y) self;
         add_constant (2 * ones) (negate (add self (add x y)));
         add_constant ones (negate (add self (scale ones (are_equal w ra rb))))]
    | Apply1 LeadingZeros a =>
        let zero := is_negative W32 (add_constant (-1) (number Unsigned W32 (read a))) in
        [add_constant 31 (subtract zero self); add self (scale (-32) zero)]
    | Apply2 (Remainder Unsigned w) a _ | Apply2 (Divide Unsigned w) a _
    | Apply2 (ShiftRight Unsigned w) a _ => [subtract (number Unsigned w (read a)) self]
    | _ => []
    end.

  Definition atom_constraints (a : atom) : list sum :=
    match a with
    | Quotient p divisor =>
        let rest := add p (Plus (Zneg divisor) a (Constant 0)) in
        [rest; add_constant (Zpos divisor - 1) (negate rest)]
    | Word t => word_constraints t
    | _ => []
    end.

  (** The atoms met so far, each after those that it is made of, last first; and what is known of
      them. *)
  Record survey : Set := { begun : list atom; finished : list atom; constraints : list sum }.

  Fixpoint atoms_of (p : sum) : list atom :=
    match p with Constant _ => [] | Plus _ a rest => a :: atoms_of rest end.

  Fixpoint visit (depth : nat) (s : survey) (a : atom) : survey :=
    match depth with
    | O => s
    | S less =>
        if any (same_atom a) (begun s) then s
        else
          let own := atom_constraints a in
          let s := fold_left (visit less) (flat_map atoms_of own)
                     {| begun := a :: begun s; finished := finished s;
                        constraints := own ++ constraints s |} in
          {| begun := begun s; finished := a :: finished s; constraints := constraints s |}
    end.
End Constraints.

Definition range_constraints (a : atom) : list sum :=
  let '(least, most) := atom_interval a in
  [Plus 1 a (Constant (- least)); Plus (-1) a (Constant most)].

(** Takes an atom out of a sum. *)
Fixpoint extract (a : atom) (p : sum) : Z * sum :=
  match p with
  | Constant _ => (0, p)
  | Plus k b rest =>
      if same_atom a b then (k, rest) else let '(found, others) := extract a rest in (found, Plus k b others)
  end.

Fixpoint extract_all (atoms : list atom) (p : sum) : vector * sum :=
  match atoms with
  | [] => ([], p)
  | a :: rest =>
      let '(k, smaller) := extract a p in
      let '(others, left_over) := extract_all rest smaller in
      (push k others, left_over)
  end.

Definition row_of (choices unknowns : list atom) (p : sum) : option open_row :=
  let '(chosen, rest) := extract_all choices p in
  match extract_all unknowns rest with
  | (free, Constant value) => Some (chosen, Row value free)
  | _ => None
  end.

Definition rows_of (choices unknowns : list atom) (sums : list sum) : list open_row :=
  flat_map (fun p => match row_of choices unknowns p with Some r => [r] | None => [] end) sums.

Fixpoint count_from (first : Z) (count : nat) : list Z :=
  match count with O => [] | S rest => first :: count_from (first + 1) rest end.

Definition possible_values (a : atom) : list Z :=
  let '(least, most) := atom_interval a in count_from least (Z.to_nat (most - least + 1)).

Definition has_few_values (a : atom) : bool :=
  let '(least, most) := atom_interval a in most - least <=? 6.

Definition most_choices : nat := 24.

Definition is_quotient (a : atom) : bool := match a with Quotient _ _ => true | _ => false end.

(** Whether the goal is zero wherever no premise is negative. *)
Definition follows_linearly (read : term -> reading) (premises : list sum) (goal : sum) : bool :=
  let s := fold_left (visit read 32) (flat_map atoms_of (premises ++ [goal]))
             {| begun := []; finished := []; constraints := premises |} in
  let '(choices, others) := partition has_few_values (rev' (finished s)) in
  (* Quotients go last: their large coefficients are what rounding feeds on. *)
  let '(quotients, words) := partition is_quotient others in
  let unknowns := words ++ quotients in
  Nat.leb (length choices) most_choices &&&
  match row_of choices unknowns goal with
  | Some goal_row =>
      search (length unknowns) (map possible_values choices) (Some [])
        (rows_of choices unknowns (flat_map range_constraints words ++ constraints s)) goal_row
  | None => false
  end.

Definition uses_sign (t : term) : bool :=
  match find_subterm (fun u => match u with
                               | Apply2 (Less Signed _ | ShiftRight Signed _ | Divide Signed _
                                         | Remainder Signed _) _ _
                               | Apply1 Extend32 _ => Some tt
                               | _ => None
                               end) t with
  | Some _ => true
  | None => false
  end.

(** [t] as a term and the constant that is added to it. *)
Definition split_offset (t : term) : term * Z :=
  match t with
  | Apply2 (Add W32) a (Literal c) => (a, c)
  | Apply2 (Subtract W32) a (Literal c) => (a, - c)
  | _ => (t, 0)
  end.

Definition is_unknown (t : term) : bool := match t with Name _ | Fetch _ _ _ => true | _ => false end.

(** From [x + c < limit], a reading of [x] whose interval is exact, so that most wraps vanish. For
    anything but an unknown, it would hide how [x] depends on its operands. *)
Definition bound_from (hypothesis : equation) : list (term * reading) :=
  match hypothesis with
  | (Apply2 (Less Unsigned W32) shifted (Literal limit), outcome) =>
      let '(x, c) := split_offset shifted in
      match wrap32 limit - 1 with
      | Zpos most =>
          if is_unknown x &&& is_literal 1 outcome &&& is_narrow shifted &&& is_narrow x
          then [(x, Reading W32 None (Plus 1 (Clamped shifted most) (Constant (signed32 (- c)))))]
          else []
      | _ => []
      end
  | _ => []
  end.

(** A reading that shows nothing but the term's size. *)
Definition hide (view : signedness) (t : term) : term * reading :=
  (t, if significant_bits t <=? 31
      then Reading W32 (Some Unsigned) (of_atom (Clamped t (Z.to_pos (Z.ones (significant_bits t)))))
      else if is_narrow t then Reading W32 (Some view) (of_atom (viewed view (Apply1 Low t)))
      else unknown view t).

(** Treats the [hidden] terms as unknowns. *)
Definition equal_by_order (hidden : list term) (hypotheses : list equation) (a b : term) : bool :=
  let signed := any (fun '(t, u) => uses_sign t ||| uses_sign u) ((a, b) :: hypotheses) in
  let view := if signed then Signed else Unsigned in
  let read := read_term view (flat_map bound_from hypotheses ++ map (hide view) hidden) in
  let as_number t :=
    number (if is_boolean a &&& is_boolean b then Unsigned else view) (common_width a b) (read t) in
  match subtract (as_number a) (as_number b) with
  | Constant 0 => true
  | goal => follows_linearly read (flat_map (hypothesis_constraints view read) hypotheses) goal
  end.
