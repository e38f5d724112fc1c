(** The choices that a certificate makes for Lowering, and their reader. The grammar is in
    export/lowering.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Words Spec.Events Spec.Result Spec.Sexp Checker.Flat.Reader.
Local Open Scope string_scope.

(** One branch of a switch. It takes the values from [low] on, wrapping around. *)
Inductive test : Set :=
| TestEqual (value : Z)
| TestRange (low count : Z)
| TestTable (low count : Z).

Inductive decision_tree : Set :=
| Otherwise
| Try (first : test) (rest : decision_tree)
| Split (pivot : Z) (below others : decision_tree).

(** A variable holds some bytes as an unsigned number, or four bytes as a widened single. *)
Inductive slot_shape : Set := Bytes (count : size) | Single.

(** Where a local lives: in the frame, or in the variables from [index] on. *)
Inductive home : Set := AtOffset (offset : Z) | InSlots (index : positive) (shapes : list slot_shape).

(** How one copy of a function's body is laid out. *)
Record body_layout : Set := {
  (** The index of the variable for its first temp. *)
  temp_base : positive;
  label_count : N;
  local_homes : list home;
  zeroed_temps : list positive
}.

Inductive choice : Set :=
| KeepCall
| JumpBack
| InlineCall (layout : body_layout) (inner : list choice)
| DecideBy (tree : decision_tree).

Record lowering_hints : Set := {
  hinted_frame_size : Z;
  root_layout : body_layout;
  root_choices : list choice
}.

Section Tests.
  Context (read_one : sexp -> decision_tree -> result decision_tree).

  Fixpoint read_tests (items : list sexp) : result decision_tree :=
    match items with
    | [] => Ok Otherwise
    | item :: later => do rest <- read_tests later; read_one item rest
    end.
End Tests.

(** Reads a test that comes before those of [rest]. *)
Fixpoint read_test (s : sexp) (rest : decision_tree) : result decision_tree :=
  match s, rest with
  | Items [Symbol name; Number value], _ =>
      if name =? "eq" then Ok (Try (TestEqual value) rest) else expected "a test"
  | Items [Symbol name; Number low; Number count], _ =>
      if name =? "range" then Ok (Try (TestRange low count) rest)
      else if name =? "table" then Ok (Try (TestTable low count) rest) else expected "a test"
  | Items [Symbol name; Number pivot; Items left_items; Items right_items], Otherwise =>
      require name =? "ltu" else [Text "expected ltu"];
      do below <- read_tests read_test left_items;
      do others <- read_tests read_test right_items;
      Ok (Split pivot below others)
  | _, _ => expected "a test"
  end.

Definition read_temp (s : sexp) : result positive :=
  match s with
  | Number Z0 => Ok xH
  | Number (Zpos index) => Ok (Pos.succ index)
  | _ => expected "a temp"
  end.

Definition read_slot_shape (s : sexp) : result slot_shape :=
  match s with
  | Symbol name => if name =? "float" then Ok Single else expected "a slot"
  | _ => do count <- read_size s; Ok (Bytes count)
  end.

Definition read_home (s : sexp) : result home :=
  match s with
  | Number offset => Ok (AtOffset offset)
  | Items (Number (Zpos index) :: items) =>
      do shapes <- map_result read_slot_shape items; Ok (InSlots index shapes)
  | _ => expected "an offset or slots"
  end.

Definition read_body_layout (base labels homes zeroed : sexp) : result body_layout :=
  do first <- as_positive base;
  do count <- as_number labels;
  do places <- as_list read_home homes;
  do temps <- as_list read_temp zeroed;
  Ok {| temp_base := first; label_count := Z.to_N count; local_homes := places;
        zeroed_temps := temps |}.

Fixpoint read_choice (s : sexp) : result choice :=
  match s with
  | Items [] => Ok KeepCall
  | Symbol name => if name =? "again" then Ok JumpBack else expected "a choice"
  | Items (Symbol name :: items) =>
      if name =? "switch" then do tree <- read_tests read_test items; Ok (DecideBy tree)
      else
        match name =? "body", items with
        | true, base :: labels :: homes :: zeroed :: choices =>
            do layout <- read_body_layout base labels homes zeroed;
            do inner <- map_result read_choice choices;
            Ok (InlineCall layout inner)
        | _, _ => expected "a body or a switch"
        end
  | _ => expected "a choice"
  end.

Definition read_lowering (s : sexp) : result lowering_hints :=
  do items <- as_form "lowering" s;
  match items with
  | [Number size; root] =>
      do read <- read_choice root;
      match read with
      | InlineCall layout choices =>
          Ok {| hinted_frame_size := size; root_layout := layout; root_choices := choices |}
      | _ => expected "a body"
      end
  | _ => expected "a frame size and a body"
  end.
