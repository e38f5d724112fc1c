(** Reads a build, and compares machine.sexp with the executable. *)

From Coq Require Import String.
From Vouch Require Export Spec.Result Spec.Sexp Spec.Image Spec.Elf Spec.Clight.Linking Spec.Bundle.Machine.
From Vouch Require Import Spec.Bundle.Source.

Record build : Type := {
  source_program : linked_program;
  machine_listing : machine_file;
  (** Where the program's own blocks lie. *)
  own_addresses : PositiveMap.t Z;
  (** Where the library's symbols lie, by [name_key]. *)
  library_addresses : PositiveMap.t Z;
  (** The library's symbols that the executable defines, and whether each is code. *)
  library_found : list (string * bool)
}.

Definition sections (b : build) : list section := own_sections (machine_listing b).
Definition own_address (b : build) (x : block) : option Z := PositiveMap.find x (own_addresses b).

Definition library_address (b : build) (name : string) : option Z :=
  PositiveMap.find (name_key name) (library_addresses b).

Definition is_own_code (b : build) (address : Z) : bool :=
  match section_at (sections b) address with
  | Some s => match kind s with Code => true | _ => false end
  | None => false
  end.

(** Starts and lengths of the program's own volatile data. *)
Definition own_watched_ranges (b : build) : list (Z * Z) :=
  flat_map (fun '(x, base) =>
      match option_map (fun '(_, g) => global_definition g) (PositiveMap.find x (linked_globals (source_program b))) with
      | Some (DefinesObject o) => map (fun '(start, count) => (base + start, count)) (volatile_ranges o)
      | _ => []
      end)
    (PositiveMap.elements (own_addresses b)).

Definition in_any (ranges : list (Z * Z)) (address : Z) : bool :=
  existsb (fun '(start, count) => in_range start count address) ranges.

(** * The bytes *)

Definition overlap (start1 length1 start2 length2 : Z) : bool :=
  Z.max start1 start2 <? Z.min (start1 + length1) (start2 + length2).

Definition page_size : Z := 4096.

Definition contains (g : segment) (s : section) : bool :=
  (virtual_address g <=? section_start s) &&
  (section_start s + section_length s <=? virtual_address g + memory_size g).

(** A loader maps whole pages, so a segment can spoil bytes beside it. *)
Definition may_touch (g : segment) (s : section) : bool :=
  let first := virtual_address g / page_size * page_size in
  let limit := (virtual_address g + memory_size g + page_size - 1) / page_size * page_size in
  overlap first (limit - first) (section_start s) (section_length s).

Definition grants (g : segment) (k : section_kind) : bool :=
  is_readable g && match k with Code => is_executable g | Constants => true | Data => is_writable g end.

Fixpoint compare_bytes (s : section) (address : Z) (bytes : string) : result unit :=
  match bytes with
  | EmptyString => Ok tt
  | String c rest =>
      require section_byte s address =? byte_value c
      else [Text "the executable differs from machine.sexp at "; Hexadecimal address];
      compare_bytes s (address + 1) rest
  end.

(** Past the bytes that the file holds, a segment is zero. *)
Definition compare_section (exe : file) (segments : list segment) (s : section) : result unit :=
  if section_length s =? 0 then Ok tt else
  explain [Text "the section at "; Hexadecimal (section_start s); Text ": "] in
  match filter (fun g => may_touch g s) segments with
  | [g] =>
      require contains g s && grants g (kind s) else [Text "no segment holds it with the rights it needs"];
      let skipped := section_start s - virtual_address g in
      let stored := Z.max 0 (Z.min (section_length s) (file_size g - skipped)) in
      require filled_length s <=? stored else [Text "the executable does not hold its bytes"];
      if stored =? 0 then Ok tt else
      do bytes <- read_bytes exe (file_offset g + skipped) stored;
      compare_bytes s (section_start s) bytes
  | [] => Error [Text "no segment holds it"]
  | _ => Error [Text "two segments share its pages"]
  end.

Fixpoint check_disjoint (pending : list section) : result unit :=
  match pending with
  | [] => Ok tt
  | s :: rest =>
      require negb (existsb (fun other => overlap (section_start s) (section_length s)
                                            (section_start other) (section_length other)) rest)
      else [Text "the section at "; Hexadecimal (section_start s); Text " overlaps another"];
      check_disjoint rest
  end.

(** * The symbols *)

Definition by_name {A : Type} (items : list (string * A)) : PositiveMap.t A :=
  fold_left (fun table '(name, value) => PositiveMap.add (name_key name) value table) items
    (PositiveMap.empty A).

Definition number_addresses (addresses : list (option Z)) : PositiveMap.t Z :=
  snd (fold_left (fun '(x, table) address =>
         (Pos.succ x, match address with Some a => PositiveMap.add x a table | None => table end))
       addresses (xH, PositiveMap.empty Z)).

Section Symbols.
  Context (p : linked_program) (m : machine_file) (own library : PositiveMap.t Z).

  Definition elsewhere (name : string) : message :=
    [Text "the executable has "; Text name; Text " at another address than machine.sexp"].

  (** Whoever calls a symbol by name reaches what the bundle says. *)
  Definition compare_symbol (s : elf_symbol) : result unit :=
    let name := symbol_name s in
    match find_symbol (exported p) name, PositiveMap.find (name_key name) library with
    | Own x, _ =>
        require match PositiveMap.find x own with Some a => a =? symbol_value s | None => false end
        else elsewhere name;
        Ok tt
    | Foreign _, Some a =>
        require a =? symbol_value s else elsewhere name;
        match type_of_symbol s, section_at (own_sections m) a with
        | SpecialSymbol, _ => Error [Text name; Text " is thread-local or chosen at run time"]
        | Untyped, _ | _, None => Ok tt
        | _, Some _ => Error [Text "the library's "; Text name; Text " lies in the program's own bytes"]
        end
    | Foreign _, None => Ok tt
    end.

  Definition is_code (segments : list segment) (s : elf_symbol) : bool :=
    match type_of_symbol s with
    | FunctionSymbol => true
    | Untyped => existsb (fun g => is_executable g && in_range (virtual_address g) (memory_size g) (symbol_value s)) segments
    | _ => false
    end.

  Definition compare_symbols (exe : file) (header : string) (segments : list segment)
      : result (list (string * bool)) :=
    let names := map fst (library_symbols m)
                 ++ map (fun '(_, (_, g)) => global_name g) (PositiveMap.elements (linked_globals p)) in
    let longest := fold_left (fun most name => Z.max most (Z.of_nat (String.length name))) names 0 in
    do symbols <- read_symbols exe header longest;
    let relevant := filter (fun s => let key := name_key (symbol_name s) in
                                     PositiveMap.mem key (exported p) || PositiveMap.mem key library) symbols in
    do _ <- check_each compare_symbol relevant;
    let defined := by_name (map (fun s => (symbol_name s, is_code segments s)) relevant) in
    let is_defined (name : string) := PositiveMap.mem (name_key name) defined in
    require is_defined "main"%string || negb (PositiveMap.mem (name_key "main") (exported p))
    else [Text "the executable has no symbol main"];
    do found <- map_result (fun '(name, address) =>
        require negb (PositiveMap.mem (name_key name) (exported p))
        else [Text name; Text " is the program's own, not the library's"];
        match PositiveMap.find (name_key name) defined with
        | Some code => Ok [(name, code)]
        | None => require address =? 0 else [Text "the executable has no symbol "; Text name]; Ok []
        end) (library_symbols m);
    Ok (List.concat found).
End Symbols.

(** Succeeds only if the executable loads machine.sexp's bytes, and has its symbols. *)
Definition load_build (exe : file) (source machine : text) : result build :=
  do source_items <- (explain [Text "source.sexp: "] in read_sexp source);
  do units <- read_source source_items;
  do p <- link units;
  do machine_items <- (explain [Text "machine.sexp: "] in read_sexp machine);
  do m <- read_machine machine_items;
  require if list_eq_dec Nat.eq_dec (map (fun u => List.length (globals u)) units)
                                    (map (@List.length _) (unit_addresses m)) then true else false
  else [Text "source.sexp and machine.sexp list different globals"];
  let own := number_addresses (List.concat (unit_addresses m)) in
  let library := by_name (library_symbols m) in
  do header <- read_header exe;
  do segments <- read_segments exe header;
  do _ <- check_disjoint (own_sections m);
  do _ <- check_each (compare_section exe segments) (own_sections m);
  do found <- compare_symbols p m own library exe header segments;
  Ok {| source_program := p; machine_listing := m; own_addresses := own; library_addresses := library;
        library_found := found |}.
