(** Locals that are held in variables instead of the frame.

    Such a local has no address. Its bytes are cut into slots, a variable for each, and every access
    must name a slot outright: through the local's name, or through a parameter of an inlined call
    that was given its address. Any other use finds no place for the local and is refused. *)

From Coq Require Import String.
From Vouch Require Export Checker.Lowering.Hints Checker.Lowering.Expressions Checker.Lowering.Copies.
Import List.

Definition shape_size (s : slot_shape) : size := match s with Bytes count => count | Single => Size4 end.
Definition shape_width (s : slot_shape) : width := match s with Bytes count => size_width count | Single => W64 end.

Record slot : Set := Slot { slot_index : positive; slot_offset : Z; slot_shaped : slot_shape }.

Definition slot_variable (s : slot) : var := make_var (slot_index s) false (shape_width (slot_shaped s)).
Definition slot_bytes (s : slot) : Z := size_bytes (shape_size (slot_shaped s)).

(** The slots of one local, and the next free index. *)
Fixpoint make_slots (index : positive) (offset : Z) (shapes : list slot_shape) : list slot * positive :=
  match shapes with
  | [] => ([], index)
  | first :: rest =>
      let later := make_slots (Pos.succ index) (offset + size_bytes (shape_size first)) rest in
      (Slot index offset first :: fst later, snd later)
  end.

Definition home_index (h : home) : positive := match h with InSlots index _ => index | _ => 1 end.
Definition home_shapes (h : home) : list slot_shape := match h with InSlots _ shapes => shapes | _ => [] end.

(** The slots of each local, none for one in the frame, with indices from [free] on. *)
Fixpoint house_locals (homes : list home) (free : positive) : list (list slot) * positive :=
  match homes with
  | [] => ([], free)
  | first :: rest =>
      let own := make_slots (Pos.max free (home_index first)) 0 (home_shapes first) in
      let later := house_locals rest (snd own) in
      (fst own :: fst later, snd later)
  end.

(** * What an expression designates *)

(** An offset into the local that has these slots. *)
Record spot : Set := Spot { spot_slots : list slot; spot_offset : Z }.

Definition move_spot (s : spot) (distance : Z) : spot := Spot (spot_slots s) (wrap32 (spot_offset s + distance)).

Record holdings : Type := {
  held_locals : PositiveMap.t (list slot);
  (** The parameters that point to a spot throughout the call. They have no variable. *)
  held_pointers : PositiveMap.t spot
}.

Inductive located : Set := PointsTo (s : spot) | LiesAt (s : spot) (bits : option bit_field).

Definition as_pointer (t : type) (found : option located) : option spot :=
  match found, scalar_format t with
  | Some (PointsTo s), _ | Some (LiesAt s _), None => Some s
  | _, _ => None
  end.

Definition as_place (found : option located) : option (spot * option bit_field) :=
  match found with Some (LiesAt s bits) => Some (s, bits) | _ => None end.

