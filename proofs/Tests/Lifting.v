(** Functions that Lifting must accept, near misses with the reason it must give, and stack bounds. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Checker.Stack.
Local Open Scope string_scope.

Definition origin : Z := 0x1000.

(** The code lies at [origin], and a table at 0x2000 holds the address of its sixth instruction. *)
Definition view_with (code : list instruction) : executable_view := {|
  loaded_image := {| constant_byte := fun address =>
                       if in_range 0x2000 4 address then nth_error [0; 0; 0x10; 0x14] (Z.to_nat (address - 0x2000))
                         else None;
                     static_ranges := [] |};
  instruction_at := fun address =>
    if in_range origin 256 address then nth_error code (Z.to_nat ((address - origin) / 4)) else None;
  helper_at := fun _ => None
|}.

(** A rejection's words, with # for each number. *)
Definition verdict (certificate : string) (code : list instruction) : string :=
  match (do item <- read_sexp [certificate]; do h <- read_lifting item; lift_function (view_with code) origin h) with
  | Ok _ => "accepted"
  | Error reason => String.concat "" (map (fun part => match part with Text words => words | _ => "#" end) reason)
  end.

Definition addi (d a : number) (value : Z) : instruction := IntegerBinary ADDI d a (Immediate value) false.
Definition addis (d a : number) (value : Z) : instruction := IntegerBinary ADDI d a (Shifted value) false.
Definition lwz (d : number) (offset : Z) : instruction := LoadFrom OfWord d R1 (Immediate offset) false.
Definition stw (source : number) (offset : Z) : instruction := StoreTo OfWord source R1 (Immediate offset) false.
Definition stwu (distance : Z) : instruction := StoreTo OfWord R1 R1 (Immediate distance) true.
Definition blr : instruction := BranchToLink Always false.

Notation "certificate 'on' code 'gives' expected" := (verdict certificate code = expected) (at level 70).

Definition leaf : string := "(lifting 2 (0 0 0 0 0) () () ())".

Example leaves :
  leaf on [addi R3 R0 1; blr] gives "accepted" /\
  leaf on [addi R14 R0 1; blr] gives "at #: r# is the caller's, and is changed without being saved" /\
  leaf on [addi R2 R0 1; blr] gives "at #: r# is the caller's, and is changed without being saved" /\
  leaf on [addi R1 R1 (-16); blr] gives "at #: r1 changes, but not by the frame's size" /\
  leaf on [Compare Signed CR2 R3 (Immediate 0); blr] gives "at #: it uses a part of CR that is not the function's" /\
  leaf on [MoveToLink R3; blr] gives "at #: what is put in LR is not the return address" /\
  leaf on [addi R3 R0 1; addi R3 R0 2; blr] gives "at #: control runs past the end of the function" /\
  leaf on [Branch 64 false; blr] gives "at #: a jump to #, which starts no block of this function" /\
  leaf on [Branch 64 true; blr] gives "at #: the certificate gives no arguments for the call of #".
Proof. repeat split; vm_compute; reflexivity. Qed.

Definition calling (save restore release : instruction) : list instruction :=
  [MoveFromLink R0; stwu (-16); stw R0 20; save; Branch 64 true; lwz R0 20; restore; MoveToLink R0; release; blr].

Definition framed : string := "(lifting 10 (16 0 0 0 0 (30 8) (31 12) (65 20)) () () () (call 4 0))".

Example frames :
  framed on calling (StoreMultiple R30 R1 8) (LoadMultiple R30 R1 8) (addi R1 R1 16) gives "accepted" /\
  framed on calling (stw R31 12) (lwz R31 12) (lwz R1 0) gives "accepted" /\
  framed on calling (stw R31 12) (lwz R31 8) (addi R1 R1 16)
    gives "at #: on leaving the function, r# does not hold the caller's value" /\
  framed on calling (stw R31 12) (lwz R30 8) (addi R1 R1 16) gives "at #: r# is restored but not saved" /\
  framed on calling (stw R31 12) (lwz R31 12) (addi R3 R1 16)
    gives "at #: on leaving the function, the frame is still allocated" /\
  framed on calling (stw R31 12) (addi R0 R0 0) (addi R1 R1 16)
    gives "at #: what is put in LR is not the return address".
Proof. repeat split; vm_compute; reflexivity. Qed.

Example layouts :
  "(lifting 1 (8 0 0 0 0) () () ())" on [blr] gives "at #: the frame's size is not a multiple of 16 below 2 GiB" /\
  "(lifting 1 (16 0 3 0 0) () () ())" on [blr] gives "at #: the slots do not fit in the frame" /\
  "(lifting 1 (16 0 0 0 0 (46 8) (31 12)) () () ())" on [blr]
    gives "at #: a saved register overlaps something else or lies outside the frame" /\
  "(lifting 1 (16 0 1 8 8) () () ())" on [stwu (-16)]
    gives "at #: the locals are misaligned, overlap the slots or do not fit in the frame" /\
  "(lifting 1 (16 0 0 8 8) () () ())" on [blr] gives "at #: a function with locals must allocate its frame first" /\
  "(lifting 4 (16 0 0 8 8) () () ())" on [stwu (-16); addi R1 R1 16; lwz R3 (-8); blr]
    gives "at #: memory is accessed without the frame" /\
  "(lifting 5 (65552 0 0 8 65536) () () ())" on
    [addis R0 R0 (-2); IntegerBinary (Logic OR) R0 R0 (Immediate 0xFFF0) false;
     StoreTo OfWord R1 R1 (FromRegister R0) true; lwz R1 0; blr] gives "accepted".
Proof. repeat split; vm_compute; reflexivity. Qed.

Definition far_frame : string :=
  "(lifting 17 (65552 0 0 8 65520 (30 65536) (31 65540) (63 65544) (65 65556)) () () () (call 9 0))".

(** [first] comes before the saves, and [second] before the restores. *)
Definition far_calling (first second : instruction) (words double : Z) : list instruction :=
  [addis R0 R0 (-2); IntegerBinary (Logic OR) R0 R0 (Immediate 0xFFF0) false;
   StoreTo OfWord R1 R1 (FromRegister R0) true; MoveFromLink R0; chain_load; first;
   StoreMultiple R30 R11 words; StoreTo OfDouble R31 R11 (Immediate double) false;
   StoreTo OfWord R0 R11 (Immediate 4) false; Branch 64 true; second;
   LoadFrom OfWord R0 R11 (Immediate 4) false; LoadMultiple R30 R11 (-16);
   LoadFrom OfDouble R31 R11 (Immediate (-8)) false; MoveToLink R0; lwz R1 0; blr].

Example far_saves :
  let harmless := addi R12 R0 0 in
  far_frame on far_calling harmless chain_load (-16) (-8) gives "accepted" /\
  far_frame on far_calling harmless chain_load (-20) (-8) gives "at #: r# is saved in the wrong place" /\
  far_frame on far_calling harmless chain_load (-16) (-24) gives "at #: f# is restored but not saved" /\
  far_frame on far_calling (addi R11 R11 4) chain_load (-16) (-8) gives "at #: stmw writes outside the frame" /\
  far_frame on far_calling (LoadFrom OfWord R3 R11 (Immediate 4) true) chain_load (-16) (-8)
    gives "at #: stmw writes outside the frame" /\
  far_frame on far_calling harmless harmless (-16) (-8) gives "at #: lmw reads from outside the frame" /\
  far_frame on far_calling harmless (lwz R11 4) (-16) (-8) gives "at #: lmw reads from outside the frame".
Proof. repeat split; vm_compute; reflexivity. Qed.

(** Another path may reach a label with anything in r11. *)
Example chain_at_label :
  let code := [stwu (-16); stw R31 12; chain_load; LoadMultiple R31 R11 (-4); lwz R1 0; blr] in
  "(lifting 6 (16 0 0 0 0 (31 12)) () () ())" on code gives "accepted" /\
  "(lifting 6 (16 0 0 0 0 (31 12)) () (3) ())" on code gives "at #: lmw reads from outside the frame".
Proof. split; vm_compute; reflexivity. Qed.

Definition switching : list instruction := table_jump R4 R3 (Shifted 0) (Immediate 0x2000) ++ [blr].

Example tables :
  "(lifting 6 (0 0 0 0 0) () () (5) (table 0 1))" on switching gives "accepted" /\
  "(lifting 6 (0 0 0 0 0) () () (5) (table 0 2))" on switching gives "at #: a jump table is not in constant data" /\
  "(lifting 6 (16 0 0 0 0) () (5) () (table 0 1))" on switching
    gives "at #: on the way to #, the frame is not allocated".
Proof. repeat split; vm_compute; reflexivity. Qed.

(** * Stack bounds *)

Definition outline (name : string) (address : Z) (taken : bool) (bytes : Z) (callees : list (option Z)) : summary :=
  {| summary_name := name; summary_address := address; is_taken := taken; frame_bytes := bytes;
     summary_calls := map (fun callee => {| site_target := callee; site_depth := bytes |}) callees |}.

Example bounds :
  bound_stack [outline "main" 4 false 16 [Some 8; Some 12; Some 400]; outline "small" 8 false 32 [Some 12];
               outline "large" 12 false 64 []; outline "unused" 16 true 4096 [Some 16]] 4 = Some (Bounded 112 false) /\
  bound_stack [outline "main" 4 false 16 [None]; outline "taken" 8 true 32 []; outline "not" 12 false 64 []] 4
    = Some (Bounded 48 true) /\
  bound_stack [outline "main" 4 false 16 [Some 8]; outline "even" 8 true 16 [Some 12];
               outline "odd" 12 false 16 [None]] 4
    = Some (Recursive ["even"; "odd"]).
Proof. repeat split; vm_compute; reflexivity. Qed.
