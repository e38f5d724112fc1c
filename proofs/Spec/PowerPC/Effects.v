(** The machine's state, and what each instruction does to it.

    FPSCR is no part of the state: floats round to nearest and raise no exception, as they do when
    a process starts. *)

From Vouch Require Import Spec.Words Spec.Floats Spec.Events Spec.ByteMemory.
From Vouch Require Export Spec.PowerPC.Instructions.

Record machine_state : Type := {
  pc : Z;
  (** Only as many low bits count as the register has. *)
  register_file : register -> Z;
  machine_memory : memory
}.

Definition fit (r : register) (value : Z) : Z :=
  match r with
  | GPR _ | LR | CTR => wrap32 value
  | FPR _ => wrap64 value
  | CR _ | CA | XER_SO => Z.land value 1
  end.

Definition get (s : machine_state) (r : register) : Z := fit r (register_file s r).

(** New values for registers. *)
Definition updates : Set := list (register * Z).

Inductive effect : Type :=
| Sets (new : updates)
| Jumps (target : Z) (new : updates)
| Loads (s : size) (address : Z) (new : Z -> updates)
| Stores (s : size) (address value : Z) (new : updates)
| LoadsWords (destinations : list number) (address : Z)
| StoresWords (sources : list number) (address : Z)
(** The architecture leaves the result undefined, or the instruction traps. *)
| Undefined.

(** * Arithmetic *)

Definition logic_value (op : logic) (a b : Z) : Z :=
  match op with
  | AND => Z.land a b | ANDC => Z.land a (Z.lnot b) | NAND => Z.lnot (Z.land a b)
  | OR => Z.lor a b | ORC => Z.lor a (Z.lnot b) | NOR => Z.lnot (Z.lor a b)
  | XOR => Z.lxor a b | EQV => Z.lnot (Z.lxor a b)
  end.

Definition complement (a : Z) : Z := 0xFFFFFFFF - a.

(** A result, and the new carry if the operation sets one. *)
Definition with_carry : Set := Z * option Z.

Definition carrying (sum : Z) : with_carry := (sum, Some (Z.shiftr sum 32)).

Definition quotient (s : signedness) (a b : Z) : option with_carry :=
  if can_divide s W32 a b then Some (Z.quot (interpret s W32 a) (interpret s W32 b), None) else None.

Definition integer_binary_value (op : integer_binary) (a b carry : Z) : option with_carry :=
  match op with
  | ADDI | ADD => Some (a + b, None)
  | ADDC => Some (carrying (a + b))
  | ADDE => Some (carrying (a + b + carry))
  | SUBF => Some (b - a, None)
  | SUBFC => Some (carrying (complement a + b + 1))
  | SUBFE => Some (carrying (complement a + b + carry))
  | MULLW => Some (a * b, None)
  | MULHW => Some (high_word (signed32 a * signed32 b), None)
  | MULHWU => Some (high_word (a * b), None)
  | DIVW => quotient Signed a b
  | DIVWU => quotient Unsigned a b
  | Logic op => Some (logic_value op a b, None)
  | SLW => Some (Z.shiftl a (Z.land b 63), None)
  | SRW => Some (Z.shiftr a (Z.land b 63), None)
  | SRAW =>
      let count := Z.land b 63 in
      let loses_ones := 0 <? Z.land a (Z.ones count) in
      Some (Z.shiftr (signed32 a) count, Some (Z.b2z ((signed32 a <? 0) && loses_ones)))
  end.

Definition integer_unary_value (op : integer_unary) (a carry : Z) : with_carry :=
  match op with
  | NEG => (- a, None)
  | ADDZE => carrying (a + carry)
  | ADDME => carrying (a + carry + 0xFFFFFFFF)
  | SUBFZE => carrying (complement a + carry)
  | EXTSB => (signed8 a, None)
  | EXTSH => (signed16 a, None)
  | CNTLZW => (leading_zeros a, None)
  end.

