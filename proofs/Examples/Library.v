(** A whole library, made of the instances, that honours the contract. *)

From Coq Require Import String.
From Vouch Require Import Examples.Returning Examples.Scalars Examples.Strings Examples.Heap.

Section Library.
  Context (heap_start capacity : Z).
  (** The argument kinds of each name that is not treated specially. *)
  Context (signature : string -> list value_kind).

  Definition library_function (name : string) : source_function * machine_function :=
    (if name =? "exit" then (exit_in_source, exit_on_machine)
     else if name =? "puts" then (puts_in_source, puts_on_machine)
     else if name =? "memcpy" then (memcpy_in_source, memcpy_on_machine)
     else if name =? "malloc" then (malloc_in_source capacity, malloc_on_machine heap_start capacity)
     else if name =? "free" then (free_in_source, free_on_machine)
     else (scalar_in_source name (signature name), scalar_on_machine name (signature name)))%string.

  (** A system whose library is this one, with the function [name_at address] at each address. *)
  Record uses_library (name_at : Z -> option string) (sys : system) : Prop := {
    library_in_source :
      host_library (source_side sys) = fun name _ => fst (library_function name);
    library_on_machine :
      machine_library (machine_side sys)
      = fun s t r => exists name, name_at (pc s) = Some name /\ snd (library_function name) s t r;
    library_invariant : library_agrees sys = heap_agrees heap_start capacity
  }.

  Theorem library_honours_contract name_at sys is_own (start : placement) :
    uses_library name_at sys ->
    16 <= heap_start /\ heap_start mod 16 = 0 /\ heap_start + capacity <= 0xFFFFFFF0 ->
    (forall address, heap_start <= address < heap_start + capacity ->
       ~ set_aside sys address /\ is_own address = false /\ observed (machine_side sys) address = false) ->
    (forall b name address, host_function (source_side sys) b = Some name -> start b = Some address ->
       name_at address = Some name /\ in_library (machine_side sys) address /\ address mod 4 = 0) ->
    library_contract sys is_own start.
  Proof.
    intros [in_source on_machine invariant] heap_placed heap_alone linked.
    assert (forall pl pl' remembered m m', library_state m' = library_state m ->
              (forall address, ~ within_stack sys address -> access_at m' address = access_at m address) ->
              library_agrees sys pl remembered m -> library_agrees sys pl' remembered m') as stable.
    { rewrite invariant. intros pl pl' remembered m m' same_state same_rights (used & ? & ? & ? & ? & unused).
      exists used. rewrite same_state. repeat (split; [assumption|]). intros address inside.
      rewrite same_rights; [auto|]. intros on_stack. apply (heap_alone address); [lia|now left]. }
    assert (forall name, implements sys is_own (fst (library_function name)) (snd (library_function name))) as each.
    { intros name. unfold library_function. repeat destruct (name =? _)%string; cbn [fst snd].
      - apply exit_implemented.
      - apply puts_implemented.
      - apply memcpy_implemented. intros pl remembered m m' same_state same_rights.
        apply stable; [exact same_state|now rewrite same_rights].
      - now apply malloc_implemented.
      - apply free_implemented.
      - apply scalar_implemented. }
    split; [intros pl pl' remembered m m' _; apply stable|].
    intros b name address named placed. destruct (linked _ _ _ named placed) as (located & foreign & aligned).
    do 2 (split; [assumption|]). intros pl as_variadic arguments blocks s t outcome _ <- call.
    rewrite in_source, on_machine. intros (r & ran & same)%(each name _ _ _ _ _ _ _ call). eauto.
  Qed.
End Library.
