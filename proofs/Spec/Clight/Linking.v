(** Linking translation units into a program, and the memory that it starts with.

    No tree is renamed: a definition keeps the scope of its unit. The units' globals are numbered
    straight through, and a definition's number is its block. *)

From Coq Require Import String Ascii.
From Vouch Require Import Spec.Result.
From Vouch Require Export Spec.Clight.Pointers.

(** What a unit's global refers to: a block of the program, or a name that no unit defines. *)
Inductive reference : Set := Own (b : block) | Foreign (name : string).

Record scope : Type := { scope_layouts : layouts; references : PositiveMap.t reference }.

(** The bits of a name. Different names have different keys. *)
Fixpoint name_key (name : string) : positive :=
  match name with
  | EmptyString => xH
  | String (Ascii b0 b1 b2 b3 b4 b5 b6 b7) rest =>
      fold_right (fun (bit : bool) key => if bit then xI key else xO key) (name_key rest)
        [b0; b1; b2; b3; b4; b5; b6; b7]
  end.

(** For each exported name, the block of its definition and whether that is weak. *)
Definition symbol_table : Type := PositiveMap.t (block * bool).

Record linked_program : Type := {
  (** One for each unit, in order. *)
  scopes : list scope;
  (** Every global with its unit's scope. Those that are [Declared] have no block. *)
  linked_globals : PositiveMap.t (scope * global);
  exported : symbol_table;
  (** This block and later ones are not the program's own. *)
  first_host_block : block
}.

(** A strong definition beats a weak one, and an earlier weak one a later. *)
Fixpoint export_globals (b : block) (pending : list global) (table : symbol_table)
    : result symbol_table :=
  match pending with
  | [] => Ok table
  | g :: rest =>
      let key := name_key (global_name g) in
      let with_entry (weak : bool) :=
        export_globals (Pos.succ b) rest (PositiveMap.add key (b, weak) table) in
      match global_definition g, global_linkage g, PositiveMap.find key table with
      | Declared, _, _ | _, Internal, _ | _, Weak, Some _ => export_globals (Pos.succ b) rest table
      | _, Weak, None => with_entry true
      | _, External, (None | Some (_, true)) => with_entry false
      | _, External, Some (_, false) => Error [Text (global_name g); Text " is defined twice"]
      end
  end.

Definition find_symbol (table : symbol_table) (name : string) : reference :=
  match PositiveMap.find (name_key name) table with
  | Some (b, _) => Own b
  | None => Foreign name
  end.

Fixpoint resolve_globals (table : symbol_table) (b : block) (pending : list global)
    : list reference :=
  match pending with
  | [] => []
  | g :: rest =>
      match global_linkage g with Internal => Own b | _ => find_symbol table (global_name g) end
      :: resolve_globals table (Pos.succ b) rest
  end.

Fixpoint link_units (pending : list translation_unit) (done : linked_program) : linked_program :=
  match pending with
  | [] => done
  | u :: rest =>
      let first := first_host_block done in
      let s := {| scope_layouts := layouts_of u;
                  references := numbered (resolve_globals (exported done) first (globals u)) |} in
      link_units rest
        {| scopes := scopes done ++ [s];
           linked_globals := add_numbered first (map (pair s) (globals u)) (linked_globals done);
           exported := exported done;
           first_host_block := fold_left (fun b _ => Pos.succ b) (globals u) first |}
  end.

Definition link (units : list translation_unit) : result linked_program :=
  do table <- export_globals 1%positive (flat_map globals units) (PositiveMap.empty _);
  Ok (link_units units {| scopes := []; linked_globals := PositiveMap.empty _; exported := table;
                          first_host_block := 1%positive |}).

Definition find_procedure (p : linked_program) (b : block) : option (scope * procedure) :=
  let? (s, g) := PositiveMap.find b (linked_globals p) in
  match global_definition g with DefinesProcedure f => Some (s, f) | _ => None end.

Section Host.
  (** The address of each name that no unit defines: a pointer into one of the host's blocks, or
      null for a weak symbol that is missing. *)
  Context (host_address : string -> value).

  Definition reference_address (r : reference) : value :=
    match r with Own b => VPointer b 0 | Foreign name => host_address name end.

  Definition scope_address (s : scope) (x : positive) : option value :=
    option_map reference_address (PositiveMap.find x (references s)).

  Definition initializer_size (run : initializer) : Z :=
    match run with
    | IBytes bytes => Z.of_nat (List.length bytes)
    | IZeros count => count
    | IAddress _ _ => 4
    end.

  Definition object_size (o : static_object) : Z :=
    fold_left (fun total run => total + initializer_size run) (initializers o) 0.

  (** Zeros need no cells: they are the background. *)
  Definition initializer_cells (s : scope) (run : initializer) : list cell :=
    match run with
    | IBytes bytes => rev' (map byte_cell bytes)
    | IZeros _ => []
    | IAddress x offset =>
        match (let? address := scope_address s x in offset_by address offset) with
        | Some v => cells_of v 4
        | None => cells_of VUndefined 4
        end
    end.

  Fixpoint initialize (s : scope) (runs : list initializer) (offset : Z) (o : object) : object :=
    match runs with
    | [] => o
    | run :: rest =>
        initialize s rest (offset + initializer_size run)
          (set_cells o offset (initializer_cells s run))
    end.

  Definition static_shape (g : global) (o : static_object) : shape :=
    {| block_size := object_size o; block_alignment := global_alignment g; block_storage := Static;
       read_only := is_constant o; watched_ranges := volatile_ranges o |}.

  Definition function_object : object := blank_object (plain_shape Executable 0 4) undefined_cell.

  Definition initial_object (s : scope) (g : global) : option object :=
    match global_definition g with
    | Declared => None
    | DefinesProcedure _ => Some function_object
    | DefinesObject o =>
        Some (initialize s (initializers o) 0 (blank_object (static_shape g o) (byte_cell 0)))
    end.

  (** The program's own blocks are as their initialisers say. The host's, which hold the library's
      data and the arguments of [main], may be anything. *)
  Definition is_initial (p : linked_program) (m : block_memory) : Prop :=
    (first_host_block p <= next_block m)%positive /\
    forall b s g o, PositiveMap.find b (linked_globals p) = Some (s, g) ->
      initial_object s g = Some o -> find_object m b = Some o.

  (** Adds the program's own blocks to the host's. *)
  Definition initial_memory (p : linked_program) (host : block_memory) : block_memory :=
    PositiveMap.fold
      (fun b '(s, g) m => match initial_object s g with Some o => set_object m b o | None => m end)
      (linked_globals p)
      {| objects := objects host; next_block := Pos.max (first_host_block p) (next_block host);
         library_values := library_values host |}.
End Host.
