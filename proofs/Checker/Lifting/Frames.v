(** What Lifting knows of the frame at each instruction: whether it is allocated, and where the
    values are that the function must give back to its caller. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result.
From Vouch Require Export Checker.Lifting.Hints Checker.Lifting.Expressions.

Record frame_state : Set := {
  allocated : bool;
  (** The registers of [saves] whose entry value is not yet in the frame. *)
  unsaved : list register;
  (** Those that hold it themselves. *)
  intact : list register;
  (** A general register that holds the return address. *)
  link_copy : option number;
  (** Whether r11 holds the back chain, which is the stack pointer's value on entry. *)
  chain_copy : bool
}.

(** The registers whose entry value matters at a return, apart from the stack pointer. *)
Definition preserved (r : register) : bool :=
  match r with GPR R1 => false | LR => true | _ => nonvolatile r end.

Definition is_system_register (r : register) : bool := match r with GPR (R2 | R13) => true | _ => false end.

Definition among (r : register) (registers : list register) : bool := existsb (same_register r) registers.

Definition without (r : register) (registers : list register) : list register :=
  filter (fun other => negb (same_register r other)) registers.

Definition save_size (r : register) : size := match r with FPR _ => Size8 | _ => Size4 end.

Definition register_name (r : register) : message :=
  match r with
  | GPR n => [Text "r"; Decimal (number_value n)]
  | FPR n => [Text "f"; Decimal (number_value n)]
  | CR b => [Text "bit "; Decimal (bit_value b); Text " of CR"]
  | CA | XER_SO => [Text "XER"]
  | LR => [Text "LR"]
  | CTR => [Text "CTR"]
  end.

Section Frames.
  Context (l : frame_layout).

  (** * The layout *)

  Definition slots_end : Z := 8 + 4 * slot_count l.
  Definition has_locals : bool := negb (locals_at l =? 0).

  Definition ranges_apart (start1 length1 start2 length2 : Z) : bool :=
    (start1 + length1 <=? start2) || (start2 + length2 <=? start1).

  Definition save_fits (save : register * Z) : bool :=
    let '(r, offset) := save in
    let length := size_bytes (save_size r) in
    preserved r && negb (is_system_register r) && (offset mod 4 =? 0) && (slots_end <=? offset) &&
    ranges_apart offset length (locals_at l) (locals_size l) &&
    ((offset + length <=? machine_size l) || (offset =? machine_size l + 4) && (length =? 4)) &&
    forallb (fun '(other, other_offset) =>
               same_register r other ||
               ranges_apart offset length other_offset (size_bytes (save_size other)))
      (saves l).

  Definition check_layout : result unit :=
    require in_range 0 0x80000000 (machine_size l) && (machine_size l mod 16 =? 0)
      else [Text "the frame's size is not a multiple of 16 below 2 GiB"];
    require (0 <=? outgoing_slots l) && (outgoing_slots l <=? slot_count l) &&
            (slot_count l <=? 8190) && ((slot_count l =? 0) || (slots_end <=? machine_size l))
      else [Text "the slots do not fit in the frame"];
    require (if has_locals
             then (slots_end <=? locals_at l) && (locals_at l mod 8 =? 0) && (0 <=? locals_size l) &&
                  (locals_at l + locals_size l <=? machine_size l)
             else locals_size l =? 0)
      else [Text "the locals are misaligned, overlap the slots or do not fit in the frame"];
    require forallb save_fits (saves l)
      else [Text "a saved register overlaps something else or lies outside the frame"];
    Ok tt.

  Definition listed : list register := map fst (saves l).

  Definition save_offset (r : register) : option Z :=
    option_map snd (find (fun save => same_register r (fst save)) (saves l)).

  Definition saved_at (r : register) (offset : Z) : bool :=
    match save_offset r with Some place => place =? offset | None => false end.

  (** The first of [count] slots that start at this offset. *)
  Definition slots_at (offset count : Z) : option Z :=
    let k := Z.shiftr offset 2 - 2 in
    if (offset =? 8 + 4 * k) && (0 <=? k) && (k + count <=? slot_count l) then Some k else None.

  Definition slot_variable (k : Z) : var := slot (outgoing_slots l) k.

  (** * States *)

  (** The two states that a block can start in. *)
  Definition state_at_label (framed : bool) : frame_state :=
    {| allocated := framed; unsaved := []; intact := if framed then [] else listed;
       link_copy := None; chain_copy := false |}.

  Definition check_state (framed : bool) (known : frame_state) : result unit :=
    if framed then
      require allocated known else [Text "the frame is not allocated"];
      match unsaved known with
      | [] => Ok tt
      | r :: _ => Error (register_name r ++ [Text " is not saved"])
      end
    else
      require negb (allocated known) else [Text "the frame is still allocated"];
      match find (fun r => negb (among r (intact known))) listed with
      | None => Ok tt
      | Some r => Error (register_name r ++ [Text " does not hold the caller's value"])
      end.

  Definition with_allocation (present : bool) (known : frame_state) : frame_state :=
    {| allocated := present; unsaved := listed; intact := intact known;
       link_copy := link_copy known; chain_copy := chain_copy known |}.

  Definition with_link_copy (copy : option number) (known : frame_state) : frame_state :=
    {| allocated := allocated known; unsaved := unsaved known; intact := intact known;
       link_copy := copy; chain_copy := chain_copy known |}.

  Definition with_chain_copy (copied : bool) (known : frame_state) : frame_state :=
    {| allocated := allocated known; unsaved := unsaved known; intact := intact known;
       link_copy := link_copy known; chain_copy := copied |}.

  Definition with_intact (registers : list register) (known : frame_state) : frame_state :=
    {| allocated := allocated known; unsaved := unsaved known; intact := registers;
       link_copy := link_copy known; chain_copy := chain_copy known |}.

  Definition with_saved (r : register) (known : frame_state) : frame_state :=
    {| allocated := allocated known; unsaved := without r (unsaved known); intact := intact known;
       link_copy := link_copy known; chain_copy := chain_copy known |}.

  Definition copies_link (r : register) (known : frame_state) : bool :=
    match link_copy known with Some n => same_register r (GPR n) | None => false end.

  Definition without_copies_in (r : register) (known : frame_state) : frame_state :=
    let rest := if copies_link r known then with_link_copy None known else known in
    if same_register r (GPR R11) then with_chain_copy false rest else rest.

  (** The state after [r] gets some value. *)
  Definition overwrite (r : register) (known : frame_state) : result frame_state :=
    require negb (same_register r (GPR R1)) else [Text "r1 changes, but not by the frame's size"];
    let rest := without_copies_in r known in
    if preserved r then
      require existsb (fun save => same_register r (fst save)) (saves l)
        else register_name r ++ [Text " is the caller's, and is changed without being saved"];
      Ok (with_intact (without r (intact rest)) rest)
    else Ok rest.

  (** The state after each register gets the value of its variable. *)
  Fixpoint assign (items : moves) (known : frame_state) : result frame_state :=
    match items with
    | [] => Ok known
    | (r, _) :: rest =>
        do after <- overwrite r known;
        require tracked r else register_name r ++ [Text " is written"];
        assign rest after
    end.

  (** The state after [r] gets its entry value. *)
  Definition recover (r : register) (known : frame_state) : result frame_state :=
    do after <- overwrite r known; Ok (with_intact (r :: intact after) after).

  (** The state after [d] gets the return address. *)
  Definition copy_link (d : number) (known : frame_state) : result frame_state :=
    do after <- overwrite (GPR d) known; Ok (with_link_copy (Some d) after).

  Definition holds_entry_value (r : register) (known : frame_state) : bool :=
    among r (intact known) || negb (among r listed).

  Definition save_register (r : register) (offset : Z) (known : frame_state) : result frame_state :=
    require saved_at r offset else register_name r ++ [Text " is saved in the wrong place"];
    require among r (intact known) else register_name r ++ [Text " is saved after it changed"];
    Ok (with_saved r known).

  Definition restore_register (r : register) (offset : Z) (known : frame_state) : result frame_state :=
    require saved_at r offset else register_name r ++ [Text " is restored from the wrong place"];
    require negb (among r (unsaved known)) else register_name r ++ [Text " is restored but not saved"];
    recover r known.

  (** [lmw] and [stmw] treat each register so, at rising offsets. *)
  Fixpoint each_word (treat : register -> Z -> frame_state -> result frame_state)
      (registers : list number) (offset : Z) (known : frame_state) : result frame_state :=
    match registers with
    | [] => Ok known
    | n :: rest => do after <- treat (GPR n) offset known; each_word treat rest (offset + 4) after
    end.

  (** The state after a call. *)
  Definition call_state (known : frame_state) : result frame_state :=
    require allocated known else [Text "a call needs the frame"];
    overwrite LR (with_chain_copy false (with_link_copy None known)).

  (** The stack pointer, counted from the locals or from the incoming arguments. *)
  Definition pointer_expr (from_incoming : bool) (known : frame_state) : expr :=
    if negb (allocated known) then add32 Incoming (Const (wrap32 (-8)))
    else if from_incoming || negb has_locals then add32 Incoming (Const (wrap32 (-8 - machine_size l)))
    else add32 Frame (Const (wrap32 (- locals_at l))).

  (** * The instructions that allocate and release *)

  Definition short_allocation : list instruction :=
    [StoreTo OfWord R1 R1 (Immediate (- machine_size l)) true].

  Definition long_allocation : list instruction :=
    [IntegerBinary ADDI R0 R0 (Shifted (Z.shiftr (- machine_size l) 16)) false;
     IntegerBinary (Logic OR) R0 R0 (Immediate (wrap16 (- machine_size l))) false;
     StoreTo OfWord R1 R1 (FromRegister R0) true].

  Definition short_release : instruction := IntegerBinary ADDI R1 R1 (Immediate (machine_size l)) false.
  Definition long_release : instruction := LoadFrom OfWord R1 R1 (Immediate 0) false.

  (** No displacement from r1 reaches the top of a large frame, but one from the back chain does. *)
  Definition chain_load : instruction := LoadFrom OfWord R11 R1 (Immediate 0) false.
End Frames.
