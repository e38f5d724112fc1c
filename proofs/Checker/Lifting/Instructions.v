(** The Flat code of one instruction, or of one fixed sequence. *)

From Coq Require Import String.
From Vouch Require Import Spec.Floats Spec.ByteMemory Spec.Result.
From Vouch Require Export Checker.Lifting.Frames.

Definition number_eq_dec (a b : number) : {a = b} + {a <> b}.
Proof. decide equality. Defined.

Definition instruction_eq_dec (a b : instruction) : {a = b} + {a <> b}.
Proof.
  pose proof number_eq_dec as numbers_decided. pose proof Z.eq_dec as integers_decided.
  pose proof bool_dec as booleans_decided.
  assert (forall x y : operand, {x = y} + {x <> y}) as operands_decided by decide equality.
  assert (forall x y : condition_bit, {x = y} + {x <> y}) as bits_decided by repeat decide equality.
  decide equality; repeat decide equality.
Defined.

Definition same_instruction (a b : instruction) : bool := if instruction_eq_dec a b then true else false.

(** What the checker has read from the executable. *)
Record executable_view : Type := {
  loaded_image : image;
  instruction_at : Z -> option instruction;
  helper_at : Z -> option helper
}.

Inductive piece : Type :=
(** Control goes on after [length] instructions. [before] puts their code in front of the rest. *)
| Continues (after : frame_state) (length : positive) (before : code -> code)
| Finishes (c : code).

