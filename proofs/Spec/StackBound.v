(** What it means for a stack bound to hold. [Vouch.Soundness.stack_bound_sound] concludes
    [stack_suffices]. *)

From Vouch Require Export Spec.Statement Spec.Clight.AddressTaken.

(** The machine is about to call, through CTR, a function whose address the source never takes. Only
    a pointer that was made from a number, or that the library supplied, can do that. *)
Definition strays (b : build) (p : platform) (s : machine_state) : Prop :=
  exists (link : bool) (x : block),
    own_code p (pc s) = true /\ fetch s = Some (BranchToCount link) /\
    own_address b x = Some (word_aligned (get s CTR)) /\ find_procedure (source_program b) x <> None /\
    ~ In x (address_taken (source_program b)).

Definition strays_during (b : build) (p : platform) (s : machine_state) (t : trace) : Prop :=
  exists (shown prefix rest : trace) (last : machine_state),
    runs p (Active s) shown (Active last) /\ strays b p last /\ Forall2 shows shown prefix /\ t = prefix ++ rest.

(** With [bytes] of stack above the limit, [behaves] holds without the overflow. What lies below the
    limit is for the library. The exception is there only if [main] can reach an indirect call. *)
Definition fits_in (b : build) (bytes : Z) (calls_indirectly : Prop) : Prop :=
  forall (sys : system) (start : Semantics.configuration) (s : machine_state),
  start_together b sys start s -> stack_limit (machine_side sys) + bytes <= stack_pointer s ->
  forall (t : trace) (how : ending),
  source_performs (source_side sys) (source_program b) start t how ->
  machine_performs (machine_side sys) s t how \/ calls_indirectly /\ strays_during b (machine_side sys) s t.

Definition stack_suffices (exe : file) (source machine : text) (bytes : Z) (calls_indirectly : Prop) : Prop :=
  exists b : build, load_build exe source machine = Ok b /\ fits_in b bytes calls_indirectly.
