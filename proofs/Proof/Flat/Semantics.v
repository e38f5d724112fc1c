(** How a whole Flat program runs.

    [step s t Q] says: from [s] the program can take a step with trace [t], and whatever the levels
    below choose (where a frame lies, what junk it holds), the next state satisfies [Q]. The
    world's answers are part of [t]. *)

From Vouch Require Export Proof.Flat.Activation.

Inductive library_outcome : Type :=
| LibraryReturned (registers : list (var * Z)) (m : memory)
| LibraryExited (status : Z).

Record surroundings : Type := {
  loaded : image;
  is_watched : Z -> bool;
  (** Frames lie between these. *)
  stack_low : Z;
  stack_high : Z;
  (** Takes the callee's address, the argument registers and the stack words. *)
  flat_library :
    Z -> list (var * Z) -> list Z -> memory -> trace -> (library_outcome -> Prop) -> Prop
}.

Definition program : Type := Z -> option function.

Record activation : Type := Activation {
  running : function;
  frame_at : Z;
  incoming_at : Z;
  incoming_length : Z
}.

Definition setting_of (w : surroundings) (a : activation) : setting :=
  {| watched := is_watched w; frame_base := frame_at a; incoming_base := incoming_at a |}.

Definition suspended : Type := activation * (answer -> local).

Inductive state : Type :=
| Running (callers : list suspended) (a : activation) (l : local)
| Calling (callers : list suspended) (callee : Z) (registers : list (var * Z)) (stack : list Z)
    (m : memory)
| Returning (callers : list suspended) (registers : list (var * Z)) (m : memory)
| Exited (status : Z).

(** The bytes that a call owns: its frame and its stack arguments. *)
Definition owned (a : activation) (address : Z) : bool :=
  in_range (frame_at a) (frame_size (running a)) address
  || in_range (incoming_at a) (incoming_length a) address.

Definition release (a : activation) (m : memory) : memory := {|
  contents := contents m;
  access_at := fun address => if owned a address then NoAccess else access_at m address;
  library_state := library_state m
|}.

(** A call gets stack bytes that nothing could reach before. *)
Record enters (w : surroundings) (a : activation) (stack : list Z) (before after : memory)
    : Prop := {
  entered_frame_aligned : frame_at a mod 8 = 0;
  entered_incoming_aligned : incoming_at a mod 8 = 0;
  entered_incoming_length : incoming_length a = 4 * Z.of_nat (length stack);
  entered_frame_bounds :
    stack_low w <= frame_at a /\ frame_at a + frame_size (running a) <= stack_high w;
  entered_incoming_bounds :
    stack_low w <= incoming_at a /\ incoming_at a + incoming_length a <= stack_high w;
  entered_apart : frame_at a + frame_size (running a) <= incoming_at a;
  entered_owned : forall address, owned a address = true ->
    access_at before address = NoAccess /\ access_at after address = ReadWrite;
  entered_others : forall address, owned a address = false ->
    access_at after address = access_at before address /\
    contents after address = contents before address;
  entered_library : library_state after = library_state before;
  entered_arguments : forall index value, nth_error stack index = Some value ->
    peek after Size4 (incoming_at a + 4 * Z.of_nat index) = wrap32 value
}.

(** The stack keeps clear of both ends of the address space, of the image and of what is watched. *)
Record sane (w : surroundings) : Prop := {
  stack_bounds : 16 <= stack_low w /\ stack_high w <= 0xFFFFFFF0;
  stack_plain : forall address, stack_low w <= address < stack_high w ->
    is_watched w address = false /\ is_static (loaded w) address = false /\
    constant_byte (loaded w) address = None
}.

Definition holds_registers (e : env) (registers : list (var * Z)) : Prop :=
  forall x value, In (x, value) registers -> read_var e x = wrap (var_width x) value.

(** A volatile read: its trace and its value. *)
Inductive reads (w : surroundings) (s : size) (address stored : Z) : trace -> Z -> Prop :=
| reads_unwatched (unwatched : is_watched w address = false) : reads w s address stored [] stored
| reads_stored (seen : is_watched w address = true) :
    reads w s address stored [Read address s None] stored
| reads_answer (value : Z) (seen : is_watched w address = true) :
    reads w s address stored [Read address s (Some value)] value.

Inductive writes (w : surroundings) (s : size) (address value : Z) : trace -> Prop :=
| writes_unwatched (unwatched : is_watched w address = false) : writes w s address value []
| writes_shown (e : event) (seen : is_watched w address = true)
    (shown : shows (Written address s (Some value)) e) : writes w s address value [e].

Definition no_env : env := fun _ => 0.

Section Steps.
  Context (w : surroundings) (p : program).

  Definition action_of (a : activation) (l : local) : action := act (running a) (setting_of w a) l.

  Inductive step : state -> trace -> (state -> Prop) -> Prop :=
  | step_silent callers a l next (Q : state -> Prop)
      (acts : action_of a l = Silent next)
      (post : Q (Running callers a next)) :
      step (Running callers a l) [] Q
  | step_choose callers a l next (Q : state -> Prop)
      (acts : action_of a l = Choose next)
      (post : forall junk, Q (Running callers a (next junk))) :
      step (Running callers a l) [] Q
  | step_read callers a l s address m next stored t value (Q : state -> Prop)
      (acts : action_of a l = Ask (ReadRequest s address m) next)
      (loads : load m s address = Some stored)
      (observed : reads w s address stored t value)
      (post : Q (Running callers a (next (Answer no_env value m)))) :
      step (Running callers a l) t Q
  | step_write callers a l s address value m next stored t (Q : state -> Prop)
      (acts : action_of a l = Ask (WriteRequest s address value m) next)
      (stores : store m s address value = Some stored)
      (observed : writes w s address value t)
      (post : Q (Running callers a (next (Answer no_env 0 stored)))) :
      step (Running callers a l) t Q
  | step_call callers a l callee registers stack m next (Q : state -> Prop)
      (acts : action_of a l = Ask (CallRequest callee registers stack m) next)
      (post : Q (Calling ((a, next) :: callers) callee registers stack m)) :
      step (Running callers a l) [] Q
  | step_return callers a l registers m next (Q : state -> Prop)
      (acts : action_of a l = Ask (ReturnRequest registers m) next)
      (post : Q (Returning callers registers (release a m))) :
      step (Running callers a l) [] Q
  | step_enter callers callee registers stack m f (Q : state -> Prop)
      (found : p callee = Some f)
      (post : forall frame incoming length e entered,
         enters w (Activation f frame incoming length) stack m entered ->
         holds_registers e registers ->
         Q (Running callers (Activation f frame incoming length)
                    (Local (Goto (entry f)) e entered))) :
      step (Calling callers callee registers stack m) [] Q
  | step_library callers callee registers stack m t (outcomes : library_outcome -> Prop)
      (Q : state -> Prop)
      (foreign : p callee = None)
      (called : flat_library w callee registers stack m t outcomes)
      (post_return : forall results after, outcomes (LibraryReturned results after) ->
         holds_image (loaded w) (is_watched w) after -> Q (Returning callers results after))
      (post_exit : forall status, outcomes (LibraryExited status) -> Q (Exited status)) :
      step (Calling callers callee registers stack m) t Q
  | step_resume callers a next registers m (Q : state -> Prop)
      (post : forall e, holds_registers e registers ->
         Q (Running callers a (next (Answer e 0 m)))) :
      step (Returning ((a, next) :: callers) registers m) [] Q
  | step_finish registers status m (Q : state -> Prop)
      (returned : In (gpr 3, status) registers)
      (post : Q (Exited (wrap32 status))) :
      step (Returning [] registers m) [] Q.

  (** Finitely many steps with trace [t] surely lead into [P]. *)
  Inductive eventually (P : state -> Prop) : state -> trace -> Prop :=
  | eventually_now s (reached : P s) : eventually P s []
  | eventually_later s t1 t2 (Q : state -> Prop)
      (first : step s t1 Q) (rest : forall next, Q next -> eventually P next t2) :
      eventually P s (t1 ++ t2).

  (** The program surely runs for ever in silence. *)
  Definition spins (s : state) : Prop :=
    exists inside : state -> Prop, inside s /\
      forall current, inside current -> step current [] (fun next => eventually inside next []).

  Definition ends (how : ending) (s : state) : Prop :=
    match how with GoesOn => True | Exits status => s = Exited status | Spins => spins s end.

  (** The program produces [t], then ends in the given way. Each pass preserves this. *)
  Definition performs (s : state) (t : trace) (how : ending) : Prop := eventually (ends how) s t.
End Steps.
