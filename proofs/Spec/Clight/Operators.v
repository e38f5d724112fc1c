(** Clight's operators and casts. Signed arithmetic wraps. Computing with an undefined value, or
    testing one, goes wrong. *)

From Vouch Require Export Spec.Floats Spec.Clight.Pointers.

(** How operators see a type. A pointer is an unsigned word. *)
Inductive class : Set := OfInteger (sign : signedness) (w : width) | OfSingle | OfDouble.

Definition class_of (t : type) : class :=
  match t with
  | TInt s sign => OfInteger sign (integer_width s)
  | TSingle => OfSingle
  | TDouble => OfDouble
  | _ => OfInteger Unsigned W32
  end.

Definition constant (t : type) (bits : Z) : value :=
  match class_of t with
  | OfInteger _ w => of_number w bits
  | OfSingle => VSingle (wrap32 bits)
  | OfDouble => VDouble (wrap64 bits)
  end.

(** The double with the same value as a float of either size. *)
Definition as_double (c : class) (v : value) : option Z :=
  match c, v with
  | OfSingle, VSingle bits => Some (widen bits)
  | OfDouble, VDouble bits => Some bits
  | _, _ => None
  end.

(** * Comparisons *)

(** [None] stands for unordered floats. *)
Definition relation_holds (r : relation) (order : option comparison) : bool :=
  match r, order with
  | (REqual | RLessEqual | RGreaterEqual), Some Eq
  | (RNotEqual | RLess | RLessEqual), Some Lt
  | (RNotEqual | RGreater | RGreaterEqual), Some Gt
  | RNotEqual, None => true
  | _, _ => false
  end.

Definition compare_integers (m : block_memory) (r : relation) (sign : signedness) (w : width)
    (x y : value) : option bool :=
  match number_in w x, number_in w y, w, r, sign with
  | Some a, Some b, _, _, _ =>
      Some (relation_holds r (Some (interpret sign w a ?= interpret sign w b)))
  | _, _, W32, REqual, _ => equal_words m x y
  | _, _, W32, RNotEqual, _ => option_map negb (equal_words m x y)
  | _, _, W32, _, Unsigned =>
      let? order := order_words m x y in Some (relation_holds r (Some order))
  | _, _, _, _, _ => None
  end.

Definition compare_values (m : block_memory) (r : relation) (c : class) (x y : value)
    : option bool :=
  match c with
  | OfInteger sign w => compare_integers m r sign w x y
  | _ =>
      let? a := as_double c x in
      let? b := as_double c y in
      Some (relation_holds r (double_compare a b))
  end.

(** A scalar is true unless it equals zero. *)
Definition truth (m : block_memory) (t : type) (v : value) : option bool :=
  compare_values m RNotEqual (class_of t) v (constant t 0).

(** * Arithmetic *)

Definition unary_operation (m : block_memory) (op : unary_operator) (t : type) (v : value)
    : option value :=
  match op, class_of t, v with
  | ONot, _, _ => let? b := truth m t v in Some (of_bool (negb b))
  | OComplement, OfInteger _ w, _ => let? n := number_in w v in Some (of_number w (Z.lnot n))
  | ONegate, OfInteger _ w, _ => let? n := number_in w v in Some (of_number w (- n))
  | ONegate, OfSingle, VSingle bits => Some (VSingle (single_negate bits))
  | ONegate, OfDouble, VDouble bits => Some (VDouble (double_negate bits))
  | OAbsolute, OfSingle, VSingle bits => Some (VSingle (single_absolute bits))
  | OAbsolute, OfDouble, VDouble bits => Some (VDouble (double_absolute bits))
  | OLeadingZeros, OfInteger _ W32, VInt n => Some (VInt (leading_zeros n))
  | _, _, _ => None
  end.

(** The result before it wraps. *)
Definition integer_arithmetic (op : binary_operator) (sign : signedness) (w : width) (a b : Z)
    : option Z :=
  let number := interpret sign w in
  match op with
  | OAdd => Some (a + b)
  | OSubtract => Some (a - b)
  | OMultiply => Some (a * b)
  | ODivide => if can_divide sign w a b then Some (Z.quot (number a) (number b)) else None
  | ORemainder => if can_divide sign w a b then Some (Z.rem (number a) (number b)) else None
  | OAnd => Some (Z.land a b)
  | OOr => Some (Z.lor a b)
  | OXor => Some (Z.lxor a b)
  | OShiftLeft => if in_range 0 (width_bits w) b then Some (Z.shiftl a b) else None
  | OShiftRight => if in_range 0 (width_bits w) b then Some (Z.shiftr (number a) b) else None
  | OCompare _ => None
  end.

(** A shift count has 32 bits, whatever is shifted. *)
Definition right_width (op : binary_operator) (w : width) : width :=
  match op with OShiftLeft | OShiftRight => W32 | _ => w end.

Definition float_operator (op : binary_operator) : option arithmetic :=
  match op with
  | OAdd => Some FloatAdd
  | OSubtract => Some FloatSubtract
  | OMultiply => Some FloatMultiply
  | ODivide => Some FloatDivide
  | _ => None
  end.

