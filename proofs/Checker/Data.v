(** Checks that the program's own objects and functions lie in its sections, apart from each other,
    and that each object starts with the bytes of its initialiser. *)

From Coq Require Import String Orders Mergesort.
From Vouch Require Export Spec.Loader.

Definition reference_place (b : build) (r : reference) : option Z :=
  match r with Own x => own_address b x | Foreign name => library_address b name end.

(** * Initialisers

    Each check gives the address after the bytes that it has compared. *)

Section Contents.
  Context (b : build) (names : scope) (s : section).

  Definition check_byte (address byte : Z) : result Z :=
    require section_byte s address =? wrap8 byte
    else [Text "the byte at "; Hexadecimal address; Text " differs from the initialiser"];
    Ok (address + 1).

  Fixpoint check_bytes (address : Z) (bytes : list Z) : result Z :=
    match bytes with
    | [] => Ok address
    | byte :: rest => do next <- check_byte address byte; check_bytes next rest
    end.

  Definition check_zeros (address : Z) (zeros : N) : result Z :=
    N.iter zeros (fun progress => do here <- progress; check_byte here 0) (Ok address).

  Definition check_run (address : Z) (run : initializer) : result Z :=
    match run with
    | IBytes bytes => check_bytes address bytes
    | IZeros zeros =>
        require 0 <=? zeros else [Text "a run of zeros has a negative length"];
        (* The section's tail is zero, so a large array there costs nothing. *)
        do _ <- check_zeros address (Z.to_N (Z.min zeros (section_start s + filled_length s - address)));
        Ok (address + zeros)
    | IAddress x offset =>
        obtain target <- (let? r := PositiveMap.find x (references names) in reference_place b r)
        else [Text "the word at "; Hexadecimal address; Text " points to a global that has no address"];
        let word := wrap32 (target + offset) in
        check_bytes address [Z.shiftr word 24; Z.shiftr word 16; Z.shiftr word 8; word]
    end.

  Fixpoint check_runs (address : Z) (runs : list initializer) : result Z :=
    match runs with
    | [] => Ok address
    | run :: rest => do next <- check_run address run; check_runs next rest
    end.
End Contents.

(** * One definition *)

(** The section that holds all these bytes, and that no earlier one overlaps there. *)
Definition section_holding (b : build) (start bytes : Z) : option section :=
  let? s := find (fun s => overlap (section_start s) (section_length s) start bytes) (sections b) in
  if (section_start s <=? start) && (start + bytes <=? section_start s + section_length s)
  then Some s else None.

Definition check_place (start bytes alignment : Z) : result unit :=
  require (16 <=? start) && (0 <=? bytes) && (start + bytes <=? 0xFFFFFFF0)
  else [Text "it lies within 16 bytes of an end of memory"];
  require start mod alignment =? 0 else [Text "it is not aligned to "; Decimal alignment; Text " bytes"];
  Ok tt.

Definition check_object (b : build) (names : scope) (g : global) (o : static_object) (start : Z)
    : result unit :=
  let bytes := object_size o in
  do _ <- check_place start bytes (global_alignment g);
  require forallb (fun '(offset, extent) => (0 <=? offset) && (offset + extent <=? bytes)) (volatile_ranges o)
  else [Text "its volatile parts lie outside it"];
  if bytes =? 0 then Ok tt else
  obtain s <- section_holding b start bytes else [Text "no section holds it"];
  require is_constant o || match kind s with Data => true | _ => false end
  else [Text "it can be written, but its section cannot"];
  do _ <- check_runs b names s start (initializers o);
  Ok tt.

(** The bytes that a definition keeps to itself. For a function, its first is enough. *)
Record extent : Set := { owner : block; extent_start : Z; extent_length : Z }.

Definition describe (b : build) (x : block) (start : Z) : message :=
  [Text match PositiveMap.find x (linked_globals (source_program b)) with
        | Some (_, g) => global_name g
        | None => "a global"%string
        end; Text " at "; Hexadecimal start].

Definition check_definition (b : build) (entry : block * Z) : result extent :=
  let '(x, start) := entry in
  explain (describe b x start ++ [Text ": "])%list in
  require (x <? first_host_block (source_program b))%positive else [Text "the source has no such global"];
  obtain (names, g) <- PositiveMap.find x (linked_globals (source_program b))
    else [Text "the source has no such global"];
  match global_definition g with
  | Declared => Error [Text "it has an address, but its unit only declares it"]
  | DefinesProcedure _ =>
      do _ <- check_place start 0 4;
      require is_own_code b start else [Text "it is not in a section of code"];
      Ok {| owner := x; extent_start := start; extent_length := 1 |}
  | DefinesObject o =>
      do _ <- check_object b names g o start;
      Ok {| owner := x; extent_start := start; extent_length := object_size o |}
  end.

(** * All definitions *)

Module ExtentOrder <: TotalLeBool.
  Definition t : Set := extent.
  Definition leb (x y : extent) : bool := extent_start x <=? extent_start y.
  Lemma leb_total x y : leb x y = true \/ leb y x = true.
  Proof. unfold leb. rewrite !Z.leb_le. apply Z.le_ge_cases. Qed.
End ExtentOrder.

Module ExtentSort := Sort ExtentOrder.

Fixpoint check_ascending (b : build) (previous : extent) (pending : list extent) : result unit :=
  match pending with
  | [] => Ok tt
  | next :: rest =>
      require extent_start previous + extent_length previous <=? extent_start next
      else (describe b (owner next) (extent_start next) ++ Text " overlaps "
            :: describe b (owner previous) (extent_start previous))%list;
      check_ascending b next rest
  end.

Definition check_data (b : build) : result unit :=
  do extents <- map_result (check_definition b) (PositiveMap.elements (own_addresses b));
  match ExtentSort.sort (filter (fun e => 0 <? extent_length e) extents) with
  | [] => Ok tt
  | first :: rest => check_ascending b first rest
  end.
