(** The library contract: what the theorem assumes of all code that is not the program's own.

    A library is described twice, as Clight sees it ([host_library]) and as the machine does
    ([machine_library]). The contract says that the second does what the first says. *)

From Vouch Require Export Spec.Placement Spec.Clight.Semantics Spec.PowerPC.Abi.

(** The address is that of a live byte of the block. *)
Definition claims (pl : placement) (blocks : block_memory) (b : block) (address : Z) : Prop :=
  exists base o, pl b = Some base /\ find_object blocks b = Some o /\ occupies o base address.

(** Old blocks keep their place, or their lack of one, and their shape. *)
Record grows (pl : placement) (blocks : block_memory) (pl' : placement) (blocks' : block_memory)
    : Prop := {
  grows_next : (next_block blocks <= next_block blocks')%positive;
  grows_extends : extends pl pl';
  grows_places : forall b base, (b < next_block blocks)%positive -> pl' b = Some base ->
    pl b = Some base;
  grows_shapes : forall b base, pl b = Some base ->
    option_map shape_of (find_object blocks' b) = option_map shape_of (find_object blocks b)
}.

(** All that surrounds a running program. *)
Record system : Type := {
  source_side : host;
  machine_side : platform;
  (** The stack runs from the platform's [stack_bottom] up to here. *)
  stack_end : Z;
  (** The library's own invariant, such as that of [malloc]. It relates what the library remembers
      in Clight to the machine's [library_state] and access rights. *)
  library_agrees : placement -> list value -> memory -> Prop
}.

Definition general_register (s : machine_state) (n : Z) : Z := get s (GPR (number_of n)).
Definition floating_register (s : machine_state) (n : Z) : Z := get s (FPR (number_of n)).

Definition stack_argument (s : machine_state) (offset : Z) : Z :=
  peek (machine_memory s) Size4 (stack_pointer s + 8 + offset).

Definition stack_words (arguments : list typed_value) : Z := used_stack (usage_of (map fst arguments)) / 4.

Section Contract.
  (** [is_own] tells the bytes of the program's own sections. *)
  Context (sys : system) (is_own : Z -> bool).
  Let p : platform := machine_side sys.

  Definition within_stack (address : Z) : Prop := stack_bottom p <= address < stack_end sys.

  (** The addresses that are not the library's to give out. *)
  Definition set_aside (address : Z) : Prop :=
    within_stack address \/ is_device (source_side sys) address = true.

  Definition memories_agree (pl : placement) (blocks : block_memory) (m : memory) : Prop :=
    represents pl (observed p) blocks m /\ library_agrees sys pl (library_values blocks) m.

  (** What the library may count on when it is called. *)
  Record proper_call (pl : placement) (as_variadic : bool) (arguments : list typed_value)
      (blocks : block_memory) (s : machine_state) : Prop := {
    proper_registers : may_call p s;
    proper_memory : memories_agree pl blocks (machine_memory s);
    proper_arguments : arguments_match pl (general_register s) (floating_register s) (stack_argument s) arguments;
    proper_float_flag : as_variadic = true ->
      get s (CR (CR1, EQ)) = Z.b2z (0 <? used_floats (usage_of (map fst arguments)));
    proper_scratch : forall b address,
      callee_may_change p s (stack_words arguments) address -> ~ claims pl blocks b address
  }.

  (** What it must see to when it returns. *)
  Record proper_return (pl : placement) (arguments : list typed_value) (blocks : block_memory)
      (before : machine_state) (pl' : placement) (result : typed_value) (blocks' : block_memory)
      (after : machine_state) : Prop := {
    returned_abi : keeps_abi before after;
    returned_result : result_matches pl' (general_register after) (floating_register after) result;
    returned_blocks : grows pl blocks pl' blocks';
    (** No pointer that exists at run time leads to a block without a place. *)
    returned_unplaced : forall b, (b < next_block blocks)%positive -> pl b = None ->
      find_object blocks' b = find_object blocks b;
    returned_memory : memories_agree pl' blocks' (machine_memory after);
    returned_nothing_aside : forall b address, set_aside address ->
      claims pl' blocks' b address -> claims pl blocks b address;
    returned_rights : forall address, set_aside address \/ is_own address = true ->
      access_at (machine_memory after) address = access_at (machine_memory before) address;
    returned_constants : forall address, is_own address = true ->
      access_at (machine_memory before) address = ReadOnly ->
      contents (machine_memory after) address = contents (machine_memory before) address;
    (** The callers' spilled and saved registers lie in such bytes. *)
    returned_private_stack : forall address, within_stack address ->
      ~ callee_may_change p before (stack_words arguments) address ->
      (forall b, ~ claims pl blocks b address) ->
      contents (machine_memory after) address = contents (machine_memory before) address
  }.

  Definition same_outcome (pl : placement) (arguments : list typed_value) (blocks : block_memory)
      (before : machine_state) (outcome : call_outcome) (r : library_result) : Prop :=
    match outcome, r with
    | CallExits status, Terminates machine_status => machine_status = status
    | CallReturns result blocks', ComesBack after =>
        exists pl', proper_return pl arguments blocks before pl' result blocks' after
    | _, _ => False
    end.

  (** The code at [address] does whatever the function [name] may do in Clight, with the same
      events. [start] is the placement with which the program starts. *)
  Definition honours (start : placement) (name : String.string) (address : Z) : Prop :=
    forall pl as_variadic arguments blocks s t outcome,
    extends start pl -> pc s = address -> proper_call pl as_variadic arguments blocks s ->
    host_library (source_side sys) name as_variadic arguments blocks t outcome ->
    exists r, machine_library p s t r /\ same_outcome pl arguments blocks s outcome r.

  Record library_contract (start : placement) : Prop := {
    (** Nothing that the program does disturbs the library's invariant. *)
    agreement_stable : forall pl pl' remembered m m',
      extends pl pl' -> library_state m' = library_state m ->
      (forall address, ~ within_stack address -> access_at m' address = access_at m address) ->
      library_agrees sys pl remembered m -> library_agrees sys pl' remembered m';
    functions_honoured : forall b name address,
      host_function (source_side sys) b = Some name -> start b = Some address ->
      in_library p address /\ address mod 4 = 0 /\ honours start name address
  }.
End Contract.
