(** The checker: from an executable and the three files of its bundle to a verdict. *)

From Coq Require Import String.
From Vouch Require Import Spec.Loader Spec.Clight.AddressTaken Spec.Bundle.Items Checker.Flat.Reader Checker.View
  Checker.Data Checker.Functions.
From Vouch Require Checker.Lowering.Sites Checker.Lifting.Check Checker.Stack.

(** * Finding each function's evidence *)

Definition read_function (addresses : symbols) (first : block) (s : sexp) : result (block * evidence) :=
  do items <- as_form "function" s;
  match items with
  | Number index :: rest =>
      Ok (Z.to_pos (Zpos first + index), {| unit_symbols := addresses; evidence_items := rest |})
  | _ => expected "a function's number"
  end.

(** [lengths] says how many globals each unit has. *)
Fixpoint index_evidence (first : block) (lengths : list Z) (units : list sexp)
    (table : PositiveMap.t evidence) : result (PositiveMap.t evidence) :=
  match lengths, units with
  | [], [] => Ok table
  | globals :: more_lengths, u :: more_units =>
      do items <- as_form "unit" u;
      obtain head <- hd_error items else [Text "a unit lacks its addresses"];
      do listed <- as_each read_address head;
      let known := number_addresses listed in
      do functions <- read_each (read_function (fun n => PositiveMap.find (address_key n) known) first) (tl items);
      index_evidence (Z.to_pos (Zpos first + globals)) more_lengths more_units
        (fold_left (fun all '(x, found) => PositiveMap.add x found all) functions table)
  | _, _ => Error [Text "it does not have one entry for each unit"]
  end.

Definition read_certificate (b : build) (certificate : text) : result (PositiveMap.t evidence) :=
  explain [Text "certificate.sexp: "] in
  do whole <- read_sexp certificate;
  do units <- as_file "certificate" whole;
  index_evidence 1%positive (map count (unit_addresses (machine_listing b))) units (PositiveMap.empty _).

(** * Checking the functions *)

Record own_function : Type := {
  function_block : block;
  function_name : string;
  function_address : Z;
  function_scope : scope;
  function_source : procedure
}.

(** The functions that are in the executable. *)
Definition own_functions (b : build) : list own_function :=
  flat_map (fun '(x, address) =>
      match PositiveMap.find x (linked_globals (source_program b)) with
      | Some (s, g) =>
          match global_definition g with
          | DefinesProcedure f => [Build_own_function x (global_name g) address s f]
          | _ => []
          end
      | None => []
      end)
    (PositiveMap.elements (own_addresses b)).

(** All that is worked out once for the whole program. *)
Record context : Type := {
  built : build;
  executable : Lifting.Instructions.executable_view;
  places : Lowering.Sites.global_places;
  certificate_of : PositiveMap.t evidence
}.

Definition translate_function (c : context) (f : own_function) : result translation :=
  explain [Text "function "; Text (function_name f); Text " at "; Hexadecimal (function_address f); Text ": "] in
  require is_own_code (built c) (function_address f) else [Text "it is not in the program's code"];
  obtain found <- PositiveMap.find (function_block f) (certificate_of c)
    else [Text "the certificate has nothing for it"];
  translate (source_program (built c)) (places c) (executable c) (function_address f) (unit_symbols found)
    (function_block f) (function_scope f) (function_source f) (evidence_items found).

Definition main_is_function (p : linked_program) : bool :=
  match find_symbol (exported p) "main" with
  | Own x => if find_procedure p x then true else false
  | Foreign _ => true
  end.

Definition prepare (b : build) (certificate : text) : result context :=
  require main_is_function (source_program b) else [Text "main is not a function"];
  do view <- view_of b;
  do table <- read_certificate b certificate;
  Ok {| built := b; executable := view; certificate_of := table;
        places := Lowering.Sites.place_globals (source_program b) (reference_place b) |}.

(** * The stack *)

Definition as_set (blocks : list block) : PositiveMap.t unit :=
  fold_left (fun table x => PositiveMap.add x tt table) blocks (PositiveMap.empty unit).

(** Checks a function, and keeps only what the stack bound needs. *)
Definition summarise (c : context) (taken : PositiveMap.t unit) (f : own_function) : result Stack.summary :=
  do checked <- translate_function c f;
  let hints := lifting_hints checked in
  Ok {| Stack.summary_name := function_name f; Stack.summary_address := function_address f;
        Stack.is_taken := PositiveMap.mem (function_block f) taken;
        Stack.frame_bytes := Lifting.Hints.machine_size (Lifting.Hints.layout hints);
        Stack.summary_calls := Lifting.Check.call_sites (executable c) (function_address f) hints |}.

Definition stack_of (b : build) (functions : list Stack.summary) : option Stack.stack_verdict :=
  match find_symbol (exported (source_program b)) "main" with
  | Own x => match own_address b x with Some main => Stack.bound_stack functions main | None => None end
  | Foreign _ => None
  end.

(** * The verdict *)

Definition line (keyword name : string) : message := [Text keyword; Text " "; Text name].

Definition library_line (entry : string * bool) : message :=
  let '(name, is_code) := entry in
  line (match keyword Abi.helper_names name with
        | Some _ => "helper"
        | None => if is_code then "library" else "object"
        end) name.

Definition report (b : build) : list message :=
  map (fun f => line "function" (function_name f)) (own_functions b)
  ++ map library_line (library_found b)
  ++ match find_symbol (exported (source_program b)) "main" with
     | Own _ => []
     | Foreign _ => [[Text "no-main"]]
     end.

(** The extracted checker shares this work out among processes. *)
Definition map_in_parallel {A B : Type} (f : A -> B) (items : list A) : list B := map f items.

Definition check_all {A B : Type} (f : A -> result B) (items : list A) : result (list B) :=
  map_result (fun outcome => outcome) (map_in_parallel f items).

(** Accepts with the lines of a report, or rejects with the reason. *)
Definition check (exe : file) (source machine certificate : text) : result (list message) :=
  do b <- load_build exe source machine;
  do _ <- check_data b;
  do c <- prepare b certificate;
  do functions <- check_all (summarise c (as_set (address_taken (source_program b)))) (own_functions b);
  Ok (report b ++ Stack.stack_lines (stack_of b functions)).
