(** The contract holds of a [malloc] that hands out a fixed region in order, and of its [free]. Both
    sides remember how much is used, so they run out together. *)

From Vouch Require Import Examples.Returning.

Section Heap.
  Context (heap_start capacity : Z).

  (** What is not yet handed out is the library's own. *)
  Definition heap_agrees (_ : placement) (remembered : list value) (m : memory) : Prop :=
    exists used, remembered = [VInt used] /\ library_state m = [used] /\ 0 <= used /\ used mod 16 = 0 /\
      forall address, heap_start + used <= address < heap_start + capacity -> access_at m address = NoAccess.

  Definition remembering (m : block_memory) (used : Z) : block_memory :=
    {| objects := objects m; next_block := next_block m; library_values := [VInt used] |}.

  Definition heap_object (count : Z) : object := blank_object (plain_shape Allocated count 16) undefined_cell.

  Definition used_after (used count : Z) : Z := round_up (used + count) 16.

  Inductive malloc_in_source : source_function :=
  | malloc_gives m used count (remembered : library_values m = [VInt used]) (room : used + count <= capacity) :
      malloc_in_source [(KWord, VInt count)] m []
        (CallReturns (KWord, VPointer (next_block m) 0)
           (remembering (allocate m (heap_object count)) (used_after used count)))
  | malloc_fails m used count (remembered : library_values m = [VInt used]) (full : capacity < used + count) :
      malloc_in_source [(KWord, VInt count)] m [] (CallReturns (KWord, VInt 0) m).

  Definition hand_out (m : memory) (used count : Z) : memory := {|
    contents := contents m;
    access_at := fun address => if in_range (heap_start + used) count address then ReadWrite else access_at m address;
    library_state := [used_after used count]
  |}.

  Inductive malloc_on_machine : machine_function :=
  | malloc_runs s used (count := general_register s 3) (m := machine_memory s) (remembered : library_state m = [used]) :
      malloc_on_machine s []
        (ComesBack (if used + count <=? capacity then return_word s (heap_start + used) (hand_out m used count)
                    else return_word s 0 m)).

  Inductive free_in_source : source_function :=
  | free_null m : free_in_source [(KWord, VInt 0)] m [] (CallReturns no_result m)
  | free_block m b o (found : find_object m b = Some o) (alive : live o = true)
      (from_malloc : block_storage (shape_of o) = Allocated) :
      free_in_source [(KWord, VPointer b 0)] m [] (CallReturns no_result (free m b)).

  Inductive free_on_machine : machine_function :=
  | free_runs s : free_on_machine s [] (ComesBack (return_word s 0 (machine_memory s))).

  Context (sys : system) (is_own : Z -> bool).

  Theorem free_implemented : implements sys is_own free_in_source free_on_machine.
  Proof.
    intros pl as_variadic arguments blocks s t outcome call called. eexists. split; [destruct called; constructor|].
    destruct called; [eapply returns_unchanged; [exact call|exact I]|].
    destruct (proper_memory _ _ _ _ _ _ call) as [represented agreed].
    apply returns_in_place; auto; [exact I|..].
    - name_arguments call. apply Forall2_first in passed as [(base & placed & _) _].
      intros other unplaced. rewrite find_free. destruct (Pos.eqb_spec other b); congruence.
    - apply grows_same; [apply next_block_free|]. intros other. rewrite find_free.
      destruct (Pos.eqb_spec other b) as [->|]; [now rewrite found|reflexivity].
    - split; [now apply represents_free|now rewrite library_values_free].
    - intros other address (base & x & placed & still & occupied). rewrite find_free in still.
      destruct (other =? b)%positive; [|now exists base, x].
      rewrite found in still. injection still as <-. now destruct occupied.
  Qed.

  Context (invariant : library_agrees sys = heap_agrees).
  Context (heap_placed : 16 <= heap_start /\ heap_start mod 16 = 0 /\ heap_start + capacity <= 0xFFFFFFF0).
  Context (heap_alone : forall address, heap_start <= address < heap_start + capacity ->
    ~ set_aside sys address /\ is_own address = false /\ observed (machine_side sys) address = false).

  Section Giving.
    Context (pl : placement) (blocks : block_memory) (m : memory) (used count : Z).
    Context (represented : represents pl (observed (machine_side sys)) blocks m).
    Context (bounds : 0 <= used /\ used mod 16 = 0 /\ 0 <= count /\ used + count <= capacity).
    Context (unused : forall address, heap_start + used <= address < heap_start + capacity -> access_at m address = NoAccess).

    Lemma in_use_elsewhere address : in_use pl blocks address -> in_range (heap_start + used) count address = false.
    Proof.
      intros can_read%(in_use_readable _ _ _ _ _ represented). apply not_true_is_false.
      intros inside%in_range_true. unfold readable in can_read. now rewrite unused in can_read by lia.
    Qed.

    Lemma given_represents :
      represents (place_block pl (next_block blocks) (heap_start + used)) (observed (machine_side sys))
        (remembering (allocate blocks (heap_object count)) (used_after used count)) (hand_out m used count).
    Proof.
      enough (represents (place_block pl (next_block blocks) (heap_start + used)) (observed (machine_side sys))
                (allocate blocks (heap_object count)) (hand_out m used count)) as [] by now split.
      apply represents_allocate; [| |reflexivity|].
      - apply (represents_frame _ _ _ m); [exact represented|]. intros address elsewhere%in_use_elsewhere.
        cbn. now rewrite elsewhere.
      - apply blank_represents;
          [unfold fits_at; cbn [plain_shape block_size block_alignment]; Z.div_mod_to_equations; lia|].
        intros address inside. split; [|apply heap_alone; lia].
        unfold writable. cbn. now rewrite (proj2 (in_range_true _ _ _)).
      - intros address [_ inside%in_range_true] elsewhere%in_use_elsewhere. cbn in inside. congruence.
    Qed.

    Lemma given_grows :
      grows pl blocks (place_block pl (next_block blocks) (heap_start + used))
        (remembering (allocate blocks (heap_object count)) (used_after used count)).
    Proof.
      split; [cbn; lia|eapply place_block_extends, represented|..]; intros b base.
      - unfold place_block. destruct (Pos.eqb_spec b (next_block blocks)); [lia|easy].
      - intros [old _]%(placed_blocks _ _ _ _ represented).
        unfold find_object. cbn. now rewrite PositiveMap.gso by lia.
    Qed.
  End Giving.

  Theorem malloc_implemented : implements sys is_own malloc_in_source malloc_on_machine.
  Proof.
    intros pl as_variadic arguments blocks s t outcome call called.
    destruct (proper_memory _ _ _ _ _ _ call) as [represented agreed]. rewrite invariant in agreed.
    destruct agreed as (used & in_source & on_machine & nonnegative & aligned & unused).
    eexists. split; [destruct called; exact (malloc_runs s used on_machine)|].
    destruct called as [blocks again count|blocks again count]; replace again with used in * by congruence;
      name_arguments call; apply Forall2_first in passed as [[counted small] _];
      cbn [fst argument_word] in counted; rewrite counted; destruct (Z.leb_spec (used + count) capacity); try lia;
      [|now eapply returns_unchanged; [exact call|]].
    exists (place_block pl (next_block blocks) (heap_start + used)).
    split; cbn [return_word come_back moved machine_memory]; try reflexivity.
    - apply come_back_keeps_abi.
    - exists (heap_start + used). unfold place_block. now rewrite Pos.eqb_refl, Z.add_0_r.
    - eapply given_grows, represented.
    - intros b old _. unfold find_object. cbn. now rewrite PositiveMap.gso by lia.
    - split; [apply given_represents; auto; lia|]. rewrite invariant. exists (used_after used count).
      assert (used + count <= used_after used count /\ used_after used count mod 16 = 0)
        by (unfold used_after, round_up; Z.div_mod_to_equations; lia).
      repeat split; try lia. intros address inside. cbn [hand_out access_at].
      rewrite (proj2 (in_range_false _ _ _)) by lia. apply unused. lia.
    - intros b address aside (base & o & placed & found & occupied). unfold place_block in placed.
      change (find_object (allocate blocks (heap_object count)) b = Some o) in found. rewrite find_allocate in found.
      destruct (b =? next_block blocks)%positive; [|now exists base, o].
      injection placed as <-. injection found as <-. destruct occupied as [_ inside]. cbn in inside.
      apply heap_alone in aside; [contradiction|lia].
    - intros address kept. cbn [hand_out access_at]. destruct (in_range _ _ _) eqn:inside; [|reflexivity].
      apply in_range_true in inside. destruct (heap_alone address) as (not_aside & not_own & _); [lia|].
      destruct kept; [contradiction|congruence].
  Qed.
End Heap.
