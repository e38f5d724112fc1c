(** What it means for an executable to be correct. [Vouch.Soundness.check_sound] concludes
    [correct]. *)

From Coq Require Import String.
From Vouch Require Export Spec.Loader Spec.Contract.

Definition is_own_byte (b : build) (address : Z) : bool :=
  if section_at (sections b) address then true else false.

(** Memory holds the program's own sections, and of these just the volatile data is watched. *)
Definition holds_sections (b : build) (watched : Z -> bool) (m : memory) : Prop :=
  forall address s, section_at (sections b) address = Some s ->
    0 <= address < 0x100000000 /\
    byte_at m address = section_byte s address /\
    access_at m address = match kind s with Data => ReadWrite | _ => ReadOnly end /\
    watched address = in_any (own_watched_ranges b) address.

Section Start.
  Context (b : build) (sys : system).
  Let h : host := source_side sys.
  Let p : platform := machine_side sys.

  Definition is_host_block (x : block) : Prop := (first_host_block (source_program b) <= x)%positive.

  (** The program is loaded. Nothing is assumed of how its own blocks relate to its bytes. *)
  Record is_loaded (pl : placement) (blocks : block_memory) (m : memory) : Prop := {
    loaded_sections : holds_sections b (observed p) m;
    loaded_code : forall address, own_code p address = is_own_code b address;
    loaded_blocks : is_initial (host_address h) (source_program b) blocks;
    loaded_places : forall x, ~ is_host_block x -> pl x = own_address b x;
    loaded_statics : extends (static_address h) pl
  }.

  (** The library's symbols are where the executable says. Its data and [main]'s arguments are in
      memory, apart from everything else. *)
  Record is_linked (pl : placement) (blocks : block_memory) (m : memory) : Prop := {
    linked_symbols : forall name address, library_address b name = Some address ->
      matches pl (host_address h name) address;
    linked_functions : forall x name, host_function h x = Some name -> (x < next_block blocks)%positive;
    linked_blocks : forall x base, is_host_block x -> pl x = Some base ->
      (x < next_block blocks)%positive /\
      exists o, find_object blocks x = Some o /\ block_represents pl (observed p) m o base;
    linked_apart : forall x y ox oy base_x base_y, is_host_block x -> x <> y ->
      pl x = Some base_x -> find_object blocks x = Some ox ->
      pl y = Some base_y -> find_object blocks y = Some oy -> apart ox base_x oy base_y;
    linked_state : library_agrees sys pl (library_values blocks) m
  }.

  (** The stack and the devices have their addresses to themselves. *)
  Record has_room (pl : placement) (blocks : block_memory) (m : memory) : Prop := {
    room_bounds : 16 <= stack_bottom p <= stack_limit p /\ stack_end sys <= 0xFFFFFFF0;
    room_stack : forall address, within_stack sys address -> observed p address = false;
    room_devices : forall address, is_device h address = true ->
      0 <= address < 0x100000000 /\ observed p address = true /\ writable m address = true;
    room_unshared : forall address, set_aside sys address ->
      is_own_byte b address = false /\ forall x, is_host_block x -> ~ claims pl blocks x address
  }.

  (** The machine stands at [main] as the ABI prescribes. *)
  Record stands_at_main (pl : placement) (main : block) (arguments : list typed_value)
      (s : machine_state) : Prop := {
    main_named : find_symbol (exported (source_program b)) "main" = Own main;
    main_address : own_address b main = Some (pc s);
    main_called : may_call p s;
    main_stack : stack_end sys = stack_pointer s + 8;
    main_returns : get s LR = exit_address p /\ own_code p (exit_address p) = false;
    main_arguments : stack_words arguments = 0 /\
      arguments_match pl (general_register s) (floating_register s) (stack_argument s) arguments
  }.

  (** libgcc's helpers, as far as the program uses them, compute what C says. *)
  Definition helpers_work : Prop :=
    forall name task address, In (name, task) helper_names ->
      library_address b name = Some address -> address <> 0 ->
      in_library p address /\ implements_helper p address task.

  (** The theorem's premises: [start] and [s] are the source's state and the machine's. *)
  Inductive start_together : Semantics.configuration -> machine_state -> Prop :=
  | started pl blocks main arguments s
      (loaded : is_loaded pl blocks (machine_memory s))
      (linked : is_linked pl blocks (machine_memory s))
      (room : has_room pl blocks (machine_memory s))
      (at_main : stands_at_main pl main arguments s)
      (contract : library_contract sys (is_own_byte b) pl)
      (helpers : helpers_work) :
      start_together (Invoking [] main false arguments blocks) s.
End Start.

(** Whatever the source does, the machine does: the same events, then the same exit status or the
    same silent divergence. Where the source goes wrong, that still covers the trace up to there.
    The one other outcome is that the stack pointer passes its limit, after a prefix of the trace. *)
Definition behaves (b : build) : Prop :=
  forall (sys : system) (start : Semantics.configuration) (s : machine_state),
  start_together b sys start s ->
  forall (t : trace) (how : ending),
  source_performs (source_side sys) (source_program b) start t how ->
  machine_performs (machine_side sys) s t how \/ overflows_during (machine_side sys) s t.

Definition correct (exe : file) (source machine : text) : Prop :=
  exists b : build, load_build exe source machine = Ok b /\ behaves b.
