(** Clight's operators and casts as Flat expressions. *)

From Coq Require Import String.
From Vouch Require Export Spec.Result Spec.Clight.Operators Checker.Flat.Syntax.

Definition ill_typed {A : Type} (what : string) : result A :=
  Error [Text what; Text " at a type that does not allow it"].

Definition lower_constant (t : type) (bits : Z) : expr :=
  match class_of t with
  | OfInteger _ w => Const (wrap w bits)
  | OfSingle => Const (widen (wrap32 bits))
  | OfDouble => Const (wrap64 bits)
  end.

(** * Comparisons *)

(** An expression that is 0 or 1, and whether it gives the opposite of the truth. *)
Definition condition : Set := expr * bool.

Definition opposite (c : condition) : condition := (fst c, negb (snd c)).

Definition condition_value (c : condition) : expr :=
  if snd c then Binary (Xor W32) (fst c) (Const 1) else fst c.

Definition lower_comparison (r : relation) (c : class) (a b : expr) : condition :=
  match c, r with
  | OfInteger _ w, REqual => (Binary (Equal w) a b, false)
  | OfInteger _ w, RNotEqual => (Binary (Equal w) a b, true)
  | OfInteger sign w, RLess => (Binary (Less sign w) a b, false)
  | OfInteger sign w, RGreaterEqual => (Binary (Less sign w) a b, true)
  | OfInteger sign w, RGreater => (Binary (Less sign w) b a, false)
  | OfInteger sign w, RLessEqual => (Binary (Less sign w) b a, true)
  | _, REqual => (Binary FloatEqual a b, false)
  | _, RNotEqual => (Binary FloatEqual a b, true)
  | _, RLess => (Binary FloatLess a b, false)
  | _, RGreater => (Binary FloatLess b a, false)
  | _, RLessEqual => (Binary (Or W32) (Binary FloatLess a b) (Binary FloatEqual a b), false)
  | _, RGreaterEqual => (Binary (Or W32) (Binary FloatLess b a) (Binary FloatEqual a b), false)
  end.

Definition lower_truth (t : type) (a : expr) : condition :=
  lower_comparison RNotEqual (class_of t) a (Const 0).

(** * Arithmetic *)

Definition lower_unary (op : unary_operator) (t : type) (a : expr) : result expr :=
  match op, class_of t with
  | ONot, _ => Ok (condition_value (opposite (lower_truth t a)))
  | OComplement, OfInteger _ w => Ok (Binary (Xor w) a (Const (wrap w (-1))))
  | ONegate, OfInteger _ w => Ok (Binary (Subtract w) (Const 0) a)
  | ONegate, _ => Ok (Unary FloatNegate a)
  | OAbsolute, (OfSingle | OfDouble) => Ok (Unary FloatAbsolute a)
  | OLeadingZeros, OfInteger _ W32 => Ok (Unary LeadingZeros a)
  | _, _ => ill_typed "a unary operator"
  end.

Definition integer_operator (op : binary_operator) (sign : signedness) (w : width) : option binary :=
  match op with
  | OAdd => Some (Add w)
  | OSubtract => Some (Subtract w)
  | OMultiply => Some (Multiply w)
  | ODivide => Some (Divide sign w)
  | ORemainder => Some (Remainder sign w)
  | OAnd => Some (And w)
  | OOr => Some (Or w)
  | OXor => Some (Xor w)
  | OShiftLeft => Some (ShiftLeft w)
  | OShiftRight => Some (ShiftRight sign w)
  | OCompare _ => None
  end.

Definition flat_operator (op : binary_operator) (c : class) : option binary :=
  match c with
  | OfInteger sign w => integer_operator op sign w
  | OfSingle => option_map SingleArithmetic (float_operator op)
  | OfDouble => option_map DoubleArithmetic (float_operator op)
  end.

Definition add_offset (address : expr) (offset : Z) : expr :=
  if offset =? 0 then address else Binary (Add W32) address (Const (wrap32 offset)).

Definition scale (index : expr) (element_size : Z) : expr :=
  if element_size =? 1 then index else Binary (Multiply W32) index (Const (wrap32 element_size)).

(** The division is exact, so a shift rounds no differently. *)
Definition unscale (bytes : expr) (element_size : Z) : expr :=
  if element_size =? 1 then bytes
  else if is_power_of_two element_size
  then Binary (ShiftRight Signed W32) bytes (Const (Z.log2 element_size))
  else Binary (Divide Signed W32) bytes (Const element_size).

Definition lower_binary (known : layouts) (op : binary_operator) (type_a type_b : type) (a b : expr)
    : result expr :=
  match resolve_operator known op type_a type_b with
  | Comparison r => Ok (condition_value (lower_comparison r (class_of type_a) a b))
  | Forward element_size => Ok (Binary (Add W32) a (scale b element_size))
  | Backward element_size => Ok (Binary (Subtract W32) a (scale b element_size))
  | Difference element_size => Ok (unscale (Binary (Subtract W32) a b) element_size)
  | Arithmetic =>
      match flat_operator op (class_of type_a) with
      | Some operator => Ok (Binary operator a b)
      | None => ill_typed "a binary operator"
      end
  end.

(** * Casts *)

Definition resize (sign : signedness) (from to : width) (a : expr) : expr :=
  match from, to, sign with
  | W32, W64, Signed => Unary Extend32 a
  | W32, W64, Unsigned => Binary Pair (Const 0) a
  | W64, W32, _ => Unary Low a
  | _, _, _ => a
  end.

Definition lower_integer_cast (from : signedness) (w : width) (s : size) (sign : signedness)
    (a : expr) : expr :=
  let resized := resize from w (integer_width s) a in
  match s, sign with
  | Size1, Signed => Unary Extend8 resized
  | Size2, Signed => Unary Extend16 resized
  | Size1, Unsigned => Binary (And W32) resized (Const 0xFF)
  | Size2, Unsigned => Binary (And W32) resized (Const 0xFFFF)
  | _, _ => resized
  end.

(** The machine has no conversion to an unsigned word. *)
Definition lower_truncation (s : size) (sign : signedness) (a : expr) : expr :=
  match s, sign with
  | Size8, _ => Unary (IntegerOfDouble sign W64) a
  | Size4, Unsigned => Unary Low (Unary (IntegerOfDouble Signed W64) a)
  | _, _ => Unary (IntegerOfDouble Signed W32) a
  end.

Definition lower_to_single (c : class) (a : expr) : expr :=
  match c with
  | OfSingle => a
  | OfDouble => Unary RoundToSingle a
  | OfInteger sign W32 => Unary RoundToSingle (Unary (DoubleOfInteger sign W32) a)
  | OfInteger sign W64 => Unary (SingleOfLong sign) a
  end.

Definition lower_to_double (c : class) (a : expr) : expr :=
  match c with OfInteger sign w => Unary (DoubleOfInteger sign w) a | _ => a end.

Definition lower_cast (from to : type) (a : expr) : result expr :=
  match to, scalar_format to, class_of from with
  | TBool, _, _ => Ok (condition_value (lower_truth from a))
  | _, Some (AsInteger s sign), OfInteger from_sign w => Ok (lower_integer_cast from_sign w s sign a)
  | _, Some (AsInteger s sign), _ => Ok (lower_truncation s sign a)
  | _, Some AsSingle, c => Ok (lower_to_single c a)
  | _, Some AsDouble, c => Ok (lower_to_double c a)
  | _, _, _ => ill_typed "a cast"
  end.
