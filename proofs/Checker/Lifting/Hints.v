(** The untrusted hints that guide Lifting, and their reader. The grammar is in export/lifting.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp.
From Vouch Require Export Checker.Lifting.Variables.
Local Open Scope string_scope.

(** Offsets count from the stack pointer once the frame is allocated. *)
Record frame_layout : Set := {
  machine_size : Z;
  outgoing_slots : Z;
  slot_count : Z;
  (** 0 if the function has no locals. *)
  locals_at : Z;
  locals_size : Z;
  saves : list (register * Z)
}.

Inductive note : Set :=
| CallNote (returns : bool) (words : Z) (arguments : list register)
| ReturnNote (results : list register)
| VolatileNote
| IncomingNote
| TableNote (count : Z).

(** An instruction is known by its label, whether or not a block starts there. *)
Record hints : Type := {
  instruction_count : Z;
  layout : frame_layout;
  result_registers : list register;
  (** Where blocks start, and whether the frame is allocated there. *)
  block_starts : PositiveMap.t bool;
  notes : PositiveMap.t note
}.

Definition entry_label : label := 1%positive.
Definition first_label : label := 2%positive.

Definition argument_registers : list (var * register) := Eval cbv in
  map (fun r => (variable r, r))
    (map GPR [R3; R4; R5; R6; R7; R8; R9; R10] ++ map FPR [R1; R2; R3; R4; R5; R6; R7; R8] ++
     [CR (CR1, EQ)]).

Definition read_argument (s : sexp) : result register :=
  do x <- as_positive s;
  obtain found <- find (fun '(y, _) => Pos.eqb x y) argument_registers
    else [Text "no argument register is the variable "; Decimal (Zpos x)];
  Ok (snd found).

Definition read_save (s : sexp) : result (register * Z) :=
  match s with
  | Items [Number n; Number offset] =>
      if in_range 14 18 n then Ok (GPR (number_of n), offset)
      else if in_range 46 18 n then Ok (FPR (number_of (n - 32)), offset)
      else if (n =? 65)%Z then Ok (LR, offset)
      else expected "a register that a function may save"
  | _ => expected "a register and an offset"
  end.

Definition read_layout (s : sexp) : result frame_layout :=
  match s with
  | Items (Number whole :: Number outgoing :: Number slots :: Number start :: Number length :: items) =>
      do saved <- map_result read_save items;
      require (Z.of_nat (List.length saved) <=? 37)%Z else [Text "a register is saved twice"];
      Ok {| machine_size := whole; outgoing_slots := outgoing; slot_count := slots;
            locals_at := start; locals_size := length; saves := saved |}
  | _ => expected "a frame"
  end.

Definition read_label (count : Z) (s : sexp) : result label :=
  do index <- as_number s;
  require in_range 0 count index else [Text "the function has no instruction "; Decimal index];
  Ok (Z.to_pos (index + Zpos first_label)).

Definition read_note_body (name : string) (items : list sexp) : result note :=
  if (name =? "call") || (name =? "last") then
    match items with
    | Number words :: registers =>
        do arguments <- map_result read_argument registers; Ok (CallNote (name =? "call") words arguments)
    | _ => expected "a number of stack words"
    end
  else if name =? "return" then do results <- map_result read_argument items; Ok (ReturnNote results)
  else
    match items with
    | [] =>
        if name =? "volatile" then Ok VolatileNote
        else if name =? "incoming" then Ok IncomingNote else expected "a note"
    | [Number count] => if name =? "table" then Ok (TableNote count) else expected "a note"
    | _ => expected "a note"
    end.

Definition read_note (count : Z) (s : sexp) : result (label * note) :=
  match s with
  | Items (Symbol name :: index :: items) =>
      do here <- read_label count index; do n <- read_note_body name items; Ok (here, n)
  | _ => expected "a note"
  end.

Definition add_starts (framed : bool) (labels : list label) (starts : PositiveMap.t bool)
    : PositiveMap.t bool :=
  fold_left (fun table here => PositiveMap.add here framed table) labels starts.

Definition read_lifting (s : sexp) : result hints :=
  do items <- as_form "lifting" s;
  match items with
  | Number count :: frame :: results :: framed :: frameless :: others =>
      do shape <- read_layout frame;
      do returned <- as_list read_argument results;
      do with_frame <- as_list (read_label count) framed;
      do without_frame <- as_list (read_label count) frameless;
      do noted <- map_result (read_note count) others;
      Ok {| instruction_count := count; layout := shape; result_registers := returned;
            block_starts :=
              add_starts true with_frame (add_starts false without_frame (PositiveMap.empty bool));
            notes :=
              fold_left (fun table '(here, n) => PositiveMap.add here n table) noted
                (PositiveMap.empty note) |}
  | _ => expected "a length, a frame, results and two lists of labels"
  end.
