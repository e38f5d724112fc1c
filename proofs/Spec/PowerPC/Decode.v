(** From words to instructions. A word with a reserved bit set, an invalid form, an absolute branch,
    and any form that records overflow or floating exceptions, is no instruction. *)

From Vouch Require Import Spec.Words Spec.Floats Spec.PowerPC.Instructions.

Definition number_of (value : Z) : number := nth (Z.to_nat value) numbers R0.
Definition field_of (value : Z) : cr_field := nth (Z.to_nat value) cr_fields CR0.
Definition bit_of (value : Z) : condition_bit := nth (Z.to_nat value) condition_bits (CR0, LT).

Definition provided (valid : bool) (i : instruction) : option instruction :=
  if valid then Some i else None.

(** The fields of a word, from the most significant: 6 bits of opcode, three of 5 bits, 10 of
    extended opcode, and one more. *)
Record fields : Set := {
  opcode : Z; first_field : Z; second_field : Z; third_field : Z; extended : Z; last_bit : bool
}.

Definition fields_of (word : Z) : fields :=
  let from_extended := Z.shiftr word 1 in
  let from_third := Z.shiftr from_extended 10 in
  let from_second := Z.shiftr from_third 5 in
  let from_first := Z.shiftr from_second 5 in
  {| opcode := Z.shiftr from_first 5; first_field := Z.land from_first 31;
     second_field := Z.land from_second 31; third_field := Z.land from_third 31;
     extended := Z.land from_extended 1023; last_bit := Z.odd word |}.

Definition load_from (what : transfer) (d base : number) (offset : operand) (update : bool)
    : option instruction :=
  let overwrites_base := match what with OfSingle | OfDouble => false | _ => same_number d base end in
  provided (negb (update && (same_number base R0 || overwrites_base)))
    (LoadFrom what d base offset update).

Definition store_to (what : transfer) (source base : number) (offset : operand) (update : bool)
    : option instruction :=
  provided (negb (update && same_number base R0)) (StoreTo what source base offset update).

(** A load or store, by its opcode. The odd ones update their base. *)
Definition decode_transfer (code : Z) (d base : number) (offset : operand) : option instruction :=
  let update := Z.odd code in
  match code with
  | 32 | 33 => load_from OfWord d base offset update
  | 34 | 35 => load_from OfByte d base offset update
  | 36 | 37 => store_to OfWord d base offset update
  | 38 | 39 => store_to OfByte d base offset update
  | 40 | 41 => load_from OfHalf d base offset update
  | 42 | 43 => load_from OfSignedHalf d base offset update
  | 44 | 45 => store_to OfHalf d base offset update
  | 48 | 49 => load_from OfSingle d base offset update
  | 50 | 51 => load_from OfDouble d base offset update
  | 52 | 53 => store_to OfSingle d base offset update
  | 54 | 55 => store_to OfDouble d base offset update
  | _ => None
  end.

(** The fields BO and BI. *)
Definition decode_condition (options bit : Z) : option branch_condition :=
  match options, bit with
  | (4 | 5), _ => Some (IfBit false (bit_of bit))
  | (12 | 13), _ => Some (IfBit true (bit_of bit))
  | (16 | 17), 0 => Some (IfCount true)
  | (18 | 19), 0 => Some (IfCount false)
  | 20, 0 => Some Always
  | _, _ => None
  end.

(** The first field of a comparison names a field of CR, and its two low bits are zero. *)
Definition comparing (f : fields) (make : cr_field -> instruction) : option instruction :=
  provided (Z.land (first_field f) 3 =? 0) (make (field_of (Z.shiftr (first_field f) 2))).

Definition decode_19 (f : fields) : option instruction :=
  let logical (op : logic) :=
    provided (negb (last_bit f))
      (ConditionLogic op (bit_of (first_field f)) (bit_of (second_field f)) (bit_of (third_field f))) in
  match extended f with
  | 16 =>
      match decode_condition (first_field f) (second_field f) with
      | Some condition =>
          provided ((third_field f =? 0) && negb (last_bit f))
            (BranchToLink condition (Z.odd (first_field f)))
      | None => None
      end
  | 528 =>
      provided ((first_field f =? 20) && (second_field f =? 0) && (third_field f =? 0))
        (BranchToCount (last_bit f))
  | 257 => logical AND | 129 => logical ANDC | 449 => logical OR | 417 => logical ORC
  | 193 => logical XOR | 225 => logical NAND | 33 => logical NOR | 289 => logical EQV
  | _ => None
  end.

(** The instructions of opcode 31 that have no record form. *)
Definition decode_31_plain (f : fields) (x y z : number) : option instruction :=
  match extended f, second_field f, third_field f with
  | 0, _, _ => comparing f (fun field => Compare Signed field y (FromRegister z))
  | 32, _, _ => comparing f (fun field => Compare Unsigned field y (FromRegister z))
  | 4, 0, 0 => provided (first_field f =? 31) Trap
  | 19, 0, 0 => Some (MoveFromConditions x)
  | 339, 8, 0 => Some (MoveFromLink x)
  | 339, 9, 0 => Some (MoveFromCount x)
  | 467, 8, 0 => Some (MoveToLink x)
  | 467, 9, 0 => Some (MoveToCount x)
  | 534, _, _ => load_from OfReversedWord x y (FromRegister z) false
  | 790, _, _ => load_from OfReversedHalf x y (FromRegister z) false
  | 662, _, _ => store_to OfReversedWord x y (FromRegister z) false
  | 918, _, _ => store_to OfReversedHalf x y (FromRegister z) false
  (** An indexed form holds the opcode of the form with a displacement, less 32. *)
  | code, _, _ =>
      if Z.land code 31 =? 23 then decode_transfer (32 + Z.shiftr code 5) x y (FromRegister z) else None
  end.

