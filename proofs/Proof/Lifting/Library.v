(** How a Flat memory sits in the machine's, and the library that Flat sees through the machine's. *)

From Vouch Require Export Proof.Flat.Semantics Checker.Lifting.Variables.

(** The program as loaded on a platform. The stack runs from the platform's bottom up to [stack_top]. *)
Record installation : Type := {
  host : platform;
  installed_image : image;
  stack_top : Z
}.

(** The variables that a call or a return hands over are in their registers. *)
Definition passes (s : machine_state) (registers : list (var * Z)) : Prop :=
  forall x value, In (x, value) registers ->
    exists r, tracked r = true /\ x = variable r /\ get s r = wrap (var_width x) value.

Section Library.
  Context (site : installation).
  Let p : platform := host site.

  Definition on_stack (address : Z) : Prop := stack_bottom p <= address < stack_top site.

  (** A byte of the stack that Flat cannot reach: a spill, a save, or not in use. *)
  Definition private (m : memory) (address : Z) : Prop :=
    on_stack address /\ access_at m address = NoAccess.

  Record embeds (m machine : memory) : Prop := {
    embedded_contents : forall address, ~ private m address -> contents machine address = contents m address;
    embedded_access : forall address, ~ on_stack address -> access_at machine address = access_at m address;
    embedded_stack : forall address, on_stack address -> access_at machine address = ReadWrite;
    embedded_library : library_state machine = library_state m
  }.

  (** The machine's memory, with the rights to the stack that Flat has in [m]. *)
  Definition masked (m machine : memory) : memory := {|
    contents := contents machine;
    access_at := fun address =>
      if in_range (stack_bottom p) (stack_top site - stack_bottom p) address
      then access_at m address else access_at machine address;
    library_state := library_state machine
  |}.

  Definition arguments_end (s : machine_state) (stack : list Z) : Z :=
    stack_pointer s + 8 + 4 * Z.of_nat (length stack).

  (** The machine is about to run the callee of a Flat call. *)
  Record stands_at_call (s : machine_state) (callee : Z) (registers : list (var * Z)) (stack : list Z)
      (m : memory) : Prop := {
    call_address : pc s = callee;
    call_conforms : may_call p s;
    call_embeds : embeds m (machine_memory s);
    call_image : holds_image (installed_image site) (observed p) m;
    call_registers : passes s registers;
    call_stack : forall index value, nth_error stack index = Some value ->
      peek (machine_memory s) Size4 (stack_pointer s + 8 + 4 * Z.of_nat index) = wrap32 value;
    call_within_stack : arguments_end s stack <= stack_top site;
    call_private : forall address,
      stack_bottom p <= address < arguments_end s stack -> access_at m address = NoAccess
  }.

  (** The callee has come back, and left its callers' private bytes alone. *)
  Record came_back (before : machine_state) (stack : list Z) (m : memory) (after : machine_state)
      : Prop := {
    back_abi : keeps_abi before after;
    back_stack : forall address, on_stack address -> access_at (machine_memory after) address = ReadWrite;
    back_private : forall address, private m address ->
      ~ callee_may_change p before (Z.of_nat (length stack)) address ->
      contents (machine_memory after) address = contents (machine_memory before) address
  }.

  (** Flat's call has an outcome if the machine's has it from every state that stands at the call. *)
  Definition induced_library (callee : Z) (registers : list (var * Z)) (stack : list Z) (m : memory)
      (t : trace) (outcomes : library_outcome -> Prop) : Prop :=
    in_library p callee /\ callee mod 4 = 0 /\
    forall s, stands_at_call s callee registers stack m ->
      exists (shown : trace) (r : library_result), machine_library p s shown r /\ Forall2 shows shown t /\
        match r with
        | Terminates status => outcomes (LibraryExited status)
        | ComesBack after =>
            let flat := masked m (machine_memory after) in
            came_back s stack m after /\ holds_image (installed_image site) (observed p) flat /\
            exists results, passes after results /\ outcomes (LibraryReturned results flat)
        end.

  Definition induced : surroundings := {|
    loaded := installed_image site;
    is_watched := observed p;
    stack_low := stack_bottom p;
    stack_high := stack_top site;
    flat_library := induced_library
  |}.
End Library.
