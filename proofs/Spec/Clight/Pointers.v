(** What a program can learn of a pointer without knowing where its block lies: only what is the
    same for every aligned place that keeps 16 bytes clear of both ends of the address space. *)

From Vouch Require Export Spec.Clight.Memory.

(** The least and the greatest address that a pointer can have, unless it is so far outside its
    block that it might wrap around. *)
Definition address_bounds (m : block_memory) (b : block) (offset : Z) : option (Z * Z) :=
  let? o := find_object m b in
  let least := wrap32 (16 + offset) in
  let greatest := least + (0x100000000 - 32 - block_size (shape_of o)) in
  if greatest <? 0x100000000 then Some (least, greatest) else None.

Definition order_with_number (m : block_memory) (b : block) (offset n : Z) : option comparison :=
  let? (least, greatest) := address_bounds m b offset in
  if n <? least then Some Gt else if greatest <? n then Some Lt else None.

(** Orders two words as unsigned numbers. Pointers into different blocks have no order. *)
Definition order_words (m : block_memory) (x y : value) : option comparison :=
  match x, y with
  | VInt a, VInt b => Some (a ?= b)
  | VPointer b offset, VInt n => order_with_number m b offset n
  | VInt n, VPointer b offset => option_map CompOpp (order_with_number m b offset n)
  | VPointer block_x offset_x, VPointer block_y offset_y =>
      let? (least_x, _) := address_bounds m block_x offset_x in
      let? (least_y, _) := address_bounds m block_y offset_y in
      if (block_x =? block_y)%positive then Some (least_x ?= least_y) else None
  | _, _ => None
  end.

Definition is_function (o : object) : bool :=
  match block_storage (shape_of o) with Executable => true | _ => false end.

(** Pointers into different blocks differ if both point at live bytes or both at functions. One
    that is just past its block might equal one to the next. *)
Definition surely_differ (x y : object) (offset_x offset_y : Z) : bool :=
  accessible x offset_x 1 && accessible y offset_y 1
  || is_function x && is_function y && (offset_x =? 0) && (offset_y =? 0).

Definition equal_words (m : block_memory) (x y : value) : option bool :=
  match x, y with
  | VPointer block_x offset_x, VPointer block_y offset_y =>
      if (block_x =? block_y)%positive then Some (wrap32 offset_x =? wrap32 offset_y)
      else
        let? object_x := find_object m block_x in
        let? object_y := find_object m block_y in
        if surely_differ object_x object_y offset_x offset_y then Some false else None
  | _, _ => let? order := order_words m x y in Some (match order with Eq => true | _ => false end)
  end.

(** Adds a number to a pointer, or to an address that is a plain number. *)
Definition offset_by (address : value) (distance : Z) : option value :=
  match address with
  | VPointer b offset => Some (VPointer b (wrap32 (offset + distance)))
  | VInt n => Some (VInt (wrap32 (n + distance)))
  | _ => None
  end.

Definition is_power_of_two (n : Z) : bool := n =? 2 ^ Z.log2 n.

(** Below this power of two, the bits of a pointer are those of its offset. *)
Definition known_alignment (m : block_memory) (b : block) : option Z :=
  let? o := find_object m b in
  let alignment := block_alignment (shape_of o) in
  if is_power_of_two alignment then Some alignment else None.

(** An operator with a pointer on the left and a number on the right. It may read or change the
    low bits that the block's alignment decides. *)
Definition pointer_with_number (m : block_memory) (op : binary_operator) (sign : signedness)
    (b : block) (offset n : Z) : option value :=
  match op with
  | OAdd => offset_by (VPointer b offset) n
  | OSubtract => offset_by (VPointer b offset) (- n)
  | _ =>
      let? alignment := known_alignment m b in
      let low := offset mod alignment in
      let with_low (bits : Z) := offset_by (VPointer b offset) (bits - low) in
      match op, sign with
      | OAnd, _ =>
          if n <? alignment then Some (VInt (Z.land low n))
          else if 0x100000000 - alignment <=? n then with_low (Z.land low (n mod alignment))
          else None
      | OOr, _ => if n <? alignment then with_low (Z.lor low n) else None
      | OXor, _ => if n <? alignment then with_low (Z.lxor low n) else None
      | ORemainder, Unsigned =>
          if (0 <? n) && (alignment mod n =? 0) then Some (VInt (offset mod n)) else None
      | ORemainder, Signed =>
          if in_range 1 0x7FFFFFFF n && (alignment mod n =? 0) && (offset mod n =? 0)
          then Some (VInt 0) else None
      | _, _ => None
      end
  end.

(** An operator on two words of which at least one is a pointer. *)
Definition pointer_operation (m : block_memory) (op : binary_operator) (sign : signedness)
    (x y : value) : option value :=
  match x, y, op with
  | VPointer b offset, VInt n, _ | VInt n, VPointer b offset, (OAdd | OAnd | OOr | OXor) =>
      pointer_with_number m op sign b offset n
  | VPointer block_x offset_x, VPointer block_y offset_y, OSubtract =>
      if (block_x =? block_y)%positive then Some (VInt (wrap32 (offset_x - offset_y))) else None
  | _, _, _ => None
  end.