(** Arithmetic has its destination first; logic and shifts have it second. *)
Definition decode_31 (f : fields) (x y z : number) : option instruction :=
  let record := last_bit f in
  let arithmetic (op : integer_binary) := Some (IntegerBinary op x y (FromRegister z) record) in
  let logical (op : integer_binary) := Some (IntegerBinary op y x (FromRegister z) record) in
  let unary (op : integer_unary) (d a : number) :=
    provided (third_field f =? 0) (IntegerUnary op d a record) in
  match extended f with
  | 266 => arithmetic ADD | 10 => arithmetic ADDC | 138 => arithmetic ADDE
  | 40 => arithmetic SUBF | 8 => arithmetic SUBFC | 136 => arithmetic SUBFE
  | 235 => arithmetic MULLW | 75 => arithmetic MULHW | 11 => arithmetic MULHWU
  | 491 => arithmetic DIVW | 459 => arithmetic DIVWU
  | 104 => unary NEG x y | 202 => unary ADDZE x y | 234 => unary ADDME x y | 200 => unary SUBFZE x y
  | 28 => logical (Logic AND) | 60 => logical (Logic ANDC) | 444 => logical (Logic OR)
  | 412 => logical (Logic ORC) | 316 => logical (Logic XOR) | 476 => logical (Logic NAND)
  | 124 => logical (Logic NOR) | 284 => logical (Logic EQV)
  | 24 => logical SLW | 536 => logical SRW | 792 => logical SRAW
  | 824 => Some (IntegerBinary SRAW y x (Immediate (third_field f)) record)
  | 954 => unary EXTSB y x | 922 => unary EXTSH y x | 26 => unary CNTLZW y x
  | _ => if record then None else decode_31_plain f x y z
  end.

(** A multiplication has its second operand in the upper half of the extended opcode. *)
Definition decode_float_binary (single : bool) (f : fields) (x y z : number) : option instruction :=
  match extended f with
  | 21 => Some (FloatBinary single FloatAdd x y z)
  | 20 => Some (FloatBinary single FloatSubtract x y z)
  | 18 => Some (FloatBinary single FloatDivide x y z)
  | code =>
      provided ((Z.land code 31 =? 25) && (third_field f =? 0))
        (FloatBinary single FloatMultiply x y (number_of (Z.shiftr code 5)))
  end.

Definition decode_63 (f : fields) (x y z : number) : option instruction :=
  let unary (op : float_unary) := provided (second_field f =? 0) (FloatUnary op x z) in
  match extended f with
  | 0 => comparing f (fun field => FloatCompare field y z)
  | 72 => unary FMR | 40 => unary FNEG | 264 => unary FABS | 12 => unary FRSP | 15 => unary FCTIWZ
  | _ => decode_float_binary false f x y z
  end.

Definition decode (word : Z) : option instruction :=
  let f := fields_of word in
  let x := number_of (first_field f) in
  let y := number_of (second_field f) in
  let unsigned := wrap16 word in
  let signed := signed16 unsigned in
  let rotate (insert : bool) (count : operand) :=
    Some (Rotate insert y x count (Z.shiftr (extended f) 5) (Z.land (extended f) 31) (last_bit f)) in
  match opcode f with
  | 7 => Some (IntegerBinary MULLW x y (Immediate signed) false)
  | 8 => Some (IntegerBinary SUBFC x y (Immediate signed) false)
  | 10 => comparing f (fun field => Compare Unsigned field y (Immediate unsigned))
  | 11 => comparing f (fun field => Compare Signed field y (Immediate signed))
  | 12 => Some (IntegerBinary ADDC x y (Immediate signed) false)
  | 13 => Some (IntegerBinary ADDC x y (Immediate signed) true)
  | 14 => Some (IntegerBinary ADDI x y (Immediate signed) false)
  | 15 => Some (IntegerBinary ADDI x y (Shifted signed) false)
  | 16 =>
      match decode_condition (first_field f) (second_field f) with
      | Some condition =>
          provided (Z.land word 3 =? 0) (BranchIf condition (Z.odd (first_field f)) signed)
      | None => None
      end
  | 18 =>
      let distance := Z.land word 0x1FFFFFC - Z.land word 0x2000000 in
      provided (Z.land word 2 =? 0) (Branch distance (last_bit f))
  | 19 => decode_19 f
  | 20 => rotate true (Immediate (third_field f))
  | 21 => rotate false (Immediate (third_field f))
  | 23 => rotate false (FromRegister (number_of (third_field f)))
  | 24 => Some (IntegerBinary (Logic OR) y x (Immediate unsigned) false)
  | 25 => Some (IntegerBinary (Logic OR) y x (Shifted unsigned) false)
  | 26 => Some (IntegerBinary (Logic XOR) y x (Immediate unsigned) false)
  | 27 => Some (IntegerBinary (Logic XOR) y x (Shifted unsigned) false)
  | 28 => Some (IntegerBinary (Logic AND) y x (Immediate unsigned) true)
  | 29 => Some (IntegerBinary (Logic AND) y x (Shifted unsigned) true)
  | 31 => decode_31 f x y (number_of (third_field f))
  | 46 => provided (second_field f <? first_field f) (LoadMultiple x y signed)
  | 47 => Some (StoreMultiple x y signed)
  | 59 => if last_bit f then None else decode_float_binary true f x y (number_of (third_field f))
  | 63 => if last_bit f then None else decode_63 f x y (number_of (third_field f))
  | code => decode_transfer code x y (Immediate signed)
  end.
