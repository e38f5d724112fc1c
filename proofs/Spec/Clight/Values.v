(** Clight's values, and how they are spelt in bytes. *)

From Vouch Require Export Spec.Clight.Layout.

(** In the semantics, [None] means that the program goes wrong. *)
Notation "'let?' x := first 'in' rest" := (match first with Some x => rest | None => None end)
  (at level 200, x pattern, first at level 200, rest at level 200).

(** Each object and each function is a block of its own. *)
Definition block : Set := positive.

(** What is known of one byte. *)
Inductive cell : Set :=
(** Only the bits in [mask] are defined. *)
| Known (mask bits : Z)
(** Byte [index] of a pointer, counting from the least significant. *)
| Fragment (b : block) (offset index : Z).

Definition undefined_cell : cell := Known 0 0.
Definition byte_cell (bits : Z) : cell := Known 0xFF (wrap8 bits).

(** Numbers are bit patterns. Narrow integers are extended to 32 bits. *)
Inductive value : Set :=
| VUndefined
| VInt (bits : Z)
| VLong (bits : Z)
| VSingle (bits : Z)
| VDouble (bits : Z)
(** It may have a 32-bit integer type as well as a pointer type. The offset wraps at 32 bits. *)
| VPointer (b : block) (offset : Z)
(** Bytes that spell no number and no pointer, least significant first. They can only be moved,
    which is all that a hand-written [memcpy] does. *)
| VRaw (cells : list cell)
(** What a [float] that is not initialised reads as. Unlike [VUndefined] it can be stored as a
    [float]: the machine can narrow only a register that holds some single. *)
| VUndefinedSingle.

Definition of_number (w : width) (n : Z) : value :=
  match w with W32 => VInt (wrap32 n) | W64 => VLong (wrap64 n) end.

Definition number_in (w : width) (v : value) : option Z :=
  match w, v with W32, VInt n | W64, VLong n => Some n | _, _ => None end.

Definition of_bool (b : bool) : value := VInt (Z.b2z b).

(** The low bits of [n] as an integer of the given type. *)
Definition of_integer (s : size) (sign : signedness) (n : Z) : value :=
  match s, sign with
  | Size1, Signed => VInt (wrap32 (signed8 n))
  | Size2, Signed => VInt (wrap32 (signed16 n))
  | Size8, _ => VLong (wrap64 n)
  | _, _ => VInt (wrap_size s n)
  end.

(** * Values as bytes

    Every list of cells has the least significant first. *)

Definition cell_of (v : value) (index : Z) : cell :=
  match v with
  | VInt n | VLong n | VDouble n => byte_cell (Z.shiftr n (8 * index))
  | VPointer b offset => Fragment b offset index
  | VRaw cells => nth (Z.to_nat index) cells undefined_cell
  | _ => undefined_cell
  end.

(** The [count] low bytes of a value. *)
Definition cells_of (v : value) (count : Z) : list cell :=
  map (fun index => cell_of v (Z.of_nat index)) (seq 0 (Z.to_nat count)).

Definition cell_mask (c : cell) : Z := match c with Known mask _ => mask | _ => 0 end.
Definition cell_bits (c : cell) : Z := match c with Known _ bits => bits | _ => 0 end.

Fixpoint gather (part : cell -> Z) (cells : list cell) : Z :=
  match cells with
  | [] => 0
  | c :: rest => Z.lor (wrap8 (part c)) (Z.shiftl (gather part rest) 8)
  end.

Definition bit_range (n shift count : Z) : Z := Z.land (Z.shiftr n shift) (Z.ones count).

(** The number in [count] bits from bit [shift] on, if they are all defined. *)
Definition known_bits (cells : list cell) (shift count : Z) : option Z :=
  if bit_range (gather cell_mask cells) shift count =? Z.ones count
  then Some (bit_range (gather cell_bits cells) shift count) else None.

Definition cell_eq_dec (a b : cell) : {a = b} + {a <> b}.
Proof. decide equality; apply Z.eq_dec || apply Pos.eq_dec. Defined.

Definition pointer_or_raw (cells : list cell) : value :=
  match cells with
  | Fragment b offset _ :: _ =>
      if list_eq_dec cell_eq_dec cells (cells_of (VPointer b offset) 4)
      then VPointer b offset else VRaw cells
  | _ => VRaw cells
  end.

(** How a scalar is kept in memory. *)
Inductive format : Set :=
| AsInteger (s : size) (sign : signedness)
| AsSingle
| AsDouble
(** [w] is the width of the value, not of the carrier. *)
| AsBitField (sign : signedness) (w : width) (field : bit_field).

Definition integer_width (s : size) : width := match s with Size8 => W64 | _ => W32 end.

Definition scalar_format (t : type) : option format :=
  match t with
  | TBool => Some (AsInteger Size1 Unsigned)
  | TInt s sign => Some (AsInteger s sign)
  | TPointer _ => Some (AsInteger Size4 Unsigned)
  | TSingle => Some AsSingle
  | TDouble => Some AsDouble
  | _ => None
  end.

Definition format_of (t : type) (bits : option bit_field) : option format :=
  match scalar_format t, bits with
  | Some (AsInteger s sign), Some field => Some (AsBitField sign (integer_width s) field)
  | whole, _ => whole
  end.

Definition format_size (f : format) : Z :=
  match f with
  | AsInteger s _ => size_bytes s
  | AsSingle => 4
  | AsDouble => 8
  | AsBitField _ _ field => carrier_size field
  end.

(** The number that a pattern of [count] bits stands for. *)
Definition extend_bits (sign : signedness) (count n : Z) : Z :=
  match sign with
  | Signed => if Z.testbit n (count - 1) then n - 2 ^ count else n
  | Unsigned => n
  end.

Definition decode (f : format) (cells : list cell) : value :=
  match f with
  | AsInteger s sign =>
      match known_bits cells 0 (8 * size_bytes s), s with
      | Some n, _ => of_integer s sign n
      | None, Size4 => pointer_or_raw cells
      | None, _ => VRaw cells
      end
  | AsSingle => match known_bits cells 0 32 with Some n => VSingle n | None => VUndefinedSingle end
  | AsDouble => match known_bits cells 0 64 with Some n => VDouble n | None => VRaw cells end
  | AsBitField sign w field =>
      match known_bits cells (field_shift field) (field_width field) with
      | Some n => of_number w (extend_bits sign (field_width field) n)
      | None => VUndefined
      end
  end.

(** The bits of [new] where [chosen] has ones, and those of [old] elsewhere. *)
Definition select_bits (chosen new old : Z) : Z := Z.lor (Z.land new chosen) (Z.ldiff old chosen).

(** Replaces the bits in [chosen], leaving all others as defined or undefined as they were. *)
Fixpoint overwrite (cells : list cell) (chosen mask bits : Z) : list cell :=
  match cells with
  | [] => []
  | c :: rest =>
      (if wrap8 chosen =? 0 then c
       else Known (wrap8 (select_bits chosen mask (cell_mask c)))
                  (wrap8 (select_bits chosen bits (cell_bits c))))
      :: overwrite rest (Z.shiftr chosen 8) (Z.shiftr mask 8) (Z.shiftr bits 8)
  end.

Definition field_mask (field : bit_field) : Z :=
  Z.shiftl (Z.ones (field_width field)) (field_shift field).

(** The bytes that a store of [v] puts in place of [old], which matters only to a bit-field. *)
Definition encode (f : format) (old : list cell) (v : value) : option (list cell) :=
  match f, v with
  | AsSingle, VSingle bits => Some (cells_of (VInt bits) 4)
  | AsSingle, VUndefinedSingle => Some (cells_of VUndefined 4)
  | AsSingle, _ => None
  | AsBitField _ _ field, (VInt n | VLong n) =>
      Some (overwrite old (field_mask field) (field_mask field) (Z.shiftl n (field_shift field)))
  | AsBitField _ _ field, _ => Some (overwrite old (field_mask field) 0 0)
  | _, _ => Some (cells_of v (format_size f))
  end.

(** * Values in variables *)

(** The sorts of value that a temporary holds, and that calls tell apart. *)
Inductive value_kind : Set := KWord | KLong | KSingle | KDouble.

Definition kind_of (t : type) : value_kind :=
  match t with TInt Size8 _ => KLong | TSingle => KSingle | TDouble => KDouble | _ => KWord end.

Definition same_kind (a b : value_kind) : bool :=
  match a, b with
  | KWord, KWord | KLong, KLong | KSingle, KSingle | KDouble, KDouble => true
  | _, _ => false
  end.

(** A value of another kind is undefined. *)
Definition as_kind (k : value_kind) (v : value) : value :=
  match k, v with
  | KWord, (VInt _ | VPointer _ _) | KLong, VLong _ | KDouble, VDouble _
  | KSingle, (VSingle _ | VUndefinedSingle) => v
  | KWord, VRaw cells => VRaw (firstn 4 cells)
  | (KLong | KDouble), VRaw cells => VRaw (firstn 8 cells)
  | _, _ => VUndefined
  end.

(** An argument or a result. *)
Definition typed_value : Set := value_kind * value.
