(** Turns a step or a claim, with the facts that it cites, into goals for the word prover. *)

From Coq Require Import String.
From Vouch Require Import Spec.Floats Spec.ByteMemory Spec.Result Checker.Prover.Term
  Checker.Prover.Folding Checker.Prover.Prover Checker.Rewriting.Syntax Checker.Rewriting.Scope
  Checker.Rewriting.Translation Checker.Rewriting.Aliasing Checker.Rewriting.Printing.

(** At the moment [held], both sides were defined and equal. *)
Record premise : Set := { held : moment; left_side : expr; right_side : expr }.

Definition show_key (key : family_key) : message :=
  match key with
  | xO x => [Text "the definition of "; Decimal (Zpos x)]
  | xI (xO name) => [Text "the fact "; Decimal (Zneg name)]
  | xI (xI l) => [Text "the branch of block "; Decimal (Zpos l)]
  | _ => [Text "a fact"]
  end.

Fixpoint cited_facts (sc : scope) (cited : list citation) : result (list premise) :=
  match cited with
  | [] => Ok []
  | Fact key left_version right_version :: rest =>
      obtain f <- PositiveMap.find key (families sc) else show_key key ++ [Text " is not in scope"];
      match nth_error (lefts f) left_version, nth_error (rights f) right_version with
      | Some l, Some r =>
          do others <- cited_facts sc rest;
          Ok ({| held := arisen f; left_side := l; right_side := r |} :: others)
      | _, _ => Error (show_key key ++ [Text " has no such version"])
      end
  | _ :: rest => cited_facts sc rest
  end.

(** The equations that a met requirement implies. *)
Definition consequences (r : requirement) : list equation :=
  match r with
  | Single a => [(Apply1 Widen (Apply1 Narrow a), a)]
  | Convertible Signed W32 a => [(Apply1 (IntegerOfDouble Signed W32) a, Apply1 SaturateToWord a)]
  | _ => []
  end.

Definition is_surely_single (t : term) : bool :=
  match t with
  | Literal value => is_single (wrap64 value)
  | Apply1 (Widen | RoundToSingle | SingleOfLong _) _ | Apply2 (SingleArithmetic _) _ _ => true
  | _ => false
  end.

Definition is_readable (r : requirement) : bool := match r with Readable _ _ _ => true | _ => false end.

(** What a goal may use. *)
Record context : Set := {
  known : definitions;
  hypotheses : list equation;
  granted : list requirement
}.

