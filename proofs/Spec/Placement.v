(** When the machine's words and bytes represent Clight's values and blocks. *)

From Vouch Require Export Spec.Floats Spec.ByteMemory Spec.Clight.Pointers Spec.Clight.Arguments.

(** Where blocks lie. A block that nothing at run time points to needs no place. *)
Definition placement : Type := block -> option Z.

(** Blocks never move, and keep their address when freed. *)
Definition extends (earlier later : placement) : Prop :=
  forall b base, earlier b = Some base -> later b = Some base.

Definition byte_of (word index : Z) : Z := wrap8 (Z.shiftr word (8 * index)).

Section Placement.
  Context (p : placement).

  Definition cell_matches (c : cell) (byte : Z) : Prop :=
    match c with
    | Known mask bits => Z.land byte mask = Z.land bits mask
    | Fragment b offset index =>
        exists base, p b = Some base /\ byte = byte_of (wrap32 (base + offset)) index
    end.

  (** The cells are the low bytes of the word. *)
  Fixpoint cells_match (cells : list cell) (word : Z) : Prop :=
    match cells with
    | [] => True
    | c :: rest => cell_matches c (wrap8 word) /\ cells_match rest (Z.shiftr word 8)
    end.

  (** A register holds a single as the double of the same value. *)
  Definition matches (v : value) (word : Z) : Prop :=
    match v with
    | VUndefined => True
    | VInt n => word = n /\ 0 <= n < 0x100000000
    | VLong n | VDouble n => word = n /\ 0 <= n < 0x10000000000000000
    | VSingle n => word = widen n /\ 0 <= n < 0x100000000
    | VPointer b offset => exists base, p b = Some base /\ word = wrap32 (base + offset)
    | VRaw cells => cells_match cells word
    | VUndefinedSingle => exists n, word = widen n
    end.

  (** * Calls *)

  Section Registers.
    (** The general and floating registers by number, and the stack's words by byte offset. *)
    Context (general floating stack : Z -> Z).

    Definition argument_word (k : value_kind) (l : location) : Z :=
      match l, k with
      | InRegister n, _ => general n
      | InPair n, _ => pair_words (general n) (general (n + 1))
      | InFloatRegister n, _ => floating n
      | OnStack offset, KWord => stack offset
      | OnStack offset, KSingle => widen (stack offset)
      | OnStack offset, _ => pair_words (stack offset) (stack (offset + 4))
      end.

    Definition arguments_match (arguments : list typed_value) : Prop :=
      Forall2 (fun argument l => matches (snd argument) (argument_word (fst argument) l))
        arguments (locations (map fst arguments)).

    (** A result lies where a first argument of its kind would. *)
    Definition result_word (k : value_kind) : Z :=
      match k with
      | KWord => general 3
      | KLong => pair_words (general 3) (general 4)
      | KSingle | KDouble => floating 1
      end.

    Definition result_matches (result : typed_value) : Prop :=
      matches (snd result) (result_word (fst result)).
  End Registers.

  (** * Memory *)

  (** [watched] tells at which addresses the machine's accesses are events. *)
  Context (watched : Z -> bool).

  (** This holds of a block even when it is freed. *)
  Definition fits_at (s : shape) (base : Z) : Prop :=
    16 <= base /\ 0 <= block_size s /\ base + block_size s <= 0xFFFFFFF0 /\
    base mod block_alignment s = 0.

  Record byte_represents (m : memory) (o : object) (offset address : Z) : Prop := {
    byte_readable : readable m address = true;
    byte_writable : read_only (shape_of o) = false -> writable m address = true;
    byte_watched : watched address = watched_at (shape_of o) offset;
    byte_matches : cell_matches (cell_at o offset) (byte_at m address)
  }.

  Definition occupies (o : object) (base address : Z) : Prop :=
    live o = true /\ base <= address < base + block_size (shape_of o).

  Definition block_represents (m : memory) (o : object) (base : Z) : Prop :=
    fits_at (shape_of o) base /\
    forall address, occupies o base address -> byte_represents m o (address - base) address.

  (** Two blocks share no live byte, and two functions do not share an address. *)
  Definition apart (x : object) (base_x : Z) (y : object) (base_y : Z) : Prop :=
    (forall address, occupies x base_x address -> occupies y base_y address -> False) /\
    (is_function x = true -> is_function y = true -> base_x <> base_y).

  Record represents (blocks : block_memory) (m : memory) : Prop := {
    placed_blocks : forall b base, p b = Some base ->
      (b < next_block blocks)%positive /\
      exists o, find_object blocks b = Some o /\ block_represents m o base;
    placed_apart : forall a b x y base_x base_y, a <> b ->
      p a = Some base_x -> find_object blocks a = Some x ->
      p b = Some base_y -> find_object blocks b = Some y ->
      apart x base_x y base_y
  }.
End Placement.
