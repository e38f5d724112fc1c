(** A site is one copy of a function's body within a Flat function: the function itself, or one
    that is inlined into it. Each site has variables, frame bytes and labels of its own. *)

From Coq Require Import String.
From Vouch Require Export Spec.Clight.Semantics Checker.Lowering.Slots Checker.Lowering.Calls.
Import List.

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
Fixpoint place_locals (known : layouts) (pending : list local_variable) (homes : list home) (free : Z)
    : result (list (option (expr * region)) * Z) :=
  match pending, homes with
  | [], [] => Ok ([], free)
  | x :: rest, AtOffset offset :: later =>
      require free <=? offset
      else [Text "the local at offset "; Decimal offset; Text " overlaps an earlier one"];
      do (address, count) <- place_local known x offset;
      do (places, limit) <- place_locals known rest later (offset + count);
      Ok (Some (address, InFrame offset count) :: places, limit)
  | _ :: rest, InSlots _ _ :: later =>
      do (places, limit) <- place_locals known rest later free; Ok (None :: places, limit)
  | _, _ => Error [Text "there is not one home for each local"]
  end.

(** * Sites *)

(** Even labels are those that a certificate can name; odd ones are the checker's own. *)
Definition named_label (number : positive) : label := xO number.
Definition own_label (number : positive) : label := xI number.

Inductive way_out : Set :=
| ToCaller
| IntoSite (destination : option var) (resume : label).

(** What the sites so far have taken. Slots have the variable indices below [temp_floor], and temps
    the others. *)
Record taken : Set := { free_slot : positive; temp_floor : positive; free_index : positive; free_offset : Z }.

(** Lower indices are registers, or carry values within a statement. *)
Definition first_slot_index : positive := 132.

Definition nothing_taken (root : body_layout) : taken :=
  {| free_slot := first_slot_index; temp_floor := temp_base root; free_index := temp_base root;
     free_offset := 0 |}.

Record site : Type := {
  (** The function, as a block of the program and as what that block defines. *)
  site_block : block;
  site_scope : scope;
  site_procedure : procedure;
  first_index : positive;
  (** By this site and those around it. *)
  site_taken : taken;
  local_places : PositiveMap.t (option (expr * region));
  site_holdings : holdings;
  own_slots : list slot;
  site_zeroed : list positive;
  first_label : positive;
  leaving : way_out
}.

Definition index_limit (here : site) : positive := free_index (site_taken here).
Definition offset_limit (here : site) : Z := free_offset (site_taken here).

Definition open_site (frame_length : Z) (b : block) (s : scope) (f : procedure) (chosen : body_layout)
    (pointers : PositiveMap.t spot) (around : taken) (labels : positive) (out : way_out) : result site :=
  let housed := house_locals (local_homes chosen) (free_slot around) in
  require (free_index around <=? temp_base chosen)%positive && (snd housed <=? temp_floor around)%positive
  else [Text "the variables from "; Decimal (Zpos (temp_base chosen)); Text " on are in use"];
  do (places, limit) <- place_locals (scope_layouts s) (locals f) (local_homes chosen) (free_offset around);
  require limit <=? frame_length else [Text "the locals do not fit the frame"];
  Ok {| site_block := b; site_scope := s; site_procedure := f; first_index := temp_base chosen;
        site_taken :=
          {| free_slot := snd housed; temp_floor := temp_floor around; free_offset := limit;
             free_index := Z.to_pos (Zpos (temp_base chosen) + Z.of_nat (PositiveMap.cardinal (temp_types f))) |};
        local_places := numbered places;
        site_holdings := {| held_locals := numbered (fst housed); held_pointers := pointers |};
        own_slots := concat (fst housed); site_zeroed := zeroed_temps chosen;
        first_label := labels; leaving := out |}.

Definition start_label (here : site) : label := named_label (first_label here).

Definition goto_label (here : site) (name : positive) : label :=
  named_label (first_label here + 1 + name).

Definition site_variable (here : site) (temp : positive) : option var :=
  let index := Pos.pred (first_index here + temp) in
  if (index <? index_limit here)%positive && negb (PositiveMap.mem temp (held_pointers (site_holdings here)))
  then Some (make_var index false (kind_width (temp_kind (site_procedure here) temp))) else None.

Definition variable_for (here : site) (temp : positive) : result var :=
  obtain x <- site_variable here temp else [Text "no variable for temp "; Decimal (Zpos temp - 1)];
  Ok x.

Definition bindings_of (places : global_places) (here : site) : bindings := {|
  bound_layouts := scope_layouts (site_scope here);
  temp_variable := site_variable here;
  local_place := fun x => let? found := PositiveMap.find x (local_places here) in found;
  global_place := fun x => let? r := PositiveMap.find x (references (site_scope here)) in places r;
  held_value := held_scalar (scope_layouts (site_scope here)) (site_holdings here)
|}.

(** * Entering and leaving *)

Inductive argument : Set := Computed (a : expr) | Pointing (s : spot).

Fixpoint bind_pointers (pending : list positive) (arguments : list argument) (bound : PositiveMap.t spot)
    : PositiveMap.t spot :=
  match pending, arguments with
  | temp :: rest, Pointing s :: others => bind_pointers rest others (PositiveMap.add temp s bound)
  | temp :: rest, Computed _ :: others => bind_pointers rest others (PositiveMap.remove temp bound)
  | _, _ => bound
  end.

Fixpoint parameter_moves (here : site) (pending : list positive) (arguments : list argument)
    : result (list (var * expr)) :=
  match pending, arguments with
  | temp :: rest, first :: others =>
      do moves <- parameter_moves here rest others;
      match first, site_variable here temp with
      | Computed a, Some x => Ok ((x, a) :: moves)
      | Pointing _, None => Ok moves
      | _, _ => Error [Text "no variable for parameter "; Decimal (Zpos temp - 1)]
      end
  | [], _ => Ok []
  | _, [] => Error [Text "a call has too few arguments to be inlined"]
  end.

Definition entry_moves (here : site) (arguments : list argument) : result (list (var * expr)) :=
  do cleared <- map_result (variable_for here) (site_zeroed here);
  do moves <- parameter_moves here (parameters (site_procedure here)) arguments;
  Ok (map (fun x => (x, Const 0)) cleared ++ moves).

Definition start_code (here : site) : code := clear_slots (own_slots here) (Goto (start_label here)).

(** The first block of a function that is really called. *)
Definition entry_code (here : site) : result code :=
  let f := site_procedure here in
  do moves <- entry_moves here (map Computed (received_arguments (map (temp_kind f) (parameters f))));
  match variadic f with
  | None => Ok (Assign moves (start_code here))
  | Some areas =>
      do overflow <- variable_for here (overflow_pointer areas);
      obtain (area, r) <- (let? found := PositiveMap.find (register_area areas) (local_places here) in found)
        else [Text "the register area is not in the frame"];
      Ok (Assign moves
            (Assign [(overflow, Incoming)] (save_registers area r 0 argument_registers (start_code here))))
  end.

Definition return_code (out : way_out) (returned : option (value_kind * expr)) : code :=
  match out, returned with
  | ToCaller, None => Return []
  | ToCaller, Some (k, a) => Return (register_moves (result_location k) a)
  | IntoSite None resume, _ => Goto resume
  | IntoSite (Some x) resume, None => Assign [(x, Const 0)] (Goto resume)
  | IntoSite (Some x) resume, Some (_, a) => Assign [(x, a)] (Goto resume)
  end.