Section Goals.
  Context (i : image) (frame : Z) (sc : scope).

  Definition equation_at_its_time (f : premise) : equation :=
    (translate_at (held f) (left_side f), translate_at (held f) (right_side f)).

  (** A fact's loads are tied to the present wherever memory has not changed under them. *)
  Definition equation_now (facts : list premise) (f : premise) : equation :=
    let moment_of s r address :=
      if (held f =? now sc)%positive
         ||| is_unchanged i frame sc (fst (sort_equations (map equation_at_its_time facts)))
               (held f) s r address
      then now sc else held f in
    (translate moment_of (left_side f), translate moment_of (right_side f)).

  (** The right to read may be lost in a call. *)
  Definition still_granted (f : premise) : list requirement :=
    let all := requirements (held f) (left_side f) ++ requirements (held f) (right_side f) in
    if any is_readable all &&& negb (only_written (fun _ => true) (changes sc) (held f) (now sc))
    then filter (fun r => negb (is_readable r)) all else all.

  (** [defined] lists expressions that are known to be defined now. *)
  Definition context_of (facts : list premise) (defined : list expr) : context :=
    let '(definitions, others) := sort_equations (map (equation_now facts) facts) in
    let met := flat_map (requirements (now sc)) defined ++ flat_map still_granted facts in
    {| known := definitions;
       hypotheses :=
         map (fun '(t, u) => (unfold_definitions i definitions t, unfold_definitions i definitions u))
           (others ++ flat_map consequences met);
       granted := met |}.

  Section Within.
    Context (c : context).

    Definition unfolded (t : term) : term := unfold_definitions i (known c) t.

    Definition provable (a b : term) : bool :=
      same_term a b ||| prove (hypotheses c) (unfolded a) (unfolded b).

    Definition always_readable (s : size) (r : region) (address : term) : bool :=
      match as_literal address with
      | Some a =>
          (in_static_data i a (size_bytes s) ||| in_constant_data i a (size_bytes s))
          &&& match r with
              | Anywhere => true
              | InStatic first length => (first <=? a) && (a + size_bytes s <=? first + length)
              | InFrame _ _ => false
              end
      | None => false
      end.

    Definition always_met (needed : requirement) : bool :=
      match needed with
      | Readable s r address => always_readable s r (unfolded address)
      | Single a => is_surely_single (unfolded a)
      | Convertible _ _ _ => false
      | Divisible s w _ b =>
          match as_literal (unfolded b) with
          | Some divisor => negb (interpret s w divisor =? 0) && negb (interpret s w divisor =? -1)
          | None => false
          end
      end.

    Definition implies (equal : term -> term -> bool) (needed met : requirement) : bool :=
      match needed, met with
      | Readable s1 r1 a1, Readable s2 r2 a2 =>
          (if size_eq_dec s1 s2 then true else false)
          &&& match r1 with Anywhere => true | _ => if region_eq_dec r1 r2 then true else false end
          &&& equal a1 a2
      | Single a1, Single a2 => equal a1 a2
      | Convertible s1 w1 a1, Convertible s2 w2 a2 =>
          if unary_eq_dec (IntegerOfDouble s1 w1) (IntegerOfDouble s2 w2) then equal a1 a2 else false
      | Divisible s1 w1 a1 b1, Divisible s2 w2 a2 b2 =>
          if binary_eq_dec (Divide s1 w1) (Divide s2 w2) then equal a1 a2 &&& equal b1 b2 else false
      | _, _ => false
      end.

    (** The full prover comes last, since it is slow to fail. *)
    Definition is_met (needed : requirement) : bool :=
      any (implies same_term needed) (granted c)
      ||| any (implies (fun a b => plainly_equal (unfolded a) (unfolded b)) needed) (granted c)
      ||| always_met needed
      ||| any (implies provable needed) (granted c).

    Definition check_defined (e : expr) : result unit :=
      require every is_met (requirements (now sc) e)
        else Text "cannot show that " :: show_term (unfolded (translate_at (now sc) e))
             ++ [Text " is defined"];
      Ok tt.

    Definition check_equal (a b : expr) : result unit :=
      let ta := translate_at (now sc) a in
      let tb := translate_at (now sc) b in
      require provable ta tb else show_goal (hypotheses c) (unfolded ta) (unfolded tb);
      Ok tt.
  End Within.

  Definition check_safe (cited : list citation) (defined : list expr) (e : expr) : result unit :=
    do facts <- cited_facts sc cited; check_defined (context_of facts defined) e.

  Definition check_claim (cited : list citation) (a b : expr) : result unit :=
    do facts <- cited_facts sc cited;
    let c := context_of facts [] in
    do _ <- check_defined c a; do _ <- check_defined c b; check_equal c a b.

  (** Checks that each version may stand for [current], which is defined, and lists them all.
      [observe] keeps what must be preserved, given whether the version is negated. *)
  Fixpoint check_steps (observe : bool -> expr -> expr) (negated : bool) (current : expr)
      (history : list step) : result (list expr) :=
    match history with
    | [] => Ok [observe negated current]
    | s :: later =>
        let old := observe negated current in
        let flipped := xorb negated (negates s) in
        let new := observe flipped (replacement s) in
        do facts <- cited_facts sc (grounds s);
        let c := context_of facts [old] in
        do _ <- check_defined c new; do _ <- check_equal c old new;
        do others <- check_steps observe flipped (replacement s) later;
        Ok (old :: others)
    end.
End Goals.
