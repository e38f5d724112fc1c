(** The Flat expressions for what instructions compute. export/lifting.md lists their shapes. *)

From Vouch Require Import Spec.Floats.
From Vouch Require Export Checker.Lifting.Variables.

Definition add32 : expr -> expr -> expr := Binary (Add W32).
Definition sub32 : expr -> expr -> expr := Binary (Subtract W32).
Definition and32 : expr -> expr -> expr := Binary (And W32).
Definition or32 : expr -> expr -> expr := Binary (Or W32).
Definition xor32 : expr -> expr -> expr := Binary (Xor W32).
Definition shl32 : expr -> expr -> expr := Binary (ShiftLeft W32).
Definition shru32 : expr -> expr -> expr := Binary (ShiftRight Unsigned W32).
Definition rotl32 : expr -> expr -> expr := Binary RotateLeft.
Definition eq32 : expr -> expr -> expr := Binary (Equal W32).
Definition ltu32 : expr -> expr -> expr := Binary (Less Unsigned W32).
Definition all_ones : Z := 0xFFFFFFFF.

(** [ones] is 1 for a bit of CR. [same] says that both operands are one register. *)
Definition logic_expr (ones : Z) (op : logic) (same : bool) (a b : expr) : expr :=
  let not (x : expr) := xor32 x (Const ones) in
  match op with
  | AND => and32 a b
  | ANDC => and32 a (not b)
  | NAND => not (and32 a b)
  | OR => if same then a else or32 a b
  | ORC => or32 a (not b)
  | NOR => not (if same then a else or32 a b)
  | XOR => xor32 a b
  | EQV => not (xor32 a b)
  end.

Definition bit_logic_expr (op : logic) (same : bool) (a b : expr) : expr :=
  match op, same with
  | XOR, true => Const 0
  | EQV, true => Const 1
  | _, _ => logic_expr 1 op same a b
  end.

Definition is_zero (a : expr) : bool := match a with Const 0 => true | _ => false end.

(** Ones in the bits that a right shift by [count] drops. *)
Definition dropped_bits (count : expr) : expr :=
  match count with
  | Const n => Const (wrap32 (Z.ones (Z.land n 63)))
  | _ => sub32 (shl32 (Const 1) count) (Const 1)
  end.

(** The result, and the new carry if there is one. *)
Definition integer_binary_exprs (op : integer_binary) (same : bool) (a b carry : expr)
    : expr * option expr :=
  match op with
  | ADDI | ADD => (add32 a b, None)
  | ADDC => (add32 a b, Some (ltu32 (add32 a b) a))
  | ADDE =>
      let sum := add32 a b in
      (add32 sum carry, Some (or32 (ltu32 sum a) (ltu32 (add32 sum carry) sum)))
  | SUBF => (sub32 b a, None)
  | SUBFC => (sub32 b a, Some (xor32 (ltu32 b a) (Const 1)))
  | SUBFE =>
      if same then (add32 carry (Const all_ones), Some carry)
      else (add32 (add32 (sub32 b a) carry) (Const all_ones),
            Some (or32 (ltu32 a b) (and32 (eq32 a b) carry)))
  | MULLW => (Binary (Multiply W32) a b, None)
  | MULHW => (Binary (MultiplyHigh Signed) a b, None)
  | MULHWU => (Binary (MultiplyHigh Unsigned) a b, None)
  | DIVW => (Binary (Divide Signed W32) a b, None)
  | DIVWU => (Binary (Divide Unsigned W32) a b, None)
  | Logic OR => (if same || is_zero b then a else or32 a b, None)
  | Logic other => (logic_expr all_ones other same a b, None)
  | SLW => (shl32 a b, None)
  | SRW => (shru32 a b, None)
  | SRAW =>
      (Binary (ShiftRight Signed W32) a b,
       Some (and32 (Binary (Less Signed W32) a (Const 0)) (ltu32 (Const 0) (and32 a (dropped_bits b)))))
  end.

Definition integer_unary_exprs (op : integer_unary) (a carry : expr) : expr * option expr :=
  match op with
  | NEG => (sub32 (Const 0) a, None)
  | ADDZE => (add32 a carry, Some (ltu32 (add32 a carry) a))
  | ADDME => (add32 (add32 a carry) (Const all_ones), Some (or32 (ltu32 (Const 0) a) carry))
  | SUBFZE => (add32 (xor32 a (Const all_ones)) carry, Some (and32 (eq32 a (Const 0)) carry))
  | EXTSB => (Unary Extend8 a, None)
  | EXTSH => (Unary Extend16 a, None)
  | CNTLZW => (Unary LeadingZeros a, None)
  end.

Definition rotated_expr (a count : expr) : expr := if is_zero count then a else rotl32 a count.

Definition masked_rotation_expr (a count : expr) (first last : Z) : expr :=
  let mask := rotation_mask first last in
  let general := if mask =? all_ones then rotl32 a count else and32 (rotl32 a count) (Const mask) in
  match count with
  | Const n =>
      if n =? 0 then and32 a (Const mask)
      else if negb (in_range 1 31 n) then general
      else if (first =? 0) && (last =? 31 - n) then shl32 a count
      else if (last =? 31) && (first =? 32 - n) then shru32 a (Const first)
      else general
  | _ => general
  end.

Definition inserted_expr (d a count : expr) (first last : Z) : expr :=
  let mask := rotation_mask first last in
  or32 (and32 (rotated_expr a count) (Const mask)) (and32 d (Const (complement mask))).

Definition float_unary_expr (op : float_unary) (a : expr) : expr :=
  match op with
  | FMR => a
  | FNEG => Unary FloatNegate a
  | FABS => Unary FloatAbsolute a
  | FRSP => Unary RoundToSingle a
  | FCTIWZ => Binary Pair (Var (temporary W32)) (Unary SaturateToWord a)
  end.