Section Locating.
  Context (known : layouts) (held : holdings).

  Fixpoint locate (e : expression) : option located :=
    let pointer (a : expression) := as_pointer (type_of a) (locate a) in
    let place (a : expression) := as_place (locate a) in
    match e with
    | ETemp temp _ => let? s := PositiveMap.find temp (held_pointers held) in Some (PointsTo s)
    | ELocal x _ =>
        match PositiveMap.find x (held_locals held) with
        | Some (first :: others) => Some (LiesAt (Spot (first :: others) 0) None)
        | _ => None
        end
    | EDeref a _ => let? s := pointer a in Some (LiesAt s None)
    | EField a index _ =>
        let? (s, _) := place a in
        let? part := find_member known (type_of a) index in
        Some (LiesAt (move_spot s (member_offset part)) (member_bits part))
    | EUnaligned a _ => let? (s, bits) := place a in Some (LiesAt s bits)
    | EAddressOf a _ => let? (s, _) := place a in Some (PointsTo s)
    | EBinary OAdd a (EConstant count (TInt Size4 _)) _ =>
        let? element := pointee (type_of a) in
        let? s := pointer a in Some (PointsTo (move_spot s (wrap32 count * size_of known element)))
    | ECast a (TPointer _) => let? _ := pointee (type_of a) in let? s := pointer a in Some (PointsTo s)
    | _ => None
    end.

  Definition held_pointer (a : expression) : option spot := as_pointer (type_of a) (locate a).
  Definition held_place (a : expression) : option (spot * option bit_field) := as_place (locate a).

  (** * Scalars *)

  Definition slot_at (s : spot) (distance : Z) : option slot :=
    find (fun candidate => slot_offset candidate =? spot_offset s + distance) (spot_slots s).

  (** The slot that holds exactly a scalar's bytes. *)
  Definition scalar_slot (t : type) (s : spot) (bits : option bit_field) : option (format * slot) :=
    let? f := format_of t bits in
    let? found := slot_at s 0 in
    let fitting := match slot_shaped found, f with Single, AsSingle | Bytes _, _ => true | _, _ => false end in
    if fitting && format_fits f && (slot_bytes found =? format_size f) then Some (f, found) else None.

  Definition held_scalar (a : expression) : option expr :=
    let? (s, bits) := held_place a in
    let? (f, found) := scalar_slot (type_of a) s bits in
    let x := Var (slot_variable found) in
    Some (match slot_shaped found with Single => x | Bytes _ => decode_carrier f x end).
End Locating.

(** What a slot holds after a store of [new]. *)
Definition stored_in_slot (f : format) (s : slot) (new : expr) : expr :=
  let carrier := encode_carrier f (Var (slot_variable s)) new in
  match slot_shaped s with
  | Single => new
  | Bytes Size1 => Binary (And W32) carrier (Const 0xFF)
  | Bytes Size2 => Binary (And W32) carrier (Const 0xFFFF)
  | Bytes _ => carrier
  end.

(** * Copies *)

Fixpoint tiles (slots : list slot) (offset limit : Z) : bool :=
  match slots with
  | [] => offset =? limit
  | s :: rest => (slot_offset s =? offset) && tiles rest (offset + slot_bytes s) limit
  end.

Definition slots_within (s : spot) (count : Z) : result (list slot) :=
  let inside := filter (fun part => in_range (spot_offset s) count (slot_offset part)) (spot_slots s) in
  require (0 <? count) && tiles inside (spot_offset s) (spot_offset s + count)
  else [Text "a copy does not cover whole slots"];
  Ok inside.

Definition slot_shape_eq_dec (a b : slot_shape) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition copied_from_slot (from : spot) (distance : Z) (s : slot_shape) : result expr :=
  obtain found <- slot_at from distance else [Text "the slots of a copy's two sides differ"];
  require slot_shape_eq_dec (slot_shaped found) s else [Text "the slots of a copy's two sides differ"];
  Ok (Var (slot_variable found)).

Definition copied_from_memory (from : expr * region) (distance : Z) (s : slot_shape) : result expr :=
  let carrier := Load (shape_size s) (snd from) (add_offset (fst from) distance) in
  Ok (match s with Single => Unary Widen carrier | Bytes _ => carrier end).

(** [piece] gives a slot's new value from its distance to [start] and its shape. *)
Definition slot_moves (piece : Z -> slot_shape -> result expr) (start : Z) (slots : list slot)
    : result (list (var * expr)) :=
  map_result (fun s => do x <- piece (slot_offset s - start) (slot_shaped s); Ok (slot_variable s, x)) slots.

Fixpoint store_slots (r : region) (start : Z) (slots : list slot) (next : code) : code :=
  match slots with
  | [] => next
  | s :: rest =>
      let x := Var (slot_variable s) in
      Store (shape_size (slot_shaped s)) r (add_offset (Var copy_to) (slot_offset s - start))
        (match slot_shaped s with Single => Unary Narrow x | Bytes _ => x end)
        (store_slots r start rest next)
  end.

(** * Assignments *)

Section Assignments.
  Context (bs : bindings) (held : holdings) (target source : expression) (next : code).
  Let known : layouts := bound_layouts bs.
  Let count : Z := size_of known (type_of target).

  Definition store_in_slot (to : spot) (bits : option bit_field) : result code :=
    obtain (f, s) <- scalar_slot (type_of target) to bits else [Text "a store is not to one slot"];
    do new <- lower_value bs source;
    Ok (Assign [(slot_variable s, stored_in_slot f s new)] next).

  Definition copy_into_slots (to : spot) : result code :=
    do slots <- slots_within to count;
    do piece <- match held_pointer known held source with
                | Some from => Ok (copied_from_slot from)
                | None => do from <- lower_pointer bs source; Ok (copied_from_memory from)
                end;
    do moves <- slot_moves piece (spot_offset to) slots;
    Ok (Assign moves next).

  Definition copy_out_of_slots (from : spot) : result code :=
    do slots <- slots_within from count;
    do (address, r, _) <- lower_place bs target;
    Ok (Assign [(copy_to, address)] (store_slots r (spot_offset from) slots next)).

  (** [None] if the assignment neither writes slots nor copies from them. *)
  Definition held_assignment : option (result code) :=
    match held_place known held target, scalar_format (type_of target) with
    | Some (to, bits), Some _ => Some (store_in_slot to bits)
    | Some (to, _), None => Some (copy_into_slots to)
    | None, Some _ => None
    | None, None => option_map copy_out_of_slots (held_pointer known held source)
    end.
End Assignments.

Definition clear_slots (slots : list slot) (next : code) : code :=
  Assign (map (fun s => (slot_variable s, Const 0)) slots) next.
