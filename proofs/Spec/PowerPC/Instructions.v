(** The registers of 32-bit PowerPC, and those of its instructions that the model knows. *)

From Vouch Require Import Spec.Words Spec.Floats.

(** The number of a general or floating register. *)
Inductive number : Set :=
| R0 | R1 | R2 | R3 | R4 | R5 | R6 | R7 | R8 | R9 | R10 | R11 | R12 | R13 | R14 | R15
| R16 | R17 | R18 | R19 | R20 | R21 | R22 | R23 | R24 | R25 | R26 | R27 | R28 | R29 | R30 | R31.

Definition numbers : list number :=
  [R0; R1; R2; R3; R4; R5; R6; R7; R8; R9; R10; R11; R12; R13; R14; R15;
   R16; R17; R18; R19; R20; R21; R22; R23; R24; R25; R26; R27; R28; R29; R30; R31].

Definition number_value (n : number) : Z :=
  match n with
  | R0 => 0 | R1 => 1 | R2 => 2 | R3 => 3 | R4 => 4 | R5 => 5 | R6 => 6 | R7 => 7
  | R8 => 8 | R9 => 9 | R10 => 10 | R11 => 11 | R12 => 12 | R13 => 13 | R14 => 14 | R15 => 15
  | R16 => 16 | R17 => 17 | R18 => 18 | R19 => 19 | R20 => 20 | R21 => 21 | R22 => 22 | R23 => 23
  | R24 => 24 | R25 => 25 | R26 => 26 | R27 => 27 | R28 => 28 | R29 => 29 | R30 => 30 | R31 => 31
  end.

Definition same_number (a b : number) : bool := number_value a =? number_value b.

(** [first] and all above it. *)
Definition numbers_from (first : number) : list number := skipn (Z.to_nat (number_value first)) numbers.

(** The condition register has eight fields of four flags. *)
Inductive cr_field : Set := CR0 | CR1 | CR2 | CR3 | CR4 | CR5 | CR6 | CR7.
Inductive cr_flag : Set := LT | GT | EQ | SO.
Definition condition_bit : Set := cr_field * cr_flag.

Definition cr_fields : list cr_field := [CR0; CR1; CR2; CR3; CR4; CR5; CR6; CR7].

(** Most significant first. *)
Definition condition_bits : list condition_bit := list_prod cr_fields [LT; GT; EQ; SO].

Definition field_value (f : cr_field) : Z :=
  match f with
  | CR0 => 0 | CR1 => 1 | CR2 => 2 | CR3 => 3 | CR4 => 4 | CR5 => 5 | CR6 => 6 | CR7 => 7
  end.

Definition bit_value (b : condition_bit) : Z :=
  4 * field_value (fst b) + match snd b with LT => 0 | GT => 1 | EQ => 2 | SO => 3 end.

Inductive register : Set :=
| GPR (n : number)
| FPR (n : number)
| CR (b : condition_bit)
(** XER's carry and summary overflow. *)
| CA | XER_SO
| LR | CTR.

Definition same_register (a b : register) : bool :=
  match a, b with
  | GPR x, GPR y | FPR x, FPR y => same_number x y
  | CR x, CR y => bit_value x =? bit_value y
  | CA, CA | XER_SO, XER_SO | LR, LR | CTR, CTR => true
  | _, _ => false
  end.

(** An immediate is the number that the assembler shows, negative where it is signed. *)
Inductive operand : Set :=
| FromRegister (n : number)
| Immediate (value : Z)
(** The immediate is the upper half. *)
| Shifted (value : Z).

Inductive logic : Set := AND | ANDC | OR | ORC | XOR | NAND | NOR | EQV.

(** [ADDI] is [addi] and [addis], which read 0 for r0. The other forms with an immediate share
    their operation with the form that takes a register. *)
Inductive integer_binary : Set :=
| ADDI | ADD | ADDC | ADDE | SUBF | SUBFC | SUBFE
| MULLW | MULHW | MULHWU | DIVW | DIVWU
| Logic (op : logic)
| SLW | SRW | SRAW.

Inductive integer_unary : Set := NEG | ADDZE | ADDME | SUBFZE | EXTSB | EXTSH | CNTLZW.

Inductive float_unary : Set := FMR | FNEG | FABS | FRSP | FCTIWZ.

(** What a load or store moves. *)
Inductive transfer : Set :=
| OfByte | OfHalf | OfSignedHalf | OfWord | OfSingle | OfDouble | OfReversedHalf | OfReversedWord.

Inductive branch_condition : Set :=
| Always
| IfBit (wanted : bool) (b : condition_bit)
(** Takes one from CTR, then asks whether it is nonzero. *)
| IfCount (wanted : bool).

(** The destination is [d], and [record] is the final dot that sets CR0. *)
Inductive instruction : Set :=
| IntegerBinary (op : integer_binary) (d a : number) (b : operand) (record : bool)
| IntegerUnary (op : integer_unary) (d a : number) (record : bool)
(** [rlwinm], [rlwnm], and with [insert] [rlwimi]. *)
| Rotate (insert : bool) (d a : number) (count : operand) (first last : Z) (record : bool)
| Compare (s : signedness) (f : cr_field) (a : number) (b : operand)
| ConditionLogic (op : logic) (d a b : condition_bit)
| FloatBinary (single : bool) (op : arithmetic) (d a b : number)
| FloatUnary (op : float_unary) (d a : number)
| FloatCompare (f : cr_field) (a b : number)
| LoadFrom (what : transfer) (d base : number) (offset : operand) (update : bool)
| StoreTo (what : transfer) (source base : number) (offset : operand) (update : bool)
| LoadMultiple (first base : number) (offset : Z)
| StoreMultiple (first base : number) (offset : Z)
| MoveFromLink (d : number)
| MoveToLink (a : number)
| MoveFromCount (d : number)
| MoveToCount (a : number)
| MoveFromConditions (d : number)
| Branch (distance : Z) (link : bool)
(** [predicted] is a hint to the processor, with no effect on the result. *)
| BranchIf (condition : branch_condition) (predicted : bool) (distance : Z)
| BranchToLink (condition : branch_condition) (predicted : bool)
| BranchToCount (link : bool)
| Trap.
