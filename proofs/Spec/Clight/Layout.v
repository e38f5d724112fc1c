(** Sizes of types and places of members, as the PowerPC ABI lays them out. *)

From Vouch Require Export Spec.Clight.Syntax.

(** A bit-field lies in its carrier, a run of bytes that is read as one big-endian number. *)
Record bit_field : Set := {
  carrier_size : Z;
  (** The number of less significant bits in the carrier. *)
  field_shift : Z;
  field_width : Z
}.

(** The offset of a bit-field is that of its carrier. *)
Record member_layout : Set := { member_offset : Z; member_bits : option bit_field }.

Record layout : Type := { layout_size : Z; layout_members : PositiveMap.t member_layout }.

(** The layouts of a unit's composites. *)
Definition layouts : Type := PositiveMap.t layout.

(** In bytes. As in GNU C, it is 1 for [void] and for functions. *)
Fixpoint size_of (known : layouts) (t : type) : Z :=
  match t with
  | TVoid | TBool | TFunction _ _ _ => 1
  | TInt s _ => size_bytes s
  | TSingle | TPointer _ => 4
  | TDouble => 8
  | TArray element count => size_of known element * count
  | TComposite id => match PositiveMap.find id known with Some l => layout_size l | None => 0 end
  end.

Definition round_up (n multiple : Z) : Z := (n + multiple - 1) / multiple * multiple.

(** Places a member whose type has [bytes] bytes at or after the bit [free], and gives the first
    bit after it. A bit-field that is not packed never crosses a multiple of its type's size. *)
Definition place_member (free bytes : Z) (how : member_placement) : member_layout * Z :=
  let field (start position carrier count : Z) :=
    ({| member_offset := (start - position) / 8;
        member_bits := Some {| carrier_size := carrier;
                               field_shift := 8 * carrier - position - count;
                               field_width := count |} |},
     start + count) in
  match how with
  | Whole alignment =>
      let start := round_up free (8 * alignment) in
      ({| member_offset := start / 8; member_bits := None |}, start + 8 * bytes)
  | Bits count =>
      let fits := (0 <? count) && (free mod (8 * bytes) + count <=? 8 * bytes) in
      let start := if fits then free else round_up free (8 * bytes) in
      field start (start mod (8 * bytes)) bytes count
  | PackedBits count => field free (free mod 8) ((free mod 8 + count + 7) / 8) count
  end.

(** Gives the members' places and the number of bits in use. *)
Fixpoint place_members (known : layouts) (union : bool) (used : Z) (pending : list member)
    : list member_layout * Z :=
  match pending with
  | [] => ([], used)
  | first :: rest =>
      let '(place, after) :=
        place_member (if union then 0 else used) (size_of known (member_type first))
          (member_placed first) in
      let '(places, total) := place_members known union (Z.max used after) rest in
      (place :: places, total)
  end.

Definition layout_of (known : layouts) (c : composite) : layout :=
  let '(places, bits) := place_members known (is_union c) 0 (members c) in
  {| layout_size := round_up ((bits + 7) / 8) (composite_alignment c);
     layout_members := numbered places |}.

Fixpoint add_layouts (id : positive) (pending : list composite) (known : layouts) : layouts :=
  match pending with
  | [] => known
  | c :: rest => add_layouts (Pos.succ id) rest (PositiveMap.add id (layout_of known c) known)
  end.

Definition layouts_of (u : translation_unit) : layouts :=
  add_layouts 1 (composites u) (PositiveMap.empty layout).

Definition find_member (known : layouts) (t : type) (index : positive) : option member_layout :=
  match t with
  | TComposite id =>
      match PositiveMap.find id known with
      | Some l => PositiveMap.find index (layout_members l)
      | None => None
      end
  | _ => None
  end.

(** What a pointer points to. An array counts as a pointer to its first element. *)
Definition pointee (t : type) : option type :=
  match t with TPointer target | TArray target _ => Some target | _ => None end.
