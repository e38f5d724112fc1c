(** Evaluating Clight's expressions, which have no effects. *)

From Vouch Require Export Spec.Clight.Operators.

(** What the names in an expression stand for. It is fixed during a call. *)
Record environment : Type := {
  unit_layouts : layouts;
  global_address : positive -> option value;
  local_blocks : PositiveMap.t block
}.

Definition temporaries : Type := PositiveMap.t value.

Definition temp_value (temps : temporaries) (temp : positive) : value :=
  match PositiveMap.find temp temps with Some v => v | None => VUndefined end.

(** What an lvalue designates. *)
Record place : Set := {
  place_address : value;
  place_bits : option bit_field;
  needs_alignment : bool
}.

Definition place_at (address : value) : place :=
  {| place_address := address; place_bits := None; needs_alignment := true |}.

(** A scalar is aligned to its size. *)
Definition well_aligned (m : block_memory) (f : format) (p : place) : bool :=
  match place_bits p with
  | None => negb (needs_alignment p) || is_aligned m (place_address p) (format_size f)
  | Some _ => true
  end.

(** A scalar is loaded; anything else stands for its address. *)
Definition read_place (m : block_memory) (t : type) (p : place) : option value :=
  match format_of t (place_bits p) with
  | Some f => if well_aligned m f p then load_value m f (place_address p) else None
  | None => Some (place_address p)
  end.

(** Stores a scalar, or copies anything else from the address [v]. *)
Definition write_place (known : layouts) (m : block_memory) (t : type) (p : place) (v : value)
    : option block_memory :=
  match format_of t (place_bits p) with
  | Some f => if well_aligned m f p then store_value m f (place_address p) v else None
  | None => copy_bytes m (place_address p) v (size_of known t)
  end.

Inductive operand : Set := Rvalue (v : value) | Lvalue (p : place).

Definition operand_value (m : block_memory) (t : type) (result : option operand) : option value :=
  match result with
  | Some (Rvalue v) => Some v
  | Some (Lvalue p) => read_place m t p
  | None => None
  end.

Definition operand_place (result : option operand) : option place :=
  match result with Some (Lvalue p) => Some p | _ => None end.

Section Evaluation.
  Context (names : environment) (temps : temporaries) (m : block_memory).

  Fixpoint evaluate (e : expression) : option operand :=
    let value_of (a : expression) := operand_value m (type_of a) (evaluate a) in
    let place_of (a : expression) := operand_place (evaluate a) in
    let truth_of (a : expression) := let? v := value_of a in truth m (type_of a) v in
    match e with
    | EConstant bits t => Some (Rvalue (constant t bits))
    | ETemp temp _ => Some (Rvalue (temp_value temps temp))
    | ELocal x _ =>
        let? b := PositiveMap.find x (local_blocks names) in Some (Lvalue (place_at (VPointer b 0)))
    | EGlobal x _ => let? address := global_address names x in Some (Lvalue (place_at address))
    | EDeref a _ => let? address := value_of a in Some (Lvalue (place_at address))
    | EField a index _ =>
        let? whole := place_of a in
        let? part := find_member (unit_layouts names) (type_of a) index in
        let? address := offset_by (place_address whole) (member_offset part) in
        Some (Lvalue {| place_address := address; place_bits := member_bits part;
                        needs_alignment := needs_alignment whole |})
    | EUnaligned a _ =>
        let? p := place_of a in
        Some (Lvalue {| place_address := place_address p; place_bits := place_bits p;
                        needs_alignment := false |})
    | EAddressOf a _ => let? p := place_of a in Some (Rvalue (place_address p))
    | EUnary op a _ => let? v := value_of a in option_map Rvalue (unary_operation m op (type_of a) v)
    | EBinary op a b _ =>
        let? x := value_of a in
        let? y := value_of b in
        option_map Rvalue (binary_operation (unit_layouts names) m op (type_of a) (type_of b) x y)
    | ECast a t => let? v := value_of a in option_map Rvalue (cast m (type_of a) t v)
    | EConditional condition yes no _ =>
        let? chosen := truth_of condition in
        let? result := if chosen then truth_of yes else truth_of no in
        Some (Rvalue (of_bool result))
    end.

  Definition value_of (a : expression) : option value := operand_value m (type_of a) (evaluate a).

  Definition place_of (a : expression) : option place := operand_place (evaluate a).

  Definition truth_of (a : expression) : option bool :=
    let? v := value_of a in truth m (type_of a) v.

  (** A [float] argument may have to be stored on the stack, so it must be storable. *)
  Definition argument_of (a : expression) : option typed_value :=
    let? v := value_of a in
    match kind_of (type_of a), as_kind (kind_of (type_of a)) v with
    | KSingle, VUndefined => None
    | k, passed => Some (k, passed)
    end.

  Fixpoint arguments_of (pending : list expression) : option (list typed_value) :=
    match pending with
    | [] => Some []
    | a :: rest =>
        let? first := argument_of a in let? others := arguments_of rest in Some (first :: others)
    end.
End Evaluation.
