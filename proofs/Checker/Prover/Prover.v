(** The word prover: sound procedures for equations between small terms, cheapest first. *)

From Vouch Require Import Checker.Prover.Term Checker.Prover.Folding Checker.Prover.Bits
  Checker.Prover.Integers Checker.Prover.Order Checker.Prover.Rules Checker.Prover.Sharing
  Checker.Prover.Expansions.

(** Applications of one operator are equal if their operands are. *)
Definition by_operands (equal : term -> term -> bool) (a b : term) : bool :=
  match a, b with
  | Apply1 f a1, Apply1 g b1 => if unary_eq_dec f g then equal a1 b1 else false
  | Apply2 f a1 a2, Apply2 g b1 b2 =>
      if binary_eq_dec f g
      then equal a1 b1 &&& equal a2 b2 ||| is_commutative f &&& equal a1 b2 &&& equal a2 b1
      else false
  | Fetch s1 time1 a1, Fetch s2 time2 b1 =>
      if size_eq_dec s1 s2 then (time1 =? time2)%positive &&& equal a1 b1 else false
  | _, _ => false
  end.

Definition is_arithmetic (t : term) : bool :=
  match t with Apply2 (Add _ | Subtract _ | Multiply _) _ _ => true | _ => false end.

(** Neither normal form sees into such a term. *)
Definition is_opaque (t : term) : bool :=
  match t with
  | Apply1 (Low | High | Extend8 | Extend16 | Extend32) _ => false
  | Apply2 (DoubleArithmetic _ | SingleArithmetic _ | FloatEqual | FloatLess) _ _ => true
  | Apply2 _ _ _ => false
  | _ => true
  end.

Definition same_normal_form (a b : term) : bool :=
  if is_opaque a && is_opaque b then false
  else if is_arithmetic a || is_arithmetic b then same_polynomial [] a b ||| same_bits a b
  else same_bits a b ||| same_polynomial [] a b.

Fixpoint plainly_equal_within (depth : nat) (a b : term) : bool :=
  same_term a b ||| same_normal_form a b |||
  match depth with O => false | S less => by_operands (plainly_equal_within less) a b end.

(** Needs no hypothesis and no search. *)
Definition plainly_equal (a b : term) : bool := plainly_equal_within 4 a b.

(** * Hypotheses *)

(** Puts the simpler side on the right. *)
Definition turn (t u : term) : equation :=
  match t, u with Literal _, _ | Name _, Fetch _ _ _ => (u, t) | _, _ => (t, u) end.

(** Strips the tests off a hypothesis, and turns it. *)
Fixpoint orient (depth : nat) (t u : term) : equation :=
  let turned := turn t u in
  match depth, turned with
  | S less, (Apply2 (Equal w) a b, outcome) =>
      if is_literal 1 outcome &&& width_fits (term_width a) w &&& width_fits (term_width b) w
      then orient less a b
      else if is_literal 0 outcome &&& is_literal 0 b &&& is_boolean a then orient less a (Literal 1)
      else turned
  | _, _ => turned
  end.

(** Puts the right side of a hypothesis for its left. *)
Fixpoint use_hypotheses (hypotheses : list equation) (t : term) : term :=
  match hypotheses with
  | [] => t
  | (known, value) :: rest =>
      if match t with Fetch _ _ _ => by_operands plainly_equal known t | _ => same_term known t end
      then value else use_hypotheses rest t
  end.

Definition is_contradictory (hypothesis : equation) : bool :=
  match as_literal (fst hypothesis), as_literal (snd hypothesis) with
  | Some a, Some b => negb (a =? b)
  | _, _ => false
  end.

(** * Cases *)

Definition shift_count_of (t : term) : option term :=
  match t with
  | Apply2 (ShiftLeft _ | ShiftRight _ _ | RotateLeft) _ (Literal _) => None
  | Apply2 (ShiftLeft _ | ShiftRight _ _ | RotateLeft) _ count => Some count
  | _ => None
  end.

Definition six_bits (t : term) : term := Apply2 (And W32) t (Literal 63).

(** The low six bits of [t], given those of [count]. *)
Definition six_bits_from (count : term) (value : Z) (t : term) : option Z :=
  let low32 u := congruent W32 (read_plainly u) in
  match Sums.residue 64 (Sums.subtract (low32 t) (low32 count)) with
  | Some gap => Some (Z.land (gap + value) 63)
  | None =>
      option_map (fun total => Z.land (total - value) 63)
        (Sums.residue 64 (Sums.add (low32 t) (low32 count)))
  end.

Definition reads_six_bits (op : binary) : bool :=
  match op with ShiftLeft _ | ShiftRight _ _ | RotateLeft => true | _ => false end.

(** Makes constant each shift count and narrow mask that the low six bits of [count] decide. *)
Definition fix_count (count : term) (value : Z) (t : term) : term :=
  match t with
  | Apply2 op a b =>
      match as_literal b, op with
      | Some mask, And _ =>
          if in_range 0 64 mask
          then match six_bits_from count value a with Some bits => Literal (Z.land bits mask) | None => t end
          else t
      | Some _, _ => t
      | None, _ =>
          if reads_six_bits op
          then match six_bits_from count value b with Some bits => fold_binary op a (Literal bits) | None => t end
          else t
      end
  | _ => t
  end.

