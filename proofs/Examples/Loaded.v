(** The theorem's premises can be met: a start for any accepted build of a simple kind, with the
    library of [Examples.Library]. *)

From Coq Require Import String.
From Vouch Require Import Spec.Statement Checker.Data Proof.Base.Results Proof.Data.Places Proof.Data.Soundness.
From Vouch Require Import Examples.Returning Examples.Heap Examples.Library.

Definition heap_start : Z := 0x60000000.
Definition heap_capacity : Z := 0x100000.
Definition stack_start : Z := 0x7F000000.
Definition first_pointer : Z := 0x7F100000.
Definition return_address : Z := 8.

Section Loaded.
  Context (b : build).
  Let p : linked_program := source_program b.

  (** Each library symbol is taken to be a function, with a block named after its address. *)
  Definition entries : list Z := map snd (PositiveMap.elements (library_addresses b)).
  Definition entry_block (address : Z) : block := (first_host_block p + Z.to_pos address)%positive.
  Definition entry_of (x : block) : option Z := find (fun address => (entry_block address =? x)%positive) entries.

  Definition name_at (address : Z) : option string :=
    option_map fst (find (fun '(_, place) => place =? address) (library_symbols (machine_listing b))).

  Definition sample_placement : placement := fun x =>
    if (x <? first_host_block p)%positive then own_address b x else entry_of x.

  Definition sample_system : system := {|
    source_side := {|
      host_address := fun name =>
        match library_address b name with Some address => VPointer (entry_block address) 0 | None => VInt 0 end;
      host_function := fun x => let? address := entry_of x in name_at address;
      host_library := fun name _ => fst (library_function heap_start heap_capacity (fun _ => [KWord]) name);
      static_address := fun _ => None;
      is_device := fun _ => false |};
    machine_side := {|
      own_code := is_own_code b;
      observed := fun _ => false;
      exit_address := return_address;
      stack_limit := stack_start + 0x10000;
      stack_bottom := stack_start;
      thread_pointer := 0;
      small_data_base := 0;
      undefined_word := fun _ => 0;
      machine_library := fun s t r => exists name, name_at (pc s) = Some name /\
        snd (library_function heap_start heap_capacity (fun _ => [KWord]) name) s t r |};
    stack_end := first_pointer + 8;
    library_agrees := heap_agrees heap_start heap_capacity
  |}.

  Definition own_or_host (own : option (scope * global)) (hosted : option object) : option object :=
    match own with Some (names, g) => initial_object (host_address (source_side sample_system)) names g | None => hosted end.

  Definition entry_objects (addresses : list Z) : PositiveMap.t object :=
    fold_right (fun address => PositiveMap.add (entry_block address) function_object) (PositiveMap.empty _) addresses.

  Definition sample_blocks : block_memory := {|
    objects := PositiveMap._map2 own_or_host (linked_globals p) (entry_objects entries);
    next_block := entry_block heap_start;
    library_values := [VInt 0]
  |}.

  Definition sample_memory : memory := {|
    contents := fun address =>
      match section_at (sections b) address with Some s => section_byte s address | None => 0 end;
    access_at := fun address =>
      match section_at (sections b) address with
      | Some s => match kind s with Data => ReadWrite | _ => ReadOnly end
      | None => if stack_start <=? address then ReadWrite else NoAccess
      end;
    library_state := [0]
  |}.

  Definition sample_state (main : Z) : machine_state := {|
    pc := main;
    register_file := fun r => match r with GPR R1 => first_pointer | LR => return_address | _ => 0 end;
    machine_memory := sample_memory
  |}.

  (** It lies below the heap, has no volatile data, and uses no helper of libgcc. *)
  Definition section_suits (s : section) : bool :=
    (16 <=? section_start s) && (section_start s + section_length s <=? heap_start) &&
    forallb (fun '(_, byte) => wrap8 byte =? byte) (PositiveMap.elements (filled_bytes s)).

  Definition entry_suits (address : Z) : bool :=
    (16 <=? address) && (address <? heap_start) && (address mod 4 =? 0) && negb (is_own_code b address) &&
    negb (PositiveMap.mem (entry_block address) (linked_globals p)).

  Definition is_simple : bool :=
    forallb section_suits (sections b) && forallb entry_suits entries &&
    match own_watched_ranges b with [] => true | _ => false end &&
    forallb (fun '(name, _) => if library_address b name then false else true) helper_names.

  Context (simple : is_simple = true) (data : check_data b = Ok tt).

  Lemma section_facts address s : section_at (sections b) address = Some s ->
    16 <= address < heap_start /\ wrap8 (section_byte s address) = section_byte s address.
  Proof.
    intros [member inside%in_range_true]%find_some. unfold is_simple in simple.
    rewrite !andb_true_iff, forallb_forall in simple. apply simple in member.
    unfold section_suits in member. rewrite !andb_true_iff, !Z.leb_le, forallb_forall in member.
    destruct member as [bounds bytes]. split; [lia|]. unfold section_byte.
    destruct (_ <? _); [|reflexivity]. destruct (PositiveMap.find _ _) eqn:filled; [|reflexivity].
    apply Z.eqb_eq. exact (bytes _ (PositiveMap.elements_correct _ _ filled)).
  Qed.

  Lemma no_section address : ~ 16 <= address < heap_start -> section_at (sections b) address = None.
  Proof. destruct (section_at _ address) eqn:found; [apply section_facts in found; tauto|reflexivity]. Qed.

  Lemma entry_facts address : In address entries ->
    16 <= address < heap_start /\ address mod 4 = 0 /\ is_own_code b address = false /\
    find_object sample_blocks (entry_block address) = Some function_object.
  Proof.
    intros member. unfold is_simple in simple. rewrite !andb_true_iff, !forallb_forall in simple.
    assert (entry_suits address = true) as suits by now apply simple.
    unfold entry_suits in suits. rewrite !andb_true_iff, !negb_true_iff, PositiveMap.mem_find in suits.
    destruct suits as [[bounds foreign] unused]. do 3 (split; [easy || lia|]).
    unfold find_object. cbn [objects sample_blocks]. rewrite PositiveMap.gmap2 by reflexivity.
    destruct (PositiveMap.find _ (linked_globals p)); [discriminate|]. cbn [own_or_host].
    clear - member. induction entries as [|first rest IHrest]; [contradiction|]. cbn [entry_objects fold_right].
    destruct (Pos.eq_dec (entry_block address) (entry_block first)) as [->|apart]; [apply PositiveMap.gss|].
    rewrite PositiveMap.gso by exact apart. apply IHrest. destruct member; congruence.
  Qed.

  Lemma entry_of_spec x address : entry_of x = Some address -> In address entries /\ x = entry_block address.
  Proof. now intros [member same%Pos.eqb_eq]%find_some. Qed.

  Lemma host_placement x : is_host_block b x -> sample_placement x = entry_of x.
  Proof. unfold sample_placement, p. now intros ->%Pos.ltb_ge. Qed.

  Lemma entry_is_host address : is_host_block b (entry_block address).
  Proof. unfold is_host_block, entry_block. fold p. lia. Qed.

  Lemma sample_loaded : is_loaded b sample_system sample_placement sample_blocks sample_memory.
  Proof.
    split; try easy.
    - intros address s found. destruct (section_facts _ _ found) as [bounds byte].
      unfold byte_at. cbn. rewrite found. split; [unfold heap_start in bounds; lia|]. do 2 (split; [easy|]).
      unfold is_simple in simple. rewrite !andb_true_iff in simple. now destruct (own_watched_ranges b).
    - split; [apply entry_is_host|]. intros x names g o global initial.
      unfold find_object. cbn [objects sample_blocks]. rewrite PositiveMap.gmap2 by reflexivity.
      fold p in global. now rewrite global.
    - unfold sample_placement, p. now intros x ->%Pos.lt_nle%Pos.ltb_lt.
  Qed.

  Lemma host_block_facts x base : is_host_block b x -> sample_placement x = Some base ->
    In base entries /\ x = entry_block base /\ find_object sample_blocks x = Some function_object.
  Proof. intros ->%host_placement [member ->]%entry_of_spec. now destruct (entry_facts _ member). Qed.

  Lemma function_occupies_nothing base address : ~ occupies function_object base address.
  Proof. unfold occupies. cbn. lia. Qed.

  Lemma sample_linked : is_linked b sample_system sample_placement sample_blocks sample_memory.
  Proof.
    split.
    - intros name address found. cbn [source_side sample_system host_address]. rewrite found.
      assert (In address entries) as member by exact (in_map snd _ _ (PositiveMap.elements_correct _ _ found)).
      destruct (entry_facts _ member) as [bounds _]. exists address.
      split; [|rewrite wrap32_small; unfold heap_start in bounds; lia].
      rewrite host_placement by apply entry_is_host. destruct (entry_of _) as [other|] eqn:lookup.
      + apply entry_of_spec in lookup as [[other_bounds _]%entry_facts same]. unfold entry_block in same. f_equal. lia.
      + apply find_none with (x := address) in lookup; [|exact member]. now rewrite Pos.eqb_refl in lookup.
    - cbn. intros x name named. peel named as [address|] lookup.
      apply entry_of_spec in lookup as [[bounds _]%entry_facts ->]. unfold entry_block. lia.
    - intros x base hosted ((bounds & aligned & _)%entry_facts & -> & found)%(host_block_facts _ _ hosted).
      split; [cbn; unfold entry_block; lia|]. exists function_object. split; [exact found|].
      split; [unfold fits_at, heap_start in *; cbn; lia|]. now intros address occupied%function_occupies_nothing.
    - intros x y ox oy base_x base_y hosted different (member & -> & found)%(host_block_facts _ _ hosted) found_x placed_y found_y.
      replace ox with function_object by congruence.
      split; [now intros address occupied%function_occupies_nothing|]. intros _ is_code <-.
      unfold sample_placement in placed_y. destruct (y <? _)%positive; [|now apply entry_of_spec in placed_y as [_ ->]].
      destruct (entry_facts _ member) as (_ & _ & foreign & _).
      destruct (own_block_checked _ _ data _ _ placed_y) as (_ & bytes & [|names g o global defined _]); [congruence|].
      rewrite (initial_static _ _ _ _ _ _ _ (loaded_blocks _ _ _ _ _ sample_loaded) global defined) in found_y.
      injection found_y as <-. unfold is_function in is_code. now rewrite static_contents_shape in is_code.
    - exists 0. do 4 (split; [easy|]). intros address inside. cbn. rewrite no_section by lia.
      rewrite (proj2 (Z.leb_gt _ _)); [reflexivity|]. unfold heap_start, heap_capacity, stack_start in *. lia.
  Qed.

  Lemma aside_is_stack address : set_aside sample_system address -> stack_start <= address.
  Proof. now intros [[]|]. Qed.

  Lemma sample_room : has_room b sample_system sample_placement sample_blocks sample_memory.
  Proof.
    split; try easy. intros address above%aside_is_stack. split.
    - unfold is_own_byte. now rewrite no_section by (unfold heap_start, stack_start in *; lia).
    - intros x hosted (base & o & (_ & _ & found)%(host_block_facts _ _ hosted) & again & occupied).
      replace o with function_object in occupied by congruence. now apply function_occupies_nothing in occupied.
  Qed.

  Lemma sample_contract : library_contract sample_system (is_own_byte b) sample_placement.
  Proof.
    apply (library_honours_contract heap_start heap_capacity (fun _ => [KWord]) name_at); [now split|easy|..].
    - intros address inside. split;
        [intros above%aside_is_stack; unfold heap_start, heap_capacity, stack_start in *; lia|].
      unfold is_own_byte. now rewrite no_section by lia.
    - cbn. intros x name address named. peel named as [place|] lookup.
      destruct (entry_of_spec _ _ lookup) as [(bounds & aligned & foreign & _)%entry_facts same].
      rewrite host_placement, lookup by (rewrite same; apply entry_is_host). intros [= <-].
      repeat split; try assumption. cbn. unfold return_address. lia.
  Qed.

  Theorem sample_start main address :
    find_symbol (exported p) "main" = Own main -> own_address b main = Some address ->
    start_together b sample_system (Invoking [] main false [] sample_blocks) (sample_state address).
  Proof.
    intros named placed. apply started with (pl := sample_placement);
      [exact sample_loaded|exact sample_linked|exact sample_room| |exact sample_contract|].
    - split; try easy; [| |split; constructor].
      + split; try easy. intros place [above _]. cbn in above |- *.
        rewrite no_section by (unfold heap_start, stack_start in *; lia). now apply Z.leb_le in above as ->.
      + split; [reflexivity|]. cbn. unfold is_own_code. now rewrite no_section by (unfold return_address; lia).
    - intros name task place member found. unfold is_simple in simple. rewrite andb_true_iff, forallb_forall in simple.
      apply simple in member. now rewrite found in member.
  Qed.
End Loaded.
