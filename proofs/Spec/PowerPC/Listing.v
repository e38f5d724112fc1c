(** An instruction as machine.sexp shows it: its mnemonic, then its operands in the assembler's
    order. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words Spec.Floats Spec.Sexp Spec.PowerPC.Instructions.
Local Open Scope string_scope.

Definition operand_number (b : operand) : Z :=
  match b with FromRegister n => number_value n | Immediate value | Shifted value => value end.

Definition by_operand (b : operand) (with_register with_immediate : string) : string :=
  match b with
  | FromRegister _ => with_register
  | Immediate _ => with_immediate
  | Shifted _ => with_immediate ++ "s"
  end.

Definition suffix (present : bool) (letters name : string) : string :=
  if present then name ++ letters else name.

Definition logic_name (op : logic) : string :=
  match op with
  | AND => "and" | ANDC => "andc" | OR => "or" | ORC => "orc"
  | XOR => "xor" | NAND => "nand" | NOR => "nor" | EQV => "eqv"
  end.

Definition integer_binary_name (op : integer_binary) (b : operand) : string :=
  match op with
  | ADDI | ADD => by_operand b "add" "addi"
  | ADDC => by_operand b "addc" "addic"
  | SUBFC => by_operand b "subfc" "subfic"
  | MULLW => by_operand b "mullw" "mulli"
  | SRAW => by_operand b "sraw" "srawi"
  | Logic op => logic_name op ++ by_operand b "" "i"
  | ADDE => "adde" | SUBF => "subf" | SUBFE => "subfe" | MULHW => "mulhw" | MULHWU => "mulhwu"
  | DIVW => "divw" | DIVWU => "divwu" | SLW => "slw" | SRW => "srw"
  end.

Definition integer_unary_name (op : integer_unary) : string :=
  match op with
  | NEG => "neg" | ADDZE => "addze" | ADDME => "addme" | SUBFZE => "subfze"
  | EXTSB => "extsb" | EXTSH => "extsh" | CNTLZW => "cntlzw"
  end.

Definition float_binary_name (op : arithmetic) : string :=
  match op with
  | FloatAdd => "fadd" | FloatSubtract => "fsub" | FloatMultiply => "fmul" | FloatDivide => "fdiv"
  end.

Definition float_unary_name (op : float_unary) : string :=
  match op with FMR => "fmr" | FNEG => "fneg" | FABS => "fabs" | FRSP => "frsp" | FCTIWZ => "fctiwz" end.

Definition load_name (what : transfer) : string :=
  match what with
  | OfByte => "lbz" | OfHalf => "lhz" | OfSignedHalf => "lha" | OfWord => "lwz"
  | OfSingle => "lfs" | OfDouble => "lfd" | OfReversedHalf => "lhbr" | OfReversedWord => "lwbr"
  end.

Definition store_name (what : transfer) : string :=
  match what with
  | OfByte => "stb" | OfHalf | OfSignedHalf => "sth" | OfWord => "stw"
  | OfSingle => "stfs" | OfDouble => "stfd" | OfReversedHalf => "sthbr" | OfReversedWord => "stwbr"
  end.

Definition transfer_parts (name : string) (d base : number) (offset : operand) (update : bool)
    : string * list Z :=
  match offset with
  | FromRegister index => (suffix update "u" name ++ "x", map number_value [d; base; index])
  | _ => (suffix update "u" name, [number_value d; operand_number offset; number_value base])
  end.

(** The fields BO and BI. *)
Definition condition_numbers (condition : branch_condition) (predicted : bool) : list Z :=
  match condition with
  | Always => [20; 0]
  | IfBit wanted b => [(if wanted then 12 else 4) + Z.b2z predicted; bit_value b]
  | IfCount wanted => [(if wanted then 16 else 18) + Z.b2z predicted; 0]
  end.

Definition listing_parts (i : instruction) : string * list Z :=
  let n := number_value in
  match i with
  | IntegerBinary op d a b record =>
      (suffix record "." (integer_binary_name op b), [n d; n a; operand_number b])
  | IntegerUnary op d a record => (suffix record "." (integer_unary_name op), [n d; n a])
  | Rotate insert d a count first last record =>
      (suffix record "." (if insert then "rlwimi" else by_operand count "rlwnm" "rlwinm"),
       [n d; n a; operand_number count; first; last])
  | Compare Signed f a b => (by_operand b "cmpw" "cmpwi", [field_value f; n a; operand_number b])
  | Compare Unsigned f a b => (by_operand b "cmplw" "cmplwi", [field_value f; n a; operand_number b])
  | ConditionLogic op d a b => ("cr" ++ logic_name op, map bit_value [d; a; b])
  | FloatBinary single op d a b => (suffix single "s" (float_binary_name op), [n d; n a; n b])
  | FloatUnary op d a => (float_unary_name op, [n d; n a])
  | FloatCompare f a b => ("fcmpu", [field_value f; n a; n b])
  | LoadFrom what d base offset update => transfer_parts (load_name what) d base offset update
  | StoreTo what source base offset update => transfer_parts (store_name what) source base offset update
  | LoadMultiple first base offset => ("lmw", [n first; offset; n base])
  | StoreMultiple first base offset => ("stmw", [n first; offset; n base])
  | MoveFromLink d => ("mflr", [n d])
  | MoveToLink a => ("mtlr", [n a])
  | MoveFromCount d => ("mfctr", [n d])
  | MoveToCount a => ("mtctr", [n a])
  | MoveFromConditions d => ("mfcr", [n d])
  | Branch distance link => (suffix link "l" "b", [distance])
  | BranchIf condition predicted distance => ("bc", condition_numbers condition predicted ++ [distance])%list
  | BranchToLink condition predicted => ("bclr", condition_numbers condition predicted)
  | BranchToCount link => (suffix link "l" "bcctr", [20; 0])
  | Trap => ("trap", [])
  end.

Definition listing (i : instruction) : sexp :=
  let '(mnemonic, operands) := listing_parts i in Items (Symbol mnemonic :: map Number operands).
