(** A function in SSA form with the history of its operands, and the two Flat functions in it.
    export/rewriting.md says what each part means. *)

From Vouch Require Export Checker.Flat.Syntax.

(** Facts come in families of expressions that all have one value: the versions of a definition,
    for instance. *)
Definition family_key : Set := positive.

Definition definition_key (x : var) : family_key := xO x.
Definition name_key (name : positive) : family_key := xI (xO name).
Definition branch_key (l : label) : family_key := xI (xI l).

Inductive citation : Set :=
| Fact (key : family_key) (left_version right_version : nat)
| Argument (parameter : var) (version : nat)
| Soon (x : var) (through : list var).

Record step : Set := { negates : bool; replacement : expr; grounds : list citation }.

Record operand : Set := { first : expr; steps : list step }.

Record claim : Set := { claim_name : positive; claim_left : expr; claim_right : expr }.

Inductive instruction : Set :=
| Define (x : var) (safety : list citation) (value : operand)
| Put (name : option positive) (s : size) (r : region) (address value : operand)
| ReadVolatile (x : var) (s : size) (address : operand)
| WriteVolatile (s : size) (address value : operand)
| Invoke (callee : operand) (registers : list (var * operand)) (stack : list operand)
| Assert (c : claim) (proof : list citation).

Record edge : Set := {
  destination : label;
  arguments : list operand;
  (** One for each claim of the destination. *)
  proofs : list (list citation)
}.

Inductive exit : Set :=
| Jump (e : edge)
| Branch (condition : operand) (yes no : edge)
| Switch (index : operand) (edges : list edge)
| Leave (registers : list (var * operand))
| Halt.

(** A place that can dominate a block. *)
Definition point : Set := positive.

Definition root_point : point := xH.
Definition end_point (l : label) : point := xO l.
Definition arm_point (l : label) (taken : bool) : point := xI (if taken then xI l else xO l).

(** [length] bytes from [start] on. *)
Record span : Set := { span_start : expr; span_length : Z }.

(** The bytes that lie in all of these; so the empty list is everywhere. *)
Definition place : Set := list span.

Definition region_place (r : region) : place :=
  match r with
  | Anywhere => []
  | InStatic address length => [{| span_start := Const address; span_length := length |}]
  | InFrame offset length =>
      [{| span_start := Binary (Add W32) Frame (Const offset); span_length := length |}]
  end.

Record block : Set := {
  block_label : label;
  (** [None] if the block is dead. *)
  dominator : option point;
  (** [None] if anything may happen to memory between the dominator and the block. *)
  writes : option (list place);
  parameters : list var;
  claims : list claim;
  instructions : list instruction;
  block_exit : exit
}.

Record annotated : Set := {
  first_new : var;
  inputs : list var;
  start : label;
  blocks : list block
}.

Definition block_table (a : annotated) : PositiveMap.t block :=
  fold_left (fun table b => PositiveMap.add (block_label b) b table) (blocks a) (PositiveMap.empty block).

Definition latest (o : operand) : expr := fold_left (fun _ s => replacement s) (steps o) (first o).

Definition swaps_arms (o : operand) : bool :=
  fold_left (fun swapped s => xorb swapped (negates s)) (steps o) false.

(** The one edge that a table with a constant index takes. *)
Definition chosen_edge (index : expr) (edges : list edge) : option edge :=
  match index with
  | Const value =>
      if wrap64 value <? Z.of_nat (length edges) then nth_error edges (Z.to_nat (wrap64 value)) else None
  | _ => None
  end.

(** Which of the two functions is being read. *)
Inductive side : Set := Before | After.

Section Sides.
  Context (new_from : var) (table : PositiveMap.t block) (which : side).

  Definition is_old (x : var) : bool := (x <? new_from)%positive.

  Definition present (x : var) : bool := match which with Before => is_old x | After => true end.

  Definition version (o : operand) : expr := match which with Before => first o | After => latest o end.

  Definition moves_of (moves : list (var * operand)) : list (var * expr) :=
    map (fun move => (fst move, version (snd move))) moves.

  Definition edge_moves (e : edge) : list (var * operand) :=
    match PositiveMap.find (destination e) table with
    | Some b => combine (parameters b) (arguments e)
    | None => []
    end.

  Definition edge_code (e : edge) : code :=
    Assign (moves_of (filter (fun move => present (fst move)) (edge_moves e))) (Goto (destination e)).

  Definition exit_code (x : exit) : code :=
    match x with
    | Jump e => edge_code e
    | Branch condition yes no =>
        if match which with Before => false | After => swaps_arms condition end
        then If (version condition) (edge_code no) (edge_code yes)
        else If (version condition) (edge_code yes) (edge_code no)
    | Switch index edges =>
        match match which with Before => None | After => chosen_edge (latest index) edges end with
        | Some e => Goto (destination e)
        | None => Table (version index) (map destination edges)
        end
    | Leave registers => Return (moves_of registers)
    | Halt => Unreachable
    end.

  Definition instruction_code (i : instruction) (next : code) : code :=
    match i with
    | Define x _ value => if present x then Assign [(x, version value)] next else next
    | Put _ s r address value => Store s r (version address) (version value) next
    | ReadVolatile x s address => VolatileLoad x s (version address) next
    | WriteVolatile s address value => VolatileStore s (version address) (version value) next
    | Invoke callee registers stack => Call (version callee) (moves_of registers) (map version stack) next
    | Assert _ _ => next
    end.

  Definition code_of (body : list instruction) (x : exit) : code :=
    fold_right instruction_code (exit_code x) body.

  Definition function_of (frame : Z) (first_label : label) : function := {|
    frame_size := frame;
    entry := first_label;
    body := PositiveMap.map (fun b => code_of (instructions b) (block_exit b)) table
  |}.
End Sides.

Fixpoint mentions_only (allowed : var -> bool) (e : expr) : bool :=
  match e with
  | Var x => allowed x
  | Unary _ a | Load _ _ a => mentions_only allowed a
  | Binary _ a b => if mentions_only allowed a then mentions_only allowed b else false
  | _ => true
  end.

Fixpoint reads_memory (e : expr) : bool :=
  match e with
  | Load _ _ _ => true
  | Unary _ a => reads_memory a
  | Binary _ a b => reads_memory a || reads_memory b
  | _ => false
  end.

(** What a store of this size keeps of a value. *)
Definition truncated (s : size) (e : expr) : expr :=
  match s with
  | Size1 => Binary (And W32) e (Const 0xFF)
  | Size2 => Binary (And W32) e (Const 0xFFFF)
  | Size4 => Unary Low e
  | Size8 => e
  end.

(** What a variable keeps of a value. *)
Definition held_in (x : var) (e : expr) : expr :=
  match var_width x with W32 => Unary Low e | W64 => e end.

Definition zero_check (e : expr) : expr := Binary (Equal W64) e (Const 0).