Definition condition_of (t : term) : option term :=
  match t with Literal _ => None | _ => if is_boolean t then Some t else None end.

Definition find_in_either {A : Type} (pick : term -> option A) (a b : term) : option A :=
  match find_subterm pick a with None => find_subterm pick b | found => found end.

Section Cases.
  Context (prove : list equation -> term -> term -> bool) (hypotheses : list equation) (a b : term).

  Definition by_shift_count : bool :=
    match find_in_either shift_count_of a b with
    | Some count =>
        every (fun value =>
                 prove ((six_bits count, Literal value) :: hypotheses)
                   (rebuild (fix_count count value) a) (rebuild (fix_count count value) b))
          (count_from 0 64)
    | None => false
    end.

  Definition by_condition : bool :=
    match find_in_either condition_of a b with
    | Some condition =>
        every (fun value =>
                 let case := (condition, Literal value) in
                 prove (case :: hypotheses)
                   (rebuild (use_hypotheses [case]) a) (rebuild (use_hypotheses [case]) b))
          [0; 1]
    | None => false
    end.
End Cases.

(** * The procedures together *)

Definition prepared (hypothesis : equation) : equation :=
  orient 4 (rebuild apply_rules (fst hypothesis)) (rebuild apply_rules (snd hypothesis)).

Definition is_condition (hypothesis : equation) : bool := is_boolean (fst hypothesis).

(** Applies the rules and the hypotheses, and leaves to [search] what the normal forms then miss. *)
Definition by_rewriting (search : list equation -> term -> term -> bool) (hypotheses : list equation)
    (a b : term) : bool :=
  let hypotheses := map prepared hypotheses in
  let ruled_a := rebuild apply_rules a in
  let ruled_b := rebuild apply_rules b in
  let simple_a := rebuild (use_hypotheses hypotheses) ruled_a in
  let simple_b := rebuild (use_hypotheses hypotheses) ruled_b in
  any is_contradictory hypotheses
  ||| negb (same_term a simple_a &&& same_term b simple_b) &&& plainly_equal simple_a simple_b
  ||| negb (every is_condition hypotheses) &&& same_polynomial hypotheses ruled_a ruled_b
  ||| search hypotheses simple_a simple_b.

(** A signed operator agrees with the unsigned one on operands that are not negative. *)
Definition unsigned_form (is_natural : term -> bool) (t : term) : term :=
  match t with
  | Apply2 op a b =>
      match op with
      | ShiftRight Signed W32 => if is_natural a then Apply2 (ShiftRight Unsigned W32) a b else t
      | Divide Signed W32 => if is_natural a &&& is_natural b then Apply2 (Divide Unsigned W32) a b else t
      | Remainder Signed W32 => if is_natural a &&& is_natural b then Apply2 (Remainder Unsigned W32) a b else t
      | _ => t
      end
  | _ => t
  end.

Definition is_natural (hypotheses : list equation) (t : term) : bool :=
  (significant_bits t <=? 31) ||| equal_by_order [] hypotheses (Apply2 (Less Signed W32) t (Literal 0)) (Literal 0).

Definition by_signs (hypotheses : list equation) (a b : term) : bool :=
  match a, b with
  | Apply2 f a1 a2, Apply2 g b1 b2 =>
      same_term a1 b1 &&& same_term a2 b2
      &&& same_term (unsigned_form (is_natural hypotheses) a) (unsigned_form (is_natural hypotheses) b)
  | _, _ => false
  end.

Definition by_search (prove : list equation -> term -> term -> bool) (hypotheses : list equation)
    (a b : term) : bool :=
  is_opaque a &&& by_operands (prove hypotheses) a b
  ||| by_signs hypotheses a b
  ||| equal_by_order [] hypotheses a b
  ||| by_shift_count prove hypotheses a b
  ||| by_condition prove hypotheses a b
  ||| negb (is_opaque a) &&& by_operands (prove hypotheses) a b.

(** Spells the parts of [b] as in [a] where they are plainly equal, and first tries to do without
    looking into what the two then share. *)
Definition by_sharing (search : list equation -> term -> term -> bool) (hypotheses : list equation)
    (a b : term) : bool :=
  let parts := samples a in
  let respelled := rebuild (respell plainly_equal parts) b in
  negb (same_term b respelled) &&& plainly_equal a respelled
  ||| match hypotheses, shared_words (map fst parts) respelled with
      | [], (_ :: _) as shared => equal_by_order shared [] a respelled
      | _, _ => false
      end
  ||| search hypotheses a respelled.

(** Whether [a = b] follows. [depth] bounds the nesting of cases. *)
Fixpoint prove_within (depth : nat) (hypotheses : list equation) (a b : term) : bool :=
  plainly_equal a b |||
  by_sharing (by_rewriting match depth with O => equal_by_order [] | S less => by_search (prove_within less) end)
    hypotheses a b.

(** A goal that comes with conditions is nearly always about order, so that is tried first. *)
Definition prove (hypotheses : list equation) (a b : term) : bool :=
  let oriented := map (fun '(t, u) => orient 4 t u) hypotheses in
  any is_condition oriented &&& (by_signs oriented a b ||| equal_by_order [] oriented a b)
  ||| by_expansion a b
  ||| prove_within 3 hypotheses a b.
