(** A site is one copy of a function's body within a Flat function: the function itself, or one
    that is inlined into it. Each site has variables, frame bytes and labels of its own. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Semantics Checker.Lowering.Hints
  Checker.Lowering.Expressions Checker.Lowering.Calls.

(** * Globals *)

(** The address of each global in the executable, with the region of its object. *)
Definition global_places : Type := reference -> option (expr * region).

Definition static_size (g : global) : option Z :=
  match global_definition g with DefinesObject o => Some (object_size o) | _ => None end.

(** Apply this once for a program: it measures every object. *)
Definition place_globals (p : linked_program) (address_of : reference -> option Z) : global_places :=
  let sizes := PositiveMap.map (fun entry => static_size (snd entry)) (linked_globals p) in
  fun r =>
    let? address := address_of r in
    let whole :=
      match match r with Own b => PositiveMap.find b sizes | Foreign _ => None end with
      | Some (Some count) => InStatic address count
      | _ => Anywhere
      end in
    if in_range 0 0x100000000 address then Some (Const address, whole) else None.

(** * Locals *)

Definition frame_alignment : Z := 8.

(** A local that needs more alignment than a frame has takes some slack, and its address is rounded
    at run time. Gives the address and the number of bytes taken. *)
Definition place_local (known : layouts) (x : local_variable) (offset : Z) : result (expr * Z) :=
  let count := size_of known (local_type x) in
  let alignment := local_alignment x in
  let slack := alignment - frame_alignment in
  require (0 <=? count) && in_range 1 0x80000000 alignment && is_power_of_two alignment
  else [Text "a local has an impossible size or alignment"];
  require offset mod Z.min alignment frame_alignment =? 0
  else [Text "the local at offset "; Decimal offset; Text " is not aligned"];
  if slack <=? 0 then Ok (add_offset Frame offset, count)
  else Ok (Binary (And W32) (add_offset Frame (offset + slack)) (Const (0x100000000 - alignment)),
           count + slack).

(** Places locals from the offset [free] on, and gives the offset after the last. *)
Fixpoint place_locals (known : layouts) (pending : list local_variable) (offsets : list Z) (free : Z)
    : result (list (expr * region) * Z) :=
  match pending, offsets with
  | [], [] => Ok ([], free)
  | x :: rest, offset :: later =>
      require free <=? offset
      else [Text "the local at offset "; Decimal offset; Text " overlaps an earlier one"];
      do (address, count) <- place_local known x offset;
      do (places, limit) <- place_locals known rest later (offset + count);
      Ok ((address, InFrame offset count) :: places, limit)
  | _, _ => Error [Text "there is not one offset for each local"]
  end.

(** * Sites *)

(** Even labels are those that a certificate can name; odd ones are the checker's own. *)
Definition named_label (number : positive) : label := xO number.
Definition own_label (number : positive) : label := xI number.

Inductive way_out : Set :=
| ToCaller
| IntoSite (destination : option var) (resume : label).

Record site : Type := {
  site_scope : scope;
  site_procedure : procedure;
  (** Its temps have the indices from the first up to the second. *)
  first_index : positive;
  index_limit : positive;
  (** Its locals lie between these offsets. *)
  first_offset : Z;
  offset_limit : Z;
  local_places : PositiveMap.t (expr * region);
  first_label : positive;
  leaving : way_out
}.

(** Lower indices are registers, or carry values within a statement. *)
Definition first_temp_index : positive := 132.

(** [free_index] and [free_offset] are where the sites around this one end. *)
Definition open_site (frame_length : Z) (s : scope) (f : procedure) (chosen : body_layout)
    (free_index : positive) (free_offset : Z) (labels : positive) (out : way_out) : result site :=
  require (free_index <=? temp_base chosen)%positive
  else [Text "the variables from "; Decimal (Zpos (temp_base chosen)); Text " on are in use"];
  do (places, limit) <- place_locals (scope_layouts s) (locals f) (local_offsets chosen) free_offset;
  require limit <=? frame_length else [Text "the locals do not fit the frame"];
  Ok {| site_scope := s; site_procedure := f; first_index := temp_base chosen;
        index_limit :=
          Z.to_pos (Zpos (temp_base chosen) + Z.of_nat (PositiveMap.cardinal (temp_types f)));
        first_offset := free_offset; offset_limit := limit; local_places := numbered places;
        first_label := labels; leaving := out |}.

Definition start_label (here : site) : label := named_label (first_label here).

Definition goto_label (here : site) (name : positive) : label :=
  named_label (first_label here + 1 + name).

Definition site_variable (here : site) (temp : positive) : option var :=
  let index := Pos.pred (first_index here + temp) in
  if (index <? index_limit here)%positive
  then Some (make_var index false (kind_width (temp_kind (site_procedure here) temp))) else None.

Definition variable_for (here : site) (temp : positive) : result var :=
  obtain x <- site_variable here temp else [Text "no temp "; Decimal (Zpos temp - 1)]; Ok x.

Definition bindings_of (places : global_places) (here : site) : bindings := {|
  bound_layouts := scope_layouts (site_scope here);
  temp_variable := site_variable here;
  local_place := fun x => PositiveMap.find x (local_places here);
  global_place := fun x => let? r := PositiveMap.find x (references (site_scope here)) in places r
|}.

(** * Entering and leaving *)

Fixpoint parameter_moves (here : site) (pending : list positive) (arguments : list expr)
    : result (list (var * expr)) :=
  match pending, arguments with
  | temp :: rest, a :: others =>
      do x <- variable_for here temp;
      do moves <- parameter_moves here rest others;
      Ok ((x, a) :: moves)
  | [], _ => Ok []
  | _, [] => Error [Text "an inlined call has too few arguments"]
  end.

Definition entry_moves (here : site) (zeroed : list positive) (arguments : list expr)
    : result (list (var * expr)) :=
  do cleared <- map_result (variable_for here) zeroed;
  do moves <- parameter_moves here (parameters (site_procedure here)) arguments;
  Ok (map (fun x => (x, Const 0)) cleared ++ moves).

(** The first block of a function that is really called. *)
Definition entry_code (here : site) (zeroed : list positive) : result code :=
  let f := site_procedure here in
  let start := Goto (start_label here) in
  do moves <- entry_moves here zeroed (received_arguments (map (temp_kind f) (parameters f)));
  match variadic f with
  | None => Ok (Assign moves start)
  | Some areas =>
      do overflow <- variable_for here (overflow_pointer areas);
      obtain (area, r) <- PositiveMap.find (register_area areas) (local_places here)
        else [Text "the register area is no local"];
      Ok (Assign moves
            (Assign [(overflow, Incoming)] (save_registers area r 0 argument_registers start)))
  end.

Definition return_code (out : way_out) (returned : option (value_kind * expr)) : code :=
  match out, returned with
  | ToCaller, None => Return []
  | ToCaller, Some (k, a) => Return (register_moves (result_location k) a)
  | IntoSite None resume, _ => Goto resume
  | IntoSite (Some x) resume, None => Assign [(x, Const 0)] (Goto resume)
  | IntoSite (Some x) resume, Some (_, a) => Assign [(x, a)] (Goto resume)
  end.
