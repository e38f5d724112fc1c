(** How the machine runs: it fetches each word from memory, decodes it and applies its effect.

    It is stuck at an unknown word, an undefined result, and an access that it has no right to. *)

From Vouch Require Import Spec.Words Spec.Events Spec.ByteMemory.
From Vouch Require Export Spec.PowerPC.Decode Spec.PowerPC.Effects.

Inductive library_result : Type :=
| ComesBack (after : machine_state)
| Terminates (status : Z).

(** What surrounds the program's own code. *)
Record platform : Type := {
  own_code : Z -> bool;
  (** An access that starts at such an address is an event. *)
  observed : Z -> bool;
  (** Where [main] returns to. *)
  exit_address : Z;
  (** The lowest value that the program may give the stack pointer. *)
  stack_limit : Z;
  (** The stack's lowest byte. What lies between it and the limit is for the library. *)
  stack_bottom : Z;
  (** What start-up code put in r2 and r13. The library needs them to stay so. *)
  thread_pointer : Z;
  small_data_base : Z;
  (** The upper half of the result of [fctiwz]. *)
  undefined_word : machine_state -> Z;
  (** A whole call of code that is not the program's own. *)
  machine_library : machine_state -> trace -> library_result -> Prop
}.

Inductive configuration : Type :=
| Active (s : machine_state)
| Halted (status : Z)
| Overflowed.

Definition set_register (file : register -> Z) (new : register * Z) : register -> Z :=
  fun r => if same_register r (fst new) then snd new else file r.

Definition moved (s : machine_state) (target : Z) (new : updates) (m : memory) : machine_state :=
  {| pc := target; register_file := fold_left set_register new (register_file s); machine_memory := m |}.

Definition stack_pointer (s : machine_state) : Z := get s (GPR R1).

Section Running.
  Context (p : platform).

  (** The words of [lmw] and [stmw] are aligned, and none is observed. *)
  Definition plain_word (address : Z) : bool := (address mod 4 =? 0) && negb (observed p address).

  Fixpoint load_words (m : memory) (destinations : list number) (address : Z) : option updates :=
    match destinations with
    | [] => Some []
    | d :: rest =>
        match plain_word address, load m Size4 address, load_words m rest (address + 4) with
        | true, Some value, Some others => Some ((GPR d, value) :: others)
        | _, _, _ => None
        end
    end.

  Fixpoint store_words (m : memory) (values : list Z) (address : Z) : option memory :=
    match values with
    | [] => Some m
    | value :: rest =>
        match plain_word address, store m Size4 address value with
        | true, Some stored => store_words stored rest (address + 4)
        | _, _ => None
        end
    end.

  (** [answer] is what the world says, should this be an observed read. *)
  Definition apply_effect (answer : option Z) (s : machine_state) (e : effect)
      : option (trace * machine_state) :=
    let m := machine_memory s in
    let go_on := moved s (next_address s) in
    match e with
    | Sets new => Some ([], go_on new m)
    | Jumps target new => Some ([], moved s target new m)
    | Loads bytes address new =>
        option_map (fun stored =>
          if observed p address then
            let value := match answer with Some given => wrap_size bytes given | None => stored end in
            ([Read address bytes answer], go_on (new value) m)
          else ([], go_on (new stored) m))
          (load m bytes address)
    | Stores bytes address value new =>
        option_map (fun stored =>
          (if observed p address then [Written address bytes (Some (wrap_size bytes value))] else [],
           go_on new stored))
          (store m bytes address value)
    | LoadsWords destinations address =>
        option_map (fun new => ([], go_on new m)) (load_words m destinations address)
    | StoresWords sources address =>
        option_map (fun stored => ([], go_on [] stored))
          (store_words m (map (fun n => get s (GPR n)) sources) address)
    | Undefined => None
    end.

  (** A frame is made by [stwu] or [stwux] on r1. The sum does not wrap around. *)
  Definition passes_limit (s : machine_state) (i : instruction) : bool :=
    match i with
    | StoreTo OfWord _ R1 offset true =>
        stack_pointer s + signed32 (operand_value s offset) <? stack_limit p
    | _ => false
    end.

  Definition fetch (s : machine_state) : option instruction :=
    match load (machine_memory s) Size4 (pc s) with Some word => decode word | None => None end.

  Definition execute (answer : option Z) (s : machine_state) : option (trace * configuration) :=
    match fetch s with
    | Some i =>
        if passes_limit s i then Some ([], Overflowed)
        else option_map (fun '(t, next) => (t, Active next))
               (apply_effect answer s (effect_of (undefined_word p s) s i))
    | None => None
    end.

  Definition in_library (address : Z) : Prop := own_code p address = false /\ address <> exit_address p.

  Definition after_library (r : library_result) : configuration :=
    match r with ComesBack after => Active after | Terminates status => Halted status end.

  Inductive machine_step : configuration -> trace -> configuration -> Prop :=
  | step_instruction (s : machine_state) (answer : option Z) (t : trace) (next : configuration)
      (own : own_code p (pc s) = true) (executed : execute answer s = Some (t, next)) :
      machine_step (Active s) t next
  | step_foreign (s : machine_state) (t : trace) (r : library_result)
      (foreign : in_library (pc s)) (called : machine_library p s t r) :
      machine_step (Active s) t (after_library r)
  | step_exit (s : machine_state)
      (foreign : own_code p (pc s) = false) (returned : pc s = exit_address p) :
      machine_step (Active s) [] (Halted (get s (GPR R3))).

  Inductive runs : configuration -> trace -> configuration -> Prop :=
  | runs_none (c : configuration) : runs c [] c
  | runs_more (c middle last : configuration) (t1 t2 : trace)
      (first : machine_step c t1 middle) (rest : runs middle t2 last) : runs c (t1 ++ t2) last.

  (** * Behaviours *)

  Definition machine_spins (c : configuration) : Prop :=
    exists inside : configuration -> Prop, inside c /\
      forall current, inside current -> exists next, machine_step current [] next /\ inside next.

  Definition machine_ends (how : ending) (c : configuration) : Prop :=
    match how with GoesOn => True | Exits status => c = Halted status | Spins => machine_spins c end.

  (** The machine shows the source's trace [t], then ends in the given way. *)
  Definition machine_performs (s : machine_state) (t : trace) (how : ending) : Prop :=
    exists (shown : trace) (last : configuration),
      runs (Active s) shown last /\ Forall2 shows shown t /\ machine_ends how last.

  (** The machine shows a prefix of [t], then its stack pointer passes the limit. *)
  Definition overflows_during (s : machine_state) (t : trace) : Prop :=
    exists shown prefix rest : trace,
      runs (Active s) shown Overflowed /\ Forall2 shows shown prefix /\ t = prefix ++ rest.
End Running.

(** * Determinacy *)

(** Two events that ask the world the same. *)
Inductive same_question : event -> event -> Prop :=
| same_call name arguments results1 results2 :
    same_question (Called name arguments results1) (Called name arguments results2)
| same_read address s answer1 answer2 :
    same_question (Read address s answer1) (Read address s answer2).

(** Two traces that part where the world gave different answers. *)
Definition world_differs (t1 t2 : trace) : Prop :=
  exists (common : trace) (e1 e2 : event) (rest1 rest2 : trace),
    t1 = common ++ e1 :: rest1 /\ t2 = common ++ e2 :: rest2 /\ same_question e1 e2 /\ e1 <> e2.

(** Nothing but the world's answers decides the outcome. *)
Definition determinate {A B : Type} (relation : A -> trace -> B -> Prop) : Prop :=
  forall start t1 outcome1 t2 outcome2, relation start t1 outcome1 -> relation start t2 outcome2 ->
    t1 = t2 /\ outcome1 = outcome2 \/ world_differs t1 t2.
