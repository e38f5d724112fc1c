(** The contract holds of [memcpy], and of [puts], which reads a string. *)

From Coq Require Import String.
From Vouch Require Import Examples.Returning.

Inductive memcpy_in_source : source_function :=
| memcpy_call target source count before after (copied : copy_bytes before target source count = Some after) :
    memcpy_in_source [(KWord, target); (KWord, source); (KWord, VInt count)] before []
      (CallReturns (KWord, target) after).

Definition copy_memory (m : memory) (to from count : Z) : memory := {|
  contents := fun address => contents m (if in_range to count address then from + (address - to) else address);
  access_at := access_at m;
  library_state := library_state m
|}.

Inductive memcpy_on_machine : machine_function :=
| memcpy_runs s (argument := general_register s) :
    memcpy_on_machine s []
      (ComesBack (return_word s (argument 3) (copy_memory (machine_memory s) (argument 3) (argument 4) (argument 5)))).

(** The library's invariant does not depend on what the bytes hold. *)
Definition ignores_contents (sys : system) : Prop :=
  forall pl remembered m m', library_state m' = library_state m -> access_at m' = access_at m ->
    library_agrees sys pl remembered m -> library_agrees sys pl remembered m'.

Theorem memcpy_implemented sys is_own :
  ignores_contents sys -> implements sys is_own memcpy_in_source memcpy_on_machine.
Proof.
  intros stable pl as_variadic arguments blocks s t outcome call called. destruct called.
  eexists. split; [constructor|]. name_arguments call.
  apply Forall2_first in passed as [to [from [[counted _] _]%Forall2_first]%Forall2_first].
  cbn [snd fst argument_word] in to, from, counted. rewrite counted.
  destruct (proper_memory _ _ _ _ _ _ call) as [represented agreed].
  destruct (copy_bytes_spec _ _ _ _ _ _ _ _ _ _ represented to from copied) as (destination & _ & _ & copying).
  pose proof (copy_bytes_same_blocks _ _ _ _ _ copied) as same.
  apply returns_in_place.
  - change (matches pl target (wrap32 (wrap32 (register_file s (GPR R3))))). now rewrite wrap32_wrap32.
  - unfold copy_bytes in copied. destruct (overlaps_partly _ _ _); [discriminate|].
    destruct (read_plain _ _ _); [|discriminate].
    apply write_plain_inv in copied as (b & offset & _ & -> & _ & _ & (o & _ & _ & _ & ->)%write_cells_inv).
    destruct to as (base & placed & _). intros other unplaced. rewrite find_set_object.
    destruct (Pos.eqb_spec other b); congruence.
  - apply grows_same; [apply same|]. intros b. generalize (same_headers _ _ same b).
    destruct (find_object after b), (find_object before b); cbn; congruence.
  - split; [|rewrite (same_library_values _ _ same); revert agreed; now apply stable].
    apply copying; [|split; [reflexivity|]]; unfold byte_at; cbn [copy_memory contents].
    + intros k inside. rewrite (proj2 (in_range_true _ _ _)) by lia. do 2 f_equal. lia.
    + now intros address ->%in_range_false.
  - intros b address (base & o & placed & found & alive & inside).
    destruct (same_blocks_find _ _ _ _ (same_blocks_sym _ _ same) found) as (old & was_found & shaped & was_alive).
    exists base, old. unfold occupies. now rewrite shaped, was_alive.
  - reflexivity.
  - intros address. cbn [copy_memory contents]. destruct (in_range _ _ address) eqn:inside; [right|now left].
    apply in_range_true in inside.
    destruct destination as [_ bytes (b & offset & o & _ & found & alive & placed & bounds)].
    split; [now apply bytes|]. exists b, (general_register s 3 - offset), o. repeat split; auto; lia.
Qed.

(** The bytes up to the first zero, in Clight's memory and in the machine's. *)
Inductive string_in_block (m : block_memory) (b : block) : Z -> list Z -> Prop :=
| block_string_ends offset (zero : read_cells m b offset 1 = Some [byte_cell 0]) : string_in_block m b offset []
| block_string_goes_on offset byte rest (bounds : 0 < byte < 256)
    (here : read_cells m b offset 1 = Some [byte_cell byte]) (later : string_in_block m b (offset + 1) rest) :
    string_in_block m b offset (byte :: rest).

Inductive string_at (m : memory) : Z -> list Z -> Prop :=
| string_ends address (zero : byte_at m address = 0) : string_at m address []
| string_goes_on address rest (nonzero : byte_at m address <> 0) (later : string_at m (address + 1) rest) :
    string_at m address (byte_at m address :: rest).

Inductive puts_in_source : source_function :=
| puts_call m b offset text status (spelled : string_in_block m b offset text) (bounds : 0 <= status < 2 ^ 32) :
    puts_in_source [(KWord, VPointer b offset)] m [Called "puts" [EventBytes text] [EventWord status]]
      (CallReturns (KWord, VInt status) m).

Inductive puts_on_machine : machine_function :=
| puts_runs s text status (spelled : string_at (machine_memory s) (general_register s 3) text) :
    puts_on_machine s [Called "puts" [EventBytes text] [EventWord status]]
      (ComesBack (return_word s status (machine_memory s))).

Section Reading.
  Context (pl : placement) (seen : Z -> bool) (blocks : block_memory) (m : memory) (b : block) (base : Z).
  Context (represented : represents pl seen blocks m) (placed : pl b = Some base).

  Lemma byte_represented offset byte :
    read_cells blocks b offset 1 = Some [byte_cell byte] ->
    byte_at m (base + offset) = wrap8 byte /\ wrap32 (base + offset) = base + offset.
  Proof.
    intros read. split.
    - generalize (represents_read _ _ _ _ _ _ _ _ _ represented placed read (base + offset)).
      change (cell_count [byte_cell byte]) with 1. replace (base + offset + 1 - 1 - (base + offset)) with 0 by lia.
      intros matched. assert (wrap8 (byte_at m (base + offset)) = wrap8 (wrap8 byte)) as same by (apply matched; lia).
      revert same. unfold byte_at. word_lia.
    - apply read_cells_inv in read as (o & found & inside%accessible_spec & _).
      destruct (represents_block _ _ _ _ _ _ _ represented placed found) as [fits _].
      unfold fits_at in fits. apply wrap32_small. lia.
  Qed.

  Lemma string_represented offset text :
    string_in_block blocks b offset text -> string_at m (base + offset) text /\ wrap32 (base + offset) = base + offset.
  Proof.
    induction 1 as [offset [zero small]%byte_represented|offset byte rest bounds [here small]%byte_represented _ [later _]];
      (split; [|exact small]); [now constructor|].
    rewrite wrap8_mod, Z.mod_small in here by lia. rewrite <- here. constructor; [lia|]. now rewrite <- Z.add_assoc.
  Qed.
End Reading.

Theorem puts_implemented sys is_own : implements sys is_own puts_in_source puts_on_machine.
Proof.
  intros pl as_variadic arguments blocks s t outcome call called. destruct called.
  name_arguments call. apply Forall2_first in passed as [(base & placed & pointer) _].
  cbn [fst argument_word] in pointer.
  destruct (proper_memory _ _ _ _ _ _ call) as [represented _].
  destruct (string_represented _ _ _ _ _ _ represented placed _ _ spelled) as [on_machine small].
  eexists. split; [constructor; now rewrite pointer, small|].
  eapply returns_unchanged; [exact call|]. split; [now apply wrap32_small|exact bounds].
Qed.
