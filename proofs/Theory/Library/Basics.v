(** What the functions of the interpreter's C library share: arguments, results, and strings in
    memory. A function goes wrong on an argument that it may not use, as a statement would. *)

From Coq Require Import String Ascii.
From Vouch Require Export Theory.Interpreter.Run.

Definition bytes : Set := list Z.

Definition byte_count (text : bytes) : Z := Z.of_nat (List.length text).

Definition code (c : ascii) : Z := Z.of_N (N_of_ascii c).

Definition bytes_of (text : string) : bytes := map code (list_ascii_of_string text).

Definition is_among (set : bytes) (c : Z) : bool := existsb (Z.eqb c) set.

Definition library_function : Type := list typed_value -> block_memory -> dialogue call_outcome.

Definition function_table : Type := list (string * library_function).

(** * Taking arguments. Further ones do no harm. *)

Definition with_value (rest : value -> library_function) : library_function :=
  fun arguments => match arguments with (KWord, v) :: others => rest v others | _ => fun _ => Fails end.

Definition with_number (k : value_kind) (rest : Z -> library_function) : library_function :=
  fun arguments =>
    match k, arguments with
    | KWord, (KWord, VInt n) :: others | KLong, (KLong, VLong n) :: others
    | KSingle, (KSingle, VSingle n) :: others | KDouble, (KDouble, VDouble n) :: others => rest n others
    | _, _ => fun _ => Fails
    end.

Definition with_word : (Z -> library_function) -> library_function := with_number KWord.

Definition perform (action : block_memory -> dialogue call_outcome) : library_function := fun _ => action.

(** * Giving results *)

Definition null : value := VInt 0.

Definition give (v : value) (m : block_memory) : dialogue call_outcome := Done (CallReturns (KWord, v) m).

Definition give_integer (w : width) (n : Z) (m : block_memory) : dialogue call_outcome :=
  Done (CallReturns (match w with W32 => KWord | W64 => KLong end, of_number w n) m).

Definition give_int : Z -> block_memory -> dialogue call_outcome := give_integer W32.

Definition give_inside (address : value) (index : option Z) (m : block_memory) : dialogue call_outcome :=
  match index with
  | Some distance => need found := offset_by address distance in give found m
  | None => give null m
  end.

(** * Memory *)

Definition byte_format : format := AsInteger Size1 Unsigned.
Definition word_format : format := AsInteger Size4 Unsigned.

Definition load_at (m : block_memory) (f : format) (address : value) (distance : Z) : option value :=
  let? moved := offset_by address distance in load_value m f moved.

Definition store_at (m : block_memory) (f : format) (address : value) (distance : Z) (v : value)
    : option block_memory :=
  let? moved := offset_by address distance in store_value m f moved v.

Definition load_byte (m : block_memory) (address : value) (distance : Z) : option Z :=
  let? v := load_at m byte_format address distance in number_in W32 v.

(** More than the number of bytes that can be read from [address] on. *)
Definition beyond_block (m : block_memory) (address : value) : Z :=
  match address with
  | VPointer b _ => match find_object m b with Some o => block_size (shape_of o) + 1 | None => 1 end
  | _ => 1
  end.

(** Reads at most [limit] bytes, and none from the first that [stops] on. *)
Definition read_until (stops : Z -> bool) (m : block_memory) (address : value) (limit : Z)
    : option bytes :=
  (fix scan (remaining : nat) (index : Z) (seen : bytes) : option bytes :=
     match remaining with
     | O => Some (rev' seen)
     | S fewer =>
         let? c := load_byte m address index in
         if stops c then Some (rev' seen) else scan fewer (index + 1) (c :: seen)
     end) (Z.to_nat limit) 0 [].

Definition read_bytes : block_memory -> value -> Z -> option bytes := read_until (fun _ => false).

Definition read_prefix : block_memory -> value -> Z -> option bytes := read_until (Z.eqb 0).

Definition read_string (m : block_memory) (address : value) : option bytes :=
  read_prefix m address (beyond_block m address).

Definition with_string (rest : value -> bytes -> library_function) : library_function :=
  with_value (fun address arguments m => need text := read_string m address in rest address text arguments m).

Definition cells_of_bytes (text : bytes) : list cell := fold_left (fun cells c => byte_cell c :: cells) text [].

Definition write_bytes (m : block_memory) (address : value) (text : bytes) : option block_memory :=
  match text with [] => Some m | _ => write_plain m address (cells_of_bytes text) end.

(** Writes [count] copies of a byte, without building a list that no block could hold. *)
Definition fill (m : block_memory) (address : value) (c count : Z) : option block_memory :=
  if count <? beyond_block m address then write_bytes m address (Z.iter count (cons c) []) else None.

(** Makes a block that starts with [cells], and gives its address. *)
Definition add_block (s : shape) (filler : cell) (cells : list cell) (m : block_memory)
    : value * block_memory :=
  (VPointer (next_block m) 0, allocate m (set_cells (blank_object s filler) 0 cells)).

(** The library remembers two addresses: that of [errno], and that of the pointer to the table of
    character classes. *)
Definition errno_address (m : block_memory) : value := nth 0 (library_values m) VUndefined.
Definition classes_address (m : block_memory) : value := nth 1 (library_values m) VUndefined.

Definition set_errno (m : block_memory) (number : Z) : option block_memory :=
  store_value m word_format (errno_address m) (VInt number).
