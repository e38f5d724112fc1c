(** What the instances of the library contract share. *)

From Vouch Require Export Spec.Contract Proof.Clight.Represents.

Definition source_function : Type := list typed_value -> block_memory -> trace -> call_outcome -> Prop.
Definition machine_function : Type := machine_state -> trace -> library_result -> Prop.

(** The contract for one function, given as a relation on each side. *)
Definition implements (sys : system) (is_own : Z -> bool) (source : source_function)
    (machine : machine_function) : Prop :=
  forall pl as_variadic arguments blocks s t outcome,
  proper_call sys pl as_variadic arguments blocks s -> source arguments blocks t outcome ->
  exists r, machine s t r /\ same_outcome sys is_own pl arguments blocks s outcome r.

(** Returns to the caller with a word or a pair in r3 and r4, and a float in f1. *)
Definition come_back (s : machine_state) (first second float : Z) (m : memory) : machine_state :=
  moved s (get s LR) [(GPR R3, first); (GPR R4, second); (FPR R1, float)] m.

Definition return_word (s : machine_state) (word : Z) (m : memory) : machine_state := come_back s word 0 0 m.

Lemma come_back_keeps_abi s first second float m : keeps_abi s (come_back s first second float m).
Proof. split; [reflexivity|]. now intros [[]|[]| | | | |]. Qed.

Lemma grows_same pl blocks blocks' :
  next_block blocks' = next_block blocks ->
  (forall b, option_map shape_of (find_object blocks' b) = option_map shape_of (find_object blocks b)) ->
  grows pl blocks pl blocks'.
Proof. intros next shapes. split; auto; [lia|easy]. Qed.

(** A function that makes no block, and writes only writable bytes of live blocks, returns properly. *)
Lemma returns_in_place sys is_own pl arguments blocks s result blocks' first second float m :
  let after := come_back s first second float m in
  result_matches pl (general_register after) (floating_register after) result ->
  (forall b, pl b = None -> find_object blocks' b = find_object blocks b) ->
  grows pl blocks pl blocks' -> memories_agree sys pl blocks' m ->
  (forall b address, claims pl blocks' b address -> claims pl blocks b address) ->
  access_at m = access_at (machine_memory s) ->
  (forall address, contents m address = contents (machine_memory s) address \/
     writable (machine_memory s) address = true /\ in_use pl blocks address) ->
  same_outcome sys is_own pl arguments blocks s (CallReturns result blocks') (ComesBack after).
Proof.
  intros after matched spared grown agreeing fewer rights written. exists pl.
  split; auto; cbn [after come_back moved machine_memory].
  - apply come_back_keeps_abi.
  - now rewrite rights.
  - intros address _ protected. destruct (written address) as [same|[can_write _]]; [exact same|].
    unfold writable in can_write. now rewrite protected in can_write.
  - intros address _ _ unclaimed. destruct (written address) as [same|[_ [b claimed]]]; [exact same|].
    now apply unclaimed in claimed.
Qed.

Lemma returns_unchanged sys is_own pl as_variadic arguments blocks s result first second float :
  let after := come_back s first second float (machine_memory s) in
  proper_call sys pl as_variadic arguments blocks s ->
  result_matches pl (general_register after) (floating_register after) result ->
  same_outcome sys is_own pl arguments blocks s (CallReturns result blocks) (ComesBack after).
Proof. intros after call matched. apply returns_in_place; auto using grows_same. apply call. Qed.

(** The first word arguments are in r3, r4 and so on. *)
Ltac name_arguments call :=
  let passed := fresh "passed" in
  pose proof (proper_arguments _ _ _ _ _ _ call) as passed; unfold arguments_match in passed;
  match type of passed with Forall2 ?R ?values ?places =>
    let computed := eval vm_compute in places in change (Forall2 R values computed) in passed end.

Lemma Forall2_first {A B} (R : A -> B -> Prop) x y xs ys :
  Forall2 R (x :: xs) (y :: ys) -> R x y /\ Forall2 R xs ys.
Proof. now inversion 1. Qed.