Section Pieces.
  Context (view : executable_view) (start : Z) (h : hints).
  Let l : frame_layout := layout h.

  Definition address_at (here : label) : Z := wrap32 (start + 4 * (Zpos here - Zpos first_label)).

  Definition note_at (here : label) : option note := PositiveMap.find here (notes h).

  Fixpoint stands_at (here : label) (sequence : list instruction) : bool :=
    match sequence with
    | [] => true
    | wanted :: rest =>
        match instruction_at view (address_at here) with
        | Some found => same_instruction found wanted && stands_at (Pos.succ here) rest
        | None => false
        end
    end.

  (** The label of the block at an address, if control may go there now. *)
  Definition block_at (known : frame_state) (address : Z) : result label :=
    let there := Z.to_pos (Z.shiftr (address - start) 2 + Zpos first_label) in
    match PositiveMap.find there (block_starts h) with
    | Some framed =>
        require address_at there =? address else [Text "a jump to the misaligned "; Hexadecimal address];
        do _ <- (explain [Text "on the way to "; Hexadecimal address; Text ", "]
                 in check_state l framed known);
        Ok there
    | None => Error [Text "a jump to "; Hexadecimal address; Text ", which starts no block of this function"]
    end.

  (** Every instruction takes a step in Flat, so that Flat cannot run for ever on none. *)
  Definition silently (after : frame_state) : result piece := Ok (Continues after 1 (Assign [])).

  Definition assigning (items : moves) (known : frame_state) (first : code -> code) : result piece :=
    do after <- assign l items known;
    Ok (Continues after 1 (fun next => first (Assign (variable_moves items) next))).

  Definition pointer_for (here : label) (known : frame_state) (base : number) (offset : operand) : expr :=
    pointer_expr l
      (match note_at here, base, offset with
       | Some IncomingNote, _, _ => true
       | _, R1, Immediate distance => machine_size l + 8 <=? distance
       | _, _, _ => false
       end) known.

  (** * Registers *)

  Definition lift_computation (here : label) (known : frame_state) (i : instruction) : result piece :=
    let pointer :=
      match i with
      | IntegerBinary _ _ a b _ => pointer_for here known a b
      | _ => pointer_for here known R0 (Immediate 0)
      end in
    obtain items <- computation pointer i else [Text "it uses a part of CR that is not the function's"];
    match i with
    | FloatUnary FCTIWZ _ _ => assigning items known (Forget (temporary W32))
    | _ => assigning items known (fun next => next)
    end.

  Definition bit_extraction (d : number) (b : condition_bit) : list instruction :=
    [MoveFromConditions d; Rotate false d d (Immediate (Z.land (bit_value b + 1) 31)) 31 31 false].

  Definition lift_bit_extraction (here : label) (known : frame_state) (d : number) : result piece :=
    let b := match instruction_at view (address_at (Pos.succ here)) with
             | Some (Rotate _ _ _ (Immediate count) _ _ _) => bit_of (count - 1)
             | _ => (CR0, LT)
             end in
    require stands_at here (bit_extraction d b) && tracked (CR b)
      else [Text "mfcr is not followed by the extraction of one bit"];
    let items := [(GPR d, register_expr (CR b))] in
    do after <- assign l items known; Ok (Continues after 2 (Assign (variable_moves items))).

  (** * Memory *)

  (** The offset from r1 of an access that may touch the frame's private parts. *)
  Definition frame_offset (known : frame_state) (base : number) (offset : operand) (update : bool)
      : option Z :=
    match offset with
    | Immediate distance =>
        if update || negb (allocated known) then None
        else if same_number base R1 then Some distance
        else if same_number base R11 && chain_copy known then Some (machine_size l + distance)
        else None
    | _ => None
    end.

  (** Below the stack pointer, a signal handler would overwrite the locals. *)
  Definition check_locals_safe (known : frame_state) : result unit :=
    require allocated known || negb (has_locals l) else [Text "memory is accessed without the frame"];
    Ok tt.

  Definition is_volatile (here : label) : bool :=
    match note_at here with Some VolatileNote => true | _ => false end.

  Definition lift_memory_load (here : label) (known : frame_state) (what : transfer)
      (d base : number) (offset : operand) (update : bool) : result piece :=
    do _ <- check_locals_safe known;
    let pointer := pointer_for here known base offset in
    let address := address_expr pointer base offset in
    let bytes := transfer_size what in
    let items (value : expr) :=
      (transfer_register what d, loaded_expr what value) :: update_moves pointer update base offset in
    if is_volatile here then
      let x := temporary (size_width bytes) in
      assigning (items (Var x)) known (VolatileLoad x bytes address)
    else assigning (items (Load bytes Anywhere address)) known (fun next => next).

  Definition lift_memory_store (here : label) (known : frame_state) (what : transfer)
      (source base : number) (offset : operand) (update : bool) : result piece :=
    do _ <- check_locals_safe known;
    require negb (update && same_number base R1) else [Text "r1 changes, but not by the frame's size"];
    let pointer := pointer_for here known base offset in
    let address := address_expr pointer base offset in
    let value := stored_expr what (transfer_expr pointer what source) in
    let bytes := transfer_size what in
    let storing := if is_volatile here then VolatileStore bytes else Store bytes Anywhere in
    if update then assigning (update_moves pointer update base offset) known (storing address value)
    else Ok (Continues known 1 (storing address value)).

  Definition slots_for (what : transfer) (offset : Z) : option Z :=
    match transfer_size what with
    | Size4 => slots_at l offset 1
    | Size8 => slots_at l offset 2
    | _ => None
    end.

  Definition slots_expr (what : transfer) (k : Z) : expr :=
    match transfer_size what with
    | Size8 => Binary Pair (Var (slot_variable l k)) (Var (slot_variable l (k + 1)))
    | _ => Var (slot_variable l k)
    end.

  Definition slots_moves (what : transfer) (k : Z) (value : expr) : list (var * expr) :=
    match transfer_size what with
    | Size8 => [(slot_variable l k, Unary High value); (slot_variable l (k + 1), Unary Low value)]
    | _ => [(slot_variable l k, value)]
    end.

  Definition is_word (what : transfer) : bool := match what with OfWord => true | _ => false end.

  Definition is_whole_register (what : transfer) : bool :=
    match what with OfWord | OfDouble => true | _ => false end.

  (** [None] leaves the access to Flat's memory. *)
  Definition lift_frame_load (known : frame_state) (what : transfer) (d : number) (offset : Z)
      : option (result piece) :=
    let r := transfer_register what d in
    match slots_for what offset with
    | Some k => Some (assigning [(r, loaded_expr what (slots_expr what k))] known (fun next => next))
    | None =>
        if is_whole_register what && saved_at l r offset then
          Some (do after <- restore_register l r offset known; Ok (Continues after 1 (Forget (variable r))))
        else if is_word what && saved_at l LR offset then
          Some (require negb (among LR (unsaved known)) else [Text "LR is restored but not saved"];
                do after <- copy_link l d known; Ok (Continues after 1 (Forget (variable (GPR d)))))
        else None
    end.

  Definition lift_frame_store (known : frame_state) (what : transfer) (source : number) (offset : Z)
      : option (result piece) :=
    let r := transfer_register what source in
    match slots_for what offset with
    | Some k =>
        let value := stored_expr what (transfer_expr (pointer_expr l false known) what source) in
        Some (Ok (Continues known 1 (Assign (slots_moves what k value))))
    | None =>
        if is_whole_register what && saved_at l r offset then
          Some (do after <- save_register l r offset known; silently after)
        else if is_word what && saved_at l LR offset then
          Some (require copies_link (GPR source) known
                  else [Text "what is saved as LR is not the return address"];
                silently (with_saved LR known))
        else None
    end.

  Definition forget_each (registers : list number) (next : code) : code :=
    fold_right (fun n => Forget (variable (GPR n))) next registers.

  (** * Control *)

  Definition check_passed (registers : list register) : result unit :=
    require forallb tracked registers else [Text "a register that is passed has no variable"]; Ok tt.

  Definition return_code (known : frame_state) (results : list register) : result code :=
    do _ <- (explain [Text "on leaving the function, "] in check_state l false known);
    do _ <- check_passed results;
    Ok (Return (passed results)).

  Definition lift_branch (known : frame_state) (condition : branch_condition) (taken : code)
      : result piece :=
    let choose (wanted : bool) (r : register) (next : code) :=
      if wanted then If (register_expr r) taken next else If (register_expr r) next taken in
    match condition with
    | Always => Ok (Finishes taken)
    | IfBit wanted b =>
        require tracked (CR b) else [Text "a branch tests the fourth bit of a field"];
        Ok (Continues known 1 (choose wanted (CR b)))
    | IfCount wanted =>
        Ok (Continues known 1 (fun next =>
              Assign (variable_moves [(CTR, add32 (register_expr CTR) (Const all_ones))])
                (choose wanted CTR next)))
    end.

  Definition stack_arguments (words : Z) : list expr :=
    map (fun k => Var (slot_variable l k)) (addresses_from 0 (Z.to_nat words)).

  (** Without [link] it is a sibling call. *)
  Definition lift_call (known : frame_state) (callee : expr) (link returns : bool) (words : Z)
      (arguments : list register) : result piece :=
    do _ <- check_passed arguments;
    if link then
      require (0 <=? words) && (words <=? outgoing_slots l)
        else [Text "the stack arguments do not fit in their slots"];
      do after <- call_state l known;
      let calling := Call callee (passed arguments) (stack_arguments words) in
      Ok (if returns then Continues after 1 calling else Finishes (calling Unreachable))
    else
      require (words =? 0) && negb (has_locals l)
        else [Text "a sibling call has stack arguments, or its caller has locals"];
      do leaving <- return_code known (result_registers h);
      Ok (Finishes (Call callee (passed arguments) [] leaving)).

  Definition lift_helper (known : frame_state) (address : Z) : result piece :=
    obtain called <- helper_at view address
      else [Text "the certificate gives no arguments for the call of "; Hexadecimal address];
    do after_call <- call_state l known;
    let items := helper_moves called (Var (temporary W64)) in
    Ok (Continues after_call 1 (fun next =>
          Assign [(temporary W64, helper_expr called)] (ForgetScratch (Assign (variable_moves items) next)))).

  Definition table_jump (t x : number) (high low : operand) : list instruction :=
    [Rotate false t x (Immediate 2) 0 29 false; IntegerBinary ADDI t t high false;
     LoadFrom OfWord t t low false; MoveToCount t; BranchToCount false].

  Definition constant_word (address : Z) : option Z :=
    let byte (k : Z) := constant_byte (loaded_image view) (address + k) in
    match byte 0, byte 1, byte 2, byte 3 with
    | Some a, Some b, Some c, Some d => Some (big_endian [a; b; c; d])
    | _, _, _, _ => None
    end.

  Definition table_entry (known : frame_state) (table k : Z) : result label :=
    obtain address <- constant_word (table + 4 * k) else [Text "a jump table is not in constant data"];
    block_at known address.

  Definition lift_table (here : label) (known : frame_state) (t x : number) (count : Z) : result piece :=
    let operand_at (there : label) :=
      match instruction_at view (address_at there) with
      | Some (IntegerBinary _ _ _ b _ | LoadFrom _ _ _ b _) => b
      | _ => Immediate 0
      end in
    let high := Shifted (match operand_at (here + 1)%positive with Shifted half => half | _ => 0 end) in
    let low := Immediate (match operand_at (here + 2)%positive with Immediate half => half | _ => 0 end) in
    require stands_at here (table_jump t x high low) && negb (same_number t R0) && tracked (GPR x)
      else [Text "this is not the sequence that jumps through a table"];
    require in_range 1 65536 count else [Text "a jump table has no entries, or too many"];
    do after <- overwrite l (GPR t) known;
    do targets <- map_result (table_entry after (wrap32 (immediate_value high + immediate_value low)))
                    (addresses_from 0 (Z.to_nat count));
    Ok (Finishes
          (Assign [(temporary W32, register_expr (GPR x))]
             (Forget (variable (GPR t)) (Forget (variable CTR) (Table (Var (temporary W32)) targets))))).

  (** * All together *)

  Definition lift_ordinary (here : label) (known : frame_state) (i : instruction) : result piece :=
    let in_frame (base : number) (offset : operand) (update : bool) (lift : Z -> option (result piece)) :=
      match frame_offset known base offset update with Some distance => lift distance | None => None end in
    let target (distance : Z) := wrap32 (address_at here + distance) in
    match i with
    | LoadFrom what d base offset update =>
        match in_frame base offset update (lift_frame_load known what d) with
        | Some lifted => lifted
        | None => lift_memory_load here known what d base offset update
        end
    | StoreTo what source base offset update =>
        match in_frame base offset update (lift_frame_store known what source) with
        | Some lifted => lifted
        | None => lift_memory_store here known what source base offset update
        end
    | LoadMultiple first base offset =>
        obtain lowest <- frame_offset known base (Immediate offset) false
          else [Text "lmw reads from outside the frame"];
        do after <- each_word (restore_register l) (numbers_from first) lowest known;
        Ok (Continues after 1 (fun next => Assign [] (forget_each (numbers_from first) next)))
    | StoreMultiple first base offset =>
        obtain lowest <- frame_offset known base (Immediate offset) false
          else [Text "stmw writes outside the frame"];
        do after <- each_word (save_register l) (numbers_from first) lowest known; silently after
    | MoveFromLink d =>
        require holds_entry_value l LR known else [Text "LR is read after it changed"];
        do after <- copy_link l d known; Ok (Continues after 1 (Forget (variable (GPR d))))
    | MoveToLink a =>
        require copies_link (GPR a) known else [Text "what is put in LR is not the return address"];
        do after <- recover l LR known; silently after
    | MoveFromConditions d => lift_bit_extraction here known d
    | Branch distance link =>
        match note_at here with
        | Some (CallNote returns words arguments) =>
            lift_call known (Const (target distance)) link returns words arguments
        | _ =>
            if link then lift_helper known (target distance)
            else do there <- block_at known (target distance); lift_branch known Always (Goto there)
        end
    | BranchIf condition _ distance =>
        do there <- block_at known (target distance); lift_branch known condition (Goto there)
    | BranchToLink condition _ =>
        do leaving <- return_code known
          (match note_at here with Some (ReturnNote results) => results | _ => result_registers h end);
        lift_branch known condition leaving
    | BranchToCount link =>
        match note_at here with
        | Some (CallNote returns words arguments) =>
            lift_call known (register_expr CTR) link returns words arguments
        | _ => Error [Text "the certificate gives no arguments for the indirect call"]
        end
    | Trap => Ok (Finishes Unreachable)
    | Rotate _ t x _ _ _ _ =>
        match note_at here with
        | Some (TableNote count) => lift_table here known t x count
        | _ => lift_computation here known i
        end
    | _ => lift_computation here known i
    end.

  (** How many instructions allocate the frame here. *)
  Definition allocation_at (here : label) : option positive :=
    if machine_size l =? 0 then None
    else if stands_at here (short_allocation l) then Some 1%positive
    else if stands_at here (long_allocation l) then Some 3%positive else None.

  Definition lift_chain_load (known : frame_state) : result piece :=
    do after <- overwrite l (GPR R11) known;
    Ok (Continues (with_chain_copy true after) 1 (Forget (variable (GPR R11)))).

  Definition lift_instruction (here : label) (known : frame_state) (i : instruction) : result piece :=
    if allocated known then
      if same_instruction i (short_release l) || same_instruction i long_release
      then silently (with_allocation l false known)
      else if same_instruction i chain_load then lift_chain_load known
      else lift_ordinary here known i
    else
      match allocation_at here with
      | Some 1%positive => silently (with_allocation l true known)
      | Some length =>
          do after <- overwrite l (GPR R0) known;
          Ok (Continues (with_allocation l true after) length (Forget (variable (GPR R0))))
      | None => lift_ordinary here known i
      end.
End Pieces.
