(** What the proof of Lowering asks of the library, in terms of Flat. *)

From Vouch Require Spec.Contract.
From Vouch Require Export Spec.Placement Spec.Clight.Semantics Proof.Flat.Semantics.
Export Spec.Contract(claims, grows, grows_next, grows_extends, grows_places, grows_shapes).

(** * Calls *)

Definition general_in (e : env) (n : Z) : Z := read_var e (gpr n).
Definition floating_in (e : env) (n : Z) : Z := read_var e (fpr n).

Definition stack_word (stack : list Z) (offset : Z) : Z :=
  wrap32 (nth (Z.to_nat (offset / 4)) stack 0).

(** A Flat call passes these arguments, whatever the registers that it does not set hold. *)
Record passes (pl : placement) (as_variadic : bool) (arguments : list typed_value)
    (registers : list (var * Z)) (stack : list Z) : Prop := {
  passed_arguments : forall e, holds_registers e registers ->
    arguments_match pl (general_in e) (floating_in e) (stack_word stack) arguments;
  passed_float_flag : as_variadic = true -> forall e, holds_registers e registers ->
    read_var e (cr_bit 6) = Z.b2z (0 <? used_floats (usage_of (map fst arguments)));
  passed_stack_size : 4 * Z.of_nat (length stack) = used_stack (usage_of (map fst arguments))
}.

Definition returns (pl : placement) (result : typed_value) (registers : list (var * Z)) : Prop :=
  forall e, holds_registers e registers -> result_matches pl (general_in e) (floating_in e) result.

(** * Memory *)

Section Contract.
  Context (w : surroundings) (h : host).
  (** Relates what the library remembers on the two sides. *)
  Context (agree : placement -> list value -> memory -> Prop).

  Definition in_stack (address : Z) : Prop := stack_low w <= address < stack_high w.

  (** The addresses that are not the library's to give out. *)
  Definition reserved (address : Z) : Prop := in_stack address \/ is_device h address = true.

  Definition consistent (pl : placement) (blocks : block_memory) (m : memory) : Prop :=
    represents pl (is_watched w) blocks m /\ agree pl (library_values blocks) m.

  Inductive outcome_matches (pl : placement) (blocks : block_memory) (m : memory)
      : call_outcome -> library_outcome -> Prop :=
  | exit_matches status : outcome_matches pl blocks m (CallExits status) (LibraryExited status)
  | return_matches result blocks' registers m' pl'
      (grown : grows pl blocks pl' blocks')
      (unplaced_kept : forall b, (b < next_block blocks)%positive -> pl b = None ->
         find_object blocks' b = find_object blocks b)
      (still_consistent : consistent pl' blocks' m')
      (returned : returns pl' result registers)
      (rights_kept : forall address, reserved address -> access_at m' address = access_at m address)
      (nothing_claimed : forall b address, reserved address ->
         claims pl' blocks' b address -> claims pl blocks b address) :
      outcome_matches pl blocks m (CallReturns result blocks') (LibraryReturned registers m').

  (** What the program itself does to memory leaves the library's invariant alone. *)
  Definition agreement_stable : Prop := forall pl pl' remembered m m',
    extends pl pl' -> library_state m' = library_state m ->
    (forall address, ~ in_stack address -> access_at m' address = access_at m address) ->
    agree pl remembered m -> agree pl' remembered m'.

  (** [start] is the placement with which the program starts. *)
  Record honours_contract (start : placement) : Prop := {
    agree_stable : agreement_stable;
    library_follows :
      forall callee name address pl blocks m as_variadic arguments registers stack t outcome,
      host_function h callee = Some name -> start callee = Some address -> extends start pl ->
      consistent pl blocks m -> passes pl as_variadic arguments registers stack ->
      host_library h name as_variadic arguments blocks t outcome ->
      exists outcomes : library_outcome -> Prop,
        flat_library w address registers stack m t outcomes /\
        forall result, outcomes result -> outcome_matches pl blocks m outcome result
  }.
End Contract.