(** Ones from bit [first] to bit [last], around the end if need be. Bit 0 is the most significant. *)
Definition rotation_mask (first last : Z) : Z :=
  let from_first := Z.shiftr 0xFFFFFFFF first in
  let to_last := Z.shiftl 0xFFFFFFFF (31 - last) in
  wrap32 (if first <=? last then Z.land from_first to_last else Z.lor from_first to_last).

(** * Transfers *)

Definition transfer_size (what : transfer) : size :=
  match what with
  | OfByte => Size1
  | OfHalf | OfSignedHalf | OfReversedHalf => Size2
  | OfWord | OfSingle | OfReversedWord => Size4
  | OfDouble => Size8
  end.

Definition transfer_register (what : transfer) (n : number) : register :=
  match what with OfSingle | OfDouble => FPR n | _ => GPR n end.

Definition reverse_half (value : Z) : Z := Z.lor (Z.shiftl (wrap8 value) 8) (wrap8 (Z.shiftr value 8)).

Definition reverse_word (value : Z) : Z :=
  Z.lor (Z.shiftl (reverse_half value) 16) (reverse_half (Z.shiftr value 16)).

Definition loaded_value (what : transfer) (value : Z) : Z :=
  match what with
  | OfSignedHalf => signed16 value
  | OfSingle => widen value
  | OfReversedHalf => reverse_half value
  | OfReversedWord => reverse_word value
  | _ => value
  end.

Definition stored_value (what : transfer) (value : Z) : option Z :=
  match what with
  | OfSingle => if is_single value then Some (narrow value) else None
  | OfReversedHalf => Some (reverse_half value)
  | OfReversedWord => Some (reverse_word value)
  | _ => Some value
  end.

Definition immediate_value (b : operand) : Z :=
  match b with
  | Immediate value => wrap32 value
  | Shifted value => wrap32 (Z.shiftl value 16)
  | FromRegister _ => 0
  end.

(** * Instructions *)

