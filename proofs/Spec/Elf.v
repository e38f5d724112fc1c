(** Reads a static, 32-bit, big-endian PowerPC executable: its loadable segments and its symbols. *)

From Coq Require Import String Ascii.
From Vouch Require Import Spec.Words Spec.Result.

(** Gives the bytes at an offset and of a length, if the file has them all. *)
Definition file : Type := Z -> Z -> option string.

Definition byte_value (c : ascii) : Z := Z.of_N (N_of_ascii c).

(** The big-endian number in [count] bytes, after [skip] others. *)
Fixpoint number_from (count : nat) (bytes : string) (high : Z) : Z :=
  match count, bytes with
  | S fewer, String c rest => number_from fewer rest (256 * high + byte_value c)
  | _, _ => high
  end.

Fixpoint after (skip : nat) (bytes : string) : string :=
  match skip, bytes with S fewer, String _ rest => after fewer rest | _, _ => bytes end.

Definition field (bytes : string) (skip count : nat) : Z := number_from count (after skip bytes) 0.

(** The table's entries of [width] bytes, each as the text that starts with it, last first. *)
Definition entries (width : nat) (count : Z) (table : string) : list string :=
  fst (N.iter (Z.to_N count) (fun '(found, rest) => (rest :: found, after width rest)) ([], table)).

Record segment : Set := {
  segment_type : Z;
  file_offset : Z;
  virtual_address : Z;
  file_size : Z;
  memory_size : Z;
  segment_flags : Z
}.

Definition is_executable (s : segment) : bool := Z.testbit (segment_flags s) 0.
Definition is_writable (s : segment) : bool := Z.testbit (segment_flags s) 1.
Definition is_readable (s : segment) : bool := Z.testbit (segment_flags s) 2.

(** A loader may put the excess of any other segment over its neighbours. *)
Definition is_well_sized (s : segment) : bool :=
  (file_size s <=? memory_size s) && (virtual_address s + memory_size s <=? 0x100000000).

Inductive symbol_type : Set := Untyped | DataSymbol | FunctionSymbol | SpecialSymbol.

Record elf_symbol : Set := { symbol_name : string; symbol_value : Z; type_of_symbol : symbol_type }.

Section Reading.
  Context (exe : file).

  Definition read_bytes (offset count : Z) : result string :=
    obtain bytes <- exe offset count else [Text "the executable is cut short"]; Ok bytes.

  Definition read_header : result string :=
    do header <- read_bytes 0 52;
    require field header 0 6 =? 0x7F454C460102 else [Text "the executable is not 32-bit big-endian ELF"];
    require (field header 16 2 =? 2) && (field header 18 2 =? 20)
    else [Text "the file is not a PowerPC executable with fixed addresses"];
    require (field header 42 2 =? 32) && (field header 46 2 =? 40)
    else [Text "the executable lacks a program or section header table"];
    Ok header.

  Definition read_segment (entry : string) : segment := {|
    segment_type := field entry 0 4; file_offset := field entry 4 4;
    virtual_address := field entry 8 4; file_size := field entry 16 4;
    memory_size := field entry 20 4; segment_flags := field entry 24 4
  |}.

  (** The loadable segments. A dynamic loader could change any byte, so there must be none. *)
  Definition read_segments (header : string) : result (list segment) :=
    let count := field header 44 2 in
    do table <- read_bytes (field header 28 4) (32 * count);
    let segments := map read_segment (entries 32 count table) in
    require negb (existsb (fun s => in_range 2 2 (segment_type s)) segments)
    else [Text "the executable is dynamically linked"];
    require forallb (fun s => negb (segment_type s =? 1) || is_well_sized s) segments
    else [Text "a segment is longer in the file than in memory, or runs past the end of memory"];
    Ok (filter (fun s => (segment_type s =? 1) && (0 <? memory_size s)) segments).

  Fixpoint until_zero (bytes : string) : option string :=
    match bytes with
    | EmptyString => None
    | String c rest => if Ascii.eqb c "000" then Some EmptyString else option_map (String c) (until_zero rest)
    end.

  Section Symbols.
    (** Longer names are of no interest, and are not read. *)
    Context (longest : Z) (names_offset names_size : Z).

    (** [None] unless the entry defines a global or weak symbol. *)
    Definition read_symbol (entry : string) : result (option elf_symbol) :=
      let info := field entry 12 1 in
      if (info <? 16) || (field entry 14 2 =? 0) then Ok None else
      let start := field entry 0 4 in
      do bytes <- read_bytes (names_offset + start) (Z.min (longest + 1) (names_size - start));
      Ok (option_map (fun name => {|
        symbol_name := name; symbol_value := field entry 4 4;
        type_of_symbol :=
          match Z.land info 15 with 0 => Untyped | 1 => DataSymbol | 2 => FunctionSymbol | _ => SpecialSymbol end
      |}) (until_zero bytes)).
  End Symbols.

  Definition read_symbols (header : string) (longest : Z) : result (list elf_symbol) :=
    let count := field header 48 2 in
    do table <- read_bytes (field header 32 4) (40 * count);
    let sections := rev' (entries 40 count table) in
    match filter (fun s => field s 4 4 =? 2) sections with
    | [symbols] =>
        obtain names <- nth_error sections (Z.to_nat (Z.min count (field symbols 24 4)))
          else [Text "the symbol table has no names"];
        do bytes <- read_bytes (field symbols 16 4) (field symbols 20 4);
        do found <- map_result (read_symbol longest (field names 16 4) (field names 20 4))
                      (entries 16 (field symbols 20 4 / 16) bytes);
        Ok (flat_map (fun s => match s with Some symbol => [symbol] | None => [] end) found)
    | _ => Error [Text "the executable needs one symbol table; was it stripped?"]
    end.
End Reading.