Definition reverse_half_expr (a : expr) : expr :=
  or32 (shl32 (and32 a (Const 255)) (Const 8)) (and32 (shru32 a (Const 8)) (Const 255)).

Definition reverse_word_expr (a : expr) : expr :=
  or32 (and32 (rotl32 a (Const 8)) (Const 0x00FF00FF)) (and32 (rotl32 a (Const 24)) (Const 0xFF00FF00)).

Definition loaded_expr (what : transfer) (value : expr) : expr :=
  match what with
  | OfSignedHalf => Unary Extend16 value
  | OfSingle => Unary Widen value
  | OfReversedHalf => reverse_half_expr value
  | OfReversedWord => reverse_word_expr value
  | _ => value
  end.

Definition stored_expr (what : transfer) (value : expr) : expr :=
  match what with
  | OfSingle => Unary Narrow value
  | OfReversedHalf => reverse_half_expr value
  | OfReversedWord => reverse_word_expr value
  | _ => value
  end.

Definition field_moves (f : cr_field) (less equal : binary) (a b : expr) : moves :=
  [(CR (f, LT), Binary less a b); (CR (f, GT), Binary less b a); (CR (f, EQ), Binary equal a b)].

Definition compare_moves (sign : signedness) (f : cr_field) (a b : expr) : moves :=
  field_moves f (Less sign W32) (Equal W32) a b.

Definition integer_moves (d : number) (record : bool) (result : expr * option expr) : moves :=
  ((GPR d, fst result) :: match snd result with Some carry => [(CA, carry)] | None => [] end) ++
  if record then compare_moves Signed CR0 (fst result) (Const 0) else [].

Definition helper_expr (h : helper) : expr :=
  let long (high low : number) := Binary Pair (register_expr (GPR high)) (register_expr (GPR low)) in
  match h with
  | LongQuotient sign => Binary (Divide sign W64) (long R3 R4) (long R5 R6)
  | LongRemainder sign => Binary (Remainder sign W64) (long R3 R4) (long R5 R6)
  | LongToDouble sign => Unary (DoubleOfInteger sign W64) (long R3 R4)
  | LongToSingle sign => Unary (SingleOfLong sign) (long R3 R4)
  | DoubleToLong sign => Unary (IntegerOfDouble sign W64) (register_expr (FPR R1))
  | DoubleToUnsigned => Unary (IntegerOfDouble Unsigned W32) (register_expr (FPR R1))
  end.

(** Where a helper leaves its value. *)
Definition helper_moves (h : helper) (value : expr) : moves :=
  match h with
  | LongToDouble _ | LongToSingle _ => [(FPR R1, value)]
  | DoubleToUnsigned => [(GPR R3, Unary Low value)]
  | _ => [(GPR R3, Unary High value); (GPR R4, Unary Low value)]
  end.

Section Operands.
  (** The expression for the stack pointer. *)
  Context (pointer : expr).

  Definition gpr_expr (n : number) : expr :=
    match n with R1 => pointer | _ => register_expr (GPR n) end.

  Definition transfer_expr (what : transfer) (n : number) : expr :=
    match what with OfSingle | OfDouble => register_expr (FPR n) | _ => gpr_expr n end.

  Definition operand_expr (b : operand) : expr :=
    match b with FromRegister n => gpr_expr n | _ => Const (immediate_value b) end.

  Definition address_expr (base : number) (offset : operand) : expr :=
    if same_number base R0 then operand_expr offset else add32 (gpr_expr base) (operand_expr offset).

  Definition update_moves (update : bool) (base : number) (offset : operand) : moves :=
    if update then [(GPR base, address_expr base offset)] else [].

  Definition is_register (a : number) (b : operand) : bool :=
    match b with FromRegister n => same_number a n | _ => false end.

  (** The moves of an instruction that only sets registers. *)
  Definition computation (i : instruction) : option moves :=
    let carry := register_expr CA in
    let float (n : number) := register_expr (FPR n) in
    let in_field (f : cr_field) (items : moves) := if nonvolatile (CR (f, SO)) then None else Some items in
    match i with
    | IntegerBinary ADDI d a b record => Some (integer_moves d record (address_expr a b, None))
    | IntegerBinary op d a b record =>
        Some (integer_moves d record
                (integer_binary_exprs op (is_register a b) (gpr_expr a) (operand_expr b) carry))
    | IntegerUnary op d a record => Some (integer_moves d record (integer_unary_exprs op (gpr_expr a) carry))
    | Rotate insert d a count first last record =>
        Some (integer_moves d record
                (if insert then inserted_expr (gpr_expr d) (gpr_expr a) (operand_expr count) first last
                 else masked_rotation_expr (gpr_expr a) (operand_expr count) first last, None))
    | Compare sign f a b => in_field f (compare_moves sign f (gpr_expr a) (operand_expr b))
    | ConditionLogic op d a b =>
        if tracked (CR a) && tracked (CR b) then
          Some [(CR d, bit_logic_expr op (same_register (CR a) (CR b))
                         (register_expr (CR a)) (register_expr (CR b)))]
        else None
    | FloatBinary single op d a b =>
        Some [(FPR d, Binary (if single then SingleArithmetic op else DoubleArithmetic op)
                        (float a) (float b))]
    | FloatUnary op d a => Some [(FPR d, float_unary_expr op (float a))]
    | FloatCompare f a b => in_field f (field_moves f FloatLess FloatEqual (float a) (float b))
    | MoveFromCount d => Some [(GPR d, register_expr CTR)]
    | MoveToCount a => Some [(CTR, gpr_expr a)]
    | _ => None
    end.
End Operands.