Section Effects.
  (** [undefined] is what the processor puts in bits that the architecture leaves open. *)
  Context (undefined : Z) (s : machine_state).

  Definition operand_value (b : operand) : Z :=
    match b with FromRegister n => get s (GPR n) | _ => immediate_value b end.

  Definition base_value (n : number) : Z := if same_number n R0 then 0 else get s (GPR n).

  Definition effective_address (base : number) (offset : operand) : Z :=
    wrap32 (base_value base + operand_value offset).

  Definition base_update (update : bool) (base : number) (address : Z) : updates :=
    if update then [(GPR base, address)] else [].

  Definition field_update (f : cr_field) (order : option comparison) (fourth : Z) : updates :=
    [(CR (f, LT), match order with Some Lt => 1 | _ => 0 end);
     (CR (f, GT), match order with Some Gt => 1 | _ => 0 end);
     (CR (f, EQ), match order with Some Eq => 1 | _ => 0 end);
     (CR (f, SO), fourth)].

  Definition compare_update (sign : signedness) (f : cr_field) (a b : Z) : updates :=
    field_update f (Some (interpret sign W32 a ?= interpret sign W32 b)) (get s XER_SO).

  Definition result_update (d : number) (result : with_carry) : updates :=
    (GPR d, fst result) :: match snd result with Some carry => [(CA, carry)] | None => [] end.

  Definition integer_effect (d : number) (record : bool) (result : with_carry) : effect :=
    Sets (result_update d result ++ if record then compare_update Signed CR0 (fst result) 0 else []).

  Definition rotated_value (insert : bool) (d a : number) (count : operand) (first last : Z) : Z :=
    let mask := rotation_mask first last in
    let rotated := Z.land (rotate_left (get s (GPR a)) (operand_value count)) mask in
    if insert then Z.lor rotated (Z.land (get s (GPR d)) (complement mask)) else rotated.

  Definition float_unary_value (op : float_unary) (a : Z) : Z :=
    match op with
    | FMR => a
    | FNEG => double_negate a
    | FABS => double_absolute a
    | FRSP => widen (round_to_single a)
    | FCTIWZ => pair_words undefined (saturate_to_word a)
    end.

  Definition next_address : Z := wrap32 (pc s + 4).

  Definition link_update (link : bool) : updates := if link then [(LR, next_address)] else [].

  Definition word_aligned (address : Z) : Z := address - address mod 4.

  Definition branch_effect (condition : branch_condition) (target : Z) : effect :=
    let branch (taken : bool) (new : updates) := if taken then Jumps target new else Sets new in
    match condition with
    | Always => Jumps target []
    | IfBit wanted b => branch (xorb wanted (get s (CR b) =? 0)) []
    | IfCount wanted =>
        let count := wrap32 (get s CTR - 1) in branch (xorb wanted (count =? 0)) [(CTR, count)]
    end.

  Definition effect_of (i : instruction) : effect :=
    match i with
    | IntegerBinary op d a b record =>
        let first := match op with ADDI => base_value a | _ => get s (GPR a) end in
        match integer_binary_value op first (operand_value b) (get s CA) with
        | Some result => integer_effect d record result
        | None => Undefined
        end
    | IntegerUnary op d a record =>
        integer_effect d record (integer_unary_value op (get s (GPR a)) (get s CA))
    | Rotate insert d a count first last record =>
        integer_effect d record (rotated_value insert d a count first last, None)
    | Compare sign f a b => Sets (compare_update sign f (get s (GPR a)) (operand_value b))
    | ConditionLogic op d a b => Sets [(CR d, logic_value op (get s (CR a)) (get s (CR b)))]
    | FloatBinary false op d a b => Sets [(FPR d, double_arithmetic op (get s (FPR a)) (get s (FPR b)))]
    | FloatBinary true op d a b =>
        let x := get s (FPR a) in
        let y := get s (FPR b) in
        if is_single x && is_single y
        then Sets [(FPR d, widen (single_arithmetic op (narrow x) (narrow y)))]
        else Undefined
    | FloatUnary op d a => Sets [(FPR d, float_unary_value op (get s (FPR a)))]
    | FloatCompare f a b =>
        let order := double_compare (get s (FPR a)) (get s (FPR b)) in
        Sets (field_update f order (match order with None => 1 | Some _ => 0 end))
    | LoadFrom what d base offset update =>
        let address := effective_address base offset in
        Loads (transfer_size what) address (fun value =>
          (transfer_register what d, loaded_value what value) :: base_update update base address)
    | StoreTo what source base offset update =>
        let address := effective_address base offset in
        match stored_value what (get s (transfer_register what source)) with
        | Some value => Stores (transfer_size what) address value (base_update update base address)
        | None => Undefined
        end
    | LoadMultiple first base offset =>
        LoadsWords (numbers_from first) (effective_address base (Immediate offset))
    | StoreMultiple first base offset =>
        StoresWords (numbers_from first) (effective_address base (Immediate offset))
    | MoveFromLink d => Sets [(GPR d, get s LR)]
    | MoveToLink a => Sets [(LR, get s (GPR a))]
    | MoveFromCount d => Sets [(GPR d, get s CTR)]
    | MoveToCount a => Sets [(CTR, get s (GPR a))]
    | MoveFromConditions d =>
        Sets [(GPR d, fold_left (fun high b => 2 * high + get s (CR b)) condition_bits 0)]
    | Branch distance link => Jumps (wrap32 (pc s + distance)) (link_update link)
    | BranchIf condition _ distance => branch_effect condition (wrap32 (pc s + distance))
    | BranchToLink condition _ => branch_effect condition (word_aligned (get s LR))
    | BranchToCount link => Jumps (word_aligned (get s CTR)) (link_update link)
    | Trap => Undefined
    end.
End Effects.
