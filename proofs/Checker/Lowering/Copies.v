(** Copies of structs, unions and arrays, from the lowest address up. *)

From Vouch Require Export Checker.Lowering.Operators.

Definition copy_to : var := make_var 129 false W32.
Definition copy_from : var := make_var 130 false W32.
Definition copy_done : var := make_var 131 false W32.

(** A copy of more bytes is a loop. *)
Definition longest_unrolled_copy : Z := 64.

Section Copies.
  (** Each side is an address with its region. *)
  Context (target source : expr * region) (count : Z).

  Definition copy_piece (s : size) (advance : expr -> expr) (next : code) : code :=
    Store s (snd target) (advance (Var copy_to)) (Load s (snd source) (advance (Var copy_from))) next.

  Fixpoint copy_pieces (offset : Z) (sizes : list size) (next : code) : code :=
    match sizes with
    | [] => next
    | s :: rest =>
        copy_piece s (fun base => add_offset base offset)
          (copy_pieces (offset + size_bytes s) rest next)
    end.

  Definition whole_words : Z := count / 4.

  Definition odd_pieces : list size :=
    match count mod 4 with 1 => [Size1] | 2 => [Size2] | 3 => [Size2; Size1] | _ => [] end.

  Definition unrolled_copy (next : code) : code :=
    Assign [(copy_to, fst target); (copy_from, fst source)]
      (copy_pieces 0 (repeat Size4 (Z.to_nat whole_words) ++ odd_pieces) next).

  Definition start_copy_loop (again : label) : code :=
    Assign [(copy_to, fst target); (copy_from, fst source); (copy_done, Const 0)] (Goto again).

  Definition copy_loop (again : label) (next : code) : code :=
    copy_piece Size4 (fun base => Binary (Add W32) base (Var copy_done))
      (Assign [(copy_done, Binary (Add W32) (Var copy_done) (Const 4))]
         (If (Binary (Less Unsigned W32) (Var copy_done) (Const (4 * whole_words)))
            (Goto again) (copy_pieces (4 * whole_words) odd_pieces next))).
End Copies.
