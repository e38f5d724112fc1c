(** [malloc] and its kin. Each allocation is a block of its own. *)

From Coq Require Import String.
From Vouch Require Export Theory.Library.Basics.

Definition heap_alignment : Z := 16.

(** Only a request that no 32-bit machine could meet fails. *)
Definition is_too_large (count : Z) : bool := 0x7FFFFFFF <? count.

Definition give_block (count alignment : Z) (filler : cell) (cells : list cell) (m : block_memory)
    : dialogue call_outcome :=
  if is_too_large count then give null m
  else
    let '(address, after) :=
      add_block (plain_shape Allocated count (Z.max heap_alignment alignment)) filler cells m in
    give address after.

(** The block and its size, if the address is the start of a live allocation. *)
Definition allocation_at (m : block_memory) (address : value) : option (block * Z) :=
  match address with
  | VPointer b 0 =>
      let? o := find_object m b in
      match block_storage (shape_of o), live o with
      | Allocated, true => Some (b, block_size (shape_of o))
      | _, _ => None
      end
  | _ => None
  end.

Definition malloc : library_function :=
  with_word (fun count => perform (give_block count 1 undefined_cell [])).

Definition calloc : library_function :=
  with_word (fun count => with_word (fun each => perform (give_block (count * each) 1 (byte_cell 0) []))).

Definition aligned_alloc : library_function :=
  with_word (fun alignment => with_word (fun count =>
    perform (if is_power_of_two alignment then give_block count alignment undefined_cell [] else give null))).

Definition release : library_function :=
  with_value (fun address => perform (fun m =>
    match address with
    | VInt 0 => give VUndefined m
    | _ => need (b, _) := allocation_at m address in give VUndefined (free m b)
    end)).

(** It always moves the block. As in glibc, a size of zero frees it. *)
Definition realloc : library_function :=
  with_value (fun address => with_word (fun count => perform (fun m =>
    match address with
    | VInt 0 => give_block count 1 undefined_cell [] m
    | _ =>
        need (b, old_count) := allocation_at m address in
        need kept := read_plain m address (Z.min count old_count) in
        if count =? 0 then give null (free m b)
        else if is_too_large count then give null m
        else give_block count 1 undefined_cell kept (free m b)
    end))).

Definition give_copy (text : bytes) : block_memory -> dialogue call_outcome :=
  give_block (byte_count text + 1) 1 (byte_cell 0) (cells_of_bytes text).

Definition strndup : library_function :=
  with_value (fun source => with_word (fun count => perform (fun m =>
    need text := read_prefix m source count in give_copy text m))).

Definition heap_functions : function_table :=
  [("malloc", malloc); ("calloc", calloc); ("aligned_alloc", aligned_alloc); ("realloc", realloc);
   ("free", release); ("strdup", with_string (fun _ text => perform (give_copy text)));
   ("strndup", strndup)]%string.
