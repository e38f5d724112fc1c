(** Clight's memory: separate blocks of bytes, none of which has an address. *)

From Vouch Require Export Spec.Clight.Values.

Inductive storage : Set :=
| Automatic
| Static
(** Made by the library, which may also free it. *)
| Allocated
(** A function. Its block is empty. *)
| Executable.

(** What is fixed when a block is made. *)
Record shape : Set := {
  block_size : Z;
  block_alignment : Z;
  block_storage : storage;
  read_only : bool;
  (** Offsets and lengths of the parts whose accesses are events. *)
  watched_ranges : list (Z * Z)
}.

(** A freed block keeps its shape, so that a pointer to it can still be compared with null. *)
Record object : Type := {
  shape_of : shape;
  live : bool;
  (** By offset plus one. Any other byte is [background]. *)
  written : PositiveMap.t cell;
  background : cell
}.

Record block_memory : Type := {
  objects : PositiveMap.t object;
  (** No block is used twice. *)
  next_block : block;
  (** Whatever the library remembers between calls. Nothing else reads it. *)
  library_values : list value
}.

Definition find_object (m : block_memory) (b : block) : option object :=
  PositiveMap.find b (objects m).

Definition set_object (m : block_memory) (b : block) (o : object) : block_memory :=
  {| objects := PositiveMap.add b o (objects m); next_block := next_block m;
     library_values := library_values m |}.

(** * The bytes of one block *)

Definition cell_at (o : object) (offset : Z) : cell :=
  match PositiveMap.find (Z.to_pos (offset + 1)) (written o) with
  | Some c => c
  | None => background o
  end.

Definition set_cell (o : object) (offset : Z) (c : cell) : object :=
  {| shape_of := shape_of o; live := live o; background := background o;
     written := PositiveMap.add (Z.to_pos (offset + 1)) c (written o) |}.

(** Memory is big-endian, so a list of cells runs downwards from the byte before [limit]. *)
Fixpoint cells_below (o : object) (limit : Z) (count : nat) : list cell :=
  match count with
  | O => []
  | S rest => cell_at o (limit - 1) :: cells_below o (limit - 1) rest
  end.

Fixpoint set_cells_below (o : object) (limit : Z) (cells : list cell) : object :=
  match cells with
  | [] => o
  | c :: rest => set_cells_below (set_cell o (limit - 1) c) (limit - 1) rest
  end.

Definition cell_count (cells : list cell) : Z := Z.of_nat (length cells).

Definition get_cells (o : object) (offset count : Z) : list cell :=
  cells_below o (offset + count) (Z.to_nat count).

Definition set_cells (o : object) (offset : Z) (cells : list cell) : object :=
  set_cells_below o (offset + cell_count cells) cells.

Definition accessible (o : object) (offset count : Z) : bool :=
  live o && (0 <=? offset) && (0 <=? count) && (offset + count <=? block_size (shape_of o)).

Definition watched_at (s : shape) (offset : Z) : bool :=
  existsb (fun '(start, count) => in_range start count offset) (watched_ranges s).

Definition touches_watched (s : shape) (offset count : Z) : bool :=
  existsb (fun '(start, extent) => (start <? offset + count) && (offset <? start + extent))
    (watched_ranges s).

(** * Reading and writing *)

Definition read_cells (m : block_memory) (b : block) (offset count : Z) : option (list cell) :=
  let? o := find_object m b in
  if accessible o offset count then Some (get_cells o offset count) else None.

Definition write_cells (m : block_memory) (b : block) (offset : Z) (cells : list cell)
    : option block_memory :=
  let? o := find_object m b in
  if accessible o offset (cell_count cells) && negb (read_only (shape_of o))
  then Some (set_object m b (set_cells o offset cells)) else None.

(** An access that is not volatile must keep clear of the bytes whose accesses are events. *)
Definition read_plain (m : block_memory) (address : value) (count : Z) : option (list cell) :=
  match address with
  | VPointer b offset =>
      let? o := find_object m b in
      if touches_watched (shape_of o) offset count then None else read_cells m b offset count
  | _ => None
  end.

Definition write_plain (m : block_memory) (address : value) (cells : list cell)
    : option block_memory :=
  match address with
  | VPointer b offset =>
      let? o := find_object m b in
      if touches_watched (shape_of o) offset (cell_count cells) then None
      else write_cells m b offset cells
  | _ => None
  end.

Definition load_value (m : block_memory) (f : format) (address : value) : option value :=
  let? cells := read_plain m address (format_size f) in Some (decode f cells).

Definition store_value (m : block_memory) (f : format) (address v : value) : option block_memory :=
  let? old := read_plain m address (format_size f) in
  let? cells := encode f old v in
  write_plain m address cells.

Definition overlaps_partly (a b : value) (count : Z) : bool :=
  match a, b with
  | VPointer block_a offset_a, VPointer block_b offset_b =>
      (block_a =? block_b)%positive && negb (offset_a =? offset_b)
      && (Z.abs (offset_a - offset_b) <? count)
  | _, _ => false
  end.

(** A copy keeps undefined bytes and pointers as they are. *)
Definition copy_bytes (m : block_memory) (target source : value) (count : Z)
    : option block_memory :=
  if overlaps_partly target source count then None
  else let? cells := read_plain m source count in write_plain m target cells.

(** Whether an address is a multiple of [alignment] wherever its block may lie. *)
Definition is_aligned (m : block_memory) (address : value) (alignment : Z) : bool :=
  match address with
  | VInt n => n mod alignment =? 0
  | VPointer b offset =>
      match find_object m b with
      | Some o => (block_alignment (shape_of o) mod alignment =? 0) && (offset mod alignment =? 0)
      | None => false
      end
  | _ => false
  end.

(** * Making and freeing blocks *)

Definition blank_object (s : shape) (filler : cell) : object :=
  {| shape_of := s; live := true; written := PositiveMap.empty cell; background := filler |}.

Definition plain_shape (class : storage) (count alignment : Z) : shape :=
  {| block_size := count; block_alignment := alignment; block_storage := class;
     read_only := false; watched_ranges := [] |}.

(** The new block is [next_block m]. *)
Definition allocate (m : block_memory) (o : object) : block_memory :=
  {| objects := PositiveMap.add (next_block m) o (objects m);
     next_block := Pos.succ (next_block m); library_values := library_values m |}.

Definition dead_object (s : shape) : object :=
  {| shape_of := s; live := false; written := PositiveMap.empty cell;
     background := undefined_cell |}.

Definition free (m : block_memory) (b : block) : block_memory :=
  match find_object m b with
  | Some o => set_object m b (dead_object (shape_of o))
  | None => m
  end.
