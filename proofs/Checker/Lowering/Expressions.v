(** Clight's expressions, scalar assignments and volatile accesses in Flat. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Expressions Checker.Lowering.Accesses.

(** Where the names of one function body live. An address comes with a region that holds the whole
    object. *)
Record bindings : Type := {
  bound_layouts : layouts;
  temp_variable : positive -> option var;
  local_place : positive -> option (expr * region);
  global_place : positive -> option (expr * region);
  (** The value of an lvalue that is kept in a variable. *)
  held_value : expression -> option expr
}.

(** A value, or the address of an lvalue. If it is a pointer, its whole block lies in the region. *)
Inductive lowered : Set :=
| LoweredValue (a : expr) (r : region)
| LoweredPlace (address : expr) (r : region) (bits : option bit_field).

Definition checked_format (t : type) (bits : option bit_field) : result (option format) :=
  match format_of t bits with
  | Some f => require format_fits f else [Text "a bit-field does not fit its carrier"]; Ok (Some f)
  | None => Ok None
  end.

Definition lowered_value (t : type) (attempt : result lowered) : result (expr * region) :=
  do operand <- attempt;
  match operand with
  | LoweredValue a r => Ok (a, r)
  | LoweredPlace address r bits =>
      do scalar <- checked_format t bits;
      Ok (match scalar with Some f => (load_scalar f r address, Anywhere) | None => (address, r) end)
  end.

Definition lowered_place (attempt : result lowered) : result (expr * region * option bit_field) :=
  do operand <- attempt;
  match operand with
  | LoweredPlace address r bits => Ok (address, r, bits)
  | LoweredValue _ _ => Error [Text "an expression is used as an lvalue but is none"]
  end.

(** Pointer arithmetic and pointer casts stay within a block. *)
Definition binary_region (how : overloading) (r : region) : region :=
  match how with Forward _ | Backward _ => r | _ => Anywhere end.

Definition cast_region (from to : type) (r : region) : region :=
  match pointee from, to with Some _, TPointer _ => r | _, _ => Anywhere end.

Section Expressions.
  Context (bs : bindings).

  Fixpoint lower_operand (e : expression) : result lowered :=
    let value (a : expression) :=
      match held_value bs a with
      | Some x => Ok (x, Anywhere)
      | None => lowered_value (type_of a) (lower_operand a)
      end in
    let place (a : expression) := lowered_place (lower_operand a) in
    match e with
    | EConstant bits t => Ok (LoweredValue (lower_constant t bits) Anywhere)
    | ETemp temp _ =>
        obtain x <- temp_variable bs temp else [Text "no temp "; Decimal (Zpos temp - 1)];
        Ok (LoweredValue (Var x) Anywhere)
    | ELocal x _ =>
        obtain (address, r) <- local_place bs x else [Text "no local "; Decimal (Zpos x - 1)];
        Ok (LoweredPlace address r None)
    | EGlobal x _ =>
        obtain (address, r) <- global_place bs x
          else [Text "no address for global "; Decimal (Zpos x - 1)];
        Ok (LoweredPlace address r None)
    | EDeref a _ => do (address, r) <- value a; Ok (LoweredPlace address r None)
    | EField a index _ =>
        do (address, r, _) <- place a;
        obtain part <- find_member (bound_layouts bs) (type_of a) index
          else [Text "no member "; Decimal (Zpos index - 1)];
        Ok (LoweredPlace (add_offset address (member_offset part)) r (member_bits part))
    | EUnaligned a _ => do (address, r, bits) <- place a; Ok (LoweredPlace address r bits)
    | EAddressOf a _ => do (address, r, _) <- place a; Ok (LoweredValue address r)
    | EUnary op a _ =>
        do (x, _) <- value a; do z <- lower_unary op (type_of a) x; Ok (LoweredValue z Anywhere)
    | EBinary op a b _ =>
        do (x, r) <- value a;
        do (y, _) <- value b;
        do z <- lower_binary (bound_layouts bs) op (type_of a) (type_of b) x y;
        let how := resolve_operator (bound_layouts bs) op (type_of a) (type_of b) in
        Ok (LoweredValue z (binary_region how r))
    | ECast a t =>
        do (x, r) <- value a;
        do z <- lower_cast (type_of a) t x;
        Ok (LoweredValue z (cast_region (type_of a) t r))
    | EConditional _ _ _ _ => Error [Text "a conditional expression is used as a value"]
    end.

  (** For a struct, union or array this is its address, as a copy needs it. *)
  Definition lower_pointer (a : expression) : result (expr * region) :=
    match held_value bs a with
    | Some x => Ok (x, Anywhere)
    | None => lowered_value (type_of a) (lower_operand a)
    end.

  Definition lower_value (a : expression) : result expr := do (x, _) <- lower_pointer a; Ok x.

  Definition lower_place (a : expression) : result (expr * region * option bit_field) :=
    lowered_place (lower_operand a).

  Definition lower_condition (e : expression) : result condition :=
    match e with
    | EBinary (OCompare r) a b _ =>
        do x <- lower_value a; do y <- lower_value b;
        Ok (lower_comparison r (class_of (type_of a)) x y)
    | _ => do x <- lower_value e; Ok (lower_truth (type_of e) x)
    end.

  Definition lower_scalar_place (a : expression) : result (format * expr * region) :=
    do (address, r, bits) <- lower_place a;
    do scalar <- checked_format (type_of a) bits;
    match scalar with Some f => Ok (f, address, r) | None => ill_typed "a scalar access" end.

  Definition lower_store (target source : expression) : result (code -> code) :=
    do (f, address, r) <- lower_scalar_place target;
    do new <- lower_value source;
    Ok (store_scalar f r address new).

  (** The accesses, and an expression for the value after them. *)
  Definition lower_volatile_load (source : expression) : result ((code -> code) * expr) :=
    do (f, address, _) <- lower_scalar_place source;
    Ok (volatile_load_carrier f address, decode_carrier f (loaded_carrier f)).

  Definition lower_volatile_store (target source : expression) : result (code -> code) :=
    do (f, address, _) <- lower_scalar_place target;
    do new <- lower_value source;
    Ok (volatile_store_scalar f address new).
End Expressions.
