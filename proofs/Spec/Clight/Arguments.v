(** Where the PowerPC ABI puts the arguments of a call. *)

From Vouch Require Export Spec.Clight.Memory.

Inductive location : Set :=
(** One of r3 to r10, by its number. *)
| InRegister (n : Z)
(** This register holds the high word, and the next the low word. *)
| InPair (n : Z)
(** One of f1 to f8. *)
| InFloatRegister (n : Z)
(** In bytes from the start of the stack arguments. *)
| OnStack (offset : Z).

(** How much the arguments so far have taken or passed over. *)
Record usage : Set := Usage { used_registers : Z; used_floats : Z; used_stack : Z }.

Definition nothing_used : usage := Usage 0 0 0.

Definition kind_size (k : value_kind) : Z := match k with KWord | KSingle => 4 | _ => 8 end.

(** A pair starts at an odd register, and one that is passed over is never filled later. On the
    stack a value is aligned to its size. *)
Definition place_argument (u : usage) (k : value_kind) : location * usage :=
  let '(Usage registers floats stack) := u in
  let on_stack (registers_after : Z) :=
    let offset := round_up stack (kind_size k) in
    (OnStack offset, Usage registers_after floats (offset + kind_size k)) in
  match k with
  | KWord =>
      if registers <? 8 then (InRegister (3 + registers), Usage (registers + 1) floats stack)
      else on_stack 8
  | KLong =>
      let first := round_up registers 2 in
      if first <? 8 then (InPair (3 + first), Usage (first + 2) floats stack) else on_stack 8
  | KSingle | KDouble =>
      if floats <? 8 then (InFloatRegister (1 + floats), Usage registers (floats + 1) stack)
      else on_stack registers
  end.

Fixpoint locations_from (u : usage) (kinds : list value_kind) : list location :=
  match kinds with
  | [] => []
  | k :: rest => fst (place_argument u k) :: locations_from (snd (place_argument u k)) rest
  end.

Definition locations (kinds : list value_kind) : list location := locations_from nothing_used kinds.

Definition usage_of (kinds : list value_kind) : usage :=
  fold_left (fun u k => snd (place_argument u k)) kinds nothing_used.

(** * What a variadic function sees

    Variable arguments are promoted, so it never needs the bytes of a [float]. *)

Definition register_area_size : Z := 96.

Definition in_register_area (l : location) : option Z :=
  match l with
  | InRegister n | InPair n => Some (4 * (n - 3))
  | InFloatRegister n => Some (32 + 8 * (n - 1))
  | OnStack _ => None
  end.

Definition in_overflow_area (l : location) : option Z :=
  match l with OnStack offset => Some offset | _ => None end.

(** Writes into [area] each argument to which [offset_of] gives a place. *)
Definition spread_arguments (offset_of : location -> option Z) (arguments : list typed_value)
    (area : object) : object :=
  fold_left
    (fun filled '((k, v), l) =>
       match k, offset_of l with
       | KSingle, _ | _, None => filled
       | _, Some offset => set_cells filled offset (cells_of v (kind_size k))
       end)
    (combine arguments (locations (map fst arguments))) area.

Definition overflow_area (arguments : list typed_value) : object :=
  spread_arguments in_overflow_area arguments
    (blank_object (plain_shape Automatic (used_stack (usage_of (map fst arguments))) 8)
       undefined_cell).
