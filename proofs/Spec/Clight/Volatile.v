(** Volatile accesses. One whose first byte is watched, or that goes to a device, is an event. *)

From Vouch Require Export Spec.Clight.Pointers.

(** The accesses that move a run of bytes, from the lowest address up. *)
Definition word_pieces (count : Z) : list size :=
  match count with
  | 1 => [Size1] | 2 => [Size2] | 3 => [Size2; Size1] | 4 => [Size4]
  | 5 => [Size4; Size1] | 6 => [Size4; Size2] | 7 => [Size4; Size2; Size1]
  | _ => [Size4; Size4]
  end.

(** A [double] moves at once, a [long long] as two words. *)
Definition pieces (f : format) : list size :=
  match f with AsDouble => [Size8] | _ => word_pieces (format_size f) end.

Definition pieces_size (sizes : list size) : Z := fold_right (fun s total => size_bytes s + total) 0 sizes.

Section Volatile.
  (** The link map: where static blocks lie. Events show numeric addresses. *)
  Context (static_address : block -> option Z).
  (** The addresses that a program may reach through a cast from an integer. *)
  Context (is_device : Z -> bool).

  Definition is_watched_byte (m : block_memory) (b : block) (offset : Z) : bool :=
    match find_object m b with Some o => watched_at (shape_of o) offset | None => false end.

  Definition on_device (s : size) (address : Z) : Prop :=
    forall byte, address <= byte < address + size_bytes s -> is_device byte = true.

  (** The number that a write shows, if its bytes have one. *)
  Definition shown_number (s : size) (cells : list cell) : option Z :=
    match decode (AsInteger s Unsigned) cells with
    | VInt n | VLong n => Some n
    | VPointer b offset => let? base := static_address b in Some (wrap32 (base + offset))
    | _ => None
    end.

  Definition answer_cells (s : size) (n : Z) : list cell :=
    cells_of (VLong (wrap_size s n)) (size_bytes s).

  Inductive reads_piece (m : block_memory) (s : size) : value -> trace -> list cell -> Prop :=
  | reads_ordinary b offset cells
      (unwatched : is_watched_byte m b offset = false)
      (stored : read_cells m b offset (size_bytes s) = Some cells) :
      reads_piece m s (VPointer b offset) [] cells
  | reads_watched b offset base cells answer
      (seen : is_watched_byte m b offset = true)
      (linked : static_address b = Some base)
      (stored : read_cells m b offset (size_bytes s) = Some cells) :
      reads_piece m s (VPointer b offset) [Read (base + offset) s answer]
        (match answer with Some n => answer_cells s n | None => cells end)
  | reads_device address n
      (device : on_device s address) :
      reads_piece m s (VInt address) [Read address s (Some n)] (answer_cells s n).

  Inductive writes_piece (m : block_memory) (s : size) (cells : list cell)
      : value -> trace -> block_memory -> Prop :=
  | writes_ordinary b offset after
      (unwatched : is_watched_byte m b offset = false)
      (stored : write_cells m b offset cells = Some after) :
      writes_piece m s cells (VPointer b offset) [] after
  | writes_watched b offset base after
      (seen : is_watched_byte m b offset = true)
      (linked : static_address b = Some base)
      (stored : write_cells m b offset cells = Some after) :
      writes_piece m s cells (VPointer b offset)
        [Written (base + offset) s (shown_number s cells)] after
  | writes_device address
      (device : on_device s address) :
      writes_piece m s cells (VInt address) [Written address s (shown_number s cells)] m.

  (** The first piece holds the most significant bytes, which are the last cells. *)
  Inductive reads_pieces (m : block_memory) : list size -> value -> trace -> list cell -> Prop :=
  | reads_no_piece address : reads_pieces m [] address [] []
  | reads_more_pieces s rest address next t1 t2 high low
      (first : reads_piece m s address t1 high)
      (advanced : offset_by address (size_bytes s) = Some next)
      (others : reads_pieces m rest next t2 low) :
      reads_pieces m (s :: rest) address (t1 ++ t2) (low ++ high).

  Inductive writes_pieces
      : block_memory -> list size -> list cell -> value -> trace -> block_memory -> Prop :=
  | writes_no_piece m address : writes_pieces m [] [] address [] m
  | writes_more_pieces m s rest address next t1 t2 high low between after
      (whole_piece : cell_count high = size_bytes s)
      (first : writes_piece m s high address t1 between)
      (advanced : offset_by address (size_bytes s) = Some next)
      (others : writes_pieces between rest low next t2 after) :
      writes_pieces m (s :: rest) (low ++ high) address (t1 ++ t2) after.

  (** Writing a bit-field reads its carrier first. *)
  Definition pieces_read_first (f : format) : list size :=
    match f with AsBitField _ _ _ => pieces f | _ => [] end.
End Volatile.