Definition arithmetic_operation (m : block_memory) (op : binary_operator) (c : class) (x y : value)
    : option value :=
  match c, x, y with
  | OfInteger sign w, _, _ =>
      match number_in w x, number_in (right_width op w) y, w with
      | Some a, Some b, _ => option_map (of_number w) (integer_arithmetic op sign w a b)
      | _, _, W32 => pointer_operation m op sign x y
      | _, _, W64 => None
      end
  | OfSingle, VSingle a, VSingle b =>
      let? f := float_operator op in Some (VSingle (single_arithmetic f a b))
  | OfDouble, VDouble a, VDouble b =>
      let? f := float_operator op in Some (VDouble (double_arithmetic f a b))
  | _, _, _ => None
  end.

(** The number of elements between two pointers, which must be whole. *)
Definition pointer_difference (m : block_memory) (element_size : Z) (x y : value) : option value :=
  let? difference := arithmetic_operation m OSubtract (OfInteger Unsigned W32) x y in
  let? bytes := number_in W32 difference in
  if in_range 1 0x7FFFFFFF element_size && (signed32 bytes mod element_size =? 0)
  then Some (of_number W32 (signed32 bytes / element_size)) else None.

(** What an operator means at the types of its operands. *)
Inductive overloading : Set :=
| Comparison (r : relation)
(** Moves a pointer by this many bytes for each unit of the right operand. *)
| Forward (element_size : Z)
| Backward (element_size : Z)
| Difference (element_size : Z)
| Arithmetic.

Definition resolve_operator (known : layouts) (op : binary_operator) (type_x type_y : type)
    : overloading :=
  match op, pointee type_x, pointee type_y with
  | OCompare r, _, _ => Comparison r
  | OAdd, Some element, _ => Forward (size_of known element)
  | OSubtract, Some element, None => Backward (size_of known element)
  | OSubtract, Some element, Some _ => Difference (size_of known element)
  | _, _, _ => Arithmetic
  end.

Definition binary_operation (known : layouts) (m : block_memory) (op : binary_operator)
    (type_x type_y : type) (x y : value) : option value :=
  match resolve_operator known op type_x type_y with
  | Comparison r => option_map of_bool (compare_values m r (class_of type_x) x y)
  | Forward element_size => let? n := number_in W32 y in offset_by x (n * element_size)
  | Backward element_size => let? n := number_in W32 y in offset_by x (- (n * element_size))
  | Difference element_size => pointer_difference m element_size x y
  | Arithmetic => arithmetic_operation m op (class_of type_x) x y
  end.

(** * Casts *)

(** A value that is no number keeps its low bytes, so a pointer survives in a 32-bit integer. *)
Definition integer_to_integer (from : signedness) (w : width) (s : size) (sign : signedness)
    (v : value) : value :=
  match w, s, number_in w v with
  | W32, Size4, _ | W64, Size8, _ => v
  | _, _, Some n => of_integer s sign (interpret from w n)
  | _, _, None => decode (AsInteger s sign) (cells_of v (Z.min (size_bytes s) 4))
  end.

(** The integer part must fit the type. *)
Definition double_to_integer (s : size) (sign : signedness) (double : Z) : option value :=
  match s with
  | Size4 => option_map VInt (integer_of_double sign W32 double)
  | Size8 => option_map VLong (integer_of_double sign W64 double)
  | _ =>
      let? n := integer_of_double Signed W32 double in
      let? narrowed := number_in W32 (of_integer s sign n) in
      if narrowed =? n then Some (VInt n) else None
  end.

Definition to_single (c : class) (v : value) : value :=
  match c, v with
  | OfSingle, _ => v
  | OfDouble, VDouble bits => VSingle (round_to_single bits)
  | OfInteger sign W32, VInt n =>
      VSingle (round_to_single (double_of_integer (interpret sign W32 n)))
  | OfInteger sign W64, VLong n => VSingle (single_of_integer (interpret sign W64 n))
  | _, _ => VUndefinedSingle
  end.

Definition to_double (c : class) (v : value) : value :=
  match c, v with
  | OfDouble, _ => v
  | OfSingle, VSingle bits => VDouble (widen bits)
  | OfInteger sign W32, VInt n => VDouble (double_of_integer (interpret sign W32 n))
  | OfInteger sign W64, VLong n => VDouble (double_of_integer (interpret sign W64 n))
  | _, _ => VUndefined
  end.

Definition cast (m : block_memory) (from to : type) (v : value) : option value :=
  match to, scalar_format to, class_of from with
  | TBool, _, _ => option_map of_bool (truth m from v)
  | _, Some (AsInteger s sign), OfInteger from_sign w =>
      Some (integer_to_integer from_sign w s sign v)
  | _, Some (AsInteger s sign), c => let? double := as_double c v in double_to_integer s sign double
  | _, Some AsSingle, c => Some (to_single c v)
  | _, Some AsDouble, c => Some (to_double c v)
  | _, _, _ => None
  end.
