(** Loads and stores of scalars and bit-fields. The bytes of a scalar, read as one unsigned number,
    are its carrier. A carrier moves in the pieces that [Spec.Clight.Volatile] gives. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Volatile Checker.Lowering.Operators.

(** * Variables that carry values within one statement *)

Definition work_value (w : width) : var := make_var 128 false w.
Definition work_address : var := make_var 129 false W32.
Definition work_carrier (w : width) : var := make_var 130 false w.

(** Those with the indices 128 to 131. *)
Definition is_work (x : var) : bool := in_range 512 16 (Zpos x).

(** * Between a carrier and a value *)

Definition carrier_width (bytes : Z) : width := if bytes <=? 4 then W32 else W64.

Definition format_fits (f : format) : bool :=
  match f with
  | AsBitField _ w field =>
      in_range 1 8 (carrier_size field) && in_range 1 (width_bits w) (field_width field)
      && (0 <=? field_shift field)
      && (field_shift field + field_width field <=? 8 * carrier_size field)
  | _ => true
  end.

Definition extract_field (sign : signedness) (field : bit_field) (carrier : expr) : expr :=
  let w := carrier_width (carrier_size field) in
  let spare := width_bits w - field_width field in
  match sign with
  | Unsigned =>
      Binary (And w) (Binary (ShiftRight Unsigned w) carrier (Const (field_shift field)))
        (Const (Z.ones (field_width field)))
  | Signed =>
      Binary (ShiftRight Signed w)
        (Binary (ShiftLeft w) carrier (Const (spare - field_shift field))) (Const spare)
  end.

Definition insert_field (field : bit_field) (carrier new : expr) : expr :=
  let w := carrier_width (carrier_size field) in
  Binary (Or w) (Binary (And w) carrier (Const (wrap w (Z.lnot (field_mask field)))))
    (Binary (And w) (Binary (ShiftLeft w) new (Const (field_shift field)))
       (Const (field_mask field))).

Definition decode_carrier (f : format) (carrier : expr) : expr :=
  match f with
  | AsInteger Size1 Signed => Unary Extend8 carrier
  | AsInteger Size2 Signed => Unary Extend16 carrier
  | AsSingle => Unary Widen carrier
  | AsBitField sign w field =>
      resize sign (carrier_width (carrier_size field)) w (extract_field sign field carrier)
  | _ => carrier
  end.

Definition encode_carrier (f : format) (old new : expr) : expr :=
  match f with
  | AsSingle => Unary Narrow new
  | AsBitField _ w field =>
      insert_field field old (resize Unsigned w (carrier_width (carrier_size field)) new)
  | _ => new
  end.

(** * Between a carrier and its pieces *)

(** Appends a piece to the [done] bytes before it. *)
Definition append_piece (done : Z) (s : size) (earlier piece : expr) : expr :=
  let w := carrier_width (done + size_bytes s) in
  let fitted (bytes : Z) := resize Unsigned (carrier_width bytes) w in
  if done =? 0 then piece
  else if (done =? 4) && (size_bytes s =? 4) then Binary Pair earlier piece
  else Binary (Or w) (Binary (ShiftLeft w) (fitted done earlier) (Const (8 * size_bytes s)))
         (fitted (size_bytes s) piece).

(** The piece of a carrier of width [w] that has [below] bytes after it. *)
Definition cut_piece (w : width) (s : size) (below : Z) (carrier : expr) : expr :=
  if below =? 0 then resize Unsigned w (size_width s) carrier
  else if below =? 4 then Unary High carrier
  else resize Unsigned w W32 (Binary (ShiftRight Unsigned w) carrier (Const (8 * below))).

(** * Loads *)

Fixpoint load_pieces (r : region) (address : expr) (done : Z) (sizes : list size) (earlier : expr)
    : expr :=
  match sizes with
  | [] => earlier
  | s :: rest =>
      load_pieces r address (done + size_bytes s) rest
        (append_piece done s earlier (Load s r (add_offset address done)))
  end.

Definition load_carrier (f : format) (r : region) (address : expr) : expr :=
  load_pieces r address 0 (pieces f) (Const 0).

Definition load_scalar (f : format) (r : region) (address : expr) : expr :=
  decode_carrier f (load_carrier f r address).

(** After each piece, [work_carrier] holds all so far, at the width that they need. *)
Fixpoint volatile_load_pieces (done : Z) (sizes : list size) (next : code) : code :=
  match sizes with
  | [] => next
  | s :: rest =>
      let piece := work_value (size_width s) in
      VolatileLoad piece s (add_offset (Var work_address) done)
        (Assign [(work_carrier (carrier_width (done + size_bytes s)),
                  append_piece done s (Var (work_carrier (carrier_width done))) (Var piece))]
           (volatile_load_pieces (done + size_bytes s) rest next))
  end.

Definition volatile_load_carrier (f : format) (address : expr) (next : code) : code :=
  Assign [(work_address, address)] (volatile_load_pieces 0 (pieces f) next).

Definition loaded_carrier (f : format) : expr := Var (work_carrier (carrier_width (format_size f))).

(** * Stores *)

Section Stores.
  (** Makes a plain or a volatile store. *)
  Context (put : size -> expr -> expr -> code -> code).

  Fixpoint store_pieces (w : width) (done : Z) (sizes : list size) (next : code) : code :=
    match sizes with
    | [] => next
    | s :: rest =>
        put s (add_offset (Var work_address) done)
          (cut_piece w s (pieces_size rest) (Var (work_value w)))
          (store_pieces w (done + size_bytes s) rest next)
    end.

  (** The first of several pieces may change what the two expressions read. *)
  Definition store_carrier (f : format) (address carrier : expr) (next : code) : code :=
    let w := carrier_width (format_size f) in
    match pieces f with
    | [s] => put s address carrier next
    | sizes => Assign [(work_address, address); (work_value w, carrier)] (store_pieces w 0 sizes next)
    end.
End Stores.

Definition store_scalar (f : format) (r : region) (address new : expr) (next : code) : code :=
  store_carrier (fun s => Store s r) f address (encode_carrier f (load_carrier f r address) new) next.

Definition volatile_store_scalar (f : format) (address new : expr) (next : code) : code :=
  let write := store_carrier VolatileStore f address (encode_carrier f (loaded_carrier f) new) next in
  match f with AsBitField _ _ _ => volatile_load_carrier f address write | _ => write end.
