(** Builds terms with constants folded and a few spellings made uniform. *)

From Vouch Require Import Checker.Prover.Term.

Definition low (a : term) : term := if is_narrow a then a else Apply1 Low a.

Definition fold_unary (op : unary) (a : term) : term :=
  match a with
  | Literal value => Literal (unary_value op (wrap64 value))
  | _ =>
      match op, a with
      | Low, Apply2 Pair _ lower => low lower
      | Low, _ => low a
      | High, Apply2 Pair upper _ => low upper
      | _, _ => Apply1 op a
      end
  end.

Definition zero_test (a : term) : term :=
  Apply2 (Equal (term_width a)) a (Literal 0).

(** The term that is 1 if [a] is zero, else 0, without a double negation. *)
Definition is_zero (a : term) : term :=
  match a with
  | Apply2 (Equal _) inner zero => if is_literal 0 zero &&& is_boolean inner then inner else zero_test a
  | _ => zero_test a
  end.

(** [a op value], where that has a simpler form. *)
Definition fold_right_literal (op : binary) (a : term) (value : Z) : option term :=
  if value =? 0 then
    match op with
    | Multiply _ | And _ => Some (Literal 0)
    | Add w | Subtract w | Or w | Xor w => if width_fits (term_width a) w then Some a else None
    | Equal w => if width_fits (term_width a) w then Some (is_zero a) else None
    | _ => None
    end
  else
    match op with
    | Xor _ => if (value =? 1) &&& is_boolean a then Some (is_zero a) else None
    | Equal _ => if (value =? 1) &&& is_boolean a then Some a else None
    | And W32 => if value =? 0xFFFFFFFF then Some (low a) else None
    | _ => None
    end.

Definition fold_ordered (op : binary) (a b : term) : term :=
  match as_literal b with
  | None => Apply2 op a b
  | Some vb =>
      match as_literal a with
      | Some va => Literal (binary_value op va vb)
      | None => match fold_right_literal op a vb with Some simpler => simpler | None => Apply2 op a b end
      end
  end.

Definition fold_binary (op : binary) (a b : term) : term :=
  if is_commutative op &&& match term_compare a b with Gt => true | _ => false end
  then fold_ordered op b a else fold_ordered op a b.

(** Applies [improve] to every subterm, innermost first, and folds what results. *)
Fixpoint rebuild (improve : term -> term) (t : term) : term :=
  improve
    match t with
    | Apply1 op a => fold_unary op (rebuild improve a)
    | Apply2 op a b => fold_binary op (rebuild improve a) (rebuild improve b)
    | Fetch s time address => Fetch s time (rebuild improve address)
    | _ => t
    end.
