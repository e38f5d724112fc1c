(** A host for the interpreter: the library, its data, and the arguments of [main]. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Spec.Bundle.Source.
From Vouch Require Export Theory.Library.Heap Theory.Library.Streams.

Definition all_functions (given : numerics) : function_table :=
  stream_functions given ++ string_functions ++ heap_functions ++ number_functions given.

Definition look_up {A : Type} (table : list (string * A)) (name : string) : option A :=
  option_map snd (find (fun '(key, _) => String.eqb key name) table).

Definition library_of (functions : function_table) : runnable_library :=
  fun name _ arguments m => need f := look_up functions name in f arguments m.

(** * The host's blocks *)

Definition static_data (cells : list cell) (m : block_memory) : value * block_memory :=
  add_block (plain_shape Static (cell_count cells) 4) undefined_cell cells m.

(** What [errno_address] and [classes_address] find. *)
Definition library_memory (first : block) : block_memory :=
  let empty := {| objects := PositiveMap.empty object; next_block := first; library_values := [] |} in
  let '(errno, with_errno) := static_data (cells_of (VInt 0) 4) empty in
  let '(_, with_table) := static_data (cells_of_bytes class_table) with_errno in
  let '(classes, m) := static_data (cells_of (VPointer (next_block with_errno) 256) 4) with_table in
  {| objects := objects m; next_block := next_block m; library_values := [errno; classes] |}.

Definition add_arguments (arguments : list bytes) (m : block_memory) : list typed_value * block_memory :=
  let '(pointers, with_strings) :=
    fold_left (fun '(earlier, before) text =>
                 let '(address, after) := static_data (cells_of_bytes (text ++ [0])) before in
                 (cells_of address 4 ++ earlier, after))
      arguments ([], m) in
  let '(vector, with_vector) := static_data (cells_of null 4 ++ pointers) with_strings in
  let '(variables, after) := static_data (cells_of null 4) with_vector in
  (map (pair KWord) [VInt (Z.of_nat (List.length arguments)); vector; variables], after).

(** The names that no unit defines, each with its block. A weak one that the library lacks has none. *)
Definition add_imports (functions : function_table) (p : linked_program) (m : block_memory)
    : list (string * block) * block_memory :=
  let streams := [("stdin", standard_input); ("stdout", standard_output); ("stderr", standard_error)]%string in
  PositiveMap.fold
    (fun _ '(_, g) '(imports, before) =>
       let name := global_name g in
       let with_name := (name, next_block before) :: imports in
       match global_definition g, find_symbol (exported p) name, look_up imports name with
       | Declared, Foreign _, None =>
           match look_up streams name, look_up functions name, global_linkage g with
           | Some stream, _, _ => (with_name, snd (static_data (cells_of (VInt stream) 4) before))
           | None, None, Weak => (imports, before)
           | None, _, _ => (with_name, allocate before function_object)
           end
       | _, _, _ => (imports, before)
       end)
    (linked_globals p) ([], m).

(** A made-up link map, for the addresses that volatile accesses show. *)
Definition link_map (m : block_memory) : PositiveMap.t Z :=
  snd (PositiveMap.fold
         (fun b o '(unused, places) =>
            let base := round_up unused (block_alignment (shape_of o)) in
            (base + block_size (shape_of o) + 1, PositiveMap.add b base places))
         (objects m) (0x10000000, PositiveMap.empty Z)).

Definition import_address (imports : list (string * block)) (name : string) : value :=
  match look_up imports name with Some b => VPointer b 0 | None => null end.

Definition host_of (library : runnable_library) (imports : list (string * block)) (places : PositiveMap.t Z)
    : host :=
  {| host_address := import_address imports;
     host_function b := option_map fst (find (fun '(_, imported) => (imported =? b)%positive) imports);
     host_library name as_variadic arguments m := concludes (library name as_variadic arguments m);
     static_address b := PositiveMap.find b places;
     is_device _ := false |}.

(** All that [run] needs but fuel and a world. *)
Record session : Type := {
  session_program : linked_program;
  session_host : host;
  session_library : runnable_library;
  session_start : configuration
}.

Definition start_session (functions : function_table) (p : linked_program) (arguments : list bytes)
    : option session :=
  let '(passed, with_arguments) := add_arguments arguments (library_memory (first_host_block p)) in
  let '(imports, host_memory) := add_imports functions p with_arguments in
  let m := initial_memory (import_address imports) p host_memory in
  let? start := call_main p passed m in
  Some {| session_program := p; session_host := host_of (library_of functions) imports (link_map m);
          session_library := library_of functions; session_start := start |}.

Definition load_session (functions : function_table) (source : text) (arguments : list bytes) : result session :=
  do items <- read_sexp source;
  do units <- read_source items;
  do p <- link units;
  obtain s <- start_session functions p arguments else [Text "no unit defines main"];
  Ok s.

Definition run_session (s : session) (w : world) (fuel : nat) : run_result :=
  run (session_host s) (session_library s) (session_program s) w fuel (session_start s).
